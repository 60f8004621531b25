"""Solving the clearing MILP: the objective, then the lowest prices, with every answer checked in integers."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from pyomo.core import Objective, minimize

from fcr_opt.clearing.milp.decided_prices import CrossBorderPrice, decided_prices, read_outcome
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel
from fcr_opt.clearing.rules.checker import require_admissible, violations
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solvers.backend import HALF, Bound, Bounds, Demands, Limit, Run, Status, Sum
from fcr_opt.clearing.solvers.registry import open_backend
from fcr_opt.errors import InputError, SolverError
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.options import option


class NoOutcome(SolverError):
    """The model is infeasible."""


class Found(NamedTuple):
    """An admissible outcome's payment and prices, in cents."""

    payment: int
    common: int
    prices: tuple[int, ...]  # by block

    @classmethod
    def of(cls, outcome: Outcome) -> "Found":
        return cls(outcome.payment, outcome.cross_border_price, tuple(outcome.block_prices.tolist()))


class OutOfTime(SolverError):
    """`best` is the cheapest admissible outcome that was found, if any."""

    best: Found | None = None

    @classmethod
    def after(
        cls, auction: Auction, settings: SolverSettings, best: Found | None, bound: float | None, plain: bool = True
    ) -> "OutOfTime":
        """A `plain` auction is one that the fast engine could clear."""
        text = f"auction {auction.name!r}, solver {settings.solver}: no proven optimum within the time limit of "
        text += f"{settings.time_limit:g} s. "
        if best is None:
            text += "No outcome was found"
        else:
            text += f"The best outcome found pays {best.payment / 100:,.2f} EUR"
            if best.common:
                text += f" at a cross-border price of {best.common / 100:,.2f}"
        if bound is not None and bound > 0:
            text += f". The optimum pays at least {bound / 100:,.2f} EUR"
            text += f", so the gap is {max(0, 1 - bound / best.payment):.3%}" if best and best.payment else ""
        if plain:
            text += f". Allow more time, or clear it exactly without a solver, with {option('engine', 'fast')}"
        error = cls(text)
        error.best = best
        return error


def settle(auction: Auction, design: Design, found: Found, settings: SolverSettings) -> Outcome:
    """At the optimal prices, let the routine that both engines share pick the awards by the tie order.

    Only for an auction without caps or added constraints.
    """
    from fcr_opt.clearing.exact.engine import FastEngine

    settled = FastEngine(auction, design).settle(found.common, np.array(found.prices, np.int64))
    if settled.payment != found.payment:
        raise SolverError(
            f"auction {auction.name!r}, solver {settings.solver}: its answer is not optimal: "
            "other awards at its prices cost less"
        )
    return require_admissible(settled)


def _require_own_objective(model: ClearingModel, name: str) -> None:
    """Prices and ties are settled against the rules' objective, so no other can be honoured."""
    active = [(goal.name, goal.sense) for goal in model.component_data_objects(Objective, active=True)]
    edited = any(getattr(model.component(name), "expr", None) is not built for name, built in model.objectives_as_built)
    if edited or active != [(name, minimize)]:
        raise InputError(
            f"the rules minimise `{name}` as it was built, and this model's objective was changed. To put a surcharge "
            "on a bid, edit its price; solve a model with another objective with Pyomo itself"
        )


def _whole_value(terms: Sum) -> int:
    return sum(weight * round(variable.value or 0) for variable, weight in terms)


