"""One day's bids with their chances, and how the same method did on the history."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator, Sized
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from fcr_opt import limits
from fcr_opt.data.context import ReadOptions, some
from fcr_opt.data.read import Data, TableSource, Zones
from fcr_opt.errors import InputError, choose, note, noted, require_range
from fcr_opt.learning.best_response import Bounds
from fcr_opt.learning.forecast import LONGEST_LEAD
from fcr_opt.learning.lineup import Learning, line_up
from fcr_opt.learning.protocol import Factory
from fcr_opt.market.display import counted
from fcr_opt.market.money import to_cents
from fcr_opt.market.provider import Capacity, Scope
from fcr_opt.market.reserve import FCR, Reserve
from fcr_opt.market.selection import DateLike, as_date
from fcr_opt.options import Without, option, public
from fcr_opt.results import Json, Result, records, records_by
from fcr_opt.studies.backtest.days import UNNAMED
from fcr_opt.studies.backtest.history import Costs, History, zones_of
from fcr_opt.studies.backtest.outlook.chances import Prospects
from fcr_opt.studies.backtest.outlook.likely import Outlooks
from fcr_opt.studies.backtest.result import Backtest
from fcr_opt.studies.backtest.run import run_backtest
from fcr_opt.studies.backtest.streams import usable
from fcr_opt.studies.backtest.terms import Terms
from fcr_opt.studies.execution.runner import Runner

_SHORT_HISTORY = 28  # rounds


@dataclass(frozen=True, eq=False)
class Advice(Result):
    """The result of `advise`, in EUR.

    `bids` has a row per step of MW at one price, with its `chance` of selling. `outlook` has a row per product and
    zone, with an 80% band for the price, and what the bids may be expected to earn. Those are estimates, and
    `track_record` says how they held on earlier days; `past_bands` has each of those days.

    `gains` has a row per product, with what the learner earned over bidding at cost in `backtest`. `gain` is their
    sum, and `margin` the half-width of its 95% interval, from how the gain varied between weeks (None under four).
    """

    date: datetime.date | None  # of delivery; None if the auctions have no dates
    learner: str
    bids: pd.DataFrame
    gains: pd.DataFrame
    gain: float
    margin: float | None
    backtest: Backtest
    notes: tuple[str, ...] = ()
    outlook: pd.DataFrame = field(default_factory=pd.DataFrame)
    track_record: pd.DataFrame = field(default_factory=pd.DataFrame)
    past_bands: pd.DataFrame = field(default_factory=pd.DataFrame)
    stale_notes: tuple[str, ...] = ()  # those of the `notes` which say that the history is too old
    checked_auctions: int = 0  # the earlier ones in `track_record`'s revenue, where each zone is a case
    days_stale: int | None = None  # how many days of results are missing before `date`, or up to today without one
    withholding: tuple[str, ...] = ()  # the products whose bids gain by withholding MW to raise the price

    @property
    def reserve(self) -> Reserve:
        return self.backtest.reserve

    @property
    def expected_revenue(self) -> float:
        return round(float(self.outlook["expected_revenue"].sum()), 2)

    @property
    def expected_profit(self) -> float:
        return round(float(self.outlook["expected_profit"].sum()), 2)

    @property
    def sources(self) -> tuple[Path, ...]:
        return self.backtest.sources

    def costs(self, product: str, zone: str) -> np.ndarray:
        """That day's cost of each MW, in the reserve's unit."""
        positions = {position.zone: position for position in self.backtest._product(product).stream.positions}
        return positions[choose("zone", zone, positions)].capacities[-1].costs / 100

    def __repr__(self) -> str:
        return f"Advice({self.date or 'next auction'}, {self.learner})\n{self.bids.to_string()}"

    def to_json(self) -> Json:
        """The document that `advise --json` prints."""
        products = records_by("product", self.gains)
        for product, rows in self.outlook.groupby("product", sort=False):
            bands = records_by("zone", rows[["zone", "low", "median", "high"]])
            steps = self.bids[self.bids["product"] == product]
            products[str(product)] = products.get(str(product), {}) | {
                "bids": records(steps[["mw", "price", "zone", "chance"]]),
                "price": next(iter(bands.values())),
                "prices": bands,
                **{name: round(float(rows[name].sum()), 2) for name in ("expected_revenue", "expected_profit")},
            }
        return {
            "date": self.date and self.date.isoformat(),
            "zone": self.backtest.zone,
            "learner": self.learner,
            "reserve": self.reserve.name,
            "price_unit": self.reserve.price_unit,
            "pricing": self.backtest.pricing,
            "days_stale": self.days_stale,
            "withholding": list(self.withholding),
            "settlement": self.backtest.settlement,
            "gain": self.gain,
            "margin": self.margin,
            "expected_revenue": self.expected_revenue,
            "expected_profit": self.expected_profit,
            "products": products,
            "track_record": records(self.track_record),
            "notes": list(self.notes),
        }


@public
def advise(
    data: Data,
    zones: Zones = None,
    *,
    zone: str | None = None,
    costs: Costs,
    own_bids: TableSource | None = None,
    date: DateLike | None = None,
    learner: str | Factory = "auto",
    strict: bool = False,
    max_steps: int | None = None,
    max_markup: float | None = None,
    terms: Annotated[Terms, Without("at_least_cost", "count_from", "hypothetical")],
    learning: Learning,
    runner: Runner,
    reading: ReadOptions,
) -> Advice:
    """Bids for one delivery day, never below cost, with each bid's chance of selling and a band for the price.

    The bids are what `learner` would submit after a backtest on the days before. Results files alone are enough.

    Args:
        data, zones: As for `read`.
        zone, costs, own_bids: As for `backtest`.
        date: The delivery day; by default the day after the history ends. No auction from that day on is used.
        learner: One learner's name, your own learner class, or "file.py:Class".
        strict: Refuse if a day's results are missing before the date, or if a zone has no costs for it.
        max_steps: The most prices in a bid for one product and zone.
        max_markup: The most that a MW may ask above its cost, in the reserve's unit.

    Returns:
        `Advice`. Its `bids` have `date`, `product`, `mw`, `price`, `zone` and `chance`, `outlook` has each
        product's price band and `expected_revenue`, and `gains` what the learner earned over bidding at cost, in EUR.

    Example:
        >>> import fcr_opt
        >>> advice = fcr_opt.advise(fcr_opt.generate(2), zone="DE", costs="2@0", learner="truthful", product="00_04")
        >>> advice.bids
                 date       product  mw  price zone  chance
        0  2030-01-03  NEGPOS_00_04   2    0.0   DE     1.0
    """
    entrants = line_up([learner], learning, with_history=True, files=True)
    name = entrants[0].name
    if max_steps is not None:
        require_range(option("max_steps"), max_steps, 1, limits.MAX_LEARNER_MW)
    markup = None if max_markup is None else to_cents(max_markup, option("max_markup"))
    bounds = None if max_steps is None and markup is None else Bounds(max_steps, markup)
    day = None if date is None else as_date(date, option("date"))
    history = History.read(data, zones, reading, zone=zone, costs=costs, own_bids=own_bids, terms=terms, day=day)
    last, day = history.last_day, history.next_day
    if last and not day:
        raise InputError(f"no day follows {last}")
    history = _with_costs_throughout(replace(history, for_advice=True))
    terms, outlooks = replace(terms, at_least_cost=True), Outlooks(history)
    tested = run_backtest(history, entrants, terms, learning, runner, bounds=bounds, outlooks=outlooks)
    prospects = Prospects.of(history, outlooks, tested._records, name)
    if prospects.bids.empty:
        raise InputError(f"the backtest has no auction of a product for which there are costs on {day}")
    days_stale = _days_stale(history, prospects)
    if strict:
        _refuse_gaps(history, prospects, days_stale)

    gains, by_round = [], []
    for stream in (each.stream for each in tested._records):
        product, days_back = stream.product, list(reversed(range(len(stream.names))))
        if last and stream.dates:  # so that products line up day by day
            days_back = [(last - held).days for held in stream.dates]
        at_cost = tested.profits("truthful", product)[0]
        gained = tested.profits(name, product).sub(at_cost, axis=0).mean(axis=1).to_numpy()
        by_round.append(pd.Series(gained, days_back))
        base, gain = round(at_cost.sum(), 2), round(gained.sum(), 2)
        gains.append((product, len(gained), base, gain, 100 * gain / base if base > 0 else np.nan))
    table = pd.DataFrame(gains, columns=["product", "rounds", "truthful_profit", "gain", "gain_pct"])
    for text in (stale := tuple(_stale(history, prospects))):
        note(text)
    _note_dates(history, prospects)
    _note_cautions(history, tested, prospects)
    notes = tuple(dict.fromkeys([*stale, *noted()]))
    gain, margin = round(float(table["gain"].sum()), 2), _margin(by_round)
    bids = prospects.bids if history.reserve == FCR else prospects.bids.assign(reserve=history.reserve.name)
    return Advice(
        day, name, bids, table, gain, margin, tested, notes, prospects.outlook, prospects.track_record,
        prospects.past_bands, stale, prospects.checked, days_stale, prospects.withholding,
    )  # fmt: skip


def _with_costs_throughout(history: History) -> History:
    """Where the costs table has MW for the day but for no earlier auction, the day's costs serve for those too."""
    schedule, day = history.schedule, history.next_day
    days = defaultdict(list)
    for each in usable(history):
        for zone in zones_of(each):
            days[zone, each.product or UNNAMED].append(each.date)
    coming = {key: found for key in days if len((found := schedule.at(key[0], day, key[1])).costs)}
    if not coming:
        dates = sorted(scope.date for scope in schedule.entries if scope.date)
        span = f"; its dated rows run from {dates[0]} to {dates[-1]}" if dates else ""
        raise InputError(
            f"the costs table has no MW for {day or 'an auction without a date'}{span}. Add that day's rows, or "
            f"choose another with {option('date')}"
        )
    added: dict[Scope, Capacity] = {}
    for (zone, product), capacity in coming.items():
        if not any(len(schedule.at(zone, date, product).costs) for date in days[zone, product]):
            unknown = Capacity(capacity.costs, dict.fromkeys(schedule.features))
            added |= {Scope(zone, date, product): unknown for date in days[zone, product]}
    if added:
        which = _among({(scope.product or UNNAMED, scope.zone) for scope in added}, coming)
        note(
            f"the costs table has no MW on the history's days{which}, "
            f"so the backtest takes the costs of {day} for every day"
        )
    return replace(history, schedule=replace(schedule, entries={**schedule.entries, **added}))


