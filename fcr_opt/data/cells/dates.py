"""Delivery dates from cells, in the day and month order that the whole file shows."""

import datetime
import re
from collections.abc import Iterable

import numpy as np

from fcr_opt.data.context import Context
from fcr_opt.data.table import BadCell, Table
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Ints
from fcr_opt.options import option

_TIME = r"(?:[ T,]+(?P<time>\d\d?:\d\d[\d:.]*(?: ?[AP]M)?)(?:Z|[+-]\d\d:?\d\d)?)?"
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)" + _TIME, re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|(?<!-)\d\d)" + _TIME, re.ASCII)
_MONTH_NAME = re.compile(r"(\d\d?)\.?[ -]([A-Za-z]{3,9})\.?[ -](\d{4}|\d\d)" + _TIME, re.ASCII)
_MIDNIGHT = re.compile(r"[0:.]+|12:[0:.]+ ?AM")
_SERIAL = re.compile(r"\d{5}(?:[.,]0+)?", re.ASCII)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_SERIAL_ZERO = datetime.date(1899, 12, 30)
_NOT_A_DATE = "is not a date; write it as YYYY-MM-DD"
_HAS_TIME = "has a time of day, so it may have been moved to another time zone; give the delivery day alone"


def delivery_days(table: Table, key: str, witnesses: Iterable[str], context: Context) -> Ints:
    """A column of dates as day ordinals. The other date columns help to tell day from month."""
    order = _order(table, key, [name for name in witnesses if name in table], context.options.date_order)

    def parse(value: object) -> int:
        if isinstance(value, datetime.datetime) and value.time() != datetime.time():
            raise BadCell(_HAS_TIME)
        if isinstance(value, datetime.date):
            return value.toordinal()
        text = str(value).strip()
        if _SERIAL.fullmatch(text) and 36_526 <= int(text[:5]) < 73_051:  # the years 2000 to 2099
            context.note("dates are spreadsheet day numbers, counted here from 1900", table.label)
            return _SERIAL_ZERO.toordinal() + int(text[:5])
        return _from_text(text, order).toordinal()

    return table.convert(key, parse, np.int64)


def looks_like_date(value: object) -> bool:
    text = str(value).strip()
    return any(form.fullmatch(text) for form in (_YEAR_FIRST, _YEAR_LAST, _MONTH_NAME))


def _from_text(text: str, order: str) -> datetime.date:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = int(match[1]), int(match[2]), int(match[3])
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        if order == "mdy":
            day, month = month, day
    elif (match := _MONTH_NAME.fullmatch(text)) and match[2][:3].lower() in _MONTHS:
        day, month, year = int(match[1]), _MONTHS.index(match[2][:3].lower()) + 1, int(match[3])
    else:
        raise BadCell(_NOT_A_DATE)
    if match["time"] and not _MIDNIGHT.fullmatch(match["time"]):
        raise BadCell(_HAS_TIME)
    try:
        return datetime.date(year + 2000 if year < 100 else year, month, day)
    except ValueError:
        raise BadCell("is not a day of the calendar") from None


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
        raise InputError(
            f"{cells['either']} is ambiguous, and no other date in the file tells day from month; "
            f"give {option('date_order', 'dmy')} or {option('date_order', 'mdy')}"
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
