"""Clearing by MILP one cross-border price at a time, on the bids that the presolve leaves."""

import time

from fcr_opt.clearing.milp.build import assemble
from fcr_opt.clearing.milp.engine import Found, MilpEngine, NoOutcome, OutOfTime, settle
from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.model.problem_model import ProblemModel
from fcr_opt.clearing.milp.presolve.bounds import Candidate
from fcr_opt.clearing.milp.presolve.remainder import Remainder, cheapest
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.errors import SolverError
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome


def clear_by_price(auction: Auction, design: Design, settings: SolverSettings) -> Outcome:
    plain = design.unconstrained()  # its caps bind nowhere, but might select other bids of a remainder
    started, known = time.monotonic(), list[Found]()

    hours = auction.reserve.paid_hours

    def in_money(found: Found) -> Found:
        """The presolve counts MW times price, whatever the price's unit."""
        return found._replace(payment=hours * found.payment)

    def attempt(candidate: Candidate, left: Remainder, most: int | None) -> Found | None:
        model = assemble(Ladder(left.auction, plain, left.window), settings.formulation, lean=True)
        try:
            found = Found.of(MilpEngine(ProblemModel.of([model]), settings, started).decide_prices(most)[0])
        except NoOutcome:
            return None
        except OutOfTime as stopped:
            if stopped.best:
                known.append(left.in_whole(stopped.best, auction.blocks.names))
            best = in_money(min(known)) if known else None
            raise OutOfTime.after(auction, settings, best, hours * candidate.bound) from None
        known.append(left.in_whole(found, auction.blocks.names))
        return found

    best = cheapest(auction, plain, attempt)
    if best is None:
        raise SolverError(f"auction {auction.name!r}, solver {settings.solver}: it found no outcome at any price")
    return settle(auction, design, in_money(best), settings)
