"""A history as one chronological stream of thresholds per product, with all that it lacks reported."""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from fcr_opt import limits
from fcr_opt.errors import InputError, note
from fcr_opt.estimation.completion import Completions
from fcr_opt.learning.payoff import ABSENT, PAY, Pay
from fcr_opt.market.auction import Auction, Bids, Ints, Zone
from fcr_opt.market.design import COOPERATION, Design
from fcr_opt.market.display import counted
from fcr_opt.market.provider import NO_CAPACITY, Capacity, Schedule
from fcr_opt.market.published import Published
from fcr_opt.market.reserve import FCR
from fcr_opt.options import option
from fcr_opt.reduction.direct import padded_thresholds
from fcr_opt.reduction.principal import Seat, choose_price_cap
from fcr_opt.reduction.published_price import Blocked, compare_with_published
from fcr_opt.reduction.uniform import NEVER
from fcr_opt.studies.backtest import gaps
from fcr_opt.studies.backtest.days import UNNAMED
from fcr_opt.studies.backtest.history import History, Round, zones_of
from fcr_opt.studies.backtest.incumbent import Award, Incumbent
from fcr_opt.studies.backtest.price_taker import within_ceilings
from fcr_opt.studies.backtest.terms import Terms

_Capacities = dict[str, Capacity]  # by the zones in which the provider has MW
_Bidding = list[tuple[Round, _Capacities]]


@dataclass(frozen=True, eq=False)
class Position:
    """The provider's MW in one zone, through one product's auctions."""

    zone: str
    capacities: tuple[Capacity, ...]  # for each auction and the one after; without MW where the zone sits out
    history: Ints  # a row of thresholds per auction, with the provider's other zones bidding at cost
    price_limits: tuple[int, ...] | None = None  # the most that each auction pays, if a published price limits any
    alone: Ints | None = None  # the thresholds without its other zones, if it has any
    doubt: Ints | None = None  # two more histories, with cheap and with dear estimated bids, if it needs any

    @cached_property
    def costs(self) -> Ints:
        """A row for each of the `capacities`, filled up with ABSENT."""
        return padded([each.costs for each in self.capacities], self.width)

    @property
    def width(self) -> int:
        """The most MW in any auction."""
        return self.history.shape[1] - 1

    @property
    def first_thresholds(self) -> Ints:
        """The highest price at which the first MW sells, in the auctions in which it is offered and there is one."""
        first = self.history[:, 0]
        return first[(self.costs[:-1, 0] < ABSENT) & (first > NEVER)]

    @property
    def steady(self) -> bool:
        """Every auction of the history has the same costs."""
        return bool((self.costs[:-1] == self.costs[0]).all() and self.costs[0, -1] < ABSENT)

    def since(self, t: int) -> "Position":
        alone, doubt = (None if rows is None else rows[..., t:, :] for rows in (self.alone, self.doubt))
        most = self.price_limits and self.price_limits[t:]
        return Position(self.zone, self.capacities[t:], self.history[t:], most, alone, doubt)


@dataclass(frozen=True, eq=False)
class Stream:
    product: str
    names: tuple[str, ...]
    dates: tuple[datetime.date, ...] | None  # rising, with no day twice; None if the auctions have none
    positions: tuple[Position, ...]
    auctions: tuple[Auction, ...]  # without the provider's bids; empty for a price taker
    design: Design = COOPERATION  # under which they are cleared again
    pay: Pay = PAY["marginal"]
    hours: int = 1  # for which a price is paid

    @property
    def estimated(self) -> bool:
        return any(position.doubt is not None for position in self.positions)

    def since(self, t: int) -> "Stream":
        """Without the first `t` auctions."""
        if not t:
            return self
        dates, positions = self.dates and self.dates[t:], tuple(position.since(t) for position in self.positions)
        return replace(self, names=self.names[t:], dates=dates, positions=positions, auctions=self.auctions[t:])


class _Faced(NamedTuple):
    """One auction, by the zones in which the provider has MW."""

    given: Round
    capacities: _Capacities
    books: Completions | None  # without the provider; None for a price taker
    thresholds: dict[str, Ints]  # central, alone, low and high, for the zone's largest MW


def padded(rows: Sequence[Ints], width: int) -> Ints:
    table = np.full((len(rows), width), ABSENT, dtype=np.int64)
    for line, row in zip(table, rows, strict=True):
        line[: len(row)] = row
    return table


