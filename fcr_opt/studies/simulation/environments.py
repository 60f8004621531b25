"""Synthetic opposing bids, with prices from 0 to 1 EUR, whose expected utilities are known exactly.

In every round the K opposing bids are independent draws from that round's regime, a distribution on
the price grid. Sorted from the dearest down they are the thresholds; the one after the last is 0.
In `Scenarios` the thresholds are drawn together instead, as one of a few curves.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import bdtrc

from fcr_opt.learning.paths import GAP, UNIT, Ints, Table, best_path, empty_table, weights
from fcr_opt.learning.payoff import earned

TOP = 100  # cents


@dataclass(frozen=True, eq=False)
class Environment:
    grid: Ints
    costs: Ints
    regimes: NDArray[np.float64]  # each row a distribution on the grid
    schedule: Ints  # the regime of each round, fixed before any learner plays

    def draw(self, rng: np.random.Generator) -> Ints:
        """One run's thresholds, a row per round."""
        history = np.zeros((len(self.schedule), len(self.costs) + 1), dtype=np.int64)
        for number, regime in enumerate(self.regimes):
            rounds = np.flatnonzero(self.schedule == number)
            opposing = rng.choice(self.grid, (len(rounds), len(self.costs)), p=regime)
            history[rounds, :-1] = np.sort(opposing, axis=1)[:, ::-1]
        return history

    def expected_weights(self) -> list[Table]:
        """Each regime's mean of W, on the grid of all cent prices."""
        units, cents = len(self.costs), np.arange(TOP + 1)
        tables = []
        for regime in self.regimes:
            reaches = np.minimum(1, (self.grid >= cents[:, None]) @ regime)  # P(an opposing bid >= price)
            sells = bdtrc(np.arange(units)[:, None], units, reaches)  # P(threshold k + 1 >= price)
            table = empty_table(units, TOP + 1)
            table[UNIT, :-1] = sells * (cents - self.costs[:, None])
            table[GAP, :-1, :-1] = sells[:, 1:] * np.arange(units)[:, None]
            tables.append(table)
        return tables

    def expected_profits(self, bids: Ints) -> NDArray[np.float64]:
        """What each round's bid earns on average in that round's regime."""
        result = np.empty(len(bids))
        for number, table in enumerate(self.expected_weights()):
            lifted = np.cumsum(table[GAP], axis=1) - table[GAP]  # the gap edges left of each node
            of_unit = table[UNIT, :-1] + lifted[:-1] - lifted[1:]
            rounds = self.schedule == number
            result[rounds] = of_unit[np.arange(len(self.costs)), bids[rounds]].sum(axis=1) + table[GAP, -1].sum()
        return result

    def best_fixed(self, horizons: Ints) -> tuple[Ints, NDArray[np.float64]]:
        """For each horizon, the best fixed bid over the rounds up to it, and its expected total profit."""
        tables = np.array(self.expected_weights())
        counts = (np.bincount(self.schedule[:horizon], minlength=len(tables)) for horizon in horizons)
        best = [best_path(np.tensordot(count, tables, 1), self.costs, 1e-12) for count in counts]
        return np.array([bid for bid, _ in best]), np.array([total for _, total in best])


@dataclass(frozen=True, eq=False)
class Scenarios(Environment):
    """An environment whose regimes are distributions on the rows of `curves`."""

    curves: Ints  # each row n + 1 thresholds

    def draw(self, rng: np.random.Generator) -> Ints:
        drawn = np.empty(len(self.schedule), dtype=np.int64)
        for number, regime in enumerate(self.regimes):
            rounds = np.flatnonzero(self.schedule == number)
            drawn[rounds] = rng.choice(len(self.curves), len(rounds), p=regime)
        return self.curves[drawn]

    def expected_weights(self) -> list[Table]:
        tables = np.array([weights(curve, np.arange(TOP + 1), self.costs) for curve in self.curves])
        return list(np.tensordot(self.regimes, tables, 1))


def _nearest(grid: Ints, price: int) -> int:
    """The column of the nearest grid price; of two, the lower."""
    return int(np.abs(grid - price).argmin())


