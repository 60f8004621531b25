"""However a table was saved, it reads the same, or the message says why not."""

import codecs
import csv
import datetime
import io
import re
import zipfile

import pytest

from fcr_opt.data.formats import delimited, sheet_scan
from fcr_opt.data.read import read
from fcr_opt.errors import InputError
from tests.data.samples import (
    BIDS,
    BIDS_AS_READ,
    ZONES,
    csv_text,
    listed,
    results,
    unzipped,
    with_sheet_xml,
    xlsx_bytes,
    zip_bytes,
)

CLEAN = csv_text(BIDS)


def spelled(price, dear, mw, separator=";"):
    rows = [list(row) for row in BIDS]
    rows[1][1], rows[2][1], rows[1][2] = price, dear, mw
    return csv_text(rows, separator)


@pytest.fixture(params=["csv", "pandas"])
def either_parser(request, monkeypatch):
    if request.param == "pandas":
        monkeypatch.setattr(delimited, "PANDAS_FROM_BYTES", 0)
        monkeypatch.setattr(delimited, "STRETCH_BYTES", 60)


TEXT_FORMS = {
    "clean": CLEAN,
    "utf-8 with mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 without mark": CLEAN.encode("utf-16-le"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows-1252": CLEAN.encode("cp1252"),
    "separate accents": CLEAN.replace("É", "E\u0301"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": csv_text(BIDS, ";"),
    "tabs": csv_text(BIDS, "\t"),
    "sep line": "sep=;\n" + csv_text(BIDS, ";"),
    "sep line with a rare separator": "sep=^\r\n" + csv_text(BIDS, "^"),
    "all quoted": csv_text(BIDS, quoting=csv.QUOTE_ALL),
    "spaces after separators": csv_text(BIDS, "\t").replace("\t", "\t "),
    "decimal commas": spelled("10,5", "1234,56", 1200),
    "quoted decimal commas": spelled("10,5", "1234,56", 1200, ","),
    "thousands points": spelled("10,50", "1.234,56", "1.200"),
    "thousands commas": spelled("10.500", "1,234.56", "1,200", ","),
    "thousands spaces": spelled("10,5", "1\u202f234,56", "1\xa0200"),
    "thousands apostrophes": spelled("10.5", "1'234.56", "1’200"),
    "a mark for each column": spelled("10,5", "1.234,56", "1200.0"),
    "exponents": spelled("1.05E1", "1.23456e+03", "1.2e3"),
    "float noise": spelled("10.500000000000002", "1234.5599999999999", "1200.0"),
    "units": spelled("10,50 €", "EUR 1234,56", "1200 MW"),
    "a dash for no cents": CLEAN.replace("7,0,", "7.-,0,"),
    "a dash after a decimal comma": spelled("10,5", "1.234,56", "1.200,–"),
    "a cross for yes": CLEAN.replace("true", "x").replace("false", ""),
    "J and N": CLEAN.replace("true", "J").replace("false", "N"),
    "said outright": CLEAN.replace("true", "Indivisible").replace("false", "teilbar"),
    "other titles": csv_text([["Country", "Bid price in €/MW", "Capacity [MW]", "Unteilbar", "provider"], *BIDS[1:]]),
    "the proper title first": csv_text([[*row, "capacity" if row is BIDS[0] else 99] for row in BIDS]),
    "a row of units": csv_text([BIDS[0], ["", "[€/MW]", "MW", "yes/no", ""], *BIDS[1:]]),
    "header case and spaces": csv_text([[" Zone", "PRICE [EUR/MW]", "MW ", "Indivisible", "PROVIDER"], *BIDS[1:]]),
    "title over two lines": csv_text([["zone", "price\n(EUR/MW)", *BIDS[0][2:]], *BIDS[1:]]),
    "title rows": 'Bids, "draft; May\n\nexported,today\n' + CLEAN,
    "empty rows": csv_text([BIDS[0], [], BIDS[1], [""] * 9, [" "], *BIDS[2:], [], [""] * 5]),
    "stray columns": csv_text([["", *row, "remark" if row is BIDS[0] else "1,5", ""] for row in BIDS]),
    "reversed columns": csv_text([row[::-1] for row in BIDS]),
    "short last row": CLEAN.replace("7,0,,", "7,0"),
    "trailing separators below the header": csv_text([BIDS[0], *([*row, ""] for row in BIDS[1:])], ";"),
}


@pytest.mark.parametrize("form", TEXT_FORMS)
def test_text_forms(form, put, zones, either_parser):
    assert listed(read(put("bids.csv", TEXT_FORMS[form]), zones)[0]) == BIDS_AS_READ


def _hide_first(book):
    book.worksheets[0].sheet_state = "hidden"
    book.active = 1


def _format_far_cell(book):
    book.active["XFD1000000"].number_format = "0.00"


def _without_references(data):
    parts = unzipped(data)
    name = "xl/worksheets/sheet1.xml"
    return zip_bytes(parts | {name: re.sub(rb' r="\w+"', b"", parts[name])})


def _with_other_local_times(data):
    changed = bytearray(data)
    for member in zipfile.ZipFile(io.BytesIO(data)).infolist():
        changed[member.header_offset + 10 : member.header_offset + 14] = b"\0\0\x21\0"
    return bytes(changed)


PACKED_FORMS = {
    "local times that differ from the directory's": lambda: _with_other_local_times(xlsx_bytes(BIDS)),
    "units below merged titles": lambda: xlsx_bytes(
        [BIDS[0], [None, "EUR/MW", "MW"], *BIDS[1:]],
        edit=lambda book: [book.active.merge_cells(f"{column}1:{column}2") for column in "ADE"],
    ),
    "workbook": lambda: xlsx_bytes(BIDS),
    "offset with a title": lambda: xlsx_bytes([[], [None, "Bids"], [], *([None, None, *row] for row in BIDS)]),
    "notes sheets": lambda: xlsx_bytes([["read me"]], BIDS, []),
    "hidden sheet": lambda: xlsx_bytes(BIDS[:2], BIDS, edit=_hide_first),
    "numbers as text": lambda: xlsx_bytes([[str(cell) for cell in row] for row in BIDS]),
    "true and false cells": lambda: xlsx_bytes([[{"true": True, "false": False}.get(c, c) for c in r] for r in BIDS]),
    "formatting far away": lambda: xlsx_bytes(BIDS, edit=_format_far_cell),
    "cells without references": lambda: _without_references(xlsx_bytes(BIDS)),
    "zipped text": lambda: zip_bytes({"a/bids.csv": CLEAN, "__MACOSX/a/._bids.csv": b"\0\5", "a.pdf": "%PDF"}),
    "zip in a zip": lambda: zip_bytes({"inner.zip": zip_bytes({"bids.xlsx": xlsx_bytes(BIDS)})}),
}


@pytest.mark.parametrize("form", PACKED_FORMS)
def test_packed_forms_whatever_the_suffix(form, put, zones):
    assert listed(read(put("bids.dat", PACKED_FORMS[form]()), zones)[0]) == BIDS_AS_READ


def test_one_workbook_can_hold_both_tables(put):
    path = put("market.xlsx", xlsx_bytes(ZONES, BIDS))
    for dataset in (read(path), read(path, path)):
        assert listed(dataset[0]) == BIDS_AS_READ
        assert dataset.notes == ()


def test_a_folder_skips_lock_files_silently_and_others_with_a_note(put, tmp_path):
    paths = [put("bids.xlsx", BIDS), put("more/zones.csv", ZONES)]
    put("~$bids.xlsx", b"\x05owner")
    put(".~lock.bids.xlsx#", "owner")
    put("plan.pdf", "%PDF")
    put("shopping.csv", "eggs,milk\n1,2\n")
    (tmp_path / "more" / "loop").symlink_to(tmp_path)
    dataset = read([tmp_path, paths[0]])
    notes = "\n".join(dataset.notes)
    assert [listed(auction) for auction in dataset] == [BIDS_AS_READ]
    assert "plan.pdf" in notes and "shopping.csv" in notes and "bids.xlsx" not in notes
    assert set(paths) <= set(dataset.sources)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("eggs,milk\n1,2\n", "no known header"),
        (b"", "is empty"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "xls workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a CSV file"),
        (zip_bytes({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), "save it as xlsx"),
        (zip_bytes({"a.pdf": "%PDF"}), "holds no table"),
        (xlsx_bytes(BIDS)[:2000], "damaged or incomplete"),
    ],
    ids=["other table", "empty", "xls", "picture", "ods", "zip without tables", "cut short"],
)
def test_an_unusable_named_file_is_an_error(content, cause, put, zones):
    with pytest.raises(InputError, match=rf"thing\.xlsx.*{cause}"):
        read(put("thing.xlsx", content), zones)


def test_a_damaged_workbook_in_a_folder_is_an_error(put, tmp_path, zones):
    put("bids.csv", BIDS)
    put("half.xlsx", xlsx_bytes(BIDS)[:2000])
    with pytest.raises(InputError, match=r"half\.xlsx is damaged"):
        read(tmp_path, zones)


def test_a_misspelt_path_gets_a_hint(put, tmp_path):
    put("bids.csv", BIDS)
    with pytest.raises(InputError, match=r"no such file or folder; did you mean 'bids\.csv'"):
        read(tmp_path / "bid.csv")


@pytest.mark.parametrize(("mw", "mark", "other"), [("1.200", "comma", "point"), ("1,200", "point", "comma")])
def test_an_open_decimal_mark_needs_the_option(mw, mark, other, put, zones):
    path = put("bids.csv", f"zone;price;mw\nFR;3;{mw}\n")
    with pytest.raises(InputError, match=f"row 2, column 'mw': '{mw}' is ambiguous.*decimal="):
        read(path, zones)
    assert read(path, zones, decimal=mark)[0].bids.mw.tolist() == [1200]
    with pytest.raises(InputError, match="not a whole number"):
        read(path, zones, decimal=other)


def test_rows_outside_the_filter_still_settle_the_decimal_mark(put, zones):
    path = put("bids.csv", "auction;zone;price;mw\n2022-01-01;FR;1.250;1\n2022-01-02;FR;0,5;1\n")
    assert read(path, zones, end="2022-01-01")[0].bids.price.tolist() == [125_000]
    with pytest.raises(InputError, match='contradicts decimal="point"'):
        read(path, zones, decimal="point")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("zone;price;mw\nFR;1,5;1\nFR;2.5;1\n", "row 2.*decimal comma.*row 3.*decimal point"),
        ("zone;price;mw\nFR;1,5;1.0\nFR;2;1.000\n", "'price'.*decimal comma.*'mw'.*decimal point"),
        ("zone,price,mw\nFR,1,1\nFR,10,5,20\n", "row 3.*4 cells and the header has 3"),
        ("zone,price,mw\nFR,10,5,20\nFR,10,5,20\n", "row 2.*4 cells"),
        ("zone,price,mw,provider\nFR,10,5,20,\n", "row 2.*5 cells"),
        ("zone,price,mw\n" + "FR,1,1\n" * 9 + "FR,10,5,20\n", "row 11.*4 cells"),
        ('zone,price,mw,provider\nFR,1,1,"A\nFR,2,2,B\nFR,3,3,"C\n', "row 2.*closing quote"),
        ('zone,price,mw,provider\nFR,1,1,"A\nFR,2,2,B\n', "row 2.*closing quote"),
        ("zone,price,mw\nFR,1\x002,1\n", "row 2.*not a number"),
        ("zone,price,mw\nFR,1 5,1\n", "row 2.*not a number"),
        ("zone,price,mw\nFR,1_0,1\n", "row 2.*not a number"),
        ("zone,price,mw\nFR,5 MW,1\n", "row 2.*wrong unit"),
        ("zone,price,mw,Price\nFR,1,1,2\n", "columns 2 .* and 4 .* mean the same"),
        ("zone,price (EUR/MWh),mw\nFR,1,1\n", "is not in EUR/MW"),
        ("zone,price,mw\n,ct/kW,MW\nFR,1,1\n", "row 2.*'ct/kW' is neither a number nor the unit EUR/MW"),
        ("zone,price,mw\n,$/MW,MW\nFR,1,1\n", "row 2.*nor the unit EUR/MW"),
        ("zone,price,mw\n,EUR/MW,kW\nFR,1,1\n", "row 2.*nor the unit MW"),
        ("zone,price,volume,capacity\nFR,1,1,2\n", "columns 3 .* and 4 .* mean the same"),
        ("zone,price,capacity (kW)\nFR,1,1\n", "is not in MW"),
        ("Los;Menge X;Einheit;Betrag\nA_1;7;MW;11.5\n", "row 1: found no known header, only 'Los'"),
        ("Liste\nLos;Menge X;Einheit;Betrag\n;;MW;\nA_1;7;MW;11.5\n", "row 2: found no known header"),
        ("title\n\nzone,price,mw\n\nFR,1,1\n\nFR,x,1\n", "row 7, column 'price': 'x'"),
    ],
)
def test_text_that_could_be_misread_is_refused(text, cause, put, zones, either_parser):
    with pytest.raises(InputError, match=cause):
        read(put("bids.csv", text), zones)


