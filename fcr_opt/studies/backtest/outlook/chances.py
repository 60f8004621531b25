"""What bids may sell for, from a zone's likely prices, and how well that was told on earlier days.

The provider's own MW move the price. So each likely price is paired with one of the product's recent auctions, and
that auction's thresholds are scaled until its price is the likely one. A price taker's thresholds are the price.
"""

import datetime
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fcr_opt.errors import InputError
from fcr_opt.learning.payoff import ABSENT, profits, settle_all
from fcr_opt.market.auction import Ints
from fcr_opt.market.reserve import FCR
from fcr_opt.studies.backtest.days import UNNAMED
from fcr_opt.studies.backtest.history import History, Round
from fcr_opt.studies.backtest.incumbent import zone_prices
from fcr_opt.studies.backtest.outlook.price_bands import OFFSET, Floats, Outlook, PriceBand
from fcr_opt.studies.backtest.records import ProductRecord
from fcr_opt.studies.backtest.streams import Position

_RECENT = 50  # auctions whose thresholds are used
_CHECKED_DAYS = 1_000  # before the advice, on which it is tested
_CHANCE_EDGES = (0.05, 0.2, 0.4, 0.6, 0.8, 0.95)
_OUTSIZED = 10  # times the mean day's revenue, from which on the track record is also given without the best day
_EXPECTED = ["mw", "expected_mw", "expected_revenue", "expected_profit"]


class Prospects(NamedTuple):
    """The tables of `Advice`, in euros, and the age of the prices behind them."""

    bids: pd.DataFrame
    outlook: pd.DataFrame
    track_record: pd.DataFrame
    past_bands: pd.DataFrame
    ages: dict[tuple[str, str], int]  # days since the last price, for each product and zone that is bid in
    price_days: int  # with a price, in the zone that has fewest
    checked: int  # the auctions in which an estimate of the revenue was tested

    @classmethod
    def of(cls, history: History, records: Sequence[ProductRecord], learner: str) -> "Prospects":
        day = history.next_day
        target, prices = _prices(history)
        zones = [zone for zone in history.schedule.zones if zone in prices]
        outlooks = {zone: Outlook(prices[zone], target) for zone in zones}
        bids, expected, past = [], {}, []
        for each in records:
            stream, record = each.stream, each.learners[learner]
            days = [date.toordinal() for date in stream.dates] if stream.dates else []
            for number, position in enumerate(stream.positions):
                if position.zone not in outlooks:
                    raise InputError(
                        f"{position.zone} has no price in any auction of the history, so none can be forecast"
                    )
                chances = _Chances(outlooks[position.zone], stream.product, position, days, target)
                for t in (t for t, held in enumerate(days) if target - held <= _CHECKED_DAYS):
                    if guess := chances.of(t, record.bids[number][t]):
                        sold, price = (int(column[number, t]) for column in record.sales)
                        past.append(_Checked(stream.product, days[t], guess, sold, price))
                if guess := chances.of(len(stream.names), record.bids[number][-1]):
                    steps = zip(guess.mw, guess.prices / 100, guess.chances.round(3), strict=True)
                    bids += [(day, stream.product, mw, price, position.zone, chance) for mw, price, chance in steps]
                    figures = [float(guess.mw @ guess.chances), guess.revenue / 100, guess.profit / 100]
                    expected[stream.product, position.zone] = (guess.mw.sum(), *np.round(figures, 2))
        rows = [
            (product, zone, *np.divide(PriceBand.of(likely), 100), *expected.get((product, zone), (0, 0.0, 0.0, 0.0)))
            for product in sorted({product for zone in zones for product, _ in prices[zone]})
            for zone in zones
            if (likely := outlooks[zone].likely(product, target)) is not None
        ]
        bands = _past_bands(outlooks, target if day else 0)
        return cls(
            pd.DataFrame(bids, columns=["date", "product", "mw", "price", "zone", "chance"]),
            pd.DataFrame(rows, columns=["product", "zone", "low", "median", "high", *_EXPECTED]),
            _track_record(past, bands),
            bands,
            {
                (product, zone): target - max(held for name, held in prices[zone] if name == product)
                for product, zone in expected
            },
            min((len({held for _, held in prices[zone]}) for _, zone in expected), default=0),
            len({(each.product, each.day) for each in past}),
        )


class _Guess(NamedTuple):
    """For one bid. The arrays have an entry for each step of MW at one price, and money is in cents."""

    prices: Ints
    mw: Ints
    chances: Floats  # the share of the step that sells, on average
    revenue: float
    profit: float


