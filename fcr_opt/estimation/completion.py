"""A published book with its tail priced and added, so that it still clears as published."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.solve import solve
from fcr_opt.errors import InputError
from fcr_opt.estimation.tails import Floats, Tail
from fcr_opt.market.auction import Auction, Bids
from fcr_opt.market.design import COOPERATION
from fcr_opt.market.outcome import Outcome


class Stretch(NamedTuple):
    """Turns a tail's rise r into `slope` * r + `bulge` * sqrt(r). Chance grows as the root, bias in proportion."""

    slope: float
    bulge: float

    def __call__(self, rise: Floats) -> Floats:
        return np.maximum(0, self.slope * rise + self.bulge * np.sqrt(rise))


class Spread(NamedTuple):
    """The stretches that a price should stay under in 10%, 50% and 90% of auctions."""

    low: Stretch
    central: Stretch
    high: Stretch


class Completions(NamedTuple):
    """One auction with cheap, central and dear estimated bids. Those are marked `estimated`.

    The published rows come first, unchanged. Each book clears to the published book's prices, and `central` and
    `high` to its awards too: a bid of `low` may tie with the marginal one.
    """

    low: Auction
    central: Auction
    high: Auction


def completions(published: Outcome, tail: Tail, spread: Spread) -> Completions:
    central = spread.central(tail.rise)
    low, high = np.minimum(central, spread.low(tail.rise)), np.maximum(central, spread.high(tail.rise))
    return Completions(
        completed(published, tail, low, may_tie=True),
        completed(published, tail, central),
        completed(published, tail, high),
    )


def completed(published: Outcome, tail: Tail, rise: Floats, may_tie: bool = False) -> Auction:
    """The book with the tail at these rises, or higher where that would have changed the result.

    With indivisible bids, even a bid above the price can lower the payment, by making a large one needless. The
    real auction found no such bid, so the estimated ones that would be taken move up until none is.
    """
    auction = published.auction
    floor = tail.floor[tail.zone]
    price = np.rint((floor + tail.scale) * np.exp(np.minimum(rise, 20)) - tail.scale).astype(np.int64)
    price = np.minimum(np.maximum(price, floor + (not may_tie)), limits.MAX_PRICE_CENTS)
    mw = np.minimum(tail.mw, limits.MAX_MW)
    require_room(auction, tail)
    zone = tail.zone
    while True:
        bids = with_hidden(auction.bids, Bids.of(zone, price, mw, estimated=True))
        book = replace(auction, bids=bids, accepted_only=False)
        outcome = solve(book, COOPERATION)
        if not len(price) or _agrees(outcome, published, may_tie):
            return book
        taken = outcome.awards[len(auction.bids) :] > 0
        moved = taken if taken.any() else np.ones(len(price), dtype=bool)
        least = tail.floor.copy()
        np.maximum.at(least, zone[moved], price[moved])
        least += (least - tail.floor) // 2 + (least > tail.floor) * int(tail.scale // 50) + 1
        price = np.where(np.isin(zone, zone[moved]), np.maximum(price, least[zone]), price)
        allowed = price <= limits.MAX_PRICE_CENTS
        zone, price, mw = zone[allowed], price[allowed], mw[allowed]


def with_hidden(bids: Bids, hidden: Bids) -> Bids:
    """The hidden bids get ids past any book's last row, so that a scenario's bids have the same ids beside any."""
    both = bids + hidden
    both.source_row[len(bids) :] = limits.MAX_BIDS + np.arange(len(bids), len(both))
    return both


def require_room(auction: Auction, tail: Tail) -> None:
    if len(auction.bids) + len(tail.mw) > limits.MAX_BIDS:
        raise InputError(
            f"auction {auction.name!r}: {len(tail.mw):,} estimated bids take it past the limit of {limits.MAX_BIDS:,}"
        )


def _agrees(outcome: Outcome, published: Outcome, may_tie: bool) -> bool:
    if outcome.cross_border_price != published.cross_border_price or outcome.payment != published.payment:
        return False
    known = len(published.awards)
    same_awards = np.array_equal(outcome.awards[:known], published.awards) and not outcome.awards[known:].any()
    return np.array_equal(outcome.block_prices, published.block_prices) and (may_tie or same_awards)
