"""The auction, date and product columns of users' own tables."""

import datetime

import pytest

from fcr_opt.data.read import read
from fcr_opt.errors import InputError
from fcr_opt.market.tables import auction_tables
from tests.data.samples import described

FIFTH, SIXTH = datetime.date(2024, 1, 5), datetime.date(2024, 1, 6)
EARLY, LATE = "NEGPOS_00_04", "NEGPOS_04_08"
DAYS = ("date,product", "2024-01-05,00_04", "2024-01-05,04_08", "2024-01-06,00_04")


def bids_text(titles, *keys):
    """Auction n has two bids of n MW, which are not adjacent."""
    rows = (f"{key},FR,{price},{n}\n" for price in (1, 2) for n, key in enumerate(keys, 1))
    return f"{titles},zone,price,mw\n" + "".join(rows)


def zones_text(titles, *keys):
    """Row n has a demand of n MW."""
    return f"{titles},zone,demand,transfer_limit\n" + "".join(f"{key},FR,{n},0\n" for n, key in enumerate(keys, 1))


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        (("date", "2024-01-06", "05.01.2024"), [("2024-01-06", SIXTH, None), ("2024-01-05", FIFTH, None)]),
        (("product", "0-4h", "04:00 - 08:00"), [(EARLY, None, EARLY), (LATE, None, LATE)]),
        (("Datum,Produkt", "05.01.2024,00_04"), [(f"2024-01-05/{EARLY}", FIFTH, EARLY)]),
        (("auction,product", "2024-01-05,04_08"), [(f"2024-01-05/{LATE}", FIFTH, LATE)]),
        (("auction,date", "00_04,2024-01-05"), [(f"2024-01-05/{EARLY}", FIFTH, EARLY)]),
        (("date,product", "2024-01-05,peak"), [("2024-01-05/peak", FIFTH, "peak")]),
        (("auction,date", "a,2024-01-05", "b,2024-01-05"), [("a", FIFTH, None), ("b", FIFTH, None)]),
        (
            ("auction,date,product", "a,2024-01-05,00_04", "a,2024-01-06,00_04"),
            [(f"2024-01-05/{EARLY}/a", FIFTH, EARLY), (f"2024-01-06/{EARLY}/a", SIXTH, EARLY)],
        ),
        (("auction,date", "2024-01-05,2024-01-06"), [("2024-01-05", SIXTH, None)]),
        (("auction,date,product", "2024-01-05 08h,,"), [("2024-01-05 08h", None, None)]),
        (("auction", "2024-01-05/00_04"), [("2024-01-05/00_04", FIFTH, EARLY)]),
    ],
)
def test_the_columns_split_and_name_the_auctions(table, expected, put, zones):
    dataset = read(put("bids.csv", bids_text(*table)), zones)
    assert [(a.name, a.date, a.product) for a in dataset] == expected
    assert [a.bids.mw.tolist() for a in dataset] == [[n, n] for n in range(1, len(table))]
    assert dataset.notes == ()
    assert described(read(*auction_tables(dataset))) == described(dataset)


def test_spellings_of_one_day_and_product_are_one_auction(put, zones):
    dataset = read(put("bids.csv", bids_text("date,product", "2024-01-05,00_04", f"5.1.2024,{EARLY}")), zones)
    assert [a.bids.mw.tolist() for a in dataset] == [[1, 2, 1, 2]]


@pytest.mark.parametrize(
    ("table", "demands"),
    [
        (("date,product", *DAYS[:0:-1]), [3, 2, 1]),
        (("auction", "2024-01-05/00_04", f"2024-01-05/{LATE}", f"2024-01-06/{EARLY}"), [1, 2, 3]),
        (("date", "2024-01-05", "2024-01-06", "2024-01-07"), [1, 1, 2]),
        (("product", "00_04", "04_08", "08_12"), [1, 2, 1]),
    ],
)
def test_zones_by_day_or_product_and_the_filters(table, demands, put):
    files = put("bids.csv", bids_text(*DAYS)), put("zones.csv", zones_text(*table))
    assert [a.zones[0].demand for a in read(*files)] == demands
    assert [a.name for a in read(*files, end="2024-01-05", product="00_04")] == [f"2024-01-05/{EARLY}"]


def test_zones_rows_without_bids(put):
    bids = put("bids.csv", bids_text(DAYS[0], DAYS[1], DAYS[3]))
    assert [len(a.bids) for a in read(bids, put("zones.csv", zones_text(*DAYS)))] == [2, 0, 2]
    by_product = read(bids, put("zones.csv", zones_text("product", "00_04", "04_08")))
    assert len(by_product) == 2 and f"no bids go with the rows for: {LATE}" in by_product.notes[0]


def test_the_zones_table_can_date_named_auctions(put):
    zones = put("zones.csv", zones_text("auction,date", "a,2024-01-05", "b,2024-01-06"))
    dataset = read(put("bids.csv", bids_text("auction", "a", "b")), zones, start=SIXTH)
    assert [(a.name, a.date, a.zones[0].demand) for a in dataset] == [("b", SIXTH, 2)]


def test_files_named_by_day_with_a_product_column(put, zones):
    files = [put(f"{day}.csv", bids_text("product", "00_04", "04_08")) for day in (FIFTH, SIXTH)]
    assert [a.name for a in read(files, zones)] == [f"{d}/{p}" for d in (FIFTH, SIXTH) for p in (EARLY, LATE)]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (("date", "2024-01-05", ""), "row 3, column 'date': an empty cell is not a date"),
        (("date,product", "2024-01-05,00_04", "2024-01-05,"), "row 3, column 'product': an empty cell"),
        (("date", "05/01/2024"), "ambiguous.*date_order="),
        (("date", "2024-01-05", "2024-01-06"), "row 3: '2024-01-06' is not an auction in"),
    ],
)
def test_rows_whose_auction_is_unclear_are_refused(table, cause, put):
    with pytest.raises(InputError, match=cause):
        read(put("bids.csv", bids_text(*table)), put("zones.csv", zones_text("date", "2024-01-05")))


@pytest.mark.parametrize("day", ["12/01/2024", "01/12/2024"])
def test_a_twelve_may_be_the_day_or_the_month(day, put, zones):
    with pytest.raises(InputError, match="ambiguous"):
        read(put("bids.csv", f"date,zone,price,mw\n{day},FR,1,1\n"), zones)


def test_interleaved_auctions_keep_their_bids_in_order(put, zones):
    rows = [["ab"[number % 2], "FR", number, 1] for number in range(200)]
    dataset = read(put("bids.csv", [["auction", "zone", "price", "mw"], *rows]), zones)
    assert [a.bids.price.tolist() for a in dataset] == [list(range(first, 20_000, 200)) for first in (0, 100)]


def test_one_marked_zone_marks_its_auction(put):
    zones = put("zones.csv", "auction,zone,demand,transfer_limit,accepted_only\na,DE,1,1,yes\na,FR,2,1,\nb,FR,2,1,\n")
    dataset = read(put("bids.csv", "auction,zone,price,mw\na,FR,1,1\nb,FR,1,1\n"), zones)
    assert [auction.accepted_only for auction in dataset] == [True, False]


@pytest.mark.parametrize("column", ["indivisible", "provider", "technology", "estimated"])
def test_two_lists_of_an_auction_must_agree_in_every_column(column, put, zones):
    files = [put(f"{cell}.csv", f"auction,zone,price,mw,{column}\na,FR,1,1,{cell}\n") for cell in ("yes", "no")]
    with pytest.raises(InputError, match="their bids differ"):
        read(files, zones)
