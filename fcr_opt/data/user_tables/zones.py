"""Users' own zones tables."""

import functools
import itertools
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.quantities import MISSING, Quantities
from fcr_opt.data.context import Context, check_limit
from fcr_opt.data.layouts import UNITS
from fcr_opt.data.table import Table, group_rows, is_empty
from fcr_opt.data.user_tables.auction_keys import UNNAMED, Key, auction_keys, key_columns
from fcr_opt.data.user_tables.double_counting import ZoneRows
from fcr_opt.data.user_tables.judge import judged
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction, Bids, Ints, Zone, check_total_demand
from fcr_opt.market.reserve import FCR
from fcr_opt.options import option


class AuctionZones(NamedTuple):
    """What a zones table says of one auction."""

    zones: tuple[Zone, ...]
    accepted_only: bool
    synthetic: bool

    def auction(self, name: str, key: Key, bids: Bids) -> Auction:
        marks = self.accepted_only, self.synthetic
        return Auction(name, self.zones, bids, key.date, key.product, *marks, key.reserve or FCR)


@dataclass(frozen=True)
class ZonesTable:
    label: str
    columns: list[str]  # those that tell its auctions apart
    by_auction: dict[Key, AuctionZones]  # empty without such columns
    for_all: AuctionZones | None
    listings: list[ZoneRows]  # each different list of zones

    def get(self, auction: str) -> AuctionZones | None:
        found = self.find(Key.of(auction))
        return self.by_auction[found] if found else self.for_all

    def find(self, key: Key) -> Key | None:
        """The rows for an auction: its own, or else those for its whole day, product, reserve or name."""
        if key in self.by_auction:
            return key
        if not self.by_auction:
            return None
        reserves = key.reserve or FCR, None
        for parts in itertools.product((key.label, ""), (key.date, None), (key.product, None), reserves):
            if parts in self._by_parts:
                return self._by_parts[parts]
        found = self._by_label.get(key.label)
        fits = found and key.date in (None, found.date) and key.product in (None, found.product)
        return found if found and fits and (key.reserve is None or found.reserve in reserves) else None

    def zone_names(self) -> set[str]:
        return {zone.name for listing in self.listings for zone in listing.zones}

    @functools.cached_property
    def _by_parts(self) -> dict[tuple, Key]:
        return {key.parts: key for key in self.by_auction}

    @functools.cached_property
    def _by_label(self) -> dict[str, Key]:
        counts = Counter(key.label for key in self.by_auction)
        return {key.label: key for key in self.by_auction if key.label and counts[key.label] == 1}


def read_zones(tables: list[Table], context: Context) -> ZonesTable:
    """One zones table from one or several, which must agree wherever they overlap."""
    first, *others = (_read_table(part, context) for table in tables for part in judged(table, context))
    for other in others:
        repeated = other.for_all or first.by_auction.keys() & other.by_auction.keys()
        clash = any(first.by_auction.setdefault(key, stated) != stated for key, stated in other.by_auction.items())
        if clash or other.for_all != first.for_all:
            raise InputError(
                f"the zones tables {first.label} and {other.label} differ; give one with {option('zones')}"
            )
        if repeated:
            context.note("zones that are given again count once", other.label)
        first.listings.extend(other.listings)
    return first


def _read_table(table: Table, context: Context) -> ZonesTable:
    """Check a zones table and group its rows by auction."""
    if not len(table):
        raise InputError(f"{table.label} has a header but no zones")
    auctions, auction_of = auction_keys(table, UNNAMED, context)
    order, starts = group_rows(auction_of, len(auctions))
    check_counts(table, [key.name for key in auctions], starts, "zones", limits.MAX_ZONES)
    quantities = Quantities(table, UNITS, context)
    columns = (
        words.texts(table, "zone"),
        quantities.mw(table, "demand"),
        _limit(table, "import_limit", quantities),
        _limit(table, "export_limit", quantities),
        _blocks(table),
    )
    ordered = [column[order] for column in columns]
    marks = [
        np.logical_or.reduceat(words.flags(table, key)[order], starts[:-1]).tolist()
        for key in ("accepted_only", "synthetic")
    ]
    rows = np.arange(len(table))[order]
    checked: dict[tuple, tuple[Zone, ...]] = {}
    listings = []
    by_auction = {}
    for number, key in enumerate(auctions):
        part = slice(starts[number], starts[number + 1])
        cells = tuple(zip(*(column[part].tolist() for column in ordered), strict=True))
        if cells not in checked:
            checked[cells] = _checked_zones(tuple(map(Zone._make, cells)), table, rows[part])
            listings.append(ZoneRows(checked[cells], table, rows[part]))
        by_auction[key] = AuctionZones(checked[cells], marks[0][number], marks[1][number])
    if telling := key_columns(table):
        return ZonesTable(table.label, telling, by_auction, None, listings)
    return ZonesTable(table.label, [], {}, by_auction[auctions[0]], listings)


def _blocks(table: Table) -> NDArray[np.object_]:
    blocks = words.texts(table, "block", optional=True)
    if "block" in table:
        blocks[table.columns["block"].where(is_empty)] = ""
    return blocks


def _limit(table: Table, key: str, quantities: Quantities) -> Ints:
    """One direction's limit: its own column, or transfer_limit where that has no value."""
    if key not in table or "transfer_limit" not in table:
        return quantities.mw(table, key if key in table else "transfer_limit")
    own, both = (quantities.mw(table, name, optional=True) for name in (key, "transfer_limit"))
    if (neither := (own == MISSING) & (both == MISSING)).any():
        raise table.error(np.argmax(neither), key, "gives no limit, and nor does transfer_limit")
    if (clash := (own != MISSING) & (both != MISSING) & (own != both)).any():
        row = np.argmax(clash)
        raise table.error(row, key, f"contradicts the transfer_limit of {both[row]}; leave one of them empty")
    return np.maximum(own, both)


def _checked_zones(zones: tuple[Zone, ...], table: Table, rows: Ints) -> tuple[Zone, ...]:
    seen = set()
    areas = {zone.name.casefold(): zone.name for zone in zones if not zone.block}
    for zone, row in zip(zones, rows, strict=True):
        if zone.name in seen:
            advice = "" if key_columns(table) else "; for several auctions, add an auction column"
            raise table.error(row, "zone", f"is listed twice for one auction{advice}")
        if zone.block and (twin := areas.setdefault(zone.block.casefold(), zone.block)) != zone.block:
            raise table.error(row, "block", f"differs from {twin!r} only in case; spell them alike to pool them")
        seen.add(zone.name)
    try:
        check_total_demand(zones)
    except InputError as error:
        raise InputError(f"{table.place(rows[-1])}: {error}") from None
    return zones


def check_counts(table: Table, auctions: list[str], starts: list[int], what: str, most: int) -> None:
    for name, count in zip(auctions, np.diff(starts).tolist(), strict=True):
        check_limit(f"{table.label}: auction {name!r}", count, what, most)
