"""The one form that every CSV file, sheet and DataFrame takes before its cells are interpreted.

A column is a list of its different values and one code per row. A million bids have a few thousand
different prices, so each spelling is parsed once, with every check, and NumPy spreads the answers.
"""

import itertools
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fcr_opt import limits
from fcr_opt.data.context import Context
from fcr_opt.data.layouts import Header, Kind
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Flags, Ints

if TYPE_CHECKING:
    from pandas import Index

T = TypeVar("T")

Filled = Callable[[int], Flags]
"""Given the position of a column that is not read, tells which rows of a batch have a value in it."""

NO_VALUE = frozenset({"", "-", "–", "n.a.", "n.e.", "n/a"})
"""How a cell says that it has no value, where it may."""


class BadCell(Exception):
    """Raised by a cell parser. Its text continues a sentence that starts with the cell's value."""


class Column(NamedTuple):
    values: list[object]  # may hold values that no row uses
    codes: NDArray[np.int32]

    def where(self, test: Callable[[object], object]) -> Flags:
        """The rows whose value passes a test."""
        return np.fromiter(map(test, self.values), np.bool_, len(self.values))[self.codes]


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
    """The columns that we know, of the rows below a header."""

    label: str  # the file, and the sheet where there are several
    header: Header
    columns: dict[str, Column]
    rows: Ints  # each row's number as the user sees it, or its position in `index`
    index: "Index | None" = None  # a DataFrame's row labels
    from_text: bool = False
    untitled: tuple[int, ...] = ()  # the columns, from 1, that have values but no title
    remarks: tuple[int, ...] = ()  # like `rows`, those that have values only in columns that are not read

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, key: str) -> bool:
        return key in self.columns

    @property
    def kind(self) -> Kind:
        return self.header.kind

    def take(self, rows: Flags | slice) -> "Table":
        if not isinstance(rows, slice) and rows.all():
            return self
        columns = {key: Column(values, codes[rows]) for key, (values, codes) in self.columns.items()}
        return replace(self, columns=columns, rows=self.rows[rows])

    def place(self, row: int) -> str:
        return f"{self.label}, {self.row_name(self.rows[row])}"

    def row_name(self, number: int) -> str:
        return f"row {number}" if self.index is None else f"row with index {self.index[number]}"

    def note_unread(self, context: Context, expected: Collection[str] = ()) -> None:
        """Name the rows and columns of the file that this table leaves out, but for the `expected` titles."""
        ignored = self.header.ignored() if self.kind.is_own else []
        unread = {
            "rows above the header are not read": [f"row {row} ({shown(text)})" for row, text in self.header.above],
            "columns without a title are not used": [f"column {number}" for number in self.untitled],
            "skipped rows that have values only in unused columns": list(map(self.row_name, self.remarks)),
            "these columns are not used": [title for title in ignored if title not in map(repr, expected)],
        }
        for text, cases in unread.items():
            if cases:
                context.skip(f"{self.label}: {text}", *cases)

    def cell(self, row: int, key: str) -> str:
        """A cell's place and value, as the start of a sentence."""
        values, codes = self.columns[key]
        return f"{self.place(row)}, column {self.header.title(key)!r}: {shown(values[codes[row]])}"

    def error(self, row: int | np.integer, key: str, cause: str) -> InputError:
        return InputError(f"{self.cell(int(row), key)} {cause}")

    def parse(self, key: str, parser: Callable[[object], T], unused: T) -> list[T]:
        """Parse each value that a row uses, in the order of the column's values; report the first bad row."""
        values, codes = self.columns[key]
        used = np.zeros(len(values), np.bool_)
        used[codes] = True
        parsed = [unused] * len(values)
        bad = np.zeros(len(values), np.bool_)
        for code in np.flatnonzero(used).tolist():
            try:
                parsed[code] = parser(values[code])
            except BadCell:
                bad[code] = True
        if bad.any():
            row = np.argmax(bad[codes])
            try:
                parser(values[codes[row]])
            except BadCell as cause:
                raise self.error(row, key, str(cause)) from None
        return parsed

    def convert(self, key: str, parser: Callable[[object], int], dtype: type) -> NDArray:
        """A column with every cell parsed."""
        return np.array(self.parse(key, parser, 0), dtype=dtype)[self.columns[key].codes]

    def sections(self) -> Iterator["Table"]:
        """The table without its empty rows, cut wherever joined files repeat the header."""
        table = self.take(~self._all_cells(lambda _, value: is_blank(value)))
        titles = {key: self.header.title(key) for key in self.columns}
        repeats = table._all_cells(lambda key, value: str(value).strip("\ufeff ") == titles[key])
        edges = [-1, *np.flatnonzero(repeats).tolist(), len(table)]
        if len(edges) > limits.MAX_FILES:
            raise InputError(f"{self.label} repeats its header more than {limits.MAX_FILES:,} times")
        parts = [slice(a + 1, b) for a, b in itertools.pairwise(edges) if b > a + 1]
        if len(parts) > 1:
            return (table.take(part)._compacted() for part in parts)
        return map(table.take, parts or [slice(0, 0)])

    def _compacted(self) -> "Table":
        """Without the values that no row uses, which each of many sections would otherwise go through."""
        columns = {}
        for key, (values, codes) in self.columns.items():
            used, new_codes = np.unique(codes, return_inverse=True)
            columns[key] = Column([values[code] for code in used.tolist()], new_codes.astype(np.int32))
        return replace(self, columns=columns)

    def _all_cells(self, test: Callable[[str, object], bool]) -> Flags:
        rows = np.ones(len(self), np.bool_)
        for key, column in sorted(self.columns.items(), key=lambda item: len(item[1].values)):
            rows &= column.where(lambda value: test(key, value))  # noqa: B023
            if not rows.any():
                break
        return rows


