"""Follow the leader: the bid that would have earned most so far."""

from dataclasses import dataclass

import numpy as np

from fcr_opt.errors import require_share
from fcr_opt.learning.grids import round_prices
from fcr_opt.learning.paths import GAP, Ints, best_path, empty_table
from fcr_opt.learning.protocol import Feedback, Setting
from fcr_opt.options import Options, option

_REACH = 10  # the round prices end at this multiple of the grid's top
_SPREADS = np.linspace(-1, 1, 9)


@dataclass(frozen=True, kw_only=True)
class LeaderSettings(Options):
    """The settings of `leader`.

    Attributes:
        discount: The weight that `leader` gives to an auction one round older.
    """

    discount: float = 1.0

    def __post_init__(self) -> None:
        require_share(option("discount"), self.discount)


class Leader:
    """Chooses among its costs, the grid, the cap and round prices 2% apart, and never bids below cost.

    An auction t rounds ago counts `discount` ** t. With `blur`, each auction is entered at nine price
    levels, up to that much higher and lower in logarithms, which stops the bid from fitting single days.
    """

    feedbacks = ("full",)
    deterministic = True
    settings = LeaderSettings()

    def __init__(
        self, setting: Setting, rng: np.random.Generator, settings: LeaderSettings = settings, blur: float = 0.0
    ) -> None:
        self.costs, self.cap, self.discount = setting.costs, setting.cap, settings.discount
        self.pay = setting.pay
        ladder = round_prices(min(setting.cap, _REACH * int(setting.grid[-1])))
        prices = np.unique(np.concatenate([ladder, setting.grid, setting.costs, [setting.cap]]))
        self.prices = prices[prices >= setting.costs[0]]
        self.floor = np.searchsorted(self.prices, setting.costs)
        self.gain = empty_table(setting.units, len(self.prices))
        self.levels = np.exp(blur * _SPREADS)[:, None] if blur else None

    def choose(self) -> Ints:
        return self.prices[best_path(self.gain, self.floor, 1e-12)[0]]

    def observe(self, feedback: Feedback, weight: float = 1.0) -> None:
        assert feedback.thresholds is not None
        if self.discount < 1:
            self.gain *= self.discount
        curves = feedback.thresholds[None, :]
        if self.levels is not None:
            curves = np.minimum(np.floor(curves * self.levels), self.cap).astype(np.int64)
        for curve in curves:
            self.pay.add_weights(self.gain, curve, self.prices, self.costs, weight)
        self.gain[GAP, -1, -1] = 0.0
