import json
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

from fcr_opt import limits
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.data.generator import generate
from fcr_opt.data.read import read
from fcr_opt.errors import InputError
from fcr_opt.learning.lineup import LEARNERS
from fcr_opt.market.design import PAPER
from fcr_opt.market.reserve import FCR
from fcr_opt.reduction.principal import Seat
from fcr_opt.studies.backtest.result import drift
from fcr_opt.studies.backtest.run import backtest
from tests.studies.backtest.samples import ZONES, answer, books, noted, results

GERMAN = {"zone": "DE", "costs": "4@20,4@70"}


@pytest.fixture(scope="module")
def history():
    return read(generate(30, seed=3), product=FCR.products[:2])


def test_three_auctions_by_hand():
    """2 MW at cost 10 face thresholds (50, 40, 5), (30, 12, 8) and (9, 7, 1)."""
    result = backtest(books([[5, 40, 50], [8, 12, 30], [1, 7, 9]]), ZONES, zone="A", costs=[10, 10], learners="leader")
    product = result.to_json()["products"]["all"]
    assert result.profits("truthful", "all")[0].tolist() == [0, 0, 0]  # both sell, and set the price of 10
    assert product["best_fixed_bid"] == [30, 40]
    assert product["best_fixed_profit"] == 2 * 30 + 20
    assert product["clairvoyant_profit"] == 2 * 30 + 20
    # The leader's second bid is the lowest that is best for the first day; it sells 1 MW at 12.
    assert result.bids("leader", "all").loc["day 1"].tolist() == [10, 40]
    assert result.profits("leader", "all")[0].tolist() == [0, 2, 0]
    assert (
        product["learners"]["leader"] | {"profit": 2, "regret": 78, "low": 78, "high": 78}
        == product["learners"]["leader"]
    )
    assert (product["rounds"], product["best_learner"], product["drift"]) == (3, "leader", None)
    assert noted(result, "order of the input")


@pytest.mark.parametrize("feedback", [None, "bandit"])
@pytest.mark.parametrize("day", [0, 17])
def test_no_learner_sees_the_future(history, day, feedback):
    last = history[0].date + pd.Timedelta(days=day)
    altered = [
        each if each.date <= last else each.with_bids(replace(each.bids, price=each.bids.price * 3 + 7))
        for each in history
    ]
    learners = [name for name in LEARNERS if feedback is None or name not in ("hedge", "leader")]
    options = {**GERMAN, "learners": learners, "runs": 1, "feedback": feedback}
    real, other, cut = (
        backtest(history, **options),
        backtest(altered, **options),
        backtest(history, end=last, **options),
    )
    for name in learners:
        for product in FCR.products[:2]:
            bids = [result.bids(name, product).to_numpy() for result in (real, other, cut)]
            assert np.array_equal(bids[0][: day + 2], bids[1][: day + 2])
            assert np.array_equal(bids[0][: day + 2], bids[2])
            if name in ("bob", "exp3", "hedge"):
                assert not np.array_equal(bids[0], bids[1])


def test_profits_equal_those_of_clearing_the_whole_market(history):
    result = backtest(history, **GERMAN, learners="exp3", runs=1, product=FCR.products[0])
    costs = np.array(result.costs)
    auctions = [each for each in history if each.product == FCR.products[0]]

    def cleared(auction, bid, engine="fast"):
        sale = Seat.take(auction, "DE").sell(np.rint(np.asarray(bid) * 100), PAPER, SolverSettings(engine))
        return sale.mw * sale.price / 100 - costs[: sale.mw].sum()

    bids, profits = result.bids("exp3", FCR.products[0]), result.profits("exp3", FCR.products[0])[0]
    assert [cleared(each, bids.loc[each.name]) for each in auctions] == pytest.approx(profits.tolist())
    assert cleared(auctions[0], bids.iloc[0], "milp") == pytest.approx(profits.iloc[0])
    product = result.to_json()["products"][FCR.products[0]]
    fixed = sum(cleared(each, product["best_fixed_bid"]) for each in auctions)
    assert fixed == pytest.approx(product["best_fixed_profit"])
    assert product["truthful_profit"] <= product["best_fixed_profit"] < product["clairvoyant_profit"]
    assert noted(result, "synthetic")


