"""A result as an xlsx workbook: a sheet of sentences, then a sheet for each table.

Every cell is written as its own type, so text is never taken for a formula, a link or a number.
"""

import datetime
import io
import math
import os
import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

from fcr_opt.data.output.folder import Folder
from fcr_opt.errors import InputError, note, require_path
from fcr_opt.market.display import counted
from fcr_opt.market.reserve import FCR
from fcr_opt.report.parts.cells import printable, sentence
from fcr_opt.report.parts.making import Entry

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_CELL_LENGTH = 32_767  # Excel's limit
_FIRST_DAY = datetime.date(1900, 3, 1)  # Excel has no earlier dates, or gets them wrong
_DATE_COLUMNS = ("date", "first", "last")  # some tables hold these as YYYY-MM-DD
_DATE, _WHOLE, _CENTS, _GENERAL = "yyyy-mm-dd", "#,##0", "#,##0.00", "General"
_TEXT_WIDTH, _TEXT_LINES = 120, 20  # of a cell in the sheet of sentences; Excel shows about 27 lines


def write_workbook(
    path: str | os.PathLike[str],
    title: str,
    sentences: Sequence[str],
    notes: Sequence[str],
    tables: Mapping[str, pd.DataFrame],
    inputs: Iterable[Path] = (),
    making: Iterable[Entry] = (),
    unit: str = FCR.price_unit,
) -> Path:
    target = require_path("the workbook", path).expanduser()
    if target.suffix.lower() != ".xlsx":
        raise InputError(f"cannot write a workbook as {target}: give a file name that ends in .xlsx")
    folder = Folder(target.parent, inputs)
    try:
        folder.refuse_inputs([target.name])
    except InputError:
        raise InputError(f"{target} is an input and would be overwritten; choose another name") from None

    sheets: dict[str, pd.DataFrame] = {}
    contents = []
    for name, table in tables.items():
        parts = _split(name, table)
        sheets |= parts
        contents.append(f"{name}: {counted(len(table), 'row')}")
        if len(parts) > 1:
            contents[-1] += f", in {len(parts)} sheets"
            note(f"{name} has more rows than an Excel sheet holds, so it continues in {', '.join(list(parts)[1:])}")
    contents.append(f"Prices are in {unit}, and sums of money in EUR. An empty cell is unknown or does not apply.")
    sections = [(title, sentences), ("Notes", [sentence(each) for each in notes] or ["None."]), ("Sheets", contents)]
    sections += [(entry.topic, entry.lines) for entry in making]

    content = io.BytesIO()
    with folder.writing(target.name) as partial, tempfile.TemporaryDirectory() as scratch:
        try:
            with Workbook(content, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}) as book:
                _write_sentences(book, sections)
                for name, table in sheets.items():
                    _write_table(book, name, table)
        except FileCreateError as error:
            raise error.args[0] from None  # the OSError, which the folder explains
        partial.write_bytes(content.getbuffer())
    return target


def _split(name: str, table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    starts = enumerate(range(0, max(1, len(table)), SHEET_ROWS), start=1)
    return {name if number == 1 else f"{name} ({number})": table.iloc[row : row + SHEET_ROWS] for number, row in starts}


def _write_sentences(book: Workbook, sections: Iterable[tuple[str, Sequence[str]]]) -> None:
    sheet = book.add_worksheet("about")
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, _TEXT_WIDTH)
    plain, bold = (book.add_format({"text_wrap": True, "valign": "top", "bold": bold}) for bold in (False, True))
    row, size = 0, _TEXT_WIDTH * _TEXT_LINES
    for heading, lines in sections:
        for line, style in [(heading, bold), *((line, plain) for line in lines)]:
            for start in range(0, len(line), size):
                _write_text(sheet, row, 0, line[start : start + size], style)
                row += 1
        row += 1


def _write_table(book: Workbook, name: str, table: pd.DataFrame) -> None:
    sheet = book.add_worksheet(name)
    columns = [_with_dates(column) for _, column in table.items()]
    styles = []
    for position, column in enumerate(columns):
        form = _number_format(column)
        styles.append(book.add_format({"num_format": form}))
        sheet.set_column(position, position, _width(column))
        _write_text(sheet, 0, position, str(column.name), book.add_format({"bold": True, "bottom": 1}))
    for row, values in enumerate(zip(*columns, strict=True), start=1):
        for position, value in enumerate(values):
            _write_cell(sheet, row, position, value, styles[position])
    sheet.freeze_panes(1, 0)
    if len(table):
        sheet.autofilter(0, 0, len(table), len(columns) - 1)


def _write_cell(sheet: Worksheet, row: int, column: int, value: object, style: Format) -> None:
    if isinstance(value, str):
        _write_text(sheet, row, column, value, style)
    elif isinstance(value, (bool, np.bool_)):
        sheet.write_boolean(row, column, bool(value))
    elif isinstance(value, (int, float, Real)) and math.isfinite(value):
        sheet.write_number(row, column, value, style)
    elif value is None or value is pd.NA or value != value:
        return
    elif isinstance(value, datetime.date) and value.toordinal() >= _FIRST_DAY.toordinal():
        sheet.write_datetime(row, column, value, style)
    else:
        _write_text(sheet, row, column, str(value), style)


def _write_text(sheet: Worksheet, row: int, column: int, text: str, style: Format) -> None:
    if len(text) > _CELL_LENGTH:
        raise InputError(
            f"sheet {sheet.name}, row {row + 1:,}: an Excel cell holds {_CELL_LENGTH:,} characters at most"
        )
    if text.startswith("<r>") and text.endswith("</r>"):  # XlsxWriter would copy this into the file as XML
        sheet.write_rich_string(row, column, "<", "r", printable(text[2:]), style)
    elif text:
        sheet.write_string(row, column, text.encode(errors="replace").decode(), style)


def _with_dates(column: pd.Series) -> pd.Series:
    if column.name not in _DATE_COLUMNS or column.dtype.kind != "O":
        return column
    texts = {value: str(value) for value in column.dropna().unique()}
    if not all(re.fullmatch(r"\d{4}-\d\d-\d\d", text) for text in texts.values()):
        return column
    try:
        return column.astype(object).map({value: datetime.date.fromisoformat(text) for value, text in texts.items()})
    except ValueError:  # a name that only looks like a date
        return column


def _number_format(column: pd.Series) -> str:
    """Whole numbers and MW without decimals, and the rest to the cent unless that would show a number as 0."""
    values = column.dropna()
    if column.dtype.kind == "M" or (len(values) and all(isinstance(value, datetime.date) for value in values)):
        return _DATE
    if column.dtype.kind in "iu":
        return _WHOLE
    if column.dtype.kind != "f":
        return _GENERAL
    if "mw" in str(column.name).split("_") and (values == values.round()).all():
        return _WHOLE
    return "#,##0.00####" if values.abs().between(1e-6, 0.005).any() else _CENTS


def _width(column: pd.Series) -> int:
    """In characters. A number or date in too narrow a column shows as ####, and the header has a filter button."""
    values = column.dropna()
    if column.dtype.kind in "iuf":
        longest = len(f"{-values.abs()[np.isfinite(values)].max():,.2f}") + 2 if len(values) else 0
    elif column.dtype.kind == "M":
        longest = len(_DATE)
    else:
        longest = max(map(len, map(str, values)), default=0)
    return min(60, max(longest + 2, len(str(column.name)) + 4))
