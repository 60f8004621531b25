"""`sells_up_to` against clearing the auction again at every lower price."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import fcr_opt
from fcr_opt.clearing.explanation.facts import Facts
from fcr_opt.clearing.explanation.selling_price import SellingPrices
from fcr_opt.clearing.solve import solve
from fcr_opt.market.auction import Auction, Bids, Zone
from fcr_opt.market.caps import CapRow, Caps
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from tests.enumeration import enumerate_best
from tests.markets import market, near_ceiling

FAST_DESIGNS = [
    Design(), Design("paper"), Design(curtail=True), Design(pricing="pay-as-bid"), Design(ties_against="P"),
    Design("paper", objective="cost"),
]  # fmt: skip
CAPS = Caps((CapRow("P", 2, provider="P"),))
MILP_DESIGNS = [
    Design(objective="cost"), Design(caps=CAPS), Design("paper", caps=CAPS), Design(objective="cost", caps=CAPS),
    Design(pricing="pay-as-bid", caps=CAPS),
]  # fmt: skip


def repriced(auction, prices):
    return auction.with_bids(replace(auction.bids, price=np.asarray(prices, dtype=np.int64)))


def markets(seed, count, most_bids=7, cents=30):
    """Prices are a few cents, with gaps, so that every one can be tried."""
    rng = np.random.default_rng(seed)
    for number in range(count):
        auction = near_ceiling(rng) if number % 2 else tiny_market(rng, 0.4, most_bids)
        levels, rank = np.unique(auction.bids.price, return_inverse=True)
        yield repriced(auction, np.sort(rng.choice(cents, len(levels), replace=False))[rank])


def crowded(rng):
    """Thirty bids, a third of them indivisible, so that the bounds have much to prune."""
    zones = tuple(Zone(name, *rng.integers((5, 0, 0), (30, 20, 15)).tolist()) for name in "ABC")
    zone = rng.integers(0, 3, 30)
    price = rng.integers(0, 40, 30) + rng.integers(0, 25, 3)[zone]
    return Auction("crowded", zones, Bids.of(zone, price, rng.integers(1, 9, 30), rng.random(30) < 0.35))


def by_enumeration(auction, design):
    choices = {name: getattr(design, name) for name in ("objective", "pricing", "curtail", "caps")}
    best = enumerate_best(auction, design.rules, **choices)
    return best and Outcome(auction, design, best[0], np.array(best[1]), np.array(best[2], dtype=np.int64))


def sales(auction, design, row, clear, prices):
    for price in prices:
        changed = auction.bids.price.copy()
        changed[row] = price
        yield bool(clear(repriced(auction, changed), design).awards[row])


def compare(auctions, design, clear):
    """Count the kinds of answer that were checked."""
    seen = Counter()
    for auction in auctions:
        if not (outcome := clear(auction, design)):
            continue
        seen["markets"] += 1
        search = SellingPrices(outcome, clear)
        for row in np.flatnonzero(outcome.awards == 0).tolist():
            sold = list(sales(auction, design, row, clear, range(auction.bids.price[row])))
            expected = max((price for price, sells in enumerate(sold) if sells), default=None)
            assert search.sells_up_to(row) == expected, (auction.zones, vars(auction.bids), row)
            seen["never" if expected is None else "found"] += 1
            if expected is not None:
                seen["not monotone"] += not all(sold[:expected])
                seen["between prices"] += not {expected, expected + 1} & set(auction.bids.price.tolist())
                seen["above the price"] += expected > outcome.zone_prices[auction.bids.zone[row]]
        check_setters(outcome)
    return seen


def check_setters(outcome):
    bids = outcome.auction.bids
    for s, row in enumerate(Facts(outcome).setters):
        if row is None:
            assert outcome.block_prices[s] == 0 == outcome.block_mw[s]
        else:
            assert outcome.awards[row] > 0
            assert bids.price[row] == outcome.block_prices[s] == outcome.zone_prices[bids.zone[row]]


@pytest.mark.sweep
@pytest.mark.parametrize("design", FAST_DESIGNS, ids=lambda design: design.label)
def test_equals_trying_every_price(design):
    seen = compare(markets(1, 1000 if design == Design() else 150), design, solve)
    assert min(seen["found"], seen["never"]) > 10
    if design == Design():
        assert min(seen["not monotone"], seen["between prices"], seen["above the price"]) > 0


@pytest.mark.slow
@pytest.mark.parametrize("design", [Design(), Design(curtail=True)], ids=lambda design: design.label)
def test_the_bounds_lose_nothing_in_crowded_markets(design):
    rng = np.random.default_rng(2)
    assert compare((crowded(rng) for _ in range(25)), design, solve)["above the price"] > 0


@pytest.mark.sweep
@pytest.mark.parametrize("design", [Design(), *MILP_DESIGNS], ids=lambda design: design.label)
def test_equals_trying_every_price_by_enumeration(design):
    assert compare(markets(3, 20, most_bids=5, cents=12), design, by_enumeration)["found"] > 5


def test_a_crossing_point_that_is_no_bid_price():
    """11 MW at 60.00 cost the same 660 as 10 MW at 66.00, and the lower price wins the tie."""
    auction = market([("A", 10, 9, 9)], [("A", 10, 8), ("A", 66, 2), ("A", 85, 3, True)])
    assert SellingPrices(solve(auction, Design()), solve).sells_up_to(2) == 6000


@pytest.mark.slow
def test_a_full_book_sells_at_each_answer_and_not_a_cent_above():
    auction, design, cleared = fcr_opt.generate(days=1)[0], Design(), []

    def counted(*arguments):
        cleared.append(1)
        return solve(*arguments)

    outcome = solve(auction, design)
    search, rejected = SellingPrices(outcome, counted), np.flatnonzero(outcome.awards == 0).tolist()
    for row in rejected:
        price = search.sells_up_to(row)
        assert list(sales(auction, design, row, solve, [price, price + 1])) == [True, False]
    assert len(cleared) < 20 * len(rejected)
