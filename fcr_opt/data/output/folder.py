"""An output folder: written by one run at a time, atomically, and never at the cost of an earlier file."""

import hashlib
import json
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from fcr_opt.data.output.csv_text import csv_bytes
from fcr_opt.data.output.lock import lock
from fcr_opt.errors import InputError, require_path, warn
from fcr_opt.options import option

if TYPE_CHECKING:
    import pandas as pd

RECORD = "fcr-opt-output.json"
TASKS, EARLIER = "tasks", "earlier-runs"  # subfolders
_FORMAT_VERSION = 2
_VERSION_1_REPORT = re.compile(  # that record lists tables only
    r"report\.html|(backtest_)?(bids(_\d+)?|regret(_close)?|merit_order|performance_profile|price_duration|prices"
    r"|replay|residual_demand|revenues|sweep_\d)\.png"
)
_PAUSES = (0.05, 0.2, 0.5, 1.0)  # seconds
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)", re.IGNORECASE)  # not file names on Windows


class Record(NamedTuple):
    """What fcr-opt wrote to a folder."""

    tables: dict[str, str]  # each CSV table's SHA-256 digest, so that it is never read back as data
    report: list[str]  # the files of the report
    data: tuple[str, ...] = ()  # the tables that were written to be read, which they are when this folder is named

    def to_json(self) -> bytes:
        fields = {name: value for name, value in self._asdict().items() if value or name != "data"}
        return (json.dumps({"format_version": _FORMAT_VERSION, **fields}, indent=1) + "\n").encode()


class Folder:
    """An output folder. `inputs` are the files that the job read."""

    def __init__(self, path: str | os.PathLike[str], inputs: Iterable[str | os.PathLike[str]] = ()) -> None:
        self.path = require_path("the output folder", path)
        self._inputs = [Path(source) for source in inputs]
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot use {self.path} as the output folder: {error.strerror}") from None

    def subfolder(self, name: str) -> "Folder":
        return Folder(self.path / name, self._inputs)

    @contextmanager
    def locked(self) -> Iterator["Folder"]:
        """Keep other runs out, and clear away the unfinished files of one that was killed."""
        with lock(self.path):
            for unfinished in (*self.path.glob(".partial-*"), *self.path.glob(f"{TASKS}/.partial-*")):
                with self._failing("remove", unfinished):
                    unfinished.unlink()
            yield self

    def refuse_inputs(self, names: Iterable[str]) -> None:
        """Fail if writing any of these names would replace an input."""
        for name in filter(self._is_input, names):
            raise InputError(f"{self.path / name} is an input and would be overwritten; choose another {option('out')}")

    def _is_input(self, name: str) -> bool:
        target = self.path / name
        with self._failing("write", target):
            return target.exists() and any(path.exists() and target.samefile(path) for path in self._inputs)

    @contextmanager
    def writing(self, name: str) -> Iterator[Path]:
        """Yield a temporary path with the same suffix, which becomes `name` only once it is complete."""
        self.refuse_inputs([name])
        target = self.path / name
        partial = target.with_name(f".partial-{os.getpid()}-{target.name}")
        with self._failing("write", target):
            try:
                yield partial
                _flush(partial)
                _move(partial, target)
            finally:
                partial.unlink(missing_ok=True)

    @contextmanager
    def _failing(self, verb: str, target: Path) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            in_use = sys.platform == "win32" and isinstance(error, PermissionError)
            remedy = "; close it if another program has it open" if in_use else ""
            raise InputError(f"cannot {verb} {target}: {error.strerror or error}{remedy}") from None

    def write(self, name: str, content: str | bytes) -> Path:
        with self.writing(name) as partial:
            partial.write_bytes(content.encode() if isinstance(content, str) else content)
        return self.path / name

    def write_csv(self, name: str, table: "pd.DataFrame") -> Path:
        """Write one table that is no part of a report."""
        content, record = csv_bytes(table), read_record(self.path)
        self.refuse_inputs([name])
        self.write(RECORD, record._replace(tables=record.tables | _digests({name: content})).to_json())
        return self.write(name, content)

    def write_report(self, files: Mapping[str, bytes], data: Iterable[str] = ()) -> None:
        """Put a report in place of the one before, which is moved aside whole unless it is the same.

        Nothing moves until every new file is on the disk, so a full disk leaves the folder as it was.
        """
        self.refuse_inputs(files)
        with self.locked(), ExitStack() as unfinished:
            record, present = read_record(self.path), {file.name for file in self.path.iterdir() if file.is_file()}
            earlier = sorted(name for name in present & {*record.report, *files} if not self._is_input(name))
            leaving = {name: record.tables.pop(name) for name in earlier if name in record.tables}
            readable = (*data, *(name for name in record.data if name in record.tables))
            new = {**files, RECORD: Record(record.tables | _digests(files), list(files), readable).to_json()}
            for name, content in new.items():
                (partial := unfinished.enter_context(self.writing(name))).write_bytes(content)
                _flush(partial)
            if any((self.path / name).read_bytes() != files.get(name) for name in earlier):
                kept = self.set_aside(earlier, leaving)
                warn(f"{len(earlier):,} files that were in {self.path} before this report are kept in {kept}")

    def set_aside(self, names: list[str], tables: Mapping[str, str] | None = None) -> Path:
        """Move files or subfolders to a new numbered folder under `earlier-runs`, and return that."""
        free = next(path for number in count(1) if not (path := self.path / EARLIER / str(number)).exists())
        Folder(free).write(
            RECORD, Record(dict(tables or {}), [name for name in names if Path(name).parts[0] != TASKS]).to_json()
        )
        with ExitStack() as undo:
            for name in names:
                with self._failing("move", self.path / name):
                    (free / name).parent.mkdir(exist_ok=True)
                    _move(self.path / name, free / name)
                undo.callback(_move, free / name, self.path / name)
            undo.pop_all()
        return free


