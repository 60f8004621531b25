"""Oversized input is refused with the limit named. benchmarks/scaling.py times this at full size."""

import io
import os
import random
import zipfile

import numpy as np
import pytest
from openpyxl.utils import get_column_letter

from fcr_opt import limits
from fcr_opt.data.formats import sheet_scan
from fcr_opt.data.read import read
from fcr_opt.errors import InputError
from tests.data.samples import BIDS, bid_list, csv_text, unzipped, with_sheet_xml, xlsx_bytes, zip_bytes

MANY = "auction,zone,price,mw\n" + "".join(f"a{n},FR,{n},1\n" for n in range(30))


@pytest.mark.parametrize(
    ("limit", "enough", "content", "cause"),
    [
        ("MAX_FILE_BYTES", len(MANY), MANY, "larger than the limit"),
        ("MAX_FILE_BYTES", len(MANY), zip_bytes({"a.csv": MANY}), r"a\.csv is larger than the limit"),
        ("MAX_UNPACKED_BYTES", 2 * len(MANY), zip_bytes({"a.csv": MANY, "b.csv": MANY}), "unpacks to"),
        ("MAX_ZIP_DEPTH", 2, zip_bytes({"a.zip": zip_bytes({"a.csv": MANY})}), "nested deeper"),
        ("MAX_FILES", 3, zip_bytes({f"{n}.csv": MANY for n in range(3)}), "3 files; the limit is 2"),
        ("MAX_SHEETS", 3, xlsx_bytes(BIDS, [], []), "3 sheets; the limit is 2"),
        ("MAX_SHEET_CELLS", 22, xlsx_bytes(BIDS, [[1, 2]]), "22 cells; the limit is 21"),
        ("MAX_ROWS", 30, MANY, "30 rows; the limit is 29"),
        ("MAX_ROW_LENGTH", 12, MANY, "row 12 is longer than the limit of 11"),
        ("MAX_COLUMNS", 6, "zone,price,mw,a,b,c\nFR,1,1\n", "6 columns; the limit is 5"),
        ("MAX_TEXT_CELLS", 120, MANY, "120 cells; the limit is 119"),
        ("MAX_DISTINCT_VALUES", 62, MANY, "more different values"),
        ("MAX_AUCTIONS", 30, MANY, "30 auctions; the limit is 29"),
        ("MAX_TOTAL_BIDS", 30, MANY, "past the limit of 29 bids"),
        ("MAX_BIDS", 3, BIDS, "has 3 bids; the limit is 2"),
        ("MAX_ZONES", 2, BIDS, "has 2 zones; the limit is 1"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.startswith("MAX") else "",
)
def test_each_limit_is_exact(limit, enough, content, cause, put, zones, monkeypatch):
    path = put("bids.csv", content)
    monkeypatch.setattr(limits, limit, enough)
    assert len(read(path, zones)) > 0
    monkeypatch.setattr(limits, limit, enough - 1)
    with pytest.raises(InputError, match=cause):
        read(path, zones)


def test_a_published_auction_has_the_same_limit(put):
    with pytest.raises(InputError, match="has 20,001 bids; the limit is 20,000"):
        read(put("list.csv", bid_list([("DE", 1, 1, 1)] * 20_001)))


def test_a_huge_file_is_refused_unread(put):
    path = put("huge.csv", "")
    os.truncate(path, limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 200 MB"):
        read(path)


def test_a_zip_that_understates_its_size_is_not_unpacked_further(put, zones):
    data = bytearray(zip_bytes({"a.csv": csv_text(BIDS) + "\n" * 10**6}))
    at = data.index(b"PK\x01\x02") + 24
    data[at : at + 4] = (100).to_bytes(4, "little")
    with pytest.raises(InputError, match="damaged"):
        read(put("a.zip", bytes(data)), zones)


@pytest.mark.parametrize(
    "far",
    [
        '<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>',
        '<row r="900000"><c r="Z900000"><v>1</v></c></row>',
        '<row r="2"><c r="Z900000"><v>1</v></c><c r="Z2"><v>1</v></c></row>',
        "<row r='900000'><c t='n' r = 'z900000'><v>1</v></c></row>",
        '<row r="900000">' + "<c/>" * 25 + "<c><v>1</v></c></row>",
        '<x:row xmlns:x="x" r="900000"><x:c r="Z900000"><x:v>1</x:v></x:c></x:row>',
    ],
)
def test_a_stray_far_cell_is_refused_before_the_sheet_is_laid_out(far, put):
    with pytest.raises(InputError, match="stray value far from the table"):
        read(put("far.xlsx", with_sheet_xml('<row r="1"><c r="A1"><v>1</v></c></row>' + far)))


@pytest.mark.parametrize("seed", range(0, 60, 4))
def test_the_measured_rectangle_is_the_true_one(seed, put, monkeypatch):
    random = np.random.default_rng(seed)
    monkeypatch.setattr(sheet_scan, "_STEP", 200)
    rows, columns = random.integers(1, 10 ** random.integers(1, 5), 12), random.integers(1, 3 + 11 * seed, 12)
    rows = rows if seed % 3 == 0 else np.sort(rows)
    xml = "".join(
        f'<row r="{r}"><c r="{get_column_letter(c)}{r}"><v>1</v></c><c r="XFD{r}" s="0"/></row>'
        for r, c in zip(rows.tolist(), columns.tolist(), strict=True)
    )
    with zipfile.ZipFile(put("a.xlsx", with_sheet_xml(xml))) as archive:
        scan = sheet_scan.scan_sheet(archive, "xl/worksheets/sheet1.xml", "a")
    assert (scan.height, scan.width, scan.cells) == (rows.max(), columns.max(), 12)


def test_a_long_text_counts_once_for_each_cell_that_uses_it(put, zones, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 10**6)
    cells = '<row r="{0}"><c r="A{0}" t="s"><v>{1}</v></c></row>'.format
    texts = {"xl/sharedStrings.xml": f"<sst><si><t>{'x' * 30_000}</t></si><si><t>y</t></si></sst>"}
    for item, cause in ((0, "its texts unpack to"), (1, "no known header")):
        parts = unzipped(with_sheet_xml("".join(cells(row, item) for row in range(1, 50)))) | texts
        with pytest.raises(InputError, match=cause):
            read(put("a.xlsx", zip_bytes(parts)), zones)


def test_the_quick_scan_measures_the_rectangle_that_a_sheets_values_span():
    rng = random.Random(0)
    edges = [1, 2, 9, 10, 11, 26, 27, 52, 53, 99, 100, 101, 109, 110, 199, 200, 650]
    for trial in range(100):
        cells = [(rng.choice(edges), rng.choice(edges)) for _ in range(rng.randint(1, 6))]
        listed = sorted(cells) if trial % 2 else cells  # a writer need not keep to the order of the rows
        rows = (f'<row r="{r}"><c r="{get_column_letter(c)}{r}"><v>1</v></c><c r="ZZ{r}"/></row>' for r, c in listed)
        with zipfile.ZipFile(io.BytesIO(), "w") as archive:
            archive.writestr("sheet", f"<sheetData>{''.join(rows)}</sheetData>")
            scan = sheet_scan.scan_sheet(archive, "sheet", "book.xlsx")
        assert (scan.height, scan.width) == tuple(map(max, zip(*cells, strict=True))), listed
