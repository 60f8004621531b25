"""The rows of a user's table that hold no numbers: units, remarks and other tables' headers."""

import re
from dataclasses import replace

import numpy as np

from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.spelling import foreign_unit_in, is_unit, squash
from fcr_opt.data.context import Context
from fcr_opt.data.layouts import UNITS, Kind, own_key
from fcr_opt.data.table import BadCell, Table, is_blank, is_empty
from fcr_opt.data.user_tables.unknown_columns import Known
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Flags

_NUMBER = re.compile(r" *(?:eur ?)?[^a-z\d/]*\d", re.IGNORECASE)  # at its start, unlike "EUR/MW/4h" or "As of 2024"
_SENTENCE = re.compile(r"[*#].+|.+: .+|\S+(?: \S+){2,}")


def without_units(table: Table, context: Context) -> Table:
    """The table without a row of units below its header. Other units than ours are refused, above it too."""
    for row, text in table.header.above:
        _refuse_foreign_unit(table, f"{table.label}, row {row}", text)
    if not len(table):
        return table
    first = {key: column.at(0) for key, column in table.columns.items()}
    cells = {key: value for key, value in first.items() if key in UNITS and not is_blank(value)}
    if not cells or any(has_number(first[key]) for key in first.keys() & {*UNITS, "date", "start", "time"}):
        return table
    units = {key: str(value) for key, value in cells.items()}
    nameless = "zone" not in table or squash(str(first["zone"])) in (squash(table.header.title("zone")), "")
    if not (nameless or any(map(is_unit, units.values()))):
        return table
    for key, text in units.items():
        if not (UNITS[key].is_spelled(text) or table.header.may_be_hourly(key, text)):
            wanted = UNITS[key].value
            raise table.error(0, key, f"is neither a number nor the unit {wanted}; give this column in {wanted}")
    if not (any(map(is_unit, units.values())) or all(map(is_empty, first.values()))):
        return table
    context.skip(f"{table.label}: skipped a row of units", table.row_name(0))
    for key in units.keys() & {"price", "cost"}:
        table = replace(table, header=table.header.with_unit(key, units[key]))
    return table.take(slice(1, None))


def _refuse_foreign_unit(table: Table, place: str, remark: str) -> None:
    """Refuse a remark like "Prices in GBP", unless the titles state the price's unit or features may be meant."""
    states_unit = any(re.search("eur|€", table.header.title(key), re.I) for key in table.columns if key in UNITS)
    of_features = table.kind is Kind.COSTS and any(
        title.casefold() in remark.casefold() for title in table.header.titles if title and not own_key(title)
    )
    if (unit := foreign_unit_in(remark)) and not (states_unit or of_features):
        raise InputError(
            f"{place} gives the unit {unit!r}, but numbers must be in EUR/MW and MW; convert them, "
            "or remove that row if it speaks of something else"
        )


def refuse_second_table(table: Table) -> None:
    """Refuse a different header further down, whose rows would be read under the wrong titles."""
    titles = np.zeros(len(table), np.int8)
    for key, column in table.columns.items():
        if (key == "zone" or key in UNITS) and len(column.values) < 2**12:  # many prices are not needed to tell
            titles += column.where(lambda value: not has_number(value) and own_key(str(value)) is not None)
    if (titles > 1).any():
        raise InputError(
            f"{table.place(np.argmax(titles > 1))} is the header of a second table, below the "
            f"{table.kind.value} that starts in row {table.header.row}; give each table a sheet or file of its own"
        )


def without_remarks(table: Table, known: Known, context: Context) -> Table:
    """The table without its footnotes. A row that may be a faulty one of its own stays, to be refused."""
    remarks = table.all_cells(UNITS, lambda _, value: not has_number(value))
    names = {name for listed in known.values() for name in listed}
    for row in np.flatnonzero(remarks):
        texts = [str(cell).strip() for column in table.every_column.values() if not is_blank(cell := column.at(row))]
        if table.kind is Kind.BIDS:
            remarks[row] = as_name(table.columns["zone"].at(row)) not in names
        else:
            remarks[row] = bool(_SENTENCE.fullmatch(texts[0])) and texts[0] not in names
        if remarks[row]:
            _refuse_foreign_unit(table, table.place(row), "\t".join(texts))
    return without_rows(table, remarks, "text", context)


def without_rows(table: Table, rows: Flags, what: str, context: Context) -> Table:
    """The table without these rows of text or totals, unless it has no others."""
    if rows.all() or not rows.any():
        return table
    context.skip(f"{table.label}: skipped rows of {what}", *table.row_names(rows))
    return table.take(~rows)


def as_name(value: object) -> str | None:
    try:
        name = words.name_of(value)
    except BadCell:
        return None
    return name.removeprefix("'") if words.KEPT_AS_TEXT.match(name) else name


def has_number(value: object) -> bool:
    return not isinstance(value, str) or bool(_NUMBER.match(value))
