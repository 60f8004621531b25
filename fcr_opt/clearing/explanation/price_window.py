"""Bounds on the prices at which a rejected bid could take part in setting its block's price.

At each cross-border price, the exact engine lists what every block could cover and for which payment. The lists of
the other blocks do not depend on this bid's price, so they are combined once for all the bids of a block. The bid's
own block is relaxed: any volume that its supply reaches will do, at the lowest price that reaches it.

Only the prices of bids are tried as cross-border prices. Whatever the other blocks can do at a price between two of
them, they can do at the lower one too, for no more.
"""

from functools import cached_property

import numpy as np

from fcr_opt.clearing.exact.block_options import COVER, NEVER, PAYMENT, Duties, group, list_options, new_tables
from fcr_opt.clearing.exact.merit_order import requirement
from fcr_opt.compiled import compiled
from fcr_opt.limits import MAX_PRICE_CENTS
from fcr_opt.market.auction import Ints
from fcr_opt.market.outcome import Outcome


@compiled
def _cover_and_bound(options: Ints, ends: Ints, common: int, most: Ints, gain: Ints) -> None:
    """By block, its largest cover, and the least that it is paid beyond the cross-border price for its cover."""
    for s in range(len(most)):
        most[s], gain[s] = 0, NEVER // len(most)
        for o in range(ends[s], ends[s + 1]):
            most[s] = max(most[s], options[COVER, o])
            gain[s] = min(gain[s], options[PAYMENT, o] - common * options[COVER, o])


@compiled
def _least_payments(options: Ints, ends: Ints, most: Ints, without: int, slack: int) -> Ints:
    """The least payment of all blocks but one, if together they give up at most 0, 1, ... `slack` MW of cover."""
    table = np.zeros(slack + 1, np.int64)
    for s in range(len(most)):
        if s != without:
            extended = np.full(slack + 1, NEVER, np.int64)
            for o in range(ends[s], ends[s + 1]):
                shifted, payment = extended[most[s] - options[COVER, o] :], options[PAYMENT, o]
                for k in range(len(shifted)):
                    shifted[k] = min(shifted[k], table[k] + payment)
            table = extended
    return table


