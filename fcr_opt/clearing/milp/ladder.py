"""The sets and parameters of the MILP: each block's price levels, and which of them can be its price."""

from bisect import bisect_left, bisect_right
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.milp.network import Network
from fcr_opt.limits import MAX_PRICE_CENTS
from fcr_opt.market.auction import Auction, Flags, Ints
from fcr_opt.market.design import Design


@dataclass
class Level:
    """A block's bids at one price."""

    rows: list[int] = field(default_factory=list)
    divisible_rows: list[int] = field(default_factory=list)  # those that may not be skipped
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
    attainable: int = 0  # the supply, less what exclusive groups rule out
    need: int = 0
    floor: int = 0  # no price below this brings in `need`
    top: int = MAX_PRICE_CENTS  # no bid above this is accepted
    can_couple: bool = True
    outside: Rungs = field(default_factory=Rungs)  # the cross-border prices, or with borders its border prices
    import_prices: Rungs = field(default_factory=Rungs)
    export_prices: Rungs = field(default_factory=Rungs)
    blockable: list[int] = field(default_factory=list)  # bids whose smallest award the ceiling could block

    @property
    def wanted(self) -> int:
        """Its demand, less what it lacks of its core share."""
        return self.demand - self.core + self.need

    @property
    def lacking(self) -> int:
        """What its own bids cannot give of that."""
        return max(0, self.wanted - self.attainable)

    def supply_at(self, price: int) -> int:
        """The MW on offer at this price or below."""
        rung = price if price in self.levels else Rungs(list(self.levels)).at_or_below(price)
        return 0 if rung is None else self.levels[rung].supply


class Window(NamedTuple):
    """What a presolve has left open: one cross-border price, and each block's own prices in ascending order."""

    common: int
    prices: dict[str, list[int]]
    target: int


class Kept(NamedTuple):
    """The prices that a block keeps, each list in ascending order."""

    outside: list[int]
    imports: list[int]
    exports: list[int]


