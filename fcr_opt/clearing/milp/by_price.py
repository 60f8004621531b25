"""Clearing by MILP one cross-border price at a time, on the bids that the presolve leaves."""

import time

from fcr_opt.clearing.milp.build import assemble
from fcr_opt.clearing.milp.engine import Found, MilpEngine, NoOutcome, OutOfTime, settle
from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.presolve.bounds import Presolve
from fcr_opt.clearing.milp.presolve.remainder import open_prices
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.errors import SolverError
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome


def clear_by_price(auction: Auction, design: Design, settings: SolverSettings) -> Outcome:
    """Solve at the price with the lowest bound, and go on until no bound is below the best payment found."""
    plain = design.unconstrained()  # its caps bind nowhere, but might select other bids of a remainder
    presolve, started = Presolve(auction, plain), time.monotonic()
    best: Found | None = None

    def to_beat() -> tuple[int, int] | None:
        return None if best is None else (best.payment, best.common)

    for candidate, left, most in open_prices(presolve, to_beat):
        model = assemble(Ladder(left.auction, plain, left.window), settings.formulation, lean=True)
        engine = MilpEngine(model, plain, settings, started)
        try:
            found = engine.decide_prices(None if most is None else most - left.settled_payment)
        except NoOutcome:
            continue
        except OutOfTime as stopped:
            known = [
                each for each in (best, stopped.best and left.in_whole(stopped.best, auction.blocks.names)) if each
            ]
            raise OutOfTime.after(auction, settings, min(known, default=None), candidate.bound) from None
        best = left.in_whole(Found.of(found), auction.blocks.names)
    if best is None:
        raise SolverError(f"auction {auction.name!r}, solver {settings.solver}: it found no outcome at any price")
    return settle(auction, design, best, settings)