def streams(
    history: History, terms: Terms, seed: int
) -> tuple[list[Stream], dict[str, list[Sequence[Award]]], pd.DataFrame | None]:
    """What the provider faced, by product; and its own bids' awards by product and auction, and as a table."""
    dataset, schedule, cap = history.dataset, history.schedule, terms.cap
    rounds = usable(history)
    gaps.note_second_tenders(dataset, rounds)
    gaps.note_missing(rounds)
    bidding = _bidding(rounds, schedule, terms.feature_lag)
    gaps.note_unused_costs(history, rounds, terms.feature_lag)
    day, products = history.next_day, sorted({each.product or UNNAMED for each, _ in bidding})
    coming = {product: _capacities(schedule, schedule.zones, day, product, terms.feature_lag) for product in products}
    if history.price_taker:
        bidding, coming = _saleable(bidding, coming)
    widths = _widths(schedule, bidding, coming, terms)
    incumbent, without = None, {}
    if history.own_bids is not None:
        incumbent = Incumbent.find(history, [(each, list(capacities)) for each, capacities in bidding])
        without = incumbent.books_without([each for each in history.rounds if isinstance(each, Auction)], seed)
    auctions = [each for each, _ in bidding if isinstance(each, Auction)]
    blocked: dict[str, Mapping[str, Blocked]] = {}
    for zone in widths:
        present = [each for each, capacities in bidding if isinstance(each, Auction) and zone in capacities]
        blocked[zone] = compare_with_published(dataset, (a for a in present if a not in without), zone)
        compare_with_published(dataset, (a for a in present if a in without), zone, newcomer=False)
    if not history.price_taker:
        choose_price_cap(auctions, cap / 100)
        _note_books(auctions, len(widths))
    faced = [_face(each, capacities, without, widths, blocked, cap) for each, capacities in bidding]
    if not history.price_taker:
        _note_unsaleable(faced, widths)
        faced = _treat_pivotal(faced, cap, terms.pivotal, history)

    by_product: dict[str, list[_Faced]] = {}
    for one in sorted(faced, key=lambda one: one.given.date or datetime.date.min):
        by_product.setdefault(one.given.product or UNNAMED, []).append(one)
    result, awards, pay = [], {}, PAY[history.pricing.name]
    for product, chosen in sorted(by_product.items()):
        dates = tuple(one.given.date for one in chosen if one.given.date) or None
        positions = tuple(
            _position(zone, chosen, coming[product].get(zone, NO_CAPACITY), blocked[zone], cap)
            for zone in widths
            if any(zone in one.capacities for one in chosen)
        )
        books = tuple(one.books.central for one in chosen if one.books)
        names = tuple(one.given.name for one in chosen)
        result.append(Stream(product, names, dates, positions, books, pay=pay, hours=history.reserve.paid_hours))
        if incumbent:
            awards[product] = [incumbent.of(one.given) for one in chosen]
    return result, awards, incumbent.report([one.given for one in faced]) if incumbent else None


def _capacities(
    schedule: Schedule, zones: Iterable[str], day: datetime.date | None, product: str, lag: int
) -> _Capacities:
    """An auction's costs, with the features of `lag` days before."""
    found = {zone: capacity for zone in zones if len((capacity := schedule.at(zone, day, product)).costs)}
    if not (lag and day and schedule.features):
        return found
    unknown, earlier = dict.fromkeys(schedule.features), gaps.days_before(day, lag)
    return {
        zone: Capacity(capacity.costs, schedule.at(zone, earlier, product).features or unknown)
        for zone, capacity in found.items()
    }


def usable(history: History) -> list[Round]:
    """The auctions that a backtest can use. Notes name the others."""
    every, zones = history.rounds, history.schedule.zones
    if not history.price_taker and (unused := history.dataset.published.keys() - {each.name for each in every}):
        note(f"{len(unused):,} auctions have results but no bids, and only {option('price_taker', True)} uses those")
    for zone in zones:
        if absent := [each for each in every if zone not in zones_of(each)]:
            note(
                f"left out {counted(len(absent), 'auction')} that {zone} had no part or no price in: "
                f"{gaps.when(absent)}"
            )
    rounds = [each for each in every if set(zones) & set(zones_of(each))]
    whole_days = [each for each in rounds if each.product == FCR.whole_day]
    if 0 < len(whole_days) < len(rounds):
        note(
            f"left out {counted(len(whole_days), 'auction')} of the 24-hour product used before July 2020, whose "
            f"prices are for a whole day: {gaps.when(whole_days)}. {option('product', FCR.whole_day)} tests it alone"
        )
        rounds = [each for each in rounds if each.product != FCR.whole_day]
    return rounds


