"""How large a model is."""

from typing import NamedTuple

from pyomo.core import ConcreteModel
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from fcr_opt.clearing.solvers.backend import PYOMO_LOCK


class Size(NamedTuple):
    """As a solver is handed the model, before its own presolve. A row with two bounds counts twice."""

    rows: int
    columns: int
    integers: int  # of the columns, binaries included
    nonzeros: int  # without the objective


def size_of(model: ConcreteModel) -> Size:
    with PYOMO_LOCK:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    integers = sum(variable.is_integer() for variable in form.columns)
    return Size(len(form.rows), len(form.columns), integers, int(form.A.count_nonzero()))
