"""The one way to clear: `solve` finds an engine that supports the problem, or says why there is none."""

from collections.abc import Sequence
from typing import overload

from fcr_opt.clearing.exact.engine import FastEngine, obstacle
from fcr_opt.clearing.rules.registry import narrowing_rules
from fcr_opt.clearing.settings import AUTO, SolverSettings
from fcr_opt.errors import Infeasible, InputError, note
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.problem import Problem
from fcr_opt.options import option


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

    Auctions that links join clear as one problem, so all of them must be given. Without `diagnose`, an
    `Infeasible` names no cause, which saves many solver runs.
    """
    if isinstance(problem, Auction):
        return _solve_together([problem], design, settings, diagnose)[0]
    if len(problem) == 1:
        return tuple(_solve_together(problem, design, settings, diagnose))
    outcomes: dict[int, Outcome] = {}
    for positions in design.problems(problem):
        together = [problem[position] for position in positions]
        outcomes |= zip(positions, _solve_together(together, design, settings, diagnose), strict=True)
    return tuple(outcomes[position] for position in range(len(problem)))


def _solve_together(
    auctions: Sequence[Auction], design: Design, settings: SolverSettings, diagnose: bool
) -> Sequence[Outcome]:
    first = auctions[0]  # of several, each has a link
    if not settings.uses_milp:
        if not (cause := obstacle(first, design)):
            return [FastEngine(first, design).clear()]
        if not settings.may_choose:
            _hand_over(first, design, cause)
    from fcr_opt.clearing.milp.clear import clear_problem

    return clear_problem(auctions, design, settings, diagnose)


def _hand_over(auction: Auction, design: Design, cause: str) -> None:
    """The user has asked for the fast engine."""
    rules = [str(rule) for rule in narrowing_rules(auction, design) if rule.hands_over]
    if not rules:
        raise InputError(
            f"auction {auction.name!r}: the fast engine cannot clear exactly under {cause}; "
            f"use {option('engine', 'milp')}"
        )
    note(f"the fast engine does not support {rules[0]}, so the MILP clears the auctions that have them")


def needs_milp(problem: Problem, design: Design) -> str | None:
    """What only the MILP supports here, such as "caps"; None if the fast engine will do."""
    auctions = [problem] if isinstance(problem, Auction) else problem
    if not (design.is_constrained or design.ranks_cost_above_payment):  # then only a bid's type can
        auctions = [auction for auction in auctions if auction.bids.has_type_columns]
    return next(filter(None, (obstacle(auction, design) for auction in auctions)), None)


def solve_for_sums(
    auctions: Sequence[Auction], design: Design, settings: SolverSettings = AUTO, taking: tuple[int, int] | None = None
) -> Sequence[Outcome] | None:
    """A problem's payment, prices and cost, by the MILP, with the other ties left open. None if it has no outcome.

    `taking` is a bid that must be accepted in full: the position of its auction, and its row.
    """
    from fcr_opt.clearing.milp.clear import clear_problem
    from fcr_opt.clearing.milp.tie_order import Aim

    bid = None if taking is None else sum(len(auction.bids) for auction in auctions[: taking[0]]) + taking[1]
    try:
        return clear_problem(auctions, design, settings, False, Aim(all_ties=False, taking=bid))
    except Infeasible:
        return None
