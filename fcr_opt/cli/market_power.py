"""`fcr-opt market-power`."""

from pathlib import Path
from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import REQUIRED, argument, flag, takes, under
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import MarketPower


@takes(
    argument("data", list[Path], REQUIRED, "DATA...", "Bids as for clear, or a study file."),
    *under("What to try", flag("withhold", str, "5,10,25", "MW,MW", "The amounts to withhold in each zone.")),
    *flags.READING,
    *flags.DESIGN,
    flags.SEED,
    *flags.RUNNING,
)
def market_power(**given: object) -> None:
    """Show who could raise prices by withholding MW, and how far.

    A provider is pivotal if the demand cannot be met without it, so that it can name its price. Rivals are taken not to
    react.
    """
    run_job(fcr_opt.market_power, "measuring", given, show)


def show(result: "MarketPower") -> None:
    from fcr_opt.report.summaries.market_power import conclusion, short_tables

    say("\n".join(conclusion(result)) + "\n")
    for title, table in short_tables(result).items():
        print_table(table, title, rows=30)
