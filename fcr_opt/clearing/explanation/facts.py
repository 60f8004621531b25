"""What an outcome shows about each block and bid, without clearing anything again."""

from enum import StrEnum
from functools import cached_property

import numpy as np

from fcr_opt.market.auction import Flags, Ints
from fcr_opt.market.caps import Cap
from fcr_opt.market.outcome import Outcome


class Kind(StrEnum):
    """What became of a bid."""

    ACCEPTED = "accepted"  # in full
    CUT = "cut"  # at the price, and accepted in part
    NOT_NEEDED = "not needed"  # at the price, and not accepted
    TOO_DEAR = "too dear"
    BLOCKED = "blocked"  # indivisible, and too large for the room under its block's ceiling
    SKIPPED = "skipped"  # indivisible, and below the price
    CAPPED = "capped"  # not above the price, and under a cap that has no room for it
    CURTAILED = "curtailed"  # divisible, below the price, and not accepted in full
    EMPTY = "empty"  # of 0 MW


class Facts:
    """`block`, `whole` and `block_price` run over the bids. Rows are counted from 0."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome, self.bids, self.blocks = outcome, outcome.auction.bids, outcome.auction.blocks
        self.block: Ints = self.blocks.of_zone[self.bids.zone]
        self.whole: Flags = outcome.design.whole_bids(self.bids)
        self.block_price: Ints = outcome.block_prices[self.block]
        self._caps = outcome.design.caps_of(outcome.auction)

    def side(self, s: int) -> int:
        """1 if block s is import-limited, -1 if it is export-limited, and else 0."""
        outcome = self.outcome
        return 0 if outcome.design.pays_as_bid else int(np.sign(outcome.block_prices[s] - outcome.cross_border_price))

    @cached_property
    def common_setter(self) -> int | None:
        """The bid that sets the cross-border price."""
        if self.outcome.design.pays_as_bid:
            return None
        return self._marginal(self.block_price == self.outcome.cross_border_price)

    @cached_property
    def setters(self) -> list[int | None]:
        """By block, an accepted bid at its price. In an import-limited block it is one that the core share needs."""
        return [self._setter(s) for s in range(len(self.blocks))]

    def _setter(self, s: int) -> int | None:
        if self.side(s) > 0:
            return self._marginal((self.block == s) & self.needed_at_home)
        return (
            self._marginal(self.block == s) if self.side(s) or self.outcome.design.pays_as_bid else self.common_setter
        )

    @cached_property
    def needed_at_home(self) -> Flags:
        """Without the bid's last MW, or all of it if it is indivisible, its block would miss its core share."""
        last = np.where(self.whole, self.bids.mw, 1)
        return self.outcome.block_mw[self.block] - last < self.blocks.core[self.block]

    def _marginal(self, among: Flags) -> int | None:
        """Of several accepted bids at the price: one that is cut, then one that was observed, then the last."""
        awards = self.outcome.awards
        rows: list[int] = np.flatnonzero(among & (awards > 0) & (self.bids.price == self.block_price)).tolist()
        return max(rows, key=lambda i: (awards[i] < self.bids.mw[i], not self.bids.estimated[i], i), default=None)

    def full_cap(self, row: int) -> Cap | None:
        """A cap that has no room for more of this bid."""
        step = self.bids.mw[row] if self.whole[row] else 1
        full = (cap for cap in self._caps if cap.bids[row] and self.capped_mw(cap) + step > cap.max_mw)
        return next(full, None)

    def capped_mw(self, cap: Cap) -> int:
        return int(self.outcome.awards[cap.bids].sum())

    @cached_property
    def kinds(self) -> list[Kind]:
        kinds = [Kind.ACCEPTED] * len(self.bids)
        for row in np.flatnonzero((self.outcome.awards < self.bids.mw) | (self.bids.mw == 0)).tolist():
            kinds[row] = self._kind(row)
        return kinds

    def _kind(self, row: int) -> Kind:
        outcome, s, price, mw = self.outcome, self.block[row], self.bids.price[row], self.bids.mw[row]
        if not mw:
            return Kind.EMPTY
        if price > self.block_price[row]:
            room = self.blocks.ceiling[s] - outcome.block_mw[s]
            blocked = self.whole[row] and price <= outcome.cross_border_price and 0 < room < mw
            if outcome.design.pays_as_bid and self.full_cap(row):  # a block's dearest bid is no bar to a dearer one
                return Kind.CAPPED
            return Kind.BLOCKED if blocked else Kind.TOO_DEAR
        if self.full_cap(row):
            return Kind.CAPPED
        if price < self.block_price[row]:
            return Kind.SKIPPED if self.whole[row] else Kind.CURTAILED
        return Kind.CUT if outcome.awards[row] else Kind.NOT_NEEDED

    def rows(self, kind: Kind, s: int | None = None) -> list[int]:
        """The bids of this kind, in block s or in all, cheapest first."""
        open_rows = np.flatnonzero((self.outcome.awards < self.bids.mw) & (s is None or self.block == s)).tolist()
        return sorted((row for row in open_rows if self.kinds[row] is kind), key=self.bids.price.__getitem__)
