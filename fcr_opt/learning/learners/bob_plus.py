"""The bandit learner to use: start at cost, mark up as far as the evidence goes, explore on a budget."""

import numpy as np

from fcr_opt.learning.learners.explorer import Explorer
from fcr_opt.learning.learners.impact import PriceImpact
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import earned
from fcr_opt.learning.protocol import Feedback, Setting

ALLOWANCE = 0.005  # the share of all profit that may be spent on exploring
_REINVESTED = 0.25  # and the share of what the cautious bid gains over bidding at cost
_RESERVE = 0.5  # what the account must hold before exploring, in profits of an average paying round


class BobPlus:
    """Plays the explorer's bid while an account can pay for it, and otherwise the cautious one.

    The cautious bid is the costs plus the markup that the estimated price impact justifies. The account
    gets an allowance, and what each explored bid gained or lost against bidding at cost, judged on the
    estimated thresholds. So exploring goes on where it pays and all but stops where it does not.
    """

    def __init__(self, setting: Setting, rng: np.random.Generator) -> None:
        self.costs = setting.costs
        self.impact = PriceImpact(setting)
        self.explorer = Explorer(setting, rng)
        self.account = 0.0
        self.gain = 0  # of the last round, over bidding at cost, as estimated
        self._paying = self._profit = 0

    def choose(self) -> Ints:
        self.exploring = self._paying > 0 and self.account >= _RESERVE * self._profit / self._paying
        self.bid = self.explorer.choose() if self.exploring else self.impact.best_bid()
        return self.bid

    def observe(self, feedback: Feedback) -> None:
        self.impact.observe(self.bid, feedback.sold, feedback.price)
        line = self.impact.thresholds(self.bid, feedback.sold, feedback.price)
        self.explorer.observe(line, self.exploring)
        profit = earned(self.bid, line, self.costs)
        self.gain = profit - earned(self.costs, line, self.costs)
        self.account += ALLOWANCE * profit + (1.0 if self.exploring else _REINVESTED) * self.gain
        self._paying += profit > 0
        self._profit += profit
