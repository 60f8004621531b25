"""What a table's columns hold: the unit of each, its header, and which of its cells are estimates.

A column's name tells its unit. Where it cannot, as in a pivot whose columns are zones, `with_units` does. What is
said of a table is kept in its `attrs`, so it survives picking rows and columns, but not renaming them.
"""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import pandas as pd

MONEY = "EUR"
PRICE = "price"
"""Shown as the price unit of the reserve."""
SHARE = "share"
"""Held as a fraction of 1, and shown in %."""
NUMBER = ""
"""A count, a ratio or a serial number, which needs no unit."""

_NAMES = {
    PRICE: """price cross_border_price price_paid price_at_cost price_at_least price_error published difference
        threshold at_least sells_up_to estimate median rise median_rise markup late_bid_markup bid_markup error
        unchanged_error import_worth export_worth import_payment_saved export_payment_saved cost lowest_bid
        highest_bid last_bid best_bid border_price average_price""",
    MONEY: """payment unconstrained_payment payment_at_cost payment_if_taken fast_payment cost_at_bid_prices
        demand_payment excess_payment operator_payment provider_revenue
        congestion_rent provider_surplus revenue revenue_per_mw_year revenue_error profit truthful_profit
        best_fixed_profit clairvoyant_profit profit_by_thresholds profit_at_cost late_profit regret gain largest_gain
        deviation_gain deviation_gain_error best_gain other_gain misallocation swing root_bound final_bound best_found
        optimum worth payment_saved""",
    "MW": "mw demand import_limit export_limit",
    "%": "pct_of_truthful pct_of_best_fixed pct_of_clairvoyant",
    SHARE: """chance cut price_covered zone_prices_covered payment_covered total_payment_error settled pivotal
        late_bid_changes gap""",
    NUMBER: """auctions rounds round runs run cases bids given_bids bid setter unit first_unit last_unit checked tried
        violations misses compared beyond_book infeasible uses_assumed_tail estimated extrapolated coupled
        import_limited export_limited cross_border local indivisible rounds_estimated rounds_differing solved wrong
        nodes rows columns integers nonzeros solver_seed set_version hhi hhi_at_least rsi drift exponent
        auctions_ahead auctions_behind best_auctions paid_less paid_more unvalued limits_known at_export_limit
        at_core_share""",
}
_UNITS = {name: unit for unit, names in _NAMES.items() for name in names.split()}
_ENDINGS = {"mw": "MW", "eur": MONEY, "pct": "%", "seconds": "s", "mb": "MB"}
_WORDS = _ENDINGS | {"seconds": "time", "hhi": "HHI", "rsi": "RSI"}
_QUALIFIERS = re.compile(r"^((estimated|expected|predicted|base|mean|max|lowest|highest)_)+|(_(change|low|high))+$")
_BAND_ENDS = ("low", "high")
_UNIT_OF, _HEADER_OF, _ESTIMATES_OF = "units", "headers", "estimates"


class Column(NamedTuple):
    header: str  # with the unit
    unit: str | None  # None if it has no known one, as for text
    estimated: list[bool]  # by row


def with_units(table: pd.DataFrame, units: str | Mapping[str, str]) -> pd.DataFrame:
    """The table with units for some columns; or with one for all its numeric columns, which are a user's names."""
    if isinstance(units, str):
        table = with_headers(table, {name: name for name, dtype in table.dtypes.items() if _is_number(dtype)})
        units = dict.fromkeys(table.attrs[_HEADER_OF], units)
    return _with(table, _UNIT_OF, units)


def with_headers(table: pd.DataFrame, headers: Mapping[object, object] | Mapping[str, str]) -> pd.DataFrame:
    """The table with other words over some columns. Each keeps its unit, and its name in a CSV file."""
    return _with(table, _HEADER_OF, headers)


def with_estimates(table: pd.DataFrame, columns: Iterable[str], rows: "pd.Series[bool] | bool" = True) -> pd.DataFrame:
    """The table with the cells of these columns and rows marked as estimates. Rows are known by their index."""
    labels = frozenset(table.index[pd.Series(rows, table.index, dtype=bool)])
    return _with(table, _ESTIMATES_OF, dict.fromkeys(columns, labels))


def band_of(figure: str) -> list[str]:
    """The columns of a figure's estimate, and of the two ends of its band."""
    return [f"estimated_{figure}{end}" for end in ("", "_low", "_high")]


def with_any(table: pd.DataFrame, *columns: str) -> list[str]:
    """Those of the columns that hold more than zeros and blanks."""
    return [column for column in columns if table[column].any()]


def columns_of(table: pd.DataFrame, price_unit: str) -> list[Column]:
    given, headers, estimates = (table.attrs.get(key, {}) for key in (_UNIT_OF, _HEADER_OF, _ESTIMATES_OF))
    units = [
        given.get(name, _unit_by_name(str(name))) if _is_number(dtype) else None for name, dtype in table.dtypes.items()
    ]
    columns = []
    for place, (name, dtype) in enumerate(table.dtypes.items()):
        unit, marked = units[place], estimates.get(name, ()) if _is_number(dtype) else ()
        if unit is None and name in _BAND_ENDS and _is_number(dtype):  # it bounds the figure before it, or else after
            unit = next(filter(None, [*units[max(0, place - 2) : place][::-1], *units[place : place + 2]]), None)
        words = str(headers[name]) if name in headers else _words(str(name), None if unit == PRICE else unit)
        shown = {SHARE: "%", PRICE: price_unit}.get(unit or "", unit)
        said = not shown or (shown in words.split() and name not in given)
        header = words if said else f"{words} ({shown})"
        columns.append(Column(header, unit, [label in marked for label in table.index]))
    return columns


def _is_number(dtype: object) -> bool:
    return getattr(dtype, "kind", "O") in "iuf"


def _with(table: pd.DataFrame, key: str, entries: Mapping) -> pd.DataFrame:  # type: ignore[type-arg]
    table = table.copy(deep=False)
    table.attrs = {**table.attrs, key: {**table.attrs.get(key, {}), **entries}}
    return table


def _unit_by_name(name: str) -> str | None:
    core = _QUALIFIERS.sub("", name)
    return _UNITS.get(name, _ENDINGS.get(core.rpartition("_")[2], _UNITS.get(core)))


def _words(name: str, unit: str | None) -> str:
    if not name.islower():
        return name
    words = [_WORDS.get(word, word) for word in name.split("_")]
    if len(words) > 1 and words[0] != unit:
        words = [word for word in words if word != unit]
    return " ".join(words).replace("cross border", "cross-border").replace("markup", "mark-up")
