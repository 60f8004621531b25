"""`fcr-opt clear`."""

from functools import partial
from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import switch, takes, under
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt import Clearing

_MOST_ROWS = 40
_TABLES = ("zones", "transfers", "providers", "awards")


@takes(
    flags.DATA,
    *flags.READING,
    *flags.DESIGN,
    *flags.TIES,
    *flags.SOLVING,
    *flags.RUNNING,
    *under(flags.OF_OUTPUT, switch("details", "Print every zone, transfer, provider and bid.")),
)
def clear(details: bool, **given: object) -> None:
    """Find the prices, awards, transfers and payment.

    Clearing an auction chooses the bids that meet every zone's demand for the least payment, within the limits on
    imports and exports.
    """
    run_job(fcr_opt.clear, "clearing", given, partial(show, details=details), resumable=False)


def show(result: "Clearing", details: bool = False, tables: tuple[str, ...] = _TABLES) -> None:
    from fcr_opt.report.summaries.clearing import conclusion, idle_columns, marked

    say("\n".join(conclusion(result)) + "\n")
    if len(result.outcomes) > 1:
        unsaid = [] if result.summary["shortfall_mw"].any() else ["status", "shortfall_mw"]
        summary = marked(result, result.summary).drop(columns=[*unsaid, *idle_columns(result)], errors="ignore")
        print_table(summary, "Auctions")
        if not details:
            print_table(_prices(result), "Prices (EUR/MW); --details prints the rest")
            return
    for name in tables:
        table = marked(result, getattr(result, name)).drop(columns=idle_columns(result), errors="ignore")
        if len(table) and (details or name == "zones" or len(table) <= _MOST_ROWS):
            print_table(table.drop(columns="auction") if len(result.outcomes) == 1 else table, name.capitalize())
        elif len(table):
            say(f"{name.capitalize()}: {len(table):,} rows; --details, --json or --out gives them.\n")


def _prices(result: "Clearing") -> "DataFrame":
    from fcr_opt.report.parts.columns import NUMBER, with_estimates, with_units
    from fcr_opt.report.summaries.clearing import estimated_auctions

    prices = result.zones.pivot(index="auction", columns="zone", values="price")
    ordered = prices.loc[result.summary["auction"], result.zones["zone"].unique()]
    table = with_units(ordered.reset_index(allow_duplicates=True), NUMBER)  # the title has the one unit of them all
    return with_estimates(table, ordered.columns, table.iloc[:, 0].isin(estimated_auctions(result)))
