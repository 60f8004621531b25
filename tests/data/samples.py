"""Small tables with invented numbers, and ways to save them."""

import csv
import datetime
import io
import zipfile

import openpyxl

BIDS = [
    ["zone", "price", "mw", "indivisible", "provider"],
    ["FR", 10.5, 1200, "false", "Énergie Süd"],
    ["DE", 1234.56, 5, "true", "B; C, Inc"],
    ["DE", 7, 0, "", ""],
]
ZONES = [["zone", "demand", "import_limit", "export_limit"], ["DE", 9, 4, 100], ["FR", 20, 14, 50]]
BIDS_AS_READ = [
    ("FR", 1050, 1200, False, "Énergie Süd"),
    ("DE", 123456, 5, True, "B; C, Inc"),
    ("DE", 700, 0, False, ""),
]

DAY = datetime.date(2021, 5, 17)
POOLED_DAY = datetime.date(2023, 5, 17)
PRODUCT = "NEGPOS_04_08"
COUNTRIES = {"DE": "GERMANY", "DK": "DENMARK", "FR": "FRANCE", "SI": "SLOVENIA", "HU": "HUNGARY"}


def listed(auction):
    """An auction's bids as plain tuples."""
    zone, *rest = (column.tolist() for column in auction.bids.columns()[:5])
    return list(zip((auction.zones[z].name for z in zone), *rest, strict=True))


def described(dataset):
    return [(a.name, a.date, a.product, a.zones, listed(a), a.accepted_only, a.synthetic) for a in dataset]


def csv_text(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n", **options).writerows(rows)
    return text.getvalue()


def xlsx_bytes(*sheets, edit=None):
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet() if number else book.active
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def zip_bytes(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def with_sheet_xml(rows_xml):
    """A workbook whose only sheet has this XML for its rows."""
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{namespace}"><sheetData>{rows_xml}</sheetData></worksheet>'
    return zip_bytes(unzipped(xlsx_bytes([["a"]])) | {"xl/worksheets/sheet1.xml": sheet})


def platform_xlsx(rows):
    """A workbook with texts inside the cells and dates as day numbers, as the platform writes them."""
    parts = unzipped(xlsx_bytes([[DAY]]))  # which gives style 1 a date format

    def cell(reference, value):
        if isinstance(value, datetime.date):
            return f'<c r="{reference}" s="1" t="n"><v>{(value - datetime.date(1899, 12, 30)).days}.0</v></c>'
        if isinstance(value, str):
            return f'<c r="{reference}" t="inlineStr"><is><t>{value}</t></is></c>'
        return f'<c r="{reference}" t="n"><v>{float(value)}</v></c>'

    xml = "".join(
        f'<row r="{r}">' + "".join(cell(f"{chr(65 + c)}{r}", v) for c, v in enumerate(row)) + "</row>"
        for r, row in enumerate(rows, 1)
    )
    sheet = "xl/worksheets/sheet1.xml"
    return zip_bytes(parts | {sheet: unzipped(with_sheet_xml(xml))[sheet]})


def save(path, content):
    """Write bytes or text as they are, and rows in the format of the path's suffix."""
    if isinstance(content, list):
        content = xlsx_bytes(content) if path.suffix == ".xlsx" else csv_text(content)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def bid_list(bids, day=DAY, product=PRODUCT):
    """From (country, price, mw, settlement price) with an optional note."""
    header = [
        "DATE_FROM", "DATE_TO", "TYPE_OF_RESERVES", "PRODUCT", "OFFERED_CAPACITY_PRICE_[EUR/MW]",
        "OFFERED_CAPACITY_[MW]", "ALLOCATED_CAPACITY_[MW]", "COUNTRY", "SETTLEMENTCAPACITY_PRICE_[EUR/MW]",
        "NOTE",
    ]  # fmt: skip
    rows = [
        [day, day, "FCR", product, price, mw, 1, country, paid, "".join(note)]
        for country, price, mw, paid, *note in bids
    ]
    return [header, *rows]


def results(*tenders, day=DAY, product=PRODUCT, newer=False, first=1):
    """From one {country: (demand, price)} per tender."""
    countries = list(dict.fromkeys(country for tender in tenders for country in tender))
    position = "DEFICIT(-)_SURPLUS(+)" if newer else "IMPORT(-)_EXPORT(+)"
    header = ["DATE_FROM", "DATE_TO", "PRODUCT_TYPE", "TENDER_NUMBER", "PRODUCTNAME"]
    header.append("CROSSBORDER_SETTLEMENTCAPACITY_PRICE_[EUR/MW]")
    for name in (COUNTRIES[country] if newer else country for country in countries):
        header += [
            f"{name}_DEMAND_[MW]",
            f"{name}_SETTLEMENTCAPACITY_PRICE_[EUR/MW]",
            f"{name}_{position}_[MW]",
        ]
    rows = [
        [day, day, "FCR", number, product, 30.5, *(v for c in countries for v in (*tender.get(c, "--"), -3))]
        for number, tender in enumerate(tenders, first)
    ]
    return [header, *rows]


def demands(*tenders, day=DAY, product=PRODUCT, total="", first=1):
    """From one {"GERMANY_BLOCK": (demand, export limit, core share)} per tender."""
    areas = list(dict.fromkeys(area for tender in tenders for area in tender))
    header = ["DATE_FROM", "ROUND", "TYPE_OF_RESERVES", "PRODUCT", "TOTAL_DEMAND_[MW]"]
    header += [f"{area}_{what}_[MW]" for area in areas for what in ("DEMAND", "EXPORT_LIMIT", "CORE_PORTION")]
    rows = [
        [day, number, "FCR", product, total, *(v for area in areas for v in tender.get(area, ("",) * 3))]
        for number, tender in enumerate(tenders, first)
    ]
    return [header, *rows]
