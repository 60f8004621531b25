"""The rows of a user's table that are no bid and no zone: units, remarks, totals and other tables' headers."""

import re
from collections.abc import Collection

import numpy as np

from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.spelling import squash
from fcr_opt.data.context import Context
from fcr_opt.data.layouts import own_key
from fcr_opt.data.table import BadCell, Table, is_blank
from fcr_opt.data.user_tables.double_counting import says_total
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Flags

_PRICE_UNIT = re.compile(r"(?:in)?(?:euro?)?(?:(?:per)?mw)?")  # squashed, which drops the euro sign
_MW_UNIT = re.compile(r"(?:(?:in)?mw)?")
_UNITS = {
    **dict.fromkeys(("price", "cost"), _PRICE_UNIT),
    **dict.fromkeys(("mw", "max_mw", "demand", "import_limit", "export_limit", "transfer_limit"), _MW_UNIT),
}
_DIGIT = re.compile(r"\d")


def without_units(table: Table, context: Context) -> Table:
    """The table without a row of units below its header. Other units than ours are refused."""
    if not len(table):
        return table
    first = {key: values[codes[0]] for key, (values, codes) in table.columns.items()}
    units = {key: value for key, value in first.items() if key in _UNITS and not is_blank(value)}
    zone = first.get("zone", "")
    nameless = is_blank(zone) or squash(str(zone)) in (squash(table.header.title("zone")), "unit", "")
    if not units or not nameless or any(map(_has_number, units.values())):
        return table
    for key, unit in units.items():
        euros = _UNITS[key] is not _PRICE_UNIT or "€" in unit or "eur" in unit.lower() or not unit.strip(" -–")
        if not (euros and _UNITS[key].fullmatch(squash(unit))):
            wanted = "EUR/MW" if _UNITS[key] is _PRICE_UNIT else "MW"
            raise table.error(0, key, f"is neither a number nor the unit {wanted}; give this column in {wanted}")
    context.skip(f"{table.label}: skipped a row of units", table.row_name(table.rows[0]))
    return table.take(slice(1, None))


def refuse_second_table(table: Table) -> None:
    """Refuse a different header further down, whose rows would be read under the wrong titles."""
    titles = np.zeros(len(table), np.int8)
    for key in ("zone", *(key for key in table.columns if key in _UNITS)):
        values, codes = table.columns[key]
        if len(values) < 2**12:  # a column of many prices is not needed to tell a header
            is_title = np.array([isinstance(v, str) and not _DIGIT.match(v) and bool(own_key(v)) for v in values])
            if is_title.any():
                titles += is_title[codes]
    if (titles > 1).any():
        raise InputError(
            f"{table.place(int(np.argmax(titles > 1)))} is the header of a second table, below the "
            f"{table.kind.value} that starts in row {table.header.row}; give each table a sheet or file of its own"
        )


def without_remarks(table: Table, zones: Collection[str], context: Context) -> Table:
    """A bids table without its totals and footnotes. A row that may be a faulty bid stays, to be refused."""
    zoneless = table.columns["zone"].where(lambda value: _name(value) not in zones)
    empty_price = "" in table.columns["price"].values
    if not (zoneless.any() or empty_price):
        return table
    priceless = _lacks_number(table, "price")
    unnamed, unpriced = (table.columns[key].where(is_blank) for key in ("zone", "price"))
    totals = (unnamed & priceless) | (table.columns["zone"].where(says_total) & (zoneless | unpriced))
    for key in ("provider", "auction", "date", "product"):
        if key in table:
            totals |= table.columns[key].where(says_total) & (unnamed | unpriced)
    remarks = zoneless & priceless & _lacks_number(table, "mw")
    if len(table) and (totals | remarks).all():
        return table
    for what, rows in (("totals", totals & ~remarks), ("text", remarks)):
        if rows.any():
            context.skip(f"{table.label}: skipped rows of {what}, which are no bids", *_row_names(table, rows))
    return table.take(~(totals | remarks))


def _row_names(table: Table, rows: Flags) -> list[str]:
    return list(map(table.row_name, table.rows[rows].tolist()))


def _name(value: object) -> str | None:
    try:
        name = words.name_of(value)
    except BadCell:
        return None
    return name.removeprefix("'") if words.KEPT_AS_TEXT.match(name) else name


def _has_number(value: object) -> bool:
    return not isinstance(value, str) or bool(_DIGIT.search(value))


def _lacks_number(table: Table, key: str) -> Flags:
    return ~table.columns[key].where(_has_number)
