"""The BOB step by pairwise Frank–Wolfe, which needs nothing but the best-path oracle.

Plain Frank–Wolfe shrinks every coordinate at each step and stalls at the optimum's tiny ones. This is
the decomposition-invariant pairwise variant: it moves probability from the worst path to the best. Where
the two paths meet, the move falls into independent loops, and each loop gets its own exact line search.
"""

import math

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.errors import note
from fcr_opt.learning.paths import GAP, UNIT, Ints, Table, best_path, push_flow
from fcr_opt.learning.steps.objective import StepSolver, evaluate
from fcr_opt.options import option

_CELLS_PER_CALL = 50_000_000  # compiled code cannot be interrupted, so it returns a few times a second
_CELL_BUDGET = 5_000_000_000


class FrankWolfe(StepSolver):
    """Stops when the duality gap is below `tolerance`, or says that `max_iterations` came first.

    `last_gap` is the gap that the last step reached.
    """

    def __init__(
        self,
        floor: Ints,
        prices: int,
        gamma: float,
        tolerance: float = 1e-4,
        max_iterations: int | None = None,
    ) -> None:
        super().__init__(floor, prices, gamma)
        self.tolerance = tolerance
        self.max_iterations = max_iterations or min(1_000_000, _CELL_BUDGET // self.x[UNIT].size)
        self.last_gap = math.inf

    def solve(self, loss: Table, rate: float) -> Table:
        self.iterations = 0
        burst = max(1, _CELLS_PER_CALL // self.x[UNIT].size)
        while True:
            allowed = min(burst, self.max_iterations - self.iterations)
            self.iterations += _iterate(self.x, loss, rate, self.gamma, self.floor, self.tolerance, allowed)
            push_flow(self.x)
            self.last_gap = self.gap(loss, rate)
            if self.last_gap <= self.tolerance:
                return self.x
            if self.iterations >= self.max_iterations:
                bound = 10.0 ** math.ceil(math.log10(self.last_gap))
                note(
                    f"Frank–Wolfe stopped after {self.iterations:,} iterations with a duality gap of up to "
                    f"{bound:g}, above its target of {self.tolerance:g}; "
                    f"{option('step_solver', 'newton')} is exact"
                )
                return self.x


@compiled(error_model="numpy")
def _iterate(x: Table, loss: Table, rate: float, gamma: float, floor: Ints, tolerance: float, allowed: int) -> int:
    """Take at least one and at most `allowed` pairwise steps, and return their number."""
    units, prices = x.shape[1] - 1, x.shape[2]
    gradient = np.zeros_like(x)
    evaluate(x, loss, rate, gamma, gradient, np.zeros_like(x), None)
    downhill = -gradient
    flat, linear, slope, opposite = x.ravel(), rate * loss.ravel(), gradient.ravel(), downhill.ravel()
    mean = (slope * flat).sum()
    rising, falling = np.empty(units + prices - 1, np.int64), np.empty(units + prices - 1, np.int64)
    for iteration in range(1, allowed + 1):
        toward, best = best_path(downhill, floor, 0.0)
        if mean + best <= 0.9 * tolerance:  # with room for the rounding in `mean`
            return iteration
        _edges(toward, prices, rising)
        _edges(best_path(gradient, floor, 0.0)[0], prices, falling)
        start = 0
        for i in range(len(rising)):
            if rising[i] == falling[i]:
                start = i + 1
            elif i + 1 == len(rising) or (rising[i + 1] - falling[i + 1]) % ((units + 1) * prices) == 0:
                up, down = rising[start : i + 1], falling[start : i + 1]  # the paths meet at the next node
                length = _line_search(flat, linear, gamma, up, down)
                for edges, move in ((up, length), (down, -length)):
                    for edge in edges:
                        mean -= slope[edge] * flat[edge]
                        flat[edge] += move
                        slope[edge] = linear[edge] + _derivatives(flat[edge], gamma)[0]
                        opposite[edge] = -slope[edge]
                        mean += slope[edge] * flat[edge]
                start = i + 1
    return allowed


@compiled
def _edges(columns: Ints, prices: int, out: Ints) -> None:
    """A path's edges in order, as positions in a flattened table."""
    units = len(columns)
    k = j = 0
    for i in range(len(out)):
        if k < units and columns[k] == j:
            out[i] = (UNIT * (units + 1) + k) * prices + j
            k += 1
        else:
            out[i] = (GAP * (units + 1) + k) * prices + j
            j += 1


@compiled(error_model="numpy")
def _derivatives(share: float, gamma: float) -> tuple[float, float]:
    root, rest = math.sqrt(share), max(1.0 - share, 1e-16)
    return -0.5 / root - gamma * (math.log(rest) + 1.0), 0.25 / (share * root) + gamma / rest


@compiled(error_model="numpy")
def _line_search(x: Table, linear: Table, gamma: float, up: Ints, down: Ints) -> float:
    """How much to move from the edges `down` to the edges `up`: Newton's method inside a bracket.

    The gradient is unbounded at the boundary, so the answer is strictly inside.
    """
    low, high, length = 0.0, 1.0, 0.0
    for edge in down:
        high = min(high, x[edge])
    for _ in range(60):
        first = second = 0.0
        for edges, sign in ((up, 1.0), (down, -1.0)):
            for edge in edges:
                slope, curvature = _derivatives(x[edge] + sign * length, gamma)
                first += sign * (linear[edge] + slope)
                second += curvature
        if first < 0.0:
            low = length
        else:
            high = length
        guess = length - first / second
        if abs(guess - length) <= 1e-3 * length or high == 0.0:
            return length
        length = guess if low < guess < high else 0.5 * (low + high)
    return low
