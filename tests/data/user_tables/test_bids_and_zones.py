"""Users' own bids and zones tables."""

import datetime
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from fcr_opt.data.output.folder import Folder
from fcr_opt.data.read import read, read_auctions
from fcr_opt.errors import FcrWarning, InputError
from fcr_opt.market.auction import Auction, Bids, Zone
from fcr_opt.market.reserve import FCR
from fcr_opt.market.tables import auction_tables
from tests.data.samples import BIDS, BIDS_AS_READ, ZONES, described, listed, save


def frame(rows):
    return pd.DataFrame(rows[1:], columns=rows[0])


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("zone", "FX", "'FX' is an unknown zone"),
        ("zone", "fr", "did you mean 'FR'"),
        ("zone", "", "an empty cell is not a name"),
        ("mw", 2.5, "2.5'? is not a whole number of MW"),
        ("mw", -1, "-1'? is negative"),
        ("mw", 100_001, "above the limit of 100,000 MW"),
        ("price", -0.01, "-0.01'? is negative"),
        ("price", "inf", "'inf' is not a finite number"),
        ("price", "1e999", "not a finite number"),
        ("price", "NaN", "'NaN' is not a number"),
        ("price", "cheap", "'cheap' is not a number"),
        ("price", "", "an empty cell is not a number"),
        ("price", 0.005, "0.005'? has a fraction of a cent"),
        ("price", 1_000_000.01, "above the limit of 1,000,000 EUR/MW"),
        ("indivisible", "maybe", "'maybe' is none of"),
        ("provider", "x" * 201, "longer than the limit"),
    ],
)
def test_a_bad_cell_is_named_by_file_row_column_and_value(suffix, column, value, cause, put, zones):
    rows = [list(row) for row in BIDS]
    rows[3][BIDS[0].index(column)] = value
    with pytest.raises(InputError, match=rf"bids\.{suffix}, row 4, column '{column}': .*{cause}"):
        read(put(f"bids.{suffix}", rows), zones)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("zone,demand\nDE,9\n", "row 1: missing columns 'import_limit', 'export_limit' .or 'transfer_limit'"),
        ("zone,demand,transfer_limit\n", "a header but no zones"),
        ("zone,demand,transfer_limit\nDE,9,1\nDE,3,1\n", "row 3, column 'zone': 'DE' is listed twice"),
        ("zone,demand,transfer_limit\nDE,9,\n", "row 2, column 'transfer_limit': an empty cell"),
        ("zone,demand,transfer_limit\nDE,9,1\nFR,2,1\nTotal,11,2\n", "row 4.*row of totals"),
        ("zone,demand,transfer_limit\nDE,60000,1\nFR,60000,1\n", "total demand is 120,000"),
        ("zone,demand,transfer_limit,import_limit\nDE,9,1,2\n", "row 2.*contradicts the transfer_limit"),
        ("zone,demand,transfer_limit,block\nDE,9,1,\nFR,2,1,de\n", "row 3.*differs from 'DE' only in case"),
        ("auction,zone,demand,transfer_limit\na,DE,9,1\nb,DE,9,1\n", "missing column 'auction'"),
        ("zone,price,mw\nDE,1,1\n", "given as the zones, but is not a zones table"),
    ],
)
def test_bad_zones(text, cause, put):
    with pytest.raises(InputError, match=cause):
        read(put("bids.csv", BIDS), put("zones.csv", text))


def test_what_is_missing_is_said(put, zones):
    with pytest.raises(InputError, match="zones are missing: give zones="):
        read(put("bids.csv", BIDS))
    with pytest.raises(InputError, match="the bids are missing"):
        read(zones)
    with pytest.raises(InputError, match=r"bids\.csv, row 1: missing column 'mw'"):
        read(put("bids.csv", "zone,price\nFR,1\n"), zones)
    with pytest.raises(InputError, match="a header but no bids"):
        read(put("bids.csv", BIDS[:1]), zones)
    for nothing in ([], None, "", [3]):
        with pytest.raises(InputError, match=r"no data|cannot read"):
            read(nothing)


def test_limits_and_blocks(put):
    zones = "zone,demand,transfer_limit,export_limit,block\nDE,9,3,,G\nDK,2,1,1,G\nFR,5,4,,-\nBE,1,0,,-\n"
    auction = read(put("bids.csv", BIDS), put("zones.csv", zones))[0]
    assert auction.zones == (
        ("DE", 9, 3, 3, "G"),
        ("DK", 2, 1, 1, "G"),
        ("FR", 5, 4, 4, ""),
        ("BE", 1, 0, 0, ""),
    )
    assert auction.blocks.names == ("G", "FR", "BE")


def test_names_stay_text_and_odd_bids_are_accepted(put):
    zones = put("zones.csv", "zone,demand,transfer_limit\nNA,1,1\n001,1,1\n1,1,1\nnull,1,1\n")
    bids = put("bids.csv", "zone,price,mw,indivisible,provider\n001,0,0,0,007\nNA,1,90,YES,None\n1,2,1,,\n")
    assert listed(read(bids, zones)[0]) == [
        ("001", 0, 0, False, "007"),
        ("NA", 100, 90, True, "None"),
        ("1", 200, 1, False, ""),
    ]


