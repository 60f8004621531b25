"""A battery's revenue over a history, and one day's offers."""

import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from numbers import Real
from pathlib import Path
from typing import Annotated, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from fcr_opt import limits
from fcr_opt.data.context import Context, ReadOptions, check_limit, some
from fcr_opt.data.energy_prices import read_energy_prices
from fcr_opt.data.read import Data, TableSource, Zones, read_dataset
from fcr_opt.errors import InputError, note, noted, require_range
from fcr_opt.market.auction import Ints
from fcr_opt.market.clock import MARKET_ZONE, instants_of, quarter_hours
from fcr_opt.market.display import counted
from fcr_opt.market.selection import DateLike, Selection, as_date
from fcr_opt.options import Without, option, public
from fcr_opt.studies.battery import markets
from fcr_opt.studies.battery.markets import ENERGY, PAID_HOURS, PRODUCTS, Markets, Outlook
from fcr_opt.studies.battery.model import SHAPE, Floats, Schedule, Scheduler
from fcr_opt.studies.battery.result import SOURCES, STRATEGIES, BatteryPlan
from fcr_opt.studies.battery.unit import Unit
from fcr_opt.studies.execution.runner import Runner, batches
from fcr_opt.studies.execution.stored_tasks import Arrays

Sizes: TypeAlias = float | str | Iterable[float]
_GENERATED_FROM, _GENERATED_DAYS = datetime.date(2030, 1, 1), 29
_PLAN_GAP = 0.002  # far below the error of the forecasts; all else is solved exactly
_BATCH = 14  # days in a task


class _Day(NamedTuple):
    date: datetime.date
    outlook: Outlook
    ceiling: Ints  # MW by product; 0 for a reserve that is not offered
    energy: Floats  # the real prices, as in `Markets`
    cents: Floats


class _Task(NamedTuple):
    unit: Unit
    days: Sequence[_Day]


@public
def battery(
    data: Data | None = None,
    zones: Zones = None,
    *,
    energy_prices: TableSource | list[TableSource] | None = None,
    zone: str | None = None,
    mw: Sizes,
    mwh: Sizes,
    date: DateLike | None = None,
    seed: int = 0,
    unit: Annotated[Unit, Without("mw", "mwh")],
    runner: Runner,
    reading: Annotated[ReadOptions, Without("product")],
) -> BatteryPlan:
    """What a battery earns by trading, by FCR, by a daily plan across both and aFRR, and with hindsight.

    Each day's plan offers reserve from the prices of earlier days alone, and then trades around what it won. The
    figures leave out activation, intraday trading, fees, wear and the battery's effect on prices.

    Args:
        data, zones: As for `read`: results files or a prices table, of FCR, aFRR or both. Without them, FCR prices
            are generated.
        energy_prices: Day-ahead prices in EUR/MWh: a download of SMARD or Energy-Charts, a table of `time` and `price`,
            or a list of them. Without it, they are generated.
        zone: The battery's zone.
        mw, mwh: Its power and usable capacity. Lists compare several sizes: `mw=10, mwh=[10, 20]`.
        date: Also give this delivery day's offers. No price from that day on is used.
        seed: Of the generated prices.

    Returns:
        A `BatteryPlan`, with `revenue`, `summary`, `by_month` and `by_market` in EUR, and for a `date` its `offers`.

    Example:
        >>> import fcr_opt
        >>> plan = fcr_opt.battery(mw=10, mwh=20, end="2030-01-04")
        >>> list(plan.revenue), plan.day_count
        (['trading_only', 'fcr_only', 'planned', 'hindsight'], 3)
    """
    units = _units(unit, mw, mwh)
    day = None if date is None else as_date(date, option("date"))
    if day and len(units) > 1:
        raise InputError(f"{option('date')} gives the offers of one battery, so give one size")
    if day and not 1990 <= day.year < 2200:
        raise InputError(f"{option('date')} must lie in the years 1990 to 2199, not on {day}")
    require_range(option("seed"), seed, 0, 2**63 - 1)
    files: list[Path] = []
    market, generated = _read(data, zones, energy_prices, zone, day, seed, reading, files)
    dates = _scored_days(market, Selection(reading.start, reading.end))
    check_limit("the run", len(dates) * len(units), "days, over all sizes", limits.MAX_BATTERY_DAYS)
    for each in units:
        market.note_size(each.most_held(), dates)

    days = [_past_day(market, each) for each in dates]
    tasks = [_Task(each, batch) for each in units for batch in batches(days, _BATCH)]
    results = runner.run("battery", _play, tasks, sizes=[len(task.days) for task in tasks])
    tables = [pd.concat(parts, ignore_index=True) for parts in zip(*map(_tables, tasks, results), strict=True)]
    daily, past_offers, schedules = tables
    past_offers.insert(5, "zone", market.zone)
    plan = BatteryPlan(market.zone, tuple(units), tuple(market.reserves), daily, past_offers, schedules)
    if day:
        plan = _with_offers(plan, market, day)
    return replace(plan, generated=generated, sources=tuple(files), notes=noted())


