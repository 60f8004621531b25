"""Auctions from users' own bids and zones tables."""

import datetime
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcr_opt import limits
from fcr_opt.data import words
from fcr_opt.data.context import Context, product_name
from fcr_opt.data.quantities import MISSING, Quantities
from fcr_opt.data.table import NO_VALUE, Table, group_rows
from fcr_opt.errors import InputError, hint
from fcr_opt.market.auction import Auction, Bids, Ints, Zone, pool

UNNAMED = "auction"
"""The name of the one auction in tables that have no auction column."""

_DATED_NAME = re.compile(r"(\d{4}-\d\d-\d\d)(?:/(.+))?", re.ASCII)
_TOTALS = {"total", "totals", "sum", "summe", "gesamt", "totaal", "grand total"}
_ZONE_NUMBERS = ("demand", "import_limit", "export_limit", "transfer_limit")


class Market(NamedTuple):
    """What a zones table says of one auction."""

    zones: tuple[Zone, ...]
    accepted_only: bool
    synthetic: bool


@dataclass(frozen=True)
class ZonesTable:
    label: str
    by_auction: dict[str, Market]  # empty without an auction column
    for_all: Market | None

    def get(self, auction: str) -> Market | None:
        return self.for_all or self.by_auction.get(auction)


def date_and_product(name: str) -> tuple[datetime.date | None, str | None]:
    """What a name like 2022-01-01/NEGPOS_00_04 says."""
    match = _DATED_NAME.fullmatch(name)
    try:
        return (datetime.date.fromisoformat(match[1]), product_name(match[2] or "")) if match else (None, None)
    except ValueError:
        return None, None


