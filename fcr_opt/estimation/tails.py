"""How many MW each zone offers beyond its published price: its tail.

Prices are compared by their *rise*, log((price + scale) / (floor + scale)). The scale is a share of the usual
price, and keeps a rise from a price near 0 finite. At each price, a zone's MW per unit of rise is a weighted mean
over the neighbouring auctions that cleared higher and so show that price, and over its own curve, mirrored.
"""

import zlib
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

from fcr_opt.market.auction import Auction, Flags, Ints
from fcr_opt.market.outcome import Outcome

Floats = NDArray[np.float64]

_SCALE_SHARE, _LEAST_SCALE = 0.4, 100  # of the median price; cents
_CELL = 0.05  # of rise: curves are held as MW per cell
_AHEAD = np.arange(86)  # the cells of a tail, which so ends at about 70 times its floor
_COMPARED = np.arange(14)  # the cells below the floor on which two curves are compared
_NEIGHBOURS = 90  # auctions on each side
_HALF_WEIGHT_DAYS = 3
_SAME_PRODUCT = 4  # times the weight of another product
_OWN_WEIGHT = 0.5  # of the mirrored curve, where an identical book of the same day has 1
_THINNING = 0.7  # supply above a price is thinner than below it
_SMOOTHING = 0.9  # of rise: half of the mirrored curve is its mean over about this much
_LEAST_DENSITY = 0.05  # of the zone's demand, per unit of rise
_EDGES = 0.06 * (1.13 ** np.arange(36) - 1)  # a zone has at most one bid between two of these rises
_RISES = (_EDGES[1:] + _EDGES[:-1]) / 2


class Tail(NamedTuple):
    """One auction's estimated bids, before they are given prices."""

    floor: Ints  # by zone, the least that a rejected divisible bid can have asked, in cents
    scale: float  # cents
    zone: Ints  # by bid, like the next two
    rise: Floats
    mw: Ints

    def rise_to(self, price: Ints | int, floor: Ints | int) -> Floats:
        return np.log((price + self.scale) / (floor + self.scale))


def in_time_order(auctions: Sequence[Auction]) -> list[int]:
    """Positions by day and product if every auction has a day, and otherwise as given."""
    if not all(auction.date for auction in auctions):
        return list(range(len(auctions)))
    return sorted(range(len(auctions)), key=lambda i: (auctions[i].date, auctions[i].product or ""))


def estimate_tails(outcomes: Sequence[Outcome], seed: int) -> list[Tail]:
    """The tails of cleared books that are in time order. Each looks at a fixed number of neighbours."""
    floors = [_floors(outcome) for outcome in outcomes]
    tails: list[Tail] = []
    for start in range(0, len(outcomes), _NEIGHBOURS):
        low, high = max(0, start - _NEIGHBOURS), start + 2 * _NEIGHBOURS
        wanted = range(start - low, min(start + _NEIGHBOURS, len(outcomes)) - low)
        tails += _tails_among(outcomes[low:high], floors[low:high], wanted, seed)
    return tails


def latest_tails(outcomes: Sequence[Outcome], count: int, seed: int) -> list[Tail]:
    """The tails of the last `count` books, from those and the neighbours before them."""
    near = outcomes[-count - _NEIGHBOURS :]
    return _tails_among(near, list(map(_floors, near)), range(len(near) - count, len(near)), seed)


def _floors(outcome: Outcome) -> Ints:
    """By zone: its block's price, or the block's dearest bid if that is higher."""
    bids, of_zone = outcome.auction.bids, outcome.auction.blocks.of_zone
    floor = outcome.block_prices.copy()
    np.maximum.at(floor, of_zone[bids.zone], bids.price)
    return floor[of_zone]


def _may_have_rejected(outcome: Outcome) -> Flags:
    """By zone. A shortfall takes every bid that could have lessened it."""
    blocks = outcome.auction.blocks
    below_core = np.maximum(0, blocks.core - outcome.block_mw)
    short_overall = sum(outcome.block_shortfall) > below_core.sum()
    return (outcome.block_mw >= (blocks.ceiling if short_overall else blocks.core))[blocks.of_zone]


