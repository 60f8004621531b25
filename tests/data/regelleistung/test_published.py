"""The three regelleistung.net file kinds, with invented numbers."""

import datetime

import pytest

from fcr_opt.data.formats import workbook
from fcr_opt.data.read import read, read_auctions
from fcr_opt.errors import InputError
from tests.data.samples import (
    BIDS,
    DAY,
    POOLED_DAY,
    PRODUCT,
    ZONES,
    bid_list,
    csv_text,
    demands,
    described,
    listed,
    platform_xlsx,
    results,
)

NAME = f"{DAY}/{PRODUCT}"
BOOK = [("FR", 2, 9, 30.5), ("FR", 2, 9, 30.5), ("DE", 30.5, 6, 30.5, "INDIVISIBLE"), ("DK", 41, 3, 41)]
ANSWER = {"FR": (401, 30.5), "DE": (500, 30.5), "DK": (30, 41), "SI": (10, 30.5)}


@pytest.fixture
def load(put):
    """Reads tables from files whose names say nothing of their kind."""
    return lambda *tables, **options: read([put(f"{n}.csv", rows) for n, rows in enumerate(tables)], **options)


def noted(dataset, text):
    return any(text in note for note in dataset.notes)


@pytest.mark.parametrize("newer", [False, True])
def test_bids_and_results_give_an_auction_with_formula_limits(newer, load):
    dataset = load(bid_list(BOOK), results(ANSWER, newer=newer))
    (auction,) = dataset
    assert (auction.name, auction.date, auction.product, auction.accepted_only) == (NAME, DAY, PRODUCT, True)
    assert listed(auction) == [
        ("FR", 200, 9, False, ""),
        ("FR", 200, 9, False, ""),
        ("DE", 3050, 6, True, ""),
        ("DK", 4100, 3, False, ""),
    ]
    assert auction.zones == (
        ("DE", 500, 350, 150, ""),
        ("DK", 30, 21, 6, ""),
        ("FR", 401, 280, 120, ""),
        ("SI", 10, 10, 100, ""),
    )
    assert dataset.published[NAME].prices == {"DE": 3050, "DK": 4100, "FR": 3050, "SI": 3050}
    assert dataset.published[NAME].cross_border_price == 3050
    assert noted(dataset, "follow the formulas")


@pytest.mark.parametrize("newer", [False, True])
@pytest.mark.parametrize(("day", "blocks"), [(6, ("DE", "DK", "FR", "SI")), (7, ("DE", "FR", "SI"))])
def test_denmark_is_pooled_by_date_not_by_layout(day, blocks, newer, load):
    date = datetime.date(2022, 9, day)
    assert load(bid_list(BOOK, date), results(ANSWER, day=date, newer=newer))[0].blocks.names == blocks


def test_a_demand_file_overrides_the_formulas_and_the_results(load):
    limits = {"GERMANY_BLOCK": (490, 77, 400), "FRANCE_BLOCK": (401, "n.a.", 0), "DENMARK_BLOCK": (30, 0, 31)}
    dataset = load(bid_list(BOOK), results(ANSWER), demands(limits, total=999))
    assert dataset[0].zones == (
        ("DE", 490, 90, 77, ""),
        ("DK", 30, 0, 0, ""),
        ("FR", 401, 401, 120, ""),
        ("SI", 10, 10, 100, ""),
    )
    for text in ("differ on DE", "no export limit for FR", "DK exceeds", "no demand for SI", "total is not"):
        assert noted(dataset, text)


NONE = ("", "")
POOLED_LAYOUTS = {
    "block and countries": {
        "GERMANY_BLOCK": (530, 159, 159),
        "GERMANY_COUNTRY": (500, *NONE),
        "DENMARK_COUNTRY": (30, *NONE),
    },
    "block and Germany": {"GERMANY_BLOCK": (530, 159, 159), "GERMANY_COUNTRY": (500, 150, 150)},
    "block and Denmark": {"GERMANY_BLOCK": (530, 159, 159), "DENMARK_COUNTRY": (30, 100, 9)},
    "Germany carries the limits": {"GERMANY_COUNTRY": (500, 159, 159), "DENMARK_COUNTRY": (30, 100, 0)},
    "the limits are split": {"GERMANY_COUNTRY": (500, 150, 150), "DENMARK_COUNTRY": (30, 9, 9)},
    "each has its own formula": {"GERMANY_COUNTRY": (500, 150, 150), "DENMARK_COUNTRY": (30, 100, 0)},
    "two blocks": {"GERMANY_BLOCK": (500, 159, 159), "DENMARK_BLOCK": (30, 0, 0)},
    "a year with both layouts": {
        "GERMANY_BLOCK": ("", *NONE),
        "DENMARK_BLOCK": ("-", "-", "-"),
        "GERMANY_COUNTRY": (500, 159, 159),
        "DENMARK_COUNTRY": (30, *NONE),
    },
}


