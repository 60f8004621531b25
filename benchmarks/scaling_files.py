"""Large workbooks for scaling.py, and input just past each limit."""

import io
import itertools
import os
import zipfile

from fcr_opt import limits

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006/relationships"
_FRAME = {
    "_rels/.rels": f'<Relationships xmlns="{_PACKAGE}">'
    f'<Relationship Id="w" Type="{_LINKS}/officeDocument" Target="xl/workbook.xml"/></Relationships>',
    "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_LINKS}">'
    '<sheets><sheet name="001" sheetId="1" r:id="s"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{_PACKAGE}">'
    f'<Relationship Id="s" Type="{_LINKS}/worksheet" Target="worksheets/sheet1.xml"/></Relationships>',
}
_HEADER = "auction,zone,price,mw\n"
_MEGABYTE = 2**20


def write_zip(target, members):
    """Each member is text or bytes, or an iterable of pieces of text."""
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            with archive.open(name, "w") as stream:
                for piece in [content] if isinstance(content, str | bytes) else content:
                    stream.write(piece.encode() if isinstance(piece, str) else piece)


def write_sheet(path, rows_xml, **more_parts):
    sheet = itertools.chain([f'<worksheet xmlns="{_MAIN}"><sheetData>'], rows_xml, ["</sheetData></worksheet>"])
    parts = {f"xl/{name}.xml": content for name, content in more_parts.items()}
    write_zip(path, _FRAME | {"xl/worksheets/sheet1.xml": sheet} | parts)


def sheet_rows(rows):
    for number, row in enumerate(rows, 1):
        cells = (
            f'<c r="{letter}{number}" t="inlineStr"><is><t>{value}</t></is></c>'
            if isinstance(value, str)
            else f'<c r="{letter}{number}"><v>{value}</v></c>'
            for letter, value in zip("ABCDEFGHIJ", row, strict=False)
        )
        yield f'<row r="{number}">{"".join(cells)}</row>'


def bid_list_rows(auctions):
    """Auctions in the layout of a published bid list."""
    yield (
        "DATE_FROM",
        "PRODUCT",
        "OFFERED_CAPACITY_PRICE_[EUR/MW]",
        "OFFERED_CAPACITY_[MW]",
        "COUNTRY",
        "NOTE",
    )
    for auction in auctions:
        day = str(auction.date)
        for zone, cents, mw, whole, *_ in zip(*(c.tolist() for c in auction.bids.columns()), strict=True):
            yield day, auction.product, cents / 100, mw, auction.zones[zone].name, "INDIVISIBLE" * whole


def _huge_file(path):
    path.touch()
    os.truncate(path, 5000 * _MEGABYTE)


def _zip_bomb(path):
    write_zip(path, {"a.csv": ["0" * _MEGABYTE] * (limits.MAX_UNPACKED_BYTES // _MEGABYTE + 1)})


def _nested_zips(path):
    data = _HEADER
    for name in ("a.csv", *["a.zip"] * 20):
        write_zip(stream := io.BytesIO(), {name: data})
        data = stream.getvalue()
    path.write_bytes(data)


def _repeated_text(path):
    rows = (f'<row r="{n}"><c r="A{n}" t="s"><v>0</v></c></row>' for n in range(1, 200_000))
    write_sheet(path, rows, sharedStrings=f'<sst xmlns="{_MAIN}"><si><t>{"x" * 30_000}</t></si></sst>')


def _text(*pieces):
    def write(path):
        with path.open("w") as stream:
            for piece in pieces:
                stream.writelines(piece() if callable(piece) else [piece])

    return write


def _full_csv(last_row):
    """As many good rows as a table may have, in auctions of 250 bids, and then a bad one."""

    def rows():
        bids = [f",AT,{n * 37 % 9000}.25,{n % 40}\n" for n in range(250)]
        return (f"auction number {n:012}".join(["", *bids]) for n in range(limits.MAX_ROWS // 250 - 1))

    return _text(_HEADER, rows, last_row)


def _lines(template, count):
    return lambda: map(template.format, range(count))


def _copies(text, count):
    return lambda: [text * count]


# By description: the function that writes the file, and what the refusal must say.
OVERSIZED = {
    "a file of 5 GB": (_huge_file, "limit of 200 MB"),
    "a zip that unpacks past the limit": (_zip_bomb, "unpacks to"),
    "zips nested 20 deep": (_nested_zips, "nested deeper"),
    "a value in a sheet's last cell": (
        lambda path: write_sheet(path, ['<row><c r="A1"><v>1</v></c><c r="XFD1048576"><v>1</v></c></row>']),
        "stray value",
    ),
    "a sheet of 13 million cells": (
        lambda path: write_sheet(path, ["<row>" + "<c><v>1</v></c>" * 100 + "</row>"] * 130_000),
        "12,000,000",
    ),
    "a long shared text in 200,000 cells": (_repeated_text, "texts unpack to"),
    "a sheet with a million bids in one auction": (
        lambda path: write_sheet(path, sheet_rows([("zone", "price", "mw"), *[("AT", 1.5, 2)] * 10**6])),
        "1,000,000 bids",
    ),
    "20 million rows": (_text(_HEADER, _copies("a,AT,1,1\n", 20 * 10**6)), "20,000,000 rows"),
    "a row of 150 million cells": (_text(_HEADER, _copies(",", 150 * 10**6)), "cells; the limit"),
    "a row of 50 million cells": (_text(_HEADER, _copies("ab,", 50 * 10**6)), "limit"),
    "a cell of 150 MB": (_text(_HEADER, _copies("x", 150 * 10**6)), "limit"),
    "5 million bids in one auction": (_text(_HEADER, _copies("a,AT,1,1\n", 5 * 10**6)), "5,000,000 bids"),
    "5 million different prices": (_text(_HEADER, _lines("a,AT,{}.5,1\n", 5 * 10**6)), "different values"),
    "500,000 auctions": (_text(_HEADER, _lines("a{},AT,1,1\n", 500_000)), "500,000 auctions"),
    "500,000 zones": (_text("zone,demand,transfer_limit\n", _lines("z{},1,1\n", 500_000)), "500,000 zones"),
    "too many MW, after 5 million good rows": (_full_csv("a,AT,1,1000000000\n"), "limit of 100,000 MW"),
    "too high a price, after 5 million good rows": (_full_csv("a,AT,1e12,1\n"), "limit of 1,000,000 EUR"),
}
