"""A quick look at a workbook's XML before the real parser gets it.

The parser lays out every sheet as a full rectangle and copies a shared text into each cell that uses it,
so a file of a few kilobytes can ask for more memory than there is. It also hands over error cells as if
they were empty, and likewise all but the first of some merged cells, and it shows no percent signs.
"""

import datetime
import re
import zipfile
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from fcr_opt import limits
from fcr_opt.data.context import check_limit
from fcr_opt.data.formats.files import check_unpacked
from fcr_opt.errors import InputError

_STEP = 2**22
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,7})(\d{1,12})["']""")
_ROW_OR_CELL = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^<>]*)>")
_PREFIXED_CELL = re.compile(rb":c[\s/>]")
_SHARED_CELL = re.compile(rb"""t\s*=\s*["']s["'][^<>]*>\s*<(?:\w+:)?v>\s*(\d{1,10})""")
_FIRST_TITLE = re.compile(rb'<c r="A1"[^<>]*><is><t>DATE_FROM</t>')
_FIRST_COLUMN = re.compile(rb'<c r="A\d+"(?: s="\d+")?(?: t="n")?><v>(\d{5})(?:\.0)?</v>')
_DAY_ZERO = datetime.date(1899, 12, 30)

# Writers differ in namespace prefixes, quotes, white space and the order of attributes.
_PARTS = {
    b"ns": rb"(?:\w++:)?",
    b"type": rb"""[^<>]*\st\s*+=\s*+["']""",
    b"formula": rb"<(?:\w++:)?f(?=[\s/>])[^<>]*+(?:(?<=/)>|>[^<]*+</[^<>]*+>)\s*+",
    b"value": rb"<(?:\w++:)?v(?:\s[^<>/]*+)?>",
}
_FLAWED_CELL = re.compile(
    rb"""<%(ns)sc(?=[\s>])(?:
        (?=%(type)se["']) [^<>]*+(?<!/)>\s*+ (?:%(formula)s)? (?:%(value)s([^<]{1,20})<)?  # an error
      | (?=[^<>]*+>\s*+%(formula)s(?!%(value)s[^<])) (?!%(type)sstr["'])  # only a text may come out empty
    )"""
    % _PARTS,
    re.VERBOSE,
)
_MERGED_CELLS = re.compile(rb"""<%(ns)smergeCell\s++ref\s*=\s*["']([A-Z]{1,3})(\d{1,7}):[A-Z]+(\d{1,7})["']""" % _PARTS)
_STYLE_OF_NUMBER = re.compile(rb"""(?!%(type)s[^n]).*?\ss\s*=\s*["'](\d+)""" % _PARTS, re.DOTALL)


@dataclass
class SheetScan:
    """What one part of a workbook holds."""

    height: int = 0
    width: int = 0
    cells: int = 0
    errors: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column, from 1
    merged: dict[tuple[int, int], int] = field(default_factory=dict)  # the last row, by the first cell
    percentages: dict[int, int] = field(default_factory=dict)  # the last row with one, by column


def pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A part's XML in pieces that end with a row, or failing that before a tag."""
    rest = b""
    with archive.open(name) as stream:
        while block := stream.read(_STEP):
            text = rest + block
            row_ends = (at + len(end) for end in (b"</row>", b":row>") if (at := text.rfind(end)) >= 0)
            cut = next(row_ends, text.rfind(b"<"))
            if cut <= 0 and len(text) > _STEP:
                raise ValueError("a tag or text is megabytes long")
            yield text[: max(cut, 0)]
            rest = text[max(cut, 0) :]
    yield rest


