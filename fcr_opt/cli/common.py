"""The options that commands share. Importing this loads nothing heavy, so `--help` stays quick.

A command's parameters are named as those of the Python function that it runs, so it passes on its `locals()`.
"""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

import fcr_opt
from fcr_opt.cli.printing import print_json, progress, tell
from fcr_opt.errors import FcrError, InputError

_DATA_HELP = "regelleistung.net files and folders, or your own bid table with --zones."
Data = Annotated[list[Path], Argument(metavar="DATA...", help=_DATA_HELP, show_default=False)]
OptionalData = Annotated[list[Path] | None, Argument(metavar="[DATA...]", help=_DATA_HELP, show_default=False)]
Zones = Annotated[Path | None, Option("--zones", metavar="FILE", help="The zones table for your own bids.")]
Start = Annotated[str | None, Option("--from", metavar="DATE", help="First delivery day, as YYYY-MM-DD.")]
End = Annotated[str | None, Option("--to", metavar="DATE", help="Last delivery day, as YYYY-MM-DD.")]
Product = Annotated[
    list[str] | None,
    Option("--product", metavar="NAME", help="Only this product, as NEGPOS_00_04. Repeatable."),
]
Decimal = Annotated[
    str | None,
    Option("--decimal", metavar="point|comma", help="The decimal mark, where a file leaves it open."),
]
DateOrder = Annotated[
    str | None,
    Option("--date-order", metavar="dmy|mdy", help="The order of dates, where a file leaves it open."),
]
Encoding = Annotated[str | None, Option("--encoding", metavar="NAME", help="The encoding of text files.")]

Rules = Annotated[str, Option("--rules", metavar="cooperation|paper", help="The rule set.")]
Engine = Annotated[str, Option("--engine", metavar="milp|fast", help="The MILP, or the solver-free engine.")]
ZoneName = Annotated[str, Option("--zone", metavar="ZONE", help="The principal's zone.", show_default=False)]
Costs = Annotated[
    str,
    Option("--costs", metavar="COSTS", help="Marginal cost per MW: 10,12.5,40, or 20@10,30@35 for blocks."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON document instead of tables.")]
Out = Annotated[Path | None, Option("--out", metavar="DIR", help="Write tables, plots and report.html here.")]
Seed = Annotated[int, Option("--seed", help="The same seed gives the same result.")]
Jobs = Annotated[int, Option("--jobs", help="Worker processes; -1 for one per core.")]
Scheduler = Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")]

Formulation = Annotated[str, Option("--formulation", metavar="compact|literal", help="The MILP's formulation.")]
Solver = Annotated[str, Option("--solver", metavar="NAME", help="Any installed Pyomo MILP solver.")]
TimeLimit = Annotated[
    float | None,
    Option("--time-limit", metavar="SECONDS", help="Per auction. Running out of time is an error."),
]


def call(job: str, label: str, arguments: Mapping[str, Any], own: Iterable[str] = ()) -> Any:
    """Run the public function `job` under a progress bar. `own` names arguments that are not for it."""
    options = {name: None if value == [] else value for name, value in arguments.items() if name not in ("json", *own)}
    with progress(label) as advance:
        try:
            return getattr(fcr_opt, job)(**options, progress=advance)
        except (KeyboardInterrupt, FcrError) as ending:
            stored = options.get("out") and any(arguments["out"].glob("tasks/[0-9]*.npz"))
            if isinstance(ending, KeyboardInterrupt):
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
    with Folder(out).locked():
        try:
            yield
        finally:
            if new and not any(out.iterdir()):
                out.rmdir()


def deliver(result: Any, json: bool, out: Path | None, show: Callable[[Any], None]) -> None:
    if json:
        print_json(result.to_json())
    else:
        show(result)
    if out is not None:
        tell(f"report: {fcr_opt.write_report(result, out)}")


def run_job(
    job: str, label: str, arguments: Mapping[str, Any], show: Callable[[Any], None], own: Iterable[str] = ()
) -> Any:
    with holding(arguments["out"]):
        result = call(job, label, arguments, own)
        deliver(result, arguments["json"], arguments["out"], show)
    return result
