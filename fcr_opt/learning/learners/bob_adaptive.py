"""Optimistic follow-the-regularised-leader with a log barrier and a rate for each edge.

This follows LBINFV-GD of Tsuchiya, Ito and Honda, "Further Adaptive Best-of-Both-Worlds Algorithm for Combinatorial
Semi-Bandits", with each edge in its own scale. models/bob_adaptive_step lists the departures from it.
"""

import math

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.learning.paths import GAP, Ints, Table, indicator, sample
from fcr_opt.learning.protocol import Feedback, Setting
from fcr_opt.learning.steps.newton import Newton

_GAMMA = math.log(10_000)  # the source has the log of the number of rounds, which a learner is not told
_HINT_STEP = 0.25  # the source's eta
_FIRST_BARRIER = 1.05  # in ranges of the edge's weight; 1 + epsilon, where the source's epsilon is 1/5
_LEAST_RANGE = 0.01  # in grid steps, for edges that are always worth 0


class BobAdaptive:
    """Draws among the grid's bids at or above cost. An edge's `barrier` grows only as far as its weight surprises.

    `gain` is the sum of the estimated weights, and `hint` the forecast of the next: a moving average of those seen.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.setting, self.rng, self.pay = setting, rng, setting.pay
        grid = setting.grid
        largest = self.pay.largest_weights(grid, setting.costs)
        steps = np.diff(grid)
        ranges = np.maximum(largest, _LEAST_RANGE * np.append(steps, steps[-1]))
        self.gain = np.zeros_like(ranges)
        self.hint = ranges / 2
        self.barrier = _FIRST_BARRIER * ranges
        self.solver = Newton(np.searchsorted(grid, setting.costs), len(grid), _GAMMA, barrier=self.barrier)

    def mix(self) -> Table:
        """This round's edge probabilities."""
        return self.solver.solve(-(self.gain + self.hint), 1.0)

    def choose(self) -> Ints:
        self.marginals = self.mix()
        self.columns = sample(self.marginals, self.rng.random())
        return self.setting.grid[self.columns]

    def observe(self, feedback: Feedback) -> None:
        grid = self.setting.grid
        seen = self.pay.reconstruct(self.columns, feedback.sold, feedback.price, grid, self.setting.costs)
        seen[GAP, -1, -1] = 0.0  # the exit is the same for all bids
        _update(indicator(self.columns, len(grid)), seen, self.marginals, self.gain, self.hint, self.barrier)


@compiled
def _update(h: Table, seen: Table, x: Table, gain: Table, hint: Table, barrier: Table) -> None:
    for i in range(h.size):
        gain.flat[i] += hint.flat[i]
        if h.flat[i]:
            surprise, share = seen.flat[i] - hint.flat[i], x.flat[i]
            gain.flat[i] += surprise / share
            variance = surprise**2 * min(1.0, 2.0 * max(0.0, 1.0 - share) / (_GAMMA * share**2))
            barrier.flat[i] = math.sqrt(barrier.flat[i] ** 2 + variance / _GAMMA)
            hint.flat[i] += _HINT_STEP * surprise