class _Chances:
    """One position's bids, each judged by the auctions before it."""

    def __init__(self, outlook: Outlook, product: str, position: Position, days: list[int], target: int) -> None:
        self._outlook, self._product, self._position = outlook, product, position
        rounds = len(position.history)
        self._days = [*(days or range(target - rounds, target)), target]
        self._played = np.flatnonzero(position.costs[:-1, 0] < ABSENT)
        self._paid = np.array([outlook.prices.get((product, day), -1) for day in self._days[:-1]])
        if not days:  # the prices of the auctions that were left out cannot be told from the others
            self._paid[:] = -1
        self._paid = np.where(self._paid < 0, position.history[:, 0].clip(min=0), self._paid)

    def of(self, t: int, bid: Ints) -> _Guess | None:
        """None without a bid, or without an earlier auction."""
        bid, likely = bid[bid < ABSENT], self._outlook.likely(self._product, self._days[t])
        recent = self._played[: np.searchsorted(self._played, t)][-_RECENT:]
        if likely is None or not len(bid) or not len(recent):
            return None
        rows = np.resize(recent, len(likely))
        seen = self._position.history[rows, : len(bid) + 1]
        scaled = np.rint((seen + OFFSET) * ((likely + OFFSET) / (self._paid[rows] + OFFSET))[:, None]) - OFFSET
        thresholds = np.where(seen < 0, seen, scaled.clip(0, ABSENT - 1).astype(np.int64))
        sold, price = settle_all(np.broadcast_to(bid, (len(rows), len(bid))), thresholds)
        prices, first, mw = np.unique(bid, return_index=True, return_counts=True)
        chances = (sold[:, None] - first).clip(0, mw).mean(axis=0) / mw
        earned = profits(sold, price, self._position.capacities[t].costs)
        return _Guess(prices, mw, chances, float((sold * price).mean()), float(earned.mean()))


class _Checked(NamedTuple):
    """What was said of one of the backtest's bids, beside what happened."""

    product: str
    day: int
    guess: _Guess
    sold: int
    price: int


def _track_record(past: list[_Checked], bands: pd.DataFrame) -> pd.DataFrame:
    rows: list[tuple] = []
    if len(bands):
        inside = bands["price"].between(bands["low"], bands["high"]).mean()
        rows.append(("price inside its band, %", len(bands), 80.0, 100 * inside))
    if past:
        chances = np.concatenate([each.guess.chances for each in past])
        sold = np.concatenate([(mw - (g.mw.cumsum() - g.mw)).clip(0, g.mw) / g.mw for _, _, g, mw, _ in past])
        group, edges = np.digitize(chances, _CHANCE_EDGES), (0, *_CHANCE_EDGES, 1)
        for number in np.unique(group):
            chosen, label = group == number, f"sold at a chance of {edges[number]:.0%} to {edges[number + 1]:.0%}, %"
            rows.append((label, chosen.sum(), 100 * chances[chosen].mean(), 100 * sold[chosen].mean()))
        revenues = pd.DataFrame([(e.guess.revenue, e.sold * e.price) for e in past], [e.day for e in past]) / 100
        parts, daily = {"revenue": revenues}, revenues[1].groupby(level=0).sum()
        if daily.max() > _OUTSIZED * daily.mean():  # a day of spikes can hide the error of all others, or be all of it
            best = int(daily.index[int(daily.argmax())])
            parts[f"revenue without {datetime.date.fromordinal(best)}"] = revenues.drop(index=best)
        rows += [(f"{name}, EUR", len(part), *part.sum()) for name, part in parts.items()]
    return pd.DataFrame(rows, columns=["estimate", "cases", "expected", "observed"]).round(2)


def _prices(history: History) -> tuple[int, dict[str, dict[tuple[str, int], int]]]:
    """The number of the day that is bid for, and the earlier prices of the provider's zones by product and day.

    Auctions without a day count as one a day, up to the day before.
    """
    day, dataset = history.next_day, history.dataset
    target = day.toordinal() if day else 0
    rounds: list[Round] = history.rounds
    if day and not history.price_taker and not dataset.own_limits:
        held = {each.name for each in rounds}
        rounds += [answer for name, answer in dataset.published.items() if name not in held and answer.date < day]
    if any(each.product != FCR.whole_day for each in history.rounds):
        rounds = [each for each in rounds if each.product != FCR.whole_day]
    prices: dict[str, dict[tuple[str, int], int]] = defaultdict(dict)
    undated: dict[str, int] = defaultdict(int)
    for each in reversed(rounds):
        product = each.product or UNNAMED
        undated[product] += each.date is None
        number = each.date.toordinal() if each.date else target - undated[product]
        for zone, cents in zone_prices(each, dataset).items():
            if zone in history.schedule.zones:
                prices[zone][product, number] = cents
    return target, prices


def _past_bands(outlooks: Mapping[str, Outlook], target: int) -> pd.DataFrame:
    """Each earlier auction's price, and the band that it was given beforehand."""
    rows = [
        (datetime.date.fromordinal(day), product, zone, *np.divide([*PriceBand.of(likely), cents], 100))
        for zone, outlook in outlooks.items()
        for (product, day), cents in sorted(outlook.prices.items())
        if day >= max(1, target - _CHECKED_DAYS) and (likely := outlook.likely(product, day)) is not None
    ]
    table = pd.DataFrame(rows, columns=["date", "product", "zone", "low", "median", "high", "price"])
    return table.astype({"date": "datetime64[s]"})