@pytest.mark.parametrize("layout", POOLED_LAYOUTS)
@pytest.mark.parametrize("evidence", ["none", "total", "results"])
def test_denmark_counts_once_in_newer_demand_files(layout, evidence, load):
    row = POOLED_LAYOUTS[layout] | {"FRANCE_COUNTRY": (401, 50, 1)}
    tables = [
        bid_list(BOOK, POOLED_DAY),
        demands(row, day=POOLED_DAY, total=931 if evidence == "total" else ""),
    ]
    if evidence == "results":
        tables.append(results({name: ANSWER[name] for name in ("DE", "DK", "FR")}, day=POOLED_DAY, newer=True))
    auction = load(*tables)[0]
    assert [zone[:2] for zone in auction.zones] == [("DE", 500), ("DK", 30), ("FR", 401)]
    assert (auction.blocks.core.tolist(), auction.blocks.ceiling.tolist()) == ([159, 1], [689, 451])


def test_the_results_split_a_block_that_hides_denmark(load):
    row = {"GERMANY_BLOCK": (530, 20, 510), "FRANCE_BLOCK": (401, 50, 1)}
    auction = load(bid_list(BOOK, POOLED_DAY), demands(row, day=POOLED_DAY), results(ANSWER, day=POOLED_DAY))[0]
    assert [zone[:2] for zone in auction.zones[:2]] == [("DE", 500), ("DK", 30)]
    assert (auction.blocks.core[0], auction.blocks.ceiling[0]) == (510, 550)


def test_new_absent_and_unknown_countries(load):
    book = [("DE", 1, 1, 30.5), ("HU", 2, 1, 30.5), ("SI", 3, 1, 3)]
    answer = {"DE": (5, 30.5), "HU": (40, 30.5), "SI": ("-", "n.e.")}
    dataset = load(bid_list(book), results(answer, newer=True))
    assert [bid[0] for bid in listed(dataset[0])] == ["DE", "HU"]
    assert list(dataset.published[NAME].prices) == ["DE", "HU"]
    assert noted(dataset, "SI has no demand")
    with pytest.raises(InputError, match="row 5, column 'COUNTRY': 'XX' is an unknown zone"):
        load(bid_list([*book, ("XX", 1, 1, 1)]), results(answer))


def test_without_results_the_answer_comes_from_the_bid_list(load):
    areas = dict.fromkeys(("GERMANY_BLOCK", "FRANCE_BLOCK", "DENMARK_BLOCK", "SLOVENIA_BLOCK"), (9, 9, 3))
    answer = load(bid_list(BOOK), demands(areas)).published[NAME]
    assert (answer.prices, answer.cross_border_price) == ({"DE": 3050, "DK": 4100, "FR": 3050}, None)


@pytest.mark.parametrize(
    "change",
    [
        lambda row, n: [*row[:6], "", row[7], "", row[9]] if n else row,
        lambda row, n: [*row[:6], row[7], row[9]],
        lambda row, n: [*row[:6], "x", row[7], 900 + n, row[9]] if n else row,
    ],
    ids=["blanked", "removed", "falsified"],
)
def test_the_answers_do_not_reach_the_auction(change, load):
    changed = [change(row, n) for n, row in enumerate(bid_list(BOOK))]
    other_prices = {name: (demand, 7) for name, (demand, _) in ANSWER.items()}
    assert described(load(changed, results(other_prices))) == described(load(bid_list(BOOK), results(ANSWER)))


def two_tenders(first, second):
    """Denmark needs 9 MW at home, gets 2 in the first tender and 7 in the second."""
    return bid_list([("DE", 1, 5, 30.5), ("DK", 4, 2, first), ("DK", 5, 3, second), ("DK", 6, 4, second)])


MAIN = {"DE": (500, 30.5), "DK": (30, 41)}
ROUNDS = ({"GERMANY_BLOCK": (500, 9, 9), "DENMARK_BLOCK": (30, 6, 9)}, {"DENMARK_BLOCK": (7, 0, 7)})


