"""Learners that bid from a backtest's `Briefing`: `forecast`, and the rules that a trader would use."""

from abc import ABC, abstractmethod

import numpy as np

from fcr_opt.learning.best_response import best_response
from fcr_opt.learning.forecast import TRUSTED
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.protocol import Briefing, Conditions, Feedback, Setting

_RECENT = 28  # auctions


class Briefed(ABC):
    """Bids at cost until it has a briefing, and never below."""

    feedbacks = ("full",)
    deterministic = briefed = True

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.pay, self.cap = setting.pay, setting.cap

    @abstractmethod
    def bid(self, costs: Ints, briefing: Briefing) -> Ints: ...

    def choose(self, conditions: Conditions) -> Ints:
        costs, briefing = conditions.costs, conditions.briefing
        return costs if briefing is None else self.bid(costs, briefing).clip(costs, self.cap)

    def observe(self, feedback: Feedback) -> None:  # noqa: B027
        """The next briefing holds it."""


class Forecast(Briefed):
    def bid(self, costs: Ints, briefing: Briefing) -> Ints:
        return best_response(briefing.likely[:TRUSTED], costs, self.pay, self.cap)


class BestRecent(Briefed):
    def bid(self, costs: Ints, briefing: Briefing) -> Ints:
        return best_response(briefing.recent[-_RECENT:], costs, self.pay, self.cap)


class LastMarginal(Briefed):
    def bid(self, costs: Ints, briefing: Briefing) -> Ints:
        return np.full_like(costs, briefing.last_price)


class LastAverage(Briefed):
    def bid(self, costs: Ints, briefing: Briefing) -> Ints:
        return np.full_like(costs, briefing.last_average or 0)