def test_a_misspelt_optional_column_is_noted_once(put, zones):
    with pytest.warns(FcrWarning, match="'provder' .did you mean 'provider'") as caught:
        dataset = read(put("bids.csv", "zone,price,mw,provder\nFR,1,1,hydro\n"), zones)
    assert [str(warning.message) for warning in caught] == list(dataset.notes)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert read(dataset).auctions == dataset.auctions


def test_auctions_come_in_order_of_first_appearance_with_their_own_zones(put):
    bids = put("bids.csv", "auction,zone,price,mw\nb,X,1,1\na,X,2,1\nb,Y,3,1\n")
    zones = put("zones.csv", "auction,zone,demand,transfer_limit\na,X,1,0\nc,Z,4,0\nb,Y,2,0\nb,X,3,0\n")
    dataset = read(bids, zones)
    assert [(a.name, [z.name for z in a.zones], a.bids.zone.tolist()) for a in dataset] == [
        ("b", ["Y", "X"], [1, 0]),
        ("a", ["X"], [0]),
        ("c", ["Z"], []),
    ]
    with pytest.raises(InputError, match="row 2, column 'zone': 'Y' is an unknown zone"):
        read(put("bids.csv", "auction,zone,price,mw\na,Y,1,1\n"), zones)
    with pytest.raises(InputError, match="row 3, column 'auction': 'd' is not an auction"):
        read(put("bids.csv", "auction,zone,price,mw\na,X,1,1\nd,X,1,1\n"), zones)


def test_several_bids_files(put, zones):
    first, second = put("low.csv", BIDS), put("high.csv", BIDS[:2])
    assert [(a.name, len(a.bids)) for a in read([first, second], zones)] == [("low", 3), ("high", 1)]
    one = "auction,zone,price,mw\na,FR,1,1\na,FR,1,1\n"
    joined = read([put("one.csv", one), put("two.csv", one + one.replace("a,", "b,"))], zones)
    assert [(a.name, len(a.bids)) for a in joined] == [("a", 2), ("b", 2)]
    with pytest.raises(InputError, match="both list auction 'a', but their bids differ"):
        read([put("one.csv", one), put("two.csv", one + "a,FR,1,1\n")], zones)


@pytest.fixture
def history(put, zones):
    names = [f"2022-01-0{day}/{product}" for day in (1, 2, 3) for product in FCR.products[:3]]
    return put("bids.csv", [["auction", "zone", "price", "mw"], *([name, "FR", 1, 1] for name in names)]), zones


def test_filters_work_alike_on_files_datasets_and_auctions(history):
    whole = read(*history)
    assert (whole[4].date, whole[4].product) == (datetime.date(2022, 1, 2), "NEGPOS_04_08")
    filters = {"start": "2022-01-02", "end": pd.Timestamp("2022-01-02"), "product": ["00_04", "negpos_08_12"]}
    for data in (history, [whole], [list(whole)]):
        assert [a.name for a in read(*data, **filters)] == [
            "2022-01-02/NEGPOS_00_04",
            "2022-01-02/NEGPOS_08_12",
        ]
    assert read_auctions(whole[0]).auctions == (whole[0],)


@pytest.mark.parametrize(
    ("filters", "cause"),
    [
        ({"start": "2023-01-01"}, "no auction matches.*runs from 2022-01-01 to 2022-01-03"),
        ({"product": "20_24"}, "no auction matches.*has the products NEGPOS_00_04"),
        ({"product": ["00_04", "04_09"]}, "unknown product 'NEGPOS_04_09'"),
        ({"start": "01.02.2022"}, "start= must be a date"),
        ({"start": "2022-01-03", "end": "2022-01-01"}, "is after end="),
    ],
)
def test_bad_filters(filters, cause, history):
    with pytest.raises(InputError, match=cause):
        read(*history, **filters)


def test_an_undated_auction_cannot_be_filtered(put, zones):
    with pytest.raises(InputError, match="has no date to select by"):
        read(put("bids.csv", BIDS), zones, start="2022-01-01")


@pytest.mark.parametrize(
    "change",
    [
        lambda bids: bids,
        lambda bids: bids.astype({"price": "float32", "mw": "Int16", "zone": "category"}),
        lambda bids: bids.astype({"price": "Float32"}),
        lambda bids: bids.astype(object),
        lambda bids: bids.astype(str),
        lambda bids: bids.assign(price=[Decimal("10.50"), np.float32(1234.56), 7]),
        lambda bids: bids.assign(indivisible=[False, True, None], provider=bids.provider.replace("", None)),
        lambda bids: bids.set_index("zone"),
    ],
)
def test_dataframes(change):
    bids = change(frame(BIDS))
    before = bids.copy()
    assert listed(read(bids, frame(ZONES).set_index("zone"))[0]) == BIDS_AS_READ
    pd.testing.assert_frame_equal(bids, before)


