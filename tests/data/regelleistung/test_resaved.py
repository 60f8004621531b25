"""The operators' files as their users join, repeat and trim them."""

import datetime

import pandas as pd
import pytest

from fcr_opt import InputError, backtest, read
from tests.data.regelleistung.tender_samples import bids, overview, separate_blocks, without
from tests.data.samples import DAY, POOLED_DAY, described, results

pytestmark = pytest.mark.filterwarnings("ignore::fcr_opt.FcrWarning")


def frame(table):
    return pd.DataFrame(table[1:], columns=table[0])


def priced(prices, days, product="NEGPOS_00_04", **options):
    """Results in which Germany and France were paid each price on its day."""
    tenders = ({"DE": (200, price), "FR": (200, price)} for price in prices)
    tables = [
        frame(results(each, day=day, product=product, **options)) for each, day in zip(tenders, days, strict=True)
    ]
    return pd.concat(tables, ignore_index=True)


def german(data, **options):
    return {name: answer.prices["DE"] / 100 for name, answer in read(data, **options).published.items()}


def profit(data, **options):
    """Of 10 MW that cost 10 EUR/MW."""
    result = backtest(data, zone="DE", costs="10@10", learners="truthful", **options)
    return result.to_json()["total"]["learners"]["truthful"]["profit"]


def repeated(table, day, hours, step="h", zone=None):
    first, last = (pd.Timestamp(f"{day} {hour:02}:00", tz="Europe/Berlin") for hour in hours)
    times = pd.date_range(first, last, freq=step, inclusive="left")
    times = times.tz_convert(zone) if zone else times.tz_localize(None)
    return pd.concat([table.assign(DATE_FROM=time) for time in times], ignore_index=True)


def test_old_and_new_titles_side_by_side(put):
    both = pd.concat([priced([30], ["2022-09-06"]), priced([40], ["2022-09-07"], newer=True)])
    assert profit(put("results.csv", both.to_csv(index=False))) == 200 + 300
    both["DE_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] = [30, 40]
    assert list(german(both).values()) == [30, 40]
    both["DE_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"] = [30, 41]
    with pytest.raises(InputError, match=r"'GERMANY_SETTLEMENT.*: 40 contradicts the row's other price of DE"):
        read(both)


def test_files_with_different_countries_of_one_tender_join():
    whole = frame(overview())
    parts = [frame(without(overview(), name)) for name in ("FRANCE", "GERMANY")]
    assert read(parts).published == read(whole).published


@pytest.mark.parametrize(("day", "step", "zone"), [("2025-03-04", "h", None), ("2025-10-26", "15min", "UTC")])
def test_results_repeated_within_their_product(day, step, zone, put):
    early, late = priced([30], [day]), priced([40], [day], "NEGPOS_04_08")
    table = pd.concat([repeated(early, day, (0, 4), step, zone), repeated(late, day, (4, 8), step, zone)])
    path = put("results.csv", table.to_csv(index=False))
    assert german(table) == german(path) == {f"{day}/NEGPOS_00_04": 30, f"{day}/NEGPOS_04_08": 40}
    assert profit(path) == 500


@pytest.mark.parametrize("zone", [None, "UTC"])
@pytest.mark.parametrize("day", [DAY, datetime.date(2021, 10, 31)])
def test_bids_and_demands_repeated_by_the_hour_count_once(day, zone):
    tables = [frame(each).assign(DATE_FROM=day, PRODUCT="00_04") for each in (bids(day=DAY), separate_blocks())]
    assert described(read([repeated(each, day, (0, 4), zone=zone) for each in tables])) == described(read(tables))


@pytest.mark.parametrize(
    ("times", "product", "cause"),
    [
        (["2025-03-03 23:00", "2025-03-04 00:00"], "00_04", "is at 23:00, not the start of NEGPOS_00_04.*time zone"),
        (["2025-03-03 23:00", "2025-03-04 23:00"], "20_24", "is at 23:00, not the start of NEGPOS_20_24"),
        (["2025-03-04 00:00", "2025-03-04 01:00"], "00_04", "both give tender 1 of 2025-03-04/NEGPOS_00_04"),
    ],
)
def test_times_that_do_not_fit_are_refused(times, product, cause):
    with pytest.raises(InputError, match=cause):
        read(priced([30, 40], times, product))


def test_without_tender_numbers():
    table = priced([30, 40, 50], ["2025-03-01", "2025-03-02", "2025-03-03"]).drop(columns="TENDER_NUMBER")
    assert profit(table) == 900
    with pytest.raises(InputError, match="both give tender 1 of 2025-03-01"):
        read(table.assign(DATE_FROM="2025-03-01"))
    assert described(read([frame(bids(day=DAY)), frame(without(separate_blocks(), "ROUND"))]))[0][3][0].demand == 200


@pytest.mark.parametrize("step", [1, -1])
def test_an_unnumbered_second_tender_is_told_by_its_size(step):
    numbered = frame(overview({"DK": (2, 560, 0), "DE": (0, 0, 0)}))
    for table in (numbered.drop(columns="TENDER_NUMBER"), numbered.assign(TENDER_NUMBER="")):
        assert read(table[::step]).published == read(numbered).published


def test_rows_for_a_week_or_another_reserve_are_no_day_of_fcr():
    table = priced([30, 1800, 3], ["2019-07-01", "2019-06-24", "2019-07-02"], "NEGPOS_00_24")
    table = table.assign(DATE_TO=["2019-07-02", "2019-06-30", "2019-07-02"], PRODUCT_TYPE=["FCR", "FCR", "FCR-D"])
    assert german(table) == {"2019-07-01/NEGPOS_00_24": 30} and len(read(table).notes) == 2


def test_a_price_that_does_not_exist_is_left_out():
    table = frame(overview(DK=(0, 0, 0))).assign(**{"CROSSBORDER_SETTLEMENTCAPACITY_PRICE_[EUR/MW]": 0})
    (answer,) = read(table).published.values()
    assert (answer.date, answer.prices, answer.cross_border_price) == (POOLED_DAY, {"DE": 3000, "FR": 800}, None)
    (answer,) = read(frame(overview(FR=(200, 0, 100)))).published.values()
    assert answer.prices["FR"] == 0


@pytest.mark.parametrize(
    ("days", "order"),
    [
        ("06-02-24 07-02-24 13-02-24", "dmy"),
        ("02-06-24 02-07-24 02-13-24", "mdy"),
        ("24-02-06 24-02-07 24-02-13", "ymd"),
    ],
)
def test_dashed_short_dates(days, order):
    table = priced([30, 40, 50], days.split())
    assert [name[:10] for name in german(table, date_order=order)] == ["2024-02-06", "2024-02-07", "2024-02-13"]
    assert profit(table, date_order=order) == 900


@pytest.mark.parametrize(
    ("days", "order"),
    [
        ("06-02-24 13-02-24", None),
        ("24-02-06 24-02-13", None),
        ("24-02-06 24-02-13", "dmy"),
        ("24/02/06 24/02/13", None),
    ],
)
def test_a_year_that_could_come_first_or_last_is_named(days, order):
    with pytest.raises(InputError, match=r"row with index 0.* is ambiguous.*from 2024-02-06 to 2024-02-13 with date_"):
        read(priced([30, 40], days.split()), date_order=order)
