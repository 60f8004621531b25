"""Clearing by MILP: on what a presolve leaves where its proof applies, and else on the whole model."""

from collections.abc import Callable, Sequence

from pyomo.common.gc_manager import PauseGC

from fcr_opt.clearing.milp import conflicts
from fcr_opt.clearing.milp.build import assemble, full_ladder, modellers_model
from fcr_opt.clearing.milp.by_price import clear_by_price
from fcr_opt.clearing.milp.by_window import clear_by_window
from fcr_opt.clearing.milp.engine import Found, MilpEngine, NoOutcome, Solution, settle
from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.milp.model.problem_model import ProblemModel
from fcr_opt.clearing.milp.presolve.bounds import applies
from fcr_opt.clearing.milp.tie_order import THE_OUTCOME, Aim, settle_ties, staged
from fcr_opt.clearing.rules.registry import narrowing_rules
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solvers.backend import PYOMO_LOCK
from fcr_opt.errors import Infeasible, SolverError, note
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome


def clear_problem(
    auctions: Sequence[Auction], design: Design, settings: SolverSettings, diagnose: bool, aim: Aim = THE_OUTCOME
) -> Solution:
    """One auction, or several that links join."""
    with PYOMO_LOCK, PauseGC():  # none of a model's thousands of objects is garbage until it is solved
        if aim.taking is None and not narrowing_rules(auctions[0], design):
            return Solution([_clear_plain(auctions[0], design, settings)])
        if settings.presolve and design.constraints is None and design.pay.sets_prices:
            if solution := clear_by_window(auctions, design, settings, aim):
                return solution
            raise _infeasible(lambda: whole_model(auctions, design, settings.formulation), settings, diagnose)
        model = whole_model(auctions, design, settings.formulation)
        for selection in dict.fromkeys(each for part in model.parts for each in part.unmatched):
            note(f"in some or all auctions no bid matches {selection}")
        return clear_model(model, design, settings, diagnose, aim)


def _clear_plain(auction: Auction, design: Design, settings: SolverSettings) -> Outcome:
    """The MILP decides the prices, and the routine that both engines share picks the awards."""
    if settings.presolve and applies(design):
        return clear_by_price(auction, design, settings)
    model = assemble(Ladder(auction, design), settings.formulation, lean=True)
    (found,) = MilpEngine(ProblemModel.of([model]), settings).decide_prices()
    settled = settle(auction, design, Found.of(found), settings)
    if design.minimises_cost and settled.cost_at_bid_prices != found.cost_at_bid_prices:
        raise SolverError(f"auction {auction.name!r}, solver {settings.solver}: its cost is not the least")
    return settled


def whole_model(auctions: Sequence[Auction], design: Design, formulation: str) -> ProblemModel:
    """With every price and bid, and with names on all its rows."""

    def part(auction: Auction) -> ClearingModel:
        if design.constraints is None:
            return assemble(full_ladder(auction, design), formulation)
        return modellers_model(auction, design, formulation)

    return ProblemModel.of([part(auction) for auction in auctions])


def clear_model(
    model: ProblemModel, design: Design, settings: SolverSettings, diagnose: bool = True, aim: Aim = THE_OUTCOME
) -> Solution:
    """Solve a model that may have any rules. If it is infeasible, the error says why."""
    try:
        with staged(model) as stage:
            engine = MilpEngine(model, settings)
            return settle_ties(engine, stage, engine.optimum(given=aim.bounds(engine)), design, aim)
    except NoOutcome:
        raise _infeasible(lambda: model, settings, diagnose) from None


def _infeasible(model: Callable[[], ProblemModel], settings: SolverSettings, diagnose: bool) -> Infeasible:
    return conflicts.diagnose(model().parts, settings) if diagnose else Infeasible("the model is infeasible")
