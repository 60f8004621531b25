"""Shrinking a violation of the theorem until no single simplification keeps it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fcr_opt.clearing.settings import FAST
from fcr_opt.errors import Infeasible
from fcr_opt.market.auction import Auction, Bids, Ints, Zone
from fcr_opt.market.bids import BID_TYPES
from fcr_opt.market.borders import Borders
from fcr_opt.market.caps import Caps
from fcr_opt.market.problem import joined
from fcr_opt.reduction.premises import Premise, failing_premises
from fcr_opt.reduction.principal import Seat
from fcr_opt.reduction.theorem import Claim
from fcr_opt.reduction.uniform import NEVER, Sale
from fcr_opt.results import Json

_WHAT_A_BID_OFFERS = ("zone", "price", "mw", "indivisible", *BID_TYPES)
_MOST_TRIALS = 20_000  # of small markets with the fast engine; a large one, or one that needs the MILP, counts for more


@dataclass(frozen=True, eq=False)
class Counterexample:
    """A market and a bid for which the uniform auction against β gives another price or allocation."""

    claim: Claim
    seat: Seat
    bid: Ints
    theta: Ints
    actual: Sale
    predicted: Sale
    minimal: bool = False
    origin: "Counterexample | None" = None  # the violation that this one was shrunk from

    def revenue(self, sale: Sale) -> int:
        return self.seat.revenue(self.claim.design, self.bid, sale)

    @property
    def costs_money(self) -> bool:
        return self.revenue(self.actual) != self.revenue(self.predicted)

    @property
    def auction(self) -> Auction:
        """The market with the principal's bids in it."""
        return self.seat.offering(*np.unique(self.bid, return_counts=True))

    @cached_property
    def causes(self) -> tuple[Premise, ...]:
        """The premises each of which, once restored, removes the violation; if none does alone, all that fail."""
        failing, needed = failing_premises(self.claim.design, [self.seat.others]), []
        for premise in failing:
            design, others = premise.restored(self.claim.design, self.seat.others)
            companions = tuple(premise.restored(design, each)[1] for each in self.seat.companions)
            seat = replace(self.seat, others=others, companions=companions)
            if not examine(replace(self.claim, design=design), seat, self.bid):
                needed.append(premise)
        return tuple(needed) or failing

    def to_json(self) -> Json:
        from fcr_opt.market.tables import auction_tables

        auctions, origin = [self.auction, *self.seat.companions], self.origin or self
        bids, zones = auction_tables(auctions)
        rows = self.claim.design.read_caps.rows
        caps = (row for row in rows if any(cap.bids.any() for each in auctions for cap in Caps((row,)).of(each)))
        omitted = () if self.seat.companions else ("auction",)
        return {
            **self._results(),
            "provider": self.seat.label,
            "thresholds": [None if cents == NEVER else cents / 100 for cents in self.theta.tolist()],
            "minimal": self.minimal,
            "zones": zones.to_dict("records"),
            "bids": bids.to_dict("records"),
            "caps": [{key: cell for key, cell in row._asdict().items() if key not in omitted} for row in caps],
            "borders": [
                {key: cell for key, cell in row.items() if key not in omitted} for row in self._borders(auctions)
            ],
            "failed_premises": [premise.name for premise in self.causes],
            "origin": {"auction": origin.seat.others.name, **origin._results()},
        }

    def _borders(self, auctions: list[Auction]) -> Iterator[Json]:
        """The rows of a borders table. That needs one for each auction, so one without a border gets a closed one."""
        given, names = self.claim.design.borders, list({zone.name: 0 for each in auctions for zone in each.zones})
        if not isinstance(given, Borders) or len(names) < 2:
            return
        for auction in auctions:
            own = {zone.name for zone in auction.zones}
            limits = {pair: mw for pair, mw in given.between_zones(auction).items() if own.issuperset(pair)}
            for (source, sink), mw in (limits or {(names[0], names[1]): 0}).items():
                yield {"auction": auction.name, "from": source, "to": sink, "max_mw": mw}

    def _results(self) -> Json:
        sales = {"market": self.actual, "uniform_auction": self.predicted}
        return {
            "zone": self.seat.others.zones[self.seat.zone].name,
            "bid": (self.bid / 100).tolist(),
            **{
                name: {"mw": sale.mw, "price": sale.price / 100, "revenue": self.revenue(sale) / 100}
                for name, sale in sales.items()
            },
        }


