"""The prices that an outcome can have if it pays at most so much, under any of the built-in rules.

Give a MW of cover in each block a worth. An outcome then pays at least the worth of the demand, plus each block's
payment less the worth of what it covers: its term. A price whose term alone lifts that bound too far is dropped.
models/presolve has the proof.
"""

from bisect import bisect_left
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcr_opt.clearing.milp.ladder import Area, Kept, Ladder
from fcr_opt.clearing.milp.network import Network
from fcr_opt.market.auction import Ints

Bounds = NDArray[np.float64]  # whole cents, far below 2**53; infinite where a price is impossible


class _Terms(NamedTuple):
    """A block's least terms. The rows are the outside prices, and the columns its own prices of that kind."""

    coupled: Bounds  # one column
    imports: Bounds
    exports: Bounds

    @property
    def least(self) -> Bounds:
        return np.hstack(self).min(axis=1, keepdims=True)

    def plus(self, rest: Bounds | float) -> "_Terms":
        return _Terms(self.coupled + rest, self.imports + rest, self.exports + rest)


class PaymentBounds:
    """For each block, outside price and own price, the least that an outcome with them pays."""

    def __init__(self, ladder: Ladder) -> None:
        self.ladder, self._areas = ladder, list(ladder.areas.values())
        self._prices = np.array(ladder.common_prices.prices)
        with np.errstate(invalid="ignore"):  # infinity less infinity, where a block has no possible price
            bounds = self._with_borders(ladder.network) if ladder.network else self._with_one_price()
        self._bounds = [_Terms(*(np.nan_to_num(part, nan=np.inf, posinf=np.inf) for part in own)) for own in bounds]
        self.least: float = max(own.least.min() for own in self._bounds)
        self.most: float = max(part[np.isfinite(part)].max(initial=0) for own in self._bounds for part in own)

    def window(self, most: float) -> list[Kept] | None:
        """The prices of the outcomes that pay at most this; None if there can be none."""
        possible = [own.least[:, 0] <= most for own in self._bounds]
        if self.ladder.network:  # a border price is 0, or that of a bid in a coupled block
            has_setter = self._prices == 0
            for area, own in zip(self._areas, self._bounds, strict=True):
                has_setter |= (own.coupled[:, 0] <= most) & np.isin(self._prices, list(area.levels))
            possible = [own & has_setter for own in possible]
        else:
            possible = [np.all(possible, axis=0)] * len(possible)
        if not all(rows.any() for rows in possible):
            return None
        return [
            Kept(
                self._prices[rows].tolist(),
                np.compress((own.imports[rows] <= most).any(axis=0), area.import_prices.prices).tolist(),
                np.compress((own.exports[rows] <= most).any(axis=0), area.export_prices.prices).tolist(),
            )
            for area, own, rows in zip(self._areas, self._bounds, possible, strict=True)
        ]

    def _with_one_price(self) -> list[_Terms]:
        """The higher of two bounds: with each MW worth the cross-border price, and with it worth nothing."""
        short = np.where(np.array(self.ladder.cover_on_offer) < self.ladder.target, np.inf, 0)[:, None]
        by_worth = []
        for worth in (self._prices[:, None], np.zeros((len(self._prices), 1), np.int64)):
            terms = [self._terms(area, worth, area.need) for area in self._areas]
            total = worth * self.ladder.target + short + sum(own.least for own in terms)
            by_worth.append([own.plus(total - own.least) for own in terms])
        return [_Terms(*map(np.maximum, one, other)) for one, other in zip(*by_worth, strict=True)]

    def _with_borders(self, network: Network) -> list[_Terms]:
        """Each block's MW are worth its lowest possible border price.

        Blocks that are cut off from enough supply buy all that they can and import all that they may. Their MW get no
        worth, and their imports count as demand of their neighbours.
        """
        wanted = np.array([area.wanted for area in self._areas])
        usable = np.array([min(area.attainable, area.ceiling) for area in self._areas])
        cut_off = np.isin(np.arange(len(wanted)), network.serve(usable - wanted).cut_off)
        rest = Network({way: mw for way, mw in network.limits.items() if not cut_off[list(way)].any()}, len(wanted))
        wanted = np.where(cut_off, 0, wanted + network.capacity[:, cut_off].sum(axis=1))
        worth = self._lowest_border_prices(rest, wanted)
        lowest = np.where(cut_off, (worth[:, None] * (network.capacity > 0)).max(axis=0), worth)
        terms = []
        for s, area in enumerate(self._areas):
            own = self._terms(area, np.full((len(self._prices), 1), worth[s]), usable[s] if cut_off[s] else area.need)
            terms.append(own.plus(np.where(self._prices < lowest[s], np.inf, 0)[:, None]))
        savings = (rest.capacity * (worth - worth[:, None]).clip(0, None)).sum()
        total = worth @ wanted - savings + sum(own.least.min() for own in terms)
        return [own.plus(total - own.least.min()) for own in terms]

    def _lowest_border_prices(self, network: Network, wanted: Ints) -> Ints:
        """A block's border price lies above any price at which the supply on offer leaves it cut off."""
        cover, last = self.ladder.cover(np.ones(len(self.ladder.mw), bool)), len(self._prices) - 1

        @cache
        def cut_off(level: int) -> list[int]:
            return network.serve(cover[:, level] - wanted).cut_off

        return self._prices[
            [bisect_left(range(last), True, key=lambda k: s not in cut_off(k)) for s in range(len(wanted))]
        ]

    def _terms(self, area: Area, worth: Ints, need: int) -> _Terms:
        """`worth` has a row for each outside price. A volume is relaxed to any from its least to its most."""
        ladder, outside = self.ladder, self._prices[:, None]
        levels = np.array(list(area.levels), np.int64)
        supply = np.array([0, *(level.supply for level in area.levels.values())])
        forced = np.cumsum([0, *(level.divisible_mw for level in area.levels.values())])
        overshoot = max((ladder.least[row] for level in area.levels.values() for row in level.rows), default=1) - 1

        def least(price: Ints, at_least: int, at_most: int, allowed: NDArray[np.bool_]) -> Bounds:
            low = np.maximum(at_least, 0 if ladder.design.may_curtail else forced[levels.searchsorted(price)])
            high = np.minimum(at_most, supply[levels.searchsorted(price, "right")])
            volume = np.where(price > worth, low, np.clip(area.ceiling, low, high))
            return np.where(allowed & (low <= high), price * volume - worth * np.minimum(volume, area.ceiling), np.inf)

        imports, exports = (np.array([rungs.prices], np.int64) for rungs in (area.import_prices, area.export_prices))
        blocked = max((ladder.least[row] for row in area.blockable), default=1) - 1
        return _Terms(
            least(outside, need, area.supply, outside >= area.floor),
            least(imports, need, area.need + overshoot, imports > outside),
            least(exports, max(need, area.ceiling - blocked), area.supply, exports < outside),
        )
