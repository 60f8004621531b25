"""Delivery dates and times from cells, in the order of day, month and year that the whole file shows."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fcr_opt.data.context import Context
from fcr_opt.data.table import BadCell, Table
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Ints
from fcr_opt.market.clock import MARKET_ZONE
from fcr_opt.options import option

DAY = 24 * 60
"""Times are counted in minutes on the market's clock: `time // DAY` is the ordinal of the day."""

_CLOCK = r"(?P<hour>[01]?\d|2[0-4]):(?P<minute>[0-5]\d)(?::(?P<second>\d\d(?:\.\d*)?))?(?: ?(?P<half>[AP]M))?"
_TIME = rf"(?:[ T,]+{_CLOCK} ?(?P<zone>Z|UTC|GMT|CES?T|[+-]\d\d(?::?\d\d)?)?)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _TIME, re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)" + _TIME, re.ASCII)
_MONTH_NAME = re.compile(r"(\d\d?)\.?[ -]([A-Za-z]{3,9})\.?[ -](\d{4}|\d\d)" + _TIME, re.ASCII)
_SERIAL = re.compile(r"\d{5}(?:[.,]\d+)?", re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_OFFSETS = {"Z": "+00", "UTC": "+00", "GMT": "+00", "CEST": "+02"}  # CET is written all year, for local time
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_NOT_A_DATE = "is not a date; write it as YYYY-MM-DD"
_HAS_TIME = "has a time of day, so it may have been moved to another time zone; give the delivery day alone"


class _Moment(NamedTuple):
    """A cell as it is written."""

    day: int  # its ordinal
    minute: float = 0
    offset: int | None = None  # minutes ahead of UTC


def delivery_days(table: Table, key: str, witnesses: Iterable[str], context: Context) -> Ints:
    """A column of dates as day ordinals. The other date columns help to tell day from month."""
    moments, codes = _moments(table, key, witnesses, context), table.columns[key].codes
    if (timed := np.array([moment.minute > 0 for moment in moments], np.bool_)[codes]).any():
        raise table.error(np.argmax(timed), key, _HAS_TIME)
    return np.array([moment.day for moment in moments], np.int64)[codes]


def delivery_times(table: Table, key: str, witnesses: Iterable[str], context: Context, *, or_days: bool) -> Ints:
    """A column of times on the market's clock. One without an offset is local, unless the title says UTC.

    With `or_days`, a column that has only midnights holds days, whatever their offsets.
    """
    moments = _moments(table, key, witnesses, context)
    if not or_days or any(moment.minute for moment in moments):
        usual = 0 if re.search("utc|gmt", table.header.title(key), re.IGNORECASE) else None
        moments = [_local(day, minute, usual if offset is None else offset) for day, minute, offset in moments]
    return np.array([DAY * day + round(minute) for day, minute, _ in moments], np.int64)[table.columns[key].codes]


def written_times(table: Table, key: str, context: Context) -> list[tuple[int, float, int | None]]:
    """For each row, the ordinal of its day, its minute, and its minutes ahead of UTC if it tells them."""
    moments = _moments(table, key, (), context)
    return [moments[code] for code in table.columns[key].codes.tolist()]


def comes_twice(time: int) -> bool:
    """Whether this time is in the hour that the autumn's clock change repeats."""
    local = datetime.datetime.min.replace(tzinfo=MARKET_ZONE) + datetime.timedelta(minutes=time - DAY)
    return local.timestamp() < local.replace(fold=1).timestamp()


def time_of_day(value: object) -> float | None:
    """The minutes in a cell that holds a time and no date."""
    match = re.fullmatch(_CLOCK, str(value).strip(), re.ASCII)
    return _minutes(match) if match else None


def looks_like_date(value: object) -> bool:
    text = str(value).strip()
    return any(form.fullmatch(text) for form in (_YEAR_FIRST, _YEAR_LAST, _MONTH_NAME, _SERIAL))


def _local(day: int, minute: float, offset: int | None) -> _Moment:
    if offset is None or not 2 < day < datetime.date.max.toordinal() - 2:
        return _Moment(day, minute)
    utc = datetime.datetime.fromordinal(day).replace(tzinfo=datetime.UTC) + datetime.timedelta(minutes=minute - offset)
    return _of_datetime(utc.astimezone(MARKET_ZONE))


def _moments(table: Table, key: str, witnesses: Iterable[str], context: Context) -> list[_Moment]:
    """The column's different values."""
    given = context.options.date_order
    order = _order(table, key, [name for name in witnesses if name in table], given)

    def parse(value: object) -> _Moment:
        if isinstance(value, datetime.datetime):
            return _of_datetime(value)
        if isinstance(value, datetime.date):
            return _Moment(value.toordinal())
        text = str(value).strip()
        if _SERIAL.fullmatch(text) and 36_526 <= int(text[:5]) < 73_051:  # the years 2000 to 2099
            context.note("dates are spreadsheet day numbers, counted here from 1900", table.label)
            return _Moment(_SERIAL_ZERO.toordinal() + int(text[:5]), float(text.replace(",", ".")) % 1 * DAY)
        return _from_text(text, order)

    moments = table.parse(key, parse)
    _refuse_doubtful_years(table, key, order, given)
    return moments


def _of_datetime(value: datetime.datetime) -> _Moment:
    offset = value.utcoffset()
    minute = 60 * value.hour + value.minute + value.second / 60
    return _Moment(value.toordinal(), minute, None if offset is None else int(offset.total_seconds() / 60))


def _from_text(text: str, order: str) -> _Moment:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = int(match[1]), int(match[2]), int(match[3])
    elif match := _YEAR_LAST.fullmatch(text):
        parts = dict(zip(order, (int(match[1]), int(match[3]), int(match[4])), strict=True))
        year, month, day = parts["y"], parts["m"], parts["d"]
    elif (match := _MONTH_NAME.fullmatch(text)) and match[2][:3].lower() in _MONTHS:
        day, month, year = int(match[1]), _MONTHS.index(match[2][:3].lower()) + 1, int(match[3])
    else:
        raise BadCell(_NOT_A_DATE)
    try:
        ordinal = datetime.date(year + 2000 if year < 100 else year, month, day).toordinal()
    except ValueError:
        raise BadCell("is not a day of the calendar") from None
    if not match["hour"]:
        return _Moment(ordinal)
    zone = _OFFSETS.get(match["zone"], match["zone"] or "").replace(":", "")
    offset = None if zone in ("", "CET") else 60 * int(zone[:3]) + int(zone[0] + (zone[3:] or "0"))
    return _Moment(ordinal, _minutes(match), offset)


def _minutes(match: re.Match[str]) -> float:
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "PM" else 0)
    return 60 * hour + int(match["minute"]) + float(match["second"] or 0) / 60