def _units(unit: Unit, mw: Sizes, mwh: Sizes) -> list[Unit]:
    """The sizes pair up in order, and a single one goes with each of the others."""
    powers, capacities = _numbers(mw, option("mw")), _numbers(mwh, option("mwh"))
    if len(powers) != len(capacities) and 1 not in (len(powers), len(capacities)):
        raise InputError(f"give as many sizes with {option('mw')} as with {option('mwh')}, or a single one with either")
    pairs = dict.fromkeys(map(tuple, np.column_stack(np.broadcast_arrays(powers, capacities)).tolist()))
    check_limit("the run", len(pairs), "sizes", limits.MAX_BATTERY_SIZES)
    units = [replace(unit, mw=power, mwh=capacity) for power, capacity in pairs]
    for each in units:
        if not 0.25 <= each.mwh / each.mw <= 24:
            note(f"a battery of {each} lasts {each.mwh / each.mw:,.3g} hours; are both in MW and MWh, not kW or kWh?")
        if not each.most_held()[0].any():
            note(f"a battery of {each} is too small for FCR, which is sold in whole MW")
    return units


def _numbers(given: Sizes, what: str) -> list[float]:
    try:
        listed = given.split(",") if isinstance(given, str) else [given] if isinstance(given, Real) else given
        if numbers := [float(each) for each in listed]:  # type: ignore[union-attr]
            return numbers
    except (ValueError, TypeError):
        pass
    raise InputError(f"{what} must be a number such as 2.5, or several, not {given!r:.60}")


def _read(
    data: Data | None, zones: Zones, energy_prices: TableSource | list[TableSource] | None, zone: str | None,
    day: datetime.date | None, seed: int, reading: ReadOptions, files: list[Path],
) -> tuple[Markets, tuple[str, ...]]:  # fmt: skip
    """The markets before `day`, and those of them that are generated. Days before `start` serve the forecasts."""
    context = Context(unfiltered := replace(reading, start=None, end=None))
    answers, generated = [], ["FCR"]
    if data is not None:
        dataset = read_dataset(data, zones, unfiltered)
        answers, generated = list(markets.answers_of(dataset)), ["reserve"] if dataset.synthetic else []
        zone = markets.chosen_zone(zone, answers)
        files += dataset.sources
    elif zones is not None:
        raise InputError(f"{option('zones')} goes with {option('data')}")
    zone = zone or "DE"
    if energy_prices is None:
        if day and not generated:
            raise InputError(f"real offers need real energy prices: give {option('energy_prices')}")
        first = day - datetime.timedelta(_GENERATED_DAYS) if day else _GENERATED_FROM
        dates = {answer.date for answer in answers} or pd.date_range(first, periods=_GENERATED_DAYS).date
        energy, generated = markets.generated_energy(dates, seed), [*generated, ENERGY]
    else:
        given = energy_prices if isinstance(energy_prices, list | tuple) and energy_prices else [energy_prices]
        energy = read_energy_prices(given, zone, context, files)
        context.issue_notes()
    if data is None:
        answers = list(markets.generated_fcr(energy, seed))
    if generated:
        note(f"the {' and '.join(generated)} prices are generated, so the figures are those of no real market")
    if day:
        answers = [answer for answer in answers if answer.date < day]
        if not (energy := {each: prices for each, prices in energy.items() if each < day}) or not answers:
            lacking = "reserve" if energy else ENERGY
            raise InputError(f"there are no {lacking} prices before {option('date', str(day))} to plan from")
    return Markets(answers, zone, energy), tuple(generated)


