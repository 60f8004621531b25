"""Everything in a user's files is used or named, and nothing counts twice."""

import re

import numpy as np
import pandas as pd
import pytest

from fcr_opt.data.formats import delimited
from fcr_opt.data.read import read
from fcr_opt.errors import InputError
from tests.data.samples import BIDS, BIDS_AS_READ, ZONES, csv_text, listed, xlsx_bytes

BOOK = [["FR", 4, 30], ["FR", 9.5, 30], ["FR", 30, 10], ["DE", 12, 25], ["DE", 18, 10], ["BE", 15, 6]]
TITLES = ["zone", "price", "mw"]
MARKET = [ZONES[0], ["DE", 50, 30, 20], ["FR", 40, 25, 10], ["BE", 20, 10, 10]]


def notes(dataset):
    return "\n".join(dataset.notes)


def offered(dataset):
    return [int(auction.bids.mw.sum()) for auction in dataset]


@pytest.mark.parametrize("sheet", [BIDS[1:], [["Land", "Preis", "Menge"], ["DE", 1, 1]], [["zone", "price"]], [[7]]])
def test_a_sheet_without_a_known_header_is_named(sheet, put, zones):
    dataset = read(put("bids.xlsx", xlsx_bytes(BIDS, sheet, [])), zones)
    assert [listed(auction) for auction in dataset] == [BIDS_AS_READ]
    assert len(dataset.notes) == 1 and "skipped" in notes(dataset) and "sheet 'Sheet1'" in notes(dataset)


def test_every_skipped_file_is_named(put, tmp_path, zones):
    put("bids.csv", BIDS)
    names = [".old.csv", *(f"other{n}.{suffix}" for n in range(8) for suffix in ("csv", "pdf"))]
    for name in names:
        put(name, "eggs,milk\n1,2\n")
    said = notes(read(tmp_path, zones))
    assert [name for name in names if name not in said] == []


def test_bids_beside_the_given_zones_are_named(put):
    dataset = read(put("bids.csv", BIDS), put("market.xlsx", xlsx_bytes(ZONES, BIDS[:2])))
    assert "only zones are read" in notes(dataset) and "sheet 'Sheet1'" in notes(dataset)


@pytest.mark.parametrize("form", ["csv", "long csv", "xlsx"])
def test_rows_and_columns_that_are_left_out_are_named(form, put, monkeypatch):
    monkeypatch.setattr(delimited, "PANDAS_FROM_BYTES", 0 if form == "long csv" else 2**21)
    rows = [["DE", 3, 3], [*TITLES, "", "", "remark"], *([*row, "", "", ""] for row in BOOK), [""] * 5 + ["see me"]]
    rows[3][4] = "x"
    dataset = read(put(f"bids.{form.split()[-1]}", rows), put("zones.csv", MARKET))
    assert offered(dataset) == [111]
    assert [note.split(": ", 1)[1].replace(".0", "") for note in dataset.notes] == [
        "rows above the header are not read: row 1 ('DE 3 3')",
        "columns without a title are not used: column 5",
        "skipped rows that have values only in unused columns: row 9",
        "these columns are not used: 'remark'",
    ]


def test_a_dataframe_row_with_values_only_in_unused_columns_is_named(zones):
    bids = pd.DataFrame({"zone": ["FR", None], "price": [1, None], "mw": [1, None], "old": [None, 5]}, ["a", "b"])
    assert "only in unused columns: row with index b" in notes(read(bids, zones))


@pytest.mark.parametrize(
    "row",
    [
        ["Total", "", 111],
        ["Gesamtergebnis", 88.5, 111],
        ["", "", 111],
        ["BE Ergebnis", 15, 6],
        ["FR", "", 70, "Subtotal"],
        ["Source: our desk, 2024"],
    ],
)
def test_totals_and_footnotes_among_the_bids_are_skipped_and_named(row, put):
    dataset = read(put("bids.csv", [[*TITLES, "provider"], *BOOK, row]), put("zones.csv", MARKET))
    assert offered(dataset) == [111]
    assert re.search("skipped rows of (totals|text): row 8", notes(dataset))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (["FX", 5, 5, "Total"], "unknown zone"),
        (["FR", "", ""], "not a number"),
        (["Yhteensä", 88.5, 111], "unknown zone"),
        (["FR", 43.5, 70, "Summe"], "is a row of totals"),
    ],
)
def test_a_doubtful_row_among_the_bids_is_refused(row, cause, put):
    with pytest.raises(InputError, match=f"row 8.*{cause}"):
        read(put("bids.csv", [[*TITLES, "provider"], *BOOK, row]), put("zones.csv", MARKET))


