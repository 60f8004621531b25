"""Who pays and who gains, and scenarios against another."""

import runpy
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.market.reserve import AFRR
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from tests.markets import ROOT, market
from tests.report.words import sentences

PARTS = ["demand_payment", "excess_payment", "congestion_rent", "operator_payment", "provider_revenue"]
# A exports 6 MW at 10. B must buy 4 MW at home and gets 5 at 50. C is coupled and imports 1 MW.
THREE = market(
    [("A", 10, 10, 20), ("B", 10, 6, 0), ("C", 1, 1, 0)],
    [("A", 5, 4, False, "P"), ("A", 10, 30, False, "Q"), ("B", 50, 5, True, "P")],
)


def study(data, *scenarios, **top):
    return fcr_opt.study({"base": {"data": data}, "scenario": list(scenarios), "cross_check": 0, **top})


def rows(table, scenario, columns):
    return table.loc[table["scenario"] == scenario, columns].to_numpy().tolist()


def test_the_parts_equal_those_worked_out_by_hand():
    free = {"name": "free", "changes": [{"type": "core_share", "set": 0}]}
    result = study(THREE, free, {"name": "as bid", "pricing": "pay-as-bid"})
    # The rent of 5 MW x 40 is shared 6 : 5 : 1.
    assert rows(result.who_pays, "base", PARTS) == [
        [100, 0, 100, 0, 160],
        [500, 0, 83.33, 416.67, 250],
        [10, 0, 16.67, -6.67, 0],
    ]
    changes = ["operator_payment_change", "provider_revenue_change"]
    assert rows(result.who_pays, "free", changes) == [[100, 50], [-316.67, -250], [16.67, 0]]
    # A's 16 MW ask 140 EUR, which is 8.75 a MW.
    assert rows(result.who_pays, "as bid", PARTS[3:]) == [[87.5, 140], [293.75, 250], [8.75, 0]]
    assert rows(result.providers, "free", ["provider", "revenue", "revenue_change"]) == [
        ["P", 40, -250],
        ["Q", 170, 50],
    ]
    assert result.to_json()["scenarios"][1]["who_pays"]["B"]["operator_payment"] == 100


def test_mw_beyond_the_demand_are_shared_by_the_demand_that_is_met():
    pooled = market([("A", 6, 0, 9, "A"), ("B", 2, 0, 0, "A"), ("C", 5, 0, 0)], [("A", 10, 13, True), ("C", 7, 2)])
    result = study(pooled, {"name": "same"})  # A and B get 5 MW too many, and C 3 too few
    assert rows(result.who_pays, "base", PARTS[:2]) == [[60, 30], [20, 10], [14, 10]]


@pytest.mark.parametrize("design", [{}, {"rules": "paper"}, {"curtail": True}, {"pricing": "pay-as-bid"}])
def test_the_parts_add_up_and_follow_from_the_clearings(design):
    rng = np.random.default_rng(5)
    books = [tiny_market(rng, 0.4, name=str(number)) for number in range(150)]
    result = study(books, {"name": "more", "changes": [{"type": "demand", "add": 1}]}, **design)
    sums = result.who_pays.groupby("scenario", sort=False).sum().round(2)
    for column, whole in [("operator_payment", "payment"), ("provider_revenue", "payment"), ("congestion_rent",) * 2]:
        for end in ("", "_change"):
            assert sums[column + end].tolist() == result.summary[whole + end].tolist()
    cleared = fcr_opt.clear(books, engine="fast", **design)
    assert rows(result.auctions, "base", "congestion_rent") == cleared.summary["congestion_rent"].tolist()
    base, zones = result.who_pays.query("scenario == 'base'").set_index("zone"), cleared.zones
    assert base["provider_revenue"].to_dict() == pytest.approx(zones.groupby("zone")["payment"].sum().to_dict())
    if "pricing" not in design:
        bills = (zones["price"] * (zones["demand_mw"] - zones["shortfall_mw"])).groupby(zones["zone"]).sum()
        assert base["demand_payment"].to_dict() == pytest.approx(bills.to_dict())
    assert (base["excess_payment"] >= 0).all() and base["excess_payment"].any() == ("rules" not in design)


