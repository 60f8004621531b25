"""Clearing by MILP under any of the built-in rules, on the prices that a bound leaves."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace

from fcr_opt.clearing.milp.build import assemble, full_ladder
from fcr_opt.clearing.milp.engine import MilpEngine, NoOutcome, Solution
from fcr_opt.clearing.milp.ladder import Kept
from fcr_opt.clearing.milp.model.problem_model import ProblemModel
from fcr_opt.clearing.milp.presolve.window import PaymentBounds
from fcr_opt.clearing.milp.tie_order import Aim, settle_ties, staged
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.pricing import PAY_AS_BID

_FIRST_SLACK, _GROWTH = 0.004, 5  # a share of the bound, and its factor after a try without an outcome


class _Search:
    """Guess how much more than its bound the problem pays, and solve on the prices that this slack allows.

    An optimum within the slack is the whole model's. One beyond it tells how much slack is enough.
    """

    def __init__(self, auctions: Sequence[Auction], design: Design, settings: SolverSettings, aim: Aim) -> None:
        self._design, self._settings, self._aim, self._started = design, settings, aim, time.monotonic()
        self._bounds = [PaymentBounds(full_ladder(auction, design)) for auction in auctions]
        self._least = sum(each.least for each in self._bounds)
        self.widest = max(each.most - each.least for each in self._bounds)

    def run(self, slack: float | None = None, cost: int | None = None) -> Solution | None:
        slack, tried = max(1, _FIRST_SLACK * self._least) if slack is None else slack, None
        while self._least < math.inf:
            windows = self._windows(slack)
            found = self._attempt(windows, slack, cost) if windows and windows != tried else None
            if isinstance(found, Solution) or (found is None and slack >= self.widest):
                return found
            slack, tried = found or _GROWTH * slack, windows
        return None

    def _windows(self, slack: float) -> list[list[Kept]] | None:
        windows = [each.window(each.least + slack) for each in self._bounds]
        return [window for window in windows if window] if all(windows) else None

    def _attempt(self, windows: list[list[Kept]], slack: float, cost: int | None) -> Solution | float | None:
        """The solution, or else the slack that it needs. None if these windows hold no outcome."""
        ladders = [each.ladder.keeping(window) for each, window in zip(self._bounds, windows, strict=True)]
        model = ProblemModel.of([assemble(ladder, self._settings.formulation, lean=True) for ladder in ladders])
        with staged(model) as stage:
            engine = MilpEngine(model, self._settings, self._started)
            try:
                best = engine.optimum(given=self._aim.bounds(engine), cost=cost)
            except NoOutcome:
                return None
            needed = best.payment // best[0].hours - self._least
            if needed > slack and self._windows(needed) != windows:
                return needed
            return settle_ties(engine, stage, best, self._design, self._aim)


def clear_by_window(auctions: Sequence[Auction], design: Design, settings: SolverSettings, aim: Aim) -> Solution | None:
    """None if the problem has no outcome."""
    search = _Search(auctions, design, settings, aim)
    if not design.ranks_cost_above_payment:
        return search.run()
    # No outcome costs less than the cheapest cover. If one costs just that, only the payment is left to minimise.
    as_bid = replace(design, pricing=PAY_AS_BID.name)
    covers = ProblemModel.of([assemble(full_ladder(auction, as_bid), "compact", lean=True) for auction in auctions])
    try:
        engine = MilpEngine(covers, settings)
        cost = int(engine.optimum(given=aim.bounds(engine)).awards @ engine.asked)
    except NoOutcome:
        return None
    return search.run(cost=cost) or search.run(search.widest)
