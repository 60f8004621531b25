"""Pay-as-bid for learners. The thresholds still decide what sells, but each MW earns its own price.

So on a bid's path the unit edges keep their weights, and the gap edges have none: a bid of (30, 50) with costs of 20,
against thresholds of (60, 40, 40), sells one MW and earns 10, where marginal pricing pays it 40 and it earns 20.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.learning import paths, payoff
from fcr_opt.learning.paths import UNIT, Ints, Table


@compiled
def add_weights(total: Table, thresholds: Ints, grid: Ints, costs: Ints, factor: float) -> None:
    for k in range(len(costs)):
        for j in range(len(grid)):
            if grid[j] > thresholds[k]:
                break
            total[UNIT, k, j] += factor * (grid[j] - costs[k])


@compiled
def reconstruct(columns: Ints, sold: int, price: int, grid: Ints, costs: Ints) -> Table:
    seen = np.zeros((2, len(costs) + 1, len(grid)))
    for k in range(sold):
        seen[UNIT, k, columns[k]] = grid[columns[k]] - costs[k]
    return seen


@compiled
def earned(bid: Ints, thresholds: Ints, costs: Ints) -> int:
    total = 0
    for k in range(len(bid)):
        if bid[k] > thresholds[k]:
            break
        total += bid[k] - costs[k]
    return total


class Pay(NamedTuple):
    """All that a pricing rule changes for a learner. `paths` and `payoff` describe each function."""

    add_weights: Callable[[Table, Ints, Ints, Ints, float], None]
    reconstruct: Callable[[Ints, int, int, Ints, Ints], Table]
    earned: Callable[[Ints, Ints, Ints], int]
    one_price: bool  # all MW sold are paid the same, so withholding one may lift what the others get

    def weights(self, thresholds: Ints, grid: Ints, costs: Ints) -> Table:
        total = paths.empty_table(len(costs), len(grid))
        self.add_weights(total, thresholds, grid, costs, 1.0)
        return total

    def largest_weights(self, grid: Ints, costs: Ints) -> Table:
        """Those of an auction in which every bid on the grid sells."""
        return self.weights(np.full(len(costs) + 1, grid[-1]), grid, costs)


PAY = {
    "marginal": Pay(paths.add_weights, paths.reconstruct, payoff.earned, one_price=True),
    "pay-as-bid": Pay(add_weights, reconstruct, earned, one_price=False),
}
"""By `Setting.pricing`."""