class PriceWindow:
    """The bounds for the rejected bids of one outcome. Caps only remove outcomes, so they hold with caps too."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome
        bids, blocks = outcome.auction.bids, outcome.auction.blocks
        self._block, self._whole = blocks.of_zone[bids.zone], outcome.design.whole_bids(bids)
        self._order = ((bids.price << 32) + bids.mw * self._whole).argsort()
        self._need, self._target = requirement(self._block, bids.mw, blocks.demand, blocks.core, blocks.ceiling)
        self._duties = Duties(blocks.core, self._need, blocks.ceiling, self._target, outcome.design.may_curtail)
        self._book = group(self._order, self._block, bids.price, bids.mw, self._whole, blocks.ceiling)
        self._levels = np.unique(np.append(bids.price, 0))
        self._options, self._scratch = new_tables(self._book, self._duties)
        self._ends = np.zeros(len(blocks) + 1, np.int64)
        self._rivals: dict[int, tuple[Ints, Ints, Ints]] = {}
        self._highest: dict[tuple[int, int], int] = {}

    def lowest(self, row: int) -> int:
        """The bid's block has at least this price in every outcome that the rules allow, whatever the bid asks."""
        s, mw = self._block[row], int(self.outcome.auction.bids.mw[row])
        most = self._by_level[0]
        feasible = most.sum(axis=1) - most[:, s] + self._own_cover(s, mw) >= self._target
        near_ceiling, core = self._price_reaching(s, np.array([self._near_ceiling(s), self._need[s]]) - mw)
        return int(max(core, min(near_ceiling, self._levels[feasible.argmax()])))

    def highest(self, row: int) -> int:
        """If the bid asks more than this and more than its block's price, taking it raises the payment."""
        s, mw = int(self._block[row]), int(self.outcome.auction.bids.mw[row])
        if (s, mw) not in self._highest:
            level, volume, most_paid = self._affordable(s)
            common = self._levels[level]
            below_next = np.append(self._levels[1:] - 1, MAX_PRICE_CENTS)[level]
            # Only at its core share can a block be dearer than the others, and only near its ceiling cheaper.
            may_import = volume < self._need[s] + self._book.largest[s]
            top = np.minimum(most_paid, np.where(may_import, self._dearest_import(s), 0).clip(min=below_next))
            floor = np.where(volume >= self._near_ceiling(s), 0, common).clip(min=self._price_reaching(s, volume - mw))
            self._highest[s, mw] = int(top[floor <= top].max(initial=0))
        return self._highest[s, mw]

    def _affordable(self, s: int) -> tuple[Ints, Ints, Ints]:
        """Each cross-border price, by its place, with each volume of block s; and the most per MW that this volume
        may be paid before the auction pays more than it does.
        """
        if s not in self._rivals:
            outcome, (most, gain) = self.outcome, self._by_level
            ceiling, payment = int(outcome.auction.blocks.ceiling[s]), outcome.payment // outcome.hours
            largest_rejected = int(outcome.auction.bids.mw[(self._block == s) & (outcome.awards == 0)].max())
            own = self._own_cover(s, largest_rejected)
            spare = most.sum(axis=1) - most[:, s] - self._target
            saving = np.maximum(0, self._levels - outcome.block_prices[s]) * ceiling
            bound = self._levels * self._target + gain.sum(axis=1) - gain[:, s] - saving
            parts = [(np.zeros(0, np.int64),) * 3]
            for level in np.flatnonzero((spare + own >= 0) & (bound <= payment)).tolist():
                self._list(level)
                others = _least_payments(self._options, self._ends, most[level], s, spare[level] + own[level])
                volume = np.arange(max(1, self._need[s], -spare[level]), own[level] + 1)
                volume = volume if ceiling else np.array([1])  # MW above the ceiling cover nothing
                left = payment - others[spare[level] + np.minimum(volume, ceiling)]
                parts.append((np.full(len(volume), level), volume, left // volume))
            levels, volumes, most_paid = map(np.concatenate, zip(*parts, strict=True))
            useful = most_paid > outcome.block_prices[s]
            self._rivals[s] = levels[useful], volumes[useful], most_paid[useful]
        return self._rivals[s]

    @cached_property
    def _by_level(self) -> tuple[Ints, Ints]:
        most, gain = np.zeros((2, len(self._levels), len(self._need)), np.int64)
        for level, common in enumerate(self._levels.tolist()):
            self._list(level)
            _cover_and_bound(self._options, self._ends, common, most[level], gain[level])
        return most, gain

    def _list(self, level: int) -> None:
        list_options(self._book, self._duties, int(self._levels[level]), -1, self._options, self._ends, self._scratch)

    def _supply(self, s: int, divisible_only: bool = False) -> tuple[Ints, Ints]:
        """The block's prices in merit order, and its running total of MW, each after a 0."""
        bids = self.outcome.auction.bids
        rows = self._order[(self._block[self._order] == s) & ~(self._whole[self._order] & divisible_only)]
        return np.append(0, bids.price[rows]), np.append(0, bids.mw[rows].cumsum())

    def _price_reaching(self, s: int, volume: Ints) -> Ints:
        prices, total = self._supply(s)
        return np.append(prices, NEVER)[total.searchsorted(volume)]

    def _own_cover(self, s: int, mw: int) -> Ints:
        """By cross-border price, the most that block s can cover if `mw` more are on offer."""
        prices, total = self._supply(s)
        offered = total[prices.searchsorted(self._levels, "right") - 1] + mw
        overshoot = self._need[s] + self._book.largest[s] - 1 if self._need[s] else 0
        return offered.clip(min=overshoot).clip(max=self.outcome.auction.blocks.ceiling[s])

    def _near_ceiling(self, s: int) -> int:
        """The least volume of an export-limited block."""
        return int(self.outcome.auction.blocks.ceiling[s] - self._book.largest[s] + 1)

    def _dearest_import(self, s: int) -> int:
        """Above this price, the divisible bids that must be taken fill the core share by themselves."""
        if not self._need[s]:
            return 0
        if self.outcome.design.may_curtail:
            return MAX_PRICE_CENTS
        prices, total = self._supply(s, divisible_only=True)
        return int(np.append(prices, MAX_PRICE_CENTS)[total.searchsorted(self._need[s])])
