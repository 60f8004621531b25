"""Users' caps tables: reading their rows, and checking them against the auctions."""

from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.quantities import Quantities
from fcr_opt.data.context import EVERYTHING, Context, ReadOptions, some
from fcr_opt.data.layouts import Kind
from fcr_opt.data.read import named_tables
from fcr_opt.data.table import NO_VALUE, Table
from fcr_opt.data.user_tables.judge import judged_together, refuse_case_twins
from fcr_opt.data.user_tables.unknown_columns import NONE_KNOWN, Known
from fcr_opt.errors import InputError, hint, note
from fcr_opt.market.auction import Auction
from fcr_opt.market.caps import SELECTORS, CapRow, Caps

PlacedRow = tuple[str, CapRow]
"""A row as the user gave it, after its place for messages."""

_GROUPS = ("zone", "provider", "technology")


class CapsTable(NamedTuple):
    rows: list[PlacedRow]
    sources: tuple[Path, ...]


def caps_for(rows: Sequence[PlacedRow], known: Known, auctions: Sequence[Auction], filtered: bool) -> Caps:
    """The checked caps, with a note of those that are idle in the `auctions`. `filtered` data may lack some."""
    if filtered:
        here = {*known["auction"], "", "-"}
        if others := [row.auction for _, row in rows if row.auction not in here]:
            note(f"caps for other auctions are not used: {len(others):,} rows, first for {others[0]!r}")
        rows = [(place, row) for place, row in rows if row.auction in here]
    caps = checked_caps(rows, known)
    if auctions and (idle := _idle_rows([place for place, _ in rows], caps, auctions)):
        note(f"these caps cover no bid: {some(idle)}")
    return caps


def read_caps_table(given: object, options: ReadOptions = EVERYTHING, known: Known = NONE_KNOWN) -> CapsTable:
    """`known` has the names in the auctions, by which an unknown column is seen to select bids."""
    context = Context(options)
    tables, files = named_tables(given, "caps", context, Kind.CAPS)
    parts = judged_together(tables, limits.MAX_CAP_ROWS, context, known)
    rows = [row for part in parts for row in _cap_rows(part, known, context)]
    context.issue_notes()
    return CapsTable(rows, files)


def _cap_rows(table: Table, known: Known, context: Context) -> list[PlacedRow]:
    if len(table) > 1 and table.unread and not any(key in table for key in SELECTORS):
        cause = f"does not say which bids the cap covers; a cap selects by the columns {', '.join(SELECTORS)}"
        raise table.error(0, min(table.unread), cause)
    most = Quantities(table, ["max_mw"], context).mw(table, "max_mw").tolist()
    names, *selectors = (words.texts(table, key, optional=True).tolist() for key in ("name", *SELECTORS))
    rows = [CapRow(*cells) for cells in zip(names, most, *selectors, strict=True)]
    if _ids_are_the_caps_own(rows, known.get("id", ())):
        context.note(f"{table.label}: the column 'id' labels the caps, and does not select bids")
        rows = [row._replace(id="") for row in rows]
    return [(table.place(number), row) for number, row in enumerate(rows)]


def _ids_are_the_caps_own(rows: list[CapRow], bid_ids: Collection[str]) -> bool:
    """Whether every row selects its bids in another way, and has an id that counts the rows or is no bid's."""
    if not all(row.id and any(getattr(row, key) for key in _GROUPS) for row in rows):
        return False
    ids = [row.id for row in rows]
    counts_rows = any(ids == [str(first + number) for number in range(len(ids))] for first in (0, 1))
    return counts_rows or set(ids).isdisjoint(bid_ids)


