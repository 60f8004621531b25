"""Estimated bids agree with what was published, predict what was cut away, and have honest bands."""

import pickle
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import fcr_opt
from fcr_opt.clearing.solve import solve
from fcr_opt.estimation.bands import Band, Dependence
from fcr_opt.estimation.calibration import cut_book, fit_spread
from fcr_opt.estimation.estimate import Estimate
from fcr_opt.market.auction import Auction, Bids, Zone
from fcr_opt.market.design import COOPERATION
from tests.markets import market


def clear(auction):
    return solve(auction, COOPERATION)


@cache
def history():
    return fcr_opt.generate(20, seed=3).auctions


@cache
def estimate(share):
    return Estimate.of(cut_book(auction, share) for auction in history())


def scores(auctions, books):
    """The error as a share of an unchanged price's, and the share of true prices in their band."""
    outcomes = (
        [clear(replace(c, zones=a.zones)) for c in b.completions()] for a, b in zip(auctions, books, strict=True)
    )
    price = Band.of(*np.array([[each.cross_border_price for each in three] for three in outcomes]).T)
    true = np.array([clear(auction).cross_border_price for auction in auctions])
    before = [book.published.cross_border_price for book in books]
    return np.abs(price.central - true).sum() / np.abs(before - true).sum(), price.covers(true).mean()


def random_market(rng):
    count, size = rng.integers(1, 4), rng.integers(0, 9)
    zones = tuple(Zone(f"Z{z}", *rng.integers(0, 12, 3).tolist(), rng.choice(["", "", "B"])) for z in range(count))
    prices = rng.choice([0, 500, 501, 900, 4000, 10**8], size)
    bids = Bids.of(rng.integers(0, count, size), prices, rng.integers(1, 15, size), rng.random(size) < 0.5)
    return cut_book(Auction(str(rng.random()), zones, bids), 1)


@pytest.mark.slow
def test_completed_books_clear_as_the_given_ones():
    rng = np.random.default_rng(0)
    books = Estimate.of(random_market(rng) for _ in range(120)).books
    assert sum(len(book.tail.mw) > 0 for book in books) > 40
    for book in books:
        given, known = clear(book.published.auction), len(book.published.awards)
        low, central, high = map(clear, book.completions())
        for outcome in (low, central, high):
            assert outcome.zone_prices.tolist() == given.zone_prices.tolist() and outcome.payment == given.payment
            assert outcome.auction.bids.estimated.tolist() == [row >= known for row in range(len(outcome.awards))]
        for outcome in (central, high):
            assert outcome.awards[:known].tolist() == given.awards.tolist() and not outcome.awards[known:].any()


def test_no_estimated_bid_makes_a_published_indivisible_one_needless():
    """35 MW at 20 cost 700. One more divisible MW under 63.64 would have bought the 11 MW for less."""
    auction = market([("A", 11, 0, 50)], [("A", 15, 10), ("A", 20, 25, True)], accepted_only=True)
    for book in Estimate.of([auction]).books[0].completions():
        assert 6364 <= book.bids.price[2:].min() < 11000


def test_a_block_that_fell_short_rejected_nothing():
    auction = market([("A", 50, 10, 0), ("B", 50, 0, 20)], [("A", 9, 30), ("B", 9, 60)], accepted_only=True)
    book = Estimate.of([auction]).books[0]
    bids = book.central().bids
    assert set(book.tail.zone) == set(bids.zone[bids.estimated]) == {1}


def test_a_neighbour_that_cleared_higher_shows_the_supply():
    def book(name, demand, *more):
        return replace(market([("A", demand, 0, 0)], [("A", 10, 50), *more], accepted_only=True), name=name)

    def mw_near_30(others):
        bids = Estimate.of([book("low", 50), *others]).books[0].central().bids
        return bids.mw[(bids.price > 2500) & (bids.price < 4000)].sum()

    assert mw_near_30([]) < 20
    assert 180 < mw_near_30([book(str(n), 251, ("A", 30, 200), ("A", 90, 1)) for n in range(20)]) < 210


