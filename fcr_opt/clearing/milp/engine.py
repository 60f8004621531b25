"""Solving the clearing MILP: the objective, then the lowest prices, with every answer checked in integers."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.milp.decided_prices import decided_prices, outside_prices, read_outcome
from fcr_opt.clearing.milp.model.objective import paid_volumes
from fcr_opt.clearing.milp.model.problem_model import ProblemModel
from fcr_opt.clearing.rules.checker import require_admissible, violations
from fcr_opt.clearing.rules.registry import LINKED
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solvers.backend import HALF, Bound, Bounds, Demands, Limit, Run, Status, Sum
from fcr_opt.clearing.solvers.registry import open_backend
from fcr_opt.errors import RuleViolation, SolverError
from fcr_opt.market.auction import Auction, Ints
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


def _whole_value(terms: Sum) -> int:
    return sum(weight * round(variable.value or 0) for variable, weight in terms)


class Solution(tuple[Outcome, ...]):
    """The outcomes of a problem's auctions."""

    @property
    def payment(self) -> int:
        return sum(outcome.payment for outcome in self)

    @property
    def awards(self) -> Ints:
        return np.concatenate([outcome.awards for outcome in self])

    def is_admissible(self) -> bool:
        return not any(map(violations, self)) and not (self[1:] and any(LINKED.joint_violations(self)))

    def require_admissible(self) -> "Solution":
        for text in LINKED.joint_violations([require_admissible(outcome) for outcome in self]):
            raise RuleViolation(f"auction {self[0].auction.name!r}: the answer breaks the rules: {text}")
        return self