def _bidding(rounds: list[Round], schedule: Schedule, lag: int) -> _Bidding:
    """The auctions for which the provider has MW."""
    every = []
    for each in rounds:
        zones = (zone for zone in schedule.zones if zone in zones_of(each))
        every.append((each, _capacities(schedule, zones, each.date, each.product or UNNAMED, lag)))
    if not (bidding := [(each, capacities) for each, capacities in every if capacities]):
        raise InputError(f"the costs table has no MW for any auction of the history, which is {gaps.when(rounds)}")
    if idle := [each for each, capacities in every if not capacities]:
        note(f"sat out {counted(len(idle), 'auction')} for which the costs table has no MW: {gaps.when(idle)}")
    for zone in schedule.zones:
        if idle := [each for each, capacities in bidding if zone not in capacities and zone in zones_of(each)]:
            note(f"the costs table has no MW in {zone} for {counted(len(idle), 'auction')}: {gaps.when(idle)}")
    return bidding


def _saleable(bidding: _Bidding, coming: dict[str, _Capacities]) -> tuple[_Bidding, dict[str, _Capacities]]:
    """A price taker's MW, without those that their block has no room for. The latest limits serve for the next day."""
    most: dict[str, set[int]] = defaultdict(set)

    def cut(capacities: _Capacities, zones: tuple[Zone, ...]) -> _Capacities:
        room = within_ceilings([(zone, capacity.costs) for zone, capacity in capacities.items()], zones)
        kept = dict(capacities)
        for (zone, capacity), mw in zip(capacities.items(), room, strict=True):
            if mw < len(capacity.costs):
                kept[zone] = replace(capacity, costs=capacity.costs[:mw])
                most[zone].add(mw)
        return {zone: capacity for zone, capacity in kept.items() if len(capacity.costs)}

    known = [each for each, _ in bidding if each.zones]
    latest = max(known, key=lambda each: each.date or datetime.date.min).zones if known else ()
    coming = {product: cut(capacities, latest) for product, capacities in coming.items()}
    bidding = [(each, kept) for each, capacities in bidding if (kept := cut(capacities, each.zones))]
    if not bidding:
        raise InputError(f"no MW can be sold in {', '.join(most)}, where the demand and the export limit are 0")
    for zone, sizes in most.items():
        mw = " to ".join(f"{size:,}" for size in sorted({min(sizes), max(sizes)}))
        note(
            f"only the cheapest {mw} MW are offered in {zone}, since a block sells no more than its demand plus its "
            "export limit"
        )
    for zone in dict.fromkeys(zone for _, capacities in bidding for zone in capacities):
        if any(zone in own and all(zone != listed.name for listed in each.zones) for each, own in bidding):
            note(f"where the prices come without a demand for {zone}, nothing limits the MW that sell")
    return bidding, coming


def _widths(schedule: Schedule, bidding: _Bidding, coming: dict[str, _Capacities], terms: Terms) -> dict[str, int]:
    """Each zone's most MW in any auction, the next one included. Costs that no learner may have are refused."""
    widths = {}
    for zone in schedule.zones:
        if curves := [capacities[zone].costs for _, capacities in bidding if zone in capacities]:
            curves += [capacities[zone].costs for capacities in coming.values() if zone in capacities]
            terms.setting(max(curves, key=lambda costs: costs[-1]))
            widths[zone] = terms.setting(max(curves, key=len)).units
    if len(bidding) * (units := sum(widths.values())) > limits.MAX_UNIT_ROUNDS:
        raise InputError(
            f"{len(bidding):,} auctions × {units:,} MW is past the limit of {limits.MAX_UNIT_ROUNDS:,}; "
            f"narrow the history with {option('start')}, {option('end')} or {option('product')}"
        )
    return widths


def _note_books(auctions: list[Auction], zones: int) -> None:
    if any(auction.synthetic for auction in auctions):
        note("this history is synthetic: its bids are generated, not real")
    if any(auction.bids.estimated.any() for auction in auctions):
        note(
            "the books hold estimated bids, which may have been made from later auctions too. What rests on them is "
            "an estimate; give the published files to rule out any look-ahead"
        )
    if zones == 1 and any(auction.bids.indivisible.any() for auction in auctions):
        note(f"the thresholds treat indivisible bids as divisible; backtest {option('reclear', True)} shows the effect")


