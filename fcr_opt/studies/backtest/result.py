"""A backtest's records in cents, and the tables in euros that follow from them."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fcr_opt.errors import choose
from fcr_opt.learning.paths import Ints
from fcr_opt.results import Json, Result, records_by
from fcr_opt.studies.backtest.streams import Stream
from fcr_opt.studies.monte_carlo import band

BEST_FIXED, CLAIRVOYANT = "best fixed bid", "clairvoyant"
_WEEK = 7


@dataclass(frozen=True, eq=False)
class Record:
    """One learner on one product. Bids and outcomes are those of its first run."""

    feedback: str
    bids: Ints  # a row per round, and one more for the round after
    sold: Ints
    price: Ints
    profits: Ints  # runs × rounds
    by_thresholds: Ints  # each run's total had its bids been settled on the thresholds
    differing: Ints  # and the number of rounds in which that differs


@dataclass(frozen=True, eq=False)
class ProductRecord:
    stream: Stream
    best_bid: Ints
    best_fixed: Ints  # profit per round
    clairvoyant: Ints
    learners: dict[str, Record]


def drift(prices: Ints) -> float:
    """Non-stationarity: the share of the variance of price ranks that lies between weeks, not within them.

    It is the intraclass correlation over runs of seven rounds: about 0 for independent draws from one
    distribution, and 1 when the week tells the price. NaN under three weeks or at a constant price.
    """
    weeks = len(prices) // _WEEK
    used = prices[: weeks * _WEEK]
    if weeks < 3 or used.min() == used.max():
        return float("nan")
    ranks = pd.Series(used).rank().to_numpy().reshape(weeks, _WEEK)
    between, within = _WEEK * ranks.mean(axis=1).var(ddof=1), ranks.var(axis=1, ddof=1).mean()
    return float(max(0.0, (between - within) / (between + (_WEEK - 1) * within)))


@dataclass(frozen=True, eq=False)
class Backtest(Result):
    """The result of `backtest`, in EUR. Profits and regrets are means over the runs.

    `settlement` is "thresholds", "re-cleared" or "price-taker". Regret is the best fixed bid's profit less
    the learner's, and `low` and `high` are its 2.5% and 97.5% quantiles over the runs.
    """

    zone: str
    costs: tuple[float, ...]
    settlement: str
    runs: int
    seed: int
    pivotal_rounds: int  # auctions counted in which the principal sells at any price
    _records: tuple[ProductRecord, ...] = field(repr=False)
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()

    def __repr__(self) -> str:
        head = f"Backtest({self.zone}, {len(self.costs)} MW, {self.settlement})"
        return f"{head}\n{self.totals.round(2).to_string()}"

    @cached_property
    def totals(self) -> pd.DataFrame:
        """A row per learner over all products, then the best fixed bid and the clairvoyant bound."""
        return pd.DataFrame(self._rows(self._records, benchmarks=True))

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row per product and learner."""
        rows = [{"product": each.stream.product, **row} for each in self._records for row in self._rows((each,))]
        return pd.DataFrame(rows)

    @cached_property
    def products(self) -> pd.DataFrame:
        """A row per product: its span, its benchmarks, its non-stationarity and the learner that did best."""
        rows = []
        for each in self._records:
            stream = each.stream
            means = {name: record.profits.sum(axis=1).mean() for name, record in each.learners.items()}
            labels = stream.dates or stream.names
            rows.append(
                {
                    "product": stream.product,
                    "rounds": len(stream.names),
                    "first": str(labels[0]),
                    "last": str(labels[-1]),
                    "truthful_profit": means["truthful"] / 100,
                    "best_fixed_profit": each.best_fixed.sum() / 100,
                    "clairvoyant_profit": each.clairvoyant.sum() / 100,
                    "drift": drift(stream.history[:, 0]),
                    "best_learner": max(means, key=lambda name: (means[name], name == "truthful")),
                }
            )
        return pd.DataFrame(rows)

    @cached_property
    def curves(self) -> pd.DataFrame:
        """Each learner's regret after each round, with its band."""
        parts = []
        for each in self._records:
            for name, record in each.learners.items():
                regrets = band(np.cumsum(each.best_fixed - record.profits, axis=1))
                figures = {key: cents / 100 for key, cents in zip(("regret", "low", "high"), regrets, strict=True)}
                parts.append(pd.DataFrame({**_rounds(each.stream, name), **figures}))
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """The first run, round by round. `threshold` is the highest price at which the first MW sells."""
        parts = []
        for each in self._records:
            first = each.stream.history[:, 0]
            for name, record in each.learners.items():
                columns = {
                    "threshold": np.where(first < 0, np.nan, first / 100),
                    "lowest_bid": record.bids[:-1, 0] / 100,
                    "highest_bid": record.bids[:-1, -1] / 100,
                    "sold_mw": record.sold,
                    "price": record.price / 100,
                    "profit": record.profits[0] / 100,
                }
                parts.append(pd.DataFrame({**_rounds(each.stream, name), **columns}))
        return pd.concat(parts, ignore_index=True)

    def bids(self, learner: str, product: str) -> pd.DataFrame:
        """The first run's price for each MW, a row per auction and a last one, "next", for the day after."""
        each = self._product(product)
        prices = each.learners[choose("learner", learner, each.learners)].bids / 100
        index = pd.Index([*each.stream.names, "next"], name="auction")
        return pd.DataFrame(prices, index, pd.RangeIndex(1, len(self.costs) + 1, name="mw"))

    def profits(self, learner: str, product: str) -> pd.DataFrame:
        """The profit in each auction, a column per run."""
        each = self._product(product)
        profits = each.learners[choose("learner", learner, each.learners)].profits.T / 100
        return pd.DataFrame(profits, pd.Index(each.stream.names, name="auction")).rename_axis(columns="run")

    def to_json(self) -> Json:
        """The document that `backtest --json` prints."""
        products = records_by("product", self.products)
        for each in self._records:
            rows = self.table[self.table["product"] == each.stream.product].drop(columns="product")
            extra = {"best_fixed_bid": (each.best_bid / 100).tolist(), "learners": records_by("learner", rows)}
            products[each.stream.product] |= extra
        learners = self.totals.iloc[:-2]
        return {
            "zone": self.zone,
            "costs": list(self.costs),
            "settlement": self.settlement,
            "runs": self.runs,
            "seed": self.seed,
            "pivotal_rounds": self.pivotal_rounds,
            "products": products,
            "total": {
                "rounds": int(self.products["rounds"].sum()),
                "best_fixed_profit": float(self.totals["profit"].iloc[-2]),
                "clairvoyant_profit": float(self.totals["profit"].iloc[-1]),
                "learners": records_by("learner", learners),
            },
            "notes": list(self.notes),
        }

    def _product(self, product: str) -> ProductRecord:
        known = {each.stream.product: each for each in self._records}
        return known[choose("product", product, known)]

    def _rows(self, records: tuple[ProductRecord, ...], benchmarks: bool = False) -> list[Json]:
        best = sum(int(each.best_fixed.sum()) for each in records)
        truthful = sum(int(each.learners["truthful"].profits.sum()) for each in records)

        def row(name: str, feedback: str, totals: Ints | int) -> Json:
            regret, low, high = (float(value) for value in band(best - np.atleast_1d(totals)))
            return {
                "learner": name,
                "feedback": feedback,
                "profit": (best - regret) / 100,
                "pct_of_truthful": 100 * (best - regret) / truthful if truthful > 0 else np.nan,
                "pct_of_best_fixed": 100 * (best - regret) / best if best > 0 else np.nan,
                "regret": regret / 100,
                "low": low / 100,
                "high": high / 100,
            }

        rows = []
        for name, first in records[0].learners.items():
            own = [each.learners[name] for each in records]
            rows.append(row(name, first.feedback, sum(record.profits.sum(axis=1) for record in own)))
            if self.settlement == "re-cleared":
                rows[-1]["profit_by_thresholds"] = sum(record.by_thresholds.mean() for record in own) / 100
                rows[-1]["rounds_differing"] = sum(record.differing.mean() for record in own)
        if benchmarks:
            rows.append(row(BEST_FIXED, "hindsight", best))
            rows.append(row(CLAIRVOYANT, "foresight", sum(int(each.clairvoyant.sum()) for each in records)))
        return rows


def _rounds(stream: Stream, learner: str) -> Json:
    return {
        "product": stream.product,
        "learner": learner,
        "round": np.arange(1, len(stream.names) + 1),
        "auction": stream.names,
        "date": np.array(stream.dates or [None] * len(stream.names), dtype="datetime64[s]"),
    }
