"""One zone's day-ahead energy prices, in whole delivery days. Nothing is ever filled in."""

import datetime
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fcr_opt import limits
from fcr_opt.data.cells.dates import DAY, delivery_days, looks_like_date, time_of_day, written_times
from fcr_opt.data.cells.quantities import Quantities
from fcr_opt.data.cells.spelling import Unit
from fcr_opt.data.context import Context, check_limit, some
from fcr_opt.data.energy_titles import PRICE_IN, energy_keys, zone_code
from fcr_opt.data.layouts import Kind
from fcr_opt.data.read import named_tables
from fcr_opt.data.table import BadCell, Table, is_empty
from fcr_opt.data.user_tables.extra_rows import has_number
from fcr_opt.data.user_tables.judge import judged
from fcr_opt.data.user_tables.totals import says_total
from fcr_opt.errors import InputError
from fcr_opt.market.clock import MARKET_ZONE, instants_of, local

EnergyPrices = dict[datetime.date, NDArray[np.float64]]
"""EUR/MWh for each hour, half hour or quarter hour of a day, in order of time."""

_OTHER_UNIT = re.compile(r"(?<![a-z])(?:[kg]wh|ct|cents?|chf|dkk|czk|gbp|usd|pln|huf|sek|nok)(?![a-z])|[$£]", re.I)
_LIKE_KWH = 2.5  # a day of real prices in EUR/MWh does not stay below this, and one in EUR/kWh does not pass it
_EPOCH = datetime.datetime(1970, 1, 1)
_LOCAL_TIME = "times without an offset are taken as German time; if they are in UTC, call the column 'time (UTC)'"


def read_energy_prices(given: Iterable[object], zone: str, context: Context, files: list[Path]) -> EnergyPrices:
    """From files or DataFrames, which may overlap where they agree. `files` gains those that were read."""
    days: EnergyPrices = {}
    gaps: set[datetime.date] = set()
    for source in given:
        tables, paths = named_tables(source, "energy_prices", context, Kind.ENERGY_PRICES)
        files += paths
        check_limit(tables[0].label, sum(map(len, tables)), "rows", limits.MAX_ENERGY_ROWS)
        by_day: dict[datetime.date, dict[int, float]] = defaultdict(dict)
        states_unit = [_read(table, zone_code(zone), by_day, context) for table in tables]
        whole = {day: np.array([at[time] for time in sorted(at)]) for day, at in by_day.items() if _is_whole(day, at)}
        if not whole:
            raise InputError(f"{tables[0].label} has no whole day of prices for {zone}, by the hour or quarter hour")
        if small := [str(day) for day, prices in sorted(whole.items()) if 0 < abs(prices).max() < _LIKE_KWH]:
            cause = f"{tables[0].label}: the prices look like EUR/kWh on {some(small, 3)}"
            if not all(states_unit):
                raise InputError(f"{cause}; multiply them by 1,000, or if they are right, call them 'price (EUR/MWh)'")
            context.note(f"{cause}, but are taken as EUR/MWh, as the file says")
        for day, prices in whole.items():
            if not np.array_equal(days.setdefault(day, prices), prices):
                raise InputError(f"{tables[0].label} and an earlier file have different energy prices for {day}")
        gaps |= by_day.keys()
    if gaps := gaps - days.keys():
        context.skip("left out days on which some energy prices are missing", *sorted(gaps))
    return dict(sorted(days.items()))


def _is_whole(day: datetime.date, prices: dict[int, float]) -> bool:
    times = sorted(prices)
    return not np.isnan(list(prices.values())).any() and any(times == [*instants_of(day)[::n]] for n in (60, 30, 15))


def _read(table: Table, zone: str, by_day: dict[datetime.date, dict[int, float]], context: Context) -> bool:
    """Add the zone's prices by instant, with NaN for an empty cell. Returns whether the table states their unit."""
    table.note_unread(context)
    table = _of_zone(table, zone)
    texts = [(table.header.place(table.label), table.header.title("price"))]
    texts += [(f"{table.label}, row {row}", text) for row, text in table.header.above]
    table = _without_text(replace(table, header=replace(table.header, above=())), texts, context)
    if "unit" in table:
        units = table.columns["unit"]
        texts += [(table.place(units.first_row(code)), str(unit)) for code, unit in enumerate(units.values)]
    for place, text in texts:
        if unit := _OTHER_UNIT.search(text):
            raise InputError(f"{place} gives prices in {unit[0]!r}; convert them to EUR/MWh, and say so there")
    for part in filter(len, judged(table, context)):
        filled = ~part.columns["price"].where(lambda value: is_empty(value) or value in ("NA", "NaN", "nan"))
        prices = np.full(len(part), np.nan)
        prices[filled] = Quantities(part, ["price"], context).numbers(part.take(filled), "price", Unit.PRICE)
        if (absurd := filled & ~(abs(prices) <= limits.MAX_ENERGY_PRICE)).any():
            raise part.error(np.argmax(absurd), "price", f"is beyond the limit of ±{limits.MAX_ENERGY_PRICE:,} EUR/MWh")
        for row, (instant, price) in enumerate(zip(_instants(part, context), prices.tolist(), strict=True)):
            if instant is None and filled[row]:
                raise part.error(row, "time", f"is a time that the spring's clock change skips; {_LOCAL_TIME}")
            if instant is not None:
                earlier = by_day[local(instant).date()].setdefault(instant, price)
                if earlier != price and not (math.isnan(earlier) and math.isnan(price)):
                    raise part.error(row, "price", f"differs from an earlier row's for {local(instant):%Y-%m-%d %H:%M}")
    return any("mwh" in text.lower() for _, text in texts)