class Ladder:
    """An auction as the model reads it, with every price that the rules allow, or else those of a `window`."""

    def __init__(self, auction: Auction, design: Design, window: Window | None = None) -> None:
        self.auction, self.design = auction, design
        bids, blocks = auction.bids, auction.blocks
        self.price: list[int] = bids.price.tolist()
        self.mw: list[int] = bids.mw.tolist()
        self.indivisible: list[bool] = design.whole_bids(bids).tolist()
        self.least: list[int] = design.least_awards(bids).tolist()
        self.skippable: list[bool] = design.skippable(bids).tolist()
        self.home: list[str] = [blocks.names[s] for s in blocks.of_zone[bids.zone].tolist()]
        self.award_limits: list[tuple[Flags, int]] = []  # see `Rule.award_limits`
        columns = (blocks.demand, blocks.import_limit, blocks.core, blocks.ceiling)
        numbers = zip(*(column.tolist() for column in columns), strict=True)
        self.areas = {name: Area(*row) for name, row in zip(blocks.names, numbers, strict=True)}

        for row in sorted(range(len(bids)), key=self.price.__getitem__):
            if self.mw[row]:
                self._add(row)
        attainable = np.bincount(blocks.of_zone[bids.zone], design.attainable_mw(auction), len(blocks))
        for area, mw in zip(self.areas.values(), attainable.tolist(), strict=True):
            area.attainable = int(mw)
            area.need = min(area.core, area.attainable)
            self._find_local_prices(area)
        self.wanted = sum(area.wanted for area in self.areas.values())
        surplus = np.array([min(area.attainable, area.ceiling) - area.wanted for area in self.areas.values()])
        borders = design.borders_of(auction)
        self.network = None if borders is None else Network(borders, len(blocks))
        self.target = self.wanted - (
            self.network.serve(surplus).missing if self.network else max(0, -int(surplus.sum()))
        )
        if window:
            self._narrow(window)
            return

        own_prices = (price for area in self.areas.values() for price in area.levels if price >= area.floor)
        self.common_prices = Rungs(sorted({0, *own_prices}))
        for area in self.areas.values():  # an export-limited price needs a cross-border price above it
            area.export_prices.prices = [p for p in area.export_prices.prices if p < self.common_prices.prices[-1]]
            area.outside = self.common_prices

    def keeping(self, kept: list[Kept]) -> "Ladder":
        """A copy with these prices only, block by block. Without borders, all keep the same cross-border prices."""
        narrow = copy(self)
        for name in ("sure", "coupled_supply", "cover_on_offer"):
            vars(narrow).pop(name, None)
        narrow.areas, narrow.common_prices = {}, Rungs(kept[0].outside)
        for (name, area), (outside, imports, exports) in zip(self.areas.items(), kept, strict=True):
            own = [*exports, *imports, *(price for price in outside if price >= area.floor)] or [area.floor]
            rungs = {"outside": Rungs(outside), "import_prices": Rungs(imports), "export_prices": Rungs(exports)}
            narrow.areas[name] = replace(area, floor=min(own), top=max(own), **rungs)  # type: ignore[arg-type]
        return narrow

    def _narrow(self, window: Window) -> None:
        self.common_prices, self.target = Rungs([window.common]), window.target
        for name, prices in window.prices.items():
            area = self.areas[name]
            area.floor, area.can_couple, area.outside = prices[0], window.common in prices, self.common_prices
            area.import_prices = Rungs([price for price in prices if price > window.common])
            area.export_prices = Rungs([price for price in prices if price < window.common])

    @cached_property
    def sure(self) -> set[int]:
        """A divisible bid below its block's floor is below every price that the block can have, so it is accepted."""
        if self.design.may_curtail:
            return set()
        areas = self.areas.values()
        return {
            row for a in areas for price, level in a.levels.items() if price < a.floor for row in level.divisible_rows
        }

    @cached_property
    def coupled_supply(self) -> dict[int, int]:
        """At each cross-border price, the MW offered by the blocks whose floor it reaches."""
        floors = np.array([[area.floor] for area in self.areas.values()])
        supply = (self._supply() * (floors <= self.common_prices.prices)).sum(axis=0).tolist()
        return dict(zip(self.common_prices.prices, supply, strict=True))

    @cached_property
    def cover_on_offer(self) -> list[int]:
        """At each cross-border price, an upper bound on how much of the target the blocks could cover in any state.

        A limit over several blocks gives a second bound: all that it allows, and what the other bids could cover.
        """
        if len(self.common_prices.prices) == 1:
            return [self.target]
        cover = self.cover(np.ones(len(self.mw), bool)).sum(axis=0)
        for limited, most in self.award_limits:
            if np.ptp(self.auction.blocks.of_zone[self.auction.bids.zone[limited]]):
                cover = np.minimum(cover, self.cover(~limited).sum(axis=0) + most)
        return np.minimum(cover, self.target).tolist()

    def cover(self, bids: Flags) -> Ints:
        """By block and cross-border price, the most that these bids could cover.

        Each limit holds in each block, and a bid under several counts for the first of them.
        """
        supply = self._supply(bids)
        for limited, most in self.award_limits:
            supply -= np.maximum(0, self._supply(bids & limited) - most)
            bids = bids & ~limited
        for area, offered in zip(self.areas.values(), supply, strict=True):
            rows = (row for price in area.import_prices.prices for row in area.levels[price].rows)
            overshoot = max((self.least[row] - 1 for row in rows), default=0)
            offered.clip(min(area.need + overshoot, area.ceiling), area.ceiling, out=offered)
        return supply

    def _supply(self, chosen: Flags | bool = True) -> Ints:
        """By block and cross-border price, the MW of the chosen bids at or below that price."""
        bids, prices = self.auction.bids, self.common_prices.prices
        table = np.zeros((len(self.areas), len(prices) + 1), np.int64)
        np.add.at(
            table, (self.auction.blocks.of_zone[bids.zone], np.searchsorted(prices, bids.price)), bids.mw * chosen
        )
        return table.cumsum(axis=1)[:, :-1]

    def _add(self, row: int) -> None:
        area = self.areas[self.home[row]]
        level = area.levels.get(self.price[row]) or area.levels.setdefault(self.price[row], Level())
        level.rows.append(row)
        level.mw += self.mw[row]
        level.supply = area.supply = area.supply + self.mw[row]
        if not self.skippable[row]:
            level.divisible_rows.append(row)
            level.divisible_mw += self.mw[row]

    def _find_local_prices(self, area: Area) -> None:
        """Keep the levels at which the block could sit at a limit. The rules exclude all the others."""
        paper = self.design.balances_exactly
        if paper and area.ceiling == 0:
            area.export_prices.prices.append(0)
        blocker, blockers = 1, {}  # by price, the largest smallest award above it
        for price, level in reversed(area.levels.items()):
            blockers[price], cheaper = blocker, level.supply - level.mw
            for row in level.rows:
                if self.least[row] > 1 and cheaper >= max(1, area.need, area.ceiling - self.least[row] + 1):
                    area.blockable.append(row)
                    blocker = max(blocker, self.least[row])
        forced = 0  # MW that any price at this level must accept
        for price, level in area.levels.items():
            if level.supply - level.mw < area.need <= level.supply:
                area.floor = price
            if price and forced < area.need <= level.supply:
                area.import_prices.prices.append(price)
            if level.supply >= max(1, area.need, area.ceiling - blockers[price] + 1) and not (
                paper and forced >= area.ceiling
            ):
                area.export_prices.prices.append(price)
            if not self.design.may_curtail:
                forced += level.divisible_mw
