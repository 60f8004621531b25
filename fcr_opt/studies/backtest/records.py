"""A backtest's records, in cents: of each learner, of the provider's own bids, and of hindsight."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fcr_opt.errors import InputError
from fcr_opt.learning.payoff import ABSENT, best_fixed_bid, best_fixed_markup, clairvoyant
from fcr_opt.market.auction import Flags, Ints
from fcr_opt.market.design import COOPERATION
from fcr_opt.studies.backtest.incumbent import Award
from fcr_opt.studies.backtest.settlement import Sales, doubt, sell_all
from fcr_opt.studies.backtest.streams import Position, Stream, padded
from fcr_opt.studies.execution.stored_tasks import Arrays


@dataclass(frozen=True, eq=False)
class Record:
    """One learner on one product. Bids and sales are those of its first run."""

    feedback: str
    bids: tuple[Ints, ...]  # for each position: a row per round and one for the round after, filled up with ABSENT
    sales: Sales
    estimated: Flags  # like the sales: those that rest on estimated bids
    profits: Ints  # runs × rounds
    by_thresholds: Ints  # each run's total had its bids been settled on the thresholds
    differing: Ints  # and the number of rounds in which that differs
    doubt: Ints  # each run's rounds that rest on estimated bids, and how much less and more it may have earned


@dataclass(frozen=True, eq=False)
class ProductRecord:
    stream: Stream
    best_markups: tuple[Ints, ...]  # for each position
    best_fixed: Ints  # profit per round
    clairvoyant: Ints
    learners: dict[str, Record]


def joined(stream: Stream, feedback: str, parts: Sequence[Arrays]) -> Record:
    """From the results of a learner's tasks."""
    first, edges = parts[0], np.cumsum([position.width for position in stream.positions])
    bids = tuple(np.hsplit(first["bids"], edges[:-1]))
    profits, *reduced = (np.concatenate([part[k] for part in parts]) for k in ("profits", "by_thresholds", "differing"))
    sales = Sales.of(stream, bids, np.atleast_2d(first["sold"]), np.atleast_2d(first["price"]))
    estimated, doubts = np.zeros(sales.sold.shape, bool), np.zeros((len(profits), 3), np.int64)
    if stream.estimated:
        estimated, doubts = doubt(stream, bids).estimated, np.concatenate([part["doubt"] for part in parts])
    return Record(feedback, bids, sales, estimated, profits, reduced[0], reduced[1], doubts)


def as_bid(stream: Stream, awards: Sequence[Sequence[Award]]) -> Record:
    """The provider's own bids, from their awards in each auction. The MW sold are its cheapest."""
    sales = Sales(*np.zeros((3, len(stream.positions), len(awards)), np.int64))
    tables = []
    for number, position in enumerate(stream.positions):
        bids = []
        for t, every in enumerate(awards):
            own = [award for award in every if award.bid.zone == position.zone]
            sold, mw = sum(award.mw for award in own), len(position.capacities[t].costs)
            if sold > mw:
                raise InputError(
                    f"{own[0].bid.place}: the own bids sold {sold:,} MW in {position.zone} in {stream.names[t]}, but "
                    f"the costs cover only {mw:,} MW there; give a cost for each MW that was sold"
                )
            sales.sold[number, t], sales.price[number, t] = sold, own[0].price if own else 0
            sales.revenue[number, t] = sum(award.revenue for award in own)
            prices = np.array([award.bid.price for award in own], np.int64)
            bids.append(np.sort(np.repeat(prices, [min(award.bid.mw, mw) for award in own]))[:mw])
        tables.append(padded([*bids, bids[0][:0]], position.width))
    profits = sales.profits(stream).sum(axis=0, keepdims=True)
    exact, zeros = np.zeros(sales.sold.shape, bool), np.zeros((1, 3), np.int64)
    return Record("none", tuple(tables), sales, exact, profits, profits.sum(axis=1), zeros[:, 0], zeros)


def with_hindsight(stream: Stream, learners: dict[str, Record], cap: int) -> ProductRecord:
    """Add the two benchmarks. Each zone's best mark-ups are found with the other zones at cost."""
    positions = stream.positions
    markups = tuple(_best_markup(position, cap, stream.pay.one_price) for position in positions)
    pairs = zip(positions, markups, strict=True)
    bids = [np.where(p.costs < ABSENT, np.minimum(p.costs + markup, cap), ABSENT) for p, markup in pairs]
    best, at_cost = sell_all(stream, bids).profits(stream).sum(axis=0), learners["truthful"].profits[0]
    if len(positions) > 1 and best.sum() < at_cost.sum():
        markups, best = tuple(0 * markup for markup in markups), at_cost
    bounds = [clairvoyant(p.history if p.alone is None else p.alone, p.costs[:-1]) for p in positions]
    return ProductRecord(
        replace(stream, auctions=(), design=COOPERATION), markups, best, stream.hours * np.sum(bounds, axis=0), learners
    )


def _best_markup(position: Position, cap: int, one_price: bool) -> Ints:
    if position.steady:
        return best_fixed_bid(position.history, position.costs[0], one_price) - position.costs[0]
    return best_fixed_markup(position.history, position.costs[:-1], cap, one_price)
