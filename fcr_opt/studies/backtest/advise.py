"""The next day's bids, with what the same method gained over bidding at cost on the history."""

import datetime
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fcr_opt.data.read import Data, Zones
from fcr_opt.errors import InputError, note
from fcr_opt.learning.lineup import Learning, line_up
from fcr_opt.learning.protocol import Factory
from fcr_opt.market.money import Curve
from fcr_opt.options import Without, door
from fcr_opt.results import Json, Result, records_by
from fcr_opt.studies.backtest.days import by_day
from fcr_opt.studies.backtest.result import Backtest
from fcr_opt.studies.backtest.run import run_backtest
from fcr_opt.studies.backtest.streams import History
from fcr_opt.studies.backtest.terms import Terms
from fcr_opt.studies.execution.runner import Runner

_SHORT_HISTORY = 28  # rounds


@dataclass(frozen=True, eq=False)
class Advice(Result):
    """The result of `advise`, in EUR.

    `bids` has a row per block of MW at one price. `gains` has a row per product, with what the learner
    earned over bidding at cost in `backtest`. `gain` is their sum, and `margin` the half-width of its 95%
    interval, from how the gain varied between weeks (None under four weeks).
    """

    date: datetime.date | None  # of delivery; None if the auctions have no dates
    learner: str
    bids: pd.DataFrame
    gains: pd.DataFrame
    gain: float
    margin: float | None
    backtest: Backtest
    notes: tuple[str, ...] = ()

    @property
    def sources(self) -> tuple[Path, ...]:
        return self.backtest.sources

    def __repr__(self) -> str:
        return f"Advice({self.date or 'next auction'}, {self.learner})\n{self.bids.to_string()}"

    def to_json(self) -> Json:
        """The document that `advise --json` prints."""
        products = records_by("product", self.gains)
        for product, blocks in self.bids.groupby("product"):
            products[str(product)]["bids"] = blocks[["mw", "price"]].to_dict("records")
        return {
            "date": self.date and self.date.isoformat(),
            "zone": self.backtest.zone,
            "learner": self.learner,
            "settlement": self.backtest.settlement,
            "gain": self.gain,
            "margin": self.margin,
            "products": products,
            "notes": list(self.notes),
        }


@door
def advise(
    data: Data,
    zones: Zones = None,
    *,
    zone: str,
    costs: Curve,
    learner: str | Factory = "auto",
    terms: Annotated[Terms, Without("at_least_cost")],
    learning: Learning,
    runner: Runner,
    **options: object,
) -> Advice:
    """Bids for the day after the history ends, never below cost. `end="2022-02-28"` ends it earlier.

    The bids are what `learner` would submit next after a backtest on the whole history.

    Args:
        data, zones, options: As for `read`.
        zone, costs: As for `backtest`.
        learner: One learner's name, or your own learner class.

    Returns:
        `Advice`. Its `bids` have `date`, `product`, `mw` and `price` (EUR/MW), and `gains` has by product what the
        learner earned over bidding at cost, in EUR.

    Example:
        >>> import fcr_opt
        >>> advice = fcr_opt.advise(fcr_opt.generate(2), zone="DE", costs="2@10", learner="truthful", product="00_04")
        >>> advice.bids
                 date       product  mw  price
        0  2030-01-03  NEGPOS_00_04   2   10.0
    """
    entrants = line_up([learner], learning)
    name = entrants[0].name
    if reserved := options.keys() & {"learners", "at_least_cost"}:
        raise InputError(f"advise takes one `learner` and never bids below cost, so it has no {min(reserved)!r}")
    history = History.read(data, zones, zone, costs, options)
    tested = run_backtest(history, entrants, replace(terms, at_least_cost=True), learning, runner)
    dataset, price_taker = history.dataset, tested.settlement == "price-taker"
    known = dataset.published.values() if price_taker else by_day(dataset.auctions, history.date_order)[0]
    last = max((each.date for each in known if each.date), default=None)
    if last == datetime.date.max:
        raise InputError(f"no day follows {last}")
    date = last and last + datetime.timedelta(days=1)

    blocks, gains, by_round = [], [], []
    for product in tested.products["product"]:
        prices, mw = np.unique(tested.bids(name, product).iloc[-1], return_counts=True)
        blocks.append(pd.DataFrame({"date": date, "product": product, "mw": mw, "price": prices}))
        at_cost = tested.profits("truthful", product)[0]
        gained = tested.profits(name, product).sub(at_cost, axis=0).mean(axis=1).to_numpy()
        by_round.append(pd.Series(gained, _days_back(tested, product, last)))
        base, gain = round(at_cost.sum(), 2), round(gained.sum(), 2)
        share = 100 * gain / base if base > 0 else np.nan
        gains.append(
            {
                "product": product,
                "rounds": len(gained),
                "truthful_profit": base,
                "gain": gain,
                "gain_pct": share,
            }
        )
    table = pd.DataFrame(gains)
    cautions = _cautions(tested, last)
    if last and (newest := max((each.date for each in dataset.published.values()), default=last)) > last:
        cautions.append(f"the bids are for {date}, as the bid lists end on {last}; the results run to {newest}")
    notes = (*tested.notes, *map(note, cautions))
    total = round(float(table["gain"].sum()), 2)
    return Advice(date, name, pd.concat(blocks, ignore_index=True), table, total, _margin(by_round), tested, notes)


def _days_back(tested: Backtest, product: str, last: datetime.date | None) -> list[int]:
    """How long before the history's end each auction was held, so that products line up day by day."""
    stream = tested._product(product).stream
    if last and stream.dates:
        return [(last - day).days for day in stream.dates]
    return list(range(len(stream.names)))[::-1]


def _margin(by_round: list[pd.Series]) -> float | None:
    """Weeks count as the independent samples, since a day's products and neighbouring days move together."""
    daily = pd.concat(by_round, axis=1).sum(axis=1)
    if len(daily) < _SHORT_HISTORY:
        return None
    weekly = (daily - daily.mean()).groupby(daily.index // 7).sum()
    return round(float(stdtrit(len(weekly) - 1, 0.975) * weekly.std() * np.sqrt(len(weekly))), 2)


def _today() -> datetime.date:
    return datetime.date.today()


def _cautions(tested: Backtest, last: datetime.date | None) -> list[str]:
    notes = []
    products = tested.products
    if last is None:
        notes.append("the auctions have no dates, so it cannot be told whether the history is stale")
    elif (age := (_today() - last).days) > 0:  # the auction for tomorrow closes today
        notes.append(
            f"the history is stale: it ends on {last}, {age:,} day{'s' * (age != 1)} ago, so these bids are for an "
            "auction that has closed. Bids for tomorrow need the results for delivery today"
        )
    if tested.settlement != "price-taker":
        notes.append(
            "the advice is for MW that are new to the market; if the history holds your own bids, they "
            "count as a rival's"
        )
    if last and len(stale := products[products["last"] != str(last)]):
        which = ", ".join(f"{row.product} ({row.last})" for row in stale.itertuples())
        notes.append(f"the history ends on {last}, but the usable part ends earlier for {which}")
    if products["rounds"].min() < _SHORT_HISTORY:
        notes.append(f"with a product's auctions as few as {products['rounds'].min()}, the backtest says little")
    return notes