class _Codes(dict):
    def __missing__(self, value: object) -> int:
        self[value] = code = len(self)
        return code


class TableBuilder:
    """Collects a table's rows a batch at a time, so that a long file is never held as Python objects."""

    def __init__(self, label: str, header: Header, first_column: int = 1) -> None:
        self.label = label
        self.header = header
        self.positions = header.positions()
        self.count = 0
        self._codes = {key: _Codes() for key in self.positions}
        self._batches: dict[str, list[NDArray[np.int32]]] = {key: [] for key in self.positions}
        self._first_column = first_column
        self._unread = [position for position, key in enumerate(header.keys) if not key]
        self._untitled: set[int] = set()
        self._remarks: list[int] = []

    def add_rows(self, rows: Sequence[Sequence[object]]) -> None:
        """Add rows that are at least as wide as the header."""
        for key, position in self.positions.items():
            self._batches[key].append(self._encode(key, [row[position] for row in rows]))
        self._added(len(rows), lambda position: np.array([not is_blank(row[position]) for row in rows], np.bool_))

    def add_columns(self, columns: dict[str, tuple[list[object], NDArray]], count: int, filled: Filled) -> None:
        """Add rows that come as different values and codes already."""
        for key, (values, codes) in columns.items():
            self._batches[key].append(self._encode(key, values)[codes])
        self._added(count, filled)

    def _encode(self, key: str, cells: list[object]) -> NDArray[np.int32]:
        if bool in set(map(type, cells)):  # as a dict key, True would pass for the number 1
            cells = [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
        return np.fromiter(map(self._codes[key].__getitem__, cells), np.int32, len(cells))

    def _find_unread(self, filled: Filled) -> None:
        """Look for values in the last batch that no title, or no cell that is read, accounts for."""
        for position in self._unread:
            if not self.header.titles[position] and position not in self._untitled and filled(position).any():
                self._untitled.add(position)
        if self._unread and all("" in codes for codes in self._codes.values()):
            empty = np.logical_and.reduce([self._batches[key][-1] == codes[""] for key, codes in self._codes.items()])
            if empty.any():
                remarks = empty & np.logical_or.reduce([filled(position) for position in self._unread])
                self._remarks += (self.count + np.flatnonzero(remarks)).tolist()

    def _added(self, count: int, filled: Filled) -> None:
        self._find_unread(filled)
        self.count += count
        if sum(map(len, self._codes.values())) > limits.MAX_DISTINCT_VALUES:
            raise InputError(f"{self.label} has more different values than the limit of {limits.MAX_DISTINCT_VALUES:,}")

    def finish(self, first_row: int, *, index: "Index | None" = None, from_text: bool = False) -> Table:
        columns = {
            key: Column(list(self._codes[key]), np.concatenate([np.empty(0, np.int32), *batches]))
            for key, batches in self._batches.items()
        }
        rows = np.arange(first_row, first_row + self.count, dtype=np.int64)
        untitled = tuple(self._first_column + position for position in sorted(self._untitled))
        remarks = tuple(first_row + row for row in self._remarks)
        return Table(self.label, self.header, columns, rows, index, from_text, untitled, remarks)


def group_rows(groups: NDArray, count: int) -> tuple[Ints | slice, list[int]]:
    """An order that puts each group's rows together, keeping their order, and where each group starts."""
    starts = [0, *np.cumsum(np.bincount(groups, minlength=count)).tolist()]
    in_order = bool((groups[1:] >= groups[:-1]).all())
    return slice(None) if in_order else np.argsort(groups, kind="stable"), starts
