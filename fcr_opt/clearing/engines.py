"""Clearing one auction with the engine that the settings name."""

from typing import TYPE_CHECKING

from fcr_opt.clearing.exact.engine import FastEngine, obstacle
from fcr_opt.clearing.settings import FAST, MILP, SolverSettings
from fcr_opt.clearing.solvers.backend import PYOMO_LOCK
from fcr_opt.errors import Infeasible, SolverError, note
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome

if TYPE_CHECKING:
    from fcr_opt.clearing.milp.model.clearing_model import ClearingModel


def clear_auction(auction: Auction, design: Design, solver: SolverSettings = FAST, explain: bool = True) -> Outcome:
    """Without `explain`, an `Infeasible` names no cause, which saves many solver runs."""
    if not solver.uses_milp:
        return FastEngine(auction, design).clear()

    from pyomo.common.gc_manager import PauseGC

    from fcr_opt.clearing.milp.build import assemble, modellers_model
    from fcr_opt.clearing.milp.by_price import clear_by_price
    from fcr_opt.clearing.milp.engine import Found, MilpEngine, settle
    from fcr_opt.clearing.milp.ladder import Ladder
    from fcr_opt.clearing.milp.presolve.bounds import applies

    with PYOMO_LOCK, PauseGC():  # none of a model's thousands of objects is garbage until it is solved
        if design.constraints is not None:
            model = modellers_model(auction, design, solver.formulation)
            for selection in model.unmatched:
                note(f"in some or all auctions no bid matches {selection}")
            return clear_model(model, design, solver, explain)
        if solver.presolve and applies(design):
            return clear_by_price(auction, design, solver)
        model = assemble(ladder := Ladder(auction, design), solver.formulation, lean=not ladder.caps)
        if ladder.caps:
            return clear_model(model, design, solver, explain)
        found = MilpEngine(model, design, solver).decide_prices()
        settled = settle(auction, design, Found.of(found), solver)
        if design.minimises_cost and settled.cost_at_bid_prices != found.cost_at_bid_prices:
            raise SolverError(f"auction {auction.name!r}, solver {solver.solver}: its cost is not the least")
        return settled


def clear_model(model: "ClearingModel", design: Design, solver: SolverSettings, explain: bool = True) -> Outcome:
    """Solve a model that may have caps or a modeller's constraints. If it is infeasible, the error says why."""
    from fcr_opt.clearing.milp.conflicts import diagnose
    from fcr_opt.clearing.milp.engine import NoOutcome
    from fcr_opt.clearing.milp.tie_order import clear_constrained

    try:
        return clear_constrained(model, design, solver)
    except NoOutcome:
        raise diagnose(model, solver) if explain else Infeasible("the model is infeasible") from None


def quickest_engine(auction: Auction, design: Design) -> SolverSettings:
    """The fast engine where it is exact, and else the MILP."""
    return MILP if obstacle(auction, design) else FAST
