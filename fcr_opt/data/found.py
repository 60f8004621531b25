"""The tables that one reading finds, sorted by kind and put together as auctions."""

import os
from dataclasses import dataclass, field
from pathlib import Path

from fcr_opt import limits
from fcr_opt.data.contents import Contents
from fcr_opt.data.context import NOT_DATA, Context, EnergyMarket, MissingPublishedColumn, Unrecognised, some
from fcr_opt.data.formats.delimited import read_text
from fcr_opt.data.formats.files import Source, sources
from fcr_opt.data.formats.frames import is_frame, read_frame
from fcr_opt.data.formats.workbook import read_workbook
from fcr_opt.data.layouts import OF_DESIGN, Kind
from fcr_opt.data.regelleistung.assemble import assemble
from fcr_opt.data.regelleistung.rows import Publications
from fcr_opt.data.slots import by_reserve
from fcr_opt.data.table import Table
from fcr_opt.data.user_tables.bids import own_auctions
from fcr_opt.data.user_tables.double_counting import check_sum_zones
from fcr_opt.data.user_tables.judge import judged
from fcr_opt.data.user_tables.prices import LACKS_MW, with_prices
from fcr_opt.data.user_tables.zones import ZonesTable, read_zones
from fcr_opt.errors import InputError
from fcr_opt.market.auction import Auction
from fcr_opt.market.reserve import Reserve
from fcr_opt.options import option

BIDS_FRAME, ZONES_FRAME = "the bids DataFrame", "the zones DataFrame"
_ENERGY_MARKET = "the balancing energy market, which is another market than the capacity auctions"


def read_tables(source: Source, context: Context, expected: Kind | None = None) -> list[Table]:
    """The tables in one file."""
    if not expected and "_ENERGY_MARKET_" in Path(source.label).name.upper():  # they are large, and not worth opening
        raise EnergyMarket(source.label)
    if source.is_workbook():
        return read_workbook(source.data, source.label, context, expected)
    return [read_text(source.data, source.label, context, expected)]


def lacks_bid_column(text: str) -> bool:
    return ": missing column" in text and f" of a {Kind.BID_LIST.value};" in text