def _column_number(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - 64
    return number


def _cells_outside(height: int, width: int) -> re.Pattern[bytes]:
    """Matches cells that hold something, other than the ordinary ones in the first rows and columns."""
    first, last = divmod(max(width, 1) - 1, 26)
    columns = b"[A-%c]" % (65 + last)
    if first:
        columns = b"(?:[A-Z]|[@-%c][A-Z]|%c%s)" % (63 + first, 64 + first, columns)
    digits = str(height).encode()
    rows = [
        rb"%s[0-%c]\d{%d}" % (digits[:at], digit - 1, len(digits) - at - 1)
        for at, digit in enumerate(digits)
        if digit > ord("0")
    ]
    if len(digits) > 1:
        rows.append(rb"\d{1,%d}" % (len(digits) - 1))
    return re.compile(rb'<c(?! r="%s(?:%s)")(?=[\s>])[^<>]*(?<!/)>' % (columns, b"|".join([*rows, digits])))


def scan_sheet(archive: zipfile.ZipFile, name: str, label: str, percent_styles: Collection[bytes] = ()) -> SheetScan:
    """Measure the rectangle that a sheet's values span, and find its errors, merged cells and percentages."""
    scan = SheetScan()
    percentage = re.compile(rb"""s\s*=\s*["'](?:%s)["']""" % b"|".join(percent_styles))
    for text in pieces(archive, name):
        if (percent_styles and percentage.search(text)) or not _measure_ordinary(text, scan, label):
            return _measure_any(archive, name, label, percent_styles)
    return scan


def _flawed_cells(text: bytes) -> dict[int, str]:
    """What each error cell and each formula without a result shows, by where its tag starts."""
    # One byte is sought 50 times quicker than a word, and the operators' downloads have no ' and no f.
    if not (b'"e"' in text or b"'" in text or (b"f" in text and (b"<f" in text or b":f" in text))):
        return {}
    cells = _FLAWED_CELL.finditer(text)
    return {cell.start(): (cell[1] or b"#FORMULA!").decode(errors="replace") for cell in cells}


def _add_merged(text: bytes, scan: SheetScan, label: str) -> None:
    for letters, row, last_row in _MERGED_CELLS.findall(text) if b"m" in text and b"mergeCell" in text else ():
        scan.merged[int(row), _column_number(letters)] = int(last_row)
    check_limit(label, len(scan.errors) + len(scan.merged), "merged or error cells", limits.MAX_DISTINCT_VALUES)


def _measure_ordinary(text: bytes, scan: SheetScan, label: str) -> bool:
    """Search for cells beyond the rectangle so far, which spares looking at each cell from Python."""
    if _PREFIXED_CELL.search(text) or _flawed_cells(text):
        return False
    scan.cells += text.count(b"</c>")
    _add_merged(text, scan, label)
    last_value = text.rfind(b"<c ", 0, text.rfind(b"</c>") + 1)
    if last_value >= 0 and (found := _REFERENCE.match(text, last_value + 2)):
        _grow(scan, int(found[2]), _column_number(found[1]), label)
    at = 0
    while cell := _cells_outside(scan.height, scan.width).search(text, at):
        found = _REFERENCE.match(cell[0], 2)
        if not found or _column_number(found[1]) <= scan.width:
            return False
        _grow(scan, int(found[2]), _column_number(found[1]), label)
        at = cell.end()
    return True


def _measure_any(archive: zipfile.ZipFile, name: str, label: str, percent_styles: Collection[bytes]) -> SheetScan:
    """Follow every row and cell, for a sheet with marked cells, or with references left out or spelled unusually."""
    tags = sum(text.count(tag) for text in pieces(archive, name) for tag in (b"<c", b":c ", b":c/", b":c>"))
    check_limit(label, tags, "cells or thereabouts", limits.MAX_SHEET_CELLS)
    scan = SheetScan()
    row, column = 0, 0
    for text in pieces(archive, name):
        flawed = _flawed_cells(text)
        for element in _ROW_OR_CELL.finditer(text):
            tag, attributes = element.groups()
            found = _REFERENCE.search(attributes)
            if tag == b"row":
                row, column = int(found[2]) if found else row + 1, 0
                check_limit(label, row, "rows", limits.MAX_ROWS)
                continue
            column = _column_number(found[1]) if found else column + 1
            if attributes.endswith(b"/"):
                continue
            scan.cells += 1
            own_row = int(found[2]) if found else row
            _grow(scan, own_row, column, label)
            if element.start() in flawed:
                scan.errors[own_row, column] = flawed[element.start()]
            if percent_styles and (style := _STYLE_OF_NUMBER.match(attributes)) and style[1] in percent_styles:
                scan.percentages[column] = own_row
        _add_merged(text, scan, label)
    return scan


def _grow(scan: SheetScan, row: int, column: int, label: str) -> None:
    scan.height, scan.width = max(scan.height, row), max(scan.width, column)
    if scan.width > limits.MAX_COLUMNS or max(scan.height * scan.width, scan.cells) > limits.MAX_SHEET_CELLS:
        raise InputError(
            f"{label}: a sheet's values reach row {scan.height:,} and column {scan.width:,}; the limits are "
            f"{limits.MAX_COLUMNS} columns and {limits.MAX_SHEET_CELLS:,} cells. Is there a stray value "
            "far from the table?"
        )


def check_shared_text(archive: zipfile.ZipFile, sheets: list[str], cells: int, label: str) -> None:
    """Refuse shared texts that would outgrow the limit once each cell has its own copy."""
    sizes: list[int] = []
    for name in archive.namelist():
        if name.lower().endswith("sharedstrings.xml"):
            for text in pieces(archive, name):
                declared = re.search(rb'uniqueCount="(\d{1,30})"', text[:2000])
                first, *items = map(len, re.split(rb"<(?:\w+:)?si(?=[\s/>])", text))
                if sizes:
                    sizes[-1] += first
                sizes += items
                count = max(len(sizes), int(declared[1]) if declared else 0)
                check_limit(label, count, "different texts", limits.MAX_DISTINCT_VALUES)
    if max(sizes, default=0) * cells <= limits.MAX_UNPACKED_BYTES:
        return
    total = 0
    for name in sheets:
        for text in pieces(archive, name):
            uses = Counter(_SHARED_CELL.findall(text))
            total += sum(count * sizes[int(item)] for item, count in uses.items() if int(item) < len(sizes))
    check_unpacked(f"{label}: its texts unpack", total)


def delivery_span(archive: zipfile.ZipFile, name: str) -> tuple[datetime.date, datetime.date] | None:
    """The first and last day of a sheet as the platform writes it, with a date in column A of every row."""
    days: set[bytes] = set()
    undated = 0
    for number, text in enumerate(pieces(archive, name)):
        if number == 0 and not _FIRST_TITLE.search(text, 0, 5000):
            return None
        found = _FIRST_COLUMN.findall(text)
        undated += text.count(b"</row>") - len(found)
        days.update(found)
    if undated != 1 or not days:
        return None
    return _DAY_ZERO + datetime.timedelta(int(min(days))), _DAY_ZERO + datetime.timedelta(int(max(days)))
