"""The one way in which a user's table is judged before it is read, by its `Schema` in `layouts.py`.

Whatever could change the table's meaning is refused, and whatever is left out is named in a note.
"""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from fcr_opt.data.context import Context, some
from fcr_opt.data.layouts import OF_PROVIDERS, SCHEMAS, Kind
from fcr_opt.data.slots import check_price_unit
from fcr_opt.data.table import Table, first_rows, is_blank, is_empty
from fcr_opt.data.user_tables.auction_keys import standard_product
from fcr_opt.data.user_tables.extra_rows import refuse_second_table, without_remarks, without_units
from fcr_opt.data.user_tables.totals import without_totals
from fcr_opt.data.user_tables.unknown_columns import NONE_KNOWN, Known, judge_unknown_columns
from fcr_opt.errors import InputError
from fcr_opt.market.reserve import FCR, reserve_named

_NAMES = ("zone", "provider", "technology", "auction", "product", "from", "to")


def judged(table: Table, context: Context, known: Known = NONE_KNOWN) -> list[Table]:
    """The rows that are to be read, in a part for each time that the header stands above them.

    `known` has the names that other tables give, by column.
    """
    table.note_unread(context)
    parts = []
    for section in table.sections():
        part = without_units(section, context)
        if table.kind in OF_PROVIDERS:
            check_price_unit(part, reserve_named(context.options.reserve or FCR.name))
        refuse_second_table(part)
        part = without_totals(without_remarks(part, known, context), known, context)
        judge_unknown_columns(part, known, context)
        _judge_spellings(part, context)
        _note_names_shown_once(part, context)
        parts.append(part)
    return parts


def judged_together(tables: Sequence[Table], most: int, context: Context, known: Known = NONE_KNOWN) -> list[Table]:
    """The parts of one file's tables, whose rows make one list of at least one row and at `most` so many."""
    parts: dict[tuple, Table] = {}  # by content
    count = 0
    for table in tables:
        for part in filter(len, judged(table, context, known)):
            count += len(part)
            if count > most:
                raise InputError(f"{table.label} takes the {table.kind.value} past the limit of {most:,} rows")
            first = parts.setdefault(_content(part), part)
            if first is not part and table.kind is not Kind.CAPS:  # a cap that is given twice still holds once
                raise InputError(f"{part.place(0)} onwards repeats {first.place(0)} onwards; remove the copy")
    if not parts:
        raise InputError(f"{tables[0].label} has a header but no rows")
    if len(labels := dict.fromkeys(part.label for part in parts.values())) > 1:
        context.note(f"the rows of {some(labels)} all count, as one {tables[0].kind.value}")
    return list(parts.values())


def _content(table: Table) -> tuple:
    return tuple(tuple(map(values.__getitem__, codes.tolist())) for values, codes in table.every_column.values())


def refuse_case_twins(what: str, placed: Iterable[tuple[str, str]], known: Collection[str] = ()) -> None:
    """Refuse a name, given after its place, that differs only in case from an earlier one or a `known` one."""
    spellings: dict[str, set[str]] = {}
    for name in known:
        spellings.setdefault(name.casefold(), set()).add(name)
    for place, name in placed:
        if twins := spellings.setdefault(name.casefold(), {name}) - {name}:
            raise InputError(f"{place}: the {what} {name!r} differs from {min(twins)!r} only in case; spell them alike")


def _judge_spellings(table: Table, context: Context) -> None:
    """A market may have two names that differ only in case. In a table that refers to a market, one is a slip."""
    for key in (key for key in _NAMES if key in table):
        column = table.columns[key]
        names = ["" if is_empty(value) else str(value).strip() for value in column.values]
        if key == "product":
            names = [name and (standard_product(name) or name) for name in names]
        if len(set(names)) == len({name.casefold() for name in names}):
            continue
        placed = zip(map(table.place, first_rows(column.codes, len(names))), names, strict=True)
        try:
            refuse_case_twins("zone" if key in ("from", "to") else key, placed)
        except InputError as twins:
            if table.kind not in (Kind.BIDS, Kind.ZONES):
                raise
            context.note(f"{twins}, or they are kept apart")


def _note_names_shown_once(table: Table, context: Context) -> None:
    """A pivot table shows a date above its first row only, whereas an empty cell here selects every date."""
    for key in (key for key in SCHEMAS[table.kind].empty_is_every if key in table):
        column = table.columns[key]
        empty = column.where(is_blank)
        filled = column.codes[~empty]
        if np.count_nonzero(np.diff(empty)) > 1 and not empty[0] and len(np.unique(filled)) == len(filled):
            context.note(
                f"{table.label}: an empty cell means every {key}, and not the {key} above it; if that is meant, "
                f"fill the column {table.header.title(key)!r} down to",
                *table.row_names(empty),
            )