def test_other_code_pages_need_the_option(put, zones):
    path = put("bids.csv", "zone,price,mw,provider\nFR,1,1,Энерго\n".encode("cp1251"))
    with pytest.raises(InputError, match=r"row 2.*encoding="):
        read(path, zones)
    assert read(path, zones, encoding="cp1251")[0].bids.provider.tolist() == ["Энерго"]
    with pytest.raises(InputError, match="row 2: the text is not valid utf-8"):
        read(path, zones, encoding="utf-8")
    with pytest.raises(InputError, match="encoding="):
        read(put("mixed.csv", CLEAN.encode() + "FR,1,1,,é\n".encode("cp1252")), zones)
    assert "Windows-1252" in read(put("western.csv", CLEAN.encode("cp1252")), zones).notes[0]


SPELLINGS = {  # other ways to write the same sheet's XML
    "usual": lambda xml: xml,
    "prefixed": lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
    "indented": lambda xml: re.sub(r"(?<!<v)><(?!/[vt]>)", ">\n  <", xml),
    "single quotes": lambda xml: xml.replace('"', "'"),
    "single-quoted types": lambda xml: re.sub(r' t="(\w+)"', r" t='\1'", xml),
    "references last": lambda xml: re.sub(r'<c( r="\w+")([^>]*?)(/?>)', r"<c\2\1\3", xml),
    "no references": lambda xml: re.sub(r'<c r="\w+"', "<c", xml),
}


