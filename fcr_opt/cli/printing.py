"""Results go to stdout; progress, notes and errors go to stderr.

In a terminal, prose and tables fit its width. In a pipe or a file, tables fit 80 columns and a line of prose stays one
line, so that a search finds any phrase or path.
"""

import errno
import json
import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO

from fcr_opt.cli.layout import Column, fold, table_lines
from fcr_opt.errors import FcrError, Progress
from fcr_opt.results import Json

if TYPE_CHECKING:
    import pandas as pd

_FAILURES: list[str] = []
_USUAL_WIDTH, _LEAST_WIDTH = 80, 40
_BAND_ENDS = ("low", "high")


def _harmless(text: str) -> str:
    return "".join(char if char.isprintable() or char == "\n" else repr(char)[1:-1] for char in text)


def _is_terminal(stream: TextIO | None) -> bool:
    return stream is not None and stream.isatty()


def _width(stream: TextIO | None) -> int:
    return max(_LEAST_WIDTH, shutil.get_terminal_size().columns) if _is_terminal(stream) else _USUAL_WIDTH


def _wrapped(text: str, width: int, indent: str = "", hanging: str = "") -> str:
    """Each line broken between its words, so that a path stays whole."""
    room = width - len(indent + hanging)
    lines = (f"\n{hanging}".join(fold(line, room, break_words=False)) for line in text.split("\n"))
    return indent + "\n".join(lines).replace("\n", f"\n{indent}")


def _prose(text: str, stream: TextIO | None, hanging: str = "") -> None:
    text = _harmless(text)
    _write(_wrapped(text, _width(stream), hanging=hanging) if _is_terminal(stream) else text, stream)


def say(text: str = "") -> None:
    """Print a line of the result."""
    _prose(text, sys.stdout)


def tell(text: str) -> None:
    """Print a line that is not part of the result."""
    _prose(text, sys.stderr, hanging="  ")


def print_entry(head: str, body: str = "") -> None:
    """Print a heading over indented text. Like a table, it is laid out in a pipe too."""
    for text, indent in ((head, ""), (body, "    ")):
        if text:
            _write(_wrapped(_harmless(text), _width(sys.stdout), indent), sys.stdout)


def _write(text: str, stream: TextIO | None) -> None:
    """A stream that fails is silenced and the work goes on, so that the report and the exit code are not lost."""
    if stream is None:  # closed before the command started
        return
    try:
        print(text, file=stream, flush=True)
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        closed_pipe = isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)
        if stream is sys.stdout and not closed_pipe:  # `| head` has had all that it wants
            _FAILURES.append(f"cannot print the result: {error.strerror}")


def require_printed() -> None:
    """Fail if a part of the result could not be printed, as on a full disk."""
    if _FAILURES:
        raise FcrError(_FAILURES.pop())


def print_json(document: Json) -> None:
    _write(json.dumps(document, allow_nan=False), sys.stdout)


def print_table(table: "pd.DataFrame", title: str = "", rows: int | None = None, price_unit: str = "") -> None:
    """Print a table without its index and blank columns, in parts if it is too wide; at most `rows` rows if given."""
    from fcr_opt.market.reserve import FCR
    from fcr_opt.report.parts.cells import ESTIMATE, format_table

    headers, numeric, cells = text = format_table(
        table if rows is None else table.head(rows), price_unit or FCR.price_unit
    )
    columns = [
        Column(header, [row[place] for row in cells], figures, str(name).rpartition("_")[2] in _BAND_ENDS)
        for place, (name, header, figures) in enumerate(zip(table.columns, headers, numeric, strict=True))
    ]
    filled = [each for each in columns if any(each.cells)]
    width = _width(sys.stdout)
    lines = table_lines(filled or columns, width)
    if text.has_estimates:
        lines.append(f"{ESTIMATE} marks an estimate.")
    if len(cells) < len(table):
        lines += fold(f"... and {len(table) - len(cells):,} more rows; --out or --json gives them all", width)
    print_entry(title)
    _write("\n".join(lines) + "\n", sys.stdout)


@contextmanager
def progress(label: str) -> Iterator[Progress]:
    """A bar in a terminal; in a log, a line every few seconds."""
    if not _is_terminal(sys.stderr):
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