def examine(claim: Claim, seat: Seat, bid: Ints) -> Counterexample | None:
    """None if the mechanisms agree, or if caps or constraints leave the market without an outcome."""
    try:
        theta = claim.thresholds(seat, len(bid))
        actual, predicted = claim.actual(seat, bid), claim.predicted(theta, bid)
    except Infeasible:
        return None
    return None if actual == predicted else Counterexample(claim, seat, bid, theta, actual, predicted)


def shrink(found: Counterexample) -> Counterexample:
    """Simplify with the quickest engine, recomputing β each time, and confirm with the claim's own engine.

    A violation that costs money stays one, rather than dwindling to a tie at price 0. A modeller's constraints may
    name any bid or zone, so their market stays as it is.
    """
    claim, others = found.claim, found.seat.others
    if claim.design.constraints is not None:
        return found
    quick, best = replace(claim, solver=FAST), found
    if not claim.design.is_constrained:  # caps and borders select by the names
        first, *rest = (_nameless(each, number) for number, each in enumerate([others, *found.seat.companions]))
        best = replace(found, seat=Seat(first, found.seat.zone, companions=tuple(rest)))
    trials, position, since_gain = 0, 0, 0
    moves = (
        _fewer_units,
        _smaller_companions,
        _fewer_zones,
        _fewer_bids,
        _smaller_zones,
        _smaller_bids,
        _rounder_prices,
    )
    while since_gain < len(moves) and trials < _MOST_TRIALS:
        since_gain += 1
        for seat, bid in moves[position](best.seat, best.bid):
            size = len(seat.others.bids) + len(bid)
            trials += 50 + 5 * size if quick.needs_milp(seat) else 1 + size // 50
            smaller = examine(quick, _with_sound_groups(seat), bid)
            if smaller and (smaller.costs_money or not found.costs_money):
                best, since_gain = smaller, 0
                break
            if trials >= _MOST_TRIALS:
                break
        else:
            position = (position + 1) % len(moves)
    confirmed = examine(claim, best.seat, best.bid)
    return replace(confirmed, minimal=trials < _MOST_TRIALS, origin=found) if confirmed else found


Trials = Iterator[tuple[Seat, Ints]]


def _changed(seat: Seat, zones: list[Zone] | None = None, bids: Bids | None = None, zone: int | None = None) -> Seat:
    others = seat.others
    auction = Auction(
        others.name, tuple(zones or others.zones), others.bids if bids is None else bids, reserve=others.reserve
    )
    return Seat(auction, seat.zone if zone is None else zone, seat.label, companions=seat.companions)


def _nameless(auction: Auction, number: int) -> Auction:
    kept = {name: column for name, column in auction.bids.stored().items() if name in _WHAT_A_BID_OFFERS}
    return Auction(
        f"linked {number}" if number else "counterexample", auction.zones, Bids.of(**kept), reserve=auction.reserve
    )


def _with_sound_groups(seat: Seat) -> Seat:
    """Simplifying may leave a minimum above a bid's MW, a group of one, or a companion that no link joins."""
    auctions = [seat.others, *seat.companions]
    if not any(auction.bids.has_type_columns for auction in auctions):
        return seat
    linked = Counter(name for auction in auctions for name in auction.bids.linked)

    def sound(auction: Auction) -> Auction:
        bids, exclusive = auction.bids, Counter(auction.bids.exclusive)
        groups = {
            column: np.array([name if sizes[name] > 1 else "" for name in getattr(bids, column)], dtype=object)
            for column, sizes in (("exclusive", exclusive), ("linked", linked))
        }
        bids = replace(bids, min_mw=np.minimum(bids.min_mw, bids.mw), **groups)
        return Auction(auction.name, auction.zones, bids, reserve=auction.reserve)

    auctions = [sound(auction) for auction in auctions]
    first, *rest = (auctions[position] for position in joined(auctions)[0])
    return replace(seat, others=first, companions=tuple(rest))


def _smaller_companions(seat: Seat, bid: Ints) -> Trials:
    for place, companion in enumerate(seat.companions):
        before, after = seat.companions[:place], seat.companions[place + 1 :]
        yield replace(seat, companions=before + after), bid
        for move in (_fewer_zones, _fewer_bids, _smaller_zones, _smaller_bids):
            for smaller, _ in move(Seat(companion, -1), bid):
                yield replace(seat, companions=(*before, smaller.others, *after)), bid