def _between(grid: Ints, low: int, high: int) -> NDArray[np.float64]:
    """Uniform on the grid prices nearest to a range."""
    first, last = _nearest(grid, low), _nearest(grid, high)
    regime = np.zeros(len(grid))
    regime[first : last + 1] = 1 / (last + 1 - first)
    return regime


def uniform(grid: Ints, costs: Ints, rounds: int) -> Environment:
    """The paper's setting."""
    return Environment(grid, costs, _between(grid, 0, TOP)[None], np.zeros(rounds, dtype=np.int64))


def gap(grid: Ints, costs: Ints, rounds: int) -> Environment:
    """Nine in ten opposing bids are at 0.7 and the rest at 0.2, so that the best price stands out."""
    regime = 0.9 * _between(grid, 70, 70) + 0.1 * _between(grid, 20, 20)
    return Environment(grid, costs, regime[None], np.zeros(rounds, dtype=np.int64))


def switching(grid: Ints, costs: Ints, rounds: int) -> Environment:
    """Four equal spells, in turn dear (0.7 to 1) and cheap (0.3 to 0.6)."""
    regimes = np.array([_between(grid, 70, TOP), _between(grid, 30, 60)])
    return Environment(grid, costs, regimes, np.arange(rounds) * 4 // rounds % 2)


def adversarial(grid: Ints, costs: Ints, rounds: int) -> Environment:
    """All opposing bids at 0.6 or all at 1, whichever adds more to the regret of following the leader."""
    regimes = np.array([_between(grid, 60, 60), _between(grid, TOP, TOP)])
    curves = [np.append(np.full(len(costs), grid[regime.argmax()]), 0) for regime in regimes]
    tables = [weights(curve, grid, costs) for curve in curves]
    floor = np.searchsorted(grid, costs)
    total = empty_table(len(costs), len(grid))
    leader = grid[floor]
    schedule = np.empty(rounds, dtype=np.int64)
    for t in range(rounds):
        after = [best_path(total + table, floor, 0.0) for table in tables]
        harm = [best - earned(leader, curve, costs) for (_, best), curve in zip(after, curves, strict=True)]
        schedule[t] = pick = int(harm[1] > harm[0])
        total += tables[pick]
        leader = grid[after[pick][0]]
    return Environment(grid, costs, regimes, schedule)


def _ledge(grid: Ints, units: int, share: float, price: int) -> Ints:
    """Thresholds at `price` for a share of the units, rounded down but at least one, and then at 0.5."""
    high = np.arange(units + 1) < max(1, int(share * units))
    return np.where(high, grid[_nearest(grid, price)], grid[_nearest(grid, 50)])


def cliff(grid: Ints, costs: Ints, rounds: int) -> Environment:
    """Selling everything pays 0.5. Three quarters would mostly fetch 0.9, and else half would fetch 0.6."""
    curves = np.array([_ledge(grid, len(costs), 0.75, 90), _ledge(grid, len(costs), 0.5, 60)])
    return Scenarios(grid, costs, np.array([[0.7, 0.3]]), np.zeros(rounds, dtype=np.int64), curves)


def late_cliff(grid: Ints, costs: Ints, rounds: int) -> Environment:
    """Flat at 0.5 for a fifth of the rounds. Then three quarters would fetch 1, unseen by a bid that sells all."""
    curves = np.array([_ledge(grid, len(costs), 0.75, price) for price in (50, TOP)])
    return Scenarios(grid, costs, np.eye(2), (np.arange(rounds) >= rounds // 5).astype(np.int64), curves)


def price_taker(grid: Ints, costs: Ints, rounds: int) -> Environment:
    """All thresholds at one price, uniform from 0.2 to 0.8, so that bidding at cost is best."""
    curves = np.repeat(grid[:, None], len(costs) + 1, axis=1)
    return Scenarios(grid, costs, _between(grid, 20, 80)[None], np.zeros(rounds, dtype=np.int64), curves)


ENVIRONMENTS: dict[str, Callable[[Ints, Ints, int], Environment]] = {
    "uniform": uniform,
    "gap": gap,
    "switching": switching,
    "adversarial": adversarial,
    "cliff": cliff,
    "late-cliff": late_cliff,
    "price-taker": price_taker,
}
