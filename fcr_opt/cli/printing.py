"""Results go to stdout; progress, notes and errors go to stderr."""

import json
import os
import sys
import textwrap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

from fcr_opt.errors import FcrError, Progress
from fcr_opt.results import Json

if TYPE_CHECKING:
    import pandas as pd

_FAILURES: list[str] = []


def _harmless(text: str) -> str:
    return "".join(char if char.isprintable() or char == "\n" else repr(char)[1:-1] for char in text)


def say(text: str = "") -> None:
    """Print a line of the result."""
    _write(_harmless(text), sys.stdout)


def tell(text: str) -> None:
    """Print a line that is not part of the result."""
    _write(_harmless(text), sys.stderr)


def _write(text: str, stream: TextIO | None) -> None:
    """A stream that fails is silenced and the work goes on, so that the report and the exit code are not lost."""
    if stream is None:  # closed before the command started
        return
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and not isinstance(error, BrokenPipeError):  # `| head` has had all that it wants
            _FAILURES.append(f"cannot print the result: {error.strerror}")


def require_printed() -> None:
    """Fail if a part of the result could not be printed, as on a full disk."""
    if _FAILURES:
        raise FcrError(_FAILURES.pop())


def print_json(document: Json) -> None:
    _write(json.dumps(document, allow_nan=False), sys.stdout)


def print_table(table: "pd.DataFrame", title: str = "", rows: int | None = None, narrow: bool = False) -> None:
    """Print a table without its index, never wrapping or cutting a cell; at most `rows` rows if given.

    A `narrow` table breaks its headers over several lines.
    """
    from fcr_opt.report.parts.cells import format_table

    headers, numeric, cells = format_table(table if rows is None else table.head(rows))
    top = [headers]
    if narrow:
        room = [max(map(len, [*header.split(), *column])) for header, *column in zip(headers, *cells, strict=True)]
        broken = [textwrap.wrap(header, width) for header, width in zip(headers, room, strict=True)]
        depth = max(map(len, broken))
        top = [list(line) for line in zip(*([""] * (depth - len(parts)) + parts for parts in broken), strict=True)]
    widths = [max(map(len, column)) for column in zip(*top, *cells, strict=True)]
    pads = [str.rjust if right else str.ljust for right in numeric]
    lines = [
        "  ".join(pad(text, width) for pad, text, width in zip(pads, row, widths, strict=True)).rstrip()
        for row in (*top, ["-" * width for width in widths], *cells)
    ]
    if len(cells) < len(table):
        lines.append(f"... and {len(table) - len(cells):,} more rows; --out or --json gives them all")
    if title:
        say(title)
    _write("\n".join(lines) + "\n", sys.stdout)


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """A bar in a terminal; in a log, a line every few seconds."""
    if not (sys.stderr and sys.stderr.isatty()):
        last = time.monotonic()

        def log(done: int, total: int) -> None:
            nonlocal last
            if (done and time.monotonic() - last > 3) or (done == total > 1):
                last = time.monotonic()
                tell(f"{label}: {done:,} of {total:,}")

        yield log
        return

    from rich import progress as bars
    from rich.console import Console

    columns = (
        bars.TextColumn(label),
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        bars.TimeRemainingColumn(),
    )
    # No refresh thread: it would write while a solver call has the process's streams redirected.
    with bars.Progress(
        *columns, console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=None)
        drawn = 0.0

        def draw(done: int, total: int) -> None:
            nonlocal drawn
            due = time.monotonic() - drawn > 0.1
            bar.update(task, completed=done, total=total, refresh=due)
            if due:
                drawn = time.monotonic()

        yield draw