def read_record(folder: Path) -> Record:
    """The folder's record in any version; an empty one if there is none."""
    file = folder / RECORD
    try:
        stored = json.loads(file.read_bytes())
        version, tables = stored["format_version"], dict(stored["tables"])
        if version == 1:
            report = [name for name in tables if not name.startswith("index_")]  # those are `export`'s
            return Record(tables, report + [f.name for f in folder.iterdir() if _VERSION_1_REPORT.fullmatch(f.name)])
        if version == _FORMAT_VERSION:
            return Record(tables, [str(name) for name in stored["report"]], tuple(map(str, stored.get("data", ()))))
    except FileNotFoundError:
        return Record({}, [])
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{file} is damaged; delete it, and move the results beside it elsewhere") from None
    raise InputError(f"{file} has format version {version!r}, which needs a newer fcr-opt")


def _digests(files: Mapping[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items() if name.endswith(".csv")}


def _move(source: Path, target: Path) -> None:
    """Windows refuses while either file is open: for a moment in a virus scanner, or for long in a spreadsheet."""
    for pause in _PAUSES if sys.platform == "win32" else ():
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(pause)
    source.replace(target)


def _flush(file: Path) -> None:
    with file.open("rb+") as handle:
        os.fsync(handle.fileno())


def safe_names(names: Iterable[str], keep: str = "-") -> list[str]:
    """Distinct names of letters, digits, `_` and the characters in `keep`, for files and model rows.

    Names that would collide, also on a file system that ignores case, get a suffix.
    """
    taken: set[str] = set()
    result = []
    for name in names:
        stem = re.sub(f"[^A-Za-z0-9_{re.escape(keep)}]+", "_", name).strip("_" + keep)[:60]
        salt = 0
        candidate = stem
        while not candidate or candidate.lower() in taken or _DEVICES.fullmatch(candidate):
            digest = hashlib.sha256(f"{salt}{name}".encode(errors="replace")).hexdigest()
            candidate = f"{stem or 'x'}_{digest[:6]}"
            salt += 1
        taken.add(candidate.lower())
        result.append(candidate)
    return result
