import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fcr_opt
from fcr_opt.clearing.settings import FAST
from fcr_opt.limits import PRICE_CAP_CENTS as CAP
from fcr_opt.market.design import COOPERATION
from fcr_opt.reduction import theorem
from fcr_opt.reduction.counterexample import examine
from fcr_opt.reduction.principal import Seat
from fcr_opt.reduction.uniform import uniform_sale
from tests.markets import command_json, market


def test_at_a_tie_only_what_is_bought_sells():
    assert uniform_sale([50, 50], [10, 90]) == (1, 50)
    assert uniform_sale([50], [10, 50]) == (1, 50)
    assert uniform_sale([50], [10, 50], wins_ties=False) == (0, 50)


def test_the_uniform_auction_in_euros():
    assert fcr_opt.uniform_auction("3@0", [None, float("nan"), 0.07]) == (1, 0)
    assert fcr_opt.uniform_auction([0.01], [0.03, 0.07]) == (1, 0.03)


@settings(derandomize=True, database=None)
@given(st.lists(st.tuples(st.integers(0, 5), st.integers(-1, 5)), min_size=1), st.booleans())
def test_the_uniform_auction_equals_the_threshold_formula(pairs, wins):
    bid, theta = sorted(b for b, _ in pairs), [*sorted((t for _, t in pairs), reverse=True), -1]
    sold = sum(b <= t if wins else b < t for b, t in zip(bid, theta, strict=False))
    assert uniform_sale(bid, theta[::-1], wins) == (sold, max([0, *bid][sold], theta[sold]))


@pytest.mark.sweep
def test_no_violation_in_15_000_checks_with_the_fast_engine():
    result = fcr_opt.verify(markets=500, seed=1)
    assert result.checked >= 15_000 and (result.violations, result.counterexample) == (0, None)
    assert set(result.summary["kind"]) == {*theorem.KINDS[1:], "all"}


@pytest.mark.sweep
def test_no_violation_in_1_000_checks_with_the_milp():
    result = fcr_opt.verify(markets=30, engine="milp", method="bisection", seed=2)
    assert result.checked >= 1000 and result.violations == 0


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"ties": "against"}, {"units": 2}, {"bid": "0,1,3"}])
def test_no_violation_with_other_principals(options):
    assert fcr_opt.verify(markets=60, **options).violations == 0


@pytest.mark.sweep
def test_no_violation_on_real_auctions(quarter):
    for zone in ("FR", "DK"):
        result = fcr_opt.verify(quarter, zone=zone, markets=15)
        assert result.checked > 1000 and result.violations == 0


@pytest.mark.parametrize("error", [1, -1])
def test_a_beta_that_is_off_by_one_cent_is_caught(monkeypatch, error):
    auction, right = market([("A", 3, 1, 1)], [("A", 10, 1), ("A", 20, 1), ("A", 30, 1)]), theorem.direct_thresholds
    assert fcr_opt.verify(auction, zone="A").violations == 0
    monkeypatch.setattr(theorem, "direct_thresholds", lambda *a: right(*a) + error * (right(*a) == 2000))
    result = fcr_opt.verify(auction, zone="A", random_bids=0)
    assert result.violations > 0 and result.counterexample is not None
    assert result.summary["max_price_error"].max() <= 10


def test_a_market_that_breaks_the_lemma_is_caught(monkeypatch):
    monkeypatch.setattr(theorem.Claim, "actual", lambda self, seat, bid: theorem.Sale(int(bid.sum() % 2), 0))
    assert fcr_opt.verify(markets=3).summary.set_index("kind")["violations"]["monotonicity"] > 0


def test_no_uniform_auction_pays_more_than_the_threshold():
    seat = Seat.take(market([("A", 3, 0, 0)], [("A", 10, 3, True), ("A", 12, 3)]), "A")
    found = examine(theorem.Claim(COOPERATION, FAST, "bisection", CAP), seat, np.array([900]))
    assert (found.actual, found.predicted) == ((1, 1200), (1, 999))


@pytest.mark.sweep
@pytest.mark.parametrize("seed", [0])
def test_a_counterexample_is_found_shrunk_and_saved_for_clear(capsys, tmp_path, seed):
    found = command_json(capsys, "verify", "--rules", "cooperation", "--seed", seed, "--out", tmp_path, code=1)
    example = found["counterexample"]
    assert found["violations"] > 0 and example["minimal"] and len(example["bids"]) <= 5
    assert example["market"] != example["uniform_auction"]
    files = tmp_path / "counterexample_bids.csv", "--zones", tmp_path / "counterexample_zones.csv"
    (cleared,) = command_json(capsys, "clear", *files, "--ties-to", example["provider"])["auctions"]
    assert cleared["providers"]["principal"]["awarded_mw"] == example["market"]["mw"]
    assert cleared["zones"][example["zone"]]["price"] == example["market"]["price"]


@pytest.mark.sweep
def test_a_full_size_violation_shrinks_to_a_few_bids():
    result = fcr_opt.verify(fcr_opt.generate(1, indivisible_share=0.3), zone="BE", units=10, rules="cooperation")
    example = result.counterexample
    assert example["minimal"] and len(example["bids"]) <= 8 and pd.DataFrame(example["bids"])["indivisible"].any()
    wrong = result.checks[~result.checks["holds"]]
    assert result.summary["max_revenue_error"].iloc[-1] == wrong["revenue_error"].abs().max() > 0
