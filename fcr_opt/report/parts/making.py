"""How a result was made, as a report or a workbook ends: inputs, dates, options, seed, version and command."""

import hashlib
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from fcr_opt.market.display import counted
from fcr_opt.origin import NO_BEARING, Origin
from fcr_opt.version import __version__

_MOST_FILES, _LONGEST_STUDY = 24, 20_000  # the latter in bytes
_LISTED_APART = ("data", "zones", "plan", "providers", "bids", "model", "seed", *NO_BEARING)


class Entry(NamedTuple):
    topic: str
    lines: Sequence[str]
    is_code: bool = False


def making_of(origin: Origin | None, sources: Iterable[Path]) -> list[Entry]:
    files = list(dict.fromkeys(sources))
    release = Entry("Version", [f"fcr-opt {__version__}"])
    if origin is None:
        unknown = "Not recorded, as this result did not come straight from one of fcr-opt's functions."
        return [Entry("Inputs", _files(files, None) or ["No files."]), Entry("Options", [unknown]), release]
    values = {**origin.defaults, **origin.given}
    options = [f"{name}={value}" for name, value in values.items() if value != "None" and name not in _LISTED_APART]
    options += filter(None, [origin.found.get("options")])
    seeds = [*filter(None, [values.get("seed"), origin.found.get("seed")])]
    held = [f"{name}: {kind}, in memory" for name, kind in origin.in_memory.items()]
    return [
        Entry("Inputs", _files(files, origin.started) + held or ["No files."]),
        Entry("Dates", [origin.found.get("auctions", "None: no auctions were read.")]),
        Entry("Options", [", ".join(options) or "None."]),
        Entry("Seed", seeds or ["None: the same inputs always give the same result."]),
        release,
        *_study_files(files, origin.started),
        *_needs(files, origin),
        Entry("To make it again", [origin.command or origin.call], is_code=True),
    ]


def _needs(files: Sequence[Path], origin: Origin) -> Iterator[Entry]:
    """A report copies no data, which may be private or not ours to pass on, so it says what else to send."""
    lines = []
    if any(file.suffix.lower() != ".toml" for file in files):
        lines.append("The input files, at the paths that the command or the study names.")
    if origin.in_memory:
        lines.append(f"The Python code that made {', '.join(origin.in_memory)}, with any edits to what was read.")
    if lines:
        yield Entry("Also needed", [*lines, "Ask whoever made this report, as it holds no copy."])


def _files(files: Sequence[Path], since: float | None) -> list[str]:
    """Each by its name within the folder that holds them all, so that a forwarded report gives no more away."""
    try:
        folder = os.path.commonpath([file.parent for file in files])
        names = [os.path.relpath(file, folder) for file in files]
    except ValueError:  # none, or on several drives
        names = [file.name for file in files]
    lines = [f"{name}: {_fingerprint(file, since)}" for name, file in zip(names, files[:_MOST_FILES], strict=False)]
    return [*lines, f"and {counted(len(files) - len(lines), 'more file')}"] if len(files) > len(lines) else lines


def _fingerprint(file: Path, since: float | None) -> str:
    try:
        if not file.is_file():
            return "is no longer there, or is no regular file"
        if _changed(file, since):
            return "changed after it was read"
        with file.open("rb") as content:
            digest = hashlib.file_digest(content, "sha256").hexdigest()
        return f"{file.stat().st_size:,} bytes, SHA-256 {digest[:16]}…"
    except OSError as error:
        return f"can no longer be read ({error.strerror})"


def _changed(file: Path, since: float | None) -> bool:
    """A time in the future is another machine's clock, and no change."""
    return since is not None and since < file.stat().st_mtime <= time.time()


def _study_files(files: Iterable[Path], since: float) -> Iterator[Entry]:
    """A study file holds its own options, so the report carries it."""
    for file in files:
        with suppress(OSError, UnicodeDecodeError):
            if file.suffix.lower() == ".toml" and file.stat().st_size <= _LONGEST_STUDY and not _changed(file, since):
                yield Entry(file.name, file.read_text("utf-8-sig").expandtabs(4).splitlines(), is_code=True)
