"""A backtest's tables, in euros."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from fcr_opt.errors import InputError, choose
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.payoff import ABSENT
from fcr_opt.market.reserve import FCR, Reserve
from fcr_opt.results import Json, Result, records, records_by
from fcr_opt.studies.backtest.records import ProductRecord, Record
from fcr_opt.studies.backtest.streams import Position, Stream
from fcr_opt.studies.monte_carlo import band

BEST_FIXED, BEST_MARKUP, CLAIRVOYANT = "best fixed bid", "best fixed mark-up", "clairvoyant"
PARTS = ("month", "zone", "product")
_WEEK, _YEAR = 7, 365
_BEST_FEW = 5  # auctions; in a short history, a tenth of them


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

    Prices and costs are in `reserve.price_unit`, and sums are for the whole product.
    `settlement` is "thresholds", "re-cleared" or "price-taker". Regret is the best fixed bid's profit less
    the learner's, and `low` and `high` are its 2.5% and 97.5% quantiles over the runs.

    Where the costs change or there are several zones, `costs` is empty, `outcomes` has each auction's, and the
    benchmark is the best fixed mark-up. `own_bids` says what became of each bid that the provider really made.
    `price_taker_error` says in words how far off a price taker's profit was in a test, for a provider of this size.
    """

    zone: str  # all of `zones`, with commas between
    costs: tuple[float, ...]
    settlement: str
    runs: int
    seed: int
    pivotal_rounds: int  # auctions counted in which the principal sells at any price
    _records: tuple[ProductRecord, ...] = field(repr=False)
    notes: tuple[str, ...] = ()
    sources: tuple[Path, ...] = ()
    zones: tuple[str, ...] = ()
    own_bids: pd.DataFrame | None = field(default=None, repr=False)
    price_taker_error: str | None = None
    reserve: Reserve = FCR
    pricing: str = "marginal"

    def __repr__(self) -> str:
        size = f"{len(self.costs)} MW" if self.costs else "a costs table"
        return f"Backtest({self.zone}, {size}, {self.settlement})\n{self.totals.round(2).to_string()}"

    @property
    def benchmark(self) -> str:
        """What regret is measured against."""
        return BEST_FIXED if self.costs else BEST_MARKUP

    @property
    def estimated(self) -> bool:
        """Whether taking the own bids out needed an estimate of the rejected ones."""
        return any(each.stream.estimated for each in self._records)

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
            stream, first = each.stream, each.stream.positions[0]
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
                    "drift": drift(first.first_thresholds),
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
        """The first run, by round and zone. `threshold` is the highest price at which the first MW sells."""
        parts = [
            _outcomes(each.stream, number, name, record)
            for each in self._records
            for name, record in each.learners.items()
            for number in range(len(each.stream.positions))
        ]
        return pd.DataFrame({name: np.concatenate([part[name] for part in parts]) for name in parts[0]})

    @cached_property
    def auction_gains(self) -> pd.DataFrame:
        """What each learner earned over bidding at cost in each auction. A learner's rows run from its best down."""
        parts = []
        for name in self._records[0].learners:
            rows = []
            for each in self._records:
                cents = (each.learners[name].profits - each.learners["truthful"].profits[0]).mean(axis=0)
                rows.append(pd.DataFrame({**_rounds(each.stream, name), "gain": cents / 100}))
            parts.append(pd.concat(rows).sort_values("gain", ascending=False, kind="stable"))
        return pd.concat(parts).query("learner != 'truthful'").reset_index(drop=True)

    @cached_property
    def concentration(self) -> pd.DataFrame:
        """By learner, how much of its `gain` over bidding at cost came from its `best_auctions`.

        Those are 5, or a tenth of under 50 auctions, and only such as gained. `best_gain_pct` is missing unless the
        learner gained in all, and is above 100 if it lost in the rest.
        """
        rows = []
        for name, own in self.auction_gains.groupby("learner", sort=False)["gain"]:
            ahead, behind = int((own > 0).sum()), int((own < 0).sum())
            few = min(_BEST_FEW, max(1, len(own) // 10), ahead)
            gain, best = round(own.sum(), 2), round(own.iloc[:few].sum(), 2)
            share = 100 * best / gain if gain > 0 else np.nan
            rows.append((name, gain, ahead, behind, few, best, share, round(gain - best, 2)))
        columns = "learner gain auctions_ahead auctions_behind best_auctions best_gain best_gain_pct other_gain"
        return pd.DataFrame(rows, columns=columns.split())

    @cached_property
    def _dated_outcomes(self) -> pd.DataFrame:
        """Without dates, each round counts as a day."""
        days = self.outcomes["date"].to_numpy("datetime64[D]")
        month = np.where(np.isnat(days), "undated", days.astype("datetime64[M]").astype(str))
        day = np.where(np.isnat(days), -self.outcomes["round"], days.astype(np.int64))
        return self.outcomes.assign(month=month, day=day)

    def revenue(self, *by: str) -> pd.DataFrame:
        """Each learner's first run by "month", "zone" or "product", or by several of those; by default by all three.

        `revenue_per_mw_year` is the revenue per MW and day on offer, times 365. A zone's MW on a day are those of
        its largest product, so the products' figures add up to the zone's.
        """
        keys = ["learner", *dict.fromkeys(choose("part", part, PARTS) for part in by or PARTS)]
        rows = self._dated_outcomes
        daily = rows.groupby(list(dict.fromkeys([*keys, "zone", "day"])), sort=False)["available_mw"].max()
        table = rows.groupby(keys, sort=False)[["revenue", "profit"]].sum()
        table["revenue_per_mw_year"] = _YEAR * table["revenue"] / daily.groupby(keys).sum()
        order = {name: place for place, name in enumerate(self._records[0].learners)}
        table = table.round(2).reset_index().sort_values(keys[1:])
        return table.sort_values("learner", key=lambda names: names.map(order), kind="stable", ignore_index=True)

    def bids(self, learner: str, product: str, zone: str | None = None) -> pd.DataFrame:
        """The first run's price for each MW, a row per auction and a last one, "next", for the day after.

        A MW that the provider did not have is NaN. With several zones, name one.
        """
        each = self._product(product)
        zones = [position.zone for position in each.stream.positions]
        if zone is None and len(zones) > 1:
            raise InputError(f"the provider bids in {', '.join(zones)}; give one of these as zone=")
        record = each.learners[choose("learner", learner, each.learners)]
        prices = _euros(record.bids[0 if zone is None else zones.index(choose("zone", zone, zones))])
        index = pd.Index([*each.stream.names, "next"], name="auction")
        return pd.DataFrame(prices, index, pd.RangeIndex(1, prices.shape[1] + 1, name="mw"))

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
            first, markups = each.stream.positions[0], dict(zip(each.stream.positions, each.best_markups, strict=True))
            products[each.stream.product] |= {
                "best_fixed_bid": ((each.best_markups[0] + first.costs[0]) / 100).tolist() if self.costs else None,
                "zones": {p.zone: {"best_fixed_markup": (markup / 100).tolist()} for p, markup in markups.items()},
                "learners": records_by("learner", rows),
            }
        learners = self.totals.iloc[:-2]
        return {
            "zone": self.zone,
            "costs": list(self.costs),
            "reserve": self.reserve.name,
            "price_unit": self.reserve.price_unit,
            "pricing": self.pricing,
            "settlement": self.settlement,
            "benchmark": self.benchmark,
            "estimated": self.estimated,
            "runs": self.runs,
            "seed": self.seed,
            "pivotal_rounds": self.pivotal_rounds,
            "products": products,
            "total": {
                "rounds": int(self.products["rounds"].sum()),
                "best_fixed_profit": float(self.totals["profit"].iloc[-2]),
                "clairvoyant_profit": float(self.totals["profit"].iloc[-1]),
                "learners": records_by("learner", learners),
                "concentration": records(self.concentration),
            },
            "revenue": {part: records(self.revenue(part)) for part in PARTS},
            "own_bids": None if self.own_bids is None else records(self.own_bids.astype({"date": str})),
            "notes": list(self.notes),
        }

    def _product(self, product: str) -> ProductRecord:
        known = {each.stream.product: each for each in self._records}
        return known[choose("product", product, known)]

    def _rows(self, products: tuple[ProductRecord, ...], benchmarks: bool = False) -> list[Json]:
        best = sum(int(each.best_fixed.sum()) for each in products)
        bound = sum(int(each.clairvoyant.sum()) for each in products)
        truthful = sum(int(each.learners["truthful"].profits.sum()) for each in products)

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
                "pct_of_clairvoyant": 100 * (best - regret) / bound if bound > 0 else np.nan,
            }

        rows = []
        for name, first in products[0].learners.items():
            own = [each.learners[name] for each in products]
            rows.append(row(name, first.feedback, sum(record.profits.sum(axis=1) for record in own)))
            if self.settlement == "re-cleared":
                rows[-1]["profit_by_thresholds"] = sum(record.by_thresholds.mean() for record in own) / 100
                rows[-1]["rounds_differing"] = sum(record.differing.mean() for record in own)
            if self.estimated:
                rounds, less, more = np.sum([record.doubt.mean(axis=0) for record in own], axis=0).tolist()
                ends = {"profit_low": rows[-1]["profit"] - less / 100, "profit_high": rows[-1]["profit"] + more / 100}
                rows[-1] |= {"rounds_estimated": rounds, **ends}
        if benchmarks:
            rows.append(row(self.benchmark, "hindsight", best))
            rows.append(row(CLAIRVOYANT, "foresight", bound))
        return rows


def _rounds(stream: Stream, learner: str) -> Json:
    return {
        "product": stream.product,
        "learner": learner,
        "round": np.arange(1, len(stream.names) + 1),
        "auction": stream.names,
        "date": np.array(stream.dates or [None] * len(stream.names), dtype="datetime64[s]"),
    }


def _outcomes(stream: Stream, number: int, learner: str, record: Record) -> dict[str, np.ndarray]:
    """Of the stream's position of that number, without the auctions that it sat out."""
    position: Position = stream.positions[number]
    first, costs, bids = position.history[:, 0], _euros(position.costs[:-1]), _euros(record.bids[number][:-1])
    sold, price = record.sales.sold[number], record.sales.price[number]
    unpriced = (sold == 0) & (price == 0) & (first != 0)  # no bid of the block was accepted, or none can be
    columns = {
        "threshold": np.where(first < 0, np.nan, first / 100),
        "lowest_bid": bids[:, 0],
        "highest_bid": np.fmax.reduce(bids, axis=1),
        "sold_mw": sold,
        "price": np.where(np.isnan(bids[:, 0]) | unpriced, np.nan, price / 100),
        "profit": record.sales.profits(stream)[number] / 100,
        "zone": position.zone,
        "available_mw": (~np.isnan(costs)).sum(axis=1),
        "lowest_cost": costs[:, 0],
        "highest_cost": np.fmax.reduce(costs, axis=1),
        "revenue": record.sales.revenue[number] / 100,
        "threshold_estimated": False if position.doubt is None else (position.doubt[:, :, 0] != first).any(axis=0),
        "estimated": record.estimated[number],
    }
    present, texts = ~np.isnan(costs).all(axis=1), ("product", "learner", "auction", "zone")
    return {
        name: np.broadcast_to(np.asarray(values, object if name in texts else None), len(present))[present]
        for name, values in (_rounds(stream, learner) | columns).items()
    }


def _euros(cents: Ints) -> np.ndarray:
    return np.where(cents < ABSENT, cents / 100, np.nan)