def respelt(workbook, spelling):
    parts, sheet = unzipped(workbook), "xl/worksheets/sheet1.xml"
    return zip_bytes(parts | {sheet: SPELLINGS[spelling](parts[sheet].decode())})


@pytest.mark.parametrize("spelling", SPELLINGS)
@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        (1, True, "'TRUE' is not a number"),
        (1, datetime.date(2024, 5, 1), "a spreadsheet may have converted it"),
        (3, "#REF!", "'#REF!' is a spreadsheet error"),
        (3, "=C3>2", "saved without its result"),
    ],
)
def test_sheet_cells_that_could_be_misread_are_refused(column, value, cause, spelling, put, zones):
    rows = [[], *([None, *row] for row in (BIDS[0], ["FR", 1, 1, 0, "A"], ["FR", 1, 1, 0, "A"]))]
    rows[3][1 + column] = value
    with pytest.raises(InputError, match=f"row 4, column '{BIDS[0][column]}'.*{cause}"):
        read(put("bids.xlsx", respelt(xlsx_bytes(rows), spelling)), zones)


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_merged_cell_counts_in_each_of_its_rows(spelling, put):
    rows = [[*ZONES[0], "block"], [*ZONES[1], "West"], ZONES[2], ["BE", 1, 1, 1]]
    merged = xlsx_bytes(rows, edit=lambda book: book.active.merge_cells("E2:E3"))
    zones = put("zones.xlsx", respelt(merged, spelling))
    assert [zone.block for zone in read(put("bids.csv", BIDS), zones)[0].zones] == ["West", "West", ""]


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_a_formula_is_read_by_its_saved_result(spelling, put, zones):
    text = '<c r="{}" t="inlineStr"><is><t>{}</t></is></c>'.format
    xml = (
        f'<row r="1">{text("A1", "zone")}{text("B1", "price")}{text("C1", "mw")}'
        f"{text('D1', 'provider')}</row>"
        f'<row r="2">{text("A2", "FR")}<c r="B2"><f>0.1+0.2</f><v>0.30000000000000004</v></c>'
        '<c r="C2"><f t="shared" si="0"/><v>4</v></c><c r="D2" t="str"><f>E2</f><v></v></c></row>'
    )
    assert listed(read(put("bids.xlsx", respelt(with_sheet_xml(xml), spelling)), zones)[0]) == [
        ("FR", 30, 4, False, "")
    ]


