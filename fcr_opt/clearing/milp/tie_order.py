"""Under rules that the fast engine lacks, the solver alone follows the whole tie order."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, ConstraintList, NonNegativeIntegers, Var, VarList

from fcr_opt.clearing.milp.engine import MilpEngine, Solution
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.milp.model.problem_model import ProblemModel
from fcr_opt.clearing.milp.routing import keep_whole, settle_routing
from fcr_opt.clearing.solvers.backend import Bound, Limit, Sum
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Ints
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome


class Aim(NamedTuple):
    """What is asked of a problem. By default that is its one outcome."""

    all_ties: bool = True  # or else only the payment, the prices and the cost are settled
    taking: int | None = None  # a bid that must be accepted in full, counted through all the problem's auctions

    def bounds(self, engine: MilpEngine) -> list[Bound]:
        if self.taking is None:
            return []
        mw = int(engine.offered[self.taking])
        return [(engine.award[self.taking], mw, mw)]


THE_OUTCOME = Aim()


@contextmanager
def staged(model: ProblemModel) -> Iterator[Block]:
    """Lend the model what the tie order needs. It is left as it was given, with its variables at the answer."""
    model.whole.add_component(unique_component_name(model.whole, "tie_order"), stage := Block())
    try:
        stage.exports, stage.exported = VarList(domain=NonNegativeIntegers), ConstraintList()
        keep_whole(model.parts, stage)
        for part in model.parts:
            _require_sound_fixings(part)
            for s, area in part.ladder.areas.items():
                stage.exported.add(stage.exports.add() >= part.volume[s] - area.demand)
        yield stage
    finally:
        model.whole.del_component(stage)


def settle_ties(engine: MilpEngine, stage: Block, optimum: Solution, design: Design, aim: Aim) -> Solution:
    """The first outcome in the tie order, which passes the checks of all the design's rules."""
    settled = _TieBreak(engine, stage, engine.lower_prices(optimum), design).settle(aim)
    if settled.payment != optimum.payment:
        raise engine.failure("settling the ties changed the payment")
    return Solution(replace(outcome, design=design) for outcome in settled).require_admissible()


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

    def __init__(self, engine: MilpEngine, stage: Block, found: Solution, design: Design) -> None:
        self.engine, self.stage, self.solution, self.design = engine, stage, found, design
        self.mw = engine.offered
        self.bounds = [bound for place, price in engine.prices for bound in price.held(found[place])]
        self.free = np.flatnonzero(self.mw).tolist()

    def settle(self, aim: Aim) -> Solution:
        self.bounds += aim.bounds(self.engine)
        design, asked = self.design, self.engine.asked
        paid = self._by_bid(Outcome.paid_per_mw)
        optional = self._by_bid(lambda outcome: design.skippable(outcome.auction.bids)) | design.may_curtail
        self._keep_free((asked == paid) | (optional & (asked < paid)))
        self._hold(paid)
        if design.minimises_cost:
            self._hold(asked)
        else:
            self._minimise(self._weighted(asked))
        if not aim.all_ties:
            return self.solution
        self._fix_what_cannot_move()
        if self.free:
            self._minimise(self._weighted(np.ones_like(self.mw)))
            self._minimise(self._weighted(self._by_bid(lambda outcome: design.tie_ranks(outcome.auction.bids))))
            self._minimise([(exports, 1) for exports in self.stage.exports.values()])
        while self.free:
            if self.solution.awards[row := self.free[0]] < self.mw[row]:
                self._solve([(self.engine.award[row], -1)])
            self._keep_free(np.arange(len(self.mw)) > row)
        return settle_routing(self.engine, self.stage, self.solution, self.bounds)

    def _by_bid(self, column: Callable[[Outcome], np.ndarray]) -> np.ndarray:
        return np.concatenate([column(outcome) for outcome in self.solution])

    def _weighted(self, weights: Ints) -> Sum:
        return [(self.engine.award[row], int(weights[row])) for row in self.free if weights[row]]

    def _hold(self, weights: Ints) -> None:
        now = int(weights[self.free] @ self.solution.awards[self.free])
        self.engine.held.append(Limit(self._weighted(weights), now))

    def _solve(self, goal: Sum) -> None:
        if (solution := self.engine.least(goal, self.bounds)) is None:
            raise self.engine.failure("it lost its own solution while settling the ties")
        self.solution = solution

    def _minimise(self, goal: Sum) -> None:
        if goal:
            self._solve(goal)
            self.engine.hold(goal)

    def _keep_free(self, stays: np.ndarray) -> None:
        """Fix all other awards as they are."""
        awards = self.solution.awards.tolist()
        self.bounds += [(self.engine.award[row], awards[row], awards[row]) for row in self.free if not stays[row]]
        self.free = [row for row in self.free if stays[row]]

    def _fix_what_cannot_move(self) -> None:
        """Push all awards that are empty or full away from there, until those left have no way to go.

        A full book has hundreds of them and few ties, so this saves a solve for each.
        """
        before = self.solution.awards
        away = np.select([before == 0, before == self.mw], [-1, 1], 0)
        while goal := self._weighted(away):
            self._solve(goal)
            moved = (self.solution.awards != before) & (away != 0)
            if not moved.any():
                break
            away[moved] = 0
        self._keep_free(away == 0)
