"""Reading CSV files, whatever separates their cells.

The standard library's parser defines what a file means. Long, regular stretches go through pandas' faster
one instead, which is worth its import time only there.
"""

import csv
import io
import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from fcr_opt import limits
from fcr_opt.data.context import Context, check_limit
from fcr_opt.data.formats.encodings import to_utf8
from fcr_opt.data.layouts import HEADER_ROWS, Header, Kind, find_header
from fcr_opt.data.table import Table, TableBuilder, shown
from fcr_opt.errors import InputError

PANDAS_FROM_BYTES = 2**21
STRETCH_BYTES = 2**23

_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=([ -~\t])"?[,;\t ]*\n', re.IGNORECASE)
_HEAD_BYTES = 2**18
_BATCH_ROWS = 500


def read_text(data: bytes, label: str, context: Context, expected: Kind | None = None) -> Table:
    """The table in a text file."""
    data = to_utf8(data, label, context)
    header, separator, start = _find_header(data, label, expected)
    _check_size(data, label, header, separator)
    builder = TableBuilder(label, header)
    if len(data) >= PANDAS_FROM_BYTES:
        start = _read_regular(data, start, separator, builder)
    _read_rest(data, start, separator, builder)
    return replace(builder.finish(header.row + 1), separator=separator)


def _find_header(data: bytes, label: str, expected: Kind | None) -> tuple[Header, str, int]:
    """The header, the separator that reveals it, and the offset of the first row below it."""
    raw = list(itertools.islice(io.BytesIO(data[:_HEAD_BYTES]), HEADER_ROWS))
    lines = [line.decode(errors="replace") for line in raw]
    declared = _SEPARATOR_LINE.fullmatch(lines[0]) if lines else None
    separators = declared[1] if declared and declared[1] != '"' else _SEPARATORS
    tried = ("", 0)

    def candidates() -> Iterator[tuple[int, list[str]]]:
        nonlocal tried
        for first in range(bool(declared), len(lines)):
            for separator in sorted(separators, key=lines[first].count, reverse=True):
                reader = _reader(iter(lines[first : first + 20]), separator)  # a title may span lines
                try:
                    cells = next(reader)
                except csv.Error:
                    cells = [lines[first]]
                tried = separator, first + reader.line_num
                yield first + 1, cells

    header = find_header(label, candidates(), expected)
    separator, line_count = tried
    start = sum(map(len, raw[:line_count]))
    if start < len(data) and data[start - 1] != 10:
        raise InputError(f"{label}, row {header.row}: the header ends beyond the first {_HEAD_BYTES:,} bytes")
    return header, separator, start


def _reader(lines: Iterator[str], separator: str) -> "csv.Reader":  # type: ignore[name-defined]
    return csv.reader(lines, delimiter=separator, skipinitialspace=separator != " ")


def _check_size(data: bytes, label: str, header: Header, separator: str) -> None:
    rows = data.count(b"\n") + (not data.endswith(b"\n")) - header.row
    check_limit(label, rows, "rows", limits.MAX_ROWS)
    cells = rows * len(header.titles)
    if len(data) > limits.MAX_TEXT_CELLS:
        cells = max(cells, data.count(separator.encode()))
    check_limit(label, cells, "cells", limits.MAX_TEXT_CELLS)


def _read_regular(data: bytes, start: int, separator: str, builder: TableBuilder) -> int:
    """Read stretches with one row per line and none wider than the header; return where they end."""
    import pandas as pd

    # pandas takes its width from the first line, and checks no line that starts one of its own chunks.
    # The letters also stop it from turning a column's categories into numbers.
    ruler = (separator.join("0" if key == "price" else "x" for key in builder.header.keys) + "\n").encode()
    # Categories are the quickest way to code a column, unless they are many: pandas sorts them.
    types = {at: "object" if key in (None, "price", "id") else "category" for at, key in enumerate(builder.header.keys)}
    while separator in _SEPARATORS and start < len(data):
        end = data.find(b"\n", start + STRETCH_BYTES) + 1 or len(data)
        if end - start > 2 * STRETCH_BYTES or data.find(b"\0", start, end) >= 0:
            break
        text = ruler + memoryview(data)[start:end]
        try:
            frame = pd.read_csv(
                io.BytesIO(text),
                sep=separator,
                header=None,
                dtype=types,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
                low_memory=False,
            )
        except pd.errors.ParserError:
            break
        if b'"' in text and len(frame) != text.count(b"\n") + (not text.endswith(b"\n")):
            break
        coded = [frame[position].iloc[1:].factorize() for position in types]
        builder.add_columns(((values.tolist(), codes) for codes, values in coded), len(frame) - 1)
        start = end
    return start


def _read_rest(data: bytes, start: int, separator: str, builder: TableBuilder) -> None:
    stream = io.BytesIO(data)
    stream.seek(start)
    text = io.TextIOWrapper(stream, encoding="utf-8", newline="")
    width = len(builder.header.titles)
    number = builder.header.row + builder.count + 1
    length = line_count = 0  # of the row being read

    def lines() -> Iterator[str]:
        nonlocal length, line_count
        while line := text.readline(limits.MAX_ROW_LENGTH + 1):
            length += len(line)
            line_count += 1
            if length > limits.MAX_ROW_LENGTH:
                raise InputError(
                    f"{builder.label}, row {number} is longer than the limit of {limits.MAX_ROW_LENGTH:,} "
                    "characters; is a closing quote missing?"
                )
            yield line

    batch = []
    for row in _reader(lines(), separator):
        if line_count > 1:
            _refuse_swallowed_rows(row, number, separator, builder.label)
        if len(row) > width:
            _refuse_shifted_row(row, number, separator, builder)
            del row[width:]
        elif len(row) < width:
            row += [""] * (width - len(row))
        batch.append(row)
        number, length, line_count = number + 1, 0, 0
        if len(batch) == _BATCH_ROWS:
            builder.add_rows(batch)
            batch = []
    builder.add_rows(batch)


def _refuse_swallowed_rows(row: list[str], number: int, separator: str, label: str) -> None:
    for cell in row:
        if cell.partition("\n")[2].count(separator) >= 2:
            raise InputError(
                f"{label}, row {number}: the quoted cell {shown(cell)} runs on into the rows below it; "
                "is a closing quote missing?"
            )


def _refuse_shifted_row(row: list[str], number: int, separator: str, builder: TableBuilder) -> None:
    """Surplus cells are harmless only if they are empty and no unquoted comma can have pushed them out."""
    width = len(builder.header.titles)
    cannot_shift = separator != "," or builder.header.ends_with_required_column()
    if "".join(row[width:] if cannot_shift else row).strip():
        raise InputError(
            f"{builder.label}, row {number}: {shown(separator.join(row[:30]))} has {len(row):,} cells and "
            f"the header has {width}; a number or name that contains {separator!r} needs quotes around it"
        )
