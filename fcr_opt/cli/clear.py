"""`fcr-opt clear`."""

from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fcr_opt.cli import common
from fcr_opt.cli.printing import print_table, say
from fcr_opt.report.summaries.clearing import conclusion

if TYPE_CHECKING:
    from fcr_opt.clearing.result import Clearing

_MOST_ROWS = 40
_TABLES = ("zones", "transfers", "providers", "awards")


def clear(
    data: common.Data,
    rules: common.Rules = "cooperation",
    engine: common.Engine = "milp",
    formulation: common.Formulation = "compact",
    solver: common.Solver = "highs",
    time_limit: common.TimeLimit = None,
    ties_to: Annotated[str | None, Option(metavar="PROVIDER", help="This provider wins every tie.")] = None,
    ties_against: Annotated[str | None, Option(metavar="PROVIDER", help="This provider loses every tie.")] = None,
    details: Annotated[bool, Option("--details", help="Print every zone, transfer, provider and bid.")] = False,
    zones: common.Zones = None,
    start: common.Start = None,
    end: common.End = None,
    product: common.Product = None,
    decimal: common.Decimal = None,
    date_order: common.DateOrder = None,
    encoding: common.Encoding = None,
    jobs: common.Jobs = 1,
    scheduler: common.Scheduler = None,
    out: common.Out = None,
    json: common.Json = False,
) -> None:
    """Clear auctions: prices, awards, transfers and payment."""
    common.run_job("clear", "clearing", locals(), partial(show, details=details), own=("details", "out"))


def show(result: "Clearing", details: bool = False, tables: tuple[str, ...] = _TABLES) -> None:
    say("\n".join(conclusion(result)) + "\n")
    if len(result.outcomes) > 1:
        print_table(result.summary, "Auctions (EUR/MW and EUR)")
        if not details:
            prices = result.zones.pivot(index="auction", columns="zone", values="price")
            ordered = prices.loc[result.summary["auction"], result.zones["zone"].unique()]
            print_table(ordered.reset_index(allow_duplicates=True), "Prices (EUR/MW); --details prints the rest")
            return
    for name in tables:
        table = getattr(result, name)
        if len(table) and (details or name == "zones" or len(table) <= _MOST_ROWS):
            print_table(table.drop(columns="auction") if len(result.outcomes) == 1 else table, name.capitalize())
        elif len(table):
            say(f"{name.capitalize()}: {len(table):,} rows; --details, --json or --out gives them.\n")