def test_tables_agree_with_each_other(history):
    result = backtest(history, **GERMAN, learners="bob", runs=8)
    runs = [result.profits("bob", product).sum() for product in FCR.products[:2]]
    regrets = result.products["best_fixed_profit"].sum() - sum(runs)
    total = result.totals.set_index("learner").loc["bob"]
    assert len(set(regrets)) == 8
    assert total[["regret", "low", "high"]].tolist() == pytest.approx(
        [regrets.mean(), *regrets.quantile([0.025, 0.975])]
    )
    ends = result.curves.groupby(["product", "learner"], sort=False).last()
    assert ends[["regret", "low", "high"]].to_numpy() == pytest.approx(
        result.table[["regret", "low", "high"]].to_numpy()
    )
    document = result.to_json()
    assert json.loads(json.dumps(document, allow_nan=False)) == document


def test_dated_auctions_are_put_in_order_and_products_kept_apart():
    names = ["2030-01-03/NEGPOS_00_04", "2030-01-01/NEGPOS_04_08", "2030-01-01/NEGPOS_00_04"]
    result = backtest(
        books([[1, 30, 40], [1, 2, 3], [1, 20, 40]], names), ZONES, zone="A", costs=[5], learners="truthful"
    )
    assert result.profits("truthful", "NEGPOS_00_04")[0].to_dict() == {names[2]: 15, names[0]: 25}
    assert result.products["rounds"].tolist() == [2, 1]
    assert noted(result, "lacks 1 of its 3 days") and noted(result, "products are missing on 2030-01-03")


def test_reclearing_shows_what_an_indivisible_bid_does():
    """The 3 MW at 10 no longer fit beside the 1 MW at 9, so 2 MW at 12 are bought and set the price."""
    bids = pd.DataFrame({"zone": "A", "price": [10, 12], "mw": 3, "indivisible": [True, False]})
    options = {"zone": "A", "costs": [9], "learners": "truthful"}
    assert backtest(bids, ZONES, **options).totals["profit"][0] == 1
    row = backtest(bids, ZONES, **options, reclear=True).totals.iloc[0]
    assert (row["profit"], row["profit_by_thresholds"], row["rounds_differing"]) == (3, 1, 1)


@pytest.mark.slow
def test_a_modellers_constraints_hold_when_clearing_again_and_are_refused_otherwise():
    """Held to 1 of its 2 MW, the provider needs the rival at 40 beside it, and no longer sets the price of 10."""

    def one_mw(model):
        model.own_limit = pyo.Constraint(expr=model.awarded(provider="principal") <= 1)

    options = {"zone": "A", "costs": [10, 10], "learners": "truthful", "constraints": one_mw, "curtail": True}
    result = backtest(books([[5, 40, 50]]), ZONES, **options, reclear=True)
    assert result.outcomes[["sold_mw", "price", "profit"]].to_numpy().tolist() == [[1, 40, 30]]
    assert noted(result, "your constraints")
    with pytest.raises(InputError, match="your constraints need reclear=True"):
        backtest(books([[5, 40, 50]]), ZONES, **options)


def test_reclearing_changes_nothing_without_indivisible_bids():
    data = generate(8, seed=1, indivisible_share=0)
    plain, cleared = (backtest(data, **GERMAN, runs=1, reclear=flag).table for flag in (False, True))
    assert cleared[plain.columns].equals(plain) and not cleared["rounds_differing"].any()


