"""A design's tables, read against the auctions that they are for."""

from dataclasses import replace

from fcr_opt.data.context import EVERYTHING, Context, ReadOptions
from fcr_opt.data.dataset import Dataset
from fcr_opt.data.read_borders import checked_borders, read_borders_table
from fcr_opt.data.read_caps import caps_for, names_in, read_caps_table
from fcr_opt.market.borders import Borders
from fcr_opt.market.caps import Caps
from fcr_opt.market.design import Design


def with_tables_read(
    design: Design, dataset: Dataset, options: ReadOptions = EVERYTHING, excerpt: bool = False
) -> tuple[Design, Dataset]:
    """The design as the engines take it, and the dataset with the files of caps and borders among its sources.

    An `excerpt` is a part of a history, as a filtered dataset is, so the tables may name auctions that it lacks.
    """
    design = design.for_reserve(dataset.single_reserve())
    filtered = excerpt or Context(options).selection.active
    if design.caps is not None and not isinstance(design.caps, Caps):
        known = names_in(dataset)
        rows, files = read_caps_table(design.caps, options, known)
        design = replace(design, caps=caps_for(rows, known, () if excerpt else dataset, filtered))
        dataset = replace(dataset, sources=(*dataset.sources, *files))
    if design.borders is not None and not isinstance(design.borders, Borders):
        borders, files = read_borders_table(design.borders, options)
        design = replace(design, borders=checked_borders(borders, dataset.auctions, excerpt=filtered))
        dataset = replace(dataset, sources=(*dataset.sources, *files))
    return design, dataset
