"""The operators' own files, checked against pandas' reading of them and against each other."""

import datetime

import pandas as pd
import pytest

from fcr_opt.data.context import Context
from fcr_opt.data.formats.files import sources
from fcr_opt.data.read import read, read_tables
from fcr_opt.data.regelleistung.demands import Demands
from fcr_opt.data.regelleistung.rows import Publications
from fcr_opt.data.regelleistung.tender import NO_ROW, Tenders
from fcr_opt.market.tables import auction_tables
from tests.data.samples import described

SECOND_TENDER = ("bids of a second tender in DK are left out: 2022-03-06",)


@pytest.fixture(scope="module")
def history(real_data):
    return read(real_data / "history")


@pytest.mark.sweep
def test_every_file_is_read_without_alarm(quarter, history, real_data):
    day = read(real_data / "2024-02-06")
    assert set((quarter + day + history).sources) == {path for path in real_data.rglob("*") if path.is_file()}
    assert (len(quarter), len(day)) == (540, 6) and (len(quarter.published), len(day.published)) == (540, 6)
    assert (quarter.notes, history.notes) == (SECOND_TENDER, ())
    assert day.notes == ("without a demand file, core shares and export limits follow the formulas: 2024-02-06",)


@pytest.mark.sweep
def test_march_equals_a_plain_reading_without_the_second_tender(quarter, real_data):
    (path,) = (real_data / "2022-q1").glob("RESULT_LIST*03.xlsx")
    plain = pd.read_excel(path, engine="calamine")
    names = plain["DATE_FROM"].dt.strftime("%Y-%m-%d/") + plain["PRODUCT"]
    main_price = [quarter.published[n].prices[c] for n, c in zip(names, plain["COUNTRY"], strict=True)]
    main = (plain["SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] * 100).round() == main_price
    assert (~main).sum() == 12
    columns = ["COUNTRY", "OFFERED_CAPACITY_PRICE_[EUR/MW]", "OFFERED_CAPACITY_[MW]"]
    expected = plain[columns].assign(whole=plain["NOTE"] == "INDIVISIBLE", name=names)[main]
    bids, _ = auction_tables(read(quarter, start="2022-03-01", end="2022-03-31"))
    ours = bids[["zone", "price", "mw", "indivisible", "auction"]]
    assert ours.to_numpy().tolist() == expected.sort_values("name", kind="stable").to_numpy().tolist()


def test_the_resaved_csv_equals_a_plain_reading(history, real_data):
    plain = pd.read_csv(real_data / "history/FCR_prices_2024.csv", sep=";", decimal=",", na_values="-")
    plain = plain[plain["TENDER_NUMBER"] == 1]
    names = pd.to_datetime(plain["DATE_FROM"], format="%d.%m.%Y").dt.strftime("%Y-%m-%d/") + plain["PRODUCTNAME"]
    for code, country in (("CH", "SWITZERLAND"), ("CZ", "CZECH_REPUBLIC")):
        expected = (plain[f"{country}_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] * 100).round().fillna(-1)
        assert [history.published[name].prices.get(code, -1) for name in names] == expected.tolist()


@pytest.mark.sweep
def test_the_demand_file_alone_tells_the_same_tenders_apart(quarter, real_data):
    folder = real_data / "2022-q1"
    files = [*folder.glob("RESULT_LIST*03.xlsx"), *folder.glob("LIST_OF*03.xlsx")]
    dataset = read(files)
    assert dataset.notes == SECOND_TENDER
    assert described(dataset) == described(read(quarter, start="2022-03-01", end="2022-03-31"))
    for name, answer in dataset.published.items():
        assert answer.prices.items() <= quarter.published[name].prices.items()


@pytest.mark.sweep
def test_date_filters_give_the_same_auctions(quarter, real_data):
    days = {"start": "2022-01-31", "end": "2022-01-31"}
    assert described(read(real_data / "2022-q1", **days)) == described(read(quarter, **days))


def test_the_day_with_only_a_second_tender(history):
    only_second = {answer.date for answer in history.published.values() if answer.tender == 2}
    assert only_second == {datetime.date(2021, 10, 3)}


@pytest.mark.sweep
def test_demand_files_agree_with_results_and_formulas_except_where_known(real_data):
    context, files = Context(), Publications()
    for source in sources(real_data / "history", context):
        for table in read_tables(source, context) if source.label.endswith(("2020.xlsx", "2021.xlsx")) else ():
            files.add(table, context)
    differing = set()
    for slot in files.demands.keys() & files.results.keys():
        main = min(files.demands[slot])
        demand, result = files.demands[slot][main], files.results[slot][main]
        zones = Demands(Tenders(slot, main, demand, result, [], []), (), context).zones()
        by_formula = Demands(Tenders(slot, main, NO_ROW, result, [], []), (), Context()).zones()
        assert [zone[:2] for zone in zones] == [zone[:2] for zone in by_formula]
        if slot.date >= datetime.date(2020, 7, 1):
            differing |= {(str(slot.date), zone.name) for zone in set(zones) - set(by_formula)}
    assert differing == {("2020-07-01", "CH")}
    assert context.notes() == ["the demand file's total is not the sum of its countries, which is used: 2020-10-29"]
