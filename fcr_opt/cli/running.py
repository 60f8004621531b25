"""Running a public function for a command: progress, the output folder, and what is printed."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import fcr_opt
from fcr_opt.cli.interrupts import HEEDED
from fcr_opt.cli.printing import print_json, progress, tell
from fcr_opt.cli.show import show
from fcr_opt.errors import FcrError, InputError, interrupts_restored
from fcr_opt.results import Result

Returned = TypeVar("Returned")
Finished = TypeVar("Finished", bound=Result)


def run_job(job: Callable[..., Finished], label: str, given: Mapping[str, Any], resumable: bool = True) -> Finished:
    """Run, print and report. A job that is not `resumable` stores no tasks in the output folder."""
    options = dict(given)
    out, json = options["out"], options.pop("json")
    printed = partial(show, details=options.pop("details", False))
    with holding(out):
        try:
            result = call(job, label, options | {"out": out if resumable else None})
        except (KeyboardInterrupt, FcrError) as ending:
            if (finished := getattr(ending, "finished", None)) is not None:
                deliver(finished, json, out, printed)
            raise
        deliver(result, json, out, printed)
    return result


def call(job: Callable[..., Returned], label: str, given: Mapping[str, object]) -> Returned:
    """Run a public function under a progress bar. A flag that was not given leaves the function's default."""
    options = {name: value for name, value in given.items() if value is not None and value != []}
    with progress(label) as advance:
        try:
            with interrupts_restored():
                return job(**options, progress=advance)
        except (KeyboardInterrupt, FcrError) as ending:
            stored = isinstance(out := given.get("out"), Path) and any(out.glob("tasks/[0-9]*.npz"))
            if isinstance(ending, KeyboardInterrupt):
                HEEDED.set()
                tell("interrupted; run the same command again to resume" if stored else "interrupted")
            elif stored and not isinstance(ending, InputError):
                tell("the finished tasks are kept, and the same command resumes")
            raise


@contextmanager
def holding(out: Path | None) -> Iterator[None]:
    """Lock the output folder from before the work starts until the report is written."""
    if out is None:
        yield
        return
    from fcr_opt.data.output.folder import Folder

    new = not os.path.lexists(out)
    try:
        with Folder(out).locked():
            yield
    finally:
        if new:
            with suppress(OSError):  # it is not empty
                out.rmdir()


def deliver(result: Finished, json: bool, out: Path | None, show: Callable[[Finished], None]) -> None:
    if json:
        print_json(result.to_json())
    else:
        show(result)
    if out is not None:
        tell(f"report: {fcr_opt.write_report(result, out)}")
