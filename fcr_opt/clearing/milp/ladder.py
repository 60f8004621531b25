"""The sets and parameters of the MILP: each block's price levels, and which of them can be its price."""

from bisect import bisect_left, bisect_right
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import Design


@dataclass
class Level:
    """A block's bids at one price."""

    rows: list[int] = field(default_factory=list)
    divisible_rows: list[int] = field(default_factory=list)
    mw: int = 0
    divisible_mw: int = 0
    supply: int = 0  # the block's MW at this price or below


@dataclass
class Rungs:
    """Prices in ascending order."""

    prices: list[int] = field(default_factory=list)

    def at_or_above(self, price: int) -> int | None:
        position = bisect_left(self.prices, price)
        return self.prices[position] if position < len(self.prices) else None

    def at_or_below(self, price: int) -> int | None:
        position = bisect_right(self.prices, price)
        return self.prices[position - 1] if position else None


@dataclass
class Area:
    """One block. `need` is its core share less what it cannot supply."""

    demand: int
    import_limit: int
    core: int
    ceiling: int
    levels: dict[int, Level] = field(default_factory=dict)
    supply: int = 0
    need: int = 0
    floor: int = 0  # no price below this brings in `need`
    import_prices: Rungs = field(default_factory=Rungs)
    export_prices: Rungs = field(default_factory=Rungs)


class Ladder:
    """An auction as the model reads it.

    `optional` names divisible bids that may be withdrawn between solves of one model. `withheld` is, by
    block name, how many of their MW will be absent, which the shortfalls depend on.
    """

    def __init__(
        self,
        auction: Auction,
        design: Design,
        optional: Collection[int] = (),
        withheld: dict[str, int] | None = None,
    ) -> None:
        self.auction, self.design, self.optional = auction, design, frozenset(optional)
        bids, blocks = auction.bids, auction.blocks
        self.price: list[int] = bids.price.tolist()
        self.mw: list[int] = bids.mw.tolist()
        self.indivisible: list[bool] = design.whole_bids(bids).tolist()
        self.home: list[str] = [blocks.names[s] for s in blocks.of_zone[bids.zone].tolist()]
        columns = (blocks.demand, blocks.import_limit, blocks.core, blocks.ceiling)
        numbers = zip(*(column.tolist() for column in columns), strict=True)
        self.areas = {name: Area(*row) for name, row in zip(blocks.names, numbers, strict=True)}

        for row in sorted(range(len(bids)), key=self.price.__getitem__):
            if self.mw[row]:
                self._add(row)
        for name, area in self.areas.items():
            area.need = min(area.core, area.supply - (withheld or {}).get(name, 0))
            self._find_local_prices(area)
        self.wanted = sum(area.demand - area.core + area.need for area in self.areas.values())
        usable = (min(a.supply - (withheld or {}).get(name, 0), a.ceiling) for name, a in self.areas.items())
        self.target = min(self.wanted, sum(usable))

        own_prices = (price for area in self.areas.values() for price in area.levels if price >= area.floor)
        self.common_prices = Rungs(sorted({0, *own_prices}))
        for area in self.areas.values():  # an export-limited price needs a cross-border price above it
            area.export_prices.prices = [p for p in area.export_prices.prices if p < self.common_prices.prices[-1]]

    def coupled_supply(self) -> list[int]:
        """At each cross-border price, the MW offered by the blocks whose floor it reaches."""
        floors = np.array([[area.floor] for area in self.areas.values()])
        return (self._supply * (floors <= self.common_prices.prices)).sum(axis=0).tolist()

    @cached_property
    def cover_on_offer(self) -> list[int]:
        """At each cross-border price, the most of the target that the blocks could cover in any state."""
        cover = np.zeros(len(self.common_prices.prices), dtype=np.int64)
        for area, supply in zip(self.areas.values(), self._supply, strict=True):
            rows = (row for price in area.import_prices.prices for row in area.levels[price].rows)
            overshoot = max((self.mw[row] - 1 for row in rows if self.indivisible[row]), default=0)
            cover += supply.clip(min(area.need + overshoot, area.ceiling), area.ceiling)
        return np.minimum(cover, self.target).tolist()

    @cached_property
    def _supply(self) -> Ints:
        """By block and cross-border price, the MW offered at or below that price."""
        rows = []
        for area in self.areas.values():
            totals = np.array([0, *(level.supply for level in area.levels.values())])
            rows.append(totals[np.searchsorted(list(area.levels), self.common_prices.prices, side="right")])
        return np.array(rows)

    def _add(self, row: int) -> None:
        area = self.areas[self.home[row]]
        level = area.levels.get(self.price[row]) or area.levels.setdefault(self.price[row], Level())
        level.rows.append(row)
        level.mw += self.mw[row]
        level.supply = area.supply = area.supply + self.mw[row]
        if not self.indivisible[row]:
            level.divisible_rows.append(row)
            level.divisible_mw += self.mw[row]

    def _find_local_prices(self, area: Area) -> None:
        """Keep the levels at which the block could sit at a limit. The rules exclude all the others."""
        paper = self.design.balances_exactly
        if paper and area.ceiling == 0:
            area.export_prices.prices.append(0)
        forced = 0  # MW that any price at this level must accept
        for price, level in area.levels.items():
            if level.supply - level.mw < area.need <= level.supply:
                area.floor = price
            if price and forced < area.need <= level.supply:
                area.import_prices.prices.append(price)
            if level.supply >= max(area.ceiling, 1) and not (paper and forced >= area.ceiling):
                area.export_prices.prices.append(price)
            forced += sum(self.mw[row] for row in level.divisible_rows if row not in self.optional)
