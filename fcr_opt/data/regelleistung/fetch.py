"""Downloading bids, demands and results from regelleistung.net, a day at a time."""

import datetime
import itertools
import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from fcr_opt import limits
from fcr_opt.data.cells.dates import delivery_days
from fcr_opt.data.context import Context, EmptyFile, Unrecognised
from fcr_opt.data.formats.files import Source, load, unpack
from fcr_opt.data.formats.workbook import read_workbook
from fcr_opt.data.layouts import Kind
from fcr_opt.data.output.folder import Folder
from fcr_opt.data.regelleistung.download import BadReply, Client, DownloadError, checked_base
from fcr_opt.data.slots import by_reserve
from fcr_opt.data.table import Table, is_empty
from fcr_opt.errors import InputError, Progress, choose, require_range
from fcr_opt.market.reserve import Reserve, reserve_named
from fcr_opt.market.selection import DateLike, Selection, as_date
from fcr_opt.options import option

BASE_URL = "https://www.regelleistung.net"
_ADDRESS = "/apps/crds/api/v2/tenders/{}?productType={}&market=CAPACITY&exportFormat=xlsx&deliveryDate={}"
_ROUTES = {  # the path on the server, the start of the file's name, and what the file holds
    "bids": ("results/anonymous", "RESULT_LIST_ANONYM", Kind.BID_LIST),
    "demands": ("demands", "LIST_OF_TENDERS", Kind.DEMANDS),
    "results": ("results/aggregated", "RESULT_OVERVIEW", Kind.RESULTS),
}
KINDS = tuple(_ROUTES)
_LONGEST_MESSAGE = 1000  # bytes


class _Workbook(NamedTuple):
    data: bytes
    tables: list[Table]
    empty: bool
    message: str = ""  # what the server sent instead


@dataclass(frozen=True)
class Fetched:
    """What a download brought."""

    downloaded: tuple[Path, ...]
    kept: tuple[Path, ...]  # from an earlier run
    missing: tuple[tuple[datetime.date, str], ...]  # the days and kinds for which the server has no data
    notes: tuple[str, ...]


def fetch(
    start: DateLike,
    end: DateLike,
    out: str | os.PathLike[str],
    *,
    reserve: str = "FCR",
    base_url: str = BASE_URL,
    kinds: str | Iterable[str] = KINDS,
    timeout: float = 60,
    retries: int = 3,
    pause: float = 0.25,
    progress: Progress | None = None,
) -> Fetched:
    """Download one workbook per delivery day and kind into `out`, skipping those that are already there.

    Args:
        start, end: The first and last delivery day.
        reserve: "FCR", "aFRR" or "mFRR".
        kinds: Any of "bids", "demands" and "results".
        timeout: The seconds that one reply may take.
        retries: How often a failed request is repeated.
        pause: The seconds between requests. The first retry waits four times as long, and each next doubles.

    Raises:
        DownloadError: A file could not be had. The files before it are complete, and a new call resumes.

    Returns:
        The paths `downloaded`, those `kept` from an earlier run, the (day, kind) pairs that are `missing`, and
        `notes`. The workbooks are the operators' own, in EUR and MW, and `read(out)` opens them.

    Example:
        `fetch("2022-01-01", "2022-01-31", "downloads")` gets 93 workbooks. The days are checked before any request:

        >>> import fcr_opt
        >>> fcr_opt.fetch("2022-01-31", "2022-01-01", "downloads")
        Traceback (most recent call last):
        fcr_opt.errors.InputError: start="2022-01-31" is after end="2022-01-01"
    """
    base, market = checked_base(base_url), reserve_named(reserve)
    days = _days(start, end)
    wanted = [choose(option("kinds"), k, _ROUTES) for k in dict.fromkeys([kinds] if isinstance(kinds, str) else kinds)]
    require_range(option("timeout"), timeout, 0.01, 3600, whole=False)
    require_range(option("retries"), retries, 0, 10)
    require_range(option("pause"), pause, 0, 60, whole=False)
    jobs = list(itertools.product(days, wanted))
    client, context = Client(timeout, retries, pause), Context()
    downloaded: list[Path] = []
    kept: list[Path] = []
    missing: dict[tuple[datetime.date, str], _Workbook | None] = {}
    with Folder(out).locked() as folder:
        for done, (day, kind) in enumerate(jobs, 1):
            route, name, table_kind = _ROUTES[kind]
            path = folder.path / f"{name}_CAPACITY_MARKET_{market}_{day}.xlsx"
            there = _already_there(path, context)
            try:
                book = there or client.get(base + _ADDRESS.format(route, market, day), _reply)
            except DownloadError as error:
                so_far = f"{len(downloaded) + len(kept):,} of {len(jobs):,} files are in {folder.path}"
                raise DownloadError(f"{error}. {so_far}; run the same command again to resume") from None
            if book is None or book.empty:
                missing[day, kind] = book
                context.note(_why_missing(kind, book), day)
            else:
                if not there:
                    folder.write(path.name, book.data)
                (kept if there else downloaded).append(path)
                if not _holds(book, table_kind, market, day):
                    context.note("these workbooks do not hold the expected table and day, so look at them", path)
            if progress:
                progress(done, len(jobs))
    if jobs and list(missing.values()).count(None) == len(jobs):
        advice = "check the address and dates, or download by hand"
        raise DownloadError(f"{base} answered every request with HTTP 404: {advice}")
    return Fetched(tuple(downloaded), tuple(kept), tuple(missing), context.issue_notes())


