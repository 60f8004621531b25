"""The solver of each name. Each is imported only when it is asked for."""

from typing import TYPE_CHECKING

from fcr_opt.clearing.solvers.backend import Backend

if TYPE_CHECKING:
    from pyomo.core import ConcreteModel


def open_backend(solver: str, model: "ConcreteModel") -> Backend:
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
