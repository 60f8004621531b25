"""Clearing by MILP: on what the presolve leaves where its proof applies, and else on the whole model."""

from pyomo.common.gc_manager import PauseGC

from fcr_opt.clearing.milp import conflicts
from fcr_opt.clearing.milp.build import assemble, modellers_model
from fcr_opt.clearing.milp.by_price import clear_by_price
from fcr_opt.clearing.milp.engine import Found, MilpEngine, NoOutcome, settle
from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.milp.presolve.bounds import applies
from fcr_opt.clearing.milp.tie_order import clear_constrained
from fcr_opt.clearing.rules.registry import narrowing_rules
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solvers.backend import PYOMO_LOCK
from fcr_opt.errors import Infeasible, SolverError, note
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome


def clear_auction(auction: Auction, design: Design, settings: SolverSettings, diagnose: bool = True) -> Outcome:
    with PYOMO_LOCK, PauseGC():  # none of a model's thousands of objects is garbage until it is solved
        if narrowing_rules(auction, design):
            model = whole_model(auction, design, settings.formulation)
            for selection in model.unmatched:
                note(f"in some or all auctions no bid matches {selection}")
            return clear_model(model, design, settings, diagnose)
        if settings.presolve and applies(design):
            return clear_by_price(auction, design, settings)
        model = assemble(Ladder(auction, design), settings.formulation, lean=True)
        found = MilpEngine(model, design, settings).decide_prices()
        settled = settle(auction, design, Found.of(found), settings)
        if design.minimises_cost and settled.cost_at_bid_prices != found.cost_at_bid_prices:
            raise SolverError(f"auction {auction.name!r}, solver {settings.solver}: its cost is not the least")
        return settled


def whole_model(auction: Auction, design: Design, formulation: str) -> ClearingModel:
    """With every price and bid, and with names on all its rows."""
    if design.constraints is None:
        return assemble(Ladder(auction, design), formulation)
    return modellers_model(auction, design, formulation)


def clear_model(model: ClearingModel, design: Design, settings: SolverSettings, diagnose: bool = True) -> Outcome:
    """Solve a model that may have any rules. If it is infeasible, the error says why."""
    try:
        return clear_constrained(model, design, settings)
    except NoOutcome:
        raise conflicts.diagnose(model, settings) if diagnose else Infeasible("the model is infeasible") from None
