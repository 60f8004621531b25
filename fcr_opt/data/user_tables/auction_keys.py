"""Which auction a row of a user's table belongs to, from its auction, date and product columns."""

import datetime
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.dates import delivery_days
from fcr_opt.data.context import Context, check_limit
from fcr_opt.data.table import Table, is_blank, merged
from fcr_opt.market.auction import Ints
from fcr_opt.market.reserve import FCR
from fcr_opt.market.selection import DATED_NAME, date_and_product, product_name

UNNAMED = "auction"
"""The name of the one auction in tables that do not tell auctions apart."""

_CLOCK_WORDS = re.compile(r"[:.]00| |uhr|h")  # 00:00 - 04:00 and 0-4h are the product 00_04


class Key(NamedTuple):
    """What tells one auction from the others."""

    name: str
    label: str  # the auction column's text, or "" if that says no more than the date and product
    date: datetime.date | None
    product: str | None

    @classmethod
    def of(cls, label: str, date: datetime.date | None = None, product: str | None = None) -> "Key":
        if date is None and product is None and not DATED_NAME.match(label):
            return cls(label, label, None, None)
        written = label if date is None and product is None else None
        named_date, named_product = date_and_product(label)
        agrees = date in (None, named_date) and (not named_product or product in (None, named_product))
        if named_date and agrees:
            date, product = named_date, product or named_product
            label = "" if named_product or label == str(date) else label
        elif date and (as_product := product_name(label)) in FCR.products and product in (None, as_product):
            label, product = "", as_product
        parts = (str(date), product, label) if date else (label, product)
        return cls(written or "/".join(filter(None, parts)), label, date, product)

    @property
    def parts(self) -> tuple[str, datetime.date | None, str | None]:
        return self.label, self.date, self.product


def key_columns(table: Table) -> list[str]:
    """The columns that tell this table's auctions apart. A date or product column left empty does not."""
    filled = (key for key in ("date", "product") if key in table and not table.columns[key].where(is_blank).all())
    return ["auction", *filled] if "auction" in table else list(filled)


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
    combined = (days * len(labels) + label_of) * len(products) + product_of
    _, rows, combination_of = np.unique(combined, return_index=True, return_inverse=True)
    check_limit(table.label, len(rows), "auctions", limits.MAX_AUCTIONS)

    def key_of(row: int) -> Key:
        date = datetime.date.fromordinal(days[row]) if days[row] else None
        return Key.of(labels[label_of[row]], date, products[product_of[row]])

    rank = np.argsort(np.argsort(rows))
    return merged(map(key_of, np.sort(rows).tolist()), rank[combination_of])


def labels_suffice(keys: Iterable[Key]) -> bool:
    """Whether the auction column tells these auctions apart by itself, so that they can keep its names."""
    distinct = set(keys)
    return len({key.label or key.name for key in distinct}) == len(distinct)


def product_names(table: Table) -> tuple[list[str], Ints]:
    """FCR products in their standard spelling, and any others as they are written."""
    spelled, product_of = words.names(table, "product")
    check_limit(table.label, len(spelled), "auctions", limits.MAX_AUCTIONS)
    return [standard_product(text) or text for text in spelled], product_of


def standard_product(text: str) -> str | None:
    return product_name(_CLOCK_WORDS.sub("", text.lower().replace("–", "-"))) or product_name(text)
