import datetime
import json
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from fcr_opt.data.generator import generate
from fcr_opt.errors import InputError
from fcr_opt.studies.backtest.advise import advise
from fcr_opt.studies.backtest.run import backtest
from tests.studies.backtest.samples import ZONES, answer, books, results

GERMAN = {"zone": "DE", "costs": "20@20,30@60"}


def blocks_of(product):
    return [(bid["mw"], bid["price"]) for bid in product["bids"]]


def test_advice_by_hand():
    """Thresholds are (50, 40, 5) every day, so after the first the second MW is best offered at 40."""
    advice = advise(books([[5, 40, 50]] * 3), ZONES, zone="A", costs=[10, 10], learner="leader")
    product = advice.to_json()["products"]["all"]
    assert blocks_of(product) == [(1, 10), (1, 40)]
    assert (advice.date, advice.gain, advice.margin, product["gain_pct"]) == (None, 120, None, None)
    assert any("says little" in text for text in advice.notes)


@pytest.mark.slow
def test_the_advice_is_the_bid_that_a_longer_backtest_makes_that_day():
    history = generate(25, seed=2)
    advice = advise(history, **GERMAN, end="2030-01-20", runs=2)
    longer = backtest(history, **GERMAN, learners="auto", runs=2, at_least_cost=True)
    assert advice.date == datetime.date(2030, 1, 21)
    for product, blocks in advice.bids.groupby("product"):
        bid = longer.bids("auto", product).loc[f"2030-01-21/{product}"]
        assert np.repeat(blocks["price"], blocks["mw"]).tolist() == bid.tolist()
    profit = advice.backtest.totals["profit"]
    assert advice.gain == pytest.approx(profit[1] - profit[0], abs=0.05)
    assert json.loads(json.dumps(advice.to_json(), allow_nan=False)) == advice.to_json()


def test_a_learner_that_would_bid_below_cost_does_not_in_the_advice_or_in_its_backtest():
    history = generate(10)
    own = backtest(history, **GERMAN, learners="exp3", runs=1)
    advice = advise(history, **GERMAN, learner="exp3", runs=1)
    for product, blocks in advice.bids.groupby("product"):
        assert (own.bids("exp3", product) < list(own.costs)).any(axis=None)
        bids = advice.backtest.bids("exp3", product)
        assert (bids >= list(own.costs)).all(axis=None)
        assert np.repeat(blocks["price"], blocks["mw"]).tolist() == bids.iloc[-1].tolist()


@pytest.mark.parametrize(("today", "age"), [(4, None), (5, None), (6, "1 day ago"), (31, "26 days ago")])
@pytest.mark.parametrize("name", ["2030-01-05/NEGPOS_00_04", "05.01.2030 08h"])
def test_a_history_that_ends_before_today_is_called_stale(monkeypatch, name, today, age):
    monkeypatch.setattr(sys.modules[advise.__module__], "_today", lambda: datetime.date(2030, 1, today))
    advice = advise(books([[5, 40, 50]], [name]), ZONES, zone="A", costs=[10], learner="truthful")
    assert advice.date == datetime.date(2030, 1, 6)
    assert [age in text for text in advice.notes if "stale" in text] == [True] * bool(age)


def test_the_margin_lines_products_up_by_day():
    """One product ends a week early, so counting back by rounds would put its gains in the wrong weeks."""
    days = [str(day.date()) for day in pd.date_range("2030-01-01", periods=35)]
    names = [f"{day}/00_04" for day in days] + [f"{day}/04_08" for day in days[:28]]
    prices = np.random.default_rng(0).integers(20, 80, len(names))
    advice = advise(books([[5, p, 90] for p in prices], names), ZONES, zone="A", costs=[10, 10], learner="leader")
    daily = advice.backtest.outcomes.pivot_table("profit", "date", "learner", "sum")
    weekly = (daily["leader"] - daily["truthful"]).to_numpy().reshape(5, 7).sum(axis=1)
    interval = stats.ttest_1samp(weekly, 0).confidence_interval()
    assert advice.margin == pytest.approx(5 * (interval.high - interval.low) / 2, abs=0.01)


def test_the_margin_is_a_t_interval_over_weeks():
    rng = np.random.default_rng(0)
    advice = advise(
        books([[5, p, 90] for p in rng.integers(20, 80, 35)]),
        ZONES,
        zone="A",
        costs=[10, 10],
        learner="leader",
    )
    gains = advice.backtest.profits("leader", "all")[0] - advice.backtest.profits("truthful", "all")[0]
    interval = stats.ttest_1samp(gains.to_numpy().reshape(5, 7).sum(axis=1), 0).confidence_interval()
    assert advice.margin == pytest.approx(5 * (interval.high - interval.low) / 2, abs=0.01)


def test_from_prices_alone_the_advice_is_cost_and_a_stale_product_is_named():
    days = [str(day.date()) for day in pd.date_range("2030-01-01", periods=40)]
    data = results(*(answer(day, 15 + n % 9) for n, day in enumerate(days)), answer(days[3], 20, "NEGPOS_04_08"))
    advice = advise(data, zone="FR", costs="3@10,2@20")
    assert blocks_of(advice.to_json()["products"]["NEGPOS_00_04"]) == [(3, 10), (2, 20)]
    assert (advice.to_json()["date"], advice.gain) == ("2030-02-10", 0)
    assert any("ends earlier for NEGPOS_04_08 (2030-01-04)" in text for text in advice.notes)


@pytest.mark.parametrize("options", [{"learner": "bob,auto"}, {"learners": "bob"}, {"at_least_cost": False}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError, match="learner"):
        advise(generate(1), **GERMAN, **options)
