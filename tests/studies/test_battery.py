import datetime
import json
import math

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import fcr_opt
from fcr_opt import FcrWarning, InputError
from fcr_opt.studies.battery.model import Scheduler
from fcr_opt.studies.battery.unit import Unit

pytestmark = pytest.mark.filterwarnings("ignore::fcr_opt.FcrWarning")
HOURS = [f"{hour:02}_{hour + 4:02}" for hour in range(0, 24, 4)]
SPRING, AUTUMN = "2025-03-30", "2025-10-26"


def times_of(first, days=1, step="h"):
    end = pd.Timestamp(first) + pd.Timedelta(days=days)
    return pd.date_range(first, end, freq=step, tz="Europe/Berlin", inclusive="left")


def market(first, days, step="h", seed=0, afrr=True):
    """A prices table and energy prices, of which some are negative."""
    rng, times = np.random.default_rng(seed), times_of(first, days, step)
    energy = pd.DataFrame({"time": times, "price": (60 - 50 * np.cos(times.hour / 2) + rng.normal(0, 30, len(times)))})
    kinds = [("FCR", "NEGPOS", 50), ("aFRR", "POS", 8), ("aFRR", "NEG", 8)][: 3 if afrr else 1]
    rows = [
        (str(day), reserve, f"{direction}_{hours}", "DE", round(usual * rng.lognormal(0, 0.5), 2))
        for day in sorted(set(times.date))
        for reserve, direction, usual in kinds
        for hours in HOURS
    ]
    return pd.DataFrame(rows, columns=["date", "reserve", "product", "zone", "price"]), energy.round({"price": 2})


def run(prices, energy, **options):
    return fcr_opt.battery(prices, energy_prices=energy, **{"zone": "DE", "mw": 5, "mwh": 8} | options)