class MilpEngine:
    """A problem's model and its solver. The time limit covers all the solves of one call.

    `award`, `asked` and `offered` run over the bids of all its auctions, and `prices` pairs each price with its
    auction's position. `held` are the criteria that are settled so far. Every later solve keeps to them.
    """

    def __init__(self, model: ProblemModel, settings: SolverSettings, started: float | None = None) -> None:
        self.model, self.parts, self._settings = model.whole, model.parts, settings
        self._auction, self.design = self.parts[0].auction, self.parts[0].ladder.design
        self._cost_first = self.design.ranks_cost_above_payment
        self.prices = [(place, price) for place, part in enumerate(self.parts) for price in decided_prices(part)]
        self.award = [award for part in self.parts for award in part.award.values()]
        self.asked = np.concatenate([part.auction.bids.price for part in self.parts])
        self.offered = np.concatenate([part.auction.bids.mw for part in self.parts])
        self._started = started or time.monotonic()
        self._best: Found | None = None
        self._proven: float | None = None
        self._sought_payment = False
        self.held: list[Limit] = []
        self._bounds: list[Bound] = []
        self.reopen()

    def reopen(self) -> None:
        """Hand the model to the solver as it stands now."""
        self._backend = open_backend(self._settings.solver, self.model)

    def decide_prices(self, most: int | None = None) -> Solution:
        """The design's objective, then each price as low as that allows."""
        return self.lower_prices(self.optimum(most))

    def optimum(self, most: int | None = None, given: Bounds = (), cost: int | None = None) -> Solution:
        """Outcomes that pay more than `most`, or lie outside the bounds `given`, are not looked for.

        Where the cost comes first, `cost` may say what it is.
        """
        self._bounds, self.held = list(given), []
        if self._cost_first:
            goal = list(zip(self.award, self.asked.tolist(), strict=True))
            if cost is None and (cheapest := self.least(goal, self._bounds)):
                cost = int(cheapest.awards @ self.asked)
            self.held = [] if cost is None else [Limit(goal, cost)]
        elif self.prices and self.parts[0].for_modeller and not (self.parts[1:] or self.parts[0].ladder.network):
            self._bounds += self._price_floor()
        best = self._least_payment(self._bounds, most) if self.held or not self._cost_first else None
        if best is None:
            raise NoOutcome(f"auction {self._auction.name!r}: the model is infeasible")
        return best

    def lower_prices(self, best: Solution) -> Solution:
        """Each price of the optimum is lowered by a fresh minimisation under tighter bounds on binaries.

        Payments are compared in integers. A row that held the payment fixed would lean on the solver's tolerances.
        """
        bounds = self._bounds
        if not self._has_rival(best, bounds):
            return best
        for place, decided in self.prices:
            possible = decided.possible(best[place])
            low, high = 0, possible.index(decided.of(best[place]))
            probe = high - 1  # first try the next price down, and bisect only after a tie
            while low < high:
                trial = self._same_payment(best, bounds + decided.at_most(possible[probe], best[place]))
                if trial is None:
                    low = probe + 1
                else:
                    best, high = trial, possible.index(decided.of(trial[place]))
                probe = (low + high) // 2
            bounds = bounds + decided.at_most(possible[high], best[place])
        return best

    def _price_floor(self) -> list[Bound]:
        """The lowest cross-border price at which there is any outcome, as a bound.

        The row `enough_on_offer` knows nothing of added constraints. Where they raise the price, a few quick
        questions of feasibility spare the solver seconds of branching.
        """
        (common,) = outside_prices(self.parts[0])
        prices = common.possible()
        low, high, stride = 0, len(prices) - 1, 1
        while low < high:
            probe = min(low + stride - 1, (low + high) // 2)
            if self.run(Demands(common.at_most(prices[probe]), goal=[]), strict=False).status == Status.INFEASIBLE:
                low, stride = probe + 1, 8 * stride
            else:
                high = probe
        return [(self.parts[0].reaches[prices[low]], 1, 1)] if low else []

    def _has_rival(self, best: Solution, bounds: list[Bound]) -> bool:
        """Whether the same payment is possible with any price lower. Ties are rare, so one solve usually settles it."""
        signs = []
        for place, decided in self.prices:
            if lower := [price for price in decided.possible(best[place]) if price < decided.of(best[place])]:
                signs += decided.at_most(lower[-1], best[place])
        if not signs:
            return False
        one_holds = Limit(
            [(binary, -1 if value else 1) for binary, value, _ in signs], sum(not v for _, v, _ in signs) - 1
        )
        first = self.prices[0][1]
        return self._same_payment(best, bounds + first.at_most(first.of(best[0]), best[0]), [one_holds]) is not None

    def _same_payment(self, best: Solution, bounds: Bounds, also: Sequence[Limit] = ()) -> Solution | None:
        other = self._least_payment(bounds, best.payment, also)
        if other is not None and other.payment < best.payment:
            raise self.failure("it called a payment optimal and then found a lower one")
        return other

    def _least_payment(self, bounds: Bounds, most: int | None, also: Sequence[Limit] = ()) -> Solution | None:
        """Solve, round, and accept only an admissible outcome within half a cent of the proven bound.

        Anything else gets one strict try, as does "infeasible" where no limit `most` on the payment explains it.
        """
        goal = [term for part in self.parts for term in paid_volumes(part)] if self._cost_first else None
        cutoff = None if most is None else most + HALF
        for strict in (False, True):
            run = self.run(Demands(bounds, [*self.held, *also], goal, cutoff), strict)
            if run.status == Status.INFEASIBLE:
                if strict or most is not None:
                    return None
                continue
            solution = self._read()
            if cutoff is not None and run.objective is not None and run.objective > cutoff:
                return None
            if run.proves(solution.payment) and self._keeps_held() and solution.is_admissible():
                return solution
        solution.require_admissible()
        raise self.failure(
            f"its answer pays {solution.payment / 100:.2f} in whole MW, but it proved only {run.proven / 100}"
        )

    def _read(self) -> Solution:
        return Solution(map(read_outcome, self.parts))

    def least(self, goal: Sum, bounds: Bounds) -> Solution | None:
        """The admissible outcome that minimises a sum of whole numbers, or None if there is none."""
        for strict in (False, True):
            run = self.run(Demands(bounds, self.held, goal), strict)
            if run.status != Status.INFEASIBLE:
                solution = self._read()
                if run.proves(_whole_value(goal)) and self._keeps_held() and solution.is_admissible():
                    return solution
        if run.status == Status.INFEASIBLE:
            return None
        solution.require_admissible()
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
            from fcr_opt.clearing.exact.engine import obstacle

            plain = not (self.parts[0].for_modeller or obstacle(self._auction, self.design))
            raise OutOfTime.after(self._auction, self._settings, self._best, self._proven, plain)
        if run.status == Status.FAILED:
            raise self.failure(run.detail)
        return run

    def _note_progress(self, run: Run, demands: Demands) -> None:
        """Keep the best outcome of any solve, and a bound on the payment, for the message at a time limit.

        Only the first solve for the payment gives a bound, as the later ones are narrowed.
        """
        if run.loaded and (solution := self._read()).is_admissible():
            found = Found(solution.payment, 0, ()) if solution[1:] else Found.of(solution[0])
            self._best = found if self._cost_first else min(found, self._best or found)
        if not (self._sought_payment or self._cost_first) and demands.goal is None and run.status != Status.INFEASIBLE:
            self._proven, self._sought_payment = run.bound, True

    def failure(self, cause: str) -> SolverError:
        return SolverError(f"auction {self._auction.name!r}, solver {self._settings.solver}: {cause}")
