"""A provider that is in the market already: finding its bids in the books, and the books without them.

A published book ends at its price, so what would have replaced those bids is an estimate. Each day's estimate
rests on that day's books and earlier ones, with the default stretches, and so on nothing that came later.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from fcr_opt.clearing.solve import solve
from fcr_opt.data.context import some
from fcr_opt.data.dataset import Dataset
from fcr_opt.errors import InputError, note
from fcr_opt.estimation.calibration import DEFAULT_SPREAD
from fcr_opt.estimation.completion import Completions, completions
from fcr_opt.estimation.tails import Tail, in_time_order, latest_tails
from fcr_opt.market.auction import Auction, Bids, Flags
from fcr_opt.market.design import COOPERATION, Design
from fcr_opt.market.display import counted
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.provider import OwnBid
from fcr_opt.market.published import Published
from fcr_opt.options import option
from fcr_opt.reduction.principal import Seat
from fcr_opt.studies.backtest.history import History, Round, zones_of
from fcr_opt.studies.backtest.price_taker import within_ceilings

AS_BID = "as-bid"

_FURTHEST = 0.5  # of a tail's rise, which makes about twice the published price
_STATUSES = {
    "not found": "cannot be found, as no bid of the book has their zone, price and MW. They earn nothing, and if they "
    "are in the book in another form they count as a rival's. If they were never submitted, {} scores them",
    "rejected": "are not in the published list and could have been rejected at its price, so they earn nothing",
    "left out": "are for an auction or a zone that is not backtested",
}


class Award(NamedTuple):
    """What became of an own bid."""

    bid: OwnBid
    status: str  # "found", "added", "at the published price", or one of `_STATUSES`
    mw: int = 0
    price: int = 0  # the zone's
    row: int | None = None  # in the book
    revenue: int = 0


@dataclass(frozen=True, eq=False)
class Incumbent:
    """The provider's bids, each with its award, by the auction that they were for."""

    bids: tuple[OwnBid, ...]
    awards: Mapping[int, Sequence[Award]]  # by the auction's `id`, since two of a user's may share a name

    @classmethod
    def find(cls, history: History, bidding: Sequence[tuple[Round, Sequence[str]]]) -> "Incumbent":
        """`bidding` has the auctions of the backtest, each with the zones in which the provider has MW."""
        assert history.own_bids is not None
        by_day = defaultdict(list)
        for bid in history.own_bids:
            by_day[bid.date].append(bid)
        products = defaultdict(set)
        for each in history.rounds:
            products[each.date].add(each.product)
        awards = {}
        for each, zones in bidding:
            bids = [bid for bid in (by_day[each.date] if each.date else ()) if bid.zone in zones]
            for bid in bids:
                if bid.product is None and len(products[each.date]) > 1:
                    raise InputError(f"{bid.place}: this bid needs a product, since {bid.date} has several auctions")
            if bids := [bid for bid in bids if bid.product in (each.product, None)]:
                if history.hypothetical and isinstance(each, Auction):
                    found = _added(each, bids, history)
                else:
                    found = _awards(each, bids, history.dataset)
                awards[id(each)] = [_paid(award, history) for award in found]
        return cls(history.own_bids, awards)

    def of(self, each: Round) -> Sequence[Award]:
        return self.awards.get(id(each), ())

    def rows(self, auction: Auction) -> Flags:
        """Which of the book's bids are the provider's."""
        return np.isin(np.arange(len(auction.bids)), [award.row for award in self.of(auction) if award.row is not None])

    def books_without(self, auctions: Sequence[Auction], seed: int) -> dict[Auction, Completions]:
        """The books that hold own bids, without them. The three differ only where rejected bids are estimated."""
        own = {auction: rows for auction in auctions if (rows := self.rows(auction)).any()}
        books = {auction: Completions(auction, auction, auction) for auction in own}
        lacking = [auction for auction in auctions if auction.accepted_only and auction.date]
        if any(auction in own for auction in lacking):
            known: list[Outcome] = []
            for _, group in groupby((lacking[i] for i in in_time_order(lacking)), lambda auction: auction.date):
                day = solve(list(group), COOPERATION)
                known += [_rivals_only(outcome, own.get(outcome.auction)) for outcome in day]
                if any(outcome.auction in own for outcome in day):
                    for outcome, tail in zip(day, latest_tails(known, len(day), seed), strict=True):
                        if (auction := outcome.auction) in own:
                            bounded = _bounded(tail, auction.bids[own[auction]])
                            books[auction] = completions(outcome, bounded, DEFAULT_SPREAD)
        books = {auction: Completions(*(_without(book, own[auction]) for book in books[auction])) for auction in own}
        if thin := sum(_runs_out(three.central) for auction, three in books.items() if auction.accepted_only):
            note(
                f"in {counted(thin, 'auction')} the estimated supply cannot replace the own bids below about twice "
                "the published price, and the rest is taken to come at that price. What a higher bid would have "
                "earned there is an extrapolation, and may be far off"
            )
        return books

    def report(self, tested: Sequence[Round]) -> pd.DataFrame:
        """A row for each own bid, and notes that name those which earn nothing in the auctions `tested`."""
        known = {id(award.bid): award for each in tested for award in self.of(each)}
        awards = [known.get(id(bid), Award(bid, "left out")) for bid in self.bids]
        for status, meaning in _STATUSES.items():
            if bids := [award.bid for award in awards if award.status == status]:
                named = (f"{b.place} ({b.mw:,} MW at {b.price / 100:,.2f} in {b.zone} on {b.date})" for b in bids)
                most = 20 if status == "not found" else 3
                meaning = meaning.format(option("hypothetical", True))
                note(f"{len(bids):,} of {len(awards):,} own bids {meaning}: {some(named, most)}")
        if idle := sum(not self.of(each) for each in tested):
            note(f"{AS_BID} has no bid in {idle:,} of {counted(len(tested), 'auction')}, in which the learners do bid")
        rows = [
            (*bid[1:4], bid.price / 100, bid.mw, bid.indivisible, status, mw, revenue / 100)
            for bid, status, mw, _, _, revenue in awards
        ]
        columns = ["date", "product", "zone", "price", "mw", "indivisible", "status", "awarded_mw", "revenue"]
        return pd.DataFrame(rows, columns=columns)


