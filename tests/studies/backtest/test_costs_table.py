"""Costs and MW that change by auction, and a provider in several zones."""

import itertools
import json

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.errors import InputError
from fcr_opt.learning.payoff import ABSENT, best_fixed_bid, best_fixed_markup
from fcr_opt.studies.backtest.run import backtest
from tests.studies.backtest.samples import ZONES, answer, dated, days, noted, profit, results


class Plain:
    """A learner that knows nothing of costs tables."""

    deterministic = True

    def __init__(self, setting, rng):
        self.bid = setting.costs + 100

    def choose(self):
        return self.bid

    def observe(self, feedback):
        assert 0 <= feedback.sold <= len(self.bid)


def table(*rows, columns=("date", "product", "mw", "cost")):
    return pd.DataFrame(rows, columns=list(columns))


def test_the_most_specific_rows_apply_and_an_auction_without_any_is_sat_out():
    data = results(*(answer(day, 50, product) for day in days(4) for product in ("NEGPOS_00_04", "NEGPOS_04_08")))
    costs = table(
        (None, "00_04", 1, 10),
        ("2030-01-02", None, 2, 20),
        ("2030-01-02", "04_08", 1, 60),
        ("2030-01-02", "04_08", 3, 30),
        ("2030-01-04", "00_04", 0, 0),
    )
    result = backtest(data, zone="FR", costs=costs, learners="truthful")
    assert dict(zip(result.outcomes["auction"], result.outcomes["profit"], strict=True)) == {
        "2030-01-01/NEGPOS_00_04": 40,
        "2030-01-02/NEGPOS_00_04": 60,
        "2030-01-03/NEGPOS_00_04": 40,
        "2030-01-02/NEGPOS_04_08": 60,
    }
    assert noted(result, "sat out 4 auctions") and result.benchmark == "best fixed mark-up"
    assert json.loads(json.dumps(result.to_json(), allow_nan=False))["costs"] == []


@pytest.mark.parametrize("reclear", [False, True])
def test_profit_at_cost_is_the_sum_over_merit_orders(reclear):
    rng = np.random.default_rng(0)
    rivals = rng.integers(1, 60, (30, 4))
    blocks = [(day, rng.integers(1, 3), rng.integers(1, 60)) for day in days(30) for _ in range(rng.integers(3))]
    total = 0
    for day, book in zip(days(30), rivals, strict=True):
        own = [(cost, "mine") for date, mw, cost in blocks if date == day for _ in range(mw)]
        taken = sorted([*own, *((price, "rival") for price in book)])[:3]
        total += sum(taken[-1][0] - cost for cost, whose in taken if whose == "mine")
    costs = table(*blocks, columns=("date", "mw", "cost"))
    result = backtest(dated(rivals), ZONES, zone="A", costs=costs, learners="auto,bob", runs=1, reclear=reclear)
    assert total == profit(result, "truthful") < profit(result, "best fixed mark-up") <= profit(result, "clairvoyant")


def test_a_table_that_never_changes_gives_the_numbers_of_its_curve():
    market = {"data": dated(np.random.default_rng(1).integers(1, 60, (20, 4))), "zones": ZONES, "zone": "A", "runs": 2}
    costs = table(*((day, None, 1, cost) for day in days(21) for cost in (20, 10)))
    assert backtest(**market, costs=costs).to_json() == backtest(**market, costs=[10, 20]).to_json()


@pytest.mark.parametrize("learner", ["leader", "bob-plus", "exp3"])
def test_moving_costs_and_prices_together_changes_no_profit(learner):
    rng = np.random.default_rng(2)
    rivals, rises = rng.integers(20, 60, (40, 4)), np.append(0, rng.integers(0, 100, 39))
    costs = table(
        *((day, None, 1, cost + rise) for day, rise in zip(days(40), rises, strict=True) for cost in (10, 25))
    )
    steady = backtest(dated(rivals), ZONES, zone="A", costs=[10, 25], learners=learner, runs=1)
    moving = backtest(dated(rivals + rises[:, None]), ZONES, zone="A", costs=costs, learners=learner, runs=1)
    assert moving.totals["profit"].tolist() == steady.totals["profit"].tolist()


def test_a_plain_learner_keeps_its_markup_as_costs_and_mw_change():
    costs = table(*zip(days(4), [None] * 4, [4, 2, 5, 9], [10, 30, 0, 20], strict=True))
    bids = backtest(dated([[5, 40, 50]] * 4), ZONES, zone="A", costs=costs, learners=Plain).bids(
        "Plain", "NEGPOS_00_04"
    )
    assert [row.dropna().tolist() for _, row in bids.iterrows()] == [[11] * 4, [31] * 2, [1] * 5, [21] * 9, []]