def _tails_among(outcomes: Sequence[Outcome], floors: Sequence[Ints], wanted: range, seed: int) -> list[Tail]:
    auctions = [outcome.auction for outcome in outcomes]
    usual = float(np.median(np.concatenate([floors[i] for i in wanted])))
    scale = max(_LEAST_SCALE, _SCALE_SHARE * usual)
    levels = [np.log1p(floor / scale) / _CELL for floor in floors]
    width = int(max(level.max() for level in levels)) + len(_AHEAD) + 2
    curves = [_curves(auction, scale, width) for auction in auctions]
    nearness = _nearness(auctions)

    places = defaultdict(list)
    for i, auction in enumerate(auctions):
        for z, zone in enumerate(auction.zones):
            places[zone.name].append((i, z))
    offered = {i: np.zeros((len(auctions[i].zones), len(_EDGES))) for i in wanted}
    for found in places.values():
        rows = np.array([row for row, (i, _) in enumerate(found) if i in wanted], dtype=np.int64)
        members = np.array([i for i, _ in found])
        density = _density(
            np.array([curves[i][z] for i, z in found]),
            np.array([levels[i][z] for i, z in found]),
            np.array([auctions[i].zones[z].demand for i, z in found]),
            rows,
            nearness[np.ix_(members[rows], members)],
        )
        for row, mw in zip(rows, density.cumsum(axis=1), strict=True):
            i, z = found[row]
            offered[i][z, 1:] = np.interp(_EDGES[1:] / _CELL, np.arange(len(mw) + 1), np.append(0, mw))
    return [_in_whole_mw(outcomes[i], floors[i], scale, offered[i], seed) for i in wanted]


def _curves(auction: Auction, scale: float, width: int) -> Floats:
    """The observed MW by zone and cell. Cell 0 holds the bids at a price of 0."""
    bids = auction.bids
    cell = np.ceil(np.log1p(bids.price / scale) / _CELL).astype(np.int64)
    mw = np.bincount(bids.zone * width + cell, bids.mw * ~bids.estimated, len(auction.zones) * width)
    return mw.reshape(-1, width).astype(np.float64)


def _nearness(auctions: Sequence[Auction]) -> Floats:
    """The weight that each auction gives each other one, before their curves are compared."""
    place = np.arange(len(auctions))
    days = [auction.date.toordinal() for auction in auctions if auction.date]
    day = np.array(days) if len(days) == len(auctions) else place / len(auctions[0].reserve.products)
    product = np.unique([auction.product or "" for auction in auctions], return_inverse=True)[1]
    weight = np.where(product[:, None] == product, _SAME_PRODUCT, 1)
    direction = np.array([(auction.product or "").partition("_")[0] for auction in auctions])
    if len(auctions[0].reserve.directions) > 1:  # up and down are two markets
        weight *= direction[:, None] == direction
    apart = np.abs(place[:, None] - place)
    return weight / (1 + np.abs(day[:, None] - day) / _HALF_WEIGHT_DAYS) * ((apart > 0) & (apart <= _NEIGHBOURS))


def _density(curves: Floats, levels: Floats, demand: Ints, rows: Ints, nearness: Floats) -> Floats:
    """One zone's MW in each cell past the floor, for the auctions in `rows`. `levels` are the floors, in cells."""
    top, own = np.ceil(levels[rows]).astype(np.int64)[:, None], rows[:, None]
    below = top - _AHEAD
    priced = below >= 1
    mirrored = curves[own, np.maximum(below, 0)] * priced
    kernel = np.exp(-_AHEAD * _CELL / _SMOOTHING) * priced
    mean = (mirrored * kernel).sum(axis=1) / (kernel.sum(axis=1) + 1)
    prior = np.maximum(_THINNING * (mirrored + mean[:, None]) / 2, _LEAST_DENSITY * _CELL * demand[own])

    supply, cells = curves.cumsum(axis=1), np.maximum(top - _COMPARED, 0)
    shown = cells <= levels[:, None, None] + 1  # by neighbour, auction and cell
    apart = (np.abs(supply[:, cells] - supply[own, cells]) * shown).sum(axis=2)
    unlike = (apart + 1) / (shown.sum(axis=2) + 0.01) / np.sqrt(supply[rows, -1] + 5)
    weight = nearness * np.exp(-unlike.T)

    seen = np.clip(levels[:, None] + 1 - np.arange(curves.shape[1]), 0, 1)  # the share of each cell that is published
    with _thread_pools().limit(limits=1, user_api="blas"):  # on products this small, more threads only spin
        mw, exposure = (np.take_along_axis(weight @ table, top + 1 + _AHEAD, axis=1) for table in (curves, seen))
    return (mw + _OWN_WEIGHT * prior) / (exposure + _OWN_WEIGHT)


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding the pools takes longer than a product does."""
    return ThreadpoolController()


def _in_whole_mw(outcome: Outcome, floor: Ints, scale: float, offered: Floats, seed: int) -> Tail:
    """Each zone's running total is rounded at random, so that fractions of a MW are right on average."""
    name = zlib.crc32(outcome.auction.name.encode(errors="replace"))
    offset = np.random.default_rng([seed, name]).random((len(offered), 1))
    mw = np.diff(np.floor(offered + offset), axis=1).astype(np.int64) * _may_have_rejected(outcome)[:, None]
    zone, step = np.nonzero(mw)
    return Tail(floor, scale, zone, _RISES[step], mw[zone, step])
