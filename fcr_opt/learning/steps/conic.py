"""The BOB step as a cvxpy model, built once and solved again for each loss. See models/bob_step."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from fcr_opt.errors import note
from fcr_opt.learning.paths import GAP, UNIT, Ints, Table, empty_table, push_flow
from fcr_opt.learning.steps.frank_wolfe import FrankWolfe
from fcr_opt.learning.steps.objective import StepSolver

if TYPE_CHECKING:
    import cvxpy

MAX_CONIC_CELLS = 6_000
"""Above this many units times prices, the model is too slow and Frank–Wolfe takes over."""

# cvxpy's cache of a parametrised model takes memory in the square of the parameters (5 GB at 50 × 101).
# Past this size, translating the model again costs under a tenth of solving it.
_MAX_CACHED = 300

# Clarabel often stalls just short of tight tolerances. It then reports an inaccurate solution, which
# by the reduced tolerances is still as good as its default.
_CLARABEL = {
    f"{prefix}tol_{name}": value
    for prefix, value in (("", 1e-10), ("reduced_", 1e-7))
    for name in ("gap_abs", "gap_rel", "feas")
}


@dataclass
class StepModel:
    """The convex model. Append to `constraints` before the first `solve` to extend it."""

    below: "cvxpy.Variable"  # F[k, j] = P(b_k <= q_j), for j < M
    cell_loss: "cvxpy.Parameter"  # the linear term, per cell of F
    objective: "cvxpy.Minimize"
    constraints: list["cvxpy.Constraint"]
    edges: sparse.csr_array  # x = edges @ vec(F) + offset
    offset: Table

    @cached_property
    def problem(self) -> "cvxpy.Problem":
        import cvxpy as cp

        return cp.Problem(self.objective, self.constraints)

    def solve(self, loss: Table, rate: float) -> Table | None:
        """The edge probabilities at the optimum, or None if the solver did not reach one."""
        import cvxpy as cp

        self.cell_loss.value = rate * (self.edges.T @ loss.ravel())
        try:
            with warnings.catch_warnings(action="ignore"):  # the status says all that they do
                self.problem.solve(cp.CLARABEL, ignore_dpp=self.cell_loss.size > _MAX_CACHED, **_CLARABEL)
        except cp.SolverError:
            return None
        if self.problem.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
            return None
        return self.offset + (self.edges @ self.below.value.ravel()).reshape(self.offset.shape)


def build_model(floor: Ints, prices: int, gamma: float, barrier: Table | None = None) -> StepModel:
    """The step for units whose lowest columns are `floor`, on a grid of `prices` prices.

    With a `barrier` it is the step of `bob-adaptive`; see models/bob_adaptive_step.
    """
    import cvxpy as cp

    units, top = len(floor), prices - 1
    allowed = (np.arange(top) >= floor[:, None]).ravel()
    unit = sparse.kron(sparse.eye_array(units + 1, units), _differences(top))
    gap = sparse.kron(-_differences(units), sparse.eye_array(prices, top))
    edges = sparse.csr_array(sparse.vstack([unit, gap]) @ sparse.diags_array(allowed.astype(float)))
    offset = empty_table(units, prices)
    offset[UNIT, :units, top] = offset[GAP, 0, :top] = offset[GAP, units, top] = 1
    varying = np.flatnonzero(abs(edges).sum(axis=1))

    below = cp.Variable((units, top), name="below")
    cell_loss = cp.Parameter(units * top, name="cell_loss")
    cells = cp.vec(below, order="C")
    x = edges[varying] @ cells + offset.ravel()[varying]
    if barrier is None:  # either regulariser's domain keeps x in [0, 1]
        regulariser = -cp.sum(cp.sqrt(x)) - gamma * cp.sum(cp.entr(1 - x))
    else:
        regulariser = barrier.ravel()[varying] @ (x - cp.log(x) + gamma * (x - cp.entr(1 - x)))
    nothing_below_floor = [] if allowed.all() else [cells[np.flatnonzero(~allowed)] == 0]
    objective = cp.Minimize(cell_loss @ cells + regulariser)
    return StepModel(below, cell_loss, objective, nothing_below_floor, edges, offset)


def _differences(size: int) -> sparse.dia_array:
    return sparse.eye_array(size + 1, size) - sparse.eye_array(size + 1, size, k=-1)


class Conic(StepSolver):
    """cvxpy with Clarabel. Frank–Wolfe takes a step that is too large for it, or on which it fails."""

    def __init__(self, floor: Ints, prices: int, gamma: float) -> None:
        super().__init__(floor, prices, gamma)
        self._fallback = FrankWolfe(floor, prices, gamma)
        self._fallback.x = self.x
        self._allowed = self.x > 0
        self.handovers = 0
        self.model = None
        if len(floor) * prices > MAX_CONIC_CELLS:
            note(
                f"{len(floor)} units × {prices} prices is too large for the cvxpy model (at most "
                f"{MAX_CONIC_CELLS:,} in all), so Frank–Wolfe solves the BOB steps"
            )
        elif floor[0] < prices - 1:  # otherwise only one bid is allowed
            self.model = build_model(floor, prices, gamma)

    def solve(self, loss: Table, rate: float) -> Table:
        if self.model is not None:
            solution = self.model.solve(loss, rate)
            if solution is not None:
                self.x[:] = np.where(self._allowed, np.maximum(solution, 1e-12), 0.0)
                push_flow(self.x)
                self.iterations = self.model.problem.solver_stats.num_iters
                return self.x
            note("the conic solver failed on some BOB steps, so Frank–Wolfe solved those")
        self.handovers += 1
        return self._fallback.solve(loss, rate)