def test_a_learner_that_is_built_again_for_more_mw_remembers():
    costs = table(("2030-01-01", None, 1, 10), ("2030-01-02", None, 2, 10))
    result = backtest(dated([[5, 40, 50]] * 2), ZONES, zone="A", costs=costs, learners="leader")
    assert result.bids("leader", "NEGPOS_00_04").iloc[1].tolist() == [10, 40]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_the_best_fixed_markup_beats_every_other(seed):
    rng, cap = np.random.default_rng(seed), 9
    history = -np.sort(-rng.integers(-1, cap + 1, (5, 4)))
    curves = [np.sort(rng.integers(0, 7, size)) for size in (3, *rng.integers(1, 4, 4))]
    costs = np.array([[*curve, *[ABSENT] * (3 - len(curve))] for curve in curves])

    def earned(markup):
        total = 0
        for curve, theta in zip(curves, history, strict=True):
            bid = curve + markup[: len(curve)]
            if (np.diff(bid) < 0).any():
                return -1
            bid = bid.clip(max=cap)
            sold = int((bid <= theta[: len(bid)]).sum())
            total += sold * max(bid[sold - 1], theta[sold]) - curve[:sold].sum()
        return total

    best = max(earned(np.array(markup)) for markup in itertools.product(range(cap + 2), repeat=3))
    assert earned(best_fixed_markup(history, costs, cap)) == best
    curves = [curves[0]] * 5
    steady = best_fixed_markup(history, np.array(curves), cap)
    assert earned(steady) == earned(best_fixed_bid(history, curves[0]) - curves[0])


def test_several_zones_are_cleared_together():
    """Alone, each MW would sell at 40. Together they push the bid at 40 out, and both get 30."""
    bids = pd.DataFrame({"date": "2030-01-01", "zone": list("AABB"), "price": [20, 40, 30, 50], "mw": 1})
    zones = pd.DataFrame({"zone": ["A", "B"], "demand": 2, "transfer_limit": 9})
    costs = pd.DataFrame({"zone": ["A", "B"], "mw": 1, "cost": [5, 10]})
    both = backtest(bids, zones, costs=costs, learners="truthful")
    assert both.settlement == "re-cleared" and both.outcomes["profit"].tolist() == [25, 20]
    assert profit(both, "truthful") <= profit(both, "best fixed mark-up") <= profit(both, "clairvoyant")
    assert profit(backtest(bids, zones, zone="A", costs=costs, learners="truthful"), "truthful") == 35
    with pytest.raises(InputError, match="bids in A, B"):
        both.bids("truthful", "all")


@pytest.mark.slow
def test_a_learner_in_several_zones_earns_what_clearing_its_bids_pays():
    history = fcr_opt.generate(4).select(product="00_04")
    costs = table(
        (None, "DE", 30, 5), (None, "FR", 20, 8), ("2030-01-02", "FR", 0, 0), columns=("date", "zone", "mw", "cost")
    )
    result = backtest(history, costs=costs, learners="exp3", runs=1)
    assert len(result.outcomes.query("learner == 'exp3'")) == 7
    for auction in history:
        offers = {zone: result.bids("exp3", auction.product, zone).loc[auction.name].dropna() for zone in ("DE", "FR")}
        own = pd.concat(
            pd.DataFrame({"zone": zone, "price": bid, "mw": 1, "provider": "me"}) for zone, bid in offers.items()
        )
        bids, zones = (t.drop(columns="auction", errors="ignore") for t in fcr_opt.auction_tables([auction]))
        book = pd.concat([bids, own], ignore_index=True)
        cleared = fcr_opt.clear(book, zones, ties_to="me", engine="fast").to_json()["auctions"][0]
        awards = cleared["awards"][len(bids) :]
        paid = sum(mw * cleared["zones"][zone]["price"] for mw, zone in zip(awards, own["zone"], strict=True))
        rows = result.outcomes.query("learner == 'exp3' and auction == @auction.name")
        assert rows["revenue"].sum() == pytest.approx(paid)


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ((None, None, 3, 20), "rows for FR without a date that apply to no auction"),
        (("2029-01-01", None, 3, 20), "apply to no auction of the history: 2029-01-01"),
        ((None, "04_08", 3, 20), "products that no auction has: 'NEGPOS_04_08'"),
    ],
)
def test_rows_that_apply_to_nothing_are_named(row, words):
    data, rows = results(*(answer(day, 50) for day in days(2))), [(day, None, 5, 10) for day in days(3)]
    assert noted(backtest(data, zone="FR", costs=table(row, *rows), learners="truthful"), words)
    assert not noted(backtest(data, zone="FR", costs=table(*rows), learners="truthful"), "no auction")


@pytest.mark.parametrize(("price", "suspect"), [(32, True), (3200, False), (0, False)])
def test_a_learner_that_bids_in_euros_is_told(price, suspect):
    class Fixed(Plain):
        def choose(self):
            return [price] * len(self.bid)

    result = backtest(results(answer("2030-01-01", 30)), zone="FR", costs="10@32", learners=Fixed)
    assert noted(result, "never asked more than 1% of its cost") == noted(result, "hundredth") == suspect


@pytest.mark.parametrize("reclear", [False, True])
def test_an_auction_that_buys_nothing_has_no_price(reclear):
    bids = dated([[5, 40, 50]] * 3)
    zones = pd.DataFrame({"auction": bids["auction"].unique(), "zone": "A", "demand": [3, 0, 3], "transfer_limit": 0})
    outcomes = backtest(bids, zones, zone="A", costs=[10], learners="truthful", reclear=reclear).outcomes
    assert outcomes["price"].isna().tolist() == [False, True, False] and outcomes["price"].mean() == 40
