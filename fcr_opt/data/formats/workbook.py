"""Reading the sheets of an xlsx workbook."""

import io
import itertools
import re
import shutil
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, cast
from xml.etree import ElementTree

from fcr_opt import limits
from fcr_opt.data.context import Context, EmptyFile, MissingColumn, MissingPublishedColumn, Unrecognised, check_limit
from fcr_opt.data.formats.files import refusing_damage
from fcr_opt.data.formats.sheet_scan import SheetScan, check_shared_text, delivery_span, scan_sheet
from fcr_opt.data.layouts import HEADER_ROWS, UNITS, Kind, find_header
from fcr_opt.data.table import Table, TableBuilder
from fcr_opt.errors import InputError

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

_BATCH_ROWS = 500
_INDEX_BYTES = 2**24


def read_workbook(data: bytes, label: str, context: Context, expected: Kind | None = None) -> list[Table]:
    """The tables on a workbook's visible sheets. A note names each other sheet, unless it is empty."""
    with refusing_damage(label), zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = _sheet_parts(archive, label)
        if _outside_selection(archive, parts, context):
            return []
        percent_styles = _percent_styles(archive)
        scans = {name: scan_sheet(archive, part, label, percent_styles) for name, part in parts.items()}
        count = sum(max(scan.cells, scan.height * scan.width) for scan in scans.values())
        check_limit(label, count, "cells", limits.MAX_SHEET_CELLS)
        check_shared_text(archive, list(parts.values()), count, label)
        try:
            sheets = _sheets(data)
        except Exception:  # the parser is stricter about a zip than the programs that write and open them
            sheets = _sheets(_repacked(archive))
    tables, refusals = [], []
    for name, cells in sheets.items():
        place = f"{label}, sheet {name!r}" if len(sheets) > 1 else label
        if isinstance(cells, str):
            context.skip(f"{cells} are not read", place)
            continue
        with refusing_damage(label):
            scan = scans[name]
        try:
            tables.append(_read_sheet(cells, scan, place, expected))
        except EmptyFile:
            continue
        except Unrecognised as refusal:
            refusals.append(refusal)
    if not tables:
        nearly = [refusal for refusal in refusals if isinstance(refusal, MissingColumn)]
        raise next(iter(nearly + refusals), EmptyFile(label))
    if _is_result(sheets):
        return [replace(table, in_result=True) for table in tables]
    for skipped in refusals:
        context.note(f"skipped {skipped}")
    return tables


def _is_result(sheets: dict[str, "CalamineSheet | str"]) -> bool:
    """Whether the workbook has the sheet of sentences that `to_excel` writes."""
    about = sheets.get("about", "")
    return not isinstance(about, str) and {"Notes", "Sheets"} <= {row[0] for row in about.to_python() if row}


def _sheets(data: bytes) -> dict[str, "CalamineSheet | str"]:
    """By name, each sheet's cells, or else a word for the kind of sheet that is not read."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    sheets: dict[str, CalamineSheet | str] = {}
    for sheet in book.sheets_metadata:
        if sheet.typ != SheetTypeEnum.WorkSheet:
            sheets[sheet.name] = "chart and macro sheets"
        elif sheet.visible != SheetVisibleEnum.Visible:
            sheets[sheet.name] = "hidden sheets"
        else:
            sheets[sheet.name] = book.get_sheet_by_name(sheet.name)
    return sheets


def _repacked(archive: zipfile.ZipFile) -> bytes:
    """The same parts in a fresh zip. SharePoint, for one, leaves two different times on a part.

    Each part's checksum is tested on the way, so real damage is still refused.
    """
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as fresh:
        for name in archive.namelist():
            with archive.open(name) as part, fresh.open(name, "w") as copy:
                shutil.copyfileobj(part, copy)
    return packed.getvalue()


def _tags(archive: zipfile.ZipFile, part: str, tag: str) -> list[dict[str, str]]:
    """The attributes of each `tag` in one of the small parts that index a workbook."""
    if archive.getinfo(part).file_size > _INDEX_BYTES:
        raise ValueError(f"{part} is too large")
    found = ElementTree.fromstring(archive.read(part).lstrip()).iterfind(f".//{{*}}{tag}")
    return [{key.rpartition("}")[2]: value for key, value in element.items()} for element in found]


def _sheet_parts(archive: zipfile.ZipFile, label: str) -> dict[str, str]:
    """Each sheet's name, and the part of the zip that holds it."""
    stored = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if len(stored) < len(archive.namelist()):
        raise ValueError("two parts have the same name")
    links = _tags(archive, stored["xl/_rels/workbook.xml.rels"], "Relationship")
    targets = {link["Id"]: link["Target"].lower().lstrip("/").removeprefix("xl/") for link in links}
    sheets = _tags(archive, stored["xl/workbook.xml"], "sheet")
    check_limit(label, len(sheets), "sheets", limits.MAX_SHEETS)
    parts = {sheet["name"]: stored["xl/" + targets[sheet["id"]]] for sheet in sheets}
    if len(set(parts.values())) < len(sheets):
        raise ValueError("two sheets have the same name or content")
    return parts


