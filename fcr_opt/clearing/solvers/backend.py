"""What the clearing code asks of a MILP solver."""

import threading
from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple, Protocol

from fcr_opt.errors import InputError

if TYPE_CHECKING:
    from pyomo.core.base.var import VarData

Bounds = Sequence[tuple["VarData", int, int]]
"""Variables with a lower and an upper bound each, which narrow the model's own for one solve."""
Ranges = dict[int, tuple["VarData", float, float]]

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


def narrowed(bounds: Bounds) -> Ranges | None:
    """By `id`, each free variable with its bounds for this solve; None if some variable has no value left."""
    ranges: Ranges = {}
    for variable, low, high in bounds:
        own = (variable.value, variable.value) if variable.fixed else variable.bounds
        _, least, most = ranges.get(id(variable), (variable, *own))
        least, most = low if least is None else max(least, low), high if most is None else min(most, high)
        if least > most:
            return None
        if not variable.fixed:
            ranges[id(variable)] = variable, least, most
    return ranges
