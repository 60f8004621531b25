"""The BOB step by Newton's method, on the table F[k, j] = P(unit k is bid at q_j or below).

Each edge probability is the difference of two neighbouring cells of F, so the Hessian in F is the
Laplacian of a grid whose conductances are the edges' curvatures. It is banded, with width min(n, M).
"""

import math

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.errors import SolverError
from fcr_opt.learning.paths import GAP, UNIT, Ints, Table, push_flow
from fcr_opt.learning.steps.objective import StepSolver, evaluate, interior

_MAX_ITERATIONS = 60


class Newton(StepSolver):
    """Stops after a step that changes no probability by more than the share `tolerance` of itself.

    Convergence is quadratic by then, so the error left is about the square of that. The owner of a
    `barrier` may change it in place between steps.
    """

    def __init__(
        self, floor: Ints, prices: int, gamma: float, tolerance: float = 1e-3, barrier: Table | None = None
    ) -> None:
        super().__init__(floor, prices, gamma)
        self.tolerance, self.barrier = tolerance, barrier
        width = min(len(floor), prices - 1)
        cells = len(floor) * (prices - 1) + width  # padded, so that the last rows need no special case
        self._tables = tuple(np.zeros_like(self.x) for _ in range(4))
        self._system = (np.zeros((cells, width)), np.zeros(cells), np.zeros(cells))

    def solve(self, loss: Table, rate: float) -> Table:
        self.iterations = self._descend(loss, rate)
        if self.iterations < 0:
            self._follow_path(loss, rate)
        return self.x

    def _descend(self, loss: Table, rate: float) -> int:
        return _minimise(self.x, loss, rate, self.gamma, self.barrier, self.tolerance, *self._tables, *self._system)

    def _follow_path(self, loss: Table, rate: float) -> None:
        """When the last solution is too far off, start afresh and double the rate up to its value."""
        self.x[:] = interior(self.floor, self.x.shape[2])
        self.iterations = _MAX_ITERATIONS
        for halvings in range(max(0, math.frexp(rate * np.abs(loss).max())[1]), -1, -1):
            used = self._descend(loss, math.ldexp(rate, -halvings))
            if used < 0:
                raise SolverError("Newton's method did not converge on a BOB step")
            self.iterations += used


@compiled(error_model="numpy")
def _minimise(
    x: Table,
    loss: Table,
    rate: float,
    gamma: float,
    barrier: Table | None,
    tolerance: float,
    gradient: Table,
    curvature: Table,
    change: Table,
    origin: Table,
    band: Table,
    ground: Table,
    force: Table,
) -> int:
    """Move x to the minimiser. Returns the number of iterations, or -1 on failure."""
    here, start, step, slope = x.ravel(), origin.ravel(), change.ravel(), gradient.ravel()
    value = evaluate(x, loss, rate, gamma, gradient, curvature, barrier)
    for iteration in range(1, _MAX_ITERATIONS + 1):
        _direction(x, gradient, curvature, change, band, ground, force)
        largest = descent = noise = 0.0
        for i in range(len(force)):
            noise = max(noise, 1e-15 * abs(force[i]))  # the rounding in a difference of two cells
        for i in range(len(here)):
            start[i] = here[i]
            descent += slope[i] * step[i]
            if abs(step[i]) > noise:
                largest = max(largest, abs(step[i]) / here[i])
        if not np.isfinite(descent):
            return -1
        length = 1.0
        while True:
            for i in range(len(here)):
                if step[i] >= 0.0:
                    here[i] = start[i] + length * step[i]
                elif barrier is not None:  # follow -1 / x, the main term of the gradient, and so never reach 0
                    here[i] = start[i] / min(1.0 - length * step[i] / start[i], 900.0)
                else:  # likewise -1 / sqrt(x)
                    here[i] = start[i] / min(1.0 - 0.5 * length * step[i] / start[i], 30.0) ** 2
            push_flow(x)
            if largest <= tolerance:
                return iteration
            reached = evaluate(x, loss, rate, gamma, gradient, curvature, barrier)
            # A short step is safe by the curvature alone, and may gain less than rounding can show.
            if length * largest <= 0.25 or reached <= value + 1e-4 * length * descent:
                break
            length *= 0.5
        value = reached
    return -1


@compiled(error_model="numpy")
def _direction(
    x: Table, gradient: Table, curvature: Table, change: Table, band: Table, ground: Table, force: Table
) -> None:
    """Newton's direction, as a change of each edge. `ground` is a cell's conductance to fixed cells."""
    units, top, width = x.shape[1] - 1, x.shape[2] - 1, band.shape[1]
    down, across = (1, width) if units <= top else (width, 1)  # steps to the next unit and the next price
    band.fill(0.0)
    for k in range(units):
        for j in range(top):
            cell = k * down + j * across
            if x[UNIT, k, j] == 0.0:  # below the floor
                ground[cell], force[cell] = 1.0, 0.0
                continue
            force[cell] = (
                gradient[UNIT, k, j + 1] - gradient[UNIT, k, j] + gradient[GAP, k, j] - gradient[GAP, k + 1, j]
            )
            fixed = curvature[GAP, 0, j] if k == 0 else 0.0
            if j == 0 or x[UNIT, k, j - 1] == 0.0:
                fixed += curvature[UNIT, k, j]
            if j + 1 < top:
                band[cell, across - 1] = curvature[UNIT, k, j + 1]
            else:
                fixed += curvature[UNIT, k, j + 1]
            if k + 1 < units and x[UNIT, k + 1, j] > 0.0:
                band[cell, down - 1] = curvature[GAP, k + 1, j]
            else:
                fixed += curvature[GAP, k + 1, j]
            ground[cell] = fixed
    _solve_laplacian(band, ground, force)
    for k in range(units + 1):
        for j in range(top + 1):
            cell = k * down + j * across
            own = force[cell] if k < units and j < top else 0.0
            change[UNIT, k, j] = own - (force[cell - across] if k < units and j > 0 else 0.0)
            change[GAP, k, j] = (force[cell - down] if k > 0 and j < top else 0.0) - own


@compiled(error_model="numpy", fastmath={"contract", "reassoc"})
def _solve_laplacian(band: Table, ground: Table, force: Table) -> None:
    """Solve in place; band[i, a] is the conductance between cells i and i + 1 + a.

    Conductances span twenty orders of magnitude late in a run, where Cholesky's pivots cancel to nothing.
    Here a pivot is the sum of the conductances left at its cell, so the elimination only ever adds.
    """
    width = band.shape[1]
    cells = band.shape[0] - width
    row = np.empty(width)
    for i in range(cells, cells + width):
        ground[i] = force[i] = 0.0
    for i in range(cells):
        pivot = ground[i]
        for a in range(width):
            row[a] = band[i, a]
            pivot += row[a]
        inverse = 1.0 / pivot
        for a in range(width):
            share = band[i, a] = row[a] * inverse
            if share > 1e-100:  # anything less would only breed slow subnormal numbers
                other, skip = np.uint64(i + 1 + a), np.uint64(a + 1)  # unsigned, so that the loop vectorises
                ground[other] += share * ground[i]
                force[other] += share * force[i]
                for b in range(np.uint64(width - 1 - a)):
                    band[other, b] += share * row[skip + b]
        force[i] *= inverse
    for i in range(cells - 1, -1, -1):
        pull = 0.0
        for a in range(width):
            pull += band[i, a] * force[np.uint64(i + 1 + a)]
        force[i] += pull
