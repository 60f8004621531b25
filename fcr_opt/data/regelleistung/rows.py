"""The rows of the three regelleistung.net file kinds, gathered by auction."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.dates import DAY, comes_twice, delivery_times, looks_like_date
from fcr_opt.data.cells.quantities import MISSING, Quantities
from fcr_opt.data.cells.spelling import squash
from fcr_opt.data.context import Context, check_limit, some
from fcr_opt.data.layouts import Kind
from fcr_opt.data.regelleistung.countries import POOL_MARK, area_code, country_code
from fcr_opt.data.regelleistung.tender import Book, Row
from fcr_opt.data.regelleistung.titles import AREA_CORE, BID_LIST, UNUSED
from fcr_opt.data.slots import Slot, SlottedRows, by_reserve, not_a_product, slotted
from fcr_opt.data.table import NO_VALUE, BadCell, Table, group_rows, is_blank
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Flags, Ints
from fcr_opt.market.reserve import FCR, Reserve

_WHOLE_MW = re.compile(r"([+-]?\d{1,6})(?:[.,]00?)?(?: ?mw)?", re.ASCII)
_EMPTY = -(2**62)  # in a column whose values may be negative


@dataclass
class Publications:
    """Everything read from the operators' files, with overlapping files counted once."""

    books: dict[Slot, Book] = field(default_factory=dict)
    demands: dict[Slot, dict[int, Row]] = field(default_factory=dict)
    results: dict[Slot, dict[int, Row]] = field(default_factory=dict)
    bid_count: int = 0
    without_prices: str = ""  # why a results file gave no prices

    def add(self, table: Table, context: Context) -> None:
        table = _tender_rows(table, context)
        if not len(table):
            context.note("these files have a header but no rows", table.label)
        self._account_for_columns(table, context)
        per_country = [key for key in table.columns if " " in key and not key.endswith(" net")]
        numeric = [*per_country, "price", "hourly_price", "mw", "settlement", "total", "cross_border", "round"]
        quantities = Quantities(table, numeric, context)
        add = self._add_books if table.kind is Kind.BID_LIST else self._add_rows
        for reserve, part in by_reserve(table, context).items():
            add(_slotted(part, reserve, context), reserve, quantities, context)
        if max(len(self.books), len(self.demands), len(self.results)) > limits.MAX_AUCTIONS:
            raise InputError(f"{table.label} takes the run past the limit of {limits.MAX_AUCTIONS:,} auctions")

    def _account_for_columns(self, table: Table, context: Context) -> None:
        columns = zip(table.header.titles, table.header.keys, strict=True)
        unread = [title for title, key in columns if title and not key and not UNUSED.fullmatch(squash(title))]
        if unread:
            context.note(f"{table.label}: skipped unknown columns", *(repr(title[:80]) for title in unread))
        for key in table.columns:
            if key.endswith(AREA_CORE) and (_checked_mw(table, key, context) > 0).any():
                title = repr(table.header.title(key))
                context.note(f"{table.label}: skipped the core portions of control areas", title)
        if table.kind is Kind.RESULTS and not any(key.endswith(" price") for key in table.columns):
            similar = some((repr(title[:80]) for title in unread if "price" in squash(title)), 3)
            self.without_prices = f"{table.label} has no column like 'FRANCE_SETTLEMENTCAPACITY_PRICE_[EUR/MW]'"
            self.without_prices += ", or 'GERMANY_MARGINAL_CAPACITY_PRICE_[(EUR/MW)/h]' for aFRR and mFRR"
            if similar:
                self.without_prices += f"; no other unit is read, as in {similar}"

    def _add_rows(self, rows: SlottedRows, reserve: Reserve, quantities: Quantities, context: Context) -> None:
        table, slots, slot_of, _ = rows
        check_limit(table.label, len(table), "tenders", 2 * limits.MAX_AUCTIONS)
        tenders = _rows(table, reserve, quantities, context)
        gathered = self.demands if table.kind is Kind.DEMANDS else self.results
        seen = set()
        for at, number in enumerate(_tender_numbers(table, tenders, slot_of, context)):
            slot, row = slots[slot_of[at]], tenders[at]
            rounds = gathered.setdefault(slot, {})
            if rounds.setdefault(number, row).values != row.values:
                rounds[number] = _merged(rounds[number], row, f"tender {number} of {slot.name}")
            if (slot, number) in seen:
                context.note(f"{table.label}: rows that repeat a tender count once", table.rows[at])
            seen.add((slot, number))

    def _add_books(self, rows: SlottedRows, reserve: Reserve, quantities: Quantities, context: Context) -> None:
        table, slots, slot_of, times = rows
        price = "price" if reserve == FCR else "hourly_price"
        if not len(table):
            return
        if price not in table:
            title = BID_LIST.titles[price][0]
            raise InputError(f"{table.place(0)}: bids for {reserve} need their price in a column {title!r}")
        if times is not None:  # each hour has a whole book, and the one that a clock change repeats has two
            once = ~np.isin(times, list(filter(comes_twice, np.unique(times).tolist())))
            table = table.take(once)
            books, slot_of = np.unique(np.column_stack([slot_of, times])[once], axis=0, return_inverse=True)
            slots = [slots[position] for position in books[:, 0]]
        order, starts = group_rows(slot_of, len(slots))
        for slot, count in zip(slots, np.diff(starts).tolist(), strict=True):
            check_limit(f"{table.label}: {slot.name}", count, "bids", limits.MAX_BIDS)
        spelled, spelling_of = words.names(table, "zone")
        check_limit(table.label, len(spelled), "countries", limits.MAX_ZONES)
        countries = sorted(set(map(country_code, spelled)))
        absent = np.full(len(table), MISSING)
        whole = Book(
            table.label,
            countries,
            table.rows,
            np.array([countries.index(country_code(name)) for name in spelled], np.int64)[spelling_of],
            quantities.cents(table, price),
            quantities.mw(table, "mw"),
            _indivisible(table, context),
            quantities.cents(table, "settlement", optional=True) if "settlement" in table else absent,
            np.maximum(_checked_mw(table, "allocated", context), MISSING) if "allocated" in table else absent,
        )[order]
        for slot, first, last in zip(slots, starts, starts[1:], strict=False):
            if last > first:
                self._add_book(slot, whole[first:last], context)

    def _add_book(self, slot: Slot, book: Book, context: Context) -> None:
        earlier = self.books.setdefault(slot, book)
        if earlier is book:
            self.bid_count += len(book.price)
            return
        was_settled, settled = (any(each.paid.values()) for each in (earlier, book))
        compared = ["indivisible", "settlement"] if was_settled and settled else ["indivisible"]
        if sorted(earlier.listed(*compared)) != sorted(book.listed(*compared)):
            raise InputError(
                f"{book.label} ({len(book.rows):,} bids from row {book.rows[0]}) and {earlier.label} "
                f"({len(earlier.rows):,} bids from row {earlier.rows[0]}) both list {slot.name}, "
                "but their bids differ; keep one of them"
            )
        context.note(f"{book.label} repeats auctions of {earlier.label}, which count once", slot.name)
        if settled and not was_settled:
            self.books[slot] = book