def _scored_days(market: Markets, selection: Selection) -> list[datetime.date]:
    """The days with prices of energy and of the first reserve. The first has none before it to plan from."""
    main, *others = market.reserves
    reserve, energy = (
        {day for day in market.prices[name] if selection.start <= day <= selection.end} for name in (main, ENERGY)
    )
    if not (both := sorted(reserve & energy)):
        spans = (f"{name} from {min(market.prices[name])} to {max(market.prices[name])}" for name in (main, ENERGY))
        within = f" within {option('start')} and {option('end')}" if selection.by_date else ""
        raise InputError(f"no day{within} has prices of both {' and '.join(spans)}")
    days = [day for day in both if market.earlier(main, day) and market.earlier(ENERGY, day)]
    if not days:
        note(f"there are no prices before {both[0]} to plan from, so the plan offers no reserve and only trades")
    spanned = set(pd.date_range(both[0], both[-1]).date)
    lacking = {ENERGY: (spanned | reserve) - energy, main: spanned - reserve}
    for name, absent in lacking.items():
        if absent:
            note(f"left out {counted(len(absent), 'day')} without all {name} prices: {some(map(str, sorted(absent)))}")
    for name in others:
        if absent := set(days) - market.prices[name].keys():
            which = some(map(str, sorted(absent)))
            note(f"{name} is not offered on {counted(len(absent), 'day')} without all its prices: {which}")
    if main != "FCR":
        note("the data has no FCR prices, so no FCR is offered")
    return days or both


def _past_day(market: Markets, day: datetime.date) -> _Day:
    energy, cents = market.prices[ENERGY][day], market.reserve_prices(day)
    ceiling = np.where(np.isnan(cents), 0, market.room(day)[1])
    return _Day(day, market.outlook(day, len(energy)), ceiling, energy, np.nan_to_num(cents))


def _plan(scheduler: Scheduler, day: datetime.date, outlook: Outlook, ceiling: Ints) -> Schedule:
    """Any part of what this holds can be delivered, since less reserve only loosens the model's rows."""
    most = np.where(outlook.values > 0, ceiling, 0)
    return scheduler.best(day, outlook.energy, outlook.values, 0 * most, most, _PLAN_GAP)


def _play(task: _Task, _: np.random.SeedSequence) -> Arrays:
    scheduler, nothing = Scheduler(task.unit), np.zeros(SHAPE, np.int64)
    euros, offered, won, periods = [], [], [], []
    for day, outlook, ceiling, energy, cents in task.days:
        marginal = cents * PAID_HOURS / 100
        as_bid = np.vstack([marginal[:1], (outlook.asks * PAID_HOURS / 100)[1:]])  # FCR is paid its marginal price
        offered.append(_plan(scheduler, day, outlook, ceiling).held)
        won.append(np.where(outlook.asks <= cents, offered[-1], 0))
        planned = scheduler.best(day, energy, as_bid, won[-1], won[-1])
        all_fcr, idle = np.minimum(task.unit.most_held(), ceiling) * [[1], [0], [0]], 0 * energy
        strategies = [
            (scheduler.best(day, energy, marginal, nothing, nothing), marginal),
            (Schedule(all_fcr, idle, idle, idle + task.unit.mwh / 2), marginal),
            (planned, as_bid),
            (scheduler.best(day, energy, marginal, nothing, ceiling), marginal),
        ]
        hours = len(quarter_hours(day)) / 4 / len(energy)
        euros += [
            (hours * energy @ (each.sold - each.bought), *(paid * each.held).sum(axis=1)) for each, paid in strategies
        ]
        periods.append(_periods(day, energy, planned))
    return {"euros": np.array(euros), "offered": np.array(offered), "won": np.array(won), "periods": np.vstack(periods)}


