"""Carrying over what a learner knows when its costs and MW change, by reading its bids as mark-ups.

The learner keeps the costs of its first auction. What it bids above those is added to each day's costs, and it
hears each day's prices less the rise in costs. Say it was built with a cost of 20 and bids 23. On a day with a cost
of 30 the bid submitted is 33, and a price of 41 reaches the learner as 31. The profit is 11 either way.

That is exact when all costs move by one amount. Otherwise the rise is that of the median MW.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fcr_opt.learning.grids import geometric_grid
from fcr_opt.learning.lineup import Entrant
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import settle
from fcr_opt.learning.play import Bidder
from fcr_opt.learning.protocol import Features, Setting

_GROWTH = 1.25
"""Up to this many times the learner's MW, the extra ones take its last mark-up. With more it is built again for
that day's costs, and is told the past once more. So that happens only a few times."""


class _Result(NamedTuple):
    costs: Ints
    sold: int
    price: int
    set_price: bool  # an own bid did
    thresholds: Ints


class MarkupBidder(Bidder):
    """For costs that may differ in each auction."""

    def __init__(self, entrant: Entrant, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(entrant, setting, rng)
        self._rng, self._own = rng, setting.costs
        self._past: list[_Result] = []

    def offer(self, costs: Ints, features: Features, **known: object) -> Ints:
        if self.reads_conditions:
            return super().offer(costs, features, **known)
        self._costs = costs
        if len(costs) > _GROWTH * len(self._own):
            self._grow(costs)
        self._bid = self._chosen = super().offer(self._own, {})
        if not self._is_own(costs):
            markups = self._chosen - self._own
            bid = costs + markups[np.minimum(np.arange(len(costs)), len(markups) - 1)]
            self._bid = np.minimum.accumulate(bid[::-1])[::-1].clip(0, self.setting.cap)
        return self._bid

    def hear(self, sold: int, price: int, thresholds: Ints) -> None:
        if self.reads_conditions:
            super().hear(sold, price, thresholds)
            return
        self._past.append(_Result(self._costs, sold, price, sold > 0 and price == self._bid[sold - 1], thresholds))
        if self._is_own(self._costs):
            super().hear(sold, price, thresholds)
        else:
            self._tell(self._past[-1])

    def _is_own(self, costs: Ints) -> bool:
        return costs.tobytes() == self._own.tobytes()

    def _grow(self, costs: Ints) -> None:
        setting, grid = self.setting, self.setting.grid
        if costs[-1] > grid[-1]:
            grid = geometric_grid(costs, len(grid), None, setting.cap)
        super().__init__(self.entrant, replace(setting, costs=costs, grid=grid), self._rng)
        self._own = self.setting.costs
        for result in self._past:
            self._chosen = super().offer(self._own, {})
            self._tell(result)

    def _tell(self, result: _Result) -> None:
        """Pass on a result as it would have been for the learner's own costs and bid."""
        chosen, cap = self._chosen, self.setting.cap
        shared = min(len(result.costs), len(chosen))
        rise = int(np.sort(result.costs[:shared] - self._own[:shared])[(shared - 1) // 2])
        real = result.thresholds[: len(chosen) + 1]
        moved = np.where((real < 0) | (real >= cap), real, (real - rise).clip(-1, cap))
        if self.entrant.feedback == "full":
            sold, price = settle(chosen, moved)
        elif result.set_price:
            sold = min(result.sold, len(chosen))
            price = int(chosen[sold - 1])
        else:
            sold, price = int((chosen <= result.price - rise).sum()), min(cap, max(0, result.price - rise))
        super().hear(sold, price, moved)
