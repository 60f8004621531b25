"""The solver of each name. Each is imported only when it is asked for."""

from typing import TYPE_CHECKING

from fcr_opt.clearing.solvers.backend import Backend, Tuning

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel


def open_backend(solver: str, model: "ConcreteModel", tuning: Tuning = Tuning()) -> Backend:
    if solver == "highs":
        from fcr_opt.clearing.solvers.highs import Highs

        return Highs(model, tuning)
    from fcr_opt.clearing.solvers.pyomo_solvers import PyomoSolver

    return PyomoSolver(solver, model, tuning)


def presets(solver: str) -> dict[str, str]:
    """Where fcr-opt departs from the solver's defaults, apart from the gap, the threads and the limits."""
    if solver == "highs":
        from fcr_opt.clearing.solvers.highs import PRESETS

        return {name: str(value).lower() for name, value in PRESETS.items()}
    from fcr_opt.clearing.solvers import pyomo_solvers

    return dict(pyomo_solvers.PRESETS.get(solver, {}))


def takes_seed(solver: str) -> bool:
    from fcr_opt.clearing.solvers.pyomo_solvers import SEEDS

    return solver == "highs" or solver in SEEDS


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
