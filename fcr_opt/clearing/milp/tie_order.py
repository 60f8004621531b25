"""Solving a model with caps or a modeller's constraints: the solver alone follows the whole tie order."""

from dataclasses import replace

import numpy as np
from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, ConstraintList, NonNegativeIntegers, Var

from fcr_opt.clearing.milp.engine import MilpEngine
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.milp.routing import keep_whole, settle_routing
from fcr_opt.clearing.rules.checker import require_admissible
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solvers.backend import Limit, Sum
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Ints
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome


def clear_constrained(model: ClearingModel, design: Design, settings: SolverSettings) -> Outcome:
    """The model is left as it was given, with its variables at the answer."""
    _require_sound_fixings(model)
    model.add_component(unique_component_name(model, "tie_order"), stage := Block())
    try:
        keep_whole(model, stage)
        stage.exports, stage.exported = Var(list(model.ladder.areas), domain=NonNegativeIntegers), ConstraintList()
        for s, area in model.ladder.areas.items():
            stage.exported.add(stage.exports[s] >= model.volume[s] - area.demand)
        engine = MilpEngine(model, design, settings)
        found = engine.decide_prices()
        outcome = _TieBreak(engine, stage, found).settle()
    finally:
        model.del_component(stage)
    if outcome.payment != found.payment:
        raise engine.failure("settling the ties changed the payment")
    return require_admissible(replace(outcome, design=design))


def _require_sound_fixings(model: ClearingModel) -> None:
    """A solver sees a fixed variable as a constant, and so would not hold it to its own bounds and domain."""
    for variable in model.component_data_objects(Var):
        if variable.fixed:
            value, (low, high) = variable.value, variable.bounds
            if value is None or (low is not None and value < low - 1e-6) or (high is not None and value > high + 1e-6):
                raise InputError(f"{variable.name} is fixed at {value}, outside its bounds of {low} and {high}")
            if variable.is_integer() and abs(value - round(value)) > 1e-6:
                raise InputError(f"{variable.name} is fixed at {value}, but must be a whole number")


class _TieBreak:
    """With the prices held, minimise each criterion of the tie order in turn, and then hold it too.

    `free` are the rows whose awards are still open. The others are fixed in `bounds`.
    """

    def __init__(self, engine: MilpEngine, stage: Block, found: Outcome) -> None:
        self.engine, self.model, self.stage, self.outcome = engine, engine.model, stage, found
        self.bids = found.auction.bids
        self.bounds = [bound for price in engine.prices for bound in price.held(found)]
        self.free = np.flatnonzero(self.bids.mw).tolist()

    def settle(self) -> Outcome:
        design, bids = self.engine.design, self.bids
        paid = design.pay.paid(bids.price, self.outcome.zone_prices[bids.zone])
        optional = design.whole_bids(bids) | design.may_curtail
        self._keep_free((bids.price == paid) | (optional & (bids.price < paid)))
        self._hold(paid)
        if design.minimises_cost:
            self._hold(bids.price)
        else:
            self._minimise(self._weighted(bids.price))
        self._fix_what_cannot_move()
        if self.free:
            self._minimise(self._weighted(np.ones_like(bids.mw)))
            self._minimise(self._weighted(design.tie_ranks(bids)))
            self._minimise([(exports, 1) for exports in self.stage.exports.values()])
        while self.free:
            if self.outcome.awards[row := self.free[0]] < bids.mw[row]:
                self._solve([(self.model.award[row], -1)])
            self._keep_free(np.arange(len(bids)) > row)
        return settle_routing(self.engine, self.stage, self.outcome, self.bounds)

    def _weighted(self, weights: Ints) -> Sum:
        return [(self.model.award[row], int(weights[row])) for row in self.free if weights[row]]

    def _hold(self, weights: Ints) -> None:
        self.engine.held.append(
            Limit(self._weighted(weights), int(weights[self.free] @ self.outcome.awards[self.free]))
        )

    def _solve(self, goal: Sum) -> None:
        if (outcome := self.engine.least(goal, self.bounds)) is None:
            raise self.engine.failure("it lost its own solution while settling the ties")
        self.outcome = outcome

    def _minimise(self, goal: Sum) -> None:
        if goal:
            self._solve(goal)
            self.engine.hold(goal)

    def _keep_free(self, stays: np.ndarray) -> None:
        """Fix all other awards as they are."""
        awards = self.outcome.awards.tolist()
        self.bounds += [(self.model.award[row], awards[row], awards[row]) for row in self.free if not stays[row]]
        self.free = [row for row in self.free if stays[row]]

    def _fix_what_cannot_move(self) -> None:
        """Push all awards that are empty or full away from there, until those left have no way to go.

        A full book has hundreds of them and few ties, so this saves a solve for each.
        """
        before = self.outcome.awards
        away = np.select([before == 0, before == self.bids.mw], [-1, 1], 0)
        while goal := self._weighted(away):
            self._solve(goal)
            moved = (self.outcome.awards != before) & (away != 0)
            if not moved.any():
                break
            away[moved] = 0
        self._keep_free(away == 0)
