"""What a zone's marginal price may be on a day, from the days before it, and the best price to ask when paid as bid.

Prices are compared as log(price + 1 EUR). A product's *level* is the median of its last seven prices. One regression
for all products tells from a few *clues* how far from its level a price will be. Its errors of the last month, each
in the *scale* of its product and day, give the prices that are equally likely.

With a centre of 9 EUR/MW/h, a scale of 0.3, and one error in ten below -1 scale, a bid of (9 + 1) * exp(-0.3) - 1 =
6.41 has a chance of 90%.
"""

import datetime
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fcr_opt import limits
from fcr_opt.learning.paths import Ints

Floats = NDArray[np.float64]
Day = datetime.date | int  # or its ordinal

LONGEST_LEAD = 7  # days ahead for which a forecast is calibrated
SHARES = (np.arange(200) + 0.5) / 200
TRUSTED = 194
"""How many of the likely prices, from the lowest, a bid is chosen on. Bids that chase past spikes lose money."""
_OFFSET = 100  # cents
_FIT_DAYS, _ERROR_DAYS, _PATTERN_DAYS = 90, 30, 84
_USUAL_WEIGHTS = np.array([0.5, -0.1, 0.2, 0.15, 0.0, 0.5, -0.3, 0.2, -0.1, 0.0])  # of the clues, in their order
_RIDGE = 20.0  # how firmly the regression holds to those
_QUANTILE = 0.35  # that it aims at: most bids lie below the median, and spikes above it
_USUAL_MOVE, _LEAST_MOVE, _SCALE_POWER = 0.25, 0.1, 0.75
_USUAL_ERRORS, _ENOUGH = 0.4 * np.log(SHARES[5::10] / (1 - SHARES[5::10])), 60  # mixed in while errors are fewer


class _Clues(NamedTuple):
    """A row for each product."""

    level: Floats  # NaN without an earlier price
    clues: Floats
    scale: Floats


class Forecaster:
    """From one zone's marginal prices, in cents by product and day. A forecast reads none of its own day or later."""

    def __init__(self, prices: Mapping[tuple[str, datetime.date], int] | Mapping[tuple[str, int], int]) -> None:
        self.prices = {(product, _number(day)): cents for (product, day), cents in prices.items()}
        logs = (pd.Series(self.prices, dtype=float).clip(lower=0) + _OFFSET).transform(np.log).unstack(0).sort_index()
        self._days, self._logs = logs.index.to_numpy(), logs.to_numpy()
        self._column = {product: column for column, product in enumerate(logs.columns)}
        week, month = (logs.ffill().rolling(days, min_periods=1) for days in (7, 28))
        level = week.median()
        moves = (logs - level.shift()).abs().clip(upper=1.5).ewm(halflife=7).mean().fillna(_USUAL_MOVE)
        last, low, longer = (table - level for table in (logs.ffill(), week.min(), month.median()))
        dearer = level.sub(level.mean(axis=1), axis=0)
        self._level, self._scale = level.to_numpy(), (moves.to_numpy() + _LEAST_MOVE) ** _SCALE_POWER
        self._recent = np.stack([last, last.clip(lower=0), low, longer, dearer], axis=-1)
        self._above = (logs - week.mean()).clip(-1, 1).fillna(0).to_numpy()
        self._known_clues: dict[tuple[int, int], _Clues] = {}
        self._forecasts: dict[int, Floats] = {}

    def likely(self, product: str, day: Day) -> Ints | None:
        """200 equally likely prices, rising. None if the product has no earlier price."""
        day = _number(day)
        if product not in self._column or day <= self._days[0]:
            return None
        if day not in self._forecasts:
            self._forecasts[day] = self._forecast(day)
        logs = self._forecasts[day][self._column[product]]
        if np.isnan(logs[0]):
            return None
        return np.rint(np.exp(logs) - _OFFSET).clip(0, limits.MAX_PRICE_CENTS).astype(np.int64)

    def _forecast(self, day: int) -> Floats:
        """After a gap, it learns from forecasts that looked as many days ahead."""
        end = int(np.searchsorted(self._days, day))
        lead = min(day - int(self._days[end - 1]), LONGEST_LEAD)
        first = max(end - _FIT_DAYS, int(np.searchsorted(self._days, self._days[0] + lead)))
        today, weights, errors = self._clues(day, lead), _USUAL_WEIGHTS, np.empty(0)
        if first < end:
            past = [self._clues(int(held), lead) for held in self._days[first:end]]
            level, clues, scale = map(np.array, zip(*past, strict=True))
            moves = self._logs[first:end] - level
            seen = ~np.isnan(moves)
            weights = _fitted(clues[seen], moves[seen])
            errors = ((moves - clues @ weights) / scale)[-_ERROR_DAYS:][seen[-_ERROR_DAYS:]]
        if len(errors) < _ENOUGH:
            errors = np.concatenate([errors, _USUAL_ERRORS])
        centre = today.level + today.clues @ weights
        return centre[:, None] + today.scale[:, None] * np.quantile(errors, SHARES)

    def _clues(self, day: int, lead: int) -> _Clues:
        """What was known of a day `lead` days before. The last clue is a constant."""
        if (day, lead) not in self._known_clues:
            last = int(np.searchsorted(self._days, day - lead, side="right")) - 1
            rows = slice(max(0, last - _PATTERN_DAYS), last + 1)
            weekday, fading = (self._days[rows] - 1) % 7, 0.5 ** np.linspace(2, 0, _PATTERN_DAYS + 1)[-1 - last :]
            both = np.array([[(day - 1) % 7], weekday[-1:]])  # this day, and that of the last price
            alike = np.concatenate([(weekday >= 5) == (both >= 5), weekday == both]) * fading
            pattern = alike @ self._above[rows] / (alike.sum(axis=1, keepdims=True) + 0.5)
            clues = np.column_stack([self._recent[last], pattern.T, np.ones(len(self._column))])
            self._known_clues[day, lead] = _Clues(self._level[last], clues, self._scale[last])
        return self._known_clues[day, lead]


def _number(day: Day) -> int:
    return day.toordinal() if isinstance(day, datetime.date) else day


def _fitted(clues: Floats, moves: Floats) -> Floats:
    """A quantile regression, by a few rounds of reweighted ridge regression."""
    weights, unexplained = _USUAL_WEIGHTS, moves - clues @ _USUAL_WEIGHTS
    for _ in range(4):
        errors = moves - clues @ weights
        weighted = clues.T * (2 * np.where(errors > 0, _QUANTILE, 1 - _QUANTILE) / np.maximum(abs(errors), 0.1))
        change = np.linalg.solve(weighted @ clues + _RIDGE * np.eye(len(weights)), weighted @ unexplained)
        weights = _USUAL_WEIGHTS + change
    return weights


def chance(likely: Ints, price: int) -> float:
    """That a bid at this price sells."""
    return float((likely >= price).mean())


def best_bid(likely: Ints, cost: int = 0) -> int:
    """The price with the most expected profit, and never below the cost."""
    prices = likely[:TRUSTED]
    return max(int(cost), int(prices[((prices - cost) * np.arange(len(prices), 0, -1)).argmax()]))
