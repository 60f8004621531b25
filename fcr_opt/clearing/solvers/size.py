"""How large a model is."""

from typing import NamedTuple

from pyomo.core import ConcreteModel

from fcr_opt.clearing.solvers.matrix import matrix_of


class Size(NamedTuple):
    """As a solver is handed the model, before its own presolve. A row with two bounds counts twice."""

    rows: int
    columns: int
    integers: int  # of the columns, binaries included
    nonzeros: int  # without the objective


def size_of(model: ConcreteModel) -> Size:
    matrix = matrix_of(model)
    assert matrix is not None, "a model is measured only if it can be solved"
    integers = sum(variable.is_integer() for variable in matrix.columns)
    return Size(len(matrix.low), len(matrix.columns), integers, int(matrix.weights.count_nonzero()))
