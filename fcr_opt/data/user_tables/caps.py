"""Users' caps tables: reading their rows, and checking them against the auctions."""

from collections.abc import Collection, Iterable, Mapping, Sequence

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.quantities import Quantities
from fcr_opt.data.context import Context
from fcr_opt.data.layouts import own_key
from fcr_opt.data.table import NO_VALUE, Table
from fcr_opt.data.user_tables.double_counting import says_total
from fcr_opt.errors import InputError, hint
from fcr_opt.market.auction import Auction
from fcr_opt.market.caps import SELECTORS, CapRow, Caps

PlacedRow = tuple[str, CapRow]
"""A row as the user gave it, after its place for messages."""


def cap_rows(table: Table, context: Context) -> list[PlacedRow]:
    if len(table) > limits.MAX_CAP_ROWS:
        raise InputError(f"{table.label} has {len(table):,} rows of caps; the limit is {limits.MAX_CAP_ROWS:,}")
    _refuse_unread_selectors(table)
    if not len(table):
        return []
    most = Quantities(table, ["max_mw"], context).mw(table, "max_mw").tolist()
    names, *selectors = (words.texts(table, key, optional=True).tolist() for key in ("name", *SELECTORS))
    rows = [CapRow(*cells) for cells in zip(names, most, *selectors, strict=True)]
    last, sums = rows[-1], len(rows) > 2 and rows[-1].max_mw == sum(most[:-1])
    if sums and last == CapRow(last.name, last.max_mw) and (not last.name or says_total(last.name)):
        cause = "is the sum of the rows above, and would cap all bids; remove the row, or name it 'all bids'"
        raise table.error(len(rows) - 1, "max_mw", cause)
    return [(table.place(number), row) for number, row in enumerate(rows)]


def _refuse_unread_selectors(table: Table) -> None:
    """A column that was meant to narrow a cap, and is not read, would widen it."""
    header = table.header
    unread = [title for title, key in zip(header.titles, header.keys, strict=True) if title and not key]
    for title, described in zip(unread, header.ignored(), strict=True):
        if own_key(title) or described != repr(title[:60]):
            raise InputError(
                f"{table.label}: a cap cannot select bids by the column {described}; it selects by "
                f"{', '.join(SELECTORS)}. Rename or remove the column"
            )


def names_in(auctions: Iterable[Auction]) -> dict[str, list[str]]:
    """For each selector, the names that it can match."""
    found: dict[str, set[str]] = {key: set() for key in SELECTORS}
    for auction in auctions:
        found["zone"].update(zone.name for zone in auction.zones)
        found["auction"].add(auction.name)
        for key in ("provider", "technology"):
            column = getattr(auction.bids, key)
            found[key].update(column[np.flatnonzero(column)].tolist())
    return {key: sorted(names) for key, names in found.items()}


def checked_caps(rows: Sequence[PlacedRow], known: Mapping[str, Collection[str]]) -> Caps:
    """The caps, each with a name of its own. A row may select only by the `known` names."""
    known = {key: dict.fromkeys(names) for key, names in known.items()}
    taken = {row.name for _, row in rows}
    stated: dict[str, dict[str, tuple[str, int]]] = {}  # by name and auction, the first place and its MW
    spellings: dict[str, str] = {}
    checked = []
    for number, (place, given) in enumerate(rows, start=1):
        row = given._replace(**{key: _selected(place, key, getattr(given, key), known[key]) for key in SELECTORS})  # type: ignore[arg-type]
        if row.name.lower() in NO_VALUE:
            name = _description(row)
            while name in taken:
                name += f" ({number})"
            taken.add(name)
            row = row._replace(name=name)
        elif (twin := spellings.setdefault(row.name.casefold(), row.name)) != row.name:
            raise InputError(f"{place}: the name {row.name!r} differs from {twin!r} only in case; spell them alike")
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
    return Caps(tuple(checked))


def _selected(place: str, key: str, name: str, known: Collection[str]) -> str:
    if name in known:
        return name
    if name.lower() in NO_VALUE:
        return ""
    advice = hint(name, known) if known else f"the bids name no {key}"
    raise InputError(f"{place}: the {key} {name!r} is in none of the auctions: {advice}")


def _description(row: CapRow) -> str:
    """Such as "battery of Acme in DE"."""
    bids = " of ".join(filter(None, (row.technology, row.provider))) or "all bids"
    return " in ".join(filter(None, (bids, row.zone, row.auction)))
