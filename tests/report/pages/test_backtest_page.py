import re
from dataclasses import replace

import pandas as pd
import pytest

from fcr_opt.data.generator import generate
from fcr_opt.report.plots.backtest import regret_plot
from fcr_opt.report.summaries import advice as advice_words
from fcr_opt.report.summaries.backtest import conclusion
from fcr_opt.report.write import write_report
from fcr_opt.studies.backtest.advise import advise
from fcr_opt.studies.backtest.run import backtest
from tests.studies.backtest.samples import ZONES, answer, books, days, provider_of, results


def test_the_page_works_offline_and_leads_with_the_conclusion(tmp_path):
    result = backtest(generate(5), zone="DE", costs="5@20", learners="exp3", runs=2, product="NEGPOS_00_04")
    html = write_report(result, tmp_path).read_text(encoding="utf-8")
    assert set(re.findall(r'(?:src|href)="(\w+):', html)) == {"data"}
    order = [
        "at cost would have earned",
        "synthetic",
        "clairvoyant",
        "<h2>Revenue over time",
        "<h2>Regret",
        "<h2>Bids against prices",
    ]
    assert sorted(order, key=html.index) == order
    assert pd.read_csv(tmp_path / "profit.csv")["profit"].tolist() == pytest.approx(result.totals["profit"].tolist())
    assert {path.name for path in tmp_path.glob("*.png")} == {"revenue.png", "gain.png", "regret.png", "bids_1.png"}


def test_names_stay_text_and_a_market_without_profit_is_reported(tmp_path):
    zone = "<b>$x^{$"
    bids = books([[1, 2, 3]], ["=1+1"]).assign(zone=zone)
    result = backtest(bids, ZONES.assign(zone=zone), zone=zone, costs=[50], learners={"<i>$_{$": "bob"}, runs=1)
    html = write_report(result, tmp_path).read_text(encoding="utf-8")
    assert "<b>" not in html and "<i>" not in html and "No bid could have earned more than 0 EUR" in html
    assert pd.read_csv(tmp_path / "outcomes.csv")["auction"][0] == "'=1+1"


def test_the_conclusion_says_who_is_ahead_and_by_how_much():
    bids = books([[20, 40, 50]] * 3)  # at cost 20 a day; from the second day the leader makes 60
    lines = conclusion(backtest(bids, ZONES, zone="A", costs=[10, 10], learners="leader"))
    assert lines[0].startswith("Bidding at cost would have earned 60 EUR") and lines[0].endswith("leader, 80 EUR more.")
    assert "earns 180 EUR, of which bidding at cost makes 33.3%" in lines[1]
    assert lines[2] == "Ahead of bidding at cost: leader +80 EUR (+133.3%)."


def test_the_conclusion_warns_of_pivotal_auctions_that_are_counted():
    bids, options = books([[1, 20, 30], [1, 20]]), {"zone": "A", "costs": [5], "learners": "truthful"}
    assert "name its price in 1 of" in conclusion(backtest(bids, ZONES, **options, pivotal="keep"))[2]
    assert len(conclusion(backtest(bids, ZONES, **options))) == 2


def test_a_spike_is_named_and_a_gap_breaks_the_line():
    days = [*pd.date_range("2030-01-01", periods=30), *pd.date_range("2030-06-01", periods=30)]
    data = results(*(answer(str(day.date()), 33_000 if n == 5 else 50) for n, day in enumerate(days)))
    result = backtest(data, zone="FR", costs=[10], learners="exp3", runs=1)
    lines = conclusion(result)
    assert lines[0].startswith("As a price taker") and lines[3].startswith("Against bidding at cost: exp3 -")
    assert lines[-1].startswith("One auction, 2030-01-06/NEGPOS_00_04 at 33,000.00 EUR/MW, makes up 93%")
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
    assert words in advice_words.conclusion(advice)[-1]


def test_a_ladder_is_shown_beside_its_costs_with_its_reason_and_the_way_to_bid_at_cost():
    given = {"data": books([[20, 20, 20]] * 28 + [[20, 90, 90]] * 7), "zones": ZONES, "zone": "A", "costs": [10, 10]}
    advice = advise(**given, learner="leader")
    shown = advice_words.bids_table(advice)[["cost", "price", "markup"]]
    assert shown.to_numpy().tolist() == [[10, 10, 0], [10, 90, 80]]
    markups, gain = advice_words.conclusion(advice)[-2:]
    assert "ask 80.00 EUR/MW more than their cost, and the rest are at cost" in markups and "ladder" in markups
    assert "bidding at cost is as good" in gain and 'learner="truthful" gives those bids' in gain
    markups, gain = advice_words.conclusion(advise(**given, learner="truthful"))[-2:]
    assert markups == "Every MW is bid at its cost." and "gives those bids" not in gain


def test_a_bid_for_mw_of_several_costs_shows_their_mean():
    advice = advise(books([[5, 40, 50]]), ZONES, zone="A", costs=[10, 11, 30], learner="truthful")
    advice = replace(advice, bids=advice.bids.iloc[1:].assign(mw=[2, 1], price=[12.0, 30.0]))
    assert advice_words.bids_table(advice)[["cost", "markup"]].to_numpy().tolist() == [[10.5, 1.5], [30, 0]]


def test_advice_opens_with_a_stale_history_and_the_track_record_of_its_revenue():
    data = results(*(answer(day, 3000 if n == 20 else 30) for n, day in enumerate(days(21))))
    advice = advise(data, zone="FR", costs="1@10", date="2030-03-01", learner="truthful")
    answered, stale, record = advice_words.conclusion(advice)[:3]
    assert "out of date" in answered and "2030-01-21, 39 days before" in stale and "7 days" in stale
    # Prices seven days ahead are told from the eighth day on: 13 days at 30, and the spike.
    assert re.search(r"brought 3,390 EUR, so they were 8\d% too low. Without 2030-01-21, .* \d+% too high", record)


@pytest.mark.slow
def test_an_incumbent_in_several_zones_gets_its_advice_with_the_estimates_marked(tmp_path):
    auctions, costs, own = provider_of(0)
    advice = advise(auctions, costs=costs, own_bids=own, date="2030-01-12", learner="leader")
    html = write_report(advice, tmp_path).read_text(encoding="utf-8")
    assert all(words in html for words in ("partly estimated", "All other figures are estimates", "80% band"))
    assert set(pd.read_csv(tmp_path / "bids.csv")["zone"]) == {"DE", "FR"}
    by_zone = pd.read_csv(tmp_path / "backtest_profit_by_zone.csv").groupby("learner")["profit"].sum()
    assert by_zone["leader"] == pytest.approx(advice.backtest.totals["profit"][1])
    assert "backtest_own_bids" in pd.ExcelFile(advice.to_excel(tmp_path / "a.xlsx"), engine="calamine").sheet_names
