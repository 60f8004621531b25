"""Optimistic search over bids on the grid, from what each bid's path shows of the thresholds."""

import math

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.learning.paths import GAP, UNIT, Ints, Table, best_path
from fcr_opt.learning.protocol import Setting

_STIFFNESS = 0.5  # the most, in auctions, that the last unit's counts can weigh at the first unit
_OPTIMISM, _JITTER = 1.0, 0.3  # the mean and spread of an edge's bonus, in standard errors
_PRIOR, _DOUBT = 2.0, 0.5  # imagined auctions in a standard error, and their variance
_DRIFT, _ALARM = 0.5, 12.0  # the CUSUM test for a shift, in standard deviations of a round's profit
_KEPT = 10.0  # the weight, in auctions, that the past keeps after a shift
_FADE = 0.997  # what the counts keep in a round without exploring
_UNLIKELY = 0.1  # a scout that meets a price with less chance than this has found something new


class Explorer:
    """An edge's weight is a known amount times the chance that the thresholds reach it.

    That chance is counted in the rounds whose bid ran along the edge, and smoothed over the units at each
    price. The bid is the best path when each chance is raised by a random bonus that shrinks with its count.
    Counts fade while it does not bid, and are all but forgotten when results contradict them.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.setting, self.rng = setting, rng
        self.floor = np.searchsorted(setting.grid, setting.costs)
        self.amount = setting.pay.largest_weights(setting.grid, setting.costs)
        self.plays, self.reached, self.chance, self.count = (np.zeros_like(self.amount) for _ in range(4))
        self.shifts = 0
        self._rounds = self._probes = self._variance = self._above = self._below = 0.0

    def choose(self) -> Ints:
        self._estimate()
        hoped = _optimistic(self.amount, self.chance, self.count, self.rng.standard_normal(self.amount.shape))
        return self.setting.grid[best_path(hoped, self.floor, 0.0)[0]]

    def scout(self) -> Ints:
        """A bid that withholds most units. Its price is an early threshold, which bounds all the later ones."""
        self._estimate()
        bid = self.setting.costs.copy()
        bid[int(0.75 * self.rng.random() ** 2 * len(bid)) :] = self.setting.grid[-1]
        return bid

    def observe(self, bid: Ints, line: Ints, role: str) -> None:
        """Hear thresholds that are exact along `bid`, whose `role` was "explored", "scout" or "cautious"."""
        if role == "cautious":
            self._forget(_FADE)
        elif role == "scout":
            self._forget_contradicted(int((bid < self.setting.grid[-1]).sum()), line)
        self._rounds += 1
        surprise = _count(bid, line, self.setting.grid, self.plays, self.reached, self.amount, self.chance)
        if role == "explored":
            self._watch(surprise)

    def _estimate(self) -> None:
        _smooth(self.plays, self.reached, _STIFFNESS * self.setting.units, self.chance, self.count)

    def _forget(self, kept: float) -> None:
        self.plays *= kept
        self.reached *= kept
        self._rounds *= kept

    def _forget_contradicted(self, unit: int, line: Ints) -> None:
        """Drop the counts at prices that this unit's threshold reached against the odds."""
        new = np.flatnonzero((self.setting.grid <= line[unit]) & (self.chance[UNIT, unit] < _UNLIKELY))
        for counts in (self.plays, self.reached):
            counts[UNIT][:-1, new] = 0.0
            counts[GAP][:-1, new[new > 0] - 1] = 0.0

    def _watch(self, surprise: float) -> None:
        self._probes += 1
        self._variance += (surprise**2 - self._variance) / min(self._probes, 200)
        score = max(-3.0, min(3.0, surprise / math.sqrt(self._variance + 1e-6)))
        self._above = max(0.0, self._above + score - _DRIFT)
        self._below = max(0.0, self._below - score - _DRIFT)
        if max(self._above, self._below) > _ALARM:
            self._forget(min(1.0, _KEPT / self._rounds))
            self._probes = min(self._probes, _KEPT / 2)
            self._above = self._below = 0.0
            self.shifts += 1


@compiled
def _smooth(plays: Table, reached: Table, stiffness: float, chance: Table, count: Table) -> None:
    """Pool each edge's counts with those of the units before and after it, as if the chance were a random walk."""
    rows, prices = plays.shape[1], plays.shape[2]
    for kind in range(2):
        for j in range(prices):
            weight = total = 0.0
            for k in range(rows):
                weight, total = weight + plays[kind, k, j], total + reached[kind, k, j]
                count[kind, k, j], chance[kind, k, j] = weight, total
                passed = stiffness / (stiffness + weight)
                weight, total = passed * weight, passed * total
            weight = total = 0.0
            for k in range(rows - 1, -1, -1):
                count[kind, k, j] += weight
                chance[kind, k, j] = min(1.0, (chance[kind, k, j] + total) / max(count[kind, k, j], 1e-9))
                weight, total = weight + plays[kind, k, j], total + reached[kind, k, j]
                passed = stiffness / (stiffness + weight)
                weight, total = passed * weight, passed * total


@compiled
def _optimistic(amount: Table, chance: Table, count: Table, luck: Table) -> Table:
    """Hoped-for weights. A threshold is no likelier to reach a price than the one below."""
    hoped = np.zeros_like(amount)
    for kind in range(2):
        for k in range(amount.shape[1]):
            most = 1.0
            for j in range(amount.shape[2]):
                mean, weight = chance[kind, k, j], count[kind, k, j] + _PRIOR
                error = math.sqrt((mean * (1.0 - mean) + _DOUBT / weight) / weight)
                most = min(most, mean + (_OPTIMISM + _JITTER) * error)
                hoped[kind, k, j] = amount[kind, k, j] * min(
                    most, mean + (_OPTIMISM + _JITTER * luck[kind, k, j]) * error
                )
    return hoped


@compiled
def _count(bid: Ints, line: Ints, grid: Ints, plays: Table, reached: Table, amount: Table, chance: Table) -> float:
    """Enter the edges that the bid decides whatever its result. Returns how much more it earned than `chance` said."""
    units, top = len(bid), len(grid) - 1
    surprise = 0.0
    for k in range(units + 1):
        low, high = bid[k - 1] if k else -1, bid[k] if k < units else grid[top]
        for j in range(np.searchsorted(grid, low), top + 1):
            if grid[j] > high:
                break
            offered = k < units and grid[j] == high
            if grid[j] > low or offered:
                plays[UNIT, k, j] += 1.0
                reached[UNIT, k, j] += line[k] >= grid[j]
                surprise += offered * amount[UNIT, k, j] * ((line[k] >= grid[j]) - chance[UNIT, k, j])
            if j < top and grid[j + 1] <= high:
                share = max(0.0, min(1.0, (line[k] - grid[j]) / (grid[j + 1] - grid[j])))
                plays[GAP, k, j] += 1.0
                reached[GAP, k, j] += share
                surprise += amount[GAP, k, j] * (share - chance[GAP, k, j])
    return surprise
