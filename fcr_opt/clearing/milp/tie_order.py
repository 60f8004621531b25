"""Solving a model that a modeller may have changed: the solver alone follows the whole tie order."""

from typing import Any

import numpy as np
from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, ConstraintList, Objective, Var, quicksum

from fcr_opt.clearing.milp.engine import MilpEngine, read_outcome
from fcr_opt.clearing.milp.routing import keep_whole, settle_routing
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solvers.backend import Bounds, Status
from fcr_opt.clearing.solvers.registry import open_backend
from fcr_opt.errors import InputError
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.rule_checker import require_admissible

_HALF = 0.5  # room for rounding in rows whose two sides are whole numbers


def clear_constrained(model: Any, design: Design, settings: SolverSettings) -> Outcome:
    """The model is left as it was given, with its variables at the answer."""
    _require_sound_fixings(model)
    stage = Block()
    model.add_component(unique_component_name(model, "tie_order"), stage)
    try:
        keep_whole(model, stage)
        engine = MilpEngine(model, design, settings)
        found, _ = engine.decide_prices(model.ladder.auction, [])
        model.payment.deactivate()
        try:
            outcome = _settle_ties(model, stage, engine, design, settings, found)
        finally:
            model.payment.activate()
    finally:
        model.del_component(stage)
    if outcome.payment != found.payment:
        raise engine.failure("settling the ties changed the payment")
    return require_admissible(outcome)


def _require_sound_fixings(model: Any) -> None:
    """A solver sees a fixed variable as a constant, and so would not hold it to its own bounds and domain."""
    for variable in model.component_data_objects(Var):
        if variable.fixed:
            value, (low, high) = variable.value, variable.bounds
            if value is None or (low is not None and value < low - 1e-6) or (high is not None and value > high + 1e-6):
                raise InputError(f"{variable.name} is fixed at {value}, outside its bounds of {low} and {high}")
            if variable.is_integer() and abs(value - round(value)) > 1e-6:
                raise InputError(f"{variable.name} is fixed at {value}, but must be a whole number")


def _settle_ties(
    model: Any, stage: Any, engine: MilpEngine, design: Design, settings: SolverSettings, found: Outcome
) -> Outcome:
    """With the prices held, minimise each criterion of the tie order in turn, and then hold it too."""
    ladder, auction = model.ladder, found.auction
    bounds = _held_prices(model, found)
    stage.held, stage.goal = ConstraintList(), Objective(expr=0)

    def solve(goal: Any, also: Bounds = ()) -> bool:
        stage.goal.set_value(goal)
        return engine.run(open_backend(settings.solver, model), [*bounds, *also], strict=True).status == Status.OPTIMAL

    def minimise(goal: Any) -> Outcome:
        if not solve(goal):
            raise engine.failure("it lost its own solution while settling the ties")
        return read_outcome(model)

    own_price = found.zone_prices[auction.bids.zone]
    optional = np.array(ladder.indivisible, dtype=bool) & (auction.bids.price < own_price)
    free = np.flatnonzero((optional | (auction.bids.price == own_price)) & (auction.bids.mw > 0)).tolist()
    outcome = found
    for weights in (own_price, auction.bids.price, np.ones_like(own_price), design.tie_ranks(auction.bids)):
        if weights[free].any():
            goal = quicksum([int(weights[row]) * model.award[row] for row in free])
            outcome = outcome if weights is own_price else minimise(goal)
            stage.held.add(goal <= int(weights[free] @ outcome.awards[free]) + _HALF)

    stage.exports = Var(model.blocks, bounds=(0, None))
    for s, area in ladder.areas.items():
        stage.held.add(stage.exports[s] >= model.volume[s] - area.demand)
    outcome = minimise(exchange := quicksum(stage.exports.values()))
    stage.held.add(exchange <= int(np.maximum(0, outcome.block_mw - auction.blocks.demand).sum()) + _HALF)

    for row in free:
        if outcome.awards[row] < ladder.mw[row]:
            outcome = minimise(-model.award[row])
        bounds.append((model.award[row], int(outcome.awards[row]), int(outcome.awards[row])))
    return settle_routing(model, stage, outcome, solve, minimise)


def _held_prices(model: Any, outcome: Outcome) -> list[tuple[Any, int, int]]:
    common = outcome.cross_border_price
    own = dict(zip(model.blocks, outcome.block_prices.tolist(), strict=True))
    values = [(binary, common >= price) for price, binary in model.reaches.items()]
    values += [(binary, common < own[s] >= price) for (s, price), binary in model.importer_at_least.items()]
    values += [(binary, common > own[s] <= price) for (s, price), binary in model.exporter_at_most.items()]
    return [(binary, int(value), int(value)) for binary, value in values]
