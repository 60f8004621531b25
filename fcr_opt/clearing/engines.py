"""Clearing one auction with the engine that the settings name."""

from fcr_opt.clearing.exact.engine import FastEngine
from fcr_opt.clearing.settings import Settings
from fcr_opt.clearing.solvers.backend import PYOMO_LOCK
from fcr_opt.market.auction import Auction
from fcr_opt.market.outcome import Outcome


def clear_auction(auction: Auction, settings: Settings) -> Outcome:
    if settings.engine == "fast":
        return FastEngine(auction, settings).clear()

    from pyomo.common.gc_manager import PauseGC

    from fcr_opt.clearing.milp.engine import MilpEngine
    from fcr_opt.clearing.milp.ladder import Ladder
    from fcr_opt.clearing.milp.model import assemble

    with PYOMO_LOCK, PauseGC():  # none of a model's thousands of objects is garbage until it is solved
        return MilpEngine(assemble(Ladder(auction, settings.rules), settings.formulation), settings).clear()
