"""The problem of one BOB step: minimise rate * <x, loss> + Psi(x) over mixtures x of paths.

Psi(x) is the sum over edges of -sqrt(x) + gamma * (1 - x) * log(1 - x). Edges that no allowed bid takes,
or that all take, are constants and take no part.

With a `barrier`, a weight for each edge, the step is that of `bob-adaptive`: Psi(x) is then the sum of
barrier * (x - log(x) + gamma * (x + (1 - x) * log(1 - x))).
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.learning.paths import GAP, UNIT, Ints, Table, best_path, empty_table, push_flow


class StepSolver(ABC):
    """Solves one step after another, each from the last solution. `floor` is each unit's lowest column."""

    barrier: Table | None = None

    def __init__(self, floor: Ints, prices: int, gamma: float) -> None:
        self.floor = floor
        self.gamma = float(gamma)
        self.x = interior(floor, prices)
        self.iterations = 0  # of the last step

    @abstractmethod
    def solve(self, loss: Table, rate: float) -> Table:
        """The minimiser, as edge probabilities. The next step overwrites it."""

    def value(self, loss: Table, rate: float) -> float:
        """The objective at the current point."""
        return evaluate(self.x, loss, rate, self.gamma, np.zeros_like(self.x), np.zeros_like(self.x), self.barrier)

    def gap(self, loss: Table, rate: float) -> float:
        """The duality gap at the current point: a bound on how far `value` is above the minimum."""
        gradient = np.zeros_like(self.x)
        evaluate(self.x, loss, rate, self.gamma, gradient, np.zeros_like(self.x), self.barrier)
        return float(np.vdot(gradient, self.x) + best_path(-gradient, self.floor, 0.0)[1])


def interior(floor: Ints, prices: int) -> Table:
    """A starting point that gives every allowed edge a fair share, and no other edge any."""
    units = len(floor)
    k = np.arange(1, units + 1)[:, None]
    j = np.arange(prices)
    odds = np.maximum(0, j + 1 - floor[:, None]) * (units + 1 - k)
    below = odds / (odds + (prices - 1 - j) * k)  # P(b_k <= q_j)
    x = empty_table(units, prices)
    x[UNIT, :-1] = np.diff(below, axis=1, prepend=0)
    x[GAP] = -np.diff(below, axis=0, prepend=1, append=0)
    push_flow(x)
    return x


@compiled(error_model="numpy")
def evaluate(
    x: Table, loss: Table, rate: float, gamma: float, gradient: Table, curvature: Table, barrier: Table | None
) -> float:
    """The objective at x. Its first and second derivatives go to `gradient` and `curvature`.

    Every path takes one edge out of each diagonal k + j, so 1 - x of a likely edge is the sum of the
    others there. Subtracting from 1 would lose that number once the learner is nearly sure.
    """
    rows, prices = x.shape[1], x.shape[2]
    others = np.zeros(rows + prices)
    for kind in range(2):
        for k in range(rows):
            for j in range(prices):
                if x[kind, k, j] <= 0.75:
                    others[k + j] += x[kind, k, j]
    value = 0.0
    for kind in range(2):
        for k in range(rows):
            for j in range(prices):
                share = x[kind, k, j]
                rest = 1.0 - share if share <= 0.75 else others[k + j]
                if not (share > 0.0 and rest > 0.0):
                    gradient[kind, k, j] = curvature[kind, k, j] = 0.0
                    continue
                logarithm, linear = math.log(rest), rate * loss[kind, k, j]
                if barrier is None:
                    root = math.sqrt(share)
                    value += linear * share - root + gamma * rest * logarithm
                    gradient[kind, k, j] = linear - 0.5 / root - gamma * (logarithm + 1.0)
                    curvature[kind, k, j] = 0.25 / (share * root) + gamma / rest
                else:
                    weight = barrier[kind, k, j]
                    value += linear * share + weight * (share - math.log(share) + gamma * (share + rest * logarithm))
                    gradient[kind, k, j] = linear - weight * (rest / share + gamma * logarithm)
                    curvature[kind, k, j] = weight * (1.0 / (share * share) + gamma / rest)
    return value