@pytest.mark.parametrize("second", [6, 500])
@pytest.mark.parametrize("evidence", ["results", "demands", "main result only"])
def test_second_tender_bids_are_left_out(second, evidence, load):
    tables = {
        "results": results(MAIN, {"DE": (0, 0), "DK": (7, second)}),
        "demands": demands(*ROUNDS),
        "main result only": results(MAIN),
    }
    dataset = load(two_tenders(41, second), tables[evidence])
    assert dataset[0].bids.price.tolist() == [100, 400]
    assert [zone.demand for zone in dataset[0].zones] == [500, 30]
    assert dataset.published[NAME].prices == {"DE": 3050, "DK": 4100}
    assert dataset.published[NAME].second_tender
    assert noted(dataset, "second tender in DK are left out")


@pytest.mark.parametrize("name", ["DK", "DK1"])
def test_an_own_zones_core_share_tells_the_second_tender_apart(name, load, put):
    """The 7 MW asked for again leave 2 of the core share of 9, so the 8 MW paid 500 came second."""
    book = bid_list([("DE", 1, 5, 30.5), (name, 4, 2, 41), (name, 5, 8, 500)])
    zones = put("zones.csv", [["zone", "demand", "transfer_limit"], ["DE", 5, 0], [name, 30, 21]])
    assert load(book, demands(*ROUNDS), zones=zones)[0].bids.price.tolist() == [100, 400]


def test_a_country_that_sold_only_in_the_second_tender_keeps_no_bid(load):
    assert load(two_tenders(500, 500), results(MAIN, {"DK": (9, 500)}))[0].bids.price.tolist() == [100]


@pytest.mark.parametrize("paid", [41, ""])
def test_second_tender_bids_that_look_the_same_are_kept_with_a_note(paid, load):
    dataset = load(two_tenders(paid, paid), results(MAIN, {"DK": (7, 41)}))
    assert len(dataset[0].bids) == 4
    assert noted(dataset, "cannot be told apart")


@pytest.mark.parametrize("second", [{"DK": (7, "-")}, {"DK": (7, 0)}, {"DE": (0, 0), "DK": (0, 0)}])
def test_a_second_tender_that_bought_nothing_changes_nothing(second, load):
    dataset = load(two_tenders(41, 41), results(MAIN, second))
    assert len(dataset[0].bids) == 4
    assert not noted(dataset, "second tender")


@pytest.mark.parametrize("tenders", [{"first": 2}, {"first": 1}], ids=["absent", "without prices"])
def test_a_day_whose_first_tender_failed(tenders, load):
    failed = [{"DE": (500, "-"), "DK": (30, "-")}] * (tenders["first"] == 1)
    dataset = load(two_tenders(41, 41), results(*failed, MAIN, **tenders))
    answer = dataset.published[NAME]
    assert (len(dataset[0].bids), answer.tender, answer.second_tender) == (4, 2, False)
    assert answer.prices == {"DE": 3050, "DK": 4100}


def test_overlapping_files_give_one_auction(load):
    book, answer = bid_list(BOOK), results(ANSWER)
    expected = described(load(book, answer))
    assert described(load(book, bid_list(BOOK[::-1]), answer, results(ANSWER, newer=True))) == expected
    assert described(load(book + book, answer + answer)) == expected
    with pytest.raises(InputError, match=rf"1\.csv \(3 bids.*0\.csv \(4 bids.*both list {NAME}"):
        load(book, bid_list(BOOK[1:]), answer)
    with pytest.raises(InputError, match=r"2\.csv, row 2 and .*1\.csv, row 2.*differ in 'DK price'"):
        load(book, answer, results(ANSWER | {"DK": (30, 42)}))


def test_each_kind_alone(load):
    with pytest.raises(InputError, match=f"demand is missing for {DAY}.*LIST_OF_TENDERS.*RESULT_OVERVIEW"):
        load(bid_list(BOOK))
    prices = load(results(ANSWER))
    assert (len(prices), list(prices.published)) == (0, [NAME])
    with pytest.raises(InputError, match=r"published results in .*, but no bids.*RESULT_LIST_ANONYM"):
        read_auctions(prices)
    with pytest.raises(InputError, match="no bids to clear"):
        read_auctions(load(demands(*ROUNDS)))
    with pytest.raises(InputError, match="a header but no rows"):
        load(bid_list([]), results(ANSWER)[:1])


def test_bids_for_days_without_demand_are_not_dropped(load):
    tables = bid_list(BOOK), bid_list(BOOK, POOLED_DAY), results(ANSWER)
    with pytest.raises(InputError, match=f"missing for {POOLED_DAY}.*start= and end="):
        load(*tables)
    assert [auction.name for auction in load(*tables, end=DAY)] == [NAME]


