"""The rows of the three regelleistung.net file kinds, gathered by auction."""

import datetime
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.dates import delivery_days, looks_like_date
from fcr_opt.data.cells.quantities import MISSING, Quantities
from fcr_opt.data.cells.spelling import squash
from fcr_opt.data.context import Context, Unrecognised, some
from fcr_opt.data.layouts import Kind
from fcr_opt.data.regelleistung.countries import POOL_MARK, country_code
from fcr_opt.data.regelleistung.titles import AREA_CORE, NET_POSITIONS, is_unused
from fcr_opt.data.table import NO_VALUE, BadCell, Table, group_rows, is_blank
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Flags, Ints
from fcr_opt.market.selection import product_name

_OTHER_RESERVES = ("afrr", "mfrr", "abla", "srl", "mrl")
_WHOLE_MW = re.compile(r"([+-]?\d{1,6})(?:[.,]00?)?(?: ?mw)?", re.ASCII)
_NO_MW = -(2**62)  # in a column whose values may be negative


class Slot(NamedTuple):
    """A delivery day and product."""

    date: datetime.date
    product: str

    @property
    def name(self) -> str:
        return f"{self.date}/{self.product}"


@dataclass(frozen=True)
class Row:
    """One tender in a demand or results file, by keys like "DE block demand". Empty cells are left out."""

    values: dict[str, int]
    place: str = field(compare=False)
    countries: frozenset[str] = field(compare=False)  # those that the file has columns for
    net_positions: dict[str, int] = field(compare=False)  # for checks only

    def by_country(self, what: str) -> dict[str, int]:
        parts = ((key.partition(" "), value) for key, value in self.values.items())
        return {country: value for (country, _, rest), value in parts if rest == what}

    def demand_of(self, country: str) -> int:
        """A country's demand, or else that of its pooled block, if no member has one of its own."""
        demands = self.by_country("block demand") | self.by_country("country demand") | self.by_country("demand")
        for area, mw in demands.items():
            if country in (members := area.split(POOL_MARK)) and not demands.keys() & members:
                return mw
        return demands.get(country, 0)


@dataclass(frozen=True, eq=False)
class Book:
    """The published bids of one auction."""

    label: str
    countries: list[str]
    rows: Ints
    country: Ints  # position in `countries`
    price: Ints
    mw: Ints
    indivisible: Flags
    settlement: Ints  # MISSING where the list has none
    allocated: Ints  # likewise; an answer, which no clearing sees

    def sorted_bids(self, *, settled: bool) -> list[tuple]:
        columns = [self.price, self.mw, self.indivisible, *[self.settlement] * settled]
        countries = [self.countries[code] for code in self.country.tolist()]
        return sorted(zip(countries, *(column.tolist() for column in columns), strict=True))

    def bidding(self) -> set[str]:
        return {self.countries[code] for code in np.flatnonzero(np.bincount(self.country)).tolist()}

    def paid(self, rows: Flags) -> dict[str, set[int]]:
        """For each country with bids among these rows, their different settlement prices."""
        prices: dict[str, set[int]] = {}
        pairs = zip(self.country[rows].tolist(), self.settlement[rows].tolist(), strict=True)
        for code, price in sorted(set(pairs)):
            prices.setdefault(self.countries[code], set()).update({price} - {MISSING})
        return prices

    def cut_bids(self, rows: Flags) -> tuple[tuple[str, int, int, int], ...] | None:
        """The country, price, MW and award of those rows that were not taken whole; None if awards are missing."""
        if (self.allocated[rows] == MISSING).any() or not self.allocated[rows].any():
            return None
        return tuple(
            (self.countries[self.country[row]], int(self.price[row]), int(self.mw[row]), int(self.allocated[row]))
            for row in np.flatnonzero(rows & (self.allocated < self.mw))
        )

    @property
    def settled(self) -> bool:
        return bool((self.settlement != MISSING).any())


Rounds = dict[int, Row]