def _merged(row: Row, other: Row, tender: str) -> Row:
    """Two rows for one tender, as one. Either may have cells that the other lacks."""
    for figure, cells in sorted(other.values.items()):
        for area, value in cells.items():
            if figure != "net" and row[figure].get(area, value) != value:
                cell = f"{area} {figure}".strip()
                raise InputError(f"{other.place} and {row.place} both give {tender}, but differ in {cell!r}; keep one")
    values = {figure: other[figure] | row[figure] for figure in row.values | other.values}
    return Row(values, row.place, row.countries | other.countries)


def _rows(table: Table, reserve: Reserve, quantities: Quantities, context: Context) -> list[Row]:
    """The rows of a demand or results file. A country's columns under its code and under its name are one."""
    columns: dict[tuple[str, str], Ints] = {}
    for key in (key for key in table.columns if " " in key or key in ("total", "cross_border")):
        name, figure = key.split(" ", 1) if " " in key else ("", key)
        is_price = figure.endswith(("price", "cross_border"))
        if is_price and figure.startswith(("marginal", "average")) == (reserve == FCR):
            continue  # in the unit of another reserve
        figure = figure.removeprefix("marginal ")
        if figure == "net":
            cells = _checked_mw(table, key, context)
        else:
            read = quantities.cents if is_price else quantities.mw
            cells = read(table, key, optional=True)
            cells = np.where(cells == MISSING, _EMPTY, cells)
        twin = columns.setdefault((figure, area := area_code(name)), cells)
        if figure != "net" and (differ := (twin != cells) & (np.minimum(twin, cells) != _EMPTY)).any():
            raise table.error(np.argmax(differ), key, f"contradicts the row's other {figure} of {area}")
        columns[figure, area] = np.maximum(twin, cells)
    areas = {area for figure, area in columns if area and figure != "net"}
    countries = frozenset(name for area in areas for name in area.split(POOL_MARK))
    rows = [Row({figure: {} for figure, _ in columns}, table.place(at), countries) for at in range(len(table))]
    for (figure, area), cells in columns.items():
        for row, cell in zip(rows, cells.tolist(), strict=True):
            if cell != _EMPTY:
                row.values[figure][area] = cell
    return rows