def _face(
    each: Round,
    capacities: _Capacities,
    without: Mapping[Auction, Completions],
    widths: Mapping[str, int],
    blocked: Mapping[str, Mapping[str, Blocked]],
    cap: int,
) -> _Faced:
    if isinstance(each, Published):
        flat = {zone: np.broadcast_to(np.int64(each.prices[zone]), (4, widths[zone] + 1)) for zone in capacities}
        return _Faced(each, capacities, None, flat)
    books = without.get(each) or Completions(each, each, each)
    books = Completions(*(_below(book, cap) for book in books)) if each in without else books
    thresholds = {}
    for zone, own in capacities.items():
        others = {name: other.costs for name, other in capacities.items() if name != zone}
        sizes = len(own.costs), widths[zone], cap
        central = _thresholds(books.central, zone, others, *sizes)
        rows = [central, _thresholds(books.central, zone, {}, *sizes) if others else central]
        for book in (books.low, books.high):
            rows.append(_thresholds(book, zone, others, *sizes) if each in without else central)
        limit = blocked[zone].get(each.name)
        thresholds[zone] = limit.limit(np.array(rows), cap) if limit else np.array(rows)
    return _Faced(each, capacities, books, thresholds)


def _below(book: Auction, cap: int) -> Auction:
    """Without the estimated bids that the price cap would have ruled out."""
    kept = book.bids.price < cap
    return book if kept.all() else book.with_bids(book.bids[kept])


def _thresholds(book: Auction, zone: str, others: Mapping[str, Ints], mw: int, width: int, cap: int) -> Ints:
    """With the provider's `others` zones bidding at cost."""
    for name, costs in others.items():
        book = book.with_bids(book.bids + Bids.of(book.zone_index(name), *np.unique(costs, return_counts=True)))
    return padded_thresholds(Seat.take(book, zone), mw, width, cap)


def _note_unsaleable(faced: list[_Faced], widths: Mapping[str, int]) -> None:
    for zone, units in widths.items():
        most = max(int((one.thresholds[zone][0] >= 0).sum()) for one in faced if zone in one.thresholds)
        if most < units:
            note(f"at most {most:,} of the {units:,} MW can ever be sold in {zone}, at any price")


def _treat_pivotal(faced: list[_Faced], cap: int, pivotal: str, history: History) -> list[_Faced]:
    """An auction in which the principal names its own price would outweigh a thousand ordinary ones."""
    needed = [[zone for zone, rows in one.thresholds.items() if rows[1, 0] >= cap] for one in faced]
    found = [one.given for one, zones in zip(faced, needed, strict=True) if zones]
    if not found:
        return faced
    where = " or ".join(dict.fromkeys(zone for zones in needed for zone in zones))
    who = "a newcomer" if history.own_bids is None else "the provider"
    what = f"{counted(len(found), 'auction')} in which {who} in {where} sells at any price up to the cap"
    if pivotal == "keep":
        note(
            f"the figures include {what}, and so rest on that cap of {cap / 100:,.2f} {history.reserve.price_unit} "
            f"rather than on bids: {gaps.when(found)}"
        )
        return faced
    if len(found) == len(faced):
        raise InputError(
            f"the history has only {what}, because supply falls short. Profit then depends on the cap alone: "
            f"to go on, set it with {option('price_cap')} and add {option('pivotal', 'keep')}"
        )
    note(f"left out {what}: {gaps.when(found)}. {option('pivotal', 'keep')} counts them")
    return [one for one, zones in zip(faced, needed, strict=True) if not zones]


def _position(zone: str, faced: list[_Faced], coming: Capacity, blocked: Mapping[str, Blocked], cap: int) -> Position:
    capacities = (*(one.capacities.get(zone, NO_CAPACITY) for one in faced), coming)
    width = max(len(each.costs) for each in capacities)
    tables = np.full((4, len(faced), width + 1), NEVER, dtype=np.int64)
    for row, one in enumerate(faced):
        if zone in one.thresholds:
            tables[:, row] = one.thresholds[zone][:, : width + 1]
    history = tables[0].copy()
    most = tuple(
        max(blocked[one.given.name].price, int(first)) if one.given.name in blocked else cap
        for one, first in zip(faced, history[:, 0], strict=True)
    )
    position = Position(zone, capacities, history, most if min(most) < cap else None)
    if (tables[1] != history).any():
        position = replace(position, alone=tables[1].copy())
    return replace(position, doubt=tables[2:].copy()) if (tables[2:] != history).any() else position
