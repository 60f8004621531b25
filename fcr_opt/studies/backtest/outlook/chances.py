"""What bids may sell for against their likely thresholds, and how well that was told on earlier days."""

import datetime
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from fcr_opt.learning.forecast import Floats, Forecaster
from fcr_opt.learning.payoff import ABSENT, settle_all, sum_of_first
from fcr_opt.market.auction import Ints
from fcr_opt.studies.backtest.history import History
from fcr_opt.studies.backtest.outlook.likely import Foresight, Outlooks
from fcr_opt.studies.backtest.outlook.price_bands import Outlook, PriceBand
from fcr_opt.studies.backtest.records import ProductRecord
from fcr_opt.studies.backtest.streams import Position, Stream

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
    withholding: tuple[str, ...]  # the products whose bids gain by lifting the price of the MW that sell

    @classmethod
    def of(cls, history: History, known: Outlooks, records: Sequence[ProductRecord], learner: str) -> "Prospects":
        day, target, outlooks = history.next_day, known.target, known.of_zone
        prices = {zone: outlook.prices for zone, outlook in outlooks.items()}
        bids, expected, past, lifting = [], {}, [], []
        for each in records:
            stream, record, last = each.stream, each.learners[learner], len(each.stream.names)
            days = [date.toordinal() for date in stream.dates] if stream.dates else []
            for number, position in enumerate(stream.positions):
                guess_at = partial(_guess, stream, position, known.foresight(stream, position))
                for t in (t for t, held in enumerate(days) if target - held <= _CHECKED_DAYS):
                    if guess := guess_at(t, record.bids[number][t]):
                        sold, _, revenue = (int(column[number, t]) for column in record.sales)
                        past.append(_Checked(stream.product, days[t], guess, sold, revenue))
                if guess := guess_at(last, bid := record.bids[number][-1]):
                    if stream.pay.one_price and not history.price_taker and (bid > position.costs[-1]).any():
                        at_cost = guess_at(last, position.costs[-1])
                        paid_before = record.profits.mean(axis=0).sum() > each.learners["truthful"].profits[0].sum()
                        if paid_before or (at_cost and guess.profit > at_cost.profit):
                            lifting.append(stream.product)
                    steps = zip(guess.mw, guess.prices / 100, guess.chances.round(3), strict=True)
                    bids += [(day, stream.product, mw, price, position.zone, chance) for mw, price, chance in steps]
                    figures = [float(guess.mw @ guess.chances), guess.revenue / 100, guess.profit / 100]
                    expected[stream.product, position.zone] = (guess.mw.sum(), *np.round(figures, 2))
        rows = [
            (product, zone, *np.divide(PriceBand.of(likely), 100), *expected.get((product, zone), (0, 0.0, 0.0, 0.0)))
            for product in sorted({product for zone in prices for product, _ in prices[zone]})
            for zone in outlooks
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
            tuple(dict.fromkeys(lifting)),
        )


class _Guess(NamedTuple):
    """For one bid. The arrays have an entry for each step of MW at one price, and money is in cents."""

    prices: Ints
    mw: Ints
    chances: Floats  # the share of the step that sells, on average
    revenue: float
    profit: float


def _guess(stream: Stream, position: Position, foresight: Foresight, t: int, bid: Ints) -> _Guess | None:
    """None without a bid, or without an earlier auction."""
    if (briefing := foresight.briefing(position, t)) is None:
        return None
    bid, costs = bid[bid < ABSENT], position.capacities[t].costs
    sold, price = settle_all(np.broadcast_to(bid, (len(briefing.likely), len(bid))), briefing.likely)
    prices, first, mw = np.unique(bid, return_index=True, return_counts=True)
    chances = (sold[:, None] - first).clip(0, mw).mean(axis=0) / mw
    revenue = stream.hours * stream.pay.revenues(bid, sold, price)
    profit = revenue - stream.hours * sum_of_first(sold, costs)
    return _Guess(prices, mw, chances, float(revenue.mean()), float(profit.mean()))


class _Checked(NamedTuple):
    """What was said of one of the backtest's bids, beside what happened."""

    product: str
    day: int
    guess: _Guess
    sold: int
    revenue: int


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
        revenues = pd.DataFrame([(e.guess.revenue, e.revenue) for e in past], [e.day for e in past]) / 100
        parts, daily = {"revenue": revenues}, revenues[1].groupby(level=0).sum()
        if daily.max() > _OUTSIZED * daily.mean():  # a day of spikes can hide the error of all others, or be all of it
            best = int(daily.index[int(daily.argmax())])
            parts[f"revenue without {datetime.date.fromordinal(best)}"] = revenues.drop(index=best)
        rows += [(f"{name}, EUR", len(part), *part.sum()) for name, part in parts.items()]
    return pd.DataFrame(rows, columns=["estimate", "cases", "expected", "observed"]).round(2)


def _past_bands(outlooks: Mapping[str, Outlook | Forecaster], target: int) -> pd.DataFrame:
    """Each earlier auction's price, and the band that it was given beforehand."""
    rows = [
        (datetime.date.fromordinal(day), product, zone, *np.divide([*PriceBand.of(likely), cents], 100))
        for zone, outlook in outlooks.items()
        for (product, day), cents in sorted(outlook.prices.items())
        if day >= max(1, target - _CHECKED_DAYS) and (likely := outlook.likely(product, day)) is not None
    ]
    table = pd.DataFrame(rows, columns=["date", "product", "zone", "low", "median", "high", "price"])
    return table.astype({"date": "datetime64[s]"})
