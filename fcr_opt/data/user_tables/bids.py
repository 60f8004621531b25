"""Auctions from users' own bids tables."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.quantities import Quantities
from fcr_opt.data.context import NOT_DATA, Context
from fcr_opt.data.slots import check_price_unit
from fcr_opt.data.table import Table, group_rows
from fcr_opt.data.user_tables.auction_keys import UNNAMED, Key, auction_keys, key_columns, labels_suffice
from fcr_opt.data.user_tables.bid_types import Groups, minimum_volumes
from fcr_opt.data.user_tables.double_counting import bid_rows, check_repeats
from fcr_opt.data.user_tables.judge import judged
from fcr_opt.data.user_tables.zones import AuctionZones, ZonesTable, check_counts
from fcr_opt.errors import InputError, hint
from fcr_opt.market.auction import Auction, Bids, Flags, Ints
from fcr_opt.market.reserve import FCR

_ROW_NUMBER = re.compile("0|[1-9][0-9]{0,8}")


@dataclass(frozen=True, eq=False)
class _KeyedTable:
    """A bids table with its auctions, and what the zones table calls each of them."""

    table: Table
    keys: list[Key]
    auction_of: Ints  # each row's position in `keys`
    in_zones: list[Key | None]


def own_auctions(tables: list[Table], zones: ZonesTable, context: Context) -> list[Auction]:
    """The selected auctions of these bids tables, each once, and those that only the zones table names."""
    if not all(table.is_result for table in tables):
        for table in (table for table in tables if table.is_result):
            context.note(NOT_DATA, table.label)
        tables = [table for table in tables if not table.is_result]
    known = {"zone": zones.zone_names()}
    return _auctions([part for table in tables for part in judged(table, context, known)], zones, context)


def _auctions(tables: list[Table], zones: ZonesTable, context: Context) -> list[Auction]:
    defaults = _default_names(tables)
    keyed = [_keyed(table, defaults.get(table.label, UNNAMED), zones, context) for table in tables]
    short = labels_suffice(key for each in keyed for key in each.keys)
    groups = Groups(context)
    read = [(each.table, list(_read_bids(each, short, zones, groups, context))) for each in keyed]
    by_file = [(table, auctions) for table, auctions in read if table.label in defaults and _is_nameless(table)]
    if copies := _copies(by_file, defaults, zones, context):
        return _auctions([table for table in tables if table.label not in copies], zones, context)
    groups.check()
    if defaults:
        context.note("each bids table without an auction column is an auction of its own", *defaults)
    return _with_bidless(_each_once(read, context), keyed, short, zones, context)


def bidless_note(zones_label: str) -> str:
    return f"these auctions in {zones_label} have no bids"


def _is_nameless(table: Table) -> bool:
    return {"auction", "date"}.isdisjoint(key_columns(table))


def _default_names(tables: list[Table]) -> dict[str, str]:
    """Where several tables have neither an auction column nor dates, the name that each gets from its file."""
    labels = dict.fromkeys(table.label for table in tables if _is_nameless(table))
    if len(labels) < 2:
        return {}
    short = {label: Path(label).name if ", sheet " in label else Path(label).stem for label in labels}
    return short if len(set(short.values())) == len(labels) else {label: label for label in labels}


def _keyed(table: Table, default: str, zones: ZonesTable, context: Context) -> _KeyedTable:
    if not len(table) and not zones.by_auction:
        raise InputError(f"{table.label} has a header but no bids")
    keys, auction_of = auction_keys(table, default, context)
    if zones.by_auction and not key_columns(table) and zones.find(keys[0]) is None:
        if len(zones.by_auction) > 1 or default != UNNAMED:
            raise InputError(f"{table.label}: missing column {zones.columns[0]!r}, which {zones.label} has")
        keys = list(zones.by_auction)
    in_zones = list(map(zones.find, keys))
    completed = [
        Key(key.name, key.label, key.date or found.date, key.product or found.product, key.reserve or found.reserve)
        if found
        else key
        for key, found in zip(keys, in_zones, strict=True)
    ]
    for reserve in {key.reserve or FCR for key in completed}:
        check_price_unit(table, reserve)
    return _KeyedTable(table, completed, auction_of, in_zones)


def _name(key: Key, short: bool) -> str:
    return (short and key.label) or key.name


def _read_bids(
    keyed: _KeyedTable, short: bool, zones: ZonesTable, groups: Groups, context: Context
) -> Iterator[Auction]:
    """The selected auctions of one bids table."""
    table, keys, auction_of = keyed.table, keyed.keys, keyed.auction_of
    names = [_name(key, short) for key in keys]
    ids = _ids(table, auction_of, context)
    kept: Flags | slice = slice(None)
    if context.selection.active:
        selected = [
            context.selection.keeps(name, key.date, key.product, key.reserve or FCR)
            for name, key in zip(names, keys, strict=True)
        ]
        kept = np.array(selected, bool)[auction_of]
    grouped = groups.columns(table, names, keys, auction_of, kept)
    table, auction_of = table.take(kept), auction_of[kept]
    order, starts = group_rows(auction_of, len(names))
    check_counts(table, names, starts, "bids", limits.MAX_BIDS)
    quantities = Quantities(keyed.table, ("price", "mw", "min_mw"), context)
    columns: dict[str, np.ndarray] = {
        "zone": words.texts(table, "zone"),
        "price": quantities.cents(table, "price"),
        "mw": quantities.mw(table, "mw"),
        "indivisible": words.indivisible(table),
        "provider": words.texts(table, "provider", optional=True),
    }
    if "technology" in table or "estimated" in table:
        columns["technology"] = words.texts(table, "technology", optional=True)
        columns["estimated"] = words.flags(table, "estimated")
    columns |= minimum_volumes(table, columns["mw"], columns["indivisible"], quantities) | grouped
    columns |= {name: column[kept] for name, column in ids.items()}
    ordered = {name: column[order] for name, column in columns.items()}
    rows = np.arange(len(table))[order]
    for number in np.flatnonzero(np.diff(starts)).tolist():
        part, found = slice(starts[number], starts[number + 1]), keyed.in_zones[number]
        if (stated := zones.by_auction[found] if found else zones.for_all) is None:
            raise _unlisted(table, rows[part][0], names[number], zones)
        own = {name: column[part] for name, column in ordered.items()}
        own["zone"] = _zone_numbers(own["zone"].tolist(), stated, table, rows[part], zones.label)
        auction = stated.auction(names[number], keys[number], Bids(**own))
        if "given_id" not in own or not all(own["given_id"]):
            check_repeats(auction, table, rows[part], context)
        yield auction


def _ids(table: Table, auction_of: Ints, context: Context) -> dict[str, np.ndarray]:
    """The column of Bids that holds the ids, if the table gives any.

    A column that mostly repeats itself holds something else, such as a plant's number. Any other repeat is a slip.
    """
    if "id" not in table:
        return {}
    names, name_of_row = words.names(table, "id", optional=True)
    ids = np.array(names, dtype=object)[name_of_row]
    own = np.zeros(len(table), np.bool_)
    own[np.unique(auction_of * len(names) + name_of_row, return_index=True)[1]] = True
    own &= ids != ""
    if own.all() and _has_row_numbers(table, names):
        return {"source_row": np.array(names, np.int64)[name_of_row]}
    if own.all():
        return {"given_id": ids}
    if not own.any():
        return {}
    if not context.seeks_totals or _has_row_numbers(table, names):
        context.note(f"{table.label}: bids whose id is empty or taken get a new one", *table.row_names(~own))
        return {"given_id": np.where(own, ids, "")}
    row = np.argmin(own)
    if len(table) >= 4 and 2 * own.sum() <= len(table):
        context.note(f"{table.label}: the column 'id' is not used, because it does not tell most bids apart")
        return {}
    cause = "is also the id of an earlier bid of this auction" if ids[row] else "is no id"
    raise table.error(row, "id", f"{cause}; give each bid its own, or rename the column")


def _has_row_numbers(table: Table, ids: list[str]) -> bool:
    """Whether the ids are those that `auction_tables` writes, to which a user may have added or copied rows."""
    as_text = table.index is not None and all(isinstance(cell, str) for cell in table.columns["id"].values)
    return (as_text or "0" in ids) and all(map(_ROW_NUMBER.fullmatch, filter(None, ids)))


def _unlisted(table: Table, row: int, name: str, zones: ZonesTable) -> InputError:
    cause = f"is not an auction in {zones.label}: {hint(name, [key.name for key in zones.by_auction][:5000])}"
    if key_columns(table) == ["auction"]:
        return table.error(row, "auction", cause)
    return InputError(f"{table.place(row)}: {name!r} {cause}")


def _zone_numbers(names: list[str], stated: AuctionZones, table: Table, rows: Ints, zones_label: str) -> Ints:
    """Each bid's position in its auction's zones."""
    positions = {zone.name: position for position, zone in enumerate(stated.zones)}
    try:
        return np.fromiter(map(positions.__getitem__, names), np.int64, len(names))
    except KeyError as unknown:
        (name,) = unknown.args
        cause = f"is an unknown zone, not listed in {zones_label}; {hint(name, positions)}"
        raise table.error(rows[names.index(name)], "zone", cause) from None


def _copies(
    read: list[tuple[Table, list[Auction]]], defaults: dict[str, str], zones: ZonesTable, context: Context
) -> set[str]:
    """The files and sheets that repeat another's bids. One named by a date or in the zones table is no copy."""
    alike: dict[tuple, dict[str, list[Auction]]] = {}
    for table, auctions in read:
        if auctions:
            outline = sorted((a.product or "", len(a.bids), int(a.bids.price @ a.bids.mw)) for a in auctions)
            alike.setdefault(tuple(outline), {}).setdefault(table.label, auctions)

    def stands_alone(label: str) -> bool:
        key = Key.of(defaults[label])
        return bool(key.date or zones.find(key))

    copies = set()
    for files in (files for files in alike.values() if len(files) > 1):
        originals: dict[frozenset, str] = {}
        for label in sorted(files, key=lambda label: (not stands_alone(label), len(label))):
            content = frozenset((a.product, tuple(sorted(bid_rows(a.bids)))) for a in files[label])
            original = originals.setdefault(content, label)
            if original != label and not stands_alone(label):
                context.skip(f"skipped what has the same bids as {original}, so that they count once", label)
                copies.add(label)
    return copies


