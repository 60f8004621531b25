"""What a zone's price may be on a day, judged from earlier prices alone. It serves under marginal pricing.

Prices are compared as log(price + offset). A product's *centre* mixes its recent level, its last price, the last
day's other products and the same weekday of earlier weeks. Its *scale* is the size of its recent errors. The errors
of the last half year, each over the scale of its day, then give the prices that are equally likely. A spike is one
of those errors, but moves neither the centre nor the scale.

With a centre of 20 EUR/MW, a scale of 0.2, and one past error in ten above 1.5 scales, the band ends at
(20 + 2) * exp(0.2 * 1.5) - 2 = 27.70.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from fcr_opt import limits
from fcr_opt.learning.forecast import LONGEST_LEAD, SHARES, Floats
from fcr_opt.market.auction import Ints

OFFSET = 200  # cents; keeps a step from a price near 0 finite
_LEVEL_DAYS, _SCALE_DAYS, _WEEKS = 4, 5, 6  # half-lives
_LAST, _OTHERS, _WEEKDAY = 0.3, 0.15, 0.3  # weights in the centre, each of a distance from the level
_WINDOW = 180  # days of errors
_SPIKE_FACTOR, _SPIKE_PRICES, _SPIKE_SPREADS, _SPREAD_PRICES = 2, 5, 6, 28
"""A spike is over twice the median of the last five prices, its own included, and above that by over six times the
median change of the last 28. So the third such price in a row is no spike, but a new level."""
_REACH, _DEAR_DAYS = 3, 5
"""No likely price lies above both three times the centre and the price that five days of the window reached. A rare
error of a calm day, met with the scale of a wild one, would otherwise outweigh all others in an expected revenue. The
window's highest price is no such bound: one day at a thousand times the usual price would lift it for half a year."""
_USUAL_ERROR, _LEAST_SCALE = 0.25, 0.02
_USUAL_ERRORS = np.log((np.arange(20) + 0.5) / (19.5 - np.arange(20))) / np.log(4)  # logistic, of mean size 1
_ENOUGH = 120  # errors, from which on the usual ones are not mixed in