def _tender_numbers(table: Table, rows: list[Row], slot_of: Ints, context: Context) -> list[int]:
    """A row without a number is the first tender, unless another for its auction buys over twice as much."""
    numbers = table.convert("round", _round, np.int64) if "round" in table else np.zeros(len(table), np.int64)
    if numbers.all():
        return numbers.tolist()
    sizes = np.array([sum(row.demands.values()) if row.demands else any(row.prices.values()) for row in rows], np.int64)
    largest = np.zeros(slot_of.max() + 1, np.int64)
    np.maximum.at(largest, slot_of, sizes)
    second = (numbers == 0) & (2 * sizes < largest[slot_of])
    if second.any():
        text = "rows without a tender number that buy far less than another for the same auction are its second tender"
        context.note(f"{table.label}: {text}", *table.rows[second])
    return np.where(second, 2, np.maximum(numbers, 1)).tolist()


def _checked_mw(table: Table, key: str, context: Context) -> Ints:
    """A column that only the checks read, and whose bad cells therefore stop nothing."""

    def parse(value: object) -> int:
        text = str(value).strip().lower()
        if match := _WHOLE_MW.fullmatch(text.replace("−", "-")):
            return int(match[1])
        if text not in NO_VALUE:
            context.note(f"{table.label}: skipped cells that are not whole MW, in", repr(table.header.title(key)))
        return _EMPTY

    return table.convert(key, parse, np.int64)


def _tender_rows(table: Table, context: Context) -> Table:
    """Leave out rows that users add for sums and remarks."""
    added = table.columns["product"].where(is_blank) & ~table.columns["date"].where(looks_like_date)
    if "zone" in table:
        added &= table.columns["zone"].where(is_blank)
    if added.any():
        context.note(f"{table.label}: left out rows that have neither a date nor a product", *table.rows[added])
    return table.take(~added)


def _slotted(table: Table, reserve: Reserve, context: Context) -> SlottedRows:
    times = delivery_times(table, "date", ("last_date", "gate_open", "gate_closure"), context, or_days=True)
    if "last_date" in table and (longer := _several_days(table, times, context)).any():
        context.note(f"{table.label}: left out rows whose price is for several days", *table.rows[longer])
        table, times = table.take(~longer), times[~longer]
    parsed = table.parse("product", partial(_product, reserve))
    products = sorted(set(parsed) - {""})
    positions = np.searchsorted(products, parsed)
    return slotted(table, "date", times, products, positions[table.columns["product"].codes], reserve, context)


def _several_days(table: Table, starts: Ints, context: Context) -> Flags:
    """The rows of weekly tenders, or of a user's monthly means. A product may end at the next midnight."""
    try:
        ends = delivery_times(table, "last_date", ("date",), Context(context.options), or_days=True)
    except InputError:
        return np.zeros(len(table), np.bool_)  # nothing else needs this column
    return ends // DAY > starts // DAY + 1


def _product(reserve: Reserve, value: object) -> str:
    if name := reserve.product_name(str(value)):
        return name
    raise BadCell(not_a_product(str(value), reserve))


def _round(value: object) -> int:
    """A tender's number, or 0 for an empty cell."""
    if is_blank(value):
        return 0
    with suppress(ValueError):
        if (number := float(str(value).replace(",", "."))) in range(1, 10):
            return int(number)
    raise BadCell("is not a tender number from 1 to 9")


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
