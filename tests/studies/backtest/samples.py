"""Small histories whose answers can be worked out on paper."""

import datetime

import pandas as pd

from fcr_opt.market.dataset import Dataset, Published

ZONES = pd.DataFrame({"zone": ["A"], "demand": [3], "transfer_limit": [0]})


def books(prices, names=None):
    """One zone that needs 3 MW, and for each auction the prices of the rivals' 1 MW bids."""
    names = names or [f"day {number}" for number in range(len(prices))]
    rows = [(name, "A", price, 1) for name, book in zip(names, prices, strict=True) for price in book]
    return pd.DataFrame(rows, columns=["auction", "zone", "price", "mw"])


def dated(prices):
    """`books` for the days from 2030-01-01 on."""
    return books(prices, [f"{day}/NEGPOS_00_04" for day in days(len(prices))])


def days(count):
    return [str(day.date()) for day in pd.date_range("2030-01-01", periods=count)]


def noted(result, words):
    return any(words in text for text in result.notes)


def profit(result, learner):
    return result.totals.set_index("learner")["profit"][learner]


def answer(day, price, product="NEGPOS_00_04", zone="FR", **marks):
    date = datetime.date.fromisoformat(day)
    return Published(f"{date}/{product}", date, product, {zone: price * 100}, **marks)


def results(*answers):
    return Dataset((), {each.name: each for each in answers})