def best_revenue(unit, times, energy, values):
    """The day as matrices over buying, selling and the 18 products, with the level as a running sum."""
    n, hours = len(times), (times[1] - times[0]).total_seconds() / 3600
    one, zero, inside = np.eye(n), np.zeros((n, n)), np.eye(6)[times.hour // 4]
    none, root = 0 * inside, math.sqrt(unit.efficiency)
    rows = [
        (np.hstack([zero, one, unit.fcr_power * inside, inside, none]), unit.mw),
        (np.hstack([one, zero, unit.fcr_power * inside, none, inside]), unit.mw),
        (np.hstack([one, one, none, none, none]), unit.mw),
        (np.r_[np.zeros(n), np.full(n, hours), np.zeros(18)], unit.cycles * unit.mwh),
    ]
    for before in (np.tri(n), np.tri(n, k=-1)):
        gain, fcr, afrr = (
            np.hstack([root * before, -before / root]) * hours,
            unit.fcr_hours * inside,
            unit.afrr_hours * inside,
        )
        rows += [
            (np.hstack([-gain, fcr, afrr, none]), unit.mwh / 2),
            (np.hstack([gain, fcr, none, afrr]), unit.mwh / 2),
        ]
    constraints = [LinearConstraint(matrix, ub=most) for matrix, most in rows]
    constraints.append(LinearConstraint(np.r_[np.full(n, root), np.full(n, -1 / root), np.zeros(18)], 0, 0))
    cost, whole = np.r_[hours * energy, -hours * energy, -values], np.r_[np.zeros(2 * n), np.ones(18)]
    return -milp(cost, integrality=whole, bounds=Bounds(0), constraints=constraints, options={"mip_rel_gap": 0}).fun


def check(unit, hours, bought, sold, levels, fcr, up, down):
    """Walk through a day, with every reserve called in full."""
    level, slack = unit.mwh / 2, 1e-4
    for into, out, shown, f, u, d in zip(bought, sold, levels, fcr, up, down, strict=True):
        assert min(into, out, f, u, d) >= -slack and into + out <= unit.mw + slack
        assert max(out + u, into + d) + unit.fcr_power * f <= unit.mw + slack
        before, level = level, level + hours * (into * unit.efficiency**0.5 - out / unit.efficiency**0.5)
        assert level == pytest.approx(shown, abs=slack)
        assert min(before, level) - unit.fcr_hours * f - unit.afrr_hours * u >= -slack
        assert max(before, level) + unit.fcr_hours * f + unit.afrr_hours * d <= unit.mwh + slack
    assert level == pytest.approx(unit.mwh / 2, abs=slack) and hours * sum(sold) <= unit.cycles * unit.mwh + slack


def check_table(unit, table):
    hours = (table["time"].iloc[1] - table["time"].iloc[0]).total_seconds() / 3600
    check(unit, hours, *table[["bought_mw", "sold_mw", "level_mwh", "fcr_mw", "afrr_up_mw", "afrr_down_mw"]].T.values)


def test_a_day_on_paper():
    """5 MW, 10 MWh, no losses. Energy costs 50, but 0 at 01:00 and 150 at 18:00; FCR pays 40 in every product.

    Trading buys 5 MWh at 0 and sells them at 150: 750. FCR only holds 4 MW: 6 * 4 * 40 = 960. Hindsight gives up two
    products of 160 for the trade: 640 + 750. One more MW of FCR in either brings 40, and costs 1.25 * 50 or more.
    """
    times = times_of("2025-06-02", 2)
    energy = pd.DataFrame({"time": times, "price": np.select([times.hour == 1, times.hour == 18], [0, 150], 50)})
    prices = market("2025-06-02", 2, afrr=False)[0].assign(price=40)
    plan = run(prices, energy, mw=5, mwh=10, efficiency=1, date="2025-06-04")
    assert plan.revenue == {"trading_only": 750, "fcr_only": 960, "planned": 1390, "hindsight": 1390}
    assert plan.summary["per_mw_and_year"].tolist() == [750 * 73, 960 * 73, 1390 * 73, 1390 * 73]
    document = json.loads(json.dumps(plan.to_json()))
    assert (document["first_day"], document["last_day"]) == ("2025-06-03", "2025-06-03")
    offers = [(each["reserve"], each["product"], each["mw"], each["price"]) for each in document["offers"]]
    assert offers == [("FCR", f"NEGPOS_{HOURS[k]}", 4, 0) for k in (1, 2, 3, 5)]


@pytest.mark.sweep
def test_hindsight_equals_another_model_on_30_random_days_and_every_schedule_can_be_run(monkeypatch):
    best, checked = Scheduler.best, []

    def checking(scheduler, day, energy, *rest):
        schedule = best(scheduler, day, energy, *rest)
        check(unit, 1 if len(energy) < 26 else 0.25, *schedule[1:], *schedule.held[:, times.hour // 4])
        checked.append(day)
        return schedule

    monkeypatch.setattr(Scheduler, "best", checking)
    rng = np.random.default_rng(5)
    for seed in range(30):
        day, step = (SPRING, AUTUMN, "2025-06-02")[seed % 3], "15min" if seed % 5 == 0 else "h"
        draws = rng.uniform([2, 2, 0.7, 0.3, 1, 0, 0.2], [8, 20, 1, 3, 1.5, 0.6, 2]).round(2).tolist()
        names = "mw", "mwh", "efficiency", "cycles", "fcr_power", "fcr_hours", "afrr_hours"
        unit, times = Unit(**dict(zip(names, draws, strict=True))), times_of(day, 1, step)
        prices, energy = market(day, 1, step, seed)
        values = prices["price"].to_numpy() * np.repeat([1, 4, 4], 6)
        found = run(prices, energy, **vars(unit)).revenue
        assert found["hindsight"] == pytest.approx(best_revenue(unit, times, energy["price"].values, values), abs=0.03)
        assert found["trading_only"] == pytest.approx(
            best_revenue(unit, times, energy["price"].values, 0 * values), abs=0.01
        )
    assert len(checked) == 4 * 30


@pytest.mark.slow
@pytest.mark.parametrize(("first", "step"), [("2025-03-28", "15min"), ("2025-10-24", "h")])
def test_the_plan_delivers_what_it_wins_and_is_paid_for_that_alone(first, step):
    prices, energy = market(first, 4, step)
    plan = run(prices, energy)
    offers = plan.past_offers.merge(prices, on=["date", "reserve", "product"], suffixes=("", "_marginal"))
    assert (offers["won"] == (offers["price"] <= offers["price_marginal"])).all() and 0 < offers["won"].mean() < 1
    assert set(offers["reserve"]) == {"FCR", "aFRR"}
    won = offers[offers["won"]]
    total = (won["mw"] * np.where(won["reserve"] == "FCR", won["price_marginal"], 4 * won["price"])).sum()
    for day, rows in plan.schedules.groupby(plan.schedules["time"].dt.date):
        assert rows["time"].tolist() == times_of(day, 1, step).tolist()
        check_table(Unit(mw=5, mwh=8), rows)
        owed = won[won["date"] == str(day)].set_index("product")["mw"]
        for column, direction in (("fcr_mw", "NEGPOS"), ("afrr_up_mw", "POS"), ("afrr_down_mw", "NEG")):
            assert rows[column].tolist() == [owed.get(f"{direction}_{HOURS[t.hour // 4]}", 0) for t in rows["time"]]
    trades = plan.schedules.merge(energy, on="time", suffixes=("_shown", ""))
    total += (trades["price"] * (trades["sold_mw"] - trades["bought_mw"])).sum() / (1 if step == "h" else 4)
    assert plan.revenue["planned"] == pytest.approx(total, abs=0.1)
    by_day = plan.days.pivot(index="date", columns="strategy", values="revenue")
    assert (by_day["hindsight"] >= by_day.max(axis=1) - 0.03).all()


@pytest.mark.slow
def test_changing_a_days_prices_changes_no_offer_for_that_day():
    prices, energy = market("2025-10-24", 4)
    others = market("2025-10-24", 4, seed=1)
    later = prices["date"] >= AUTUMN, energy["time"] >= pd.Timestamp(AUTUMN, tz="Europe/Berlin")
    changed = [
        table.assign(price=table["price"].mask(rows, 3 * other["price"]))
        for table, other, rows in zip((prices, energy), others, later, strict=True)
    ]
    before, after = (
        run(*tables).past_offers.drop(columns="won").set_index("date") for tables in ((prices, energy), changed)
    )
    pd.testing.assert_frame_equal(before.loc[:AUTUMN], after.loc[:AUTUMN])
    assert not before.equals(after)  # the next day's do follow
    for tables in (changed, (prices[~later[0]], energy[~later[1]])):  # the second has no prices of the day yet
        plan = run(*tables, date=AUTUMN, start="2025-10-25")
        pd.testing.assert_frame_equal(plan.offers.set_index("date"), before.loc[[AUTUMN]].iloc[:, 2:])
        assert len(plan.planned_day) == 25 and plan.days_stale == 0
        check_table(Unit(mw=5, mwh=8), plan.planned_day)


@pytest.mark.slow
def test_sizes_side_by_side_equal_single_runs_and_resume(tmp_path, monkeypatch):
    tables = market("2025-01-30", 3, afrr=False)
    both = run(*tables, mwh="10,20", out=tmp_path)
    assert [size["revenue"] for size in both.to_json()["sizes"]] == [run(*tables, mwh=n).revenue for n in (10, 20)]
    assert both.by_month["revenue"].sum() == pytest.approx(both.summary["revenue"].sum())
    monkeypatch.setattr(Scheduler, "best", None)
    assert run(*tables, mwh=[10, 20], out=tmp_path).days.equals(both.days)


def test_days_that_an_input_lacks_are_named_and_not_counted():
    prices, energy = market("2025-06-01", 5)
    lacking = {("2025-06-02", "NEGPOS_08_12"), ("2025-06-05", "POS_00_04")}
    prices = prices[[key not in lacking for key in zip(prices["date"], prices["product"], strict=True)]]
    plan = run(prices, energy.drop(index=60), date="2025-06-08")
    assert sorted(set(plan.days["date"])) == ["2025-06-04", "2025-06-05"] and plan.days_stale == 3
    assert not plan.days.query("date == '2025-06-05'")[["afrr_up", "afrr_down"]].any(axis=None)
    for text in ("FCR prices: 2025-06-02", "energy prices: 2025-06-03", "its prices: 2025-06-05", "end on 2025-06-04"):
        assert any(text in note for note in plan.notes), text


def test_no_offer_exceeds_what_the_block_can_sell():
    history = fcr_opt.generate(2)
    slovenia = next(zone for zone in history[0].zones if zone.name == "SI")
    with pytest.warns(FcrWarning, match="can sell as little as"):
        plan = fcr_opt.battery(history, zone="SI", mw=500, mwh=500)
    prices = fcr_opt.clear(history["2030-01-02"], engine="fast").zones.query("zone == 'SI'")["price"]
    assert plan.revenue["fcr_only"] == pytest.approx((slovenia.demand + slovenia.export_limit) * prices.sum())
    assert plan.past_offers["mw"].max() == slovenia.demand + slovenia.export_limit
    assert plan.generated == ("reserve", "energy")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"zone": "FR"}, "unknown zone 'FR'"),
        ({"efficiency": 90}, "a share such as 0.9"),
        ({"mw": -1}, "mw= must be between"),
        ({"mwh": math.nan}, "mwh= must be between"),
        ({"mw": "ten"}, "must be a number"),
        ({"mw": [1, 2], "mwh": [1, 2, 3]}, "as many sizes"),
        ({"mw": [1, 2], "date": "2025-06-03"}, "give one size"),
        ({"date": datetime.date(2025, 6, 1)}, "no energy prices before"),
        ({"start": "2025-07-01"}, "no day within"),
        ({"energy_prices": None, "date": "2025-06-03"}, "real offers need real energy prices"),
        ({"energy_prices": market("2024-06-01", 1)[1]}, "no day has prices of both"),
    ],
)
def test_what_makes_no_sense_is_refused(options, cause):
    prices, energy = market("2025-06-01", 2, afrr=False)
    with pytest.raises(InputError, match=cause):
        fcr_opt.battery(prices, **{"energy_prices": energy, "zone": "DE", "mw": 10, "mwh": 20} | options)


def test_a_real_week_across_the_change_to_quarter_hours(real_data):
    folder = real_data.parent / "prices"
    if not folder.is_dir():
        pytest.skip("there is no folder of prices beside the operators' files")
    data = [*(real_data / "history").glob("RESULT_OVERVIEW*2025*"), folder / "afrr-2025.csv"]
    plan = run(data, folder / "day-ahead-autumn-2025.csv", mw=10, mwh=20, start="2025-09-28", end="2025-10-04")
    days = [rows for _, rows in plan.schedules.groupby(plan.schedules["time"].dt.date)]
    assert list(map(len, days)) == [24] * 3 + [96] * 4
    for rows in days:
        check_table(Unit(mw=10, mwh=20), rows)
    assert plan.revenue["hindsight"] > plan.revenue["planned"] > plan.revenue["fcr_only"]