class MilpEngine:
    """A model and its solver. The time limit covers all the solves of one call.

    `held` are the criteria that have been settled so far. Every later solve keeps to them.
    """

    def __init__(
        self, model: ClearingModel, design: Design, settings: SolverSettings, started: float | None = None
    ) -> None:
        self._cost_first = design.ranks_cost_above_payment
        _require_own_objective(model, "least_cost" if self._cost_first else "payment")
        self.prices = decided_prices(model)
        self.model, self.design, self._settings = model, design, settings
        self._ladder, self._auction = model.ladder, model.ladder.auction
        self._started = started or time.monotonic()
        self._best: Found | None = None
        self._proven: float | None = None
        self._sought_payment = False
        self.held: list[Limit] = []
        self.reopen()

    def reopen(self) -> None:
        """Hand the model to the solver as it stands now."""
        self._backend = open_backend(self._settings.solver, self.model)

    def decide_prices(self, most: int | None = None, given: Bounds = ()) -> Outcome:
        """The design's objective, then each price as low as that allows.

        Each price is lowered by a fresh minimisation under tighter bounds on binaries, and payments are compared
        in integers. A row that held the payment fixed would lean on the solver's tolerances instead.
        Outcomes that pay more than `most`, or lie outside the bounds `given`, are not looked for.
        """
        bounds, self.held = list(given), []
        if self._cost_first:
            cost = [(self.model.award[row], price) for row, price in enumerate(self._ladder.price)]
            if (cheapest := self.least(cost, bounds)) is not None:
                self.held.append(Limit(cost, cheapest.cost_at_bid_prices))
        elif self.model.for_modeller and self.prices:
            bounds += self._price_floor()
        best = self._least_payment(bounds, most) if self.held or not self._cost_first else None
        if best is None:
            raise NoOutcome(f"auction {self._auction.name!r}: the model is infeasible")
        if not self._has_rival(best, bounds):
            return best
        for decided in self.prices:
            possible = decided.possible(best)
            low, high = 0, possible.index(decided.of(best))
            probe = high - 1  # first try the next price down, and bisect only after a tie
            while low < high:
                trial = self._same_payment(best, bounds + decided.at_most(possible[probe], best))
                if trial is None:
                    low = probe + 1
                else:
                    best, high = trial, possible.index(decided.of(trial))
                probe = (low + high) // 2
            bounds = bounds + decided.at_most(possible[high], best)
        return best

    def _price_floor(self) -> list[Bound]:
        """The lowest cross-border price at which there is any outcome, as a bound.

        The row `enough_on_offer` knows nothing of added constraints. Where they raise the price, a few quick
        questions of feasibility spare the solver seconds of branching.
        """
        prices = CrossBorderPrice(self.model).possible()
        low, high, stride = 0, len(prices) - 1, 1
        while low < high:
            probe = min(low + stride - 1, (low + high) // 2)
            demands = Demands([(self.model.reaches[prices[probe + 1]], 0, 0)], goal=[])
            if self.run(demands, strict=False).status == Status.INFEASIBLE:
                low, stride = probe + 1, 8 * stride
            else:
                high = probe
        return [(self.model.reaches[prices[low]], 1, 1)] if low else []

    def _has_rival(self, best: Outcome, bounds: list[Bound]) -> bool:
        """Whether the same payment is possible with any price lower. Ties are rare, so one solve usually settles it."""
        signs = []
        for decided in self.prices:
            if lower := [price for price in decided.possible(best) if price < decided.of(best)]:
                signs += decided.at_most(lower[-1], best)
        if not signs:
            return False
        one_holds = Limit(
            [(binary, -1 if value else 1) for binary, value, _ in signs], sum(not v for _, v, _ in signs) - 1
        )
        first = self.prices[0]
        return self._same_payment(best, bounds + first.at_most(first.of(best), best), [one_holds]) is not None

    def _same_payment(self, best: Outcome, bounds: Bounds, also: Sequence[Limit] = ()) -> Outcome | None:
        outcome = self._least_payment(bounds, best.payment, also)
        if outcome is not None and outcome.payment < best.payment:
            raise self.failure("it called a payment optimal and then found a lower one")
        return outcome

    def _least_payment(self, bounds: Bounds, most: int | None, also: Sequence[Limit] = ()) -> Outcome | None:
        """Solve, round, and accept only an admissible outcome within half a cent of the proven bound.

        Anything else gets one strict try, as does "infeasible" where no limit `most` on the payment explains it.
        """
        goal = self._payment() if self._cost_first else None
        cutoff = None if most is None else most + HALF
        for strict in (False, True):
            run = self.run(Demands(bounds, [*self.held, *also], goal, cutoff), strict)
            if run.status == Status.INFEASIBLE:
                if strict or most is not None:
                    return None
                continue
            outcome = read_outcome(self.model)
            if cutoff is not None and run.objective is not None and run.objective > cutoff:
                return None
            if run.proves(outcome.payment) and self._keeps_held() and not violations(outcome):
                return outcome
        require_admissible(outcome)
        raise self.failure(
            f"its answer pays {outcome.payment / 100:.2f} in whole MW, but it proved only {run.proven / 100}"
        )

    def _payment(self) -> Sum:
        model = self.model
        local = [
            (paid, price) for side in (model.paid_importer, model.paid_exporter) for (_, price), paid in side.items()
        ]
        return [(paid, price) for price, paid in model.paid_common.items()] + local

    def least(self, goal: Sum, bounds: Bounds) -> Outcome | None:
        """The admissible outcome that minimises a sum of whole numbers, or None if there is none."""
        for strict in (False, True):
            run = self.run(Demands(bounds, self.held, goal), strict)
            if run.status != Status.INFEASIBLE:
                outcome = read_outcome(self.model)
                if run.proves(_whole_value(goal)) and self._keeps_held() and not violations(outcome):
                    return outcome
        if run.status == Status.INFEASIBLE:
            return None
        require_admissible(outcome)
        raise self.failure("its answer does not hold in whole MW")

    def hold(self, goal: Sum) -> None:
        """Let no later solve make this sum larger than it is now."""
        self.held.append(Limit(goal, _whole_value(goal)))

    def _keeps_held(self) -> bool:
        return all(_whole_value(limit.terms) <= limit.most for limit in self.held)

    def run(self, demands: Demands, strict: bool) -> Run:
        """One solve within what is left of the time limit. It is optimal or infeasible, or else an error."""
        limit = self._settings.time_limit
        seconds = None if limit is None else limit - (time.monotonic() - self._started)
        in_time = seconds is None or seconds > 0
        run = self._backend.solve(demands, seconds, strict=strict) if in_time else Run(Status.TIME_LIMIT)
        if limit is not None:
            self._note_progress(run, demands)
        if run.status == Status.TIME_LIMIT:
            plain = not (self.model.for_modeller or self.design.is_constrained or self.design.minimises_cost)
            raise OutOfTime.after(self._auction, self._settings, self._best, self._proven, plain)
        if run.status == Status.FAILED:
            raise self.failure(run.detail)
        return run

    def _note_progress(self, run: Run, demands: Demands) -> None:
        """Keep the best outcome of any solve, and a bound on the payment, for the message at a time limit.

        Only the first solve for the payment gives a bound, as the later ones are narrowed.
        """
        if run.loaded and not violations(outcome := read_outcome(self.model)):
            found = Found.of(outcome)
            self._best = found if self._cost_first else min(found, self._best or found)
        if not (self._sought_payment or self._cost_first) and demands.goal is None and run.status != Status.INFEASIBLE:
            self._proven, self._sought_payment = run.bound, True

    def failure(self, cause: str) -> SolverError:
        return SolverError(f"auction {self._auction.name!r}, solver {self._settings.solver}: {cause}")
