"""Solving the clearing MILP: least payment, then the tie order, with every answer checked in integers."""

import time
from bisect import bisect_left
from typing import Any

import numpy as np
from pyomo.core import Objective, minimize

from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solvers.backend import Backend, Bounds, Run, Status
from fcr_opt.clearing.solvers.registry import open_backend
from fcr_opt.errors import InputError, SolverError
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.rule_checker import require_admissible, violations


def read_outcome(model: Any, auction: Auction | None = None) -> Outcome:
    """The loaded solution in whole MW and cents. Prices come from the binaries, never from duals."""
    ladder: Ladder = model.ladder
    common = max((price for price, reached in model.reaches.items() if reached.value > 0.5), default=0)
    prices = dict.fromkeys(ladder.areas, common)
    for (s, price), chosen in [
        *model.importer_at_least.items(),
        *reversed(list(model.exporter_at_most.items())),
    ]:
        if chosen.value > 0.5:
            prices[s] = price
    awards = np.array([round(award.value or 0) for award in model.award.values()], dtype=np.int64)
    block_prices = np.array(list(prices.values()), dtype=np.int64)
    return Outcome(auction or ladder.auction, ladder.design, common, block_prices, awards)


class MilpEngine:
    """A model and its solver. The time limit covers all the solves of one call."""

    def __init__(self, model: Any, design: Design, settings: SolverSettings) -> None:
        objectives = list(model.component_data_objects(Objective, active=True))
        if len(objectives) != 1 or objectives[0] is not model.payment or model.payment.sense != minimize:
            raise InputError("the rules minimise `payment`; solve a model with another objective with Pyomo itself")
        self._model, self._design, self._settings = model, design, settings
        self._ladder: Ladder = model.ladder
        self._backend = open_backend(settings.solver, model)
        self._auction = self._ladder.auction
        self._started = 0.0

    def clear(self, auction: Auction | None = None, bounds: Bounds = ()) -> Outcome:
        """Decide payment and prices, then let the routine that both engines share settle the awards.

        Only for a model as it was built. `auction` is the book that is left once `bounds` withdraw bids.
        """
        from fcr_opt.clearing.exact.engine import FastEngine

        found, _ = self.decide_prices(auction or self._ladder.auction, list(bounds))
        settled = FastEngine(found.auction, self._design).settle(found.cross_border_price, found.block_prices)
        if settled.payment != found.payment:
            raise self.failure("its answer is not optimal: other awards at its prices cost less")
        return require_admissible(settled)

    def decide_prices(self, auction: Auction, bounds: list) -> tuple[Outcome, list]:
        """The least payment, then each price as low as that allows; and the bounds that hold them there.

        Each step is a fresh minimisation under tighter bounds on binaries, and payments are compared in
        integers. A row that held the payment fixed would lean on the solver's tolerances instead.
        """
        self._auction, self._started = auction, time.monotonic()
        best = self._least_payment(bounds, expected=True)
        if best is None:
            raise self.failure("the model is infeasible; an added constraint may contradict the rules, or whole MW")
        for position, block in enumerate([None, *self._ladder.areas], start=-1):
            prices = self._possible_prices(block, best.cross_border_price)

            def rank(outcome: Outcome, position: int = position, prices: list[int] = prices) -> int:
                return prices.index(outcome.cross_border_price if position < 0 else outcome.block_prices[position])

            low, high = 0, rank(best)
            probe = high - 1  # ties are rare, so first try the next price down, and bisect only after one
            while low < high:
                trial = self._least_payment(bounds + self._at_most(block, prices[probe], best))
                if trial is None or trial.payment > best.payment:
                    low = probe + 1
                elif trial.payment < best.payment:
                    raise self.failure("it called a payment optimal and then found a lower one")
                else:
                    best, high = trial, rank(trial)
                probe = (low + high) // 2
            bounds = bounds + self._at_most(block, prices[high], best)
        return best, bounds

    def _possible_prices(self, block: str | None, common: int) -> list[int]:
        """The cross-border prices, or else the block's prices at this cross-border price."""
        if block is None:
            ladder = self._ladder  # the row `enough_on_offer` excludes the lower ones
            return ladder.common_prices.prices[bisect_left(ladder.cover_on_offer, ladder.target) :]
        area = self._ladder.areas[block]
        below = [price for price in area.export_prices.prices if price < common]
        above = [price for price in area.import_prices.prices if price > common]
        return below + [common] * (common >= area.floor) + above

    def _at_most(self, block: str | None, price: int, best: Outcome) -> list:
        model = self._model
        if block is None:
            rung = self._ladder.common_prices.at_or_above(price + 1)
            return [] if rung is None else [(model.reaches[rung], 0, 0)]
        if price < best.cross_border_price:
            return [(model.exporter_at_most[block, price], 1, 1)]
        rung = self._ladder.areas[block].import_prices.at_or_above(price + 1)
        return [] if rung is None else [(model.importer_at_least[block, rung], 0, 0)]

    def _least_payment(self, bounds: Bounds, expected: bool = False) -> Outcome | None:
        """Solve, round, and accept only an admissible outcome within half a cent of the proven bound.

        Anything else gets one strict try, as does "infeasible" where an outcome is `expected`.
        """
        for strict in (False, True):
            run = self.run(self._backend, bounds, strict)
            if run.status == Status.INFEASIBLE:
                if strict or not expected:
                    return None
                continue
            outcome = read_outcome(self._model, self._auction)
            proven = run.objective if run.bound is None else run.bound
            if proven is not None and abs(outcome.payment - 100 * proven) < 0.5 and not violations(outcome):
                return outcome
        require_admissible(outcome)
        raise self.failure(f"its answer pays {outcome.payment / 100:.2f} in whole MW, but it proved only {proven}")

    def run(self, backend: Backend, bounds: Bounds, strict: bool) -> Run:
        """One solve within what is left of the time limit. It is optimal or infeasible, or else an error."""
        limit = self._settings.time_limit
        seconds = None if limit is None else limit - (time.monotonic() - self._started)
        run = (
            backend.solve(bounds, seconds, strict=strict) if seconds is None or seconds > 0 else Run(Status.TIME_LIMIT)
        )
        if run.status == Status.TIME_LIMIT:
            raise self.failure(f"no proven optimum within the time limit of {limit:g} s")
        if run.status == Status.FAILED:
            raise self.failure(run.detail)
        return run

    def failure(self, cause: str) -> SolverError:
        return SolverError(f"auction {self._auction.name!r}, solver {self._settings.solver}: {cause}")