def test_subtotals_without_a_word_are_noted_and_a_firm_called_total_is_not(put):
    zones = put("zones.csv", MARKET)
    summed = read(put("bids.csv", [TITLES, *BOOK, ["FR", 43.5, 70], ["DE", 30, 35]]), zones)
    assert "subtotals: row 8, row 9" in notes(summed)
    firm = [[*TITLES, "provider"], *BOOK, ["FR", 31, 70, "Total"], ["DE", 20, 3, "Total"]]
    assert read(put("bids.csv", firm), zones).notes == ()


@pytest.mark.parametrize("tables", [(MARKET, [TITLES, *BOOK]), ([TITLES, *BOOK[:3]], MARKET)])
def test_two_tables_on_one_sheet_are_refused_as_such(tables, put):
    with pytest.raises(InputError, match="row 6 is the header of a second table"):
        read(put("both.xlsx", [*tables[0], [], *tables[1]]))


@pytest.mark.parametrize("name", ["Gesamtergebnis", "Yhteensä", "合計", "EU"])
@pytest.mark.parametrize("row", [1, 4])
def test_a_zone_that_adds_up_the_others_is_refused_in_any_language(name, row, put):
    zones = put("zones.csv", [*MARKET[:row], [name, 110, 65, 40], *MARKET[row:]])
    for bids in (BOOK, [*BOOK, [name, 88.5, 111]]):
        with pytest.raises(InputError, match=f"row {row + 1}, column 'zone': '{name}' is a row of totals"):
            read(put("bids.csv", [TITLES, *bids]), zones)


@pytest.mark.parametrize(("zone", "parts"), [(["Alle", 110, 0, 0], "DE, FR, BE"), (["West", 60, 35, 20], "FR, BE")])
def test_a_zone_that_may_be_a_sum_is_noted(zone, parts, put):
    dataset = read(put("bids.csv", [TITLES, *BOOK]), put("zones.csv", [*MARKET, zone]))
    assert f"the sum of that of {parts}. It counts as a zone" in notes(dataset)


@pytest.mark.parametrize(("name", "bids"), [("North", [["North", 5, 9]]), ("North", [["North", 0, 0]]), ("NL", [])])
def test_a_real_zone_may_equal_the_rest(name, bids, put):
    dataset = read(put("bids.csv", [TITLES, *BOOK, *bids]), put("zones.csv", [*MARKET, [name, 110, 65, 40]]))
    assert (len(dataset[0].zones), dataset.notes) == (4, ())


@pytest.mark.parametrize("column", [None, "auction", "date", "product"])
@pytest.mark.parametrize("copy", ["file", "sheet", "paste"])
def test_a_copy_counts_once_with_a_note(copy, column, put):
    rows = [[*TITLES, column], *([*row, "2024-01-05"] for row in BOOK)] if column else [TITLES, *BOOK]
    zones = put("zones.csv", MARKET)
    data = {
        "file": lambda: [put("bids (1).csv", rows), put("bids.csv", rows)],
        "sheet": lambda: put("bids.xlsx", xlsx_bytes(rows, rows)),
        "paste": lambda: put("bids.csv", csv_text(rows) * 2),
    }[copy]()
    dataset = read(data, zones)
    assert offered(dataset) == [111]
    assert dataset[0].name == ("2024-01-05" if column else "auction")
    assert len(dataset.notes) == 1 and "count once" in notes(dataset)


def test_a_sorted_copy_counts_once_but_equal_days_count_each(put):
    zones, rows = put("zones.csv", MARKET), [TITLES, *BOOK]
    files = [put("a - Copy.csv", [TITLES, *sorted(BOOK)]), put("a.csv", rows), put("b.csv", rows[:3])]
    assert [auction.name for auction in read(files, zones)] == ["a", "b"]
    assert offered(read([put("2024-01-05.csv", rows), put("2024-01-06.csv", rows)], zones)) == [111, 111]


@pytest.mark.parametrize("times", [2, 3, 4])
def test_bids_pasted_again_without_a_header(times, put):
    zones = put("zones.csv", MARKET)
    with pytest.raises(InputError, match="row 8 onwards repeats all 6 bids"):
        read(put("bids.csv", [TITLES, *BOOK * times]), zones)
    assert f"each bid is listed {times} times" in notes(read(put("bids.csv", [TITLES, *sorted(BOOK * times)]), zones))
    named = [[*TITLES, "provider"], *([*row, firm] for firm in range(times) for row in BOOK)]
    assert read(put("bids.csv", named), zones).notes == ()


def test_sound_random_markets_get_no_note():
    random = np.random.default_rng(3)
    auctions, zones = np.repeat(np.arange(300), 12), np.tile(list("ABCD"), 900)
    bids = {"auction": auctions, "zone": zones, "price": random.integers(1, 9, 3600), "mw": random.integers(1, 4, 3600)}
    market = {
        "auction": auctions[::3],
        "zone": zones[:1200],
        "demand": random.integers(1, 5, 1200),
        "transfer_limit": 1,
    }
    assert read(pd.DataFrame(bids), pd.DataFrame(market)).notes == ()