def test_a_pivotal_auction_is_left_out_unless_asked_for():
    bids, options = (
        books([[1, 20, 30], [1, 20], [1, 25, 30]]),
        {"zone": "A", "costs": [5], "learners": "truthful"},
    )
    skipped = backtest(bids, ZONES, **options)
    assert skipped.totals["profit"].tolist() == [15 + 20, 25 + 25, 25 + 25]
    assert noted(skipped, "left out 1 auction in which a newcomer in A sells at any price")
    kept = backtest(bids, ZONES, **options, pivotal="keep", price_cap=1000)
    assert kept.totals["profit"].tolist() == [15 + 15 + 20, 995, 25 + 995 + 25]
    assert noted(kept, "rest on that cap of 1,000.00")
    with pytest.raises(InputError, match='pivotal="keep"'):
        backtest(books([[1, 20]]), ZONES, **options)


def test_an_auction_is_pivotal_when_only_the_first_mw_is():
    """Two rivals leave 1 of the 3 MW open, so the first MW names its price, while the second meets the bid at 20."""
    result = backtest(books([[1, 20, 30], [1, 20]]), ZONES, zone="A", costs=[5, 5], learners="truthful")
    assert result.products["rounds"].tolist() == [1] and noted(result, "left out 1 auction")


def test_mw_that_can_never_sell_are_noted():
    result = backtest(books([[10, 20, 30]] * 2), ZONES, zone="A", costs="5@1", learners=list(LEARNERS), runs=1)
    assert noted(result, "at most 3 of the 5 MW")
    assert result.outcomes["sold_mw"].max() == 3


def test_a_price_taker_backtest_reports_all_that_the_history_lacks():
    data = results(
        answer("2020-06-30", 150, "NEGPOS_00_24"),
        answer("2020-07-01", 30),
        answer("2020-07-02", 15, second_tender=True),
        answer("2020-07-06", 33_000, tender=2),
        answer("2020-07-07", 99, zone="DE"),
    )
    result = backtest(data, zone="FR", costs=[10, 20], learners="auto")
    assert result.settlement == "price-taker"
    assert result.profits("auto", "NEGPOS_00_04")[0].tolist() == [30, 5, 65_970]
    assert result.totals["profit"].tolist() == [66_005] * 4
    for words in (
        "price-taker backtest",
        "24-hour product used before July 2020, whose prices are for a whole day: 2020-06-30",
        "where a second one was held: 2020-07-02",
        "where it was the only one: 2020-07-06",
        "gaps: 2020-07-03 to 2020-07-05",
        "FR had no part or no price in: 2020-07-07",
    ):
        assert noted(result, words)
    alone = backtest(data, zone="FR", costs=[10], learners="truthful", product="NEGPOS_00_24")
    assert alone.totals["profit"][0] == 140


def test_prices_far_from_the_grid_are_noted():
    data = results(answer("2030-01-01", 4000))
    assert noted(backtest(data, zone="FR", costs=[1], learners="bob"), "grid_top=")
    assert not noted(backtest(data, zone="FR", costs=[1], learners="bob", grid_top=9000), "grid_top=")


def test_drift_tells_a_stationary_series_from_a_shifting_one():
    rng = np.random.default_rng(0)
    assert drift(rng.integers(0, 1000, 7000)) < 0.02
    assert drift(np.repeat([5, 900, 30], 7)) == 1
    level = np.repeat(rng.normal(size=1000), 7)
    assert drift((1000 * (level + rng.normal(size=7000))).astype(int)) == pytest.approx(0.48, abs=0.04)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zone": "a"}, "did you mean 'A'"),
        ({"costs": "1001@5"}, "between 1 and 1,000"),
        ({"costs": [200_000]}, "above the price cap"),
        ({"price_cap": 25}, "above the dearest bid"),
        ({"grid_top": 2}, "top of the price grid"),
        ({"grid_prices": 1}, "grid_prices="),
        ({"grid_prices": 7.5}, "grid_prices="),
        ({"price_taker": True}, "needs published prices"),
        ({"price_taker": True, "reclear": True}, "reclear=True needs bid lists"),
        ({"pivotal": "drop"}, "unknown treatment"),
        ({"runs": 10**6}, "runs="),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        backtest(books([[1, 20, 30]]), ZONES, **{"zone": "A", "costs": [5]} | options)