def _halvings(number: int) -> Iterator[int]:
    while number:
        yield number
        number //= 2


def _with_less_demand(seat: Seat, bids: Bids, removed: Bids) -> Iterator[Seat]:
    """The market with `bids`, and demand cut by the removed MW at home, in any one zone, or nowhere."""
    zones = seat.others.zones
    at_home = np.bincount(removed.zone, removed.mw, len(zones)).astype(int)
    cuts = [at_home, 0 * at_home, *(at_home.sum() * np.eye(len(zones), dtype=int) if len(zones) > 1 else ())]
    for cut in cuts:
        less = [zone._replace(demand=max(0, zone.demand - int(mw))) for zone, mw in zip(zones, cut, strict=True)]
        yield _changed(seat, less, bids)


def _fewer_units(seat: Seat, bid: Ints) -> Trials:
    for count in _halvings(len(bid) - 1):
        yield seat, bid[:-count]
        yield seat, bid[count:]
        prices, mw = np.unique(bid[:count], return_counts=True)
        yield _changed(seat, bids=seat.others.bids + Bids.of(seat.zone, prices, mw)), bid[count:]


def _fewer_zones(seat: Seat, bid: Ints) -> Trials:
    """Drop a zone, or merge it into another, which takes over its bids and its demand."""
    zones, bids = seat.others.zones, seat.others.bids
    for gone, zone in enumerate(zones):
        if gone == seat.zone or len(zones) == 1:
            continue
        rest, home = [*zones[:gone], *zones[gone + 1 :]], seat.zone - (gone < seat.zone)
        renumbered = replace(bids, zone=bids.zone - (bids.zone > gone))
        yield _changed(seat, rest, renumbered[bids.zone != gone], home), bid
        for heir, into in enumerate(rest):
            merged = [*rest[:heir], into._replace(demand=into.demand + zone.demand), *rest[heir + 1 :]]
            yield (
                _changed(seat, merged, replace(bids, zone=np.where(bids.zone == gone, heir, renumbered.zone)), home),
                bid,
            )


def _fewer_bids(seat: Seat, bid: Ints) -> Trials:
    bids = seat.others.bids
    order = np.argsort(bids.price, kind="stable")
    for count in _halvings(len(bids)):
        for start in range(0, len(bids), count):
            gone = np.isin(np.arange(len(bids)), order[start : start + count])
            yield from ((smaller, bid) for smaller in _with_less_demand(seat, bids[~gone], bids[gone]))


def _smaller_zones(seat: Seat, bid: Ints) -> Trials:
    zones = seat.others.zones
    for position, zone in enumerate(zones):
        simpler = [zone._replace(block="")] if zone.block else []
        for name, mw in zip(Zone._fields[1:4], zone[1:4], strict=True):
            simpler += [zone._replace(**{name: mw - cut}) for cut in _halvings(mw)]  # type: ignore[arg-type]
        yield from ((_changed(seat, [*zones[:position], z, *zones[position + 1 :]]), bid) for z in simpler)


def _smaller_bids(seat: Seat, bid: Ints) -> Trials:
    bids = seat.others.bids
    for row in range(len(bids)):
        here = np.arange(len(bids)) == row
        for name, blank in (("indivisible", False), ("min_mw", 0), ("exclusive", ""), ("linked", "")):
            if (column := getattr(bids, name))[row]:
                yield (
                    _changed(seat, bids=replace(bids, **{name: np.where(here, blank, column).astype(column.dtype)})),
                    bid,
                )
        for cut in _halvings(max(0, int(bids.mw[row]) - 1)):
            cuts = _with_less_demand(seat, replace(bids, mw=bids.mw - cut * here), replace(bids, mw=cut * here))
            yield from ((smaller, bid) for smaller in cuts)


def _rounder_prices(seat: Seat, bid: Ints) -> Trials:
    """Move all bids at one price to a lower whole number of euros."""
    bids = seat.others.bids
    for price in np.unique(np.concatenate([bids.price, bid])).tolist():
        for lower in sorted({0, 100, 200, 300, 500, 1000, price // 200 * 100, price // 100 * 100}):
            if lower < price:
                moved = replace(bids, price=np.where(bids.price == price, lower, bids.price))
                yield _changed(seat, bids=moved), np.sort(np.where(bid == price, lower, bid))
