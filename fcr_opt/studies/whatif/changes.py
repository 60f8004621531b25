"""The changes that a scenario can make to an auction."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np

from fcr_opt import limits
from fcr_opt.errors import InputError, note
from fcr_opt.market.auction import Bids, Flags, Ints, Zone
from fcr_opt.market.bids import BID_TYPES
from fcr_opt.market.limit_formulas import formula_zones

ASSUMED = "assumed tail"  # the provider of the bids that a [[tail]] adds
NO_BIDS = Bids.of([], [], [])
_MILLION = 10**6
_Amounts = TypeVar("_Amounts", int, Ints)


class Draft(NamedTuple):
    """An auction being changed. `tail` is the cheapest supply that may hide behind a published book."""

    zones: tuple[Zone, ...]
    bids: Bids
    tail: Bids
    keep_rows: bool = False
    name: str = ""

    def without(self, gone: Flags) -> "Draft":
        bids = self.bids
        if self.keep_rows:
            return self._replace(bids=replace(bids, mw=bids.mw * ~gone, provider=np.where(gone, "", bids.provider)))
        return self._replace(bids=bids[~gone])

    def positions(self, names: tuple[str, ...]) -> list[int]:
        """Of the named zones that this auction has; of all zones if none is named."""
        return [z for z, zone in enumerate(self.zones) if not names or zone.name in names]


class Adjustment(NamedTuple):
    how: str  # "set", "add" or "scale"
    amount: float

    def __call__(self, values: _Amounts) -> _Amounts:
        """Whole MW or cents, with halves rounded up. A factor counts to six decimals, exactly."""
        if self.how == "scale":
            return (values * round(self.amount * _MILLION) + _MILLION // 2) // _MILLION
        return (values if self.how == "add" else 0 * values) + int(self.amount)


@dataclass(frozen=True)
class SetLimit:
    """A change of demand keeps the core share and the export limit in MW, unless they follow the formulas."""

    quantity: str  # "demand", "core_share", "import_limit" or "export_limit"
    zones: tuple[str, ...]
    adjust: Adjustment
    by_formulas: bool = False

    def apply(self, draft: Draft) -> Draft:
        return draft._replace(zones=_set_limits(self, draft.zones))

    def changed(self, zone: Zone) -> Zone:
        core = max(0, zone.demand - zone.import_limit)
        mw = self.adjust(core if self.quantity == "core_share" else getattr(zone, self.quantity))
        if mw < 0 or (self.quantity == "core_share" and mw > zone.demand):
            what = self.quantity.replace("_", " ")
            bound = "below 0" if mw < 0 else f"above its demand of {zone.demand}"
            raise InputError(f"the {what} of {zone.name} would be {mw} MW, which is {bound}")
        if self.quantity == "core_share":
            return zone._replace(import_limit=zone.demand - mw)
        if self.quantity == "demand":
            return zone._replace(demand=mw, import_limit=max(0, zone.import_limit + mw - zone.demand))
        return zone._replace(import_limit=mw) if self.quantity == "import_limit" else zone._replace(export_limit=mw)


@lru_cache(maxsize=4096)  # a history has the same zones for months on end
def _set_limits(change: SetLimit, zones: tuple[Zone, ...]) -> tuple[Zone, ...]:
    named = [zone for zone in zones if not change.zones or zone.name in change.zones]
    new = {zone.name: zone for zone in zones} | {zone.name: change.changed(zone) for zone in named}
    for block in {zone.block or zone.name for zone in named if change.by_formulas}:
        demands = {zone.name: zone.demand for zone in new.values() if (zone.block or zone.name) == block}
        for zone in formula_zones(demands, pool_denmark=False, pools=[list(demands)]):
            new[zone.name] = zone._replace(block=new[zone.name].block)
    return tuple(new.values())


@dataclass(frozen=True)
class Island:
    """Each zone leaves its block and can neither import nor export."""

    zones: tuple[str, ...]

    def apply(self, draft: Draft) -> Draft:
        def cut_off(zone: Zone) -> Zone:
            if zone.name in self.zones:
                return Zone(zone.name, zone.demand, 0, 0)
            return zone._replace(block=f"rest of {zone.block}") if zone.block in self.zones else zone

        return draft._replace(zones=tuple(map(cut_off, draft.zones)))


@dataclass(frozen=True)
class Pool:
    """The zones' blocks become one."""

    zones: tuple[str, ...]

    def apply(self, draft: Draft) -> Draft:
        merged = [draft.zones[z].block or draft.zones[z].name for z in draft.positions(self.zones)]
        name = "+".join(dict.fromkeys(merged))
        return draft._replace(
            zones=tuple(z._replace(block=name) if (z.block or z.name) in merged else z for z in draft.zones)
        )


