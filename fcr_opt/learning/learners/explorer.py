"""Optimistic search over bids on the grid, from counts on the edges played."""

import math

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.learning.paths import GAP, Ints, Table, best_path, indicator, weights
from fcr_opt.learning.protocol import Setting

_PRIOR = 2.0  # the weight, in auctions, of the guessed thresholds on an edge
_OPTIMISM, _JITTER = 1.0, 0.3  # the mean and spread of an edge's bonus, in standard errors
_DRIFT, _ALARM = 0.5, 12.0  # the CUSUM test for a shift, in standard deviations of a round's profit
_KEPT = 10.0  # the weight, in auctions, that the past keeps after a shift


class Explorer:
    """An edge's weight is a known amount times the chance that the thresholds reach it.

    That chance is estimated from the rounds in which the edge was played, starting from a guess. The bid
    is the best path when each chance is raised by a random bonus that shrinks as the edge is played.
    When profits drift from what the counts predict, the counts are all but forgotten.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.setting, self.rng = setting, rng
        self.floor = np.searchsorted(setting.grid, setting.costs)
        self.amount = weights(np.full(setting.units + 1, setting.grid[-1]), setting.grid, setting.costs)
        self.plays, self.total, self.guess = (np.zeros_like(self.amount) for _ in range(3))
        self.shifts = 0
        self._rounds = self._probes = self._variance = self._above = self._below = 0.0

    def choose(self) -> Ints:
        luck = self.rng.standard_normal(self.amount.shape)
        hoped = _optimistic(self.amount, self.plays, self.total, self.guess, luck)
        self.columns = best_path(hoped, self.floor, 0.0)[0]
        return self.setting.grid[self.columns]

    def observe(self, line: Ints, played: bool) -> None:
        """Hear guessed thresholds, which are exact along the bid that was played, if it was this one's."""
        seen = weights(line, self.setting.grid, self.setting.costs)
        seen[GAP, -1, -1] = 0.0
        self._rounds += 1
        self.guess += (seen - self.guess) / self._rounds
        if played:
            h = indicator(self.columns, len(self.setting.grid))
            self._watch(_count(h, seen, self.plays, self.total, self.guess))

    def _watch(self, surprise: float) -> None:
        self._probes += 1
        self._variance += (surprise**2 - self._variance) / min(self._probes, 200)
        score = max(-3.0, min(3.0, surprise / math.sqrt(self._variance + 1e-6)))
        self._above = max(0.0, self._above + score - _DRIFT)
        self._below = max(0.0, self._below - score - _DRIFT)
        if max(self._above, self._below) > _ALARM:
            keep = min(1.0, _KEPT / self._rounds)
            self.plays *= keep
            self.total *= keep
            self._rounds *= keep
            self._probes = min(self._probes, _KEPT / 2)
            self._above = self._below = 0.0
            self.shifts += 1


@compiled
def _optimistic(amount: Table, plays: Table, total: Table, guess: Table, luck: Table) -> Table:
    hoped = np.zeros_like(amount)
    for i in range(amount.size):
        if amount.flat[i] > 0.0:
            count = plays.flat[i] + _PRIOR
            chance = (total.flat[i] + _PRIOR * guess.flat[i]) / (count * amount.flat[i])
            error = math.sqrt((chance * (1.0 - chance) + 0.5 / count) / count)
            hoped.flat[i] = amount.flat[i] * min(1.0, chance + (_OPTIMISM + _JITTER * luck.flat[i]) * error)
    return hoped


@compiled
def _count(h: Table, seen: Table, plays: Table, total: Table, guess: Table) -> float:
    """Enter the played edges, and return how much more they earned than the counts predicted."""
    surprise = 0.0
    for i in range(h.size):
        if h.flat[i]:
            surprise += seen.flat[i] - (total.flat[i] + _PRIOR * guess.flat[i]) / (plays.flat[i] + _PRIOR)
            plays.flat[i] += 1.0
            total.flat[i] += seen.flat[i]
    return surprise
