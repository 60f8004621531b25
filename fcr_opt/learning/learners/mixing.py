"""What BOB and EXP3 share: draw a bid from edge probabilities, then add up estimated losses."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from fcr_opt.errors import choose
from fcr_opt.learning.paths import GAP, Ints, Table, add_estimate, empty_table, sample
from fcr_opt.learning.protocol import Feedback, Setting
from fcr_opt.options import Options

SHIFTS = ("edge", "constant")


@dataclass(frozen=True, kw_only=True)
class MixingSettings(Options):
    """The settings of `exp3`, which `bob` has too.

    Attributes:
        shift: The estimator of `bob` and `exp3`: "edge", or "constant" as the paper prints it.
    """

    shift: str = "edge"

    def __post_init__(self) -> None:
        choose("shift", self.shift, SHIFTS)


class MixingLearner(ABC):
    """`loss` is the sum of -W / scale over past rounds, where the scale is the largest possible weight.

    Under bandit feedback W is estimated as s + (W - s) * h / x. The shift s must bound W from above: by
    default each edge has its own bound, and with `shift="constant"` all have n times the top price, as
    the paper prints it. That also becomes the scale.

    That estimate is unbiased only if the bid drawn is the bid submitted. So where prices below cost would
    be raised, each unit is drawn from its column in `floor` upwards: the first grid price that covers its
    cost. Revealed thresholds do not depend on the bid, and need no floor.
    """

    feedbacks: tuple[str, ...] = ("bandit", "full")

    def __init__(self, setting: Setting, rng: np.random.Generator, settings: MixingSettings) -> None:
        self.setting = setting
        self.rng = rng
        self.pay = setting.pay
        self.round = 1
        self.loss = empty_table(setting.units, len(setting.grid))
        self.floor = np.zeros(setting.units, dtype=np.int64)
        if setting.at_least_cost and setting.feedback == "bandit":
            self.floor[:] = np.searchsorted(setting.grid, setting.costs)
        top = setting.grid[-1]
        if settings.shift == "edge":
            self._ceiling = self.pay.largest_weights(setting.grid, setting.costs).clip(min=0)
        else:
            self._ceiling = np.full_like(self.loss, setting.units * top)
        self.scale = float(max(top, self._ceiling.max()))

    @abstractmethod
    def mix(self) -> Table:
        """This round's edge probabilities."""

    def choose(self) -> Ints:
        self.marginals = self.mix()
        self.columns = sample(self.marginals, self.rng.random())
        return self.setting.grid[self.columns]

    def observe(self, feedback: Feedback) -> None:
        grid, costs = self.setting.grid, self.setting.costs
        if feedback.thresholds is None:
            seen = self.pay.reconstruct(self.columns, feedback.sold, feedback.price, grid, costs)
            add_estimate(self.loss, self.columns, seen, self.marginals, self._ceiling, -1 / self.scale)
        else:
            self.pay.add_weights(self.loss, feedback.thresholds, grid, costs, -1 / self.scale)
            self.loss[GAP, -1, -1] = 0.0  # the exit is the same for all bids
        self.round += 1
