"""The one place where a design's `caps` turn from a file or DataFrame into a value."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fcr_opt import limits
from fcr_opt.data.context import EVERYTHING, Context, ReadOptions, some
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.layouts import Kind
from fcr_opt.data.read import named_tables
from fcr_opt.data.user_tables.caps import PlacedRow, cap_rows, checked_caps, idle_rows, names_in
from fcr_opt.data.user_tables.judge import judged_together
from fcr_opt.data.user_tables.unknown_columns import NONE_KNOWN, Known
from fcr_opt.errors import note
from fcr_opt.market.caps import Caps
from fcr_opt.market.design import Design


class CapsTable(NamedTuple):
    rows: list[PlacedRow]
    sources: tuple[Path, ...]


def with_caps_read(
    design: Design, dataset: Dataset, options: ReadOptions = EVERYTHING, excerpt: bool = False
) -> tuple[Design, Dataset]:
    """The design as the engines take it, and the dataset with the caps' file among its sources.

    An `excerpt` is a part of a history, as a filtered dataset is, so the caps may name auctions that it lacks.
    """
    if design.caps is None or isinstance(design.caps, Caps):
        return design, dataset
    known = names_in(dataset)
    rows, files = read_caps_table(design.caps, options, known)
    if excerpt or any(given is not None for given in (options.start, options.end, options.product)):
        here = {*known["auction"], "", "-"}
        if others := [row.auction for _, row in rows if row.auction not in here]:
            note(f"caps for other auctions are not used: {len(others):,} rows, first for {others[0]!r}")
        rows = [(place, row) for place, row in rows if row.auction in here]
    caps = checked_caps(rows, known)
    placed = [(place, row) for (place, _), row in zip(rows, caps.rows, strict=True)]
    if not excerpt and (idle := idle_rows(placed, dataset)):
        note(f"these caps cover no bid: {some(idle)}")
    return replace(design, caps=caps), replace(dataset, sources=(*dataset.sources, *files))


def read_caps_table(given: object, options: ReadOptions = EVERYTHING, known: Known = NONE_KNOWN) -> CapsTable:
    """`known` has the names in the auctions, by which an unknown column is seen to select bids."""
    context = Context(options)
    tables, files = named_tables(given, "caps", context, Kind.CAPS)
    parts = judged_together(tables, limits.MAX_CAP_ROWS, context, known)
    rows = [row for part in parts for row in cap_rows(part, known, context)]
    context.issue_notes()
    return CapsTable(rows, files)
