"""Which day and product a row of published data is for."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells.dates import DAY
from fcr_opt.data.cells.spelling import squash
from fcr_opt.data.context import Context, Unrecognised
from fcr_opt.data.table import Table, is_blank
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Ints

_FCR_NAMES = ("", "fcr", "prl", "primärregelleistung")
TIME_ZONE_ADVICE = "times without an offset are taken as German time, so give those of another time zone their offset"


class Slot(NamedTuple):
    """A delivery day and product."""

    date: datetime.date
    product: str

    @property
    def name(self) -> str:
        return f"{self.date}/{self.product}"


class SlottedRows(NamedTuple):
    """The rows of a table that the filters keep."""

    table: Table
    slots: list[Slot]  # by day and product, with those that the filters drop
    slot_of: Ints  # each row's position among them
    times: Ints | None  # each row's time, if the table repeats its products by the hour or finer


def fcr_rows(table: Table, context: Context) -> Table:
    """The table without other reserves' rows. One that has no others is refused."""
    if "reserve" not in table:
        return table
    other = table.columns["reserve"].where(lambda value: squash(str(value)) not in _FCR_NAMES)
    if other.any() and (other | table.columns["reserve"].where(is_blank)).all():
        raise Unrecognised(
            f"{table.cell(int(np.argmax(other)), 'reserve')} is not FCR, the one reserve that can be read"
        )
    if other.any():
        context.note("rows for reserves other than FCR are left out", table.label)
    return table.take(~other)


def minutes_of(products: Sequence[str]) -> tuple[Ints, Ints]:
    """The minutes of the day at which each product starts and ends, as its name tells."""
    hours = np.array([name.split("_")[-2:] for name in products], np.int64).reshape(-1, 2)
    return 60 * hours[:, 0], 60 * hours[:, 1]


def slotted(
    table: Table, key: str, times: Ints, products: Sequence[str], product_of: Ints, context: Context
) -> SlottedRows:
    """The rows by the times of column `key` and their products.

    A time that was moved to another time zone may have changed its day. So each must be midnight or its product's
    start, or else lie within its product, in a table that repeats products by the hour.
    """
    days, minutes = np.divmod(times, DAY)
    products, positions = sorted(products), np.argsort(np.argsort(products))
    product_of = positions[product_of]
    keys, slot_of = np.unique(days * len(products) + product_of, return_inverse=True)
    if len(keys) > limits.MAX_AUCTIONS:
        raise InputError(f"{table.label} has {len(keys):,} auctions; the limit is {limits.MAX_AUCTIONS:,}")
    hourly = False
    if minutes.any():
        starts, ends = (each[product_of] for each in minutes_of(products))
        hourly = len(np.unique(slot_of * DAY + minutes)) > len(keys)
        fits = (starts <= minutes) & (minutes < ends) if hourly else minutes == starts
        if (misfits := ~fits & (minutes > 0)).any():
            row = np.argmax(misfits)
            clock, where = "{:02}:{:02}".format(*divmod(minutes[row], 60)), "within" if hourly else "the start of"
            raise table.error(row, key, f"is at {clock}, not {where} {products[product_of[row]]}; {TIME_ZONE_ADVICE}")
    pairs = (divmod(key, len(products)) for key in keys.tolist())
    slots = [Slot(datetime.date.fromordinal(day), products[product]) for day, product in pairs]
    _refuse_overlaps(table, slots, slot_of)
    kept = np.array([context.selection.keeps(slot.name, *slot) for slot in slots], np.bool_)[slot_of]
    return SlottedRows(table.take(kept), slots, slot_of[kept], times[kept] if hourly else None)


def _refuse_overlaps(table: Table, slots: list[Slot], slot_of: Ints) -> None:
    """A row for the whole day beside its products is a sum or a mean, and would be paid on top of them."""
    starts, ends = minutes_of([slot.product for slot in slots])
    for position in np.flatnonzero(ends[:-1] > starts[1:]).tolist():
        first, second = slots[position : position + 2]
        if first.date == second.date and first.product.split("_")[0] == second.product.split("_")[0]:
            raise InputError(
                f"{table.place(int(np.argmax(slot_of == position + 1)))}: {second.name} overlaps {first.product} "
                "of the same day; remove the rows that sum up others"
            )