def _outside_selection(archive: zipfile.ZipFile, parts: dict[str, str], context: Context) -> bool:
    """Whether this is an untouched download with no day among those that were asked for."""
    if not context.selection.by_date or len(parts) != 1 or "xl/workbook.xml" not in archive.namelist():
        return False
    if any(tag.get("date1904") in ("1", "true") for tag in _tags(archive, "xl/workbook.xml", "workbookPr")):
        return False
    span = delivery_span(archive, *parts.values())
    return span is not None and not context.selection.overlaps(*span)


def _percent_styles(archive: zipfile.ZipFile) -> set[bytes]:
    """The numbers of the cell styles that show 1 as 100%."""
    part = "xl/styles.xml"
    if part not in archive.namelist() or archive.getinfo(part).file_size > _INDEX_BYTES:
        return set()
    codes = {"9": "0%", "10": "0.00%"}  # built in
    codes |= {tag["numFmtId"]: tag["formatCode"] for tag in _tags(archive, part, "numFmts/{*}numFmt")}
    percent = {key for key, code in codes.items() if "%" in re.sub(r'"[^"]*"|[\\_*].', "", code)}
    return {b"%d" % n for n, tag in enumerate(_tags(archive, part, "cellXfs/{*}xf")) if tag.get("numFmtId") in percent}


def _read_sheet(sheet: "CalamineSheet", scan: SheetScan, label: str, expected: Kind | None) -> Table:
    if sheet.start is None:
        raise EmptyFile(label)
    rows = _rows(sheet, sheet.start[1], scan, label)
    top = sheet.start[0]
    try:
        header = find_header(label, enumerate(itertools.islice(rows, top, top + HEADER_ROWS), top + 1), expected)
    except MissingPublishedColumn:
        if sheet.height == 1:  # a day without data has no countries to make columns for
            raise EmptyFile(label) from None
        raise
    for column, (key, title) in enumerate(zip(header.keys, header.titles, strict=True), sheet.start[1] + 1):
        if key in UNITS and (row := scan.percentages.get(column, 0)) > header.row:
            raise InputError(
                f"{label}, row {row}, column {title[:60]!r} is formatted as a percentage; give it in {UNITS[key].value}"
            )
    builder = TableBuilder(label, header)
    while batch := list(itertools.islice(rows, _BATCH_ROWS)):
        builder.add_rows(batch)
    return replace(builder.finish(header.row + 1), first_column=sheet.start[1] + 1)


def _rows(sheet: "CalamineSheet", left: int, scan: SheetScan, label: str) -> Iterator[list[object]]:
    """The rows from the very top and from the first used column, as the user sees them.

    Error cells are put back, and a cell that is merged over several rows counts in each.
    """
    marked: dict[int, list[int]] = {}
    for number, column in sorted(scan.errors.keys() | scan.merged.keys()):
        marked.setdefault(number, []).append(column)
    carried: dict[int, tuple[int, object]] = {}  # by position, a merged cell's last row and value
    with refusing_damage(label):
        for number, row in enumerate(cast(Iterator[list[object]], sheet.iter_rows()), 1):
            for column in marked.get(number, ()):
                if 0 <= (position := column - 1 - left) < len(row):
                    value = scan.errors.get((number, column), row[position])
                    carried[position] = scan.merged.get((number, column), number), value
            if carried:
                carried = {position: cell for position, cell in carried.items() if cell[0] >= number}
                for position, (_, value) in carried.items():
                    row[position] = value
            yield row
