"""The solver of each name. Each is imported only when it is asked for."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from fcr_opt.clearing.solvers.backend import UNTUNED, Backend, Tuning

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel


def open_backend(solver: str, model: "ConcreteModel", tuning: Tuning = UNTUNED) -> Backend:
    if solver == "highs":
        from fcr_opt.clearing.solvers.highs import Highs

        return Highs(model, tuning)
    from fcr_opt.clearing.solvers.pyomo_solvers import PyomoSolver

    return PyomoSolver(solver, model, tuning)


def presets(solver: str) -> dict[str, str]:
    """Where fcr-opt departs from the solver's defaults, apart from the gap, the threads and the limits."""
    chosen: Mapping[str, object]
    if solver == "highs":
        from fcr_opt.clearing.solvers.highs import PRESETS as OF_HIGHS

        chosen = OF_HIGHS
    else:
        from fcr_opt.clearing.solvers.pyomo_solvers import PRESETS

        chosen = PRESETS.get(solver, {})
    return {name: str(value).lower() for name, value in chosen.items()}


def takes_seed(solver: str) -> bool:
    if solver == "highs":
        return True
    from fcr_opt.clearing.solvers.pyomo_solvers import SEEDS

    return solver in SEEDS


def is_program(solver: str) -> bool:
    """The solver runs as a process of its own."""
    from fcr_opt.clearing.solvers.pyomo_solvers import locate

    return not locate(solver)[1]


def solver_version(solver: str) -> str:
    """The version of an installed solver. A missing one is NotInstalled, and an unknown one an InputError."""
    if solver == "highs":
        from highspy import Highs

        return Highs().version()
    from fcr_opt.clearing.solvers.pyomo_solvers import locate

    return locate(solver)[2]
