"""`fcr-opt bench`."""

from typing import TYPE_CHECKING

from typer import Exit

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import flag, switch, takes, under
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt import Benchmark


@takes(
    flags.OPTIONAL_DATA,
    *under(
        "What to compare",
        flag(
            "solvers",
            str,
            "highs",
            "A,B",
            "Such as highs,cbc,glpk,scip. A solver's options follow colons: highs,highs:presolve=off.",
        ),
        flag("formulations", str, "compact,literal", "A,B", "The ways of writing the MILP."),
    ),
    *under(
        "Instances",
        flag(
            "families",
            list[str] | None,
            None,
            "NAME",
            "Generated markets: easy, usual, lumpy, tight, hard, extreme, or your own, as "
            "zones=12,bids=600,indivisible=0.5,limit=0.2. Repeatable.",
        ),
        flag(
            "instances", int | None, None, "N", "How many of each family (by default 2), or of DATA's auctions (all)."
        ),
        switch("instance_set", "Use the fixed instances that export --family writes, not seeded ones."),
        flags.RULES,
    ),
    *under(
        flags.OF_SOLVING,
        flag("repeats", int, 1, "N", "Run everything with this many seeds of the solver."),
        flags.toggle("presolve", False, "Measure the models that fcr-opt's presolve leaves, or the whole model."),
        flag("gap", float, 0.0, "SHARE", "The relative gap at which every run may stop."),
        flag("time_limit", float, 10.0, "SECONDS", "The time limit of every run."),
    ),
    *flags.READING,
    flags.SEED,
    *flags.RUNNING,
)
def bench(**given: object) -> None:
    """Compare solvers, their settings and formulations.

    Each solves the auction's mixed-integer linear program (MILP) for generated markets, or for DATA. Every answer is
    checked, and a wrong one gives exit code 1.
    """
    if run_job(fcr_opt.bench, "solving", given, show).wrong:
        raise Exit(1)


def show(result: "Benchmark") -> None:
    from fcr_opt.report.summaries.benchmark import conclusion

    say("\n".join(conclusion(result)) + "\n")
    print_table(_by_entry(result, result.summary), "Shifted geometric means of solve time")
    if result.runs["family"].nunique() > 1:
        print_table(_by_entry(result, result.by_family), "By family")


def _by_entry(result: "Benchmark", table: "DataFrame") -> "DataFrame":
    """Each solver with its options, as --solvers takes them."""
    from fcr_opt.report.summaries.benchmark import entrant, idle_columns

    entries = list(map(entrant, table["solver"], table["options"]))
    return table.assign(solver=entries).drop(columns=["options", *idle_columns(result)], errors="ignore")
