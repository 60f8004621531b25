"""The bid that earns most against some equally likely rows of thresholds, freely or within bounds."""

from dataclasses import dataclass

import numpy as np

from fcr_opt.errors import InputError
from fcr_opt.learning.paths import UNIT, Ints, Table, best_path, empty_table
from fcr_opt.learning.payoff import Pay
from fcr_opt.options import option

_MOST_CELLS = 100_000_000  # MW × steps × prices


def best_response(rows: Ints, costs: Ints, pay: Pay, cap: int) -> Ints:
    """Among the costs and the thresholds of the first and the last MW. Never below cost."""
    grid = _prices(costs, cap, rows[:, 0], rows[:, -2])
    return grid[_best_columns(_values(rows, costs, grid, pay))]


@dataclass(frozen=True)
class Bounds:
    steps: int | None = None  # the most prices in a bid
    markup: int | None = None  # the most cents that a MW asks above its cost

    def best_within(self, bid: Ints, rows: Ints | None, costs: Ints, pay: Pay) -> Ints:
        """The bid if it keeps the bounds, or else the best that does and asks no more than its top price."""
        ceilings = np.full_like(bid, bid[-1]) if self.markup is None else np.minimum(costs + self.markup, bid[-1])
        steps = self.steps or len(bid)
        if (bid <= ceilings).all() and len(np.unique(bid)) <= steps:
            return bid
        if rows is None:  # with nothing known of the market, all that is bid counts as sold
            rows = np.full((1, len(bid) + 1), bid[-1])
        grid = _prices(costs, bid[-1], rows[:, 0], rows[:, -2], bid, ceilings)
        values = np.where(grid <= ceilings[:, None], _values(rows, costs, grid, pay), -np.inf)
        columns = _best_columns(values)
        return grid[columns if len(np.unique(columns)) <= steps else _best_in_steps(values, steps)]


def _prices(costs: Ints, top: int, *others: Ints) -> Ints:
    return np.unique(np.concatenate([costs, *others]).clip(costs[0], top))


def _values(rows: Ints, costs: Ints, grid: Ints, pay: Pay) -> Table:
    """What each MW adds at each price, summed over the rows. `payoff._best_on` derives it."""
    shape = rows.shape[1], len(grid) + 1
    cells = (np.searchsorted(grid, rows, side="right") + shape[1] * np.arange(shape[0])).ravel()
    counts, sums = (
        np.bincount(cells, weights, shape[0] * shape[1]).reshape(shape)[:, ::-1].cumsum(axis=1)[:, -2::-1]
        for weights in (None, rows.ravel())
    )  # of the thresholds that reach each price
    if pay.one_price:
        clipped = rows.sum(axis=0)[:, None] - sums + counts * grid
        values = sums[:-1] - counts[:-1] * costs[:, None] - np.arange(1, shape[0])[:, None] * np.diff(clipped, axis=0)
    else:
        values = counts[:-1] * (grid - costs[:, None])
    return np.where(grid >= costs[:, None], values, -np.inf)


def _best_columns(values: Table) -> Ints:
    gain = empty_table(*values.shape)
    gain[UNIT, :-1] = values
    return best_path(gain, np.isfinite(values).argmax(axis=1), 0.0)[0]


def _best_in_steps(values: Table, steps: int) -> Ints:
    """`ahead[k, s, j]` is the most that MW k and those after it earn, if it asks price j and s more steps are left."""
    if values.size * steps > _MOST_CELLS:
        raise InputError(f"{option('max_steps', steps)} is too large a search for {len(values):,} MW; choose fewer")
    ahead = np.zeros((len(values) + 1, steps, values.shape[1]))
    for k in reversed(range(len(values))):
        ahead[k] = ahead[k + 1]
        ahead[k, 1:] = np.maximum(ahead[k, 1:], np.maximum.accumulate(ahead[k + 1, :-1, ::-1], axis=1)[:, ::-1])
        ahead[k] += values[k]
    left, columns = steps - 1, [int(ahead[0, -1].argmax())]
    if ahead[0, left, columns[0]] == -np.inf:
        raise InputError(
            f"the costs lie too far apart for {option('max_steps', steps)}: raise that, or {option('max_markup')}"
        )
    for options in ahead[1:-1]:
        column = columns[-1]
        if left and options[left - 1, column:].max() > options[left, column]:
            left, column = left - 1, column + int(options[left - 1, column:].argmax())
        columns.append(column)
    return np.array(columns)