def _days(start: DateLike, end: DateLike) -> list[datetime.date]:
    span = Selection(as_date(start, option("start")), as_date(end, option("end")))
    count = (span.end - span.start).days + 1
    if count > limits.MAX_FETCH_DAYS:
        raise InputError(f"{span.start} to {span.end} is {count:,} days; the limit is {limits.MAX_FETCH_DAYS:,}")
    return [span.start + datetime.timedelta(offset) for offset in range(count)]


def _why_missing(kind: str, book: _Workbook | None) -> str:
    if book is None:
        return f"HTTP 404 for the {kind} of"
    said = f" (it says {book.message[:80]!r})" if book.message else ""
    return f"not published yet, and asked for again on the next run; the server has no {kind}{said} for"


def _reply(data: bytes) -> _Workbook:
    """A reply as a workbook. Nothing, an empty zip and a short message in plain text or JSON are empty ones."""
    if data.startswith(b"PK\x05\x06"):
        return _Workbook(data, [], empty=True)
    if len(data) <= _LONGEST_MESSAGE:
        text = " ".join(data.decode("utf-8-sig", "replace").split())
        if text.isprintable() and not text.startswith(("<", "PK")):
            return _Workbook(data, [], empty=True, message=text)
    return _checked(data)


def _checked(data: bytes) -> _Workbook:
    """The one workbook that a reply is, or holds in a zip, after reading all of it."""
    context = Context()
    try:
        files = unpack(Source("the reply", Path(), data, named=True), context)
        source = next(files, None)
        if source is None or next(files, None) or not source.is_workbook():
            raise BadReply(f"the reply is not a workbook (it starts with {data[:40]!r})")
        try:
            tables = read_workbook(source.data, source.label, context)
        except Unrecognised as refusal:
            return _Workbook(source.data, [], isinstance(refusal, EmptyFile))
    except InputError as error:
        raise BadReply(str(error)) from None
    return _Workbook(source.data, tables, not any(_has_data(part) for t in tables for part in t.sections()))


def _has_data(table: Table) -> bool:
    """Results without a single price are those of an auction that is still to be held."""
    prices = [column for key, column in table.columns.items() if key.endswith(" price")]
    return not all(column.where(is_empty).all() for column in prices) if prices else len(table) > 0


def _already_there(path: Path, context: Context) -> _Workbook | None:
    if not path.is_file():
        return None
    try:
        book = _checked(load(path))
    except BadReply:
        context.note("these files were damaged, and were asked for again", path)
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    return None if book.empty else book


def _holds(book: _Workbook, kind: Kind, reserve: Reserve, day: datetime.date) -> bool:
    try:
        parts = (part for table in book.tables if table.kind is kind for part in table.sections())
        tables = (part for part in parts if "reserve" not in part or reserve in by_reserve(part, Context()))
        return any(day.toordinal() in delivery_days(table, "date", (), Context()) for table in tables)
    except InputError:
        return False
