"""What the clearing code asks of a MILP solver."""

import threading
from collections.abc import Sequence
from enum import StrEnum
from typing import Any, NamedTuple, Protocol

from fcr_opt.errors import InputError

Bounds = Sequence[tuple[Any, int, int]]
"""Variables with a lower and an upper bound each, which narrow the model's own for one solve."""


PYOMO_LOCK = threading.RLock()
"""Pyomo keeps one count of garbage-collector pauses for the whole process, so threads must take turns."""


class NotInstalled(InputError):
    """Pyomo knows the solver, but this machine lacks it."""


class Status(StrEnum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time-limit"
    FAILED = "failed"


class Run(NamedTuple):
    """One solve. The objective, its proven bound and the nodes are None where the solver gives none."""

    status: Status
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    detail: str = ""


class Backend(Protocol):
    """A solver tied to one model as it stood when the backend was made. It runs on one thread."""

    def solve(self, bounds: Bounds = (), seconds: float | None = None, gap: float = 0.0, strict: bool = False) -> Run:
        """Minimise. Only an optimal run loads values into the model.

        `strict` asks for the tightest tolerances and no presolve, at whatever cost in time.
        """


def open_backend(solver: str, model: Any) -> Backend:
    if solver == "highs":
        from fcr_opt.clearing.solvers.highs import Highs

        return Highs(model)
    from fcr_opt.clearing.solvers.pyomo_solvers import PyomoSolver

    return PyomoSolver(solver, model)


def solver_version(solver: str) -> str:
    """The version of an installed solver. A missing one is NotInstalled, and an unknown one an InputError."""
    if solver == "highs":
        from highspy import Highs

        return Highs().version()
    from fcr_opt.clearing.solvers.pyomo_solvers import locate

    return locate(solver)[2]


def narrowed(bounds: Bounds) -> dict[int, tuple[Any, float, float]] | None:
    """By `id`, each free variable with its bounds for this solve; None if some variable has no value left."""
    ranges: dict[int, tuple[Any, float, float]] = {}
    for variable, low, high in bounds:
        own = (variable.value, variable.value) if variable.fixed else variable.bounds
        _, least, most = ranges.get(id(variable), (variable, *own))
        least, most = low if least is None else max(least, low), high if most is None else min(most, high)
        if least > most:
            return None
        if not variable.fixed:
            ranges[id(variable)] = variable, least, most
    return ranges
