"""The one place where a design's `caps` turn from a file or DataFrame into a value."""

import os
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fcr_opt import limits
from fcr_opt.data.context import EVERYTHING, Context, EmptyFile, ReadOptions, Unrecognised
from fcr_opt.data.formats.files import sources
from fcr_opt.data.formats.frames import is_frame, read_frame
from fcr_opt.data.layouts import Kind
from fcr_opt.data.read import read_tables
from fcr_opt.data.table import Table
from fcr_opt.data.user_tables.caps import PlacedRow, cap_rows, checked_caps, names_in
from fcr_opt.data.user_tables.extra_rows import without_units
from fcr_opt.errors import InputError, note
from fcr_opt.market.caps import SELECTORS, Caps
from fcr_opt.market.dataset import Dataset
from fcr_opt.market.design import Design
from fcr_opt.options import option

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
        tables, files = _tables(given, context)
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


def _tables(given: object, context: Context) -> tuple[list[Table], tuple[Path, ...]]:
    if is_frame(given):
        return [read_frame(given, "the caps DataFrame")], ()
    if not isinstance(given, str | os.PathLike) or not os.fspath(given):
        raise InputError(f"{option('caps')} must be a file or a DataFrame, not {given!r:.60}. {_COLUMNS}")
    path = Path(os.path.expanduser(given))  # noqa: PTH111 - pathlib raises on Excel's "~$" files
    if os.path.isdir(path):  # noqa: PTH112 - pathlib raises on a name that is too long
        raise InputError(f"{path} is a folder; {option('caps')} takes one file")
    return [table for source in sources(path, context) for table in read_tables(source, context)], (path.absolute(),)