def names_in(auctions: Iterable[Auction]) -> dict[str, list[str]]:
    """For each selector, the names that it can match."""
    found: dict[str, set[str]] = {key: set() for key in SELECTORS}
    longest = 0  # of the books whose ids are their rows
    for auction in auctions:
        bids = auction.bids
        found["zone"].update(zone.name for zone in auction.zones)
        found["auction"].add(auction.name)
        found["provider"].update(bids.provider.tolist())
        found["technology"].update(bids.technology.tolist())
        if bids.stored().keys() & {"given_id", "source_row"}:
            found["id"].update(bids.id.tolist())
        else:
            longest = max(longest, len(bids))
    found["id"].update(map(str, range(longest)))
    return {key: sorted(names - {""}) for key, names in found.items()}


def checked_caps(rows: Sequence[PlacedRow], known: Known) -> Caps:
    """The caps, each with a name of its own. A row may select only by the `known` names."""
    known = {key: dict.fromkeys(names) for key, names in known.items()}
    taken = {row.name for _, row in rows}
    stated: dict[str, dict[str, tuple[str, int]]] = {}  # by name and auction, the first place and its MW
    checked = []
    for number, (place, given) in enumerate(rows, start=1):
        row = given._replace(**{key: _selected(place, key, getattr(given, key), known[key]) for key in SELECTORS})  # type: ignore[arg-type]
        covers_all = not any(getattr(row, key) for key in (*_GROUPS, "id"))
        if row.name.lower() in NO_VALUE:
            name = _description(row)
            while name in taken:
                name += f" ({number})"
            taken.add(name)
            row = row._replace(name=name)
        elif covers_all and (key := next((key for key in _GROUPS if row.name in known[key]), None)):
            raise InputError(
                f"{place}: the cap is named after the {key} {row.name!r}, but covers all bids; "
                f"put {row.name!r} in a column {key!r}, or rename the cap"
            )
        earlier = stated.setdefault(row.name, {})
        overlapping = [earlier[a] for a in (("", row.auction) if row.auction else earlier) if a in earlier]
        for other_place, other_mw in overlapping:
            if other_mw != row.max_mw:
                raise InputError(
                    f"{place}: the cap {row.name!r} has max_mw {row.max_mw:,} here and {other_mw:,} in {other_place}. "
                    "Rows of one name are one cap; give them one max_mw, or different names"
                )
        earlier.setdefault(row.auction, (place, row.max_mw))
        checked.append(row)
    for key in ("name", "provider", "technology"):
        refuse_case_twins(key, ((place, getattr(row, key)) for place, row in rows), known.get(key, ()))
    return Caps(tuple(checked))


def _idle_rows(row_places: list[str], caps: Caps, auctions: Iterable[Auction]) -> list[str]:
    """The places of the rows that cover no bid in any auction, though each of their names occurs somewhere."""
    waiting: dict[tuple[str, ...], dict[tuple[str, ...], str]] = {}  # places, by filled selectors and their names
    for place, row in zip(row_places, caps.rows, strict=True):
        if keys := tuple(key for key in SELECTORS if getattr(row, key)):
            waiting.setdefault(keys, {})[tuple(getattr(row, key) for key in keys)] = place
    for auction in auctions:
        cells = {
            "zone": [auction.zones[zone].name for zone in auction.bids.zone.tolist()],
            "auction": [auction.name] * len(auction.bids),
        }
        for keys, places in waiting.items():
            columns = (cells[key] if key in cells else getattr(auction.bids, key) for key in keys)
            for names in places.keys() & zip(*columns, strict=True):
                del places[names]
        if not (waiting := {keys: places for keys, places in waiting.items() if places}):
            break
    return [place for places in waiting.values() for place in places.values()]


def _selected(place: str, key: str, name: str, known: Collection[str]) -> str:
    if name in known:
        return name
    if name.lower() in NO_VALUE:
        return ""
    advice = hint(name, list(known)[:5000]) if known else f"the bids name no {key}"
    raise InputError(f"{place}: the {key} {name!r} is in none of the auctions: {advice}")


def _description(row: CapRow) -> str:
    """Such as "battery of Acme in DE"."""
    bids = " of ".join(filter(None, (row.id and f"bid {row.id}", row.technology, row.provider))) or "all bids"
    return " in ".join(filter(None, (bids, row.zone, row.auction)))