@dataclass
class Publications:
    """Everything read from the operators' files, with overlapping files counted once."""

    books: dict[Slot, Book] = field(default_factory=dict)
    demands: dict[Slot, Rounds] = field(default_factory=dict)
    results: dict[Slot, Rounds] = field(default_factory=dict)
    bid_count: int = 0
    without_prices: str = ""  # why a results file gave no prices

    def add(self, table: Table, context: Context) -> None:
        table = _tender_rows(table, context)
        if not len(table):
            context.note("these files have a header but no rows", table.label)
        self._account_for_columns(table, context)
        numeric = [*_per_country(table), "price", "mw", "settlement", "total", "cross_border", "round"]
        quantities = Quantities(table, numeric, context)
        table, slots, slot_of = _selected(table, context)
        if table.kind is Kind.BID_LIST:
            self._add_books(table, slots, slot_of, quantities, context)
        else:
            self._add_rows(table, slots, slot_of, quantities, context)
        if max(len(self.books), len(self.demands), len(self.results)) > limits.MAX_AUCTIONS:
            raise InputError(f"{table.label} takes the run past the limit of {limits.MAX_AUCTIONS:,} auctions")

    def _account_for_columns(self, table: Table, context: Context) -> None:
        columns = zip(table.header.titles, table.header.keys, strict=True)
        unread = [title for title, key in columns if title and not key and not is_unused(title)]
        if unread:
            context.note(f"{table.label}: skipped unknown columns", *(repr(title[:80]) for title in unread))
        for key in table.columns:
            if key.endswith(AREA_CORE) and (_checked_mw(table, key, context) > 0).any():
                context.note(
                    f"{table.label}: skipped the core portions of control areas", repr(table.header.title(key))
                )
        if table.kind is Kind.RESULTS and not any(key.endswith(" price") for key in table.columns):
            similar = some((repr(title[:80]) for title in unread if "price" in squash(title)), 3)
            self.without_prices = f"{table.label} has no column like 'FRANCE_SETTLEMENTCAPACITY_PRICE_[EUR/MW]'" + (
                similar and f"; prices must be in EUR/MW for the whole product, and these are not read: {similar}"
            )

    def _add_rows(
        self, table: Table, slots: list[Slot], slot_of: Ints, quantities: Quantities, context: Context
    ) -> None:
        if len(table) > 2 * limits.MAX_AUCTIONS:
            raise InputError(f"{table.label} has {len(table):,} tenders; the limit is {2 * limits.MAX_AUCTIONS:,}")
        keys = _per_country(table) + [key for key in ("total", "cross_border") if key in table]
        columns = [
            (quantities.cents if key.endswith(("price", "cross_border")) else quantities.mw)(table, key, optional=True)
            for key in keys
        ]
        countries = frozenset(name for key in keys if " " in key for name in key.partition(" ")[0].split(POOL_MARK))
        net_keys = [key for key in table.columns if key.endswith(NET_POSITIONS)]
        net_columns = [(key.partition(" ")[0], _checked_mw(table, key, context).tolist()) for key in net_keys]
        rounds = table.convert("round", _round, np.int64).tolist()
        gathered = self.demands if table.kind is Kind.DEMANDS else self.results
        for at, cells in enumerate(np.column_stack(columns)):
            values = {key: cell for key, cell in zip(keys, cells.tolist(), strict=True) if cell != MISSING}
            net = {country: column[at] for country, column in net_columns if column[at] != _NO_MW}
            slot, row = slots[slot_of[at]], Row(values, table.place(at), countries, net)
            earlier = gathered.setdefault(slot, {}).setdefault(rounds[at], row)
            if earlier != row:
                key = min(key for key, _ in earlier.values.items() ^ values.items())
                raise InputError(
                    f"{row.place} and {earlier.place} both give tender {rounds[at]} of {slot.name}, "
                    f"but differ in {key!r}; keep one of them"
                )
            if earlier is not row and earlier.place.startswith(f"{table.label}, row"):
                context.note(f"{table.label}: rows that repeat a tender count once", table.rows[at])

    def _add_books(
        self, table: Table, slots: list[Slot], slot_of: Ints, quantities: Quantities, context: Context
    ) -> None:
        order, starts = group_rows(slot_of, len(slots))
        for slot, count in zip(slots, np.diff(starts).tolist(), strict=True):
            if count > limits.MAX_BIDS:
                raise InputError(f"{table.label}: {slot.name} has {count:,} bids; the limit is {limits.MAX_BIDS:,}")
        spelled, spelling_of = words.names(table, "zone")
        if len(spelled) > limits.MAX_ZONES:
            raise InputError(f"{table.label} has {len(spelled):,} countries; the limit is {limits.MAX_ZONES}")
        countries = sorted(set(map(country_code, spelled)))
        columns = (
            table.rows,
            np.array([countries.index(country_code(name)) for name in spelled], np.int64)[spelling_of],
            quantities.cents(table, "price"),
            quantities.mw(table, "mw"),
            _indivisible(table, context),
            quantities.cents(table, "settlement", optional=True)
            if "settlement" in table
            else np.full(len(table), MISSING),
            np.maximum(_checked_mw(table, "allocated", context), MISSING)
            if "allocated" in table
            else np.full(len(table), MISSING),
        )
        ordered: list[np.ndarray] = [column[order] for column in columns]
        for slot, first, last in zip(slots, starts, starts[1:], strict=False):
            if last > first:
                self._add_book(slot, Book(table.label, countries, *[c[first:last] for c in ordered]), context)

    def _add_book(self, slot: Slot, book: Book, context: Context) -> None:
        earlier = self.books.setdefault(slot, book)
        if earlier is book:
            self.bid_count += len(book.price)
            return
        settled = earlier.settled and book.settled
        if earlier.sorted_bids(settled=settled) != book.sorted_bids(settled=settled):
            raise InputError(
                f"{book.label} ({len(book.rows):,} bids from row {book.rows[0]}) and {earlier.label} "
                f"({len(earlier.rows):,} bids from row {earlier.rows[0]}) both list {slot.name}, "
                "but their bids differ; keep one of them"
            )
        context.note(f"{book.label} repeats auctions of {earlier.label}, which count once", slot.name)
        if book.settled and not earlier.settled:
            self.books[slot] = book