@pytest.mark.parametrize("spelling", ["usual", "prefixed", "references last"])
@pytest.mark.parametrize("code", ["0%", "0.0 %"])
def test_a_percentage_is_no_number_of_mw(code, spelling, put, zones):
    def formatted(cells, code):
        def edit(book):
            for cell in cells:
                book.active[cell].number_format = code

        rows = [[None, "zone", "price", "mw", "load"], [None, "FR", 5, 1, 1]]
        return put("bids.xlsx", respelt(xlsx_bytes(rows, edit=edit), spelling))

    with pytest.raises(InputError, match="row 2, column 'mw' is formatted as a percentage"):
        read(formatted(["D2"], code), zones)
    for cells, harmless in ((["D1", "D3", "E2"], code), (["D2"], '0 "% of load"')):
        assert listed(read(formatted(cells, harmless), zones)[0]) == [("FR", 500, 1, False, "")]


def dated(*days):
    tables = [results({"DE": (9, 30.5)}, day=day) for day in days]
    return [tables[0][0], *(table[1] for table in tables)]


def days_of(dataset):
    return [str(answer.date) for answer in dataset.published.values()]


@pytest.mark.parametrize(
    "days",
    [
        ("2021-02-03", "2021-02-13"),
        ("2021-02-03 00:00:00", "2021-02-13T00:00:00+01:00"),
        ("03.02.2021", "13.02.2021"),
        ("3.2.21", "13.2.21"),
        ("03/02/2021", "13/02/2021"),
        ("2/3/2021 12:00:00 AM", "2/13/2021"),
        ("2021/02/03", "13 Feb 2021"),
        (44230, 44240),
    ],
)
@pytest.mark.parametrize("name", ["results.csv", "results.xlsx"])
def test_date_forms(days, name, put):
    assert days_of(read(put(name, dated(*days)))) == ["2021-02-03", "2021-02-13"]


