"""Revenue over time, and the share of the gain that came from the best auctions."""

import numpy as np
import pytest

from fcr_opt import backtest, generate
from fcr_opt.report.plots.earnings import gain_plot, revenue_plot
from fcr_opt.report.summaries.backtest import gain_in_best
from tests.studies.backtest.samples import ZONES, books

WIDE, FLAT = [20, 40, 50], [20, 20, 20]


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
        ([WIDE, FLAT], "no gain to trace: leader was ahead of bidding at cost in 0 of the 2 auctions, and behind in 1"),
        ([FLAT, FLAT], "no gain to trace: leader earned the same"),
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