def _per_country(table: Table) -> list[str]:
    """The keys of the demands, limits and prices that come once per country or block."""
    return [key for key in table.columns if " " in key and not key.endswith(NET_POSITIONS)]


def _checked_mw(table: Table, key: str, context: Context) -> Ints:
    """A column that only the checks read, and whose bad cells therefore stop nothing."""

    def parse(value: object) -> int:
        text = str(value).strip().lower()
        if match := _WHOLE_MW.fullmatch(text.replace("−", "-")):
            return int(match[1])
        if text not in NO_VALUE:
            context.note(f"{table.label}: skipped cells that are not whole MW, in", repr(table.header.title(key)))
        return _NO_MW

    return table.convert(key, parse, np.int64)


def _tender_rows(table: Table, context: Context) -> Table:
    """Leave out other reserves' rows, and rows that users add for sums and remarks."""
    if "reserve" in table:
        other = table.columns["reserve"].where(lambda value: squash(str(value)) in _OTHER_RESERVES)
        if len(table) and other.all():
            raise Unrecognised(f"{table.cell(0, 'reserve')} is not FCR")
        if other.any():
            context.note("rows for reserves other than FCR are left out", table.label)
        table = table.take(~other)
    added = table.columns["product"].where(is_blank) & ~table.columns["date"].where(looks_like_date)
    if "zone" in table:
        added &= table.columns["zone"].where(is_blank)
    if added.any():
        rows = table.rows[added].tolist()
        context.note(f"{table.label}: left out rows that have neither a date nor a product", *rows)
    return table.take(~added)


def _selected(table: Table, context: Context) -> tuple[Table, list[Slot], Ints]:
    """The rows that the filters keep, the table's slots in time order, and each kept row's slot."""
    days = delivery_days(table, "date", ("last_date", "gate_open", "gate_closure"), context)
    parsed = table.parse("product", _product, "")
    products = sorted(set(parsed))
    product_of = np.array([products.index(name) for name in parsed], np.int64)[table.columns["product"].codes]
    keys, slot_of = np.unique(days * len(products) + product_of, return_inverse=True)
    if len(keys) > limits.MAX_AUCTIONS:
        raise InputError(f"{table.label} has {len(keys):,} auctions; the limit is {limits.MAX_AUCTIONS:,}")
    pairs = (divmod(key, len(products)) for key in keys.tolist())
    slots = [Slot(datetime.date.fromordinal(day), products[product]) for day, product in pairs]
    kept = np.array([context.selection.keeps(slot.name, *slot) for slot in slots], np.bool_)[slot_of]
    return table.take(kept), slots, slot_of[kept]


def _product(value: object) -> str:
    if name := product_name(str(value)):
        return name
    raise BadCell("is not an FCR product like NEGPOS_00_04")


def _round(value: object) -> int:
    try:
        number = float(str(value).replace(",", "."))
    except ValueError:
        number = 0
    if number not in range(1, 10):
        raise BadCell("is not a tender number from 1 to 9")
    return int(number)


def _indivisible(table: Table, context: Context) -> Flags:
    if "note" not in table:
        context.note("without a NOTE column every bid is taken as divisible", table.label)
        return np.zeros(len(table), np.bool_)

    def parse(value: object) -> bool:
        text = words.name_of(value)
        if squash(text) in ("indivisible", "unteilbar"):
            return True
        if text.lower() in NO_VALUE or squash(text) in ("divisible", "teilbar"):
            return False
        if "divis" in squash(text):
            raise BadCell("does not say plainly whether the bid is INDIVISIBLE")
        context.note(f"{table.label}: bids with an unknown NOTE are taken as divisible", repr(text))
        return False

    return table.convert("note", parse, np.bool_)
