"""Users' borders tables: reading their rows, and checking them against the auctions."""

import datetime
import itertools
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fcr_opt import limits
from fcr_opt.data.cells import names_and_flags as words
from fcr_opt.data.cells.dates import delivery_days
from fcr_opt.data.cells.quantities import Quantities
from fcr_opt.data.context import EVERYTHING, Context, ReadOptions, some
from fcr_opt.data.layouts import Kind
from fcr_opt.data.read import named_tables
from fcr_opt.data.table import Table, is_empty
from fcr_opt.data.user_tables.auction_keys import standard_product
from fcr_opt.data.user_tables.judge import judged_together
from fcr_opt.errors import InputError, hint, note
from fcr_opt.market.auction import Auction
from fcr_opt.market.borders import BorderRow, Borders
from fcr_opt.market.selection import day_in_name

_EVERY = ("", None, "")


class GivenBorder(NamedTuple):
    """A row as the user gave it. An empty auction, date or product means every one."""

    place: str
    source: str
    sink: str
    max_mw: int
    auction: str = ""
    date: datetime.date | None = None
    product: str = ""

    @property
    def when(self) -> tuple[str, datetime.date | None, str]:
        return self.auction, self.date, self.product

    @property
    def narrowness(self) -> int:
        return 3 if self.auction else bool(self.date) + bool(self.product)


def read_borders_table(given: object, options: ReadOptions = EVERYTHING) -> tuple[list[GivenBorder], tuple[Path, ...]]:
    """The rows of a file or DataFrame, and that file."""
    context = Context(options)
    tables, files = named_tables(given, "borders", context, Kind.BORDERS)
    rows = [row for part in judged_together(tables, limits.MAX_BORDER_ROWS, context) for row in _rows(part, context)]
    context.issue_notes()
    return rows, files


def _rows(table: Table, context: Context) -> Iterable[GivenBorder]:
    most = Quantities(table, ["max_mw"], context).mw(table, "max_mw").tolist()
    auctions, products = (words.texts(table, key, optional=True).tolist() for key in ("auction", "product"))
    spelled = {text: "" if is_empty(text) else standard_product(text) or text for text in set(products)}
    days = np.zeros(len(table), np.int64)
    if "date" in table and (dated := ~table.columns["date"].where(is_empty)).any():
        days[dated] = delivery_days(table.take(dated), "date", (), context)
    return map(
        GivenBorder,
        map(table.place, range(len(table))),
        words.texts(table, "from"),
        words.texts(table, "to"),
        most,
        ("" if is_empty(name) else name for name in auctions),
        (datetime.date.fromordinal(day) if day else None for day in days.tolist()),
        map(spelled.get, products),
    )


def checked_borders(
    rows: Sequence[GivenBorder], auctions: Sequence[Auction], zones: Collection[str] = (), excerpt: bool = False
) -> Borders:
    """The borders of these auctions, whose zones and the further `zones` a row may name. The narrowest row holds.

    The auctions of an `excerpt` are part of a history, so rows for others need no note.
    """
    stated = _by_time(rows)
    for_all = stated.get(_EVERY, {})
    own: list[BorderRow] = []
    used: set[tuple] = {_EVERY}
    for auction in auctions:
        day = auction.date or day_in_name(auction.name)
        times = dict.fromkeys(itertools.product(("", auction.name), (None, day), ("", auction.product or "")))
        if not (applying := [when for when in times if when in stated]):
            raise InputError(
                f"no row of the borders ({rows[0].place} onwards) applies to auction {auction.name!r}; add its rows, "
                "or rows for every auction. A row with max_mw 0 keeps a border closed"
            )
        used.update(applying)
        narrow = _narrowest(row for when in applying if when != _EVERY for row in stated[when].values())
        own += (BorderRow(row.source, row.sink, row.max_mw, auction.name) for row in narrow)
    known = dict.fromkeys([*(zone.name for auction in auctions for zone in auction.zones), *zones])
    for row in (row for row in rows if row.when in used):
        for column, zone in (("from", row.source), ("to", row.sink)):
            if zone not in known:
                raise InputError(f"{row.place}, column {column!r}: {zone!r} is an unknown zone; {hint(zone, known)}")
    if not excerpt and (idle := [row.place for row in rows if row.when not in used]):
        note(f"these borders apply to none of the auctions: {some(idle)}")
    borders = Borders((*(BorderRow(row.source, row.sink, row.max_mw) for row in for_all.values()), *own))
    _note_what_may_be_a_slip(borders, auctions)
    return borders


def _by_time(rows: Sequence[GivenBorder]) -> dict[tuple, dict[tuple[str, str], GivenBorder]]:
    """The rows by the auctions that they are for, and by direction."""
    stated: dict[tuple, dict[tuple[str, str], GivenBorder]] = {}
    directions = set()
    for row in rows:
        if row.source == row.sink:
            raise InputError(f"{row.place}: the border leads from {row.source!r} to itself")
        if (earlier := stated.setdefault(row.when, {}).setdefault((row.source, row.sink), row)) is not row:
            raise _repeated(row, earlier)
        directions.add((row.source, row.sink))
        if len(directions) > limits.MAX_BORDERS:
            raise InputError(f"{row.place} takes the borders past the limit of {limits.MAX_BORDERS} directions")
    return stated


def _narrowest(rows: Iterable[GivenBorder]) -> Iterable[GivenBorder]:
    """Of the rows that apply to one auction, the one that holds for each direction."""
    holding: dict[tuple[str, str], GivenBorder] = {}
    for row in sorted(rows, key=lambda row: -row.narrowness):
        first = holding.setdefault((row.source, row.sink), row)
        if first is not row and first.narrowness == row.narrowness:
            raise _repeated(row, first)
    return holding.values()


def _repeated(row: GivenBorder, other: GivenBorder) -> InputError:
    return InputError(
        f"{row.place} repeats the direction from {row.source!r} to {row.sink!r} of {other.place}; "
        "give each direction one row for an auction, with all its MW"
    )


def _note_what_may_be_a_slip(borders: Borders, auctions: Sequence[Auction]) -> None:
    inside: dict[str, None] = {}
    alone: dict[str, None] = {}
    for auction in auctions:
        block = dict(zip((zone.name for zone in auction.zones), auction.blocks.of_zone.tolist(), strict=True))
        within = (pair for pair in borders.between_zones(auction) if block.get(pair[0], -1) == block.get(pair[1]))
        inside |= dict.fromkeys(map(" to ".join, within))
        trading = {end for direction, max_mw in borders.of(auction).items() if max_mw for end in direction}
        alone |= {zone: None for zone in block if block[zone] not in trading}
    if inside:
        note(f"borders inside one block limit nothing: {some(inside)}")
    if alone:
        note(f"these zones have no open border, in some or all auctions, and buy there for themselves: {some(alone)}")
