"""Bids as monotone lattice paths, on which the auction's utility is linear.

With n units and grid prices q_0 < ... < q_M, node (k, j) stands for "k units are offered at q_j". A bid
walks from (0, 0) to (n, M). Every table here has shape (2, n + 1, M + 1), with one entry for each edge:

    table[UNIT, k, j]   (k, j) -> (k + 1, j)   the next unit is bid at q_j
    table[GAP, k, j]    (k, j) -> (k, j + 1)   the next unit, if any, is bid above q_j
    table[GAP, n, M]    the exit, which every bid takes

A bid on the grid is given by its `columns`: the position of each unit's price. Thresholds are n + 1
prices that never rise, with -1 for a unit that never sells. All money is in cents.
"""

import numpy as np
from numpy.typing import NDArray

from fcr_opt.compiled import compiled

Ints = NDArray[np.int64]
Table = NDArray[np.float64]

UNIT = 0
GAP = 1


def empty_table(units: int, prices: int) -> Table:
    return np.zeros((2, units + 1, prices))


@compiled
def indicator(columns: Ints, prices: int) -> Table:
    """h(b): 1 on the edges of the bid's path."""
    units = len(columns)
    h = np.zeros((2, units + 1, prices))
    start = 0
    for k in range(units + 1):
        stop = columns[k] if k < units else prices
        for j in range(start, stop):
            h[GAP, k, j] = 1.0
        if k < units:
            h[UNIT, k, stop] = 1.0
        start = stop
    return h


@compiled
def add_weights(total: Table, thresholds: Ints, grid: Ints, costs: Ints, factor: float) -> None:
    """Add `factor` times W(thresholds) to `total`.

    An edge is worth what it adds to the profit until the path meets the thresholds. A unit edge adds its
    margin if the unit sells. A gap edge lifts the price of the k units already sold, up to the next
    unit's threshold. The exit pays whatever lies above the grid.
    """
    units, top = len(costs), len(grid) - 1
    for k in range(units + 1):
        threshold = thresholds[k]
        for j in range(top + 1):
            if grid[j] > threshold:
                break
            if k < units:
                total[UNIT, k, j] += factor * (grid[j] - costs[k])
            if j < top:
                total[GAP, k, j] += factor * k * (min(threshold, grid[j + 1]) - grid[j])
            elif k == units:
                total[GAP, k, j] += factor * k * (threshold - grid[j])


def weights(thresholds: Ints, grid: Ints, costs: Ints) -> Table:
    """W(thresholds), such that the sum of h(b) * W is the utility of every bid b on the grid."""
    total = empty_table(len(costs), len(grid))
    add_weights(total, thresholds, grid, costs, 1.0)
    return total


@compiled
def reconstruct(columns: Ints, sold: int, price: int, grid: Ints, costs: Ints) -> Table:
    """h(b) * W from the bid, the allocation and the price alone (the paper's Proposition 1)."""
    units, top = len(costs), len(grid) - 1
    seen = np.zeros((2, units + 1, top + 1))
    start = 0
    for k in range(sold + 1):
        stop = columns[k] if k < units else top
        for j in range(start, stop):
            seen[GAP, k, j] = k * max(0, min(price, grid[j + 1]) - grid[j])
        if k < sold:
            seen[UNIT, k, stop] = grid[stop] - costs[k]
        start = stop
    if sold == units:
        seen[GAP, units, top] = units * max(0, price - grid[top])
    return seen


@compiled
def best_path(gain: Table, floor: Ints, slack: float) -> tuple[Ints, float]:
    """The bid with the greatest sum of `gain` and no unit below its column in `floor`, and that sum.

    Of equally good bids the lowest is taken; one that falls short by the share `slack` counts as equal.
    """
    units, top = gain.shape[1] - 1, gain.shape[2] - 1
    ahead = np.empty(top + 1)  # the best that can follow each node of the current row
    offer = np.zeros((units, top + 1), dtype=np.bool_)
    ahead[top] = gain[GAP, units, top]
    for j in range(top - 1, -1, -1):
        ahead[j] = ahead[j + 1] + gain[GAP, units, j]
    for k in range(units - 1, -1, -1):
        best = ahead[top] + gain[UNIT, k, top]
        ahead[top] = best
        offer[k, top] = True
        for j in range(top - 1, (floor[k - 1] if k else 0) - 1, -1):
            best += gain[GAP, k, j]
            if j >= floor[k]:
                now = ahead[j] + gain[UNIT, k, j]
                offer[k, j] = now >= best - slack * abs(now)
                best = max(best, now)
            ahead[j] = best
    columns = np.empty(units, dtype=np.int64)
    j = 0
    for k in range(units):
        while not offer[k, j]:
            j += 1
        columns[k] = j
    return columns, ahead[0]


@compiled
def sample(marginals: Table, draw: float) -> Ints:
    """A bid whose edges have these probabilities when `draw` is uniform on [0, 1).

    Each unit is bid at that quantile of its own price distribution.
    """
    units, top = marginals.shape[1] - 1, marginals.shape[2] - 1
    columns = np.empty(units, dtype=np.int64)
    previous = 0
    for k in range(units):
        j = 0
        below = marginals[UNIT, k, 0]
        while j < top and (below <= draw or j < previous):  # rounding must not make the bid fall
            j += 1
            below += marginals[UNIT, k, j]
        columns[k] = previous = j
    return columns


@compiled
def push_flow(table: Table) -> None:
    """Turn edge weights into the edge probabilities of a walk that leaves each node in their proportion.

    Nothing is subtracted, so the smallest probabilities keep their relative precision.
    """
    units, top = table.shape[1] - 1, table.shape[2] - 1
    for k in range(units + 1):
        along = 1.0 if k == 0 else 0.0
        for j in range(top + 1):
            inflow = along + (table[UNIT, k - 1, j] if k else 0.0)
            if k == units:
                unit, along = 0.0, inflow
            elif j == top:
                unit, along = inflow, 0.0
            elif inflow > 0.0:
                scale = inflow / (table[UNIT, k, j] + table[GAP, k, j])
                unit, along = table[UNIT, k, j] * scale, table[GAP, k, j] * scale
            else:
                unit = along = 0.0
            table[UNIT, k, j] = unit
            table[GAP, k, j] = along


@compiled
def add_estimate(total: Table, columns: Ints, seen: Table, marginals: Table, baseline: Table, factor: float) -> None:
    """Add `factor` times baseline + h * (W - baseline) / marginals, an unbiased estimate of W.

    The exit is left out: it is the same for all bids, and the only weight that a price spike reaches.
    """
    units, top = total.shape[1] - 1, total.shape[2] - 1
    start = 0
    for k in range(units + 1):
        stop = columns[k] if k < units else top
        for j in range(top):
            total[GAP, k, j] += factor * baseline[GAP, k, j]
        for j in range(start, stop):
            total[GAP, k, j] += factor * (seen[GAP, k, j] - baseline[GAP, k, j]) / marginals[GAP, k, j]
        if k < units:
            for j in range(top + 1):
                total[UNIT, k, j] += factor * baseline[UNIT, k, j]
            surprise = seen[UNIT, k, stop] - baseline[UNIT, k, stop]
            total[UNIT, k, stop] += factor * surprise / marginals[UNIT, k, stop]
        start = stop
