"""The model of a whole problem: one auction's, or several side by side with the rows of their links."""

from collections.abc import Sequence
from typing import NamedTuple

from pyomo.core import ConcreteModel, ConstraintList, Objective, minimize

from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.rules.registry import LINKED
from fcr_opt.errors import InputError


class ProblemModel(NamedTuple):
    whole: ConcreteModel  # what the solver gets
    parts: Sequence[ClearingModel]  # one for each auction

    @classmethod
    def of(cls, parts: Sequence[ClearingModel]) -> "ProblemModel":
        """Several parts become the blocks `auction_1`, `auction_2`, ... of one model, whose objective is their sum."""
        goals = [_own_objective(part) for part in parts]
        if len(parts) == 1:
            return cls(parts[0], parts)
        whole = ConcreteModel(name="fcr_linked")
        whole.add_component(goals[0].local_name, Objective(expr=sum(goal.expr for goal in goals), doc="In EUR"))
        for number, (part, goal) in enumerate(zip(parts, goals, strict=True), start=1):
            goal.deactivate()
            whole.add_component(f"auction_{number}", part)
        whole.linked_across = ConstraintList(doc="A linked bid is accepted if, and only if, its link's first bid is.")
        for row in LINKED.joint_rows(parts):
            if row is not None:
                whole.linked_across.add(row)
        return cls(whole, parts)


def _own_objective(model: ClearingModel) -> Objective:
    """Prices and ties are settled against the rules' objective, so no other can be honoured."""
    name = "least_cost" if model.ladder.design.ranks_cost_above_payment else "payment"
    active = [(goal.name, goal.sense) for goal in model.component_data_objects(Objective, active=True)]
    edited = any(getattr(model.component(name), "expr", None) is not built for name, built in model.objectives_as_built)
    if edited or active != [(name, minimize)]:
        raise InputError(
            f"the rules minimise `{name}` as it was built, and this model's objective was changed. To put a surcharge "
            "on a bid, edit its price; solve a model with another objective with Pyomo itself"
        )
    return model.component(name)