def _periods(day: datetime.date, energy: Floats, schedule: Schedule) -> Floats:
    """The columns of `_schedule_table`."""
    step = len(quarter_hours(day)) // len(energy)
    held = schedule.held[:, np.array(quarter_hours(day)[::step]) // 16]
    return np.column_stack([instants_of(day)[:: 15 * step], energy, *schedule[1:], *held])


def _schedule_table(periods: Floats) -> pd.DataFrame:
    held = ["fcr_mw", "afrr_up_mw", "afrr_down_mw"]
    table = pd.DataFrame(periods.round(6) + 0.0, columns=["time", "price", "bought_mw", "sold_mw", "level_mwh", *held])
    time = pd.to_datetime(60 * table["time"].astype("int64"), unit="s", utc=True).dt.tz_convert(MARKET_ZONE)
    return table.assign(time=time).astype(dict.fromkeys(held, "int64"))


def _offers(day: datetime.date, outlook: Outlook, held: Ints) -> Iterator[dict[str, object]]:
    for position in np.flatnonzero(held):
        (reserve, product), price = PRODUCTS[position], outlook.asks.flat[position] / 100
        figures = {"mw": held.flat[position], "price": price, "chance": outlook.chances.flat[position]}
        yield {"date": str(day), "reserve": reserve.name, "product": product, **figures}


_OFFER_COLUMNS = ["date", "reserve", "product", "mw", "price", "chance"]


def _tables(task: _Task, result: Arrays) -> list[pd.DataFrame]:
    """A task's rows of `days`, `past_offers` and `schedules`."""
    rows = pd.MultiIndex.from_product([[str(day.date) for day in task.days], STRATEGIES], names=["date", "strategy"])
    daily = pd.DataFrame(result["euros"].round(2) + 0.0, rows, list(SOURCES)).reset_index()
    daily["revenue"] = daily[list(SOURCES)].sum(axis=1).round(2)
    made = (
        offer
        for day, held in zip(task.days, result["offered"], strict=True)
        for offer in _offers(day.date, day.outlook, held)
    )
    offers = pd.DataFrame(made, columns=_OFFER_COLUMNS).assign(won=result["won"][result["offered"] > 0] > 0)
    tables = [daily, offers, _schedule_table(result["periods"])]
    for table in tables:
        table.insert(0, "battery_mwh", task.unit.mwh)
        table.insert(0, "battery_mw", task.unit.mw)
    return tables


def _with_offers(plan: BatteryPlan, market: Markets, day: datetime.date) -> BatteryPlan:
    """The day has the periods of the last one with energy prices."""
    last = {name: max(days) for name, days in market.prices.items()}
    periods = len(quarter_hours(day)) * len(market.prices[ENERGY][last[ENERGY]]) // len(quarter_hours(last[ENERGY]))
    outlook = market.outlook(day, periods)
    schedule = _plan(Scheduler(plan.units[0]), day, outlook, market.room(day)[1])
    offers = pd.DataFrame(_offers(day, outlook, schedule.held), columns=_OFFER_COLUMNS)
    offers.insert(3, "zone", market.zone)
    ages = {name: (day - known).days for name, known in last.items()}
    if old := [f"the {name} prices end on {last[name]}" for name, age in ages.items() if age > 1]:
        note(f"{' and '.join(old)}; offers for {day} should have those of the day before")
    table = _schedule_table(_periods(day, outlook.energy, schedule))
    return replace(plan, date=day, offers=offers, planned_day=table, days_stale=max(ages.values()) - 1)