@dataclass(frozen=True)
class AddZone:
    zone: Zone

    def apply(self, draft: Draft) -> Draft:
        return draft._replace(zones=(*draft.zones, self.zone))


@dataclass(frozen=True)
class RemoveZone:
    """The zones go, with their demand and their bids."""

    zones: tuple[str, ...]

    def apply(self, draft: Draft) -> Draft:
        stays = np.array([zone.name not in self.zones for zone in draft.zones])
        position = np.maximum(0, stays.cumsum() - 1)
        left = draft.without(~stays[draft.bids.zone]).bids, draft.tail[stays[draft.tail.zone]]
        bids, tail = (replace(book, zone=position[book.zone]) for book in left)
        return draft._replace(zones=tuple(compress(draft.zones, stays)), bids=bids, tail=tail)


@dataclass(frozen=True)
class AddBids:
    """`count` equal bids in each of the zones, after the existing rows."""

    zones: tuple[str, ...]
    price: int
    mw: int
    count: int
    indivisible: bool
    provider: str
    technology: str = ""

    def apply(self, draft: Draft) -> Draft:
        return draft._replace(bids=draft.bids + _new_bids(self, tuple(draft.positions(self.zones))))


@lru_cache(maxsize=128)
def _new_bids(change: AddBids, positions: tuple[int, ...]) -> Bids:
    homes = positions * change.count
    prices = [change.price] * len(homes)
    return Bids.of(homes, prices, change.mw, change.indivisible, change.provider, change.technology or None)


@dataclass(frozen=True)
class AddBooks:
    """The bids of a file, by auction. Their zones are positions in `zones`."""

    zones: tuple[str, ...]
    books: Mapping[str, Bids]

    def apply(self, draft: Draft) -> Draft:
        if (book := self.books.get(draft.name)) is None:
            return draft
        if taken := set(book.given_id) & set(draft.bids.id):
            raise InputError(f"the id {min(taken)!r} of a bid to add is taken; give it another")
        here = {zone.name: z for z, zone in enumerate(draft.zones)}
        home = np.array([here.get(name, -1) for name in self.zones])[book.zone]
        if home.min() < 0:
            raise InputError(f"bids are added in {self.zones[book.zone[home.argmin()]]!r}, which is no zone here")
        return draft._replace(bids=draft.bids + replace(book, zone=home))


@dataclass(frozen=True)
class Selection:
    """The bids that meet every condition given. Prices are inclusive, in cents."""

    zones: tuple[str, ...] = ()
    providers: tuple[str, ...] = ()
    min_price: int = 0
    max_price: int = limits.MAX_PRICE_CENTS
    indivisible: bool | None = None
    ids: tuple[str, ...] = ()

    @property
    def whole_zones(self) -> bool:
        return self == Selection(self.zones)

    def in_zones(self, draft: Draft, bids: Bids) -> Flags:
        return np.array([not self.zones or zone.name in self.zones for zone in draft.zones])[bids.zone]

    def of(self, draft: Draft) -> Flags:
        bids = draft.bids
        chosen = self.in_zones(draft, bids) & (bids.price >= self.min_price) & (bids.price <= self.max_price)
        if self.providers:
            chosen &= np.array([name in self.providers for name in bids.provider], dtype=bool)
        if self.ids:
            chosen &= np.array([name in self.ids for name in bids.id], dtype=bool)
        return chosen if self.indivisible is None else chosen & (bids.indivisible == self.indivisible)


@dataclass(frozen=True)
class ScaleBids:
    """Each zone's supply curve is scaled and then rounded, so that many 1 MW bids scale as a large one would."""

    select: Selection
    adjust: Adjustment

    def apply(self, draft: Draft) -> Draft:
        bids, chosen = draft.bids, self.select.of(draft)
        mw = bids.mw.copy()
        by_price = np.flatnonzero(chosen)[np.argsort(bids.price[chosen], kind="stable")]
        for zone in draft.positions(self.select.zones):
            rows = by_price[bids.zone[by_price] == zone]
            mw[rows] = np.diff(self.adjust(bids.mw[rows].cumsum()), prepend=0)
        return draft._replace(bids=replace(bids, mw=mw))


