import math

import numpy as np
import pytest

import fcr_opt
from fcr_opt.clearing.settings import FAST, MILP, SolverSettings
from fcr_opt.limits import PRICE_CAP_CENTS as CAP
from fcr_opt.market.design import COOPERATION, PAPER
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from fcr_opt.reduction.bisection import bisect_thresholds
from fcr_opt.reduction.direct import direct_thresholds, lowest_thresholds, padded_thresholds
from fcr_opt.reduction.principal import Seat
from fcr_opt.reduction.uniform import NEVER, uniform_sale
from tests.enumeration import enumerate_best
from tests.markets import example, few_and_many, market


def seats(seed, count, share=0.0, most_bids=4):
    rng = np.random.default_rng(seed)
    for n in range(count):
        auction = tiny_market(rng, share, most_bids)
        yield Seat.take(auction, auction.zones[rng.integers(len(auction.zones))].name, "P" if n % 3 == 0 else None)


def by_definition(seat, units):
    """The highest α at which ψ^m(α) sells m units, trying every opposing price and the cents around it."""
    prices = {0, CAP, *(max(0, p + d) for p in seat.others.bids.price.tolist() for d in (-1, 0, 1))}

    def sells(m, alpha):
        auction = seat.offering([0, alpha, CAP], [m - 1, 1, max(seat.size, units) - m])
        return sum(enumerate_best(auction, "paper", ties_to=seat.label)[2][-3:]) >= m

    return [max((alpha for alpha in prices if sells(m, alpha)), default=NEVER) for m in range(1, units + 1)]


@few_and_many(12, 20)
def test_both_methods_equal_the_definition(count):
    seen = set()
    for seat in seats(0, count):
        units = min(seat.size + 1, 5)
        expected = by_definition(seat, units)
        assert direct_thresholds(seat, units).tolist() == expected, seat
        for engine in ("fast", "milp"):
            assert bisect_thresholds(seat, units, CAP, PAPER, SolverSettings(engine)).theta.tolist() == expected, seat
        seen.update(expected)
    assert {NEVER, 0, 100, CAP} <= seen


def test_the_methods_agree_on_larger_markets():
    for seat in seats(5, 600, most_bids=14):
        found = bisect_thresholds(seat, seat.size + 2, CAP, PAPER, FAST).theta
        assert found.tolist() == direct_thresholds(seat, seat.size + 2).tolist(), seat


@pytest.mark.sweep
def test_the_oracles_agree_under_the_cooperation_rules():
    for seat in seats(6, 50, share=0.5, most_bids=6):
        fast, milp = (
            bisect_thresholds(seat, 3, CAP, COOPERATION, SolverSettings(e)).theta.tolist() for e in ("fast", "milp")
        )
        assert fast == milp, seat


def test_with_indivisible_bids_a_threshold_need_not_be_an_opposing_price():
    auction = market([("A", 3, 0, 0)], [("A", 10, 3, True), ("A", 12, 3)])
    assert fcr_opt.thresholds(auction, zone="A", units=1, rules="cooperation").table["threshold"][0] == 9.99


@pytest.mark.slow
def test_bisection_shares_its_probes():
    heard = []
    seat = Seat.take(fcr_opt.generate()[0], "FR")
    theta, probes, prices = bisect_thresholds(seat, 12, CAP, PAPER, MILP, lambda *step: heard.append(step))
    assert theta.tolist() == direct_thresholds(seat, 12).tolist()
    assert probes < 12 * math.log2(prices) / 2
    assert heard == [(done, 12) for done in range(1, 13)]


@pytest.mark.sweep
def test_all_french_thresholds_of_real_auctions(quarter):
    auctions = quarter.auctions[::11]
    direct, bisected = (fcr_opt.thresholds(auctions, zone="FR", **how).table for how in ({}, {"engine": "fast"}))
    assert len(direct) == 50 * (489 + 146)
    assert direct.equals(bisected)
    assert set(direct["kind"]) == {"exact"}


@pytest.mark.sweep
@pytest.mark.parametrize("zone", ["FR", "BE", "DK"])
def test_milp_bisection_on_real_auctions(quarter, zone):
    auctions = quarter.auctions[24::120]  # one of them has a Danish shortfall
    direct, bisected = (
        fcr_opt.thresholds(auctions, zone=zone, units=25, method=m).table for m in ("direct", "bisection")
    )
    assert direct.equals(bisected)


def test_a_provider_with_pivotal_units_and_units_that_never_sell():
    result = fcr_opt.thresholds(example(), provider="gas plant", units=32, bid="5@10,10@40")
    (auction,) = result.to_json()["auctions"]
    assert auction["thresholds"] == [99_999.99] * 4 + [21.5] * 15 + [18] * 5 + [15] * 6 + [None] * 2
    assert auction["beta"] == auction["thresholds"][::-1]
    assert (auction["pivotal_units"], auction["sale"]) == (4, {"mw": 5, "price": 21.5})
    assert result.steps["last_unit"].tolist() == [4, 19, 24, 30, 32]
    assert any("pivotal" in note for note in result.notes)


def test_a_principal_too_small_to_end_a_shortfall_is_not_paid_the_cap():
    auction = market([("A", 9, 0, 0)], [("A", 30, 4)])
    theta = padded_thresholds(Seat.take(auction, "A"), 2, 2)
    assert theta.tolist() == [CAP, CAP, 3000]
    assert uniform_sale([0, 100], theta[::-1]) == Seat.take(auction, "A").sell([0, 100], PAPER, MILP) == (2, 3000)


def test_bounds_on_a_published_book_enclose_the_true_thresholds():
    bounded = 0
    for full in fcr_opt.generate(10, indivisible_share=0):
        awards = fcr_opt.clear(full, engine="fast").outcomes[0].awards
        published = full.with_bids(full.bids[awards > 0])
        for provider in ("FR-1", None):
            truth, seat = direct_thresholds(Seat.take(full, "FR", provider), 300), Seat.take(published, "FR", provider)
            low, high = lowest_thresholds(seat, 300, CAP), direct_thresholds(seat, 300)
            assert (low <= truth).all() and (truth <= high).all()
            assert provider or (low == high).all()
            bounded += (truth < high).any()
    assert bounded > 30


def test_an_upper_bound_is_called_one():
    auction = market([("A", 5, 5, 5)], [("A", 10, 3), ("A", 20, 2, False, "P")], accepted_only=True)
    result = fcr_opt.thresholds(auction, provider="P", units=3)
    assert result.table[["kind", "at_least"]].to_numpy().tolist() == [["upper bound", 20]] * 2 + [["exact", 10]]
    assert any("upper bounds" in note for note in result.notes)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"zone": "FX"}, "unknown zone 'FX'"),
        ({}, "zone="),
        ({"provider": "hidro"}, "did you mean 'hydro'"),
        ({"provider": "hydro", "zone": "DE"}, "bids in FR"),
        ({"zone": "FR", "units": 0}, "units="),
        ({"zone": "FR", "method": "direct", "rules": "cooperation"}, "paper's rules only"),
        ({"zone": "FR", "price_cap": 60}, "above the dearest bid"),
    ],
)
def test_bad_options(options, complaint):
    with pytest.raises(fcr_opt.InputError, match=complaint):
        fcr_opt.thresholds(example(), **options)
