"""The bandit learner to use: start at cost, mark up as far as the evidence goes, explore on a budget."""

import numpy as np

from fcr_opt.learning.learners.explorer import Explorer
from fcr_opt.learning.learners.impact import PriceImpact
from fcr_opt.learning.learners.lead import Lead
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import earned
from fcr_opt.learning.protocol import Feedback, Setting

ALLOWANCE = 0.005  # the share of all profit that may be spent on exploring
_REINVESTED = 0.25  # and the share of what the cautious bid gains over bidding at cost
_RESERVE = 0.5  # what the account must hold before exploring, in profits of an average paying round
_OVERDRAFT = 3.0  # the debt, in such profits, that it may run up to follow up an unusual price
_PAUSE, _FOLLOW_UP = 2, 8  # rounds: first to see whether the cautious bid gets that price too, and then to follow up
_SCOUT_PAUSE, _SCOUT_SLOWING = 100, 0.05  # rounds between scouts: so many, plus this share of all so far


class BobPlus:
    """Plays the explorer's bid while an account can pay for it or it has a clear lead, and else the cautious one.

    The cautious bid is the costs plus the markup that the estimated price impact justifies. The account
    gets an allowance, and what each explored bid gained or lost against bidding at cost, judged on a line
    through its price. That is precise in a smooth market, but books a loss where the bid lifted the price
    up a cliff. There the lead, which compares real profits, overrules it. Scouts look for cliffs.
    """

    pricings = ("marginal",)  # its mark-ups and its account rest on one price for all MW

    def __init__(self, setting: Setting, rng: np.random.Generator, allowance: float = ALLOWANCE) -> None:
        self.costs, self.allowance = setting.costs, allowance
        self.impact = PriceImpact(setting)
        self.explorer = Explorer(setting, rng)
        self.lead = Lead()
        self.account = 0.0
        self.role = "cautious"  # of the last bid; or "explored", or "scout"
        self._rounds = self._scouted = self._paying = self._profit = 0
        self._follow_up = range(0)  # the rounds in which the account may be overdrawn

    def choose(self) -> Ints:
        reserve = -_OVERDRAFT if self._rounds in self._follow_up else _RESERVE
        funded = self._paying > 0 and self.account >= reserve * self._profit / self._paying
        if not (funded or self.lead.rely()):
            self.role, self.bid = "cautious", self.impact.choose()
        elif self._rounds - self._scouted >= _SCOUT_PAUSE + _SCOUT_SLOWING * self._rounds:
            self.role, self.bid, self._scouted = "scout", self.explorer.scout(), self._rounds
        else:
            self.role, self.bid = "explored", self.explorer.choose()
        return self.bid

    def observe(self, feedback: Feedback) -> None:
        sold, price = feedback.sold, feedback.price
        self._rounds += 1
        self.impact.enter(self.bid, sold, price)
        line = self.impact.thresholds(self.bid, sold, price)
        self.explorer.observe(self.bid, line, self.role)
        profit, at_cost = earned(self.bid, line, self.costs), earned(self.costs, line, self.costs)
        if self.role == "cautious":
            self._book_cautious(profit, at_cost)
        else:
            self._book_experiment(profit, at_cost, set_price=sold > 0 and price == self.bid[sold - 1])
        self.account += self.allowance * profit
        if self.lead.confirmed:
            self.account = max(self.account, 0.0)
        self._paying += profit > 0
        self._profit += profit

    def _book_cautious(self, profit: int, at_cost: int) -> None:
        if profit > self.lead.usual:  # the whole market has risen
            self._follow_up = range(0)
        self.lead.observe_cautious(profit)
        self.account += _REINVESTED * (profit - at_cost)

    def _book_experiment(self, profit: int, at_cost: int, set_price: bool) -> None:
        """A line that has bidding at cost earn more than usual may run along the top of a cliff."""
        gain: float = profit - at_cost
        unusual = at_cost > self.lead.usual
        if unusual:
            gain = max(gain, min(0.0, profit - self.lead.usual))
            start = self._rounds if self._rounds - 1 in self._follow_up else self._rounds + _PAUSE
            self._follow_up = range(start, start + _FOLLOW_UP)
        if self.role == "explored":
            self.lead.observe_explored(profit, lifted=unusual or set_price)
        self.account += gain
