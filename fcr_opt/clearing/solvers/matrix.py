"""A linear Pyomo model as arrays, and its size."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core import ConcreteModel, Constraint, Objective

from fcr_opt.clearing.solvers.backend import PYOMO_LOCK
from fcr_opt.errors import InputError, note

if TYPE_CHECKING:
    from pyomo.core.base.var import VarData
    from scipy.sparse import csc_array


class Matrix(NamedTuple):
    """Minimise `cost @ x + offset`, with `low <= weights @ x <= high`. A constraint with two bounds is two rows."""

    columns: list["VarData"]  # the variables that are free and in use
    cost: np.ndarray
    offset: float
    weights: "csc_array"
    low: np.ndarray
    high: np.ndarray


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


def matrix_of(model: ConcreteModel) -> Matrix | None:
    """None if a constraint without free variables is broken."""
    try:
        with PYOMO_LOCK:
            try:
                return _compiled(model)
            except (ImportError, AttributeError, TypeError):
                note("this Pyomo's matrix compiler has changed, so models are read more slowly, with the same result")
                return _row_by_row(model)
    except InfeasibleConstraintException:
        return None
    except ValueError as error:
        raise InputError(f"the model is not a linear one: {error}") from None


def _compiled(model: ConcreteModel) -> Matrix:
    """By an interface that Pyomo still changes."""
    from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

    form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
    sense, rhs = np.array([row.bound_type for row in form.rows]), np.asarray(form.rhs, dtype=float)
    low, high = np.where(sense <= 0, rhs, -np.inf), np.where(sense >= 0, rhs, np.inf)
    return Matrix(form.columns, form.c.toarray()[0], float(form.c_offset[0]), form.A, low, high)


def _row_by_row(model: ConcreteModel) -> Matrix:
    from pyomo.repn import generate_standard_repn
    from scipy.sparse import csc_array

    goal = next(model.component_data_objects(Objective, active=True))
    rows = [(goal.expr * int(goal.sense), -np.inf, np.inf)]
    for row in model.component_data_objects(Constraint, active=True):
        low, high = -np.inf if row.lb is None else row.lb, np.inf if row.ub is None else row.ub
        two_bounds = -np.inf < low < high < np.inf
        rows += [(row.body, low, np.inf), (row.body, -np.inf, high)] if two_bounds else [(row.body, low, high)]
    columns: dict[int, tuple[int, VarData]] = {}
    cells, constants = [], []
    for number, (body, _, _) in enumerate(rows):
        terms = generate_standard_repn(body, quadratic=False)
        if not terms.is_linear():
            raise ValueError(f"it holds {body!s:.60}")
        constants.append(terms.constant)
        for variable, weight in zip(terms.linear_vars, terms.linear_coefs, strict=True):
            cells.append((weight, number, columns.setdefault(id(variable), (len(columns), variable))[0]))
    values, *places = zip(*cells, strict=True)
    table = csc_array((np.array(values, dtype=float), np.array(places, np.int32)), shape=(len(rows), len(columns)))
    lows, highs = np.array([row[1:] for row in rows]).T - constants
    variables = [variable for _, variable in columns.values()]
    return Matrix(variables, table[[0]].toarray()[0], float(constants[0]), table[1:], lows[1:], highs[1:])
