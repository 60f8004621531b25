"""The gain from withholding, against trying every smaller offer on the rules read literally."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import fcr_opt
from fcr_opt.clearing.solve import solve
from fcr_opt.market.design import Design
from fcr_opt.studies.market_power import gain
from fcr_opt.studies.whatif.scenarios import Scenario
from tests.enumeration import enumerate_best
from tests.markets import market
from tests.report.words import sentences


def gains(auction, **design):
    rows = fcr_opt.market_power(auction, withhold=[1], **design).providers_by_auction
    return dict(zip(rows["provider"], rows["gain"], strict=True))


def seeded(rng, indivisible_share, size, most_mw):
    zones = [(name, *rng.integers((1, 0, 0), (6, 5, 4)).tolist()) for name in "ABC"[: rng.integers(1, size // 2 + 1)]]
    bids = [
        (zones[rng.integers(len(zones))][0], int(rng.choice([0, 2, 3, 7, 8, 20])), int(rng.integers(1, most_mw + 1)),
         rng.random() < indivisible_share, str(rng.choice(["p", "q"])))
        for _ in range(size)
    ]  # fmt: skip
    return market(zones, [(*bids[0][:4], "p"), *bids[1:]])


def by_every_offer(auction, clear):
    """The gain of p, whose rows come last. `clear` gives the blocks' prices and the awards."""
    bids = auction.bids[np.argsort(auction.bids.provider == "p", kind="stable")]
    own, blocks = bids.provider == "p", auction.blocks
    sizes = [
        (mw, 0) if whole else range(mw, -1, -1) for mw, whole in zip(bids.mw[own], bids.indivisible[own], strict=True)
    ]
    found = []
    for offer in product(*sizes):
        offered = replace(bids, mw=np.append(bids.mw[~own], offer))
        offered = offered[offered.mw > 0]
        prices, awards = map(np.array, clear(auction.with_bids(offered)))
        supply = np.bincount(offered.zone, offered.mw, len(blocks))
        short = max(
            np.maximum(0, blocks.core - supply).sum(), auction.demand - np.minimum(supply, blocks.ceiling).sum()
        )
        found.append((short, (awards * (prices[offered.zone] - offered.price))[offered.provider == "p"].sum()))
    return (max(profit for short, profit in found if short <= found[0][0]) - found[0][1]) / 100


@pytest.mark.slow
@pytest.mark.parametrize("curtail", [False, True])
def test_the_gain_is_that_of_enumeration(curtail):
    rng, found = np.random.default_rng(curtail), []
    for _ in range(15):
        auction = seeded(rng, 0.4, 4, 4)
        found.append(by_every_offer(auction, lambda book: enumerate_best(book, "cooperation", curtail=curtail)[1:]))
        assert gains(auction, curtail=curtail)["p"] == found[-1]
    assert np.count_nonzero(found) > 1


@pytest.mark.sweep
@pytest.mark.parametrize(("share", "curtail"), [(0, False), (0, True), (0.4, False), (0.4, True)])
def test_no_offer_gains_more_in_any_order_of_the_rows(share, curtail):
    design, rng, found = Design(curtail=curtail), np.random.default_rng(2), []

    def clear(book):
        outcome = solve(book, design)
        return outcome.block_prices, outcome.awards

    for _ in range(30):
        auction = seeded(rng, share, 7, 3)
        shuffled = auction.with_bids(auction.bids[rng.permutation(7)])
        one, other = (
            gain.best_withholding(solve(book, design), "p", Scenario("base", design)) for book in (auction, shuffled)
        )
        assert (one.gain, one.mw, one.lower_bound) == (other.gain, other.mw, False)
        found.append(by_every_offer(auction, clear))
        assert one.gain / 100 == found[-1]
    assert np.count_nonzero(found) > 2


@pytest.mark.parametrize("step", [1, -1])
def test_a_divisible_bid_is_cut_beside_an_indivisible_one_of_the_same_price(step):
    bids = [("A", 8, 5, True, "r"), ("A", 8, 4, False, "r"), ("A", 10, 1, False, "s"), ("A", 40, 3, False, "t")]
    assert gains(market([("A", 10, 0, 0)], bids[::step]))["r"] == 8 * (40 - 8) - 9 * (10 - 8)


def test_a_rejected_bid_may_stay_on_offer():
    bids = [("C", 27, 2, False, "q"), ("C", 16, 5, True, "r"), ("C", 44, 6, True, "s"), ("C", 34, 9, True, "q")]
    assert gains(market([("C", 13, 0, 0)], bids), curtail=True)["q"] == 2 * (44 - 27)


def test_a_pivotal_provider_lets_its_own_dear_bid_set_the_price():
    assert gains(market([("A", 7, 0, 0)], [("A", 1, 10, False, "a"), ("A", 50, 5, False, "a")])) == {"a": 6 * 49}


def test_too_many_offers_give_a_lower_bound_and_say_so():
    bids = [
        *(("A", price, 30, False, "big") for price in (1, 2, 3, 4)),
        ("A", 9, 5, True, "x"),
        ("A", 20, 99, False, "y"),
    ]
    result = fcr_opt.market_power(market([("A", 100, 0, 0)], bids))
    assert result.providers["gain_is_lower_bound"].tolist() == [True, False, False]
    assert result.providers["gain"][0] >= 94 * 20 - 196 - (400 - 220)
    assert "at least" in " ".join(sentences(result)) and "lower bound" in " ".join(result.notes)
