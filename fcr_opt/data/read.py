"""The one way in: files, folders, zips and DataFrames to a Dataset."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, Union

from fcr_opt import limits
from fcr_opt.data.context import EVERYTHING, Context, MissingPublishedColumn, ReadOptions, Unrecognised, some
from fcr_opt.data.formats.delimited import read_text
from fcr_opt.data.formats.files import Source, sources
from fcr_opt.data.formats.frames import is_frame, read_frame
from fcr_opt.data.formats.workbook import read_workbook
from fcr_opt.data.layouts import Kind
from fcr_opt.data.regelleistung.rows import Publications
from fcr_opt.data.regelleistung.tenders import assemble
from fcr_opt.data.table import Table
from fcr_opt.data.user_tables import zones as own
from fcr_opt.data.user_tables.auction_keys import UNNAMED, Key
from fcr_opt.data.user_tables.bids import own_auctions
from fcr_opt.data.user_tables.double_counting import check_sum_zones
from fcr_opt.data.user_tables.edited import Origin, linked_datasets
from fcr_opt.data.user_tables.extra_rows import refuse_second_table, without_units
from fcr_opt.errors import InputError, note
from fcr_opt.market.auction import Auction, Bids
from fcr_opt.market.dataset import Dataset, gathered, mentioned, remembered
from fcr_opt.market.selection import Selection
from fcr_opt.options import door, option

if TYPE_CHECKING:
    from pandas import DataFrame

TableSource: TypeAlias = Union[str, os.PathLike[str], "DataFrame"]
"""A file, folder or zip, or a table in memory."""

Data: TypeAlias = TableSource | Iterable[TableSource] | Auction | Iterable[Auction] | Dataset
"""Whatever holds auctions."""

Zones: TypeAlias = TableSource | Dataset | None
"""A zones table, or the dataset whose zones are to be used."""

_BIDS_FRAME, _ZONES_FRAME = "the bids DataFrame", "the zones DataFrame"


@door
def read(data: Data, zones: Zones = None, options: ReadOptions = EVERYTHING) -> Dataset:
    """Read auctions, and the operators' published answers where the files have them.

    A bids table has the columns `zone`, `price` (EUR/MW, in whole cents) and `mw` (whole MW), and may have
    `indivisible`, `provider`, `technology` and `estimated`. A zones table has `zone`, `demand`, and
    `import_limit` and `export_limit` or one `transfer_limit`, all in whole MW, and may have `block`.
    In both, `auction`, `date` and `product` columns tell several auctions apart.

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
        Bids(2 bids, 18 MW at 9.00 to 12.50 EUR/MW)
    """
    return read_dataset(data, zones, options)


def read_dataset(data: Data, zones: Zones = None, options: ReadOptions = EVERYTHING) -> Dataset:
    """`read`, for a caller that holds the options as a value."""
    return mentioned(_read(data, zones, Context(options)))


def _read(data: Data, zones: Zones, context: Context) -> Dataset:
    if isinstance(data, Dataset):
        return _narrowed(data, zones, context.selection)
    if isinstance(data, Mapping):
        raise InputError("cannot read a dict: make it a table with pandas.DataFrame first")
    single = isinstance(data, str | bytes | os.PathLike) or is_frame(data)
    items: list[object] = list(data) if isinstance(data, Iterable) and not single else [data]
    if not items:
        raise InputError("no data was given: name files or folders, or pass a table of bids")
    if len(auctions := [item for item in items if isinstance(item, Auction)]) == len(items):
        return _narrowed(gathered(auctions), zones, context.selection)
    dataset = _from_tables(items, zones.zones if isinstance(zones, Dataset) else zones, context)
    return remembered(replace(dataset, notes=tuple(dict.fromkeys([*dataset.notes, *map(note, context.notes())]))))


def _from_tables(items: list[object], zones: object, context: Context) -> Dataset:
    frames = [item for item in items if is_frame(item)]
    linked = linked_datasets(frames)
    context.seeks_totals = not linked
    origin = Origin(datasets) if (datasets := linked or linked_datasets([zones])) else None
    selection, alone = context.selection, False
    if origin:
        if len(frames) == len(items):
            context.selection = Selection()  # narrowed at the end, when each auction has its day and product again
        if zones is None and len(frames) == len(items) and not any("demand" in frame.columns for frame in frames):
            zones, alone = origin.zones(), True
        items = [item.drop(columns="bid", errors="ignore") if is_frame(item) else item for item in items]
        by_name = all(is_frame(table) and "auction" in table.columns for table in (*items, zones))
        items = [origin.with_keys(item, _BIDS_FRAME, by_name) if is_frame(item) else item for item in items]
        zones = origin.with_keys(zones, _ZONES_FRAME, by_name) if is_frame(zones) else zones
    found = _Found(context)
    for item in items:
        found.add(item, _BIDS_FRAME)
    given = None if zones is None else _given_zones(zones, found)
    try:
        dataset = found.dataset(given)
    except InputError as error:
        if not found.lacking_columns:
            raise
        raise InputError(f"{error}. Skipped {found.lacking_columns[0]}") from None
    if origin and found.own_tables:
        dataset = origin.without_emptied(dataset, _ZONES_FRAME, context) if alone else dataset
        return origin.restored(dataset, zones, given.for_all if given else None, context).narrowed(selection)
    return dataset.narrowed(selection) if context.selection is not selection else dataset


def read_empty_books(zones: Zones, options: ReadOptions = EVERYTHING) -> Dataset:
    """The auctions that a zones table describes, without any bids."""
    found = _Found(context := Context(options))
    table = _given_zones(zones.zones if isinstance(zones, Dataset) else zones, found)
    markets = table.by_auction or ({Key.of(UNNAMED): table.for_all} if table.for_all else {})
    auctions = tuple(
        Auction(key.name, market.zones, Bids.of([], [], []), key.date, key.product) for key, market in markets.items()
    )
    check_sum_zones(table.listings, list(auctions), context)
    files = tuple(map(Path.absolute, found.paths.values()))
    dataset = Dataset(auctions, notes=tuple(map(note, context.notes())), sources=files)
    return mentioned(dataset.narrowed(context.selection))


def require_auctions(dataset: Dataset) -> Dataset:
    """Return the dataset if it has auctions to clear, and say what is missing otherwise."""
    if dataset.auctions:
        return dataset
    if skipped := [text for text in dataset.notes if text.startswith("skipped") and _lacks_bid_column(text)]:
        raise InputError(f"there are no bids to clear: {skipped[0]}")
    where = f" in {some(map(str, dataset.sources), 3)}" if dataset.sources else ""
    if dataset.published:
        raise InputError(
            f"there are published results{where}, but no bids to clear: add the bid list "
            "(RESULT_LIST_ANONYM) for the same days"
        )
    raise InputError(
        f"there are no bids to clear{where}: give the bid list (RESULT_LIST_ANONYM) with its demand or "
        f"results file, or your own bids table with {option('zones')}"
    )


def _lacks_bid_column(text: str) -> bool:
    return ": missing column" in text and f" of a {Kind.BID_LIST.value};" in text


def refuse_without_data(**options: object) -> None:
    """For a job that can make its own markets, and was given none."""
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"without {option('data')} the markets are generated, and there is no option {given[0]!r}")


def read_tables(source: Source, context: Context, expected: Kind | None = None) -> list[Table]:
    """The tables in one file."""
    if source.is_workbook():
        return read_workbook(source.data, source.label, context, expected)
    return [read_text(source.data, source.label, context, expected)]


def named_tables(
    given: object, keyword: str, context: Context, expected: Kind | None = None
) -> tuple[list[Table], tuple[Path, ...]]:
    """The tables in the one file or DataFrame that an option names, and that file."""
    if is_frame(given):
        return [read_frame(given, f"the {keyword.replace('_', ' ')} DataFrame", expected)], ()
    if not isinstance(given, str | os.PathLike) or not os.fspath(given):
        raise InputError(f"{option(keyword)} must be a file or a DataFrame, not {given!r:.60}")
    path = Path(os.path.expanduser(given))  # noqa: PTH111 - pathlib raises on Excel's "~$" files
    if os.path.isdir(path):  # noqa: PTH112 - pathlib raises on a name that is too long
        raise InputError(f"{path} is a folder; {option(keyword)} takes one file")
    files = sources(path, context)
    return [table for source in files for table in read_tables(source, context, expected)], (path.absolute(),)


def _narrowed(dataset: Dataset, zones: Zones, selection: Selection) -> Dataset:
    if zones is not None:
        raise InputError("auctions that are already built have their zones; give zones only with bids tables")
    return dataset.narrowed(selection)


@dataclass
class _Found:
    """The tables met so far. The operators' are digested at once, so that only one file is held at a time."""

    context: Context
    published: Publications = field(default_factory=Publications)
    own_tables: list[tuple[Table, bool]] = field(default_factory=list)  # and whether the user named its file
    paths: dict[Path, Path] = field(default_factory=dict)  # by real path
    labels: list[str] = field(default_factory=list)
    lacking_columns: list[str] = field(default_factory=list)  # why each of the operators' files was skipped
    own_rows: int = 0

    def add(self, item: object, frame_label: str) -> None:
        if is_frame(item):
            self._add_tables([read_frame(item, frame_label)], named=True)
            return
        if not isinstance(item, str | os.PathLike) or not os.fspath(item):
            what = "an empty path" if isinstance(item, str) else f"a value of type {type(item).__name__}"
            raise InputError(f"cannot read {what}: give paths or DataFrames, or else auctions only")
        path = Path(os.path.expanduser(item))  # noqa: PTH111 - pathlib raises on Excel's "~$" files
        refusals: dict[str, str] = {}  # by file
        count = 0
        for source in sources(path, self.context):
            count += 1
            if self.paths.setdefault(source.path.resolve(), source.path) is not source.path:
                continue  # named twice, or named and in a folder as well
            try:
                self._add_tables(read_tables(source, self.context), source.named)
            except Unrecognised as refusal:
                if source.named:
                    raise
                refusals[source.label] = str(refusal)
                if isinstance(refusal, MissingPublishedColumn):
                    self.lacking_columns.append(str(refusal))
        causes = sorted(refusals.values(), key=lambda cause: not _lacks_bid_column(cause))
        if len(causes) == count:
            raise InputError(f"{path} holds no table that can be read" + "".join(f": {c}" for c in causes[:1]))
        for text in causes[:5]:
            self.context.note(f"skipped {text}")
        if more := list(refusals)[5:]:
            self.context.skip(f"skipped {len(more):,} more unrecognised files in {path}", *more)

    def _add_tables(self, tables: list[Table], named: bool) -> None:
        caps = [table.label for table in tables if table.kind is Kind.CAPS]
        if caps and len(caps) == len(tables):
            raise Unrecognised(f"{caps[0]}: this is a caps table, which counts only when given with {option('caps')}")
        if caps:
            self.context.skip(f"skipped caps tables, which count only when given with {option('caps')}", *caps)
        for table in (table for table in tables if table.kind is not Kind.CAPS):
            self.labels.append(table.label)
            table.note_unread(self.context)
            for section in table.sections():
                if table.kind.is_own:
                    rows = without_units(section, self.context)
                    refuse_second_table(rows)
                    self.own_tables.append((rows, named))
                    self.own_rows += len(section)
                else:
                    self.published.add(section, self.context)
            if self.published.bid_count + self.own_rows > limits.MAX_TOTAL_BIDS:
                raise InputError(
                    f"{table.label} takes the run past the limit of {limits.MAX_TOTAL_BIDS:,} bids; "
                    "read fewer files at a time"
                )

    def dataset(self, zones: own.ZonesTable | None) -> Dataset:
        context, files = self.context, self.published
        if files.books:
            self._set_own_tables_aside()
        auctions, answers = assemble(files, zones, context)
        if self.own_tables:
            auctions = self._own_auctions(zones)
        elif zones is not None and not files.books:
            context.note(f"{zones.label} is not used, because there are no bids")
        elif zones is not None:
            check_sum_zones(zones.listings, auctions, context)
        anything = bool(auctions or answers or files.demands or files.results)
        context.selection.check(anything)
        if not anything:
            raise InputError(f"{some(dict.fromkeys(self.labels), 3)} has a header but no rows below it")
        own_limits = bool(files.books) and zones is not None
        return Dataset(
            tuple(auctions), answers, sources=tuple(map(Path.absolute, self.paths.values())), own_limits=own_limits
        )

    def _set_own_tables_aside(self) -> None:
        for table, named in self.own_tables:
            if named:
                advice = f"give it with {option('zones')}" if table.kind is Kind.ZONES else "read one or the other"
                raise InputError(
                    f"{table.label} is a {table.kind.value} of your own, given with published bids: {advice}"
                )
            self.context.skip("skipped tables of your own that lie among the published files", table.label)
        self.own_tables.clear()

    def _own_auctions(self, zones: own.ZonesTable | None) -> list[Auction]:
        bids = [table for table, _ in self.own_tables if table.kind is Kind.BIDS]
        beside = [table for table, _ in self.own_tables if table.kind is Kind.ZONES]
        if not bids:
            raise InputError(
                f"{beside[0].label} is a zones table, and the bids are missing: give the bids table "
                f"(columns zone, price, mw) as the data, and this one with {option('zones')}"
            )
        if zones is None and not beside:
            raise InputError(
                f"{bids[0].label} has bids, but the zones are missing: give {option('zones')} with a table of "
                "zone, demand, import_limit and export_limit"
                + ("" if bids[0].index is None else ", or with the dataset that the bids came from")
            )
        if zones is None:
            zones = own.read_zones(beside, self.context)
        elif unused := [table.label for table in beside if table.label != zones.label]:
            self.context.note(f"the zones come from {zones.label}, and not from", *unused)
        auctions = own_auctions(bids, zones, self.context)
        check_sum_zones(zones.listings, auctions, self.context)
        return auctions


def _given_zones(zones: object, found: _Found) -> own.ZonesTable:
    given = _Found(found.context)
    given.add(zones, _ZONES_FRAME)
    found.paths |= given.paths
    tables = [table for table, _ in given.own_tables if table.kind is Kind.ZONES]
    if not tables:
        raise InputError(
            f"{some(given.labels, 3) or zones} was given as the zones, but is not a zones table with the "
            "columns zone, demand, import_limit and export_limit; regelleistung.net files go with the data"
        )
    used = {*found.labels, *(table.label for table in tables)}
    if others := [label for label in given.labels if label not in used]:
        found.context.skip("only zones are read from what is given as the zones, and not", *others)
    return own.read_zones(tables, found.context)
