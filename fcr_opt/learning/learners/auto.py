"""Picks among the other learners as it goes, and picks again when the market shifts."""

import math
from typing import Any

import numpy as np

from fcr_opt.learning.learners.bob_plus import BobPlus
from fcr_opt.learning.learners.briefed import BestRecent, Forecast, LastMarginal
from fcr_opt.learning.learners.exp3 import Hedge
from fcr_opt.learning.learners.impact import PriceImpact
from fcr_opt.learning.learners.leader import Leader, LeaderSettings
from fcr_opt.learning.learners.truthful import Truthful
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import settle
from fcr_opt.learning.protocol import Conditions, Feedback, Setting

_DISCOUNT = 0.995  # a round counts half after 140 more
_SPIKE = 3.0  # an auction priced above this multiple of the recent level counts as if it were at it
_LEVEL_ROUNDS = 30
_HEDGE_DOUBT = 2.0  # more standard errors, fading; hedge's early bids are so wild that luck puts it ahead
_BANDIT_ALLOWANCE = 0.004  # under bandit feedback: the share of profit that bob-plus may spend on exploring


class Auto:
    """Plays the member with the best recent record against bidding at cost. `picked` names it.

    With full feedback every member bids in the shadow and is scored on the revealed thresholds. A score
    is the discounted gain less one standard error, so `truthful` holds until another is clearly ahead.

    With bandit feedback only the bid played can be judged, and trying a member costs money. The one
    member is then `bob-plus`, which falls back on its costs by itself, with a smaller allowance.
    """

    feedbacks = ("full", "bandit")

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.costs, self.pay = setting.costs, setting.pay
        self.full = setting.feedback == "full"
        self.members = self._members(setting, rng)
        self._doubt = np.array([_HEDGE_DOUBT if name == "hedge" else 0.0 for name in self.members])
        self.picked = next(iter(self.members))
        self._gain = np.zeros(len(self.members))
        self._variance = np.zeros(len(self.members))
        self._rounds = 0
        self._level = 0.0

    def _members(self, setting: Setting, rng: np.random.Generator) -> dict[str, Any]:
        if not self.full:
            return {"bob-plus": BobPlus(setting, rng, _BANDIT_ALLOWANCE)}
        members = {
            "truthful": Truthful(setting, rng),
            "markup": PriceImpact(setting),
            "blurred leader": Leader(setting, rng, LeaderSettings(discount=0.997), blur=0.4),
            "leader": Leader(setting, rng),
            "recent leader": Leader(setting, rng, LeaderSettings(discount=0.95)),
            "hedge": Hedge(setting, rng),
        }
        if not self.pay.one_price:
            del members["markup"]  # it withholds to lift a price that all its MW are paid
        return members

    def choose(self) -> Ints:
        if not self.full:
            return self.members[self.picked].choose()
        return self._pick([member.choose() for member in self.members.values()])

    def _pick(self, bids: list[Ints]) -> Ints:
        self._bids = bids
        best = int((self._gain - (1 + self._doubt) * np.sqrt(self._variance)).argmax())
        self.picked = list(self.members)[best]
        return np.maximum(self._bids[best], self.costs)  # which can only earn more

    def observe(self, feedback: Feedback) -> None:
        thresholds = feedback.thresholds
        if thresholds is None:
            self.members[self.picked].observe(feedback)
            return
        self._rounds += 1
        log_price = math.log(thresholds[0] + 2)
        weight = min(1.0, _SPIKE * math.exp(self._level - log_price)) if self._rounds > 1 else 1.0
        self._level += (log_price - self._level) / min(self._rounds, _LEVEL_ROUNDS)
        profits = np.array([self.pay.earned(bid, thresholds, self.costs) for bid in self._bids])
        gains = weight * (profits - profits[0])
        self._doubt *= _DISCOUNT
        self._gain = _DISCOUNT * self._gain + gains
        self._variance = _DISCOUNT**2 * self._variance + gains**2
        for member, bid in zip(self.members.values(), self._bids, strict=True):
            sold, price = settle(bid, thresholds)
            own = Feedback(sold, price, thresholds)
            if isinstance(member, Leader):
                member.observe(own, weight)
            else:
                member.observe(own)


class AutoAsBid(Auto):
    """`auto` in a backtest that pays as bid. `forecast` holds until a trader's rule is clearly ahead."""

    deterministic = briefed = True

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        super().__init__(setting, rng)
        self._doubt += _HEDGE_DOUBT

    def _members(self, setting: Setting, rng: np.random.Generator) -> dict[str, Any]:
        return {kind.__name__: kind(setting, rng) for kind in (Forecast, BestRecent, LastMarginal)}

    def choose(self, conditions: Conditions) -> Ints:  # type: ignore[override]
        self.costs = conditions.costs
        return self._pick([member.choose(conditions) for member in self.members.values()])