@pytest.mark.parametrize("value", [np.nan, np.inf, True, [1], 10**400, 1j])
def test_a_bad_dataframe_cell_is_named_by_its_index(value):
    bids = pd.DataFrame({"zone": "FR", "price": pd.Series([1, value], ["x", "y"], object), "mw": 1})
    with pytest.raises(InputError, match="bids DataFrame, row with index y, column 'price'"):
        read(bids, frame(ZONES))


def random_auctions(random):
    names = ["NA", "001", "1", "=SUM(A1)", "-x", "a,b", 'say "hi"', "Zürich", "@home", "TRUE", "1.5", "x;y"]
    auctions = []
    for number in range(random.integers(1, 6)):
        zones = tuple(
            Zone(str(name), *random.integers(0, 3000, 3).tolist(), str(random.choice(["", "", "+pool"])))
            for name in random.choice(names, random.integers(1, 5), replace=False)
        )
        count = random.integers(0, 8)
        bids = Bids.of(
            random.integers(0, len(zones), count),
            random.integers(0, 10 ** random.integers(1, 9), count),
            random.integers(0, 2000, count),
            random.random(count) < 0.3,
            random.choice(["", *names], count).tolist(),
        )
        day, product = datetime.date(2024, 1, 9 - number), FCR.products[number]
        named = (f"{day}/{product}", day, product) if random.random() < 0.5 else (names[number], None, None)
        marks = (random.random(2) < 0.3).tolist()
        auctions.append(Auction(named[0], zones, bids, *named[1:], *marks))
    return auctions


@pytest.mark.parametrize("seed", range(12))
def test_written_tables_read_back_the_same(seed, tmp_path):
    auctions = random_auctions(np.random.default_rng(seed))
    tables = auction_tables(auctions)
    assert described(read(*tables)) == described(auctions)
    folder = Folder(tmp_path)
    paths = [folder.write_csv(name, table) for name, table in zip(("b.csv", "z.csv"), tables, strict=True)]
    assert described(read(*paths)) == described(auctions)


def test_every_cent_survives_text(tmp_path, zones):
    cents = [*range(3000), *np.random.default_rng(0).integers(0, 10**8 + 1, 3000).tolist()]
    for mark in ".,":
        text = "zone;price;mw\n" + "".join(f"FR;{c // 100}{mark}{c % 100:02};1\n" for c in cents)
        assert read(save(tmp_path / "bids.csv", text), zones)[0].bids.price.tolist() == cents


def test_auctions_with_one_name_cannot_share_a_table():
    auction = Auction("a", (Zone("X", 1, 0, 0),), Bids.of(0, [1], 1))
    with pytest.raises(InputError, match="2 auctions are named 'a'"):
        auction_tables([auction, auction])


def with_ids(*ids, auctions="aaaa"):
    return [
        ["auction", "id", "zone", "price", "mw"],
        *([a, i, "FR", 1, 1] for a, i in zip(auctions, ids, strict=False)),
    ]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_ids_are_text_and_unique_within_their_auction(suffix, put, zones):
    dataset = read(put(f"bids.{suffix}", with_ids("007", 7, 7, "x", auctions="abab")), zones)
    assert [auction.bids.id.tolist() for auction in dataset] == [["007", "7"], ["7", "x"]]
    for ids, cause in ((("a", "b", "a"), "row 4.*also the id of an earlier bid"), (("a", "", "c"), "row 3.*is no id")):
        with pytest.raises(InputError, match=cause):
            read(put(f"bids.{suffix}", with_ids(*ids)), zones)


def test_ids_follow_the_filter_and_a_column_of_something_else_gives_none(put, zones):
    path = put("bids.csv", with_ids("x", "y", "z", auctions=["2024-01-01", "2024-01-02", "2024-01-01"]))
    assert read(path, zones, end="2024-01-01")[0].bids.id.tolist() == ["x", "z"]
    dataset = read(put("bids.csv", with_ids(7, 7, 8, 8)), zones)
    assert dataset[0].bids.id.tolist() == ["0", "1", "2", "3"] and "'id' is not used" in dataset.notes[0]


def test_rows_that_are_added_to_numbered_ones_get_new_ids(put, zones):
    for bids in (put("bids.csv", with_ids(0, 1, 1, "")), frame(with_ids("0", "1", "1", None))):
        dataset = read(bids, zones)
        assert dataset[0].bids.id.tolist() == ["0", "1", "2", "3"] and "get a new one" in dataset.notes[0]


def test_row_numbers_as_ids_leave_the_book_as_it_was(put, zones):
    bids = read(put("bids.csv", with_ids(2, 0, 5)), zones)[0].bids
    assert bids.id.tolist() == ["2", "0", "5"] and "given_id" not in bids.stored()
    assert read(put("bids.csv", with_ids(0, "007")), zones)[0].bids.id.tolist() == ["0", "007"]
