"""A modeller's edits of a model: added constraints, fixed values and bounds."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from pyomo.core import Constraint, Var
from pyomo.core.base.var import VarData

from fcr_opt.clearing.milp.build import assemble
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Term

_LONGEST_FORMULA = 70
_NO_BIDS = re.compile(r"(?<![\d.])0\*volume\[[^]]*\]")  # what `awarded` gives for an empty selection


class Edit(NamedTuple):
    words: str
    low: float | None
    body: Term
    high: float | None
    remedy: str = ""


def own_constraints(model: ClearingModel) -> list[Constraint]:
    """The active constraint families that the modeller has added."""
    ours = set(map(id, model.rule_families))
    return [each for each in model.component_objects(Constraint, active=True) if id(each) not in ours]


def twins(model: ClearingModel, other: ClearingModel) -> Iterator[tuple[VarData, VarData]]:
    """Each variable of `other`, after the one of the same name and index in `model`."""
    for family in other.component_objects(Var, descend_into=False):
        if isinstance(same := model.component(family.local_name), Var):
            yield from ((same[index], variable) for index, variable in family.items() if index in same)


def edits(model: ClearingModel) -> list[Edit]:
    found = []
    rule_of = {id(family): rule for rule, families in model.rule_rows for family in families}
    for family in own_constraints(model):
        for row in (row for row in family.values() if row.active):
            if rule := rule_of.get(id(family)):
                found.append(Edit(rule.describe(model, row), row.lb, row.body, row.ub, rule.remedy))
                continue
            formula = family.doc or _NO_BIDS.sub("0", " ".join(str(row.expr).split()))
            shown = f" ({formula})" if len(formula) <= _LONGEST_FORMULA or family.doc else ""
            found.append(Edit(f"your constraint `{row.name}`{shown}", row.lb, row.body, row.ub))
    for variable, as_built in twins(model, assemble(model.ladder, model.formulation, model.for_modeller)):
        name = f"`{variable.name}`" + _which_bid(model, variable)
        if variable.fixed:
            found.append(
                Edit(f"{name}, which you fixed at {variable.value:g}", variable.value, variable, variable.value)
            )
            continue
        if variable.lb is not None and variable.lb != as_built.lb:
            found.append(Edit(f"your lower bound of {variable.lb:g} on {name}", variable.lb, variable, None))
        if variable.ub is not None and variable.ub != as_built.ub:
            found.append(Edit(f"your upper bound of {variable.ub:g} on {name}", None, variable, variable.ub))
    return found


def _which_bid(model: ClearingModel, variable: VarData) -> str:
    if variable.parent_component() is not model.award:
        return ""
    ladder, row = model.ladder, variable.index()
    return f" ({ladder.mw[row]:,} MW at {ladder.price[row] / 100:,.2f} in {ladder.home[row]})"
