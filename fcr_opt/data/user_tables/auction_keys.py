"""Which auction a row of a user's table belongs to, from its auction, date, product and reserve columns."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.dates import delivery_days
from fcr_opt.data.context import Context, check_limit
from fcr_opt.data.slots import NO_RESERVE, not_a_product, reserve_in
from fcr_opt.data.table import BadCell, Table, is_blank, merged
from fcr_opt.market.auction import Ints
from fcr_opt.market.reserve import AFRR, FCR, Reserve, split_name
from fcr_opt.market.selection import DATED_NAME, told_by

UNNAMED = "auction"
"""The name of the one auction in tables that do not tell auctions apart."""

_CLOCK_WORDS = re.compile(r"[:.]00| |uhr|h")  # 00:00 - 04:00 and 0-4h are the product 00_04


class Key(NamedTuple):
    """What tells one auction from the others."""

    name: str
    label: str  # the auction column's text, or "" if that says no more than the date and product
    date: datetime.date | None
    product: str | None
    reserve: Reserve | None = None  # None where the table does not say

    @classmethod
    def of(
        cls, label: str, date: datetime.date | None = None, product: str | None = None, reserve: Reserve | None = None
    ) -> "Key":
        if not (date or product or reserve or DATED_NAME.match(label)):
            return cls(label, label, None, None)
        named = told_by(label)
        agrees = all(given in (None, told) for given, told in zip((date, product, reserve), named, strict=True) if told)
        written = label if date is None and product is None and reserve in (None, FCR, named[2]) else None
        if named[0] and agrees:
            date, product, reserve = named[0], product or named[1], reserve or named[2]
            label = "" if named[1] or label == str(date) else label
        elif date and (as_product := (reserve or FCR).product_name(label)) in (reserve or FCR).products:
            label, product = ("", as_product) if product in (None, as_product) else (label, product)
        what = (reserve or FCR).full_name(product or "").removesuffix("_" if product is None else "")
        parts = (str(date), what, label) if date else (label, what)
        return cls(written or "/".join(filter(None, parts)) or UNNAMED, label, date, product, reserve)

    @property
    def parts(self) -> tuple[str, datetime.date | None, str | None, Reserve | None]:
        return self[1:]


def key_columns(table: Table) -> list[str]:
    """The columns that tell this table's auctions apart. A date, product or reserve column left empty does not."""
    others = (key for key in ("date", "product", "reserve") if key in table)
    filled = [key for key in others if not table.columns[key].where(is_blank).all()]
    return ["auction", *filled] if "auction" in table else filled


def auction_keys(table: Table, default: str, context: Context) -> tuple[list[Key], Ints]:
    """A table's auctions in order of first appearance, and each row's position among them.

    `default` stands in for the auction column if there is neither that nor a date.
    """
    columns = key_columns(table)
    if not columns:
        return [Key.of(default)], np.zeros(len(table), np.int64)
    absent = np.zeros(len(table), np.int64)
    labels, label_of = ["" if default == UNNAMED or "date" in columns else default], absent
    if "auction" in columns:
        check_limit(table.label, len(table.columns["auction"].values), "auctions", limits.MAX_AUCTIONS)
        labels, label_of = words.names(table, "auction")
    if columns == ["auction"]:
        return list(map(Key.of, labels)), label_of
    days = delivery_days(table, "date", (), context) if "date" in columns else absent
    products, product_of = product_names(table) if "product" in columns else ([None], absent)
    reserves, reserve_of = _reserves(table) if "reserve" in columns else ([None], absent)
    combined = ((days * len(labels) + label_of) * len(products) + product_of) * len(reserves) + reserve_of
    _, rows, combination_of = np.unique(combined, return_index=True, return_inverse=True)
    check_limit(table.label, len(rows), "auctions", limits.MAX_AUCTIONS)

    def key_of(row: int) -> Key:
        date = datetime.date.fromordinal(days[row]) if days[row] else None
        label, product, reserve = labels[label_of[row]], products[product_of[row]], reserves[reserve_of[row]]
        if product:
            named, rest = split_name(product)
            if named != FCR and reserve in (None, named):
                reserve, product = named, rest
            meant = reserve or told_by(label)[2] or FCR
            if not meant.product_name(product) and (FCR.product_name(product) or AFRR.product_name(rest)):
                raise table.error(row, "product", not_a_product(product, meant))
            product = meant.product_name(product) or product
        key = Key.of(label, date, product, reserve)
        return key._replace(reserve=key.reserve or FCR) if "reserve" in columns else key

    rank = np.argsort(np.argsort(rows))
    return merged(map(key_of, np.sort(rows).tolist()), rank[combination_of])


def _reserves(table: Table) -> tuple[list[Reserve | None], Ints]:
    def parse(cell: object) -> Reserve | None:
        if (reserve := reserve_in(cell)) is None:
            raise BadCell(NO_RESERVE)
        return None if is_blank(cell) else reserve

    return merged(table.parse("reserve", parse), table.columns["reserve"].codes)


def labels_suffice(keys: Iterable[Key]) -> bool:
    """Whether the auction column tells these auctions apart by itself, so that they can keep its names."""
    distinct = set(keys)
    return len({key.label or key.name for key in distinct}) == len(distinct)


def product_names(table: Table) -> tuple[list[str], Ints]:
    """Products in their standard spelling, and any others as they are written."""
    spelled, product_of = words.names(table, "product")
    check_limit(table.label, len(spelled), "auctions", limits.MAX_AUCTIONS)
    return [standard_product(text) or text for text in spelled], product_of


def standard_product(text: str) -> str | None:
    spellings = _CLOCK_WORDS.sub("", text.lower().replace("–", "-")), text
    return next(filter(None, (reserve.product_name(each) for reserve in (FCR, AFRR) for each in spellings)), None)
