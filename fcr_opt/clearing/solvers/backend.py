"""What the clearing code asks of a MILP solver."""

import threading
from collections.abc import Sequence
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple, Protocol

from fcr_opt.errors import InputError

if TYPE_CHECKING:
    from pyomo.core.base.var import VarData

HALF = 0.5  # room for rounding between two sides that are whole numbers
CENTS = 100  # solvers see money in cents, so that the least difference that matters is far above their tolerances

Sum = Sequence[tuple["VarData", int]]
"""Variables, each with its weight."""
Bound = tuple["VarData", int, int]
Bounds = Sequence[Bound]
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


class Limit(NamedTuple):
    """A sum of whole numbers, and the most that it may be."""

    terms: Sum
    most: int


class Demands(NamedTuple):
    """What one solve asks for beyond the model."""

    bounds: Bounds = ()
    limits: Sequence[Limit] = ()
    goal: Sum | None = None  # in place of the model's objective
    cutoff: float | None = None  # a solver may call the model infeasible if nothing is better than this


class Tuning(NamedTuple):
    """How a benchmark wants a solver to run."""

    options: tuple[tuple[str, str], ...] = ()  # the solver's own, by name and as text; they replace ours
    seed: int = 0  # 0 leaves the solver its own default
    watched: bool = False  # print the solver's log, and find the bound at the root
    bare: bool = False  # leave out the options that fcr-opt presets for this solver


class Run(NamedTuple):
    """One solve. The objective, its proven bound and the nodes are None where the solver gives none.

    The model's own objective is given in cents.
    """

    status: Status
    objective: float | None = None
    bound: float | None = None
    nodes: int | None = None
    detail: str = ""
    loaded: bool = False  # the model's variables hold its solution
    root_bound: float | None = None  # of a watched run, when the root node was left or time ran out there

    @property
    def proven(self) -> float:
        return next((value for value in (self.bound, self.objective) if value is not None), float("nan"))

    def proves(self, whole_number: int) -> bool:
        return abs(whole_number - self.proven) < HALF


class Backend(Protocol):
    """A solver tied to one model as it stood when the backend was made. It runs on one thread."""

    def solve(
        self, demands: Demands = Demands(), seconds: float | None = None, gap: float = 0.0, strict: bool = False
    ) -> Run:
        """Minimise. An optimal run loads its values into the model, and one that ran out of time may.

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