def _short_date(value: object) -> re.Match[str] | None:
    """A date of three two-digit numbers, of which the first could be the year. With dots it never is."""
    match = _YEAR_LAST.fullmatch(value.strip()) if isinstance(value, str) else None
    return match if match and match[2] != "." and len(match[1]) == len(match[4]) == 2 else None


def _refuse_doubtful_years(table: Table, key: str, order: str, given: str | None) -> None:
    """Refuse dates such as 24-02-06 if the year could be at the other end, and no option or the wrong one says which.

    The wrong end scatters a run of days over as many years.
    """
    values, codes = table.columns[key]
    if not (rows := table.columns[key].where(_short_date)).any():
        return
    texts = [str(values[code]).strip() for code in np.unique(codes[rows]).tolist()]
    other = "dmy" if order == "ymd" else "ymd"
    try:
        ours, others = (sorted(_from_text(text, each).day for text in texts) for each in (order, other))
    except BadCell:
        return
    scattered = ours[-1] - ours[0] >= max(365, 3 * (others[-1] - others[0]))
    if ours != others and (scattered or (not given and texts[0][2] == "-")):
        first, second = (" to ".join(str(datetime.date.fromordinal(d[at])) for at in (0, -1)) for d in (ours, others))
        raise table.error(
            np.argmax(rows),
            key,
            f"is ambiguous: the dates run from {first} with {option('date_order', order)}, and from {second} with "
            f"{option('date_order', other)}; give {'the latter' if scattered else 'one'}, or write the years in full",
        )


def _verdict(value: object) -> str:
    """What a cell says of the order: "dmy", "mdy", "dots" or "either" where both fit, or ""."""
    match = _YEAR_LAST.fullmatch(value.strip()) if isinstance(value, str) else None
    if not match:
        return ""
    first, second = int(match[1]), int(match[3])
    if first == second or min(first, second) > 12:
        return ""
    if max(first, second) > 12:
        return "dmy" if first > 12 else "mdy"
    return "dots" if match[2] == "." else "either"


def _order(table: Table, key: str, witnesses: list[str], given: str | None) -> str:
    short = any(map(_short_date, table.columns[key].values))
    if given == "ymd":
        if short:
            return given
        given = None  # it says nothing of dates that end in their year
    cells: dict[str, str] = {}  # a cell that shows each verdict
    for name in (key, *witnesses):
        values, codes = table.columns[name]
        verdicts = np.array([_verdict(value) for value in values], dtype="U6")
        for verdict in ("dmy", "mdy", "dots", "either") if name == key else ("dmy", "mdy"):
            if verdict not in cells and (rows := (verdicts == verdict)[codes]).any():
                cells[verdict] = table.cell(int(np.argmax(rows)), name)
    if "dmy" in cells and "mdy" in cells:
        raise InputError(f"{cells['mdy']} has the month first, but {cells['dmy']} has the day first")
    proven = next((order for order in ("dmy", "mdy") if order in cells), None)
    if proven:
        _refuse_half_converted(table, key, cells[proven])
    if proven and given and given != proven and cells.keys() & {"either", "dots"}:
        raise InputError(f"{cells[proven]} contradicts {option('date_order', given)}")
    if "either" in cells and not (proven or given):
        orders = " or ".join(option("date_order", order) for order in ("dmy", "mdy", "ymd") if short or order != "ymd")
        raise InputError(
            f"{cells['either']} is ambiguous, and no other date in the file tells day from month; give {orders}"
        )
    return proven or given or "dmy"


def _refuse_half_converted(table: Table, key: str, text_cell: str) -> None:
    """A spreadsheet set to the other order swaps the days up to the 12th, and leaves the rest as text."""
    converted = [value for value in table.columns[key].values if isinstance(value, datetime.date)]
    if any(day.day != day.month for day in converted) and all(day.day <= 12 for day in converted):
        raise InputError(
            f"{text_cell} is text, while the days up to the 12th are date cells, so a spreadsheet has "
            "probably swapped their day and month; use the original download"
        )