def test_an_open_date_order_needs_the_option(put):
    path = put("results.csv", dated("03/02/2021", "04/04/2021"))
    with pytest.raises(InputError, match=r"row 2, column 'DATE_FROM': '03/02/2021' is ambiguous.*date_order="):
        read(path)
    assert days_of(read(path, date_order="dmy")) == ["2021-02-03", "2021-04-04"]
    assert days_of(read(path, date_order="mdy")) == ["2021-03-02", "2021-04-04"]
    assert days_of(read(put("dots.csv", dated("03.02.2021")))) == ["2021-02-03"]


@pytest.mark.parametrize(
    ("days", "cause"),
    [
        (("13/02/2021", "02/14/2021"), "row 3.*month first.*row 2.*day first"),
        (("30.02.2021",), "not a day of the calendar"),
        (("2021-02-02 23:00",), "time zone"),
        ((datetime.datetime(2021, 2, 2, 23),), "time zone"),
        (("soon",), "'soon' is not a date"),
        ((datetime.date(2021, 12, 2), "13/02/2021"), "swapped their day and month"),
    ],
)
def test_dates_that_could_be_misread_are_refused(days, cause, put):
    with pytest.raises(InputError, match=cause):
        read(put("results.xlsx", dated(*days)))


@pytest.mark.parametrize("option", [{"decimal": ","}, {"date_order": "ydm"}, {"encoding": "base64"}])
def test_unknown_option_values_are_refused(option, put, zones):
    with pytest.raises(InputError, match=r"unknown \w+= "):
        read(put("bids.csv", BIDS), zones, **option)


@pytest.mark.parametrize("attributes", ["", ' t="inlineStr"'])
def test_an_unsaved_formula_is_found_wherever_the_xml_is_cut(attributes, monkeypatch):
    rows = "".join(f'<row r="{r}"><c r="A{r}"{attributes}><f>arrow>1</f></c></row>' for r in range(1, 9))
    with zipfile.ZipFile(io.BytesIO(with_sheet_xml(rows))) as archive:
        for step in range(150, 220):
            monkeypatch.setattr(sheet_scan, "_STEP", step)
            scan = sheet_scan.scan_sheet(archive, "xl/worksheets/sheet1.xml", "book.xlsx")
            assert scan.errors == {(r, 1): "#FORMULA!" for r in range(1, 9)}, step
