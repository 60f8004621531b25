"""Problems: the auctions that must clear together, because a link joins bids of theirs."""

import datetime
from collections.abc import Sequence

from fcr_opt import limits
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction
from fcr_opt.market.selection import day_in_name
from fcr_opt.options import option

Problem = Auction | Sequence[Auction]
Link = tuple[datetime.date | None, str]
"""A day and a name. Auctions without a date count as one day."""


def links(auctions: Sequence[Auction]) -> dict[Link, list[tuple[int, int]]]:
    """Each link's bids, as the position of the auction and the row in it."""
    found: dict[Link, list[tuple[int, int]]] = {}
    for position, auction in enumerate(auctions):
        for name, rows in auction.bids.groups("linked").items():
            day = auction.date or day_in_name(auction.name)
            found.setdefault((day, name), []).extend((position, row) for row in rows)
    return found


def joined(auctions: Sequence[Auction]) -> list[list[int]]:
    """The positions of the auctions, grouped into problems. Without links, each is a problem of its own."""
    problem_of = [[position] for position in range(len(auctions))]
    for bids in links(auctions).values():
        together = sorted({other for position, _ in bids for other in problem_of[position]})
        for position in together:
            problem_of[position] = together
    return [problem for position, problem in enumerate(problem_of) if problem[0] == position]


def cut_link(name: str, left_out: str) -> InputError:
    return InputError(
        f"the selection cuts the link {name!r}, as it leaves out the auction {left_out}. "
        f"Linked products clear together, so {option('product')} must keep all of them"
    )


def require_whole_links(auctions: Sequence[Auction], across: bool) -> None:
    """Refuse a link whose other bids are missing, and one `across` auctions unless that is allowed."""
    found = links(auctions)
    for (_, name), bids in found.items():
        first, last = auctions[bids[0][0]], auctions[bids[-1][0]]
        if len(bids) == 1:
            raise InputError(
                f"auction {first.name!r}: the link {name!r} has only one bid here. Give all the auctions of its day, "
                "as linked products clear together"
            )
        if first is not last and not across:
            raise InputError(
                f"the link {name!r} joins the auctions {first.name!r} and {last.name!r}, but this job takes one at a "
                "time. Drop the column `linked`; clear, explain, export, study, thresholds and verify honour it"
            )
    for problem in joined(auctions) if found else ():
        if len(problem) > limits.MAX_LINKED_AUCTIONS:
            raise InputError(
                f"links join {len(problem)} auctions, from {auctions[problem[0]].name!r} on; "
                f"the limit is {limits.MAX_LINKED_AUCTIONS}"
            )
