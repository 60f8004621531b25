"""Plain tables of prices."""

import numpy as np
import pandas as pd
import pytest

from fcr_opt import InputError, clear, limits, read
from tests.data.regelleistung.test_resaved import profit
from tests.data.samples import ZONES, results

pytestmark = pytest.mark.filterwarnings("ignore::fcr_opt.FcrWarning")

BY_PRODUCT = "date,product,price\n2025-03-01,NEGPOS_00_04,30\n2025-03-02,00:00-04:00,40\n2025-03-03,00_04,50\n"
BY_START = "start,price\n2025-03-01 00:00,30\n2025-03-02 00:00,40\n2025-03-03 00:00,50\n"


def prices(data, zone=""):
    return {name: answer.prices[zone] for name, answer in read(data).published.items()}


@pytest.mark.parametrize("text", [BY_PRODUCT, BY_START])
def test_a_table_without_zones_is_for_the_zone_asked_for(text, put):
    assert profit(put("prices.csv", text)) == 200 + 300 + 400


@pytest.mark.parametrize("first_day", ["2025-03-29", "2025-10-25"])
@pytest.mark.parametrize("step", ["product", "h", "15min"])
@pytest.mark.parametrize("zone", [None, "Europe/Berlin", "UTC", "Asia/Kolkata"])
def test_times_find_their_product_across_clock_changes(first_day, step, zone, put):
    local = pd.date_range(first_day, periods=280, freq="15min", tz="Europe/Berlin")
    local = local[{"product": (local.hour % 4 == 0) & (local.minute == 0), "h": local.minute == 0}.get(step, ...)]
    euros = 100 * local.day + local.hour // 4
    names = [f"{time:%Y-%m-%d}/NEGPOS_{time.hour // 4 * 4:02}_{time.hour // 4 * 4 + 4:02}" for time in local]
    table = pd.DataFrame({"start": local.tz_convert(zone) if zone else local.tz_localize(None), "price": euros})
    expected = dict(zip(names, 100 * np.asarray(euros), strict=True))
    assert prices(table[::-1]) == prices(put("prices.csv", table.to_csv(index=False))) == expected


@pytest.mark.parametrize(
    "text",
    [
        "start (UTC),price\n2025-07-01 22:00,12.5\n2025-07-02 18:00,7",
        "start,price\n2025-07-01T22:00:00.000Z,12.5\n2025-07-02 20:00 CEST,7",
        "start,price\n2 Jul 2025 12:00 AM,12.5\n2 Jul 2025 8:00 PM,7\n3 Jul 2025 4:00 AM,",
        "date;start;price\n02.07.2025;00:00;12,50\n02.07.2025;20:00;7\n02.07.2025;16:00;-",
        "date,start,product,price\n2025-07-01,2025-07-01T22:00Z,0-4,12.5\n2025-07-02,2025-07-02T18:00Z,20-24,7",
        "start,price\n45840,12.5\n45840.8333333,7",
        "start,end,price\n2025-07-02 00:00,2025-07-02 04:00,12.5\n2025-07-02 20:00,2025-07-03 00:00,7",
        "date,product,reserve,price\n2025-07-02,00_04,fcr,12.5\n2025-07-02,20_24,FCR,7\n2025-07-02,20_24,FFR,9",
    ],
)
def test_ways_to_write_two_prices(text, put):
    assert prices(put("prices.csv", text)) == {"2025-07-02/NEGPOS_00_04": 1250, "2025-07-02/NEGPOS_20_24": 700}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,reserve,product,price\n2025-01-01,FFR,NEG_00_04,28", "row 2, column 'reserve': 'FFR' is not FCR"),
        ("start,reserve,price\n2025-01-01 00:00,FCR-D,28", "'FCR-D' is not FCR"),
        ("date,product,price\n2025-01-01,POS_00_04,28", "'POS_00_04' is a product of aFRR or mFRR"),
        ("start,price\n2025-01-01 23:00,1\n2025-01-02 03:00,2", "row 2.* not the start of NEGPOS_20_24.*time zone"),
        ("start,price\n2025-01-01 00:00,1\n2025-01-01 01:00,2", "row 3.*differs from .*row 2, but a prices table"),
        ("start,end,price\n2025-01-01 00:00,2025-01-01 08:00,1", "is after the end of NEGPOS_00_04"),
        ("date,product,price\n2025-01-01,04_08,1\n2025-01-01,00_24,2", "NEGPOS_04_08 overlaps NEGPOS_00_24"),
        ("start,price\n2025-01-01 00:00,-5", "is negative"),
        ("start,price\n2025-01-01 00:00,-", "no prices below"),
    ],
)
def test_what_is_no_fcr_price_is_refused(text, cause, put):
    with pytest.raises(InputError, match=cause):
        read(put("prices.csv", text))


@pytest.mark.parametrize("rows", [1, 2])
@pytest.mark.parametrize("with_zones", [True, False])
def test_bids_that_lack_their_mw_are_told_so(rows, with_zones, put):
    table = [["date", "product", "zone", "price"], *(["2025-01-01", "00_04", "DE", price] for price in range(rows))]
    with pytest.raises(InputError, match="column 'mw'"):
        clear(put("bids.csv", table), put("zones.csv", ZONES) if with_zones else None)


def test_prices_continue_results_and_may_not_contradict_them(put):
    published = put("results.csv", results({"DE": (200, 30)}, day="2025-03-01"))
    table = pd.DataFrame({"date": ["2025-03-02", "2025-03-01"], "product": "04_08", "zone": ["Germany", "de"]})
    assert list(prices([table.assign(price=[40, 30]), published], "DE").values()) == [3000, 4000]
    with pytest.raises(InputError, match=r"index 1.*31 is not the published 30\.00"):
        read([table.assign(price=[40, 31]), published])


def test_the_size_limit(put, monkeypatch):
    monkeypatch.setattr(limits, "MAX_PRICE_ROWS", 2)
    with pytest.raises(InputError, match="has 3 rows; the limit is 2"):
        read(put("prices.csv", BY_START))
