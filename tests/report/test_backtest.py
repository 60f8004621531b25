"""What a backtest and advice say and draw."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fcr_opt.data.generator import generate
from fcr_opt.report.backtest.plots import gain_plot, regret_plot, revenue_plot
from fcr_opt.report.views import view_of
from fcr_opt.report.write import write_report
from fcr_opt.studies.backtest.advise import advise
from fcr_opt.studies.backtest.run import backtest
from tests.report.words import sentences
from tests.studies.backtest.samples import ZONES, answer, books, days, provider_of, results


@pytest.mark.slow
def test_the_page_works_offline_and_leads_with_the_conclusion(tmp_path):
    result = backtest(generate(5), zone="DE", costs="5@20", learners="exp3", runs=2, product="NEGPOS_00_04")
    html = write_report(result, tmp_path).read_text(encoding="utf-8")
    assert set(re.findall(r'(?:src|href)="(\w+):', html)) == {"data"}
    order = [
        "at cost would have earned",
        "clairvoyant",
        "synthetic",
        "<h2>Revenue over time",
        "<h2>Regret",
        "<h2>Bids against prices",
    ]
    assert sorted(order, key=html.index) == order
    assert pd.read_csv(tmp_path / "profit.csv")["profit"].tolist() == pytest.approx(result.totals["profit"].tolist())
    assert {path.name for path in tmp_path.glob("*.png")} == {"revenue.png", "gain.png", "regret.png", "bids_1.png"}


@pytest.mark.slow
def test_names_stay_text_and_a_market_without_profit_is_reported(tmp_path):
    zone = "<b>$x^{$"
    bids = books([[1, 2, 3]], ["=1+1"]).assign(zone=zone)
    result = backtest(bids, ZONES.assign(zone=zone), zone=zone, costs=[50], learners={"<i>$_{$": "bob"}, runs=1)
    html = write_report(result, tmp_path).read_text(encoding="utf-8")
    assert "<b>" not in html and "<i>" not in html and "No bid could have earned more than 0 EUR" in html
    assert pd.read_csv(tmp_path / "outcomes.csv")["auction"][0] == "'=1+1"


def test_the_conclusion_says_who_is_ahead_and_by_how_much():
    bids = books([[20, 40, 50]] * 3)  # at cost 20 a day; from the second day the leader makes 60
    lines = sentences(backtest(bids, ZONES, zone="A", costs=[10, 10], learners="leader"))
    assert lines[0].startswith("Bidding at cost would have earned 60 EUR") and lines[0].endswith("leader, 80 EUR more.")
    assert "earns 180 EUR, of which bidding at cost makes 33.3%" in " ".join(lines)


def test_the_conclusion_warns_of_pivotal_auctions_that_are_counted():
    bids, options = books([[1, 20, 30], [1, 20]]), {"zone": "A", "costs": [5], "learners": "truthful"}
    assert "name its price in 1 of" in sentences(backtest(bids, ZONES, **options, pivotal="keep"))[1]
    assert not list(view_of(backtest(bids, ZONES, **options)).caveats())


def test_a_spike_is_named_and_a_gap_breaks_the_line():
    days = [*pd.date_range("2030-01-01", periods=30), *pd.date_range("2030-06-01", periods=30)]
    data = results(*(answer(str(day.date()), 33_000 if n == 5 else 50) for n, day in enumerate(days)))
    result = backtest(data, zone="FR", costs=[10], learners="exp3", runs=1)
    lines = sentences(result)
    assert lines[0].startswith("As a price taker") and "regret" not in result._repr_html_()
    assert lines[2].startswith("One auction, 2030-01-06/NEGPOS_00_04 at 33,000.00 EUR/MW, makes up 93%")
    drawn = regret_plot(result, ["exp3"]).axes[0].lines[0].get_ydata()
    assert pd.isna(drawn).nonzero()[0].tolist() == [30]


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        ([[20, 40, 50]] * 3, "too short"),
        ([[20, 40, 50]] * 35, "more than chance explains"),
        ([[20, 20, 20]] * 28 + [[20, 90, 90]] * 7, "within chance"),
        ([[20, 40, 50], [20, 20, 20]], "no reason to bid anything but your costs"),
    ],
)
def test_advice_says_how_far_its_gain_can_be_trusted(prices, words):
    advice = advise(books(prices), ZONES, zone="A", costs=[10, 10], learner="leader")
    assert words in sentences(advice)[1 + bool(advice.withholding)]


def test_a_ladder_is_shown_beside_its_costs_with_its_reason_and_the_way_to_bid_at_cost():
    given = {"data": books([[20, 20, 20]] * 28 + [[20, 90, 90]] * 7), "zones": ZONES, "zone": "A", "costs": [10, 10]}
    advice = advise(**given, learner="leader")
    shown = view_of(advice).main_table()[["cost", "price", "markup"]]
    assert shown.to_numpy().tolist() == [[10, 10, 0], [10, 90, 80]]
    markups, gain = view_of(advice).markups(), view_of(advice).verdict()
    assert "ask 80.00 EUR/MW more than their cost, and the rest are at cost" in markups and "ladder" in markups
    assert "bidding at cost is as good" in gain and 'learner="truthful" gives those bids' in gain
    at_cost = view_of(advise(**given, learner="truthful"))
    markups, gain = at_cost.markups(), at_cost.verdict()
    assert markups == "Every MW is bid at its cost." and "gives those bids" not in gain


def test_a_bid_for_mw_of_several_costs_shows_their_mean():
    advice = advise(books([[5, 40, 50]]), ZONES, zone="A", costs=[10, 11, 30], learner="truthful")
    advice = replace(advice, bids=advice.bids.iloc[1:].assign(mw=[2, 1], price=[12.0, 30.0]))
    assert view_of(advice).main_table()[["cost", "markup"]].to_numpy().tolist() == [[10.5, 1.5], [30, 0]]


def test_advice_opens_with_a_stale_history_and_the_track_record_of_its_revenue():
    data = results(*(answer(day, 3000 if n == 20 else 30) for n, day in enumerate(days(21))))
    advice = advise(data, zone="FR", costs="1@10", date="2030-03-01", learner="truthful")
    answered, stale, _, record = sentences(advice)[:4]
    assert "out of date" in answered and "2030-01-21, 39 days before" in stale and "7 days" in stale
    # Prices seven days ahead are told from the eighth day on: 13 days at 30, and the spike.
    assert re.search(r"brought 3,390 EUR, so they were 8\d% too low. Without 2030-01-21, .* \d+% too high", record)


@pytest.mark.sweep
def test_an_incumbent_in_several_zones_gets_its_advice_with_the_estimates_marked(tmp_path):
    auctions, costs, own = provider_of(0)
    advice = advise(auctions, costs=costs, own_bids=own, date="2030-01-12", learner="leader")
    html = write_report(advice, tmp_path).read_text(encoding="utf-8")
    assert all(words in html for words in ("partly estimated", "All other figures are estimates", "80% band"))
    assert set(pd.read_csv(tmp_path / "bids.csv")["zone"]) == {"DE", "FR"}
    by_zone = pd.read_csv(tmp_path / "backtest_profit_by_zone.csv").groupby("learner")["profit"].sum()
    assert by_zone["leader"] == pytest.approx(advice.backtest.totals["profit"][1])
    assert "backtest_own_bids" in pd.ExcelFile(advice.to_excel(tmp_path / "a.xlsx"), engine="calamine").sheet_names


WIDE, FLAT = [20, 40, 50], [20, 20, 20]


def gain_in_best(result):
    return list(view_of(result).gain_in_best())


def of(prices, learners="leader"):
    return backtest(books(prices), ZONES, zone="A", costs=[10, 10], learners=learners)


@pytest.mark.slow
def test_the_figures_and_plots_agree_with_the_outcomes():
    result = backtest(generate(10), zone="DE", costs="50@5,50@30", learners="leader,exp3", runs=1)
    rows = result.outcomes.to_dict("records")
    at_cost = {row["auction"]: row["profit"] for row in rows if row["learner"] == "truthful"}
    revenue = revenue_plot(result)
    for name, found in result.concentration.set_index("learner").iterrows():
        own = [row for row in rows if row["learner"] == name]
        gains = sorted((row["profit"] - at_cost[row["auction"]] for row in own), reverse=True)
        best = [gain for gain in gains[:5] if gain > 0]
        assert len(gains) == 60 and best
        expected = [sum(gains), sum(best), sum(gains[len(best) :]), len(best)]
        assert found[["gain", "best_gain", "other_gain", "best_auctions"]].tolist() == pytest.approx(expected)
        share = 100 * sum(best) / sum(gains) if sum(gains) > 0 else np.nan
        assert found["best_gain_pct"] == pytest.approx(share, nan_ok=True)

        in_time, by_rank = (axis.lines[0].get_ydata() for axis in gain_plot(result, [name]).axes)
        assert in_time[-1] == pytest.approx(sum(gains)) and by_rank == pytest.approx(np.cumsum(gains))
        days = sorted({row["date"] for row in own})
        paid = [sum(row["sold_mw"] * row["price"] for row in own if row["date"] == day) for day in days]
        daily, so_far = (next(line for line in axis.lines if line.get_label() == name) for axis in revenue.axes)
        assert daily.get_ydata() == pytest.approx(paid) and so_far.get_ydata() == pytest.approx(np.cumsum(paid))


def test_the_gain_of_a_random_learner_is_the_mean_that_the_totals_give():
    result = of([WIDE] * 5, "exp3")
    profits = result.totals.set_index("learner")["profit"]
    assert result.concentration["gain"][0] == pytest.approx(profits["exp3"] - profits["truthful"], abs=0.01)
    assert result.to_json()["total"]["concentration"][0]["gain"] == result.concentration["gain"][0]


@pytest.mark.parametrize(
    ("prices", "words"),
    [
        (
            [WIDE] * 51,
            "best 5 of the 51 auctions brought 10% of leader's gain, or 200 EUR. In the rest it gained 1,800",
        ),
        ([WIDE, WIDE, FLAT], "brought 133% of leader's gain, or 40 EUR. In the rest it lost 10 EUR. So few auctions"),
        ([WIDE, FLAT], "leader was ahead of it in 0 of the 2 auctions, and behind in 1"),
        ([FLAT, FLAT], "leader was ahead of it in 0 of the 2 auctions, and behind in 0"),
    ],
)
def test_the_sentence_is_honest_about_small_and_missing_gains(prices, words):
    """At cost the two MW earn 20 a day. From the second day the leader asks 40 for one, and earns 60 or 10."""
    assert words in gain_in_best(of(prices))[0]


def test_without_a_learner_or_a_second_auction_nothing_is_claimed_and_without_dates_rounds_are_counted():
    alone = of([WIDE] * 3, "truthful")
    assert gain_in_best(of([WIDE])) == gain_in_best(alone) == []
    assert alone.concentration.empty and alone.to_json()["total"]["concentration"] == []
    axis = revenue_plot(alone).axes[0]
    assert (axis.get_xlabel(), axis.get_ylabel()) == ("round", "revenue per round (EUR)")
