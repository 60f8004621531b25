"""Clearing one auction with the engine that the settings name."""

from fcr_opt.clearing.exact.engine import FastEngine
from fcr_opt.clearing.settings import FAST, SolverSettings
from fcr_opt.clearing.solvers.backend import PYOMO_LOCK
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome


def clear_auction(auction: Auction, design: Design, solver: SolverSettings = FAST) -> Outcome:
    if not solver.uses_milp:
        return FastEngine(auction, design).clear()

    from pyomo.common.gc_manager import PauseGC

    from fcr_opt.clearing.milp.engine import MilpEngine
    from fcr_opt.clearing.milp.ladder import Ladder
    from fcr_opt.clearing.milp.model import assemble

    with PYOMO_LOCK, PauseGC():  # none of a model's thousands of objects is garbage until it is solved
        return MilpEngine(assemble(Ladder(auction, design), solver.formulation), design, solver).clear()