def _of_zone(table: Table, zone: str) -> Table:
    """The table with the zone's prices alone, as its column "price"."""
    titled = [key.removeprefix(PRICE_IN) for key in table.columns if key.startswith(PRICE_IN)]
    if zone not in titled and "" not in titled:
        raise InputError(f"{table.label} has no energy prices for {zone}, only for {some(titled, 20)}")
    own = PRICE_IN + (zone if zone in titled else "")
    keys = {key: key for key in table.columns if not key.startswith(PRICE_IN)} | {own: "price"}
    header = replace(table.header, keys=tuple(keys.get(key or "", key) for key in table.header.keys))
    table = replace(table, header=header, columns={new: table.columns[old] for old, new in keys.items()})
    if "zone" not in table:
        return table
    zones = table.columns["zone"]
    if not (rows := zones.where(lambda name: zone_code(str(name)) == zone)).any():
        raise InputError(f"{table.label} has no energy prices for {zone}, only for {some(map(repr, zones.values), 20)}")
    return table.take(rows | zones.where(is_empty) & ~table.columns["price"].where(has_number))


def _without_text(table: Table, texts: list[tuple[str, str]], context: Context) -> Table:
    """The table without its rows of units, remarks and totals. `texts` gains them, each after its place."""
    days, prices = table.columns["date" if "date" in table else "time"], table.columns["price"]
    undated = ~days.where(lambda value: isinstance(value, datetime.date) or looks_like_date(value))
    is_text = undated & (~prices.where(has_number) | days.where(says_total))
    repeats_title = prices.where(lambda value: str(value).strip() == table.header.title("price"))
    for row in np.flatnonzero(is_text & ~repeats_title):
        cells = [str(days.at(row)).strip(), str(prices.at(row)).strip()]
        if energy_keys(cells)[0] and (energy_keys(cells)[1] or "").removeprefix(PRICE_IN):
            raise table.error(row, "price", "heads another table; give each a file of its own")
        texts.append((table.place(row), " ".join(cells)))
        if cells[0]:
            context.skip(f"{table.label}: skipped rows of text", table.row_name(row))
    return table.take(~is_text | repeats_title)


def _instants(table: Table, context: Context) -> Iterator[int | None]:
    """Each row's start; None for a local time that does not exist. The rows' order tells the autumn's hours apart."""
    if "date" in table and time_of_day(table.columns["time"].at(0)) is not None:
        days, minutes = delivery_days(table, "date", (), context).tolist(), table.convert("time", _minutes, float)
        written = [(day, minute, None) for day, minute in zip(days, minutes.tolist(), strict=True)]
    else:
        written = written_times(table, "time", context)  # type: ignore[assignment]
    titles = " ".join(table.header.title(key) for key in ("date", "time") if key in table)
    usual = 0 if re.search(r"(utc|gmt)(?! ?[+-] ?0?[1-9])", titles, re.I) else None  # Energy-Charts' GMT+1 is local
    if usual is None and not titles.startswith("Datum") and any(offset is None for _, _, offset in written):
        context.note(_LOCAL_TIME, table.label)
    newest_first, seen = written[0][:2] > written[-1][:2], Counter[datetime.datetime]()
    for row, (day, minute, offset) in enumerate(written):
        if minute >= DAY or not 1990 <= datetime.date.fromordinal(day).year < 2200:
            raise table.error(row, "time", "is not the start of a period from 1990 to 2199; give starts, not ends")
        clock = datetime.datetime.fromordinal(day) + datetime.timedelta(minutes=round(minute))
        if (offset := usual if offset is None else offset) is not None:
            yield (clock - _EPOCH) // datetime.timedelta(minutes=1) - offset
            continue
        instant = int(clock.replace(tzinfo=MARKET_ZONE, fold=(seen[clock] + newest_first) % 2).timestamp()) // 60
        seen[clock] += 1
        yield instant if local(instant).replace(tzinfo=None) == clock else None


def _minutes(value: object) -> float:
    if (minutes := time_of_day(value)) is None:
        raise BadCell("is not a time of day; write it as HH:MM")
    return minutes
