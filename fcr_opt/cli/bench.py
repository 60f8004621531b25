"""`fcr-opt bench`."""

from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from fcr_opt.cli import common
from fcr_opt.cli.printing import print_table, say
from fcr_opt.report.summaries.benchmark import conclusion

if TYPE_CHECKING:
    from fcr_opt.studies.bench.run import Benchmark

_FAMILY = "easy, usual, lumpy, tight, hard, or zones=12,bids=600,indivisible=0.5,limit=0.2. Repeatable."


def bench(
    data: common.OptionalData = None,
    solvers: Annotated[str, Option(metavar="A,B", help="Such as highs,cbc,glpk,scip.")] = "highs",
    formulations: Annotated[str, Option(metavar="A,B", help="The formulations to compare.")] = "compact,literal",
    families: Annotated[list[str] | None, Option("--family", metavar="NAME", help=_FAMILY)] = None,
    instances: Annotated[int | None, Option(help="Per family (2), or how many of your auctions (all).")] = None,
    rules: common.Rules = "cooperation",
    gap: Annotated[float, Option(help="The relative gap of every run.")] = 0.0,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="The time limit of every run.")] = 10.0,
    zones: common.Zones = None,
    start: common.Start = None,
    end: common.End = None,
    product: common.Product = None,
    decimal: common.Decimal = None,
    date_order: common.DateOrder = None,
    encoding: common.Encoding = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = 1,
    scheduler: common.Scheduler = None,
    out: common.Out = None,
    json: common.Json = False,
) -> None:
    """Compare MILP solvers and formulations. Exits 1 on a wrong answer."""
    if common.run_job("bench", "solving", locals(), show).wrong:
        raise Exit(1)


def show(result: "Benchmark") -> None:
    say("\n".join(conclusion(result)) + "\n")
    print_table(result.summary, "Shifted geometric means of solve time")
    if result.runs["family"].nunique() > 1:
        print_table(result.by_family, "By family")
