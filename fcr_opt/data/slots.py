"""Which day, product and reserve a row of published data is for."""

import datetime
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells.dates import DAY
from fcr_opt.data.cells.spelling import Unit, is_hourly_price, squash
from fcr_opt.data.context import Context, Unrecognised
from fcr_opt.data.table import Table, is_blank
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Ints
from fcr_opt.market.reserve import AFRR, FCR, MFRR, Reserve

_OTHER_NAMES = {
    FCR: ("", "prl", "primärregelleistung"),
    AFRR: ("srl", "sekundärregelleistung"),
    MFRR: ("mrl", "minutenreserve"),
}
_SPELLINGS = {name: reserve for reserve, names in _OTHER_NAMES.items() for name in (squash(reserve.name), *names)}
NO_RESERVE = "is not FCR, aFRR or mFRR"
TIME_ZONE_ADVICE = "times without an offset are taken as German time, so give those of another time zone their offset"


class Slot(NamedTuple):
    """A delivery day and product of a reserve."""

    date: datetime.date
    product: str
    reserve: Reserve

    @property
    def name(self) -> str:
        return self.reserve.auction_name(self.date, self.product)


class SlottedRows(NamedTuple):
    """The rows of a table that the filters keep."""

    table: Table
    slots: list[Slot]  # by day and product, with those that the filters drop
    slot_of: Ints  # each row's position among them
    times: Ints | None  # each row's time, if the table repeats its products by the hour or finer


def reserve_in(cell: object) -> Reserve | None:
    """The reserve that a cell names, which is FCR for an empty one."""
    return _SPELLINGS.get(squash(str(cell)))


def by_reserve(table: Table, context: Context) -> dict[Reserve, Table]:
    """The rows of each selected reserve. Those of an unknown one are left out; a table of them alone is refused."""
    if "reserve" not in table or not len(table):
        return {FCR: table}
    column = table.columns["reserve"]
    if (other := ~column.where(reserve_in)).any():
        if (other | column.where(is_blank)).all():
            raise Unrecognised(f"{table.cell(int(np.argmax(other)), 'reserve')} {NO_RESERVE}")
        context.note("rows for reserves other than FCR, aFRR and mFRR are left out", table.label)
    named = [reserve_in(value) for value in column.values]
    rows = {each: np.array([found is each for found in named])[column.codes] for each in _OTHER_NAMES}
    return {each: table.take(mine) for each, mine in rows.items() if mine.any() and context.selection.wants(each)}


def not_a_product(text: str, reserve: Reserve) -> str:
    """Why a cell names no product of this reserve, as the end of a sentence."""
    if reserve == FCR and AFRR.product_name(text):
        return "is a product of aFRR or mFRR, not of FCR; say which in a 'reserve' column"
    return f"is not an {reserve} product like {reserve.products[0]}"


def check_price_unit(table: Table, reserve: Reserve) -> None:
    """Refuse a user's table whose prices or costs are in the unit of another reserve."""
    key = "cost" if "cost" in table else "price"
    title = table.header.title(key)
    names_unit = "mw" in squash(title)
    if names_unit and is_hourly_price(title) != (reserve.price_unit != Unit.PRICE.value):
        raise InputError(
            f"{table.header.place(table.label)}: the column {title[:60]!r} is not in {reserve.price_unit}, as prices "
            f"of {reserve} are; convert its numbers if need be, and call it {key!r}"
        )


def minutes_of(products: Sequence[str]) -> tuple[Ints, Ints]:
    """The minutes of the day at which each product starts and ends, as its name tells."""
    hours = np.array([name.split("_")[-2:] for name in products], np.int64).reshape(-1, 2)
    return 60 * hours[:, 0], 60 * hours[:, 1]


def slotted(
    table: Table, key: str, times: Ints, products: Sequence[str], product_of: Ints, reserve: Reserve, context: Context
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
    slots = [Slot(datetime.date.fromordinal(day), products[product], reserve) for day, product in pairs]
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