@dataclass
class Found:
    """The tables met so far. The operators' are digested at once, so that only one file is held at a time."""

    context: Context
    published: Publications = field(default_factory=Publications)
    own: dict[Table, bool] = field(default_factory=dict)  # the user's tables, and whether the user named their files
    paths: dict[Path, Path] = field(default_factory=dict)  # by real path
    of_energy: list[str] = field(default_factory=list)
    bid_rows: int = 0  # in the user's tables
    labels: list[str] = field(default_factory=list)
    lacking_columns: list[str] = field(default_factory=list)  # why each of the operators' files was skipped
    zones: ZonesTable | None = None  # those that were given as such

    @classmethod
    def of(cls, items: list[object], zones: object, context: Context) -> "Found":
        found = cls(context)
        for item in items:
            found.add(item, BIDS_FRAME)
        found.zones = None if zones is None else found.read_zones(zones)
        return found

    @property
    def sources(self) -> tuple[Path, ...]:
        return tuple(map(Path.absolute, self.paths.values()))

    def _own(self, kind: Kind) -> list[Table]:
        return [table for table in self.own if table.kind is kind]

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
            except EnergyMarket:
                self.of_energy.append(source.label)
                self.context.skip(f"skipped files of {_ENERGY_MARKET}", source.label)
            except Unrecognised as refusal:
                if source.named:
                    raise
                refusals[source.label] = str(refusal)
                if isinstance(refusal, MissingPublishedColumn):
                    self.lacking_columns.append(str(refusal))
        causes = sorted(refusals.values(), key=lambda cause: not lacks_bid_column(cause))
        if len(causes) == count:
            raise InputError(f"{path} holds no table that can be read" + "".join(f": {c}" for c in causes[:1]))
        for text in causes[:5]:
            self.context.note(f"skipped {text}")
        if more := list(refusals)[5:]:
            self.context.skip(f"skipped {len(more):,} more unrecognised files in {path}", *more)

    def _add_tables(self, tables: list[Table], named: bool) -> None:
        if not named and tables and all(table.is_result for table in tables):
            raise Unrecognised(f"{tables[0].label}: {NOT_DATA}")
        for table in (table for table in tables if table.kind in OF_DESIGN):
            cause = f"a {table.kind.value}, which counts only when given with {option(OF_DESIGN[table.kind])}"
            if all(each.kind in OF_DESIGN for each in tables):
                raise Unrecognised(f"{table.label}: this is {cause}")
            self.context.skip(f"skipped {cause}", table.label)
        for table in (table for table in tables if table.kind not in OF_DESIGN):
            self.labels.append(table.label)
            if table.kind.is_own:
                self.own[table] = named
                self.bid_rows += len(table)
            else:
                table.note_unread(self.context)
                for section in table.sections():
                    self.published.add(section, self.context)
            if self.published.bid_count + self.bid_rows > limits.MAX_TOTAL_BIDS:
                limit = f"the limit of {limits.MAX_TOTAL_BIDS:,} bids"
                raise InputError(f"{table.label} takes the run past {limit}; read fewer files at a time")

    def read_zones(self, zones: object) -> ZonesTable:
        given = Found(self.context)
        given.add(zones, ZONES_FRAME)
        self.paths |= given.paths
        if not (tables := given._own(Kind.ZONES)):
            raise InputError(
                f"{some(given.labels, 3) or zones} was given as the zones, but is not a zones table with the "
                "columns zone, demand, import_limit and export_limit; regelleistung.net files go with the data"
            )
        used = {*self.labels, *(table.label for table in tables)}
        if others := [label for label in given.labels if label not in used]:
            self.context.skip("only zones are read from what is given as the zones, and not", *others)
        return read_zones(tables, self.context)

    def contents(self) -> Contents:
        try:
            return self._contents()
        except InputError as error:
            if not self.lacking_columns:
                raise
            raise InputError(f"{error}. Skipped {self.lacking_columns[0]}") from None

    def _contents(self) -> Contents:
        context, files, zones = self.context, self.published, self.zones
        prices = self._take_prices()
        if files.books:
            self._set_own_tables_aside()
        auctions, answers = assemble(files, zones, context)
        answers = with_prices(answers, prices, context)
        if self.own:
            auctions = self._own_auctions(zones)
        elif zones is not None and not files.books:
            context.note(f"{zones.label} is not used, because there are no bids")
        elif zones is not None:
            check_sum_zones(zones.listings, auctions, context)
        anything = bool(auctions or answers or files.demands or files.results)
        context.selection.check(anything)
        if self.of_energy and not self.labels:
            raise InputError(f"there are only files of {_ENERGY_MARKET}: {some(self.of_energy, 3)}")
        if not anything:
            lacking = "prices" if any(len(table) for _, table in prices) else "rows"
            raise InputError(f"{some(dict.fromkeys(self.labels), 3)} has a header but no {lacking} below it")
        own_limits = bool(files.books) and zones is not None
        return Contents(tuple(auctions), answers, sources=self.sources, own_limits=own_limits)

    def _take_prices(self) -> list[tuple[Reserve, Table]]:
        """Take the prices tables out of the user's. Their header is also that of bids without their MW."""
        found = {table: self.own.pop(table) for table in self._own(Kind.PRICES)}
        with_bids = self.published.books or self._own(Kind.BIDS)
        if found and not with_bids and (self.zones or self.own):
            raise InputError(f"{next(iter(found)).label}: {LACKS_MW}. If it is a prices table, it takes no zones table")
        tables: list[tuple[Reserve, Table]] = []
        for table, named in found.items():
            try:
                if with_bids and "zone" not in table:
                    raise Unrecognised(f"{table.label}: beside bids, a prices table needs a 'zone' column")
                for part in judged(table, self.context):
                    tables += by_reserve(part, self.context).items()
            except Unrecognised as refusal:
                if named or len(self.labels) == 1:
                    raise
                self.context.note(f"skipped {refusal}")
        if with_bids and tables:
            labels = [table.label for _, table in tables]
            self.context.note("tables without an 'mw' column are read as published prices", *labels)
        return tables

    def _set_own_tables_aside(self) -> None:
        for table, named in self.own.items():
            if named:
                advice = f"give it with {option('zones')}" if table.kind is Kind.ZONES else "read one or the other"
                raise InputError(f"{table.label} is your own {table.kind.value}, given with published bids: {advice}")
            self.context.skip("skipped tables of your own that lie among the published files", table.label)
        self.own.clear()

    def _own_auctions(self, zones: ZonesTable | None) -> list[Auction]:
        bids, beside = self._own(Kind.BIDS), self._own(Kind.ZONES)
        if not bids or (zones is None and not beside):
            judged(next(iter(self.own)), self.context)  # the missing table may lie below this one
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
            zones = read_zones(beside, self.context)
        elif unused := [table.label for table in beside if table.label != zones.label]:
            self.context.note(f"the zones come from {zones.label}, and not from", *unused)
        auctions = own_auctions(bids, zones, self.context)
        check_sum_zones(zones.listings, auctions, self.context)
        return auctions
