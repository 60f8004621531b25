"""What one block could choose at a cross-border price. A set of volumes is an integer whose bit v stands for v MW."""

from bisect import bisect_left, bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import Design


class Choice(NamedTuple):
    price: int
    volume: int
    cover: int


def _lowest(volumes: int, least: int) -> int | None:
    """The lowest volume of the set from `least` on."""
    rest = volumes >> least
    return least + (rest & -rest).bit_length() - 1 if rest else None


def _members(volumes: int) -> list[int]:
    return [volume for volume, bit in enumerate(reversed(bin(volumes)[2:])) if bit == "1"] if volumes else []


def _widened(volumes: int, by: int) -> int:
    """Each volume, and up to `by` MW more."""
    done = 0
    while done < by:
        step = min(done + 1, by - done)
        volumes, done = volumes | volumes << step, done + step
    return volumes


class Book:
    """One block's bids, sorted by price; at one price the divisible ones come first, and then the smaller."""

    def __init__(self, rows: Ints, price: Ints, mw: Ints, lump: Ints, core: int, ceiling: int, design: Design) -> None:
        self.rows, self.ceiling = rows, ceiling
        self.price: list[int] = price.tolist()
        self.supply: list[int] = [0, *mw.cumsum().tolist()]  # by position, the MW before it
        self.need = min(core, self.supply[-1])
        self._curtail, self._exact = design.may_curtail, design.balances_exactly
        self.lumps: list[tuple[int, int]] = [(at, int(lump[at])) for at in lump.nonzero()[0].tolist()]  # position, MW
        self._divisible = [0, *(mw - lump).cumsum().tolist()] if self.lumps else self.supply
        self._largest = max((size for _, size in self.lumps), default=1)
        self._sums = [1]  # by how many indivisible bids are on offer, the totals that they can make
        for _, size in self.lumps:
            self._sums.append((self._sums[-1] | self._sums[-1] << size) & (2 << ceiling + self._largest) - 1)
        self._local: dict[tuple[int, int, bool], list[Choice]] = {}

    def forced(self, position: int) -> int:
        """The MW that any price above the bids before this position must accept."""
        return 0 if self._curtail else self._divisible[position]

    def _volumes(self, start: int, end: int, spare: int = 0) -> int:
        """At a price whose bids begin at `start`, with the bids before `end` and `spare` more divisible MW."""
        forced = self.forced(start)
        sums = self._sums[bisect_left(self.lumps, (end, 0))]
        return _widened(sums, min(self._divisible[end] - forced + spare, self.ceiling + 1)) << forced

    def most_as_importer(self) -> int:
        """An upper bound on what the block covers at any price of its own above the cross-border price."""
        overshoot = (size - 1 for at, size in self.lumps if self.forced(at - self._tied_before(at)) < self.need)
        return min(self.ceiling, self.need + max(overshoot, default=0))

    def _tied_before(self, position: int) -> int:
        return position - bisect_left(self.price, self.price[position])

    def has_bid_at(self, price: int) -> bool:
        return bisect_right(self.price, price) > bisect_left(self.price, price)

    def choices(self, common: int, any_blocker: bool = False) -> list[Choice]:
        """The local choices that nothing dominates, and the extremes of the coupled ones.

        With `any_blocker` a bid counts as blocked even if it asks more than `common`.
        """
        start, end = bisect_left(self.price, common), bisect_right(self.price, common)
        if (start, end, any_blocker) not in self._local:
            exports = self._as_exporter(start, len(self.price) if any_blocker else end)
            self._local[start, end, any_blocker] = exports + self._as_importer(end)
        choices = [choice for choice in self._local[start, end, any_blocker] if choice.price != common]
        volumes = self._volumes(start, end)
        if (least := _lowest(volumes, self.need)) is not None:
            fitting = (volumes & (2 << self.ceiling) - 1).bit_length() - 1
            extremes = {least, max(least, fitting), _lowest(volumes, max(least, self.ceiling)) or least}
            choices += [Choice(common, volume, min(volume, self.ceiling)) for volume in extremes]
        return choices

    def _as_exporter(self, below: int, blockers_end: int) -> list[Choice]:
        """The cheapest way to reach the ceiling, and the lowest price for each volume that blocks a bid."""
        if self._exact and not self.ceiling:
            return [Choice(0, 0, 0)]
        full, choices, listed = None, [], 0
        position = bisect_left(self.supply, max(1, self.need, self.ceiling - self._largest + 1)) - 1
        while position < below:
            price = self.price[position]
            start, position = bisect_left(self.price, price), bisect_right(self.price, price)
            if full and self.forced(start) >= self.ceiling and price * self.forced(start) >= full.price * full.volume:
                break
            volumes = self._volumes(start, position)
            volume = _lowest(volumes, max(1, self.ceiling))
            if volume and (not full or price * volume < full.price * full.volume):
                full = Choice(price, volume, self.ceiling)
            blocker = max((size for at, size in self.lumps if position <= at < blockers_end), default=1)
            if (least := max(1, self.need, self.ceiling - blocker + 1)) < self.ceiling:
                new = volumes & (1 << self.ceiling) - (1 << least) & ~listed
                choices += [Choice(price, least + more, least + more) for more in _members(new >> least)]
                listed |= new
        return [*choices, full] if full else choices

    def _as_importer(self, position: int) -> list[Choice]:
        """The lowest price for each volume whose last step starts from below the core share."""
        choices, listed, short = [], 0, (1 << self.need) - 1
        sizes, enough = dict(self.lumps), (1 << self._largest) - 1
        for at in range(max(position, bisect_left(self.supply, self.need) - 1), len(self.price) if self.need else 0):
            start = at - self._tied_before(at)
            if self.forced(start) >= self.need or listed == enough:
                break
            step = sizes.get(at, 1)
            spare = self.supply[at + 1] - self.supply[at] - step
            new = (self._volumes(start, at, spare) & short) << step >> self.need & ~listed
            choices += [
                Choice(self.price[at], self.need + more, min(self.need + more, self.ceiling)) for more in _members(new)
            ]
            listed |= new
        return choices


def books(auction: Auction, design: Design) -> list[Book]:
    bids, blocks = auction.bids, auction.blocks
    block, lump = np.where(bids.mw > 0, blocks.of_zone[bids.zone], len(blocks)), bids.mw * design.whole_bids(bids)
    order = np.lexsort((lump, bids.price, block))
    ends = np.searchsorted(block[order], np.arange(len(blocks) + 1)).tolist()
    by_block = (order[start:end] for start, end in pairwise(ends))
    return [
        Book(rows, bids.price[rows], bids.mw[rows], lump[rows], core, ceiling, design)
        for rows, core, ceiling in zip(by_block, blocks.core.tolist(), blocks.ceiling.tolist(), strict=True)
    ]