@pytest.mark.slow
def test_estimates_cover_every_auction_and_no_figure_covers_only_the_easy_ones():
    full = fcr_opt.generate(2, seed=3)
    cleared = fcr_opt.clear(full, engine="fast").outcomes
    books = [
        replace(o.auction, bids=replace(o.auction.bids, mw=o.awards)[o.awards > 0], accepted_only=True) for o in cleared
    ]
    result = study(books, {"name": "free", "changes": [{"type": "core_share", "set": 0}]})
    row, table = result.summary.iloc[1], result.who_pays.query("scenario == 'free'")
    assert row["compared"] < row["estimated_compared"] == 12 and table[PARTS].isna().all(axis=None)
    for part in ("operator_payment", "provider_revenue"):
        assert table[f"estimated_{part}_change"].sum() == pytest.approx(row["estimated_payment_change"])
    base = result.who_pays.query("scenario == 'base'")
    assert base["operator_payment"].tolist() == base["estimated_operator_payment_low"].tolist()


def test_a_scenario_against_another_equals_a_study_with_that_base():
    days, wider = fcr_opt.generate(1, seed=2), {"type": "export_limit", "zone": "FR", "add": 40}
    more = {"type": "demand", "zone": "DE", "add": "$mw"}
    swept = {"sweep": {"mw": [30, 60]}}
    result = study(
        days,
        {"name": "both", "against": "more", "changes": [more, wider], **swept},
        {"name": "more", "changes": [more], **swept},
    )
    based = study(
        [result.outcome("more (mw=60)", each.name).auction for each in days],
        {"name": "both (mw=60)", "changes": [wider]},
    )
    for name in ("summary", "auctions", "zones", "zone_summary", "who_pays", "providers"):
        got, want = (
            getattr(each, name).query("scenario == 'both (mw=60)'").select_dtypes("number") for each in (result, based)
        )
        pd.testing.assert_frame_equal(got.reset_index(drop=True), want.reset_index(drop=True))
    assert "against “more (mw=" in sentences(result)[0]
    for wrong in ("mor", "s"):
        with pytest.raises(fcr_opt.InputError, match=f"'s' is against '{wrong}', which is no other scenario"):
            study(days, {"name": "s", "against": wrong})


def test_too_many_providers_are_left_out_with_a_note(monkeypatch):
    monkeypatch.setattr("fcr_opt.limits.MAX_STUDY_ROWS", 3)
    result = study(market([("A", 1, 0, 0)], [("A", 1, 1, False, "P"), ("A", 2, 1, False, "Q")]), {"name": "same"})
    assert result.providers.empty and any("revenues are left out" in text for text in result.notes)


@pytest.mark.slow
def test_tasks_of_the_last_release_gain_what_they_lack(tmp_path):
    stored = ROOT / "tests/stored/release-2"
    for name in ("study-sweep", "study-tail"):
        run = runpy.run_path(stored / "runs.py")["RUNS"][name]
        resumed, fresh = run(shutil.copytree(stored / name, tmp_path / name)), run(None)
        assert resumed.to_json()["scenarios"] == fresh.to_json()["scenarios"]


def test_an_hourly_reserve_is_paid_as_bid_for_four_hours():
    hourly = replace(THREE, reserve=AFRR)
    result = study(hourly, {"name": "marginal", "pricing": "marginal"})
    assert result.summary["payment"].tolist() == [4 * 390, 4 * 410]
    assert result.summary["mean_price_paid"].tolist() == pytest.approx([390 / 21, 410 / 21])
    assert rows(result.who_pays, "marginal", "provider_revenue") == [640, 1000, 0]
    plain = study(THREE, {"name": "marginal"})
    assert rows(result.zones, "marginal", "import_worth") == rows(plain.zones, "marginal", "import_worth")
    with pytest.raises(fcr_opt.InputError, match="reserve"):
        study([THREE, replace(hourly, name="other")], {"name": "s"})
