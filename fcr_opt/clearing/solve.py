"""The one way to clear: `solve` finds an engine that supports the problem, or says why there is none."""

from collections.abc import Sequence
from typing import overload

from fcr_opt.clearing.exact.engine import FastEngine, obstacle
from fcr_opt.clearing.settings import AUTO, SolverSettings
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.options import option

Problem = Auction | Sequence[Auction]


@overload
def solve(problem: Auction, design: Design, settings: SolverSettings = AUTO, *, diagnose: bool = True) -> Outcome: ...
@overload
def solve(
    problem: Sequence[Auction], design: Design, settings: SolverSettings = AUTO, *, diagnose: bool = True
) -> tuple[Outcome, ...]: ...
def solve(
    problem: Problem, design: Design, settings: SolverSettings = AUTO, *, diagnose: bool = True
) -> Outcome | tuple[Outcome, ...]:
    """The outcome of one auction, or of each of several. By default the quickest engine that is exact finds it.

    Without `diagnose`, an `Infeasible` names no cause, which saves many solver runs.
    """
    if not isinstance(problem, Auction):
        return tuple(solve(auction, design, settings, diagnose=diagnose) for auction in problem)
    if not settings.uses_milp:
        if not (cause := obstacle(problem, design)):
            return FastEngine(problem, design).clear()
        if not settings.may_choose:
            raise InputError(
                f"auction {problem.name!r}: the fast engine cannot clear exactly under {cause}; "
                f"use {option('engine', 'milp')}"
            )
    from fcr_opt.clearing.milp.clear import clear_auction

    return clear_auction(problem, design, settings, diagnose)


def needs_milp(problem: Problem, design: Design) -> str | None:
    """What only the MILP supports here, such as "caps"; None if the fast engine will do."""
    auctions = [problem] if isinstance(problem, Auction) else problem
    return next(filter(None, (obstacle(auction, design) for auction in auctions)), None)