def read_zones(table: Table, context: Context) -> ZonesTable:
    """Check a zones table and group its rows by auction."""
    if not len(table):
        raise InputError(f"{table.label} has a header but no zones")
    auctions, auction_of = _auction_names(table, UNNAMED, context)
    order, starts = group_rows(auction_of, len(auctions))
    _check_counts(table, auctions, starts, "zones", limits.MAX_ZONES)
    quantities = Quantities(table, _ZONE_NUMBERS, context)
    columns = (
        _texts(table, "zone"),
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
    markets = {}
    for number, name in enumerate(auctions):
        part = slice(starts[number], starts[number + 1])
        cells = tuple(zip(*(column[part].tolist() for column in ordered), strict=True))
        if cells not in checked:
            checked[cells] = _checked_zones(tuple(map(Zone._make, cells)), table, rows[part])
        markets[name] = Market(checked[cells], marks[0][number], marks[1][number])
    if "auction" in table:
        return ZonesTable(table.label, markets, None)
    return ZonesTable(table.label, {}, markets[UNNAMED])


def _texts(table: Table, key: str, *, optional: bool = False) -> NDArray[np.object_]:
    if key not in table:
        return np.full(len(table), "", dtype=object)
    names, positions = words.names(table, key, optional=optional)
    return np.array(names, dtype=object)[positions]


def _blocks(table: Table) -> NDArray[np.object_]:
    blocks = _texts(table, "block", optional=True)
    if "block" in table:
        blocks[table.columns["block"].where(lambda value: str(value).strip().lower() in NO_VALUE)] = ""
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
    total = sum(zone.demand for zone in zones)
    seen = set()
    areas = {zone.name.casefold(): zone.name for zone in zones if not zone.block}
    for zone, row in zip(zones, rows, strict=True):
        if zone.name in seen:
            advice = "" if "auction" in table else "; for several auctions, add an auction column"
            raise table.error(row, "zone", f"is listed twice for one auction{advice}")
        if zone.name.lower() in _TOTALS and len(zones) > 1 and 2 * zone.demand == total:
            raise table.error(row, "zone", "is a row of totals, not a zone; remove it")
        if zone.block and (twin := areas.setdefault(zone.block.casefold(), zone.block)) != zone.block:
            raise table.error(row, "block", f"differs from {twin!r} only in case; spell them alike to pool them")
        seen.add(zone.name)
    try:
        pool(zones)
    except InputError as error:
        raise InputError(f"{table.place(int(rows[-1]))}: {error}") from None
    return zones


def _auction_names(table: Table, default: str, context: Context) -> tuple[list[str], Ints]:
    if "auction" not in table:
        return [default], np.zeros(len(table), np.int64)
    count = np.count_nonzero(np.bincount(table.columns["auction"].codes))
    if count > limits.MAX_AUCTIONS:
        raise InputError(f"{table.label} has {count:,} auctions; the limit is {limits.MAX_AUCTIONS:,}")
    names, positions = words.names(table, "auction")
    _note_case_twins(names, table, context)
    return names, positions


def _check_counts(table: Table, auctions: list[str], starts: list[int], what: str, most: int) -> None:
    counts = np.diff(starts)
    if len(counts) and counts.max() > most:
        raise InputError(
            f"{table.label}: auction {auctions[counts.argmax()]!r} has {counts.max():,} {what}; the limit is {most:,}"
        )


def _note_case_twins(auctions: list[str], table: Table, context: Context) -> None:
    first: dict[str, str] = {}
    for name in auctions:
        if first.setdefault(name.casefold(), name) != name:
            twins = f"{first[name.casefold()]!r} and {name!r}"
            context.note(f"{table.label}: auctions whose names differ only in case are kept apart", twins)


def read_bids(table: Table, zones: ZonesTable, unnamed: str, context: Context) -> Iterator[Auction]:
    """The selected auctions of a bids table. `unnamed` names the only one if there is no auction column."""
    if "auction" not in table and unnamed not in zones.by_auction and zones.by_auction:
        if len(zones.by_auction) > 1 or unnamed != UNNAMED:
            raise InputError(f"{table.label}: missing column 'auction', which {zones.label} has")
        (unnamed,) = zones.by_auction
    names, auction_of = _auction_names(table, unnamed, context)
    dated = [date_and_product(name) for name in names]
    whole = table
    if context.selection.active:
        kept = np.array([context.selection.keeps(n, *when) for n, when in zip(names, dated, strict=True)], bool)
        table, auction_of = table.take(kept[auction_of]), auction_of[kept[auction_of]]
    order, starts = group_rows(auction_of, len(names))
    _check_counts(table, names, starts, "bids", limits.MAX_BIDS)
    markets = {}
    for number in np.flatnonzero(np.diff(starts)).tolist():
        if (market := zones.get(names[number])) is None:
            cause = f"is not an auction in {zones.label}: {hint(names[number], list(zones.by_auction)[:5000])}"
            raise table.error(np.argmax(auction_of == number), "auction", cause)
        markets[number] = market
    quantities = Quantities(whole, ("price", "mw"), context)
    columns = (
        _zone_numbers(table, auction_of, markets, zones.label),
        quantities.cents(table, "price"),
        quantities.mw(table, "mw"),
        words.flags(table, "indivisible"),
        _texts(table, "provider", optional=True),
    )
    ordered: list[NDArray] = [column[order] for column in columns]
    for number, market in markets.items():
        first, last = starts[number], starts[number + 1]
        bids = Bids(*[column[first:last] for column in ordered])
        yield Auction(names[number], market.zones, bids, *dated[number], *market[1:])


def _zone_numbers(table: Table, auction_of: Ints, markets: dict[int, Market], zones_label: str) -> Ints:
    """Each bid's position in its own auction's zones."""
    names, name_of_row = words.names(table, "zone")
    codes = {name: code for code, name in enumerate(names)}
    lists: dict[tuple[str, ...], int] = {}  # most auctions list the same zones
    list_of = np.zeros(max(markets, default=0) + 1, np.int64)
    for number, market in markets.items():
        list_of[number] = lists.setdefault(tuple([zone.name for zone in market.zones]), len(lists))
    pairs = sorted(
        (number * len(names) + codes[name], position)
        for listed, number in lists.items()
        for position, name in enumerate(listed)
        if name in codes
    )
    known, positions = np.array([*pairs, (np.iinfo(np.int64).max, 0)], np.int64).T
    wanted = list_of[auction_of] * len(names) + name_of_row
    found = np.searchsorted(known, wanted)
    if (unknown := known[found] != wanted).any():
        row = np.argmax(unknown)
        advice = hint(names[name_of_row[row]], (zone.name for zone in markets[int(auction_of[row])].zones))
        raise table.error(row, "zone", f"is an unknown zone, not listed in {zones_label}; {advice}")
    return positions[found]


def with_bidless_auctions(auctions: dict[str, Auction], zones: ZonesTable, context: Context) -> list[Auction]:
    """Add the auctions that only the zones table names, in its order unless the bids have another."""
    bidless = {}
    for name, market in zones.by_auction.items():
        if name not in auctions and context.selection.keeps(name, *(when := date_and_product(name))):
            bidless[name] = Auction(name, market.zones, Bids.of([], [], []), *when, *market[1:])
    if not bidless:
        return list(auctions.values())
    context.note(f"these auctions in {zones.label} have no bids", *bidless)
    every = auctions | bidless
    if [name for name in zones.by_auction if name in auctions] == list(auctions):
        return [every[name] for name in zones.by_auction if name in every]
    return list(every.values())
