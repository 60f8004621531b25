"""Prices and MW from cells, under the decimal mark that the whole file shows."""

import datetime
import decimal
import functools
import math
import numbers
import re
import unicodedata
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fcr_opt import limits
from fcr_opt.data.cells.spelling import Unit
from fcr_opt.data.context import Context
from fcr_opt.data.table import BadCell, Column, Table, is_empty, shown
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Ints
from fcr_opt.market.money import nearest_cent
from fcr_opt.options import option

MISSING = -1

_NOISE = 1e-6  # of a cent or MW: above the error of float sums, and below anything typed on purpose
_UNITS = re.compile(r"(?:(€|EUR) ?)?(.*?) ?(€|EUR|(?:€|EUR) ?/ ?MW|MW)?", re.IGNORECASE | re.DOTALL)
_NO_CENTS = re.compile(r"(?<=\d[.,])[-–—]{1,2}$")  # as in 12,-


def _spelling(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{other} '’])\d{{3}}(?:(?P=gap)\d{{3}})*"
    return re.compile(
        rf"[+-]?(?:{grouped}(?:[{mark}]\d*)?|(?:\d+(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?)", re.ASCII
    )


_MARKS = {"point": ".", "comma": ","}
_SPELLINGS = {"point": _spelling(".", ","), "comma": _spelling(",", ".")}
_TO_PYTHON = {"point": str.maketrans("", "", ", '’"), "comma": str.maketrans(",", ".", ". '’")}
# The usual spellings, which need few checks: whole cents, below the highest price, and with only one reading.
_PLAIN = {
    mark: f"[0-9]{{1,{len(str(limits.MAX_PRICE_CENTS)) - 3}}}(?:[{sign}][0-9][0-9]?)?" for mark, sign in _MARKS.items()
}
_IS_PLAIN = {mark: re.compile(plain).fullmatch for mark, plain in _PLAIN.items()}


def _without_unit(text: str) -> tuple[str, str]:
    match = _UNITS.fullmatch(unicodedata.normalize("NFKC", text[:400]).replace("−", "-").strip())
    assert match is not None
    return _NO_CENTS.sub("00", match[2]), (match[3] or match[1] or "").upper()


def _reading(text: str, mark: str) -> float | None:
    return float(text.translate(_TO_PYTHON[mark])) if _SPELLINGS[mark].fullmatch(text) else None


class Quantities:
    """Reads a table's numbers. `1.234` is taken only where the file or the user says what it means."""

    def __init__(self, table: Table, keys: Iterable[str], context: Context) -> None:
        self._marks = _decimal_marks(table, [key for key in keys if key in table], context)
        self._context = context

    def cents(self, table: Table, key: str, *, optional: bool = False) -> Ints:
        """A column of prices. Where it is optional, a cell without a value gives MISSING."""
        if lines := table.columns[key].as_lines(_PLAIN[self._marks[key]]):
            euros = np.array(list(map(float, lines.replace(",", ".").split())))
            return np.rint(100 * euros).astype(np.int64)[table.columns[key].codes]
        return table.convert(key, functools.partial(_whole, self._marks[key], Unit.PRICE, optional), np.int64)

    def rounded_cents(self, table: Table, key: str) -> Ints:
        """A column of costs. They are worked out rather than bid, so they may be finer than a cent."""

        def parse(value: object) -> int:
            scaled = _scaled(_number(value, self._marks[key], Unit.PRICE), Unit.PRICE)
            if abs(scaled - (cents := nearest_cent(scaled))) > _NOISE and not examples:
                examples.append(f"{shown(value)} to {cents / 100:.2f}")
            return cents

        examples: list[str] = []
        costs = table.convert(key, parse, np.int64)
        if examples:
            self._context.note(f"{table.label}: costs are rounded to the cent, such as", *examples)
        return costs

    def mw(self, table: Table, key: str, *, optional: bool = False) -> Ints:
        """A column of whole MW. Where it is optional, a cell without a value gives MISSING."""
        return table.convert(key, functools.partial(_whole, self._marks[key], Unit.POWER, optional), np.int64)

    def numbers(self, table: Table, key: str, unit: Unit = Unit.POWER) -> list[float]:
        """A column of any numbers."""
        return table.convert(key, lambda value: _number(value, self._marks[key], unit), float).tolist()


def rough_numbers(column: Column) -> NDArray[np.float64]:
    """A column's numbers before the decimal mark is known, with NaN for other cells. `1.200` counts as 1200."""

    def number(value: object) -> float:
        if not isinstance(value, str):
            return float(value) if isinstance(value, int | float) and abs(value) < 1e300 else math.nan
        readings = (_reading(_without_unit(value)[0], mark) for mark in _MARKS)
        return max((reading for reading in readings if reading is not None), default=math.nan)

    found = np.array(list(map(number, column.values)))
    return np.where(np.abs(found) < 1e15, found, math.nan)[column.codes]


def _whole(mark: str, unit: Unit, optional: bool, value: object) -> int:
    if type(value) is str and _IS_PLAIN[mark](value):
        value = float(value.replace(",", "."))
    if optional and (is_empty(value) or value in ("NA", "NaN")):
        return MISSING
    number = value if type(value) is float else _number(value, mark, unit)
    scaled = _scaled(number, unit)
    if abs(scaled - (whole := round(scaled))) > _NOISE:
        raise BadCell("has a fraction of a cent" if unit is Unit.PRICE else "is not a whole number of MW")
    return whole


def _scaled(number: float, unit: Unit) -> float:
    """A price in cents or a volume in MW, if it is within the limits."""
    scale, high = (100, limits.MAX_PRICE_CENTS) if unit is Unit.PRICE else (1, limits.MAX_MW)
    if -_NOISE <= number * scale <= high + _NOISE:
        return number * scale
    if not math.isfinite(number):
        raise BadCell("is not a finite number")
    raise BadCell("is negative" if number < 0 else f"is above the limit of {high // scale:,} {unit.value}")


def _number(value: object, mark: str, unit: Unit) -> float:
    if isinstance(value, datetime.date | datetime.time):
        raise BadCell("is a date or time, not a number; a spreadsheet may have converted it")
    if isinstance(value, numbers.Real | decimal.Decimal):
        try:
            return float(value)
        except (OverflowError, ValueError):
            return math.inf
    if not isinstance(value, str) or len(value) > 400:
        raise BadCell("is not a number")
    text, written = _without_unit(value)
    if text.lower().lstrip("+-") in ("inf", "infinity", "∞"):
        return math.inf
    number = _reading(text, mark)
    if number is None:
        raise BadCell("is not a number")
    if written and (written == "MW") != (unit is Unit.POWER):
        raise BadCell("has the wrong unit for this column")
    return number


def _decimal_marks(table: Table, keys: list[str], context: Context) -> dict[str, str]:
    """Each column's mark. Columns may differ only in a table where no cell has two readings.

    pandas writes such tables: it applies a decimal comma to no column that also holds text, such as "-".
    """
    verdicts = {key: _first_rows(table, key) for key in keys}
    first = {verdict: (key, row) for key in reversed(keys) for verdict, row in verdicts[key].items()}
    if first.keys() == _MARKS.keys():
        for key, rows in verdicts.items():
            if len(rows) > 1:
                _common_mark(table, {verdict: (key, row) for verdict, row in rows.items()}, None)
        context.note("some columns have a decimal point and others a decimal comma", table.label)
        return {key: next(iter(rows), "point") for key, rows in verdicts.items()}
    given = context.options.decimal
    if not given and first.keys() == {"either"} and [key for key in keys if verdicts[key]] == ["cost"]:
        given = _mark_of_fine_costs(table)
    return dict.fromkeys(keys, _common_mark(table, first, given))


def _mark_of_fine_costs(table: Table) -> str | None:
    """A cost like 12.345 between commas, or 12,345 between semicolons, has three decimals. 1.200 may have none."""
    mark = {",": "point", ";": "comma"}.get(table.separator)
    costs = [_without_unit(str(value))[0] for value in table.columns["cost"].values if _verdict(value)]
    if mark and all(_MARKS[mark] in cost for cost in costs) and not all(cost.endswith("0") for cost in costs):
        return mark
    return None


def _first_rows(table: Table, key: str) -> dict[str, int]:
    """For each verdict on a column's cells, the first row that gets it."""
    column = table.columns[key]
    for mark, sign in _MARKS.items():
        if lines := column.as_lines(_PLAIN[mark]):
            return {mark: column.first_row(lines.count("\n", 0, lines.index(sign)))} if sign in lines else {}
    verdicts = list(map(_verdict, column.values))
    return {verdict: column.first_row(verdicts.index(verdict)) for verdict in dict.fromkeys(verdicts) if verdict}


def _common_mark(table: Table, first: dict[str, tuple[str, int]], given: str | None) -> str:
    """The one mark that these cells prove. The option settles only what they leave open."""
    cells = {verdict: table.cell(row, key) for verdict, (key, row) in first.items()}
    if "point" in first and "comma" in first:
        raise InputError(
            f"{cells['comma']} needs a decimal comma, but {cells['point']} needs a decimal point; "
            "use one of them throughout the file"
        )
    proven = next((mark for mark in _SPELLINGS if mark in first), None)
    if "either" in first and proven and given and given != proven:
        raise InputError(f"{cells[proven]} needs a decimal {proven}, which contradicts {option('decimal', given)}")
    if "either" in first and not (proven or given):
        key, row = first["either"]
        text = _without_unit(str(table.columns[key].at(row)))[0]
        raise InputError(
            f"{cells['either']} is ambiguous: it is {_reading(text, 'point'):g} with {option('decimal', 'point')} and "
            f"{_reading(text, 'comma'):g} with {option('decimal', 'comma')}, "
            "and no other number in the file tells which"
        )
    return proven or given or "point"


def _verdict(value: object) -> str:
    """Which decimal mark a cell needs: "point", "comma", "either" if both fit but differ, or ""."""
    if not isinstance(value, str) or ("." not in value and "," not in value):
        return ""
    for mark, is_plain in _IS_PLAIN.items():
        if is_plain(value):
            return mark
    text = _without_unit(value)[0]
    fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]
    return "either" if len(fitting) == 2 else "".join(fitting)