def zone_prices(each: Round, dataset: Dataset, outcome: Outcome | None = None) -> Mapping[str, int]:
    """As published, where that is for this market, and otherwise as the book clears. A zone may have none."""
    if isinstance(each, Published):
        return each.prices
    answer = published_answer(each, dataset)
    if answer and answer.prices.keys() >= set(zones_of(each)):
        return answer.prices
    outcome = outcome or solve(each, COOPERATION)
    cleared = zip(zones_of(each), outcome.zone_prices.tolist(), outcome.zone_has_price, strict=True)
    return {zone: price for zone, price, exists in cleared if exists} | dict(answer.prices if answer else {})


def published_answer(auction: Auction, dataset: Dataset) -> Published | None:
    return None if dataset.own_limits or auction.name in dataset.edited else dataset.published.get(auction.name)


def _paid(award: Award, history: History) -> Award:
    cents = history.pricing.paid(award.bid.price, award.price)
    return award._replace(revenue=history.reserve.paid_hours * award.mw * cents)


def _added(auction: Auction, bids: Sequence[OwnBid], history: History) -> list[Award]:
    """The auction is cleared with the bids in it, and they win ties."""
    zones, seat = [auction.zone_index(bid.zone) for bid in bids], Seat.take(auction, bids[0].zone)
    price, mw, indivisible = zip(*((bid.price, bid.mw, bid.indivisible) for bid in bids), strict=True)
    book = auction.bids + Bids.of(zones, price, mw, indivisible, seat.label)
    outcome = solve(auction.with_bids(book), seat.favouring(Design(pricing=history.pricing.name)))
    sales = zip(bids, outcome.awards[-len(bids) :].tolist(), outcome.zone_prices[zones].tolist(), strict=True)
    return [Award(bid, "added", sold, cents) for bid, sold, cents in sales]


def _awards(each: Round, bids: Sequence[OwnBid], dataset: Dataset) -> list[Award]:
    if isinstance(each, Published):
        offers = [
            (bid.zone, np.broadcast_to(bid.price, bid.mw if bid.price <= each.prices[bid.zone] else 0)) for bid in bids
        ]
        sold = zip(bids, within_ceilings(offers, each.zones), strict=True)
        return [Award(bid, "at the published price", mw, each.prices[bid.zone]) for bid, mw in sold]
    outcome, book, answer = solve(each, COOPERATION), each.bids, published_answer(each, dataset)
    prices, free = zone_prices(each, dataset, outcome), ~book.estimated
    awards = []
    for bid in bids:
        alike = (book.zone == each.zone_index(bid.zone)) & (book.price == bid.price) & (book.mw == bid.mw)
        alike &= ~book.estimated
        price = prices.get(bid.zone, 0)  # without a price, nothing was awarded
        if not len(rows := np.flatnonzero(alike & free)):
            may_be_rejected = each.accepted_only and (bid.price >= price or bid.indivisible)
            awards.append(Award(bid, "rejected" if may_be_rejected else "not found", 0, price))
            continue
        row = int(rows[np.argmax(book.indivisible[rows] == bid.indivisible)])
        mw = int(outcome.awards[row])
        if answer and answer.cut_bids is not None:  # of identical bids, the provider's are those awarded most
            cuts = [awarded for *cut, awarded in answer.cut_bids if cut == [bid.zone, bid.price, bid.mw]]
            mw = sorted([*cuts, *[bid.mw] * (int(alike.sum()) - len(cuts))])[len(rows) - 1]
        free[row] = False
        awards.append(Award(bid, "found", mw, price, row))
    return awards


def _rivals_only(outcome: Outcome, own: Flags | None) -> Outcome:
    """The estimate reads only observed bids, so with this mark the provider's own are no model for its rivals'."""
    if own is None:
        return outcome
    bids = outcome.auction.bids
    return replace(outcome, auction=outcome.auction.with_bids(replace(bids, estimated=bids.estimated | own)))


def _bounded(tail: Tail, own: Bids) -> Tail:
    """The tail up to `_FURTHEST`, where each zone that has one gets enough MW to replace its own bids.

    A learner would otherwise feed on the thin far end, of which nothing is known, or be pivotal once that ends.
    """
    near, zones = tail.rise < _FURTHEST, np.unique(tail.zone)
    rest = [tail.mw[~near & (tail.zone == zone)].sum() + own.mw[own.zone == zone].sum() for zone in zones]
    return tail._replace(
        zone=np.append(tail.zone[near], zones),
        rise=np.append(tail.rise[near], np.full(len(zones), _FURTHEST)),
        mw=np.append(tail.mw[near], np.array(rest, np.int64)),
    )


def _runs_out(book: Auction) -> bool:
    """Whether clearing takes some zone's dearest estimated bid."""
    bids, dearest = book.bids, np.zeros(len(book.zones), np.int64)
    np.maximum.at(dearest, bids.zone, bids.price)
    return bool(solve(book, COOPERATION).awards[bids.estimated & (bids.price == dearest[bids.zone])].any())


def _without(book: Auction, own: Flags) -> Auction:
    """Estimated bids follow the published ones."""
    return book.with_bids(book.bids[~np.pad(own, (0, len(book.bids) - len(own)))])
