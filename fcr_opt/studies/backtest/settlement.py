"""What the provider's bids sell for: on its thresholds, or by clearing the auction again with all of them in it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.clearing.solve import solve
from fcr_opt.learning.payoff import ABSENT, settle, settle_all, sum_of_first
from fcr_opt.market.auction import Bids, Flags, Ints
from fcr_opt.reduction.principal import Seat
from fcr_opt.studies.backtest.streams import Stream


class Sales(NamedTuple):
    """A row for each of a stream's positions, and a column for each auction."""

    sold: Ints
    price: Ints
    revenue: Ints  # for the whole product

    @classmethod
    def of(cls, stream: Stream, bids: Sequence[Ints], sold: Ints, price: Ints) -> "Sales":
        rows = zip(bids, sold, price, strict=True)
        revenue = np.array([stream.pay.revenues(table[: len(mw)], mw, cents) for table, mw, cents in rows])
        return cls(sold, price, stream.hours * revenue)

    def profits(self, stream: Stream) -> Ints:
        rows = zip(self.sold, stream.positions, strict=True)
        return self.revenue - stream.hours * np.array([sum_of_first(mw, position.costs[:-1]) for mw, position in rows])


class Doubt(NamedTuple):
    """What the estimate of the rejected bids means for some bids."""

    estimated: Flags  # by position and auction: the sale depends on it
    less: int  # cents, in all, at the lower end of each auction's 80% band
    more: int


def sell(stream: Stream, t: int, bids: Sequence[Ints]) -> list[tuple[int, int]]:
    """The MW sold and the price for each position's bid, in auction `t`. It is cleared if the stream has its books."""
    if not stream.auctions:
        return [settle(bid, position.history[t]) for bid, position in zip(bids, stream.positions, strict=True)]
    auction = stream.auctions[t]
    bidding = [number for number, bid in enumerate(bids) if len(bid)]
    seat = Seat.take(auction, stream.positions[bidding[0]].zone)
    book, places = auction.bids, {}
    for number in bidding:
        position, bid, first = stream.positions[number], bids[number], len(book)
        most = position.price_limits[t] if position.price_limits else limits.MAX_PRICE_CENTS
        zone = auction.zone_index(position.zone)
        book += Bids.of(zone, *np.unique(bid[bid <= most], return_counts=True), False, seat.label)
        places[number] = slice(first, len(book)), zone, most
    outcome = solve(auction.with_bids(book), seat.favouring(stream.design))
    sales = [(0, 0)] * len(bids)
    for number, (rows, zone, most) in places.items():
        sales[number] = int(outcome.awards[rows].sum()), min(int(outcome.zone_prices[zone]), most)
    return sales


def sell_all(stream: Stream, bids: Sequence[Ints]) -> Sales:
    """For each position, `bids` has a table with a row for each auction, filled up with ABSENT."""
    if not stream.auctions:
        return on_thresholds(stream, bids)
    rounds = range(len(stream.names))
    sales = [sell(stream, t, [table[t][table[t] < ABSENT] for table in bids]) for t in rounds]
    return Sales.of(stream, bids, *np.array(sales, dtype=np.int64).T)


def on_thresholds(stream: Stream, bids: Sequence[Ints], histories: Sequence[Ints] | None = None) -> Sales:
    histories = histories or [position.history for position in stream.positions]
    sales = [settle_all(table[: len(history)], history) for table, history in zip(bids, histories, strict=True)]
    return Sales.of(stream, bids, *np.array(sales).swapaxes(0, 1))


def doubt(stream: Stream, bids: Sequence[Ints]) -> Doubt:
    """The same bids, settled on the thresholds that cheap and dear estimated bids give."""
    central = on_thresholds(stream, bids)
    ends = [
        on_thresholds(stream, bids, [p.history if p.doubt is None else p.doubt[end] for p in stream.positions])
        for end in (0, 1)
    ]
    estimated = np.any([(end.sold != central.sold) | (end.revenue != central.revenue) for end in ends], axis=0)
    changes = np.array([(sales.profits(stream) - central.profits(stream)).sum(axis=0) for sales in (central, *ends)])
    return Doubt(estimated, int(-changes.min(axis=0).sum()), int(changes.max(axis=0).sum()))