def _among(chosen: Collection[tuple[str, str]], every: Sized) -> str:
    """Such as " for NEGPOS_00_04 in NL", or nothing if every product and zone is meant."""
    names = sorted(f"{product} in {zone}" for product, zone in chosen)
    return f" for {some(names, 6)}" if len(chosen) < len(every) else ""


def _margin(by_round: list[pd.Series]) -> float | None:
    """Weeks count as the independent samples, since a day's products and neighbouring days move together."""
    daily = pd.concat(by_round, axis=1).sum(axis=1)
    if len(daily) < _SHORT_HISTORY:
        return None
    weekly = (daily - daily.mean()).groupby(daily.index // 7).sum()
    return round(float(stdtrit(len(weekly) - 1, 0.975) * weekly.std() * np.sqrt(len(weekly))), 2)


def _today() -> datetime.date:
    return datetime.date.today()


def _days_stale(history: History, prospects: Prospects) -> int | None:
    """For the product and zone whose last price is oldest."""
    if (day := history.next_day) is None:
        return None
    closed = 0 if history.day else max(0, (_today() - day).days + 1)
    return max(prospects.ages.values()) - 1 + closed


def _refuse_gaps(history: History, prospects: Prospects, days_stale: int | None) -> None:
    schedule, day, products = history.schedule, history.next_day, {each.product or UNNAMED for each in history.rounds}
    refusal = f"{option('strict', True)} gives no bids, since"
    if day is None:
        raise InputError(f"{refusal} the auctions have no dates, and may be stale")
    if days_stale:
        (product, zone), age = max(prospects.ages.items(), key=lambda item: item[1])
        raise InputError(
            f"{refusal} the history is {counted(days_stale, 'day')} stale: the last price for {product} in {zone} is "
            f"of {day - datetime.timedelta(days=age)}. Add the latest results"
        )
    if idle := [zone for zone in schedule.zones if not any(schedule.scope_at(zone, day, name) for name in products)]:
        raise InputError(
            f"{refusal} the costs table has no rows for {some(idle)} on {day}. A row of 0 MW says that none are offered"
        )


def _stale(history: History, prospects: Prospects) -> Iterator[str]:
    """Why the history is too old for the day, if it is."""
    last, day = history.last_day, history.next_day
    if last is None or day is None:
        return
    if day <= _today() and not history.day:  # the auction for tomorrow closes today
        yield (
            f"the history is stale: it ends on {last}, {counted((_today() - last).days, 'day')} ago, so these bids "
            "are for an auction that has closed. Bids for tomorrow need the results for delivery today"
        )
    if old := {key: age for key, age in prospects.ages.items() if age > LONGEST_LEAD}:
        yield (
            f"the last price{_among(old, prospects.ages)} is {_age(old.values(), day)}. The bands, chances and revenue "
            f"allow for a gap of {LONGEST_LEAD} days at most, so do not rely on them: add the latest results"
        )


def _age(ages: Collection[int], day: datetime.date) -> str:
    least = min(ages)
    if least < max(ages):
        return f"from {least:,} to {max(ages):,} days before {day}"
    return f"of {day - datetime.timedelta(days=least)}, {least:,} days before {day}"


def _note_dates(history: History, prospects: Prospects) -> None:
    last, day = history.last_day, history.next_day
    if last is None or day is None:
        note("the auctions have no dates, so it cannot be told whether the history is stale")
        return
    newest = max([last, *(each.date for each in history.dataset.published.values())])
    if day <= _today() and history.day:
        note(f"the auction for {day} has closed; these bids use only what was known before it")
    if newest > last:
        note(f"the bids are for {day}, and the bid lists end on {last}; the results run to {newest}")
    if 1 < (lead := min(prospects.ages.values())) <= LONGEST_LEAD:
        note(f"the last price is {_age([lead], day)}. The bands and chances allow for that")


def _note_cautions(history: History, tested: Backtest, prospects: Prospects) -> None:
    last, day, products = history.last_day, history.next_day, tested.products
    if prospects.withholding:
        which = f" for {some(prospects.withholding, 2)}" if len(prospects.withholding) < len(products) else ""
        note(
            f"the bids{which} gain by withholding MW to raise the price, which "
            f"market-abuse rules may forbid. {option('max_markup', 0)} bids at cost"
        )
    if tested.settlement != "price-taker" and tested.own_bids is None:
        note(
            "the advice is for MW that are new to the market; if the history holds your own bids, they "
            f"count as a rival's unless you give them with {option('own_bids')}"
        )
    idle = []
    for zone, rows in prospects.outlook.groupby("zone", sort=False):
        without = rows.loc[rows["mw"] == 0, "product"]
        idle += [str(zone)] if len(without) == len(rows) else [f"{product} in {zone}" for product in without]
    if idle:
        note(f"there is no bid for {some(idle, 6)}: the costs table has no rows, or no MW, for {day or 'that day'}")
    if last and len(stale := products[products["last"] != str(last)]):
        which = ", ".join(f"{row.product} ({row.last})" for row in stale.itertuples())
        note(f"the history ends on {last}, but the usable part ends earlier for {which}")
    if products["rounds"].min() < _SHORT_HISTORY:
        note(f"with a product's auctions as few as {products['rounds'].min()}, the backtest says little")
    if prospects.price_days < _SHORT_HISTORY and last:
        note("with under four weeks of prices, the bands and chances rest partly on default errors")
