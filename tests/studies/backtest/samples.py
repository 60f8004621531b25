"""Small histories whose answers can be worked out on paper."""

import datetime

import numpy as np
import pandas as pd

from fcr_opt.data.dataset import Dataset
from fcr_opt.data.generator import generate
from fcr_opt.estimation.calibration import cut_book
from fcr_opt.market.published import Published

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


def provider_of(future):
    """Twelve days of published books, costs and own bids. From the ninth day on, all of them depend on `future`."""
    whole = [generate(12, seed=seed).select(product="00_04").auctions for seed in (0, future)]
    auctions = [cut_book(auction, 1.0) for auction in (*whole[0][:8], *whole[1][8:])]
    rows, own = [], []
    for n, auction in enumerate(auctions):
        rng = np.random.default_rng([n, future * (n >= 8)])
        size = 6 + n + 20 * future * (n >= 8)
        rows += [(auction.date, zone, size, rng.integers(5, 60), rng.integers(500)) for zone in ("DE", "FR")]
        german = auction.bids[(auction.bids.zone == auction.zone_index("DE")) & (auction.bids.mw <= 6)]
        own.append((auction.date, auction.product, "DE", german.price[0] / 100, german.mw[0]))
    costs = pd.DataFrame(rows, columns=["date", "zone", "mw", "cost", "hint"])
    return auctions, costs, pd.DataFrame(own, columns=["date", "product", "zone", "price", "mw"])


def results_table(prices, **demands):
    """A results file for the days from 2030-01-01 on, with one price for all the countries whose demand is given."""
    columns = {"DATE_FROM": days(len(prices)), "PRODUCT_TYPE": "FCR", "TENDER_NUMBER": 1, "PRODUCTNAME": "NEGPOS_00_04"}
    columns["CROSSBORDER_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] = prices
    for country, mw in demands.items():
        columns |= {f"{country}_DEMAND_[MW]": mw, f"{country}_SETTLEMENTCAPACITY_PRICE_[EUR/MW]": prices}
    return pd.DataFrame(columns)
