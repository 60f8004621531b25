import datetime

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.errors import InputError
from fcr_opt.report.views import view_of
from fcr_opt.studies.backtest import advise
from tests.studies.backtest.samples import ZONES, answer, dated, days, noted, profit, results

pytestmark = pytest.mark.filterwarnings("ignore::fcr_opt.errors.FcrWarning")

PRICES = results(*(answer(day, 30) for day in days(5)))
CLIFF = dated([[10, 12, 90]] * 12)  # one MW sells at up to 90, and two at 12
LEARNER = """
from __future__ import annotations
import numpy as np

class Calendar:
    deterministic = True
    def __init__(self, setting, rng): ...
    def observe(self, feedback): ...
    def choose(self, conditions):
        costs, features = conditions
        assert (conditions.product, conditions.zone, conditions.briefing) == ("NEGPOS_00_04", "FR", None)
        return np.full_like(costs, 100 * conditions.date.day)

if __name__ == "__main__":
    raise SystemExit("run as a script")
"""


@pytest.mark.parametrize(
    ("today", "date", "stale"),
    [
        ("2030-01-05", None, 0),
        ("2030-01-08", None, 3),
        ("2031-01-01", "2030-01-06", 0),
        ("2030-01-05", "2030-01-08", 2),
    ],
)
def test_strict_advice_needs_the_results_of_the_day_before(monkeypatch, today, date, stale):
    monkeypatch.setattr(advise, "_today", lambda: datetime.date.fromisoformat(today))
    options = {"zone": "FR", "costs": "1@5", "learner": "truthful", "date": date}
    assert fcr_opt.advise(PRICES, **options).to_json()["days_stale"] == stale
    if stale:
        with pytest.raises(InputError, match=f"{stale} days stale.* 2030-01-05"):
            fcr_opt.advise(PRICES, strict=True, **options)
    else:
        assert len(fcr_opt.advise(PRICES, strict=True, **options).bids) == 1


def test_strict_advice_tells_a_zone_without_costs_from_one_without_mw():
    history, options = fcr_opt.generate(2).select(product="00_04"), {"learner": "truthful", "date": "2030-01-03"}
    costs = pd.DataFrame({"zone": ["DE", "FR"], "date": [None, "2030-01-02"], "mw": 1, "cost": 5})
    with pytest.raises(InputError, match="no rows for FR on 2030-01-03"):
        fcr_opt.advise(history, costs=costs, strict=True, **options)
    costs.loc[2] = ["FR", "2030-01-03", 0, 0]
    assert fcr_opt.advise(history, costs=costs, strict=True, **options).bids["zone"].tolist() == ["DE"]


def test_withholding_is_named_and_a_bound_changes_the_bid_with_its_estimates():
    options = {"zone": "A", "costs": [0, 5], "learner": "leader"}
    free = fcr_opt.advise(CLIFF, ZONES, **options)
    assert free.withholding == ("NEGPOS_00_04",)
    assert any("market-abuse" in text for text in view_of(free).caveats())

    bounded = fcr_opt.advise(CLIFF, ZONES, max_markup=40, **options)
    assert bounded.bids[["mw", "price", "chance"]].to_numpy().tolist() == [[2, 40, 0.5]]
    assert bounded.expected_profit == 40 < free.expected_profit
    assert bounded.backtest.outcomes["highest_bid"].max() <= 45

    at_cost = fcr_opt.advise(CLIFF, ZONES, max_markup=0, **options)
    truthful = fcr_opt.advise(CLIFF, ZONES, **options | {"learner": "truthful"})
    assert at_cost.bids.equals(truthful.bids)
    assert at_cost.outlook.equals(truthful.outlook)
    assert not at_cost.withholding
    assert not noted(at_cost, "market-abuse")

    assert fcr_opt.advise(CLIFF, ZONES, max_steps=1, **options).bids["mw"].tolist() == [2]
    with pytest.raises(InputError, match=r"NEGPOS_00_04 in A on 2030-01-01: .* max_steps=1"):
        fcr_opt.advise(CLIFF, ZONES, max_steps=1, max_markup=4, **options)


@pytest.mark.slow
@pytest.mark.parametrize("reserve", ["FCR", "aFRR"])
def test_a_later_backtest_scores_the_advised_bids_as_it_scores_their_learner(reserve, tmp_path):
    history = fcr_opt.generate(9, reserve=reserve).select(product="00_04")
    options = {"zone": "DE", "costs": "3@1,2@2"}
    fcr_opt.write_report(fcr_opt.advise(history, date="2030-01-09", learner="forecast", **options), tmp_path)
    options |= {"own_bids": tmp_path / "bids.csv", "learners": "forecast", "count_from": "2030-01-09"}
    scored = fcr_opt.backtest(history, hypothetical=True, reclear=True, **options)
    assert profit(scored, "as-bid") == profit(scored, "forecast") > 0
    assert set(scored.own_bids["status"]) == {"added"}
    assert noted(fcr_opt.backtest(history, **options), "hypothetical=True scores them")


def test_revenue_by_month_and_product_and_per_mw_and_year():
    prices = [("2030-01-30", 10), ("2030-01-31", 30), ("2030-02-01", 50)]
    rows = [answer(day, price, product) for day, price in prices for product in ("NEGPOS_00_04", "NEGPOS_04_08")]
    result = fcr_opt.backtest(results(*rows), zone="FR", costs="4@0", learners="truthful")
    assert result.revenue("month").to_numpy().tolist() == [
        ["truthful", "2030-01", 320, 320, 365 * 40],
        ["truthful", "2030-02", 400, 400, 365 * 100],
    ]
    assert result.revenue("product")["revenue_per_mw_year"].tolist() == [365 * 30] * 2
    assert result.to_json()["revenue"]["zone"][0]["revenue_per_mw_year"] == 365 * 60
    assert len(result.revenue()) == 4


def test_a_learner_in_a_file_is_told_the_date_product_and_zone(tmp_path):
    (path := tmp_path / "mine.py").write_text(LEARNER)
    options = {"zone": "FR", "costs": "1@0"}
    result = fcr_opt.backtest(PRICES, learners=f"{path}:Calendar,truthful", **options)
    assert result.bids("Calendar", "NEGPOS_00_04")[1].tolist() == [1, 2, 3, 4, 5, 6]
    assert fcr_opt.advise(PRICES, learner=f"{path}:Calendar", date="2030-01-09", **options).bids["price"][0] == 9
    with pytest.raises(InputError, match="no class 'Diary'; its learners are: Calendar"):
        fcr_opt.backtest(PRICES, learners=f"{path}:Diary", **options)
    path.write_text("\n1 / 0")
    with pytest.raises(InputError, match=r"mine.py, line 2: ZeroDivisionError"):
        fcr_opt.backtest(PRICES, learners=f"{path}:Calendar", **options)


def test_a_table_cannot_have_a_file_run(tmp_path):
    (path := tmp_path / "mine.py").write_text(LEARNER)
    providers = pd.DataFrame({"provider": ["P"], "zone": "A", "mw": 1, "cost": 0, "learner": f"{path}:Calendar"})
    with pytest.raises(InputError, match="unknown learner"):
        fcr_opt.compete(providers, ZONES, bids=CLIFF)
