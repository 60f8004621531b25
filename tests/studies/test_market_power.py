"""Market power, against a market worked by hand, against enumeration, and on books whose rejected bids are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.clearing.solve import solve
from fcr_opt.estimation.calibration import cut_book
from fcr_opt.market.design import COOPERATION, PAPER
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from fcr_opt.reduction.direct import direct_thresholds
from fcr_opt.reduction.principal import Seat
from tests.markets import EXAMPLE, command, command_json, market

ZONES = [("A", 10, 4, 4), ("B", 10, 10, 10)]
OFFERS = [
    ("A", 10, 5, "a"),
    ("A", 20, 3, "a"),
    ("A", 30, 4, "b"),
    ("B", 5, 8, "c"),
    ("B", 15, 5, "d"),
    ("B", 25, 10, "e"),
]
WORKED = market(ZONES, [(zone, price, mw, False, name) for zone, price, mw, name in OFFERS])


def anonymous(auction):
    return auction.with_bids(replace(auction.bids, provider=np.full(len(auction.bids), "", dtype=object)))


def test_the_market_worked_out_in_the_docs():
    result = fcr_opt.market_power(WORKED)
    providers = result.providers_by_auction
    assert providers["rsi"].tolist() == pytest.approx([4 / 6, 8 / 6, 27 / 20, 30 / 20, 25 / 20])
    assert providers["pivotal_mw"].tolist() == [2, 0, 0, 0, 0]
    assert providers[["gain", "withheld_mw"]].to_numpy().tolist() == [[50, 2], [0, 0], [0, 0], [5, 2], [0, 0]]
    assert result.zones["hhi"].tolist() == pytest.approx([10_000, 10_000 * (64 + 25) / 169])
    assert result.zones["pivotal_pct"].tolist() == [100, 0]
    assert result.withholding["rise"].fillna(-1).tolist() == [10, -1, -1, 5, 5, 10]
    assert not result.summary["estimated"].any() and not result.withholding["estimated_pct"].any()


def test_a_zone_that_sells_nothing_beside_an_island_has_no_price():
    book = market([("A", 5, 0, 0), ("B", 0, 0, 5)], [("A", 10, 5), ("A", 30, 5), ("B", 40, 5)])
    rows = fcr_opt.market_power(book, withhold=[1]).withholding
    assert rows[["price", "rise", "short_pct"]].fillna(-1).to_numpy().tolist() == [[10, 20, 0], [-1, -1, 0]]


def test_a_history_gives_means_shares_and_a_total_gain():
    ample = replace(WORKED, name="ample", zones=(WORKED.zones[0]._replace(import_limit=10), WORKED.zones[1]))
    a = fcr_opt.market_power([WORKED, ample]).providers.iloc[0]
    # Without a core share, a's best is 6 MW at 25, and the others offer 4 + 23 MW for 20.
    assert (a["pivotal_pct"], a["gain"], a["largest_gain"]) == (50, 50 + 30, 50)
    assert (a["rsi"], a["lowest_rsi"]) == pytest.approx(((4 / 6 + 1.35) / 2, 4 / 6))


def test_supply_behind_an_export_limit_does_not_count_in_the_index():
    bids = [("A", 1, 10, False, "a"), ("A", 2, 9, False, "b"), ("B", 3, 100, False, "c")]
    result = fcr_opt.market_power(market([("A", 10, 10, 0), ("B", 10, 10, 3)], bids))
    assert result.providers["rsi"][0] == pytest.approx((9 + 3) / 10)


def test_without_names_nobody_is_pivotal_and_concentration_is_a_bound():
    result = fcr_opt.market_power(anonymous(WORKED))
    assert result.providers.empty and result.zones[["hhi", "rsi", "pivotal_pct"]].isna().all(axis=None)
    assert result.zones["hhi_at_least"][0] == pytest.approx(10_000 * (25 + 4) / 49)
    assert result.withholding["rise"][0] == 10


@pytest.mark.slow
def test_pivotal_mw_are_the_shortfall_that_clearing_without_the_provider_adds():
    rng = np.random.default_rng(0)
    auctions = {str(k): tiny_market(rng, 0.3, name=str(k)) for k in range(80)}
    rows = fcr_opt.market_power(list(auctions.values()), withhold=[1]).providers_by_auction
    for row in rows.itertuples():
        auction = auctions[row.auction]
        rest = auction.with_bids(auction.bids[auction.bids.provider != row.provider])
        before, after = (sum(solve(each, COOPERATION).block_shortfall) for each in (auction, rest))
        assert row.pivotal_mw == after - before
        assert before or (row.rsi < 1) == (after > 0)
    assert 20 < (rows["pivotal_mw"] > 0).sum() < len(rows) - 20


def test_under_the_papers_rules_the_gain_is_that_of_the_thresholds():
    auction = fcr_opt.generate(indivisible_share=0)[0]
    bids, outcome = auction.bids, solve(auction, PAPER)
    rows = fcr_opt.market_power(auction, rules="paper").providers_by_auction.query("awarded_mw > 0 and pivotal_mw == 0")
    for row in rows.itertuples():
        own = bids.provider == row.provider
        costs = np.sort(np.repeat(bids.price[own], outcome.awards[own]))
        seat = Seat.take(auction, auction.zones[bids.zone[own][0]].name, row.provider)
        prices = np.maximum(costs, direct_thresholds(seat, len(costs) + 1)[1:])
        profits = prices * np.arange(1, len(costs) + 1) - costs.cumsum()
        assert round(100 * row.gain) == profits.max() - (outcome.revenues[own].sum() - costs.sum())
    assert (rows["gain"] > 0).sum() > 3


def test_a_cheap_mw_goes_where_the_dear_bid_is_indivisible():
    bids = [("A", 1, 4, False, "a"), ("A", 9, 3, True, "a"), ("A", 10, 3, False, "b"), ("A", 20, 5, False, "c")]
    row = fcr_opt.market_power(market([("A", 10, 0, 0)], bids)).providers_by_auction.iloc[0]
    assert (row["withheld_mw"], row["gain"]) == (1, 3 * 19 + 3 * 11 - (4 * 9 + 3 * 1))


def test_a_published_book_is_exact_while_it_suffices_and_then_estimated():
    bids = [("A", 10, 60, False, "a"), ("A", 20, 47, False, "b")]
    result = fcr_opt.market_power(market([("A", 100, 0, 0)], bids, accepted_only=True))
    five, ten, more = result.withholding_by_auction.itertuples()
    assert (five.estimated, five.rise_low, five.rise, five.rise_high) == (False, 0, 0, 0)
    assert ten.estimated and 0 < ten.rise < more.rise
    assert more.extrapolated and np.isnan([more.rise_low, more.rise_high]).all()
    assert result.providers["rsi"].isna().all() and (result.providers["estimated_pct"] == 100).all()
    assert np.isnan(result.providers["gain_high"][0])  # far beyond the tests


def test_completed_books_give_estimates_without_a_band():
    completed = fcr_opt.complete(market([("A", 100, 0, 0)], [("A", 10, 60), ("A", 20, 47)], accepted_only=True))
    result = fcr_opt.market_power(completed.dataset)
    assert result.withholding["estimated_pct"].tolist() == [0, 100, 100] and "no band" in result.notes[-1]
    assert result.withholding["rise_high"].isna().tolist() == [False, True, True]


@pytest.mark.slow
def test_rises_from_cut_books_against_the_true_ones():
    whole = [anonymous(auction) for auction in fcr_opt.generate(6, seed=3, indivisible_share=0)]
    true, found = (
        fcr_opt.market_power(books).withholding_by_auction for books in (whole, [cut_book(each, 1) for each in whole])
    )
    exact, guessed = ~found["estimated"], found["estimated"] & ~true["short"] & found["rise_low"].notna()
    assert exact.sum() > 20 and found["rise"][exact].equals(true["rise"][exact])
    covered = (found["rise_low"] <= true["rise"]) & (true["rise"] <= found["rise_high"])
    assert guessed.sum() > 300 and 0.5 < covered[guessed].mean() < 0.98


def test_a_study_gives_a_row_for_each_scenario():
    scenarios = [
        {"name": "no core shares", "changes": [{"type": "core_share", "set": 0}]},
        {"name": "as bid", "pricing": "pay-as-bid"},
    ]
    summary = fcr_opt.market_power({"base": {"data": WORKED}, "scenario": scenarios}).summary
    assert summary[["scenario", "pivotal_pct", "highest_gain", "rise"]].to_numpy().tolist() == [
        ["base", 100, 50, 10],
        ["no core shares", 0, 30, 5],
        ["as bid", 100, 0, 10],
    ]


@pytest.mark.slow
def test_a_study_that_asks_for_market_power_reports_it(tmp_path):
    plan = {"base": {"data": WORKED}, "cross_check": 0, "scenario": [{"name": "as bid", "pricing": "pay-as-bid"}]}
    assert fcr_opt.study(plan).to_json()["market_power"] is None
    result = fcr_opt.study(plan | {"market_power": True}, out=tmp_path)
    assert [row["highest_gain"] for row in result.to_json()["market_power"]["summary"]] == [50, 0]
    assert "Market power" in fcr_opt.write_report(result, tmp_path).read_text()
    assert "power_providers" in pd.ExcelFile(result.to_excel(tmp_path / "study.xlsx"), engine="calamine").sheet_names


@pytest.mark.slow
def test_caps_shape_the_gain():
    # With e held to 0 MW, the first MW that d withholds goes to a at 20, and the second to b at 30.
    result = fcr_opt.market_power(WORKED, caps=pd.DataFrame({"provider": ["e"], "max_mw": [0]}), withhold=[2])
    assert result.providers.set_index("provider")["gain"]["d"] == 3 * 15 - 5 * 5


@pytest.mark.parametrize("withhold", ["", "5,x", "0", "2.5", [], [2.5], [-1], None, range(1, 30), [[1], [2, 3]]])
def test_bad_amounts_are_refused(withhold):
    with pytest.raises(fcr_opt.InputError, match="withhold="):
        fcr_opt.market_power(WORKED, withhold=withhold)


def test_the_command(capsys):
    code, out, _ = command(capsys, "market-power", *EXAMPLE)
    assert code == 0 and "gas plant" in out and "Some provider is pivotal" in out
    assert {
        row["mw"] for row in command_json(capsys, "market-power", *EXAMPLE, "--withhold", "3, 1")["withholding"]
    } == {1, 3}


@pytest.mark.parametrize(("stored_gain", "corrected"), [(0, True), (23_800, False)])
def test_an_earlier_release_s_task_is_computed_again_only_if_it_was_wrong(stored_gain, corrected, tmp_path):
    bids = [("A", 8, 5, True, "r"), ("A", 8, 4, False, "r"), ("A", 10, 1, False, "s"), ("A", 40, 3, False, "t")]
    book, file = market([("A", 10, 0, 0)], bids), tmp_path / "tasks/000000.npz"
    fcr_opt.market_power(book, out=tmp_path)
    with np.load(file) as archive:
        arrays = {key: archive[key][:, :-1] if key in ("providers", "withholding") else archive[key] for key in archive}
    arrays["providers"][0, 8:11] = stored_gain
    np.savez(file, **arrays)
    assert fcr_opt.market_power(book, out=tmp_path).providers["gain"][0] == 238
    assert (tmp_path / "earlier-runs").exists() == corrected


def test_a_stored_run_of_published_books_resumes(tmp_path, monkeypatch):
    book = cut_book(WORKED, 1)
    first = fcr_opt.market_power(book, out=tmp_path).to_json()
    monkeypatch.setattr("fcr_opt.studies.market_power.measure._Figures", None)
    assert fcr_opt.market_power(book, out=tmp_path).to_json() == first