def _each_once(read: list[tuple[Table, list[Auction]]], context: Context) -> dict[str, Auction]:
    auctions: dict[str, Auction] = {}
    origins: dict[str, str] = {}
    for table, listed in read:
        for auction in listed:
            earlier = auctions.setdefault(auction.name, auction)
            origin = origins.setdefault(auction.name, table.label)
            if earlier is auction:
                continue
            if bid_rows(earlier.bids) != bid_rows(auction.bids):
                raise InputError(
                    f"{table.place(0)} onwards and {origin} both list auction {auction.name!r}, but "
                    "their bids differ; put all its bids in one table, under one header"
                )
            context.note(f"{table.place(0)} onwards repeats auctions of {origin}, which count once", auction.name)
        if len(auctions) > limits.MAX_AUCTIONS:
            raise InputError(f"{table.label} takes the run past the limit of {limits.MAX_AUCTIONS:,} auctions")
    return auctions


def _with_bidless(
    auctions: dict[str, Auction], keyed: list[_KeyedTable], short: bool, zones: ZonesTable, context: Context
) -> list[Auction]:
    """Add the auctions that only the zones table names, in its order unless the bids have another."""
    pairs = [pair for each in keyed if len(each.table) for pair in zip(each.keys, each.in_zones, strict=True)]
    used = {found: _name(key, short) for key, found in pairs}
    unused = [key for key in zones.by_auction if key not in used]
    if not unused:
        return list(auctions.values())
    if any(found and found.parts != key.parts and found.name != _name(key, short) for key, found in pairs):
        # The rows stand for whole days or products, not for auctions.
        context.skip(f"{zones.label}: no bids go with the rows for", *(key.name for key in unused))
        return list(auctions.values())
    short = short and labels_suffice([*(key for key, _ in pairs), *unused])
    bidless = {}
    for key in unused:
        stated, name = zones.by_auction[key], _name(key, short)
        if context.selection.keeps(name, key.date, key.product, key.reserve or FCR):
            bidless[name] = stated.auction(name, key, Bids.of([], [], []))
    if bidless:
        context.note(bidless_note(zones.label), *bidless)
    every = auctions | bidless
    listed = [used.get(key) or _name(key, short) for key in zones.by_auction]
    if [name for name in listed if name in auctions] == list(auctions):
        return [every[name] for name in listed if name in every]
    return list(every.values())
