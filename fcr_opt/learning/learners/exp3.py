"""Exponential weights over all bids on the grid, by weight pushing."""

import math

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.learning.learners.mixing import MixingLearner, MixingSettings
from fcr_opt.learning.paths import GAP, UNIT, Table, push_flow
from fcr_opt.learning.protocol import Setting

_USUAL = MixingSettings()


class Exp3(MixingLearner):
    """Plays a bid with probability proportional to exp(-rate * its loss so far).

    The rate is `speed` * sqrt(2 log(bids) / (t * v)), which minimises the usual regret bound when v
    bounds the second moment of a bid's loss: under bandit feedback the edges on a path times all edges,
    and under full feedback a quarter of the squared range of a bid's loss.
    """

    settings: MixingSettings | None = _USUAL

    def __init__(
        self, setting: Setting, rng: np.random.Generator, settings: MixingSettings = _USUAL, speed: float = 1.0
    ) -> None:
        super().__init__(setting, rng, settings)
        units, top = setting.units, len(setting.grid) - 1
        edges = units * (top + 1) + (units + 1) * top
        spread = units * setting.grid[-1] / self.scale
        moment = spread**2 / 4 if setting.feedback == "full" else (units + top) * edges
        self.first_rate = speed * math.sqrt(2 * math.log(math.comb(units + top, units)) / moment)
        self.loss[UNIT, :units][np.arange(top + 1) < self.floor[:, None]] = np.inf  # never drawn

    def mix(self) -> Table:
        return exponential_marginals(self.loss, self.first_rate / math.sqrt(self.round))


class Hedge(Exp3):
    """EXP3 when the thresholds are revealed, so that nothing has to be estimated."""

    feedbacks = ("full",)
    settings = None


@compiled
def exponential_marginals(loss: Table, rate: float) -> Table:
    """The edge probabilities of exponential weights over paths, computed in logarithms."""
    units, top = loss.shape[1] - 1, loss.shape[2] - 1
    table = np.zeros_like(loss)
    ahead = np.zeros(top + 1)  # the log of the total weight of the paths from each node of the current row
    for j in range(top - 1, -1, -1):
        ahead[j] = ahead[j + 1] - rate * loss[GAP, units, j]
    for k in range(units - 1, -1, -1):
        ahead[top] -= rate * loss[UNIT, k, top]
        for j in range(top - 1, -1, -1):
            offer, wait = ahead[j] - rate * loss[UNIT, k, j], ahead[j + 1] - rate * loss[GAP, k, j]
            lesser = math.exp(-abs(offer - wait))
            table[UNIT, k, j], table[GAP, k, j] = (1.0, lesser) if offer > wait else (lesser, 1.0)
            ahead[j] = max(offer, wait) + math.log1p(lesser)
    push_flow(table)
    return table