def test_rows_that_users_add_are_left_out_but_broken_rows_are_not(load):
    book = bid_list(BOOK)
    dataset = load([*book, ["Average", "", "", "", 18.875]], results(ANSWER))
    assert len(dataset[0].bids) == 4
    assert noted(dataset, "neither a date nor a product: 6")
    with pytest.raises(InputError, match="row 6, column 'DATE_FROM': an empty cell"):
        load([*book, ["", "", "", "", *book[1][4:]]], results(ANSWER))
    with pytest.raises(InputError, match=r"row 2, column 'NOTE'.*plainly"):
        load(bid_list([("DE", 1, 1, 1, "not indivisible")]), results(ANSWER))


def test_a_folder_passes_over_other_reserves_and_own_tables(put, tmp_path):
    files = [put("a.csv", bid_list(BOOK)), put("b.csv", results(ANSWER))]
    put("c.csv", csv_text(demands(*ROUNDS, product="POS_04_08")).replace("FCR", "FFR"))
    own = put("out/bids.csv", BIDS)
    dataset = read(tmp_path)
    assert described(dataset) == described(read(files))
    assert noted(dataset, "'FFR' is not FCR") and noted(dataset, "tables of your own")
    with pytest.raises(InputError, match="read one or the other"):
        read([*files, own])


def test_own_and_published_tables_together(put):
    answer, zones = put("results.csv", results(ANSWER)), put("zones.csv", ZONES)
    what_if = read([put("list.csv", bid_list(BOOK[:3])), answer], zones)
    assert [zone.demand for zone in what_if[0].zones] == [9, 20]
    mine = read([put("bids.csv", f"auction,zone,price,mw\n{NAME},FR,1,1\n"), answer], zones)
    assert mine.published[mine[0].name].prices["FR"] == 3050


def test_downloads_outside_the_dates_are_not_parsed(put, tmp_path, monkeypatch):
    for day in (DAY, POOLED_DAY):
        put(f"bids {day}.xlsx", platform_xlsx(bid_list(BOOK, day)))
        put(f"results {day}.xlsx", platform_xlsx(results(ANSWER, day=day)))
    typed = bid_list(BOOK, DAY, "NEGPOS_00_04") + bid_list(BOOK[:1], str(POOLED_DAY), "NEGPOS_00_04")[1:]
    put("typed.xlsx", platform_xlsx(typed))
    put("typed results.csv", results(ANSWER, day=POOLED_DAY, product="NEGPOS_00_04"))
    parsed, original = [], workbook._read_sheet
    monkeypatch.setattr(workbook, "_read_sheet", lambda *args: parsed.append(args[2]) or original(*args))
    assert [len(auction.bids) for auction in read(tmp_path, start=POOLED_DAY)] == [1, 4]
    assert len(parsed) == 3
    with pytest.raises(InputError, match=f"runs from {DAY} to {POOLED_DAY}"):
        read(tmp_path, start="2030-01-01")


@pytest.mark.parametrize(("demand", "cause"), [("-", "no country has a demand"), (60_000, "total demand is 120,000")])
def test_unusable_demands_name_their_row(demand, cause, load):
    with pytest.raises(InputError, match=rf"1\.csv, row 2, for {NAME}: {cause}"):
        load(bid_list(BOOK), results({"DE": (demand, 1), "FR": (demand, 1)}))


def test_the_dataset_says_whose_limits_it_has(load, put):
    zones = put("zones.csv", [*ZONES, ["DK", 3, 3, 3]])
    assert not load(bid_list(BOOK), results(ANSWER)).own_limits
    assert load(bid_list(BOOK), results(ANSWER), zones=zones).own_limits
    assert not load(BIDS, zones=zones).own_limits


def test_a_zone_paid_two_prices_has_no_published_one(load):
    book = bid_list([("DE", 3, 5, 30.5), ("DE", 4, 4, 41), ("FR", 2, 9, 30.5)])
    dataset = load(book, demands({"GERMANY_BLOCK": (9, 100, 3), "FRANCE_BLOCK": (9, 100, 3)}))
    assert dataset.published[NAME].prices == {"FR": 3050}


def test_a_note_may_be_in_german(load):
    book = bid_list([("DE", 3, 5, 30.5, "UNTEILBAR"), ("DE", 4, 4, 30.5, "teilbar")])
    assert load(book, results({"DE": (9, 30.5)}))[0].bids.indivisible.tolist() == [True, False]
