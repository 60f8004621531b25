"""The one form that every CSV file, sheet and DataFrame takes before its cells are interpreted.

A column is a list of its different values and one code per row. A million bids have a few thousand
different prices, so each spelling is parsed once, with every check, and NumPy spreads the answers.
"""

import functools
import itertools
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from fcr_opt import limits
from fcr_opt.data.context import Context, check_limit
from fcr_opt.data.layouts import Header, Kind
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Flags, Ints

if TYPE_CHECKING:
    from pandas import Index

T = TypeVar("T")

NO_VALUE = frozenset({"", "-", "–", "n.a.", "n.e.", "n/a"})
"""How a cell says that it has no value, where it may."""

_MOST_UNREAD_VALUES = 2_000  # enough to tell what a column holds; any further ones are kept as "..."


class BadCell(Exception):
    """Raised by a cell parser. Its text continues a sentence that starts with the cell's value."""


class Column(NamedTuple):
    values: list[object]  # each is some row's, and they stand in the order of their first rows
    codes: NDArray[np.int32]

    def where(self, test: Callable[[object], object]) -> Flags:
        """The rows whose value passes a test."""
        return np.fromiter(map(bool, map(test, self.values)), np.bool_, len(self.values))[self.codes]

    def at(self, row: int | np.integer) -> object:
        return self.values[self.codes[row]]

    def first_row(self, code: int) -> int:
        return int(np.argmax(self.codes == code))

    def as_lines(self, pattern: str) -> str | None:
        """The values, one to a line, if all are texts of this pattern. It spares checking very many one by one."""
        if set(map(type, self.values)) != {str}:
            return None
        text = "\n".join(cast(list[str], self.values)) + "\n"
        return text if text.count("\n") == len(self.values) and re.fullmatch(f"(?:{pattern}\n)*+", text) else None

    def take(self, rows: Flags | slice) -> "Column":
        codes = self.codes[rows]
        used = codes[first_rows(codes, len(self.values))]
        renumbered = np.empty(len(self.values), np.int32)
        renumbered[used] = np.arange(len(used))
        return Column([self.values[code] for code in used.tolist()], renumbered[codes])


def first_rows(codes: NDArray, count: int) -> Ints:
    """The rows in which one of `count` codes appears for the first time."""
    rows = np.arange(len(codes))
    first = np.empty(count, np.int64)
    first[codes] = len(codes)
    np.minimum.at(first, codes, rows)
    return rows[first[codes] == rows]


def _numbering() -> dict[Any, int]:
    """Gives each new key the next number."""
    return defaultdict(itertools.count().__next__)


def merged(values: Iterable[T], codes: NDArray) -> tuple[list[T], Ints]:
    """The different ones among some values, and the codes changed to point at those."""
    positions = _numbering()
    renumbered = np.fromiter(map(positions.__getitem__, values), np.int64)
    return list(positions), renumbered[codes]


def is_empty(value: object) -> bool:
    """Whether a cell is blank, or says that it has no value."""
    return isinstance(value, str) and value.strip().lower() in NO_VALUE


def is_blank(value: object) -> bool:
    return isinstance(value, str) and not value.strip()


def shown(value: object) -> str:
    """A cell's value for a message."""
    if is_blank(value):
        return "an empty cell"
    if isinstance(value, str):
        return repr(value if len(value) <= 60 else value[:57] + "...")
    return str(value).removesuffix(".0")[:60]


