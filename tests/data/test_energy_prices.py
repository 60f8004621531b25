import datetime

import numpy as np
import pandas as pd
import pytest

from fcr_opt import InputError
from fcr_opt.data.context import Context
from fcr_opt.data.energy_prices import read_energy_prices

AUTUMN = datetime.date(2025, 10, 26)


def series(day, step="h"):
    """Two days, whose prices all differ and start below zero."""
    times = pd.date_range(day, pd.Timestamp(day) + pd.Timedelta(days=2), freq=step, tz="Europe/Berlin")[:-1]
    return pd.Series(np.arange(len(times)) * 30.25 - 40, times)


def comma(price):
    return f"{price:,.2f}".translate(str.maketrans(",.", ".,"))


LAYOUTS = {
    "SMARD": (
        "Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen;DE/AT/LU [€/MWh] Originalauflösungen;"
        "Italien (Nord) [€/MWh] Originalauflösungen",
        lambda t, p: f"{t:%d.%m.%Y %H:%M};01.01.2020 00:00;{comma(p)};-;7,00",
    ),
    "older SMARD": (
        "Datum;Uhrzeit;Frankreich[€/MWh];Deutschland/Luxemburg[€/MWh]",
        lambda t, p: f"{t:%d.%m.%Y;%H:%M};7,00;{comma(p)}",
    ),
    "Energy-Charts": (
        'Date (GMT+1),Day Ahead Auction (DE-LU)\n,"Price (EUR/MWh, EUR/tCO2)"',
        lambda t, p: f"{t.isoformat(timespec='minutes')},{p}",
    ),
    "UTC by offset": ("time,price", lambda t, p: f"{t.tz_convert('UTC')},{p}"),
    "UTC by title": ("time (UTC),price (EUR/MWh)", lambda t, p: f"{t.tz_convert('UTC'):%Y-%m-%d %H:%M},{p}"),
    "local": ("Prices in EUR/MWh\ntime,price", lambda t, p: f"{t:%Y-%m-%d %H:%M},{p}"),
    "zones": ("zone,time,price", lambda t, p: f"FR,{t:%Y-%m-%d %H:%M},7\nDE-LU,{t:%Y-%m-%d %H:%M},{p}"),
}


@pytest.fixture
def read(tmp_path):
    def from_lines(*lines, zone="DE"):
        (tmp_path / "prices.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
        context = Context()
        return read_energy_prices([tmp_path / "prices.csv"], zone, context, []), " ".join(context.notes())

    return from_lines


def rows(layout, prices):
    return [LAYOUTS[layout][1](time, price) for time, price in prices.items()]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_days_across_clock_changes(read, layout):
    for day, step, order in (("2025-03-30", "h", 1), ("2025-10-26", "15min", 1), ("2025-10-25", "h", -1)):
        prices = series(day, step)
        days, notes = read(LAYOUTS[layout][0], *rows(layout, prices)[::order])
        assert {day: list(each) for day, each in days.items()} == prices.groupby(prices.index.date).agg(list).to_dict()
        assert ("German time" in notes) == (layout in ("local", "zones"))


@pytest.mark.parametrize("gap", [[], ["2025-10-26 00:00,n/a"], ["2025-10-26 00:00,"]])
def test_a_day_with_a_gap_is_named_and_left_out(read, gap):
    lines = rows("local", series(AUTUMN))
    days, notes = read("time,price", *gap, *lines[1:], "Total,123")
    assert list(days) == [datetime.date(2025, 10, 27)] and "are missing: 2025-10-26" in notes


@pytest.mark.parametrize(
    ("head", "scale", "tail", "cause"),
    [
        ("time,price", 0.001, "", "look like EUR/kWh on 2025-06-01"),
        ("time,price (ct/kWh)", 1, "", "row 1 gives prices in 'ct'"),
        ("time,price\n,CHF/MWh", 1, "", "row 2 gives prices in 'CHF'"),
        ("time,price", 1, "All prices in EUR/kWh", "row 50 gives prices in 'kWh'"),
        ("time,Day Ahead Auction (CH)", 1, "", "no energy prices for DE, only for CH"),
        ("time,load", 1, "", "missing column 'price'"),
        ("time,price", 1, "2025-06-01 03:00,9", "row 50.* differs from an earlier row's for 2025-06-01 03:00"),
        ("time,price", 1, "2025-03-30 02:00,9", "row 50.* clock change skips"),
        ("time,price", 1, "2025-06-03 24:00,9", "row 50.* give starts"),
        ("time,price", 1, "2025-06-03 00:00,inf", "row 50.* beyond the limit"),
        ("time,price", 1, "2025-06-03 00:00,dear", "row 50.* not a number"),
        ("time,DE", 1, "time,FR\n2025-06-03 00:00,9", "row 50.* heads another table"),
    ],
)
def test_what_could_be_misread_is_refused(read, head, scale, tail, cause):
    with pytest.raises(InputError, match=cause):
        read(head, *rows("local", scale * series("2025-06-01")), tail)


def test_the_real_downloads_agree(real_data):
    folder = real_data.parent / "prices"
    if not folder.is_dir():
        pytest.skip("there is no folder of prices beside the operators' files")
    hourly, own = (read_energy_prices(folder.glob(name), "DE", Context(), []) for name in ("Gro*", "day-ahead*"))
    assert (len(hourly), len(own), len(own[AUTUMN])) == (731, 38, 100)
    for day, prices in own.items():
        assert prices.reshape(len(hourly[day]), -1).mean(axis=1) == pytest.approx(hourly[day], abs=0.011)
