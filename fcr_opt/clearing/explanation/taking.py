"""The best outcome that accepts a skipped bid."""

from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solvers.backend import PYOMO_LOCK
from fcr_opt.market.outcome import Outcome


def outcomes_taking(outcome: Outcome, rows: list[int], solver: SolverSettings) -> dict[int, Outcome | None]:
    """For each bid, the optimum once it must be accepted in full; None if the rules then allow no outcome.

    The fast engine cannot force an award, so this takes the MILP. Only the payment, the prices and, where it is the
    objective, the cost are settled.
    """
    if not rows:
        return {}
    from pyomo.common.gc_manager import PauseGC

    from fcr_opt.clearing.milp.clear import whole_model
    from fcr_opt.clearing.milp.engine import MilpEngine, NoOutcome

    auction, found = outcome.auction, dict[int, Outcome | None]()
    with PYOMO_LOCK, PauseGC():
        model = whole_model(auction, outcome.design, solver.formulation)
        engine = MilpEngine(model, outcome.design, solver)
        for row in rows:
            mw = int(auction.bids.mw[row])
            try:
                found[row] = engine.decide_prices(given=[(model.award[row], mw, mw)])
            except NoOutcome:
                found[row] = None
    return found