@pytest.mark.parametrize("limit", ["MAX_UNIT_ROUNDS", "MAX_STUDY_CELLS"])
def test_an_oversized_backtest_is_refused(history, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match="past the limit of 100"):
        backtest(history, **GERMAN)


@pytest.mark.sweep
def test_results_depend_on_the_seed_and_not_on_the_jobs(history):
    options = {**GERMAN, "learners": "exp3", "runs": 7, "seed": 4, "end": "2030-01-08"}
    alone = backtest(history, **options).to_json()
    assert backtest(history, **options, jobs=2).to_json() == alone
    assert backtest(history, **options | {"seed": 5}).to_json() != alone


@pytest.mark.sweep
def test_a_killed_backtest_resumes_to_the_same_result(tmp_path):
    options = {**GERMAN, "learners": "exp3", "runs": 12, "product": FCR.products[:2]}
    script = (
        "from fcr_opt.data.generator import generate; from fcr_opt.studies.backtest.run import backtest; "
        f"backtest(generate(8), **{options!r}, out={str(tmp_path)!r}, "
        "progress=lambda done, _: done > 2 and input())"
    )
    with subprocess.Popen([sys.executable, "-Wignore", "-c", script], stdin=subprocess.PIPE) as process:
        while process.poll() is None and len(list(tmp_path.glob("tasks/0*.npz"))) < 3:
            time.sleep(0.05)
        process.kill()
    assert process.returncode != 0
    done = []
    resumed = backtest(generate(8), **options, out=tmp_path, progress=lambda n, _: done.append(n))
    assert done[0] == 3
    assert resumed.to_json() == backtest(generate(8), **options).to_json()
    with pytest.raises(InputError, match="different inputs"):
        backtest(generate(8), **options, seed=1, out=tmp_path)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("zone", "mw", "low", "high"),
    [("FR", 10, 10, 40), ("BE", 10, 20, 80), ("DE", 50, 20, 80)],
)
def test_on_real_bids_the_good_learners_keep_up_with_bidding_at_cost(quarter, zone, mw, low, high):
    result = backtest(quarter, zone=zone, costs=np.linspace(low, high, mw).round(2), learners="bob-plus,auto", runs=2)
    rows = result.totals.set_index("learner")
    assert result.products["rounds"].tolist() == [90] * 6
    assert rows["feedback"]["bob-plus"] == "bandit" and rows["pct_of_truthful"]["bob-plus"] >= 97
    assert rows["pct_of_truthful"]["auto"] > (100 if zone == "DE" else 99.5)


def test_denmarks_real_shortfall_is_left_out(quarter):
    result = backtest(quarter, zone="DK", costs="5@20", learners="truthful")
    assert noted(result, "sells at any price up to the cap: 2022-03-06.")
    assert result.outcomes["threshold"].max() < 10_000


@pytest.mark.sweep
def test_the_real_results_files_open_2020_to_2026(real_data):
    result = backtest(real_data / "history", zone="FR", costs="10@0", learners="truthful")
    assert (result.products["first"].min(), result.products["last"].max()) == ("2020-07-01", "2026-05-31")
    assert noted(result, "2022-01-01 to 2023-12-31") and noted(result, "24-hour product")
    assert noted(result, "the only one: 2021-10-03")
    sheet = pd.read_excel(real_data / "history" / "prices_FCR_2026-01-01_2026-05-31.xlsx", engine="calamine")
    prices = sheet.loc[sheet["TENDER_NUMBER"] == 1, "FRANCE_SETTLEMENTCAPACITY_PRICE_[EUR/MW]"]
    recent = result.outcomes[result.outcomes["date"] >= "2026"]
    assert recent["profit"].sum() == pytest.approx(10 * prices.sum())
