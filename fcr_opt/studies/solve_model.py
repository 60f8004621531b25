"""Solving one model that a modeller has extended."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from fcr_opt.clearing.analysis.constraint_effects import note_effects, note_idle_constraints, same, unconstrained
from fcr_opt.clearing.result import Clearing
from fcr_opt.clearing.rules.registry import BUILT_IN
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.errors import InputError, note, noted
from fcr_opt.market.design import TIES, Design
from fcr_opt.options import Only, public
from fcr_opt.studies.clear import note_estimates
from fcr_opt.studies.execution.heartbeat import heartbeat

if TYPE_CHECKING:
    from fcr_opt.clearing.milp.model.clearing_model import ClearingModel


@public
def solve_model(
    model: "ClearingModel",
    *,
    solver: Annotated[SolverSettings, Only("solver", "time_limit")],
    ties: Annotated[Design, Only(*TIES)],
) -> Clearing:
    """Solve a model from `build_model`, with whatever constraints have been added to it.

    The solver follows the whole tie order itself, the rule checker passes the answer, and the model's
    variables are left at their values in it. The notes say what the constraints cost, and which do not bind.

    Args:
        model: The Pyomo model.

    Returns:
        A `Clearing` of the one auction, as from `clear`.

    Raises:
        Infeasible: Naming the constraints and rules that conflict, and the remedy.

    Example:
        >>> import pandas as pd
        >>> import pyomo.environ as pyo
        >>> import fcr_opt
        >>> bids = pd.DataFrame({"zone": "A", "price": [10, 12], "mw": [5, 3], "indivisible": [True, False]})
        >>> zones = pd.DataFrame({"zone": ["A"], "demand": [3], "transfer_limit": [9]})
        >>> model = fcr_opt.build_model(fcr_opt.read(bids, zones)[0])
        >>> model.price_cap = pyo.Constraint(expr=model.price["A"] <= 11)
        >>> fcr_opt.solve_model(model).awards["awarded_mw"].tolist()
        [5, 0]
    """
    from fcr_opt.clearing.milp.clear import clear_model
    from fcr_opt.clearing.milp.edits import own_constraints
    from fcr_opt.clearing.milp.model.problem_model import ProblemModel

    if not hasattr(model, "ladder"):
        raise InputError("solve_model takes a model made by build_model")
    checks = [rule for rule, _ in model.rule_rows if type(rule) not in map(type, BUILT_IN)]
    design = replace(model.ladder.design, constraints=checks, ties_to=ties.ties_to, ties_against=ties.ties_against)
    design.review([model.auction])
    with heartbeat(None):
        (outcome,) = clear_model(ProblemModel.of([model]), design, solver)
        (plain,) = unconstrained([outcome])
        edited = own_constraints(model) or any(award.fixed for award in model.award.values())
        constrained = edited or design.is_constrained or not same(outcome, plain)
        if constrained:
            note_effects([outcome], [plain], "your constraints" if edited else design.constraint_names)
        if not same(outcome, plain):
            note_idle_constraints(model, outcome, solver)
    for selection in model.unmatched:
        note(f"no bid matches {selection}")
    note_estimates([outcome])
    return Clearing((outcome,), noted(), (), (plain,) if constrained else None)
