"""Rows of totals in a user's table, found by their words and their numbers.

One that could not pass for a row of the table is skipped. One that could is refused if it is surely a total,
and otherwise counts, with a note.
"""

import re

import numpy as np
from numpy.typing import NDArray

from fcr_opt.data.cells.quantities import rough_numbers
from fcr_opt.data.context import Context
from fcr_opt.data.layouts import SCHEMAS, UNITS, Kind
from fcr_opt.data.table import Table, groups_of, is_blank
from fcr_opt.data.user_tables.extra_rows import as_name, without_rows
from fcr_opt.data.user_tables.unknown_columns import Known
from fcr_opt.market.auction import Flags, Ints

_TOTAL = re.compile(
    r"\b(?:(?:sub|sous|grand)?tota(?:l|ls|le|al|ux)|sum|(?:zwischen|gesamt)?summe|(?:ins)?gesamt"
    r"|(?:gesamt|teil)?ergebnis|eindtotaal|somme|suma|razem|celkem|skupaj|összesen)\b|[Σ∑]",
    re.IGNORECASE,
)
_SUMMARY = re.compile(rf"\W*(?:{_TOTAL.pattern}|average|mean|mittelwert|durchschnitt|Ø)\W*", re.IGNORECASE)
_WHOLE = re.compile(r"alle?(?: \w+)?|portfolio|pool|fleet|overall|combined", re.IGNORECASE)
_PLACES = ("auction", "date", "product", "zone", "start")
_MOST_TRIED = 20  # rows with one label, or labels in one column
_CAUSE = "is a row of totals, which would count some MW twice; remove it"


def says_total(value: object) -> bool:
    return isinstance(value, str) and bool(_TOTAL.search(value))


def without_totals(table: Table, known: Known, context: Context) -> Table:
    if len(table) < 2:
        return table
    texts = {key: column for key, column in table.every_column.items() if key not in UNITS and key != "id"}
    labelled = {key: column.where(says_total) for key, column in texts.items()}
    unfit = _unfit_totals(table, labelled, known)
    rest = without_rows(table, unfit, "totals", context)
    if (amount := SCHEMAS[table.kind].amount) and context.seeks_totals and len(rest) > 1:
        mw = rough_numbers(rest.columns[amount])
        for key in texts:
            _refuse_labelled(rest, key, mw)
        _judge_unlabelled(rest, mw, context)
    return rest


def _unfit_totals(table: Table, labelled: dict[str | int, Flags], known: Known) -> Flags:
    """The totals that lack a cell that every row must have, or have their label in place of a date or zone."""
    schema = SCHEMAS[table.kind]
    unfit = np.zeros(len(table), np.bool_)
    # Where a table has transfer_limit, either limit may be empty.
    required = [key for key in schema.required if key in table and not key.endswith("_limit")]
    empty = {key: table.columns[key].where(is_blank) for key in required if "" in table.columns[key].values}
    if empty and labelled:
        unfit |= np.any(list(labelled.values()), axis=0) & np.any(list(empty.values()), axis=0)
    beside_mw = [key for key in required if key != "mw"]
    if len(beside_mw) > 1 and empty.keys() >= set(beside_mw) and "mw" in table:  # nothing but a sum of MW
        unfit |= np.all([empty[key] for key in beside_mw], axis=0)
    for key in labelled.keys() & {"date", "start"}:
        unfit |= labelled[key]
    if table.kind is Kind.BIDS and labelled["zone"].any():
        unfit |= labelled["zone"] & table.columns["zone"].where(lambda zone: as_name(zone) not in known.get("zone", ()))
    return unfit


def _refuse_labelled(table: Table, key: str | int, mw: NDArray) -> None:
    """Refuse the rows with a label like "Total" in this column, if each adds up others. A firm may have that name."""
    column = table.every_column[key]
    is_unknown = key not in SCHEMAS[table.kind].columns
    labelled = column.where(lambda value: says_total(value) or (is_unknown and bool(_WHOLE.fullmatch(str(value)))))
    for code in np.unique(column.codes[labelled])[:_MOST_TRIED]:
        rows = np.flatnonzero(column.codes == code)
        counts = [_rows_added_up(table, row, labelled, key, mw) for row in rows[:_MOST_TRIED]]
        if min(counts) > 0 and max(counts) > 1:
            raise table.error(rows[0], key, _CAUSE)
    if not is_unknown or table.header.title(key) != table.header.titles[0]:
        return
    summary = column.where(lambda value: isinstance(value, str) and _SUMMARY.fullmatch(value) is not None)
    if summary[-1] and not summary[0] and np.count_nonzero(column.codes == column.codes[-1]) == 1:
        raise table.error(len(table) - 1, key, _CAUSE)


def _rows_added_up(table: Table, row: int, labelled: Flags, label_key: str | int, mw: NDArray) -> int:
    """How many rows this one's MW add up: those of its auction and zone, or its neighbours up to the next label."""
    same_place = ~labelled
    for key in (key for key in _PLACES if key in table and key != label_key):
        column = table.columns[key]
        if not is_blank(column.at(row)):
            same_place &= column.codes == column.codes[row]
    labels_so_far = np.cumsum(labelled)
    above, below = (~labelled & (labels_so_far == labels_so_far[row] - step) for step in (1, 0))
    return max(int(rows.sum()) if 0 < mw[row] == mw[rows].sum() else 0 for rows in (same_place, above, below))


def _judge_unlabelled(table: Table, mw: NDArray, context: Context) -> None:
    """Refuse a nameless last row that adds up the others, and note groups whose last rows all add up the rest."""
    whole = np.zeros(len(table), np.int64)
    if len(table) > 2 and mw[-1] == mw[:-1].sum():
        blank = [column.where(is_blank) for key, column in table.every_column.items() if key not in UNITS]
        nameless = np.all(blank, axis=0) if blank else whole
        if nameless[-1] and not nameless[:-1].any() and len(_sums_of_groups(table, whole, mw)):
            raise table.error(len(table) - 1, str(SCHEMAS[table.kind].amount), f"{_CAUSE}, or give it a name")
    if SCHEMAS[table.kind].amount != "mw":
        return
    rows = _sums_of_groups(table, groups_of(table, _PLACES), mw)
    prices = table.columns["price" if "price" in table else "cost"]
    if len(rows) and len(table) > (3 if table.kind is Kind.BIDS else 2) and len(prices.values) > 1:
        context.note(
            f"{table.label}: these rows add up the rows above them. They count; remove them if they are subtotals",
            *map(table.row_name, rows),
        )


def _sums_of_groups(table: Table, group: Ints, mw: NDArray) -> Ints:
    """The last row of each group of three or more, if all of them add up their groups in MW and sum up the prices."""
    counts = np.bincount(group)
    last = np.zeros(len(counts), np.int64)
    last[group] = np.arange(len(group))
    long = counts > 2
    rows = last[long]

    def of_the_others(values: NDArray) -> NDArray:
        return np.bincount(group, values)[long] - values[rows]

    if not (len(rows) and (mw[rows] > 0).all() and (of_the_others(mw) == mw[rows]).all()):
        return rows[:0]
    for price in (rough_numbers(table.columns[key]) for key in ("price", "cost") if key in table):
        total, money = of_the_others(price), of_the_others(price * mw)
        summaries = np.array([total, total / (counts[long] - 1), money, money / mw[rows], 0 * total])
        if not (np.abs(summaries - price[rows]) < 0.01).all(axis=1).any():
            return rows[:0]
    return np.sort(rows)
