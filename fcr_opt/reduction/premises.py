"""What the theorem assumes of a market, and which of that a design or a book gives up."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fcr_opt.market.auction import Auction
from fcr_opt.market.design import PAPER, Design


class Premise(NamedTuple):
    name: str
    assumes: str  # follows "the theorem assumes that"
    instead: str  # follows "here"
    fails: Callable[[Design, Auction], bool]
    restored: Callable[[Design, Auction], tuple[Design, Auction]]

    def __str__(self) -> str:
        return f"The theorem assumes that {self.assumes}; here {self.instead}."

    def __reduce__(self) -> tuple[Callable[[str], "Premise"], tuple[str]]:
        return _named, (self.name,)  # a result that names a premise can be pickled, though a lambda cannot


def _named(name: str) -> Premise:
    return next(premise for premise in PREMISES if premise.name == name)


def _all_divisible(auction: Auction) -> Auction:
    return auction.with_bids(replace(auction.bids, indivisible=np.zeros(len(auction.bids), np.bool_)))


def _bid_type(column: str, name: str, assumes: str, instead: str) -> Premise:
    def without(design: Design, auction: Auction) -> tuple[Design, Auction]:
        return design, auction.with_bids(replace(auction.bids, **{column: None}))  # type: ignore[arg-type]

    def fails(design: Design, auction: Auction) -> bool:
        values = getattr(auction.bids, column)
        return design.keeps_bids_whole and bool((values > 1 if column == "min_mw" else values != "").any())

    return Premise(name, assumes, instead, fails, without)


PREMISES = (
    Premise(
        "divisible bids",
        "each MW is offered by itself",
        "an indivisible bid is taken whole or skipped, and more than the demand may be bought",
        lambda design, auction: bool(design.whole_bids(auction.bids).any()),
        lambda design, auction: (design, _all_divisible(auction)),
    ),
    _bid_type("min_mw", "no minimum volumes", "any part of a bid may be taken", "a bid sells its minimum or nothing"),
    _bid_type("exclusive", "no exclusive bids", "no bid rules out another", "a group sells one of its bids at most"),
    _bid_type("linked", "no links", "no bid needs another", "linked bids sell together or not at all"),
    Premise(
        "no borders",
        "only a zone's own limits hold MW back",
        "each border has a limit",
        lambda design, _: design.borders is not None,
        lambda design, auction: (replace(design, borders=None), auction),
    ),
    Premise(
        "exact balance",
        "exactly the demand is bought",
        "a block with no demand and no export limit may have to buy 1 MW",
        lambda design, auction: not (design.balances_exactly or design.may_curtail or auction.blocks.ceiling.all()),
        lambda design, auction: (
            design if auction.bids.indivisible.any() else replace(design, rules=PAPER.rules),
            auction,
        ),
    ),
    Premise(
        "one price",
        "a zone's accepted bids are all paid one price",
        "each is paid its own, so only the MW sold can follow the thresholds",
        lambda design, _: design.pay != PAPER.pay,
        lambda design, auction: (replace(design, pricing=PAPER.pricing), auction),
    ),
    Premise(
        "least payment",
        "the payment is minimised",
        "the cost at bid prices is",
        lambda design, _: design.ranks_cost_above_payment,
        lambda design, auction: (replace(design, objective=PAPER.objective), auction),
    ),
    Premise(
        "no curtailing",
        "a bid below the price is accepted in full",
        "it may be cut",
        lambda design, _: design.curtail and design.caps is None and design.pay.sets_prices,
        lambda design, auction: (replace(design, curtail=False), auction),
    ),
    Premise(
        "no caps",
        "only import and export limits hold a cheap bid back, and that they give its zone a price of its own",
        "a cap or a constraint holds bids back, and makes no local price",
        lambda design, _: design.caps is not None or design.constraints is not None,
        lambda design, auction: (replace(design.unconstrained(), borders=design.borders), auction),
    ),
)


DIVISIBLE = PREMISES[0]


def failing_premises(design: Design, auctions: Sequence[Auction]) -> tuple[Premise, ...]:
    """Those that fail in at least one of the auctions. The conclusion may hold without them."""
    return tuple(premise for premise in PREMISES if any(premise.fails(design, auction) for auction in auctions))
