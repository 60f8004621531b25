"""The one way in: files, folders, zips and DataFrames to a Dataset."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from fcr_opt.data.context import EVERYTHING, Context, ReadOptions, some
from fcr_opt.data.dataset import Dataset, as_input, from_auctions, from_tables
from fcr_opt.data.formats.files import sources
from fcr_opt.data.formats.frames import is_frame, read_frame
from fcr_opt.data.found import Found, lacks_bid_column, read_tables
from fcr_opt.data.layouts import Kind
from fcr_opt.data.missing_bids import how_to_fetch_bids
from fcr_opt.data.table import Table
from fcr_opt.data.user_tables.auction_keys import UNNAMED, Key
from fcr_opt.data.user_tables.double_counting import check_sum_zones
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction, Bids
from fcr_opt.options import option, public

if TYPE_CHECKING:
    from pandas import DataFrame

TableSource: TypeAlias = Union[str, os.PathLike[str], "DataFrame"]
"""A file, folder or zip, or a table in memory."""

Data: TypeAlias = TableSource | Iterable[TableSource] | Auction | Iterable[Auction] | Dataset
"""Whatever holds auctions."""

Zones: TypeAlias = TableSource | Dataset | None
"""A zones table, or the dataset whose zones are to be used."""


@public
def read(data: Data, zones: Zones = None, options: ReadOptions = EVERYTHING) -> Dataset:
    """Read auctions, and the operators' published answers where the files have them.

    A bids table has the columns `zone`, `price` (EUR/MW, in whole cents) and `mw` (whole MW), and may have
    `id`, `indivisible`, `min_mw`, `exclusive`, `linked`, `provider`, `technology` and `estimated`.
    A zones table has `zone`, `demand`, and
    `import_limit` and `export_limit` or one `transfer_limit`, all in whole MW, and may have `block`.
    In both, `auction`, `date` and `product` columns tell several auctions apart. A prices table, which stands in
    for results files, has `price`, with `date` and `product` or with `start`, and may have `zone`.
    Each may have a `reserve` column. Prices of aFRR and mFRR are in EUR/MW/h.

    Args:
        data: A file, folder, zip or DataFrame, or a list of them. An Auction, a sequence of Auctions or
            a Dataset is only narrowed by the filters.
        zones: The zones table that goes with your own bids, as a file or DataFrame. A table that was made
            from `dataset.bids` needs none; if it has lost its dataset, give that here.

    Raises:
        InputError: Naming the file, row, column and value that cannot be used.

    Example:
        >>> import pandas as pd
        >>> import fcr_opt
        >>> bids = pd.DataFrame({"zone": ["DE", "FR"], "price": [12.5, 9.0], "mw": [10, 8]})
        >>> zones = pd.DataFrame({"zone": ["DE", "FR"], "demand": [9, 4], "transfer_limit": [3, 3]})
        >>> fcr_opt.read(bids, zones)[0].bids
        Bids(2 bids, 18 MW at 9.00 to 12.50 EUR)
    """
    return read_dataset(data, zones, options)


def read_dataset(data: Data, zones: Zones = None, options: ReadOptions = EVERYTHING) -> Dataset:
    """`read`, for a caller that holds the options as a value."""
    context = Context(options)
    if not isinstance(data, Dataset):
        if isinstance(data, Mapping):
            raise InputError("cannot read a dict: make it a table with pandas.DataFrame first")
        single = isinstance(data, str | bytes | os.PathLike) or is_frame(data)
        items: list[object] = list(data) if isinstance(data, Iterable) and not single else [data]
        if not items:
            raise InputError("no data was given: name files or folders, or pass a table of bids")
        if len(auctions := [item for item in items if isinstance(item, Auction)]) < len(items):
            return as_input(from_tables(items, zones, context))
        data = from_auctions(auctions)
    if zones is not None:
        raise InputError("auctions that are already built have their zones; give zones only with bids tables")
    return as_input(data.narrowed(context.selection))


def read_empty_books(zones: Zones, options: ReadOptions = EVERYTHING) -> Dataset:
    """The auctions that a zones table describes, without any bids."""
    found = Found(context := Context(options))
    table = found.read_zones(zones.zones if isinstance(zones, Dataset) else zones)
    markets = table.by_auction or ({Key.of(UNNAMED): table.for_all} if table.for_all else {})
    auctions = tuple(market.auction(key.name, key, Bids.of([], [], [])) for key, market in markets.items())
    auctions = tuple(replace(auction, accepted_only=False, synthetic=False) for auction in auctions)
    check_sum_zones(table.listings, list(auctions), context)
    dataset = Dataset(auctions, notes=context.issue_notes(), sources=found.sources)
    return as_input(dataset.narrowed(context.selection))


def read_auctions(data: Data, zones: Zones = None, options: ReadOptions = EVERYTHING) -> Dataset:
    """A dataset that has auctions to clear. Says what is missing otherwise."""
    return require_auctions(read_dataset(data, zones, options))


def require_auctions(dataset: Dataset) -> Dataset:
    with_bids = {auction.reserve for auction in dataset}
    if len(with_bids) == 1 and len(dataset.reserves) > 1:  # the others have results alone, which clear nothing
        return dataset.select(reserve=dataset[0].reserve.name)
    if with_bids:
        return dataset
    if skipped := [text for text in dataset.notes if text.startswith("skipped") and lacks_bid_column(text)]:
        raise InputError(f"there are no bids to clear: {skipped[0]}")
    where = f" in {some(map(str, dataset.sources), 3)}" if dataset.sources else ""
    if dataset.published:
        raise InputError(
            f"there are published results{where}, but no bids to clear. A table of your own bids needs the column "
            f"'mw'; or {how_to_fetch_bids(dataset.published.values())}"
        )
    raise InputError(
        f"there are no bids to clear{where}: give the bid list (RESULT_LIST_ANONYM) with its demand or "
        f"results file, or your own bids table with {option('zones')}"
    )


def refuse_without_data(**options: object) -> None:
    """For a job that can make its own markets, and was given none."""
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"without {option('data')} the markets are generated, and there is no option {given[0]!r}")


def named_tables(given: object, keyword: str, context: Context, expected: Kind) -> tuple[list[Table], tuple[Path, ...]]:
    """The tables in the one file or DataFrame that an option names, and that file."""
    if is_frame(given):
        return [read_frame(given, f"the {keyword.replace('_', ' ')} DataFrame", expected)], ()
    if not isinstance(given, str | os.PathLike) or not os.fspath(given):
        raise InputError(f"{option(keyword)} must be a file or a DataFrame, not {given!r:.60}")
    path = Path(os.path.expanduser(given))  # noqa: PTH111 - pathlib raises on Excel's "~$" files
    if os.path.isdir(path):  # noqa: PTH112 - pathlib raises on a name that is too long
        raise InputError(f"{path} is a folder; {option(keyword)} takes one file")
    tables = [table for source in sources(path, context) for table in read_tables(source, context, expected)]
    if not tables:
        raise InputError(f"{path} holds no table")
    return tables, (path.absolute(),)
