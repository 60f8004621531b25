"""Euros at the edges, integer cents inside."""

import datetime
import math
import re
from collections.abc import Iterable, Mapping, Set
from itertools import pairwise
from typing import Any

import numpy as np

from fcr_opt import limits
from fcr_opt.errors import InputError, note
from fcr_opt.market.auction import Ints

Curve = str | Iterable[float]
"""One price per MW in EUR: `[10, 12.5]`, `"10,12.5"`, or `"20@10,30@35"` for 20 MW at 10 and 30 MW at 35."""

_NOISE = 1e-5  # of a cent
_DATE = re.compile(r"\d{4}[-/.]\d\d?\b|\d\d?[-/.]\d\d?[-/.]\d\d|20\d\d[01]\d[0-3]\d$")
_POINT_AND_THOUSAND = re.compile(r"(?<![\d.])[1-9]\d{0,2}\.\d{3}(?![\deE])")
_AFTER_A_MARK = re.compile(r"(\d{1,2}|\d{3}(?:\.\d+)?)\s*(?:@|$)")  # what can follow a decimal or thousands comma


def to_cents(euros: float | str, what: str = "price") -> int:
    """A price in whole cents. Anything finer is refused rather than rounded."""
    exact = _exact_cents(euros, what)
    if abs(exact - round(exact)) > _NOISE:
        raise InputError(f"{what} {euros!r} is not a whole number of cents")
    return round(exact)


def nearest_cent(cents: float) -> int:
    """Half a cent goes up, as in a spreadsheet."""
    return math.floor(cents + 0.5 + _NOISE)


def _exact_cents(euros: float | str, what: str) -> float:
    if isinstance(euros, bool | np.bool_ | np.datetime64 | np.timedelta64):
        raise InputError(f"{what} {euros!r} is not a number")
    try:
        exact = float(euros) * 100
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} {euros!r} is not a number") from None
    if not math.isfinite(exact) or not 0 <= exact <= limits.MAX_PRICE_CENTS:
        raise InputError(f"{what} {euros!r} must be from 0 to {limits.MAX_PRICE_CENTS // 100:,}")
    return exact


def parse_curve(curve: Curve, what: str = "costs", *, rounded: bool = False) -> Ints:
    """A cost or bid curve as cents for each MW. It must not fall from one MW to the next.

    Where it could mean something else, a note says how it is read.
    Prices finer than a cent are refused, unless they may be `rounded`, as costs may.
    """
    steps = []
    for item in (
        curve.split(",") if isinstance(curve, str) else require_prices(curve, what, ", or text as in 20@10,30@35")
    ):
        mw, at, price = item.strip().rpartition("@") if isinstance(item, str) else ("", "", item)
        mw = mw.strip() if at else "1"
        if not (mw.isascii() and mw.isdigit() and len(mw) < 10 and int(mw) > 0):
            raise InputError(f"{what}: {item!r} must be whole MW at a price, as in 20@10")
        steps.append((int(mw), (_exact_cents if rounded else to_cents)(price, f"{what}: price")))
    total = sum(mw for mw, _ in steps)
    if not 1 <= total <= limits.MAX_MW:
        raise InputError(f"{what} must cover 1 to {limits.MAX_MW:,} MW, not {total:,}")
    cents = np.repeat([nearest_cent(price) for _, price in steps], [mw for mw, _ in steps]).astype(np.int64)
    falls = np.flatnonzero(np.diff(cents) < 0)
    if len(falls):
        unit = int(falls[0]) + 1
        raise InputError(
            f"{what} must not fall: MW {unit} is at {cents[unit - 1] / 100:g} and MW {unit + 1} at "
            f"{cents[unit] / 100:g}. List the cheapest first, with a point as the decimal mark"
        )
    doubts = _text_doubts(curve, what) if isinstance(curve, str) else _index_doubts(curve)
    if any(abs(price - nearest_cent(price)) > _NOISE for _, price in steps):
        doubts.append("Costs are rounded to the cent")
    span = " to ".join(f"{price / 100:.2f}" for price in sorted({cents[0], cents[-1]}))
    for doubt in doubts:
        note(f"{what} is read as {total:,} MW at {span}. {doubt}")
    return cents


def require_prices(prices: Any, what: str, or_text: str = "") -> Iterable[Any]:
    """The entries of a flat list of prices. Tables and time series can be iterated too, but not MW by MW."""
    wanted = f"{what} must be a list with a price for each MW"
    if isinstance(prices, np.ndarray) and prices.shape[1:] == (1,):
        prices = np.asarray(prices)[:, 0]
    if hasattr(prices, "columns") or getattr(prices, "ndim", 1) > 1:
        raise InputError(f"{wanted}, not a table; give one column of prices, with a row for each MW")
    unordered = isinstance(prices, str | bytes | bytearray | Mapping | Set)
    if unordered or not isinstance(prices, Iterable) or getattr(prices, "ndim", 1) == 0:
        raise InputError(f"{wanted}{or_text}, not {prices!r:.60}")
    for label in _labels(prices):
        parts = label if isinstance(label, tuple) else (label,)
        if any(isinstance(part, datetime.date | datetime.time) or _DATE.match(str(part)) for part in parts):
            raise InputError(
                f"{what} is indexed by date or time ({label}), but each entry would count as one MW. "
                "Give one curve for all auctions, with a price for each MW"
            )
    return prices


def _labels(prices: Any) -> list[Any]:
    """The index of a pandas Series; nothing for a plain list, whose `index` is a method."""
    index = getattr(prices, "index", None)
    return list(index) if isinstance(index, Iterable) else []


def _index_doubts(prices: Any) -> list[str]:
    labels = set(_labels(prices))
    if labels in (set(range(len(labels))), set(range(1, len(labels) + 1))):
        return []
    return [
        f"Each entry is one MW, and the index ({_labels(prices)[0]}, ...) is not used; pass a list if that is meant"
    ]


def _text_doubts(text: str, what: str) -> list[str]:
    """Commas and points that may be decimal or thousands marks, as in 2@1,50 and 5@1.500."""
    doubts = []
    if found := _POINT_AND_THOUSAND.search(text):
        doubts.append(f"The point in {found[0]} is a decimal mark; write thousands without one")
    items = text.split(",")
    plain_list = len(items) > 2 and "@" not in text and ", " not in text
    joined = []
    for left, right in pairwise(items):
        digits = _AFTER_A_MARK.match(right)
        if not digits or not left[-1:].isdigit() or "." in left or ("@" in left and "@" in right):
            continue
        pair = f"{left.strip()},{right.strip()}"
        if len(digits[1]) > 1 and digits[1].startswith("0"):
            raise InputError(f"{what}: the comma in {pair} separates two entries; use a point as the decimal mark")
        if not plain_list:
            joined.append(pair)
    if joined:
        doubts.append(
            f"The comma in {joined[0]} separates two entries. Write decimals with a point and thousands without "
            "a mark, or put a space after the comma if two entries are meant"
        )
    return doubts