@dataclass(frozen=True, eq=False)
class Table:
    """The rows below a header."""

    label: str  # the file, and the sheet where there are several
    header: Header
    columns: dict[str, Column]
    rows: Ints  # each row's number as the user sees it, or its position in `index`
    unread: dict[int, Column] = field(default_factory=dict)  # the other columns, by position in the header
    index: "Index | None" = None  # a DataFrame's row labels
    separator: str = ""  # of a text file
    first_column: int = 1  # the header's, on a sheet
    in_result: bool = False  # whether it is a sheet of a workbook that fcr-opt wrote

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    @property
    def kind(self) -> Kind:
        return self.header.kind

    @property
    def is_result(self) -> bool:
        """Whether this is a file that fcr-opt wrote as a result."""
        return self.in_result or (self.index is None and self.header.is_of_a_result())

    @property
    def every_column(self) -> dict[str | int, Column]:
        return {**self.columns, **self.unread}  # type: ignore[dict-item]

    def take(self, rows: Flags | slice) -> "Table":
        if len(numbers := self.rows[rows]) == len(self):
            return self
        columns = {key: column.take(rows) for key, column in self.columns.items()}
        unread = {position: column.take(rows) for position, column in self.unread.items()}
        return replace(self, columns=columns, unread=unread, rows=numbers)

    def place(self, row: int | np.integer) -> str:
        return f"{self.label}, {self.row_name(row)}"

    def row_name(self, row: int | np.integer) -> str:
        number = self.rows[row]
        return f"row {number}" if self.index is None else f"row with index {self.index[number]}"

    def row_names(self, rows: Flags) -> list[str]:
        return list(map(self.row_name, np.flatnonzero(rows)))

    def note_unread(self, context: Context) -> None:
        """Name the rows and the untitled columns of the file that this table leaves out."""
        filled = {position: ~column.where(is_blank) for position, column in self.unread.items()}
        untitled = [position for position, rows in filled.items() if rows.any() and not self.header.title(position)]
        above = [(row, text.replace("\t", " ")) for row, text in self.header.above]
        unread = {
            "rows above the header are not read": [f"row {row} ({shown(text)})" for row, text in above],
            "columns without a title are not used": [f"column {self.first_column + at}" for at in untitled],
        }
        if filled:
            remarks = np.any(list(filled.values()), axis=0) & self._blank_rows()
            unread["skipped rows that have values only in unused columns"] = self.row_names(remarks)
        for text, cases in unread.items():
            if cases:
                context.skip(f"{self.label}: {text}", *cases)

    def cell(self, row: int | np.integer, key: str | int) -> str:
        """A cell's place and value, as the start of a sentence."""
        title = self.header.title(key)
        column = repr(title[:60]) if title else self.first_column + int(key)
        return f"{self.place(row)}, column {column}: {shown(self.every_column[key].at(row))}"

    def error(self, row: int | np.integer, key: str | int, cause: str) -> InputError:
        return InputError(f"{self.cell(row, key)} {cause}")

    def parse(self, key: str, parser: Callable[[object], T]) -> list[T]:
        """Each of a column's different values, parsed. An error names the first bad row."""
        parsed = []
        try:
            for value in self.columns[key].values:
                parsed.append(parser(value))
        except BadCell as cause:
            raise self.error(self.columns[key].first_row(len(parsed)), key, str(cause)) from None
        return parsed

    def convert(self, key: str, parser: Callable[[object], object], dtype: type) -> NDArray:
        """A column with every cell parsed."""
        return np.fromiter(self.parse(key, parser), dtype)[self.columns[key].codes]

    def sections(self) -> list["Table"]:
        """The table without its empty rows, cut wherever joined files repeat the header."""
        table = self.take(~self._blank_rows())
        titles = {key: self.header.title(key) for key in self.columns}
        repeats = table.all_cells(titles, lambda key, value: str(value).strip("\ufeff ") == titles[key])
        edges = [-1, *np.flatnonzero(repeats).tolist(), len(table)]
        check_limit(self.label, len(edges) - 1, "headers", limits.MAX_FILES)
        parts = [table.take(slice(a + 1, b)) for a, b in itertools.pairwise(edges) if b > a + 1]
        return parts or [table.take(slice(0, 0))]

    def _blank_rows(self) -> Flags:
        return self.all_cells(self.columns, lambda _, value: is_blank(value))

    def all_cells(self, keys: Iterable[str], test: Callable[[str, object], object]) -> Flags:
        """The rows that pass a test in each of these columns. One with few values mostly settles that."""
        rows = np.ones(len(self), np.bool_)
        for key in sorted(self.columns.keys() & keys, key=lambda key: len(self.columns[key].values)):
            if rows.any():
                rows &= self.columns[key].where(functools.partial(test, key))
        return rows


class TableBuilder:
    """Collects a table's rows a batch at a time, so that a long file is never held as Python objects."""

    def __init__(self, label: str, header: Header) -> None:
        self.label = label
        self.header = header
        self.count = 0
        self._codes = [_numbering() for _ in header.keys]
        self._batches = [[np.empty(0, np.int32)] for _ in header.keys]

    def add_rows(self, rows: Sequence[Sequence[object]]) -> None:
        """Add rows that are at least as wide as the header."""
        for position, batches in enumerate(self._batches):
            batches.append(self._encode(position, [row[position] for row in rows]))
        self._added(len(rows))

    def add_columns(self, columns: Iterable[tuple[list[object], NDArray]], count: int) -> None:
        """Add rows that come as each column's different values, in order of appearance, and codes."""
        for position, (values, codes) in enumerate(columns):
            self._batches[position].append(self._encode(position, values)[codes])
        self._added(count)

    def _encode(self, position: int, cells: list[object]) -> NDArray[np.int32]:
        if bool in set(map(type, cells)):  # as a dict key, True would pass for the number 1
            cells = [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
        codes = self._codes[position]
        room = max(_MOST_UNREAD_VALUES - len(codes), 0)
        if not self.header.keys[position] and len(cells) > room:
            new = {"", *cells[:room]}
            cells = [cell if cell in new or cell in codes else "..." for cell in cells]
        return np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells))

    def _added(self, count: int) -> None:
        self.count += count
        counted = (codes for codes, key in zip(self._codes, self.header.keys, strict=True) if key not in (None, "id"))
        check_limit(self.label, sum(map(len, counted)), "or more different values", limits.MAX_DISTINCT_VALUES)

    def finish(self, first_row: int) -> Table:
        columns, unread = {}, {}
        for position, key in enumerate(self.header.keys):
            column = Column(list(self._codes[position]), np.concatenate(self._batches[position]))
            if key:
                columns[key] = column
            elif self.header.title(position) or not all(map(is_blank, column.values)):
                unread[position] = column
        rows = np.arange(first_row, first_row + self.count, dtype=np.int64)
        return Table(self.label, self.header, columns, rows, unread)


def group_rows(groups: NDArray, count: int) -> tuple[Ints | slice, list[int]]:
    """An order that puts each group's rows together, keeping their order, and where each group starts."""
    starts = [0, *np.cumsum(np.bincount(groups, minlength=count)).tolist()]
    in_order = bool((groups[1:] >= groups[:-1]).all())
    return slice(None) if in_order else np.argsort(groups, kind="stable"), starts


def groups_of(table: Table, keys: Iterable[str]) -> Ints:
    """For each row, a number that it shares with the rows that have the same cells in these columns."""
    group = np.zeros(len(table), np.int64)
    for column in (table.columns[key] for key in keys if key in table):
        group = group * len(column.values) + column.codes
        if group.max(initial=0) > len(table):
            group = np.unique(group, return_inverse=True)[1]
    return group
