"""One learner against a history, strictly in order: it bids before it hears anything of that auction."""

import hashlib
import inspect
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.errors import InputError, note
from fcr_opt.learning.lineup import LEARNERS, Entrant
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import settle
from fcr_opt.learning.protocol import Conditions, Features, Feedback, Setting

_LIKE_EUROS = 0.1  # of its cost, if a learner never asks more


class Run(NamedTuple):
    bids: Ints  # a row per round, and one more for the round after the history
    sold: Ints
    price: Ints


def generator(seed: np.random.SeedSequence, *labels: object) -> np.random.Generator:
    """A stream of its own for each set of labels, so that no run depends on what else a study runs."""
    digest = hashlib.sha256(repr(labels).encode(errors="replace")).digest()
    return np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=tuple(digest[:16])))


class Bidder:
    """A learner at work. Its bids are checked, and it hears only what its feedback allows."""

    def __init__(self, entrant: Entrant, setting: Setting, rng: np.random.Generator) -> None:
        self.entrant, self.setting = entrant, setting
        self._learner = entrant.build(setting, rng)
        self.reads_conditions = _takes_conditions(self._learner.choose)
        self._full = entrant.feedback == "full"
        self._round, self._units = 0, setting.units
        self._may_raise_quietly = entrant.feedback != "bandit"
        self._may_be_euros, self._share_of_cost = entrant.name not in LEARNERS, 0.0

    def offer(self, costs: Ints, features: Features, **known: object) -> Ints:
        """The bid to submit. Unless the learner `reads_conditions`, the costs must be those of its setting.

        `known` has further attributes of the `Conditions`.
        """
        name, cap = self.entrant.name, self.setting.cap
        self._round, self._units = self._round + 1, len(costs)
        if self.reads_conditions:
            own_copy = Conditions(costs.copy(), dict(features))
            vars(own_copy).update(known)
            chosen = self._learner.choose(conditions=own_copy)  # type: ignore[call-arg]
        else:
            chosen = self._learner.choose()
        if type(chosen) is not np.ndarray or chosen.dtype.kind != "i" or chosen.shape != costs.shape:
            chosen = _as_cents(chosen, name, len(costs))
        bid = chosen.astype(np.int64)
        if not _allowed(bid, cap):
            raise InputError(
                f"learner {name!r}, round {self._round}: a bid's prices must not fall, and must be from 0 "
                f"to {cap:,} cents, not {np.array2string(bid, threshold=12)}"
            )
        if self._may_be_euros and costs[-1]:
            self._share_of_cost = max(self._share_of_cost, bid[-1] / costs[-1])
            self._may_be_euros = self._share_of_cost <= _LIKE_EUROS
        if self.setting.at_least_cost and (bid < costs).any():
            np.maximum(bid, costs, out=bid)
            if not self._may_raise_quietly:
                self._may_raise_quietly = True
                note(
                    f"learner {name!r} chose prices below cost. They were raised to cost, and it heard the results "
                    "of the raised bids; a learner that credits a result to its own choice should heed "
                    "setting.at_least_cost"
                )
        return bid

    def hear(self, sold: int, price: int, thresholds: Ints) -> None:
        """The result of the last offer. The thresholds may run past its MW."""
        # A copy, since a view of the row would lead to the whole history.
        self._learner.observe(Feedback(sold, price, thresholds[: self._units + 1].copy() if self._full else None))

    def review(self) -> None:
        """After the last auction, say so if a user's learner seems to have bid in euros."""
        if self._may_be_euros and self._share_of_cost:
            note(
                f"learner {self.entrant.name!r} never asked more than {self._share_of_cost:.0%} of its cost. Bids are "
                "in cents, so one in euros is a hundredth of what was meant: 32 EUR/MW is 3200"
            )


def play(entrant: Entrant, setting: Setting, history: Ints, rng: np.random.Generator) -> Run:
    """Play every row of thresholds, with the costs of the setting."""
    bidder = Bidder(entrant, setting, rng)
    bids = np.empty((len(history) + 1, setting.units), dtype=np.int64)
    sold, price = np.empty((2, len(history)), dtype=np.int64)
    for t, thresholds in enumerate(history):
        bids[t] = bid = bidder.offer(setting.costs, {})
        mw, cents = settle(bid, thresholds)
        sold[t], price[t] = mw, cents
        bidder.hear(mw, cents, thresholds)
    bids[-1] = bidder.offer(setting.costs, {})
    bidder.review()
    return Run(bids, sold, price)


def _takes_conditions(choose: Callable[..., object]) -> bool:
    try:
        return "conditions" in inspect.signature(choose).parameters
    except (TypeError, ValueError):  # built in, and so without a signature
        return False


def _as_cents(chosen: object, name: str, units: int) -> Ints:
    try:
        prices = np.asarray(chosen, dtype=float)
        usable = prices.shape == (units,) and bool(((abs(prices) < 2**53) & (prices % 1 == 0)).all())
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(f"learner {name!r} must bid {units} prices in whole cents, one per MW, not {chosen!r:.80}")
    return prices.astype(np.int64)


@compiled
def _allowed(bid: Ints, cap: int) -> bool:
    previous = 0
    for price in bid:
        if price < previous:
            return False
        previous = price
    return previous <= cap
