"""The one place where a design's `caps` turn from a file or DataFrame into a value."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fcr_opt import limits
from fcr_opt.data.context import EVERYTHING, Context, EmptyFile, ReadOptions, Unrecognised
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.layouts import Kind
from fcr_opt.data.read import named_tables
from fcr_opt.data.user_tables.caps import PlacedRow, cap_rows, checked_caps, names_in
from fcr_opt.data.user_tables.extra_rows import without_units
from fcr_opt.errors import InputError, note
from fcr_opt.market.caps import SELECTORS, Caps
from fcr_opt.market.design import Design

_COLUMNS = f"A caps table has the column max_mw, and any of {', '.join(SELECTORS)} and name"


class CapsTable(NamedTuple):
    rows: list[PlacedRow]
    sources: tuple[Path, ...]
    notes: tuple[str, ...]


def with_caps_read(
    design: Design, dataset: Dataset, options: ReadOptions = EVERYTHING, excerpt: bool = False
) -> tuple[Design, Dataset]:
    """The design as the engines take it, and the dataset with the caps' file and notes among its own.

    An `excerpt` is a part of a history, as a filtered dataset is, so the caps may name auctions that it lacks.
    """
    if design.caps is None or isinstance(design.caps, Caps):
        return design, dataset
    rows, files, notes = read_caps_table(design.caps, options)
    known = names_in(dataset)
    if excerpt or any(given is not None for given in (options.start, options.end, options.product)):
        here = {*known["auction"], "", "-"}
        if others := [row.auction for _, row in rows if row.auction not in here]:
            notes += (note(f"caps for other auctions are not used: {len(others):,} rows, first for {others[0]!r}"),)
        rows = [(place, row) for place, row in rows if row.auction in here]
    dataset = replace(dataset, sources=(*dataset.sources, *files), notes=(*dataset.notes, *notes))
    return replace(design, caps=checked_caps(rows, known)), dataset


def read_caps_table(given: object, options: ReadOptions = EVERYTHING) -> CapsTable:
    context = Context(options)
    try:
        tables, files = named_tables(given, "caps", context)
    except EmptyFile:
        raise
    except Unrecognised as refusal:
        place, _, cause = str(refusal).partition(": missing column")
        found = f"{place}: missing column 'max_mw'; the header has{cause.partition('the header has')[2]}"
        raise InputError(f"{found if cause else place.partition('. A bids table')[0]}. {_COLUMNS}") from None
    caps = [table for table in tables if table.kind is Kind.CAPS]
    if not caps:
        what = f"{tables[0].label} is a {tables[0].kind.value}" if tables else f"{given} holds no table"
        raise InputError(f"{what}, but was given as the caps. {_COLUMNS}")
    rows: list[PlacedRow] = []
    for table in caps:
        table.note_unread(context)
        for section in table.sections():
            rows += cap_rows(without_units(section, context), context)
            if len(rows) > limits.MAX_CAP_ROWS:
                raise InputError(f"{table.label} takes the caps past the limit of {limits.MAX_CAP_ROWS:,} rows")
    if not rows:
        raise InputError(f"{caps[0].label} has a header but no caps")
    return CapsTable(rows, files, tuple(map(note, context.notes())))