@pytest.mark.sweep
@pytest.mark.parametrize(("share", "most"), [(0.97, 0.7), (0.9, 0.65)])
def test_cut_synthetic_books_predict_the_whole_ones(share, most):
    ratio, covered = scores(history(), estimate(share).books)
    assert ratio < most and 0.6 < covered < 0.9  # these curves steepen past what a test at lower demand can show


@pytest.mark.parametrize(("share", "most"), [(0.97, 0.7), (0.9, 0.65)])
@pytest.mark.sweep
def test_cut_real_books_predict_the_published_ones(quarter, share, most):
    march = quarter["2022-03-01":].auctions
    ratio, covered = scores(march, Estimate.of(cut_book(auction, share) for auction in march).books)
    assert ratio < most and 0.7 <= covered <= 0.9


def test_the_seed_decides_and_the_order_of_dated_auctions_does_not():
    cuts = [cut_book(auction, 1) for auction in history()[:8]]

    def first(auctions, seed, position=0):
        bids = Estimate.of(auctions, seed).books[position].central().bids
        return bids.price.tolist(), bids.mw.tolist()

    assert first(cuts, 1) == first(cuts, 1) == first(cuts[::-1], 1, -1) != first(cuts, 2)


@pytest.mark.slow
def test_few_auctions_get_default_bands_and_say_so():
    alone, calibrated = Estimate.of([cut_book(history()[0], 1)]).calibration, estimate(0.97).calibration
    assert not alone.own_bands and "are defaults" in alone.lines()[0] and alone.dependence.shared == 1
    assert calibrated.own_bands and "these 120 auctions" in calibrated.lines()[0]
    assert calibrated.lines()[2].startswith("cut at 97% of demand: mean error")


def test_a_whole_book_is_left_alone():
    assert [book is None for book in Estimate.of([history()[0], cut_book(history()[1], 1)]).books] == [True, False]


@pytest.mark.slow
def test_reach_tells_a_tested_step_from_an_extrapolation():
    book = pickle.loads(pickle.dumps(estimate(0.97).books[5]))
    central = book.central()

    def reach(**more):
        zones = tuple(zone._replace(demand=zone.demand + more.get(zone.name, 0)) for zone in central.zones)
        return book.reach(clear(replace(central, zones=zones)))

    assert reach() == 0 and 0 < reach(DE=50) < 1 < reach(DE=250)
    assert reach(BE=60) > 1  # few MW in all, but Belgium must buy them at home


def test_the_fit_finds_known_quantiles():
    rng = np.random.default_rng(1)
    raw = rng.uniform(0.1, 1, 20_000)
    spread = fit_spread(np.column_stack([raw, 1.5 * raw + 0.2 * np.sqrt(raw) * rng.normal(size=len(raw))]))
    assert [stretch(np.array(0.64)) for stretch in spread] == pytest.approx([0.755, 0.96, 1.165], abs=0.015)


def test_a_band_holds_its_centre_whichever_way_the_figure_moves():
    assert Band.of(9, 5, 2) == (2, 5, 9) and Band.of(4, 3, 8) == (3, 3, 8)


def test_a_totals_band_shrinks_only_as_far_as_errors_are_apart():
    bands = Band(np.full(100, 9), np.full(100, 10), np.full(100, 12))
    assert Dependence().total(bands) == (900, 1000, 1200)
    assert Dependence(shared=0, span=1).total(bands) == pytest.approx((990, 1000, 1020))
    assert Dependence(shared=0, span=25).total(bands) == pytest.approx((950, 1000, 1100))
    assert Dependence(shared=0.25, span=0).total(bands) == pytest.approx((950, 1000, 1100))
    assert Dependence(drift=1).total(Band(*[bands.central] * 3)) == (1000, 1000, 1000)


@pytest.mark.parametrize(("run", "least", "most"), [(1, 1, 1.5), (12, 8, 15)])
def test_the_span_of_errors_is_measured(run, least, most):
    errors = np.repeat(np.random.default_rng(0).normal(size=12_000 // run), run)
    bands = Band(*np.outer([-2, 0, 2], np.ones(len(errors))))
    assert least <= Dependence.measured([(bands, errors)]).span <= most
