"""Former names of what `solve.py` has."""

from fcr_opt.clearing.settings import FAST, MILP, SolverSettings
from fcr_opt.clearing.solve import needs_milp, solve
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome


def clear_auction(auction: Auction, design: Design, solver: SolverSettings = FAST, explain: bool = True) -> Outcome:
    return solve(auction, design, solver, diagnose=explain)


def quickest_engine(auction: Auction, design: Design) -> SolverSettings:
    return MILP if needs_milp(auction, design) else FAST


def clear_model(model: object, design: Design, solver: SolverSettings) -> Outcome:
    from fcr_opt.clearing.milp import clear

    return clear.clear_model(model, design, solver)  # type: ignore[arg-type]
