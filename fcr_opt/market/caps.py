"""Caps: upper bounds on the awards of groups of bids."""

from dataclasses import dataclass
from typing import NamedTuple

from fcr_opt.market.auction import Auction, Flags

SELECTORS = ("zone", "provider", "technology", "auction", "id")


class CapRow(NamedTuple):
    """A row of a caps table. It covers the bids that match all its filled cells; "" matches everything."""

    name: str  # rows of one name are one cap, and have one `max_mw` in any one auction
    max_mw: int
    zone: str = ""
    provider: str = ""
    technology: str = ""
    auction: str = ""
    id: str = ""


class Cap(NamedTuple):
    """One cap in one auction."""

    name: str
    max_mw: int
    bids: Flags  # for each bid, whether it counts


@dataclass(frozen=True)
class Caps:
    rows: tuple[CapRow, ...]

    def escaped_in(self, auction: Auction) -> bool:
        """Whether a row names a provider or technology, and an estimated bid that it might cover has none."""
        bids = auction.bids
        if not bids.estimated.any():
            return False
        for row in (row for row in self.rows if row.auction in ("", auction.name)):
            possible = auction.select(row.zone or None, id=row.id or None) & bids.estimated
            for wanted, column in ((row.provider, bids.provider), (row.technology, bids.technology)):
                if wanted and (column[possible] == "").any():
                    return True
        return False

    def of(self, auction: Auction) -> list[Cap]:
        """The caps that apply in this auction."""
        caps: dict[str, Cap] = {}
        for row in self.rows:
            if row.auction not in ("", auction.name):
                continue
            covered = auction.select(row.zone or None, row.provider or None, row.technology or None, row.id or None)
            caps[row.name] = Cap(row.name, row.max_mw, covered | caps[row.name].bids if row.name in caps else covered)
        return list(caps.values())