class PriceBand(NamedTuple):
    """In cents. The price should fall below `low` in one auction of ten, and above `high` in one."""

    low: int
    median: int
    high: int

    @classmethod
    def of(cls, prices: Ints) -> "PriceBand":
        """From equally likely prices that rise, and are a multiple of ten in number."""
        places = (len(prices) * tenths // 10 for tenths in (1, 5, 9))
        return cls(*(int(prices[place - 1] + prices[place]) // 2 for place in places))


class Outlook:
    """One zone's prices by product and day number, with what could be said of each `lead` days before."""

    def __init__(self, prices: Mapping[tuple[str, int], int], target: int) -> None:
        """`target` is a day after all of these."""
        self.prices = prices
        days = np.array([*sorted({day for _, day in prices}), target])
        self.lead = int(min(target - days[-2], LONGEST_LEAD))
        steps = np.diff(days)
        rows = np.cumsum([0, *np.where(steps > 14, 8 + (steps - 8) % 7, steps)])  # a long gap keeps its weekday
        self._row = dict(zip(days.tolist(), rows.tolist(), strict=True))
        self._column = {product: column for column, product in enumerate(sorted({product for product, _ in prices}))}
        table = np.full((rows[-1] + 1, len(self._column)), np.nan)
        for (product, day), cents in prices.items():
            table[self._row[day], self._column[product]] = np.log(cents + OFFSET)
        self._centre, self._scale = _centres_and_scales(pd.DataFrame(table), self.lead)
        self._errors = (table - self._centre) / self._scale
        reached = _reached(np.fmax.reduce(table, axis=1), self.lead)
        self._most = np.fmax(reached[:, None], self._centre + np.log(_REACH))
        self._quantiles: dict[int, Floats] = {}

    def likely(self, product: str, day: int) -> Ints | None:
        """200 equally likely prices, rising. None if the product had no price early enough."""
        if product not in self._column or day not in self._row:
            return None
        cell = self._row[day], self._column[product]
        if np.isnan(self._centre[cell]):
            return None
        logs = self._centre[cell] + self._scale[cell] * self._errors_before(cell[0])
        prices = np.exp(np.minimum(logs, self._most[cell])) - OFFSET
        return np.rint(prices).clip(0, limits.MAX_PRICE_CENTS).astype(np.int64)

    def _errors_before(self, row: int) -> Floats:
        if row not in self._quantiles:
            end = row - self.lead + 1
            errors = self._errors[max(0, end - _WINDOW) : end]
            errors = errors[~np.isnan(errors)]
            if len(errors) < _ENOUGH:
                errors = np.concatenate([errors, _USUAL_ERRORS])
            self._quantiles[row] = np.quantile(errors, SHARES, method="hazen")
        return self._quantiles[row]


def _reached(daily: Floats, lead: int) -> Floats:
    """Entry d is the highest value that `_DEAR_DAYS` days reached, in the window that ends on d - `lead`."""
    known = np.concatenate([np.full(_WINDOW - 1 + lead, -np.inf), np.fmax(daily, -np.inf)])
    windows = np.lib.stride_tricks.sliding_window_view(known, _WINDOW)[: len(daily)]
    return np.partition(windows, -_DEAR_DAYS, axis=1)[:, -_DEAR_DAYS]


def _without_spikes(logs: pd.Series) -> pd.Series:
    """One product's prices, with each spike replaced by the usual price. Only the first depends on a later one."""
    known = logs.dropna()
    usual = known.rolling(_SPIKE_PRICES, min_periods=1).quantile(0.5, interpolation="lower")
    usual.iloc[0] = known.iloc[:2].min()
    spread = known.diff().abs().rolling(_SPREAD_PRICES, min_periods=_SPIKE_PRICES).median().shift(1)
    leap = np.fmax(np.log(_SPIKE_FACTOR), _SPIKE_SPREADS * spread)
    return known.mask(known - usual > leap, usual).reindex(logs.index)


def _centres_and_scales(given: pd.DataFrame, lead: int) -> tuple[Floats, Floats]:
    """Row d of either uses the rows of `given` up to d - `lead`."""

    def recent(table: pd.DataFrame, days: int) -> pd.DataFrame:
        return table.ewm(halflife=days, ignore_na=True).mean()

    logs = given.apply(_without_spikes)
    level = recent(logs, _LEVEL_DAYS)
    above = logs - level
    weekday = (logs - level.shift(1)).fillna(0)
    for first in range(7):  # with two weeks of no effect, so that one day does not make a pattern
        weeks = weekday.iloc[first::7]
        weekday.iloc[first::7] = recent(weeks, _WEEKS).mul(1 - 2 / (np.arange(len(weeks)) + 3), axis=0)
    above = (above - _WEEKDAY * weekday.shift(7).fillna(0)).fillna(0)
    momentum = (_LAST * above).add(_OTHERS * above.sum(axis=1) / logs.count(axis=1).clip(lower=1), axis=0)
    change = (momentum / lead).shift(lead) + _WEEKDAY * weekday.shift(7).fillna(0)
    sizes = (logs - level.shift(lead) - change).abs()
    level = level.where(given.notna().cumsum() > 1, given.ffill())  # a lone price cannot be told to be a spike
    centre = level.shift(lead) + change
    seen = sizes.notna().cumsum()
    doubt = 2 / (2 + seen) * (seen < _ENOUGH)
    scale = (doubt * _USUAL_ERROR + (1 - doubt) * recent(sizes, _SCALE_DAYS).fillna(0)).shift(lead)
    return centre.to_numpy(), scale.clip(lower=_LEAST_SCALE).to_numpy()
