"""`fcr-opt clear`."""

from functools import partial
from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import switch, takes, under
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job
from fcr_opt.report.summaries.clearing import conclusion, idle_columns

if TYPE_CHECKING:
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
    say("\n".join(conclusion(result)) + "\n")
    if len(result.outcomes) > 1:
        summary = result.summary.drop(columns=idle_columns(result), errors="ignore")
        print_table(summary, "Auctions (EUR/MW and EUR)")
        if not details:
            prices = result.zones.pivot(index="auction", columns="zone", values="price")
            ordered = prices.loc[result.summary["auction"], result.zones["zone"].unique()]
            print_table(ordered.reset_index(allow_duplicates=True), "Prices (EUR/MW); --details prints the rest")
            return
    for name in tables:
        table = getattr(result, name).drop(columns=idle_columns(result), errors="ignore")
        if len(table) and (details or name == "zones" or len(table) <= _MOST_ROWS):
            print_table(table.drop(columns="auction") if len(result.outcomes) == 1 else table, name.capitalize())
        elif len(table):
            say(f"{name.capitalize()}: {len(table):,} rows; --details, --json or --out gives them.\n")
