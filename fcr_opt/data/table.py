"""The one form that every CSV file, sheet and DataFrame takes before its cells are interpreted.

A column is a list of its different values and one code per row. A million bids have a few thousand
different prices, so each spelling is parsed once, with every check, and NumPy spreads the answers.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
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

NO_VALUE = frozenset({"", "-", "–", "n.a.", "n.e.", "n/a"})
"""How a cell says that it has no value, where it may."""

_MOST_UNREAD_VALUES = 2_000  # enough to tell what a column holds; any further ones are kept as "..."


class BadCell(Exception):
    """Raised by a cell parser. Its text continues a sentence that starts with the cell's value."""


class Column(NamedTuple):
    values: list[object]  # may hold values that no row uses
    codes: NDArray[np.int32]

    def where(self, test: Callable[[object], object]) -> Flags:
        """The rows whose value passes a test."""
        return np.fromiter(map(bool, map(test, self.values)), np.bool_, len(self.values))[self.codes]

    def at(self, row: int | np.integer) -> object:
        return self.values[self.codes[row]]

    def used(self) -> list[int]:
        """The codes of the values that some row has."""
        return np.flatnonzero(np.bincount(self.codes)).tolist()

    def compacted(self) -> "Column":
        used, codes = np.unique(self.codes, return_inverse=True)
        return Column([self.values[code] for code in used.tolist()], codes.astype(np.int32))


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
        if not isinstance(rows, slice) and rows.all():
            return self
        return self._changed(lambda column: Column(column.values, column.codes[rows]), self.rows[rows])

    def _changed(self, change: Callable[[Column], Column], rows: Ints) -> "Table":
        columns = {key: change(column) for key, column in self.columns.items()}
        unread = {position: change(column) for position, column in self.unread.items()}
        return replace(self, columns=columns, unread=unread, rows=rows)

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

    def parse(self, key: str, parser: Callable[[object], T], unused: T) -> list[T]:
        """Parse each value that a row uses, in the order of the column's values; report the first bad row."""
        column = self.columns[key]
        parsed = [unused] * len(column.values)
        causes = {}
        for code in column.used():
            try:
                parsed[code] = parser(column.values[code])
            except BadCell as cause:
                causes[code] = str(cause)
        if causes:
            row = np.argmax(np.isin(column.codes, list(causes)))
            raise self.error(row, key, causes[column.codes[row]])
        return parsed

    def convert(self, key: str, parser: Callable[[object], int], dtype: type) -> NDArray:
        """A column with every cell parsed."""
        return np.array(self.parse(key, parser, 0), dtype=dtype)[self.columns[key].codes]

    def sections(self) -> Iterator["Table"]:
        """The table without its empty rows, cut wherever joined files repeat the header."""
        table = self.take(~self._blank_rows())
        titles = {key: self.header.title(key) for key in self.columns}
        repeats = table._all_cells(lambda key, value: str(value).strip("\ufeff ") == titles[key])
        edges = [-1, *np.flatnonzero(repeats).tolist(), len(table)]
        if len(edges) > limits.MAX_FILES:
            raise InputError(f"{self.label} repeats its header more than {limits.MAX_FILES:,} times")
        parts = [table.take(slice(a + 1, b)) for a, b in itertools.pairwise(edges) if b > a + 1]
        if len(parts) > 1:  # each of many would otherwise go through the values of all
            return (part._changed(Column.compacted, part.rows) for part in parts)
        return iter(parts or [table.take(slice(0, 0))])

    def _blank_rows(self) -> Flags:
        return self._all_cells(lambda _, value: is_blank(value))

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

    def __init__(self, label: str, header: Header) -> None:
        self.label = label
        self.header = header
        self.count = 0
        self._codes = [_Codes() for _ in header.keys]
        self._batches = [[np.empty(0, np.int32)] for _ in header.keys]

    def add_rows(self, rows: Sequence[Sequence[object]]) -> None:
        """Add rows that are at least as wide as the header."""
        for position, batches in enumerate(self._batches):
            batches.append(self._encode(position, [row[position] for row in rows]))
        self._added(len(rows))

    def add_columns(self, columns: Iterable[tuple[list[object], NDArray]], count: int) -> None:
        """Add rows that come as each column's different values and codes already."""
        for position, (values, codes) in enumerate(columns):
            self._batches[position].append(self._encode(position, values)[codes])
        self._added(count)

    def _encode(self, position: int, cells: list[object]) -> NDArray[np.int32]:
        if bool in set(map(type, cells)):  # as a dict key, True would pass for the number 1
            cells = [str(cell).upper() if isinstance(cell, bool) else cell for cell in cells]
        codes = self._codes[position]
        if self.header.keys[position] or len(codes) + len(cells) <= _MOST_UNREAD_VALUES:
            return np.fromiter(map(codes.__getitem__, cells), np.int32, len(cells))
        for cell in ("", *cells[: max(_MOST_UNREAD_VALUES - len(codes), 0)]):
            codes.setdefault(cell, len(codes))
        return np.fromiter(map(codes.get, cells, itertools.repeat(codes["..."])), np.int32, len(cells))

    def _added(self, count: int) -> None:
        self.count += count
        counted = (codes for codes, key in zip(self._codes, self.header.keys, strict=True) if key not in (None, "id"))
        if sum(map(len, counted)) > limits.MAX_DISTINCT_VALUES:
            raise InputError(f"{self.label} has more different values than the limit of {limits.MAX_DISTINCT_VALUES:,}")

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