@dataclass(frozen=True)
class RemoveMw:
    """`mw` leave each zone's selected bids. A bid that loses only some stays, smaller, even if it is indivisible.

    Estimated bids lose nothing: a tail has no real end, so its dearest MW or its share would mean nothing.
    """

    select: Selection
    mw: int
    which: str  # "cheapest", "dearest" or "pro_rata"

    def apply(self, draft: Draft) -> Draft:
        bids, chosen = draft.bids, np.flatnonzero(self.select.of(draft) & ~draft.bids.estimated)
        mw = bids.mw.copy()
        in_order = chosen[np.argsort(bids.price[chosen], kind="stable")][:: -1 if self.which == "dearest" else 1]
        for zone in draft.positions(self.select.zones):
            rows = in_order[bids.zone[in_order] == zone]
            curve, offered = bids.mw[rows].cumsum(), int(bids.mw[rows].sum())
            if offered < self.mw:
                name = draft.zones[zone].name
                note(f"in some or all auctions {name} has less than the {self.mw:,} MW to remove, and loses it all")
            if self.which == "pro_rata" and offered > self.mw:
                gone = (2 * curve * self.mw + offered) // (2 * offered)
            else:
                gone = np.minimum(curve, self.mw)
            mw[rows] -= np.diff(gone, prepend=0)
        return draft._replace(bids=replace(bids, mw=mw))


@dataclass(frozen=True)
class RepriceBids:
    """Prices stop at 0. Hidden bids are repriced too, so the tail keeps the least that they could ask."""

    select: Selection
    adjust: Adjustment

    def apply(self, draft: Draft) -> Draft:
        bids, tail, select = draft.bids, draft.tail, self.select
        price = np.where(select.of(draft), np.maximum(0, self.adjust(bids.price)), bids.price)
        price[bids.estimated] = np.minimum(price[bids.estimated], limits.MAX_PRICE_CENTS)
        floor = self.adjust(np.maximum(tail.price, select.min_price)).clip(0, limits.MAX_PRICE_CENTS)
        touched = (
            select.in_zones(draft, tail)
            & (tail.price <= select.max_price)
            & (select.whole_zones | (floor < tail.price))
            & (not select.ids)
        )
        tail = replace(tail, price=np.where(touched, floor, tail.price))
        return draft._replace(bids=replace(bids, price=price), tail=tail)


@dataclass(frozen=True)
class WithdrawBids:
    select: Selection

    def apply(self, draft: Draft) -> Draft:
        hidden_too = self.select.in_zones(draft, draft.tail) & self.select.whole_zones
        return draft.without(self.select.of(draft))._replace(tail=draft.tail[~hidden_too])


@dataclass(frozen=True)
class MakeDivisible:
    select: Selection

    def apply(self, draft: Draft) -> Draft:
        bids, stays = draft.bids, ~self.select.of(draft)
        if bids.has_type_columns:
            bids = replace(bids, min_mw=bids.min_mw * stays)
        return draft._replace(bids=replace(bids, indivisible=bids.indivisible & stays))


def _real(select: Selection, draft: Draft) -> Flags:
    """The selected bids that offer something. An estimated or assumed one is a piece of a curve, and has no type."""
    return select.of(draft) & (draft.bids.mw > 0) & ~draft.bids.estimated & (draft.bids.provider != ASSUMED)


@dataclass(frozen=True)
class SetMinimum:
    """`adjust` acts on a bid's MW, so `scale` gives a share of them."""

    select: Selection
    adjust: Adjustment

    def apply(self, draft: Draft) -> Draft:
        bids = draft.bids
        least = np.where(_real(self.select, draft), np.minimum(self.adjust(bids.mw), bids.mw), bids.min_mw)
        return draft._replace(bids=replace(bids, min_mw=least))


@dataclass(frozen=True)
class LinkBids:
    """Bids of one id are linked over the day if ids select them, and else a provider's n-th cheapest in a zone."""

    select: Selection
    name: str

    def apply(self, draft: Draft) -> Draft:
        bids, rows = draft.bids, np.flatnonzero(_real(self.select, draft))
        linked, seen = bids.linked.copy(), Counter[str]()
        for row in rows[np.argsort(bids.price[rows], kind="stable")].tolist():
            owner = " of ".join(filter(None, (draft.zones[bids.zone[row]].name, bids.provider[row])))
            seen[owner] += 1
            linked[row] = f"{self.name}: {bids.id[row] if self.select.ids else f'bid {seen[owner]} in {owner}'}"
        return draft._replace(bids=replace(bids, linked=linked))


def with_types_mended(bids: Bids) -> Bids:
    """A minimum shrinks to fit its bid, a bid of 0 MW leaves its group and its link, and a group of one is none."""
    if not bids.has_type_columns:
        return bids
    names = {column: np.where(bids.mw > 0, getattr(bids, column), "") for column in BID_TYPES[1:]}
    bids = replace(bids, min_mw=np.minimum(bids.min_mw, bids.mw), **names)
    bids.exclusive[[rows[0] for rows in bids.groups("exclusive").values() if len(rows) == 1]] = ""
    return bids


ZoneChange = SetLimit | Island | Pool | AddZone | RemoveZone
BidChange = ScaleBids | RemoveMw | RepriceBids | WithdrawBids | MakeDivisible | SetMinimum | LinkBids
Change = ZoneChange | BidChange | AddBids | AddBooks
