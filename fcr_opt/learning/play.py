"""One learner against a history, strictly in order: it bids before it hears anything of that auction."""

import hashlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.errors import InputError, note
from fcr_opt.learning.lineup import Entrant
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import settle
from fcr_opt.learning.protocol import Feedback, Setting

Settlement = Callable[[int, Ints], tuple[int, int]]
"""Gives the MW sold and the price, for a round's number and a bid."""


class Run(NamedTuple):
    bids: Ints  # a row per round, and one more for the round after the history
    sold: Ints
    price: Ints


def generator(seed: np.random.SeedSequence, *labels: object) -> np.random.Generator:
    """A stream of its own for each set of labels, so that no run depends on what else a study runs."""
    digest = hashlib.sha256(repr(labels).encode(errors="replace")).digest()
    return np.random.default_rng(np.random.SeedSequence(seed.entropy, spawn_key=tuple(digest[:16])))


def play(
    entrant: Entrant,
    setting: Setting,
    history: Ints,
    rng: np.random.Generator,
    settlement: Settlement | None = None,
) -> Run:
    """Play every row of thresholds. Bids are settled against those unless `settlement` is given."""
    learner = entrant.build(setting, rng)
    full = entrant.feedback == "full"
    bids = np.empty((len(history) + 1, setting.units), dtype=np.int64)
    sold, price = np.empty((2, len(history)), dtype=np.int64)
    raised = False
    for t, bid in enumerate(bids):
        chosen = learner.choose()
        if type(chosen) is not np.ndarray or chosen.dtype.kind != "i" or chosen.shape != bid.shape:
            chosen = _as_cents(chosen, entrant.name, setting)
        bid[:] = chosen
        if not _allowed(bid, setting.cap):
            raise InputError(
                f"learner {entrant.name!r}, round {t + 1}: a bid's prices must not fall, and must be from 0 "
                f"to {setting.cap:,} cents, not {np.array2string(bid, threshold=12)}"
            )
        if setting.at_least_cost and (bid < setting.costs).any():
            np.maximum(bid, setting.costs, out=bid)
            raised = True
        if t < len(history):
            thresholds = history[t]
            outcome = settlement(t, bid) if settlement else settle(bid, thresholds)
            sold[t], price[t] = outcome
            # A copy, since a view of the row would lead to the whole history.
            learner.observe(Feedback(outcome[0], outcome[1], thresholds.copy() if full else None))
    if raised and entrant.feedback == "bandit":
        note(
            f"learner {entrant.name!r} chose prices below cost. They were raised to cost, and it heard the results "
            "of the raised bids; a learner that credits a result to its own choice should heed setting.at_least_cost"
        )
    return Run(bids, sold, price)


def _as_cents(chosen: object, name: str, setting: Setting) -> Ints:
    try:
        prices = np.asarray(chosen, dtype=float)
        usable = prices.shape == (setting.units,) and bool(((abs(prices) < 2**53) & (prices % 1 == 0)).all())
    except (TypeError, ValueError):
        usable = False
    if not usable:
        raise InputError(
            f"learner {name!r} must bid {setting.units} prices in whole cents, one per MW, not {chosen!r:.80}"
        )
    return prices.astype(np.int64)


@compiled
def _allowed(bid: Ints, cap: int) -> bool:
    previous = 0
    for price in bid:
        if price < previous:
            return False
        previous = price
    return previous <= cap
