"""Prices that do not exist, totals that do not compare, a modeller's rules, and limits that come before the work."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import fcr_opt
from fcr_opt.studies.whatif import plan
from tests.markets import market
from tests.report.words import sentences

TWO = market([("A", 10, 10, 10), ("B", 10, 10, 10)], [("A", 20, 25), ("B", 40, 15)])
PLANTS = [("A", 5, 20, False, "dam"), ("A", 12, 20, False, "mill"), ("B", 20, 20, False, "pump")]
NAMED = market([("A", 6, 10, 10), ("B", 4, 10, 10)], PLANTS)


def study(data, *scenarios, **top):
    return fcr_opt.study({"base": {"data": data}, "scenario": list(scenarios), "cross_check": 0, **top})


def test_a_cross_border_price_that_nobody_is_paid_is_empty_and_in_no_mean():
    apart = replace(market([("A", 10, 0, 0), ("B", 10, 0, 0)], [("A", 20, 25), ("B", 40, 15)]), name="apart")
    result = study([TWO, apart], {"name": "islands", "changes": [{"type": "island", "zone": ["A", "B"]}]})
    assert result.auctions["cross_border_price"].fillna(-1).tolist() == [20, -1, -1, -1]
    means = result.summary.filter(like="cross_border").fillna(-1).to_numpy().tolist()
    assert means == [[20, 0, 20], [-1, -1, -1]]  # the mean, its change, and the base's


@pytest.mark.parametrize(("pricing", "prices"), [("marginal", [0, 0, 0]), ("pay-as-bid", [0, 0, -1])])
def test_a_price_of_zero_exists_where_it_is_paid(pricing, prices):
    zones = [("A", 5, 5, 20), ("pooled", 5, 5, 0, "A"), ("B", 5, 5, 0)]
    result = study(market(zones, [("A", 0, 30), ("B", 9, 5)]), {"name": "x", "pricing": pricing})
    assert result.zones["price"].fillna(-1).tolist()[3:] == prices
    assert result.zone_summary["mean_price"].fillna(-1).tolist()[3:] == prices
    assert result.zone_summary["compared"].eq(1).all() and result.auctions["cross_border_price"][0] == 0


def test_a_completed_island_is_tested_on_no_cross_border_price():
    book = market([("A", 100, 0, 0)], [("A", price, 1) for price in range(100)], accepted_only=True)
    trials = fcr_opt.complete(book).to_json()["calibration"]["trials"]
    assert trials and all(trial["mean_error"] is None and trial["payment_covered"] >= 0 for trial in trials)


@pytest.mark.slow
def test_a_competitor_s_rounds_without_a_price_enter_no_mean():
    providers = pd.DataFrame({"provider": ["a"], "zone": "A", "mw": 10, "cost": 20})
    days = [replace(market([("A", 5, 5, 5), ("B", 0, 0, 9)], [("B", price, 9)]), name=str(price)) for price in (10, 30)]
    options = {"learner": "truthful", "pricing": "pay-as-bid", "price_cap": 50, "rounds": 10, "runs": 1}
    assert fcr_opt.compete(providers, bids=days, **options).zones["price"].tolist() == [20, 10]


def test_a_new_zone_is_said_to_buy_more():
    joins = [
        {"type": "add_zone", "zone": "B", "demand": 10, "transfer_limit": 5},
        {"type": "add_bids", "zone": "B", "price": 20, "mw": 15},
    ]
    result = study(market([("A", 10, 5, 5)], [("A", 20, 15)]), {"name": "B joins", "changes": joins})
    first, second, *_ = sentences(result)
    assert "different amounts, 20 MW an auction against 10" in first and second.endswith("stays the same in A.")
    assert result.summary["mean_demand_mw"].tolist() == [10, 20]
    assert "different" not in sentences(study(TWO, {"name": "x", "changes": [{"type": "core_share", "set": 5}]}))[0]


@pytest.mark.parametrize(("job", "steps"), [(fcr_opt.study, 900), (fcr_opt.market_power, 2)])
def test_too_large_a_study_is_refused_before_its_history_is_generated(job, steps, monkeypatch):
    generate = plan.generate
    monkeypatch.setattr(plan, "generate", lambda days=1, **keys: generate(**keys) if days == 1 else pytest.fail("work"))
    sweep = {"x": {"from": 1, "to": steps, "step": 1}}
    scenario = {"name": "s", "sweep": sweep, "changes": [{"type": "demand", "add": "$x"}]}
    with pytest.raises(fcr_opt.InputError, match="the limit is 10,000,000"):
        job({"base": {"generator": {"days": 20_000}}, "scenario": [scenario]})


@dataclass
class AtMost:
    provider: str
    mw: np.ndarray

    def __call__(self, model):
        model.at_most = pyo.Constraint(expr=model.awarded(provider=self.provider) <= int(self.mw[0]))


RULE = AtMost("dam", np.array([7, 7]))


@pytest.mark.slow
@pytest.mark.parametrize("rule", [RULE, RULE.__call__, partial(AtMost.__call__, RULE)])
def test_any_callable_is_a_rule(rule):
    scenario = {"name": "rule", "curtail": True, "constraints": "$f", "sweep": {"f": [AtMost("dam", np.ones(2)), rule]}}
    assert study(NAMED, scenario).summary["payment"].tolist() == [50, 120, 120]


def border(model):
    model.border = pyo.Constraint(expr=model.transfer["A", "B"] <= 2)


@pytest.mark.slow
def test_a_rule_on_transfers_takes_the_literal_formulation():
    clearing = {"curtail": True, "constraints": border, "formulation": "literal"}
    paid = fcr_opt.clear(NAMED, **clearing).summary["payment"][0]
    assert study(NAMED, {"name": "border", **clearing}).summary["payment"].tolist() == [50, paid] and paid > 50
    small = market([("A", 1, 9, 9), ("B", 3, 9, 9)], [("A", 5, 4), ("B", 20, 1, False, "pump")])
    assert fcr_opt.market_power(small, withhold=[1], **clearing).providers["awarded_mw"].tolist() == [1]
    assert fcr_opt.market_power(small, withhold=[1], curtail=True, constraints=AtMost("pump", np.ones(2))).zones.size


@pytest.mark.slow
@pytest.mark.parametrize("change", [{"type": "withdraw_bids", "provider": "dam"}, {"type": "remove_zone", "zone": "B"}])
def test_a_rule_stays_with_its_bid_when_an_earlier_one_leaves(change):
    plants = [("B", 5, 10, False, "dam"), ("A", 11, 10), ("A", 16, 10), ("A", 30, 10)]
    book = market([("B", 0, 0, 10), ("A", 10, 10, 0)], plants)

    def by_row(model):
        model.barred = pyo.Constraint(expr=model.award[1] == 0)

    def by_id(model):
        model.barred = pyo.Constraint(expr=model.awarded(id="1") == 0)

    for rule in (by_row, [by_id]):
        result = study(book, {"name": "gone", "changes": [change]}, curtail=True, constraints=rule)
        assert result.summary["payment"].tolist() == [50, 160]


def test_an_id_selects_its_bid_after_other_changes():
    changes = [
        {"type": "withdraw_bids", "id": 0},
        {"type": "add_bids", "zone": "A", "price": 1, "mw": 2, "count": 2},
        {"type": "reprice_bids", "id": ["1", "added-2"], "add": 1},
    ]
    bids = study(NAMED, {"name": "x", "changes": changes}, engine="auto").outcome("x", "test").auction.bids
    assert dict(zip(bids.id, bids.price, strict=True)) == {"1": 1300, "2": 2000, "added-1": 100, "added-2": 200}
    with pytest.raises(fcr_opt.InputError, match="unknown id '3'"):
        study(NAMED, {"name": "x", "changes": [{"type": "withdraw_bids", "id": 3}]})


@pytest.mark.parametrize("tail", [[], [{"mw": 50, "markup": 1}]])
def test_an_added_bid_keeps_its_id_beside_estimated_and_assumed_ones(tail):
    book = market([("A", 100, 0, 0)], [("A", 10, 60), ("A", 20, 40)], accepted_only=True)
    more = {"type": "demand", "add": 9}
    undone = [more, {"type": "add_bids", "zone": "A", "price": 1, "mw": 5}, {"type": "withdraw_bids", "id": "added-1"}]
    rows = study(book, {"name": "more", "changes": [more]}, {"name": "undone", "changes": undone}, tail=tail).auctions
    figures = rows[["payment", "estimated_payment", "estimated_mw"]].fillna(-1).to_numpy().tolist()
    assert figures[1] == figures[2] and figures[1][2] == 9
