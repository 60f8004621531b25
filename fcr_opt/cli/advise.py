"""`fcr-opt advise`."""

from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import flag, takes
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Advice


@takes(
    flags.DATA,
    *flags.NEWCOMER,
    flag("learner", str, "auto", "NAME", "The learner that advises."),
    *flags.TERMS,
    flags.RUNS,
    flags.DISCOUNT,
    *flags.READING,
    flags.SEED,
    *flags.RUNNING,
)
def advise(**given: object) -> None:
    """Recommend bids for the day after the history ends, never below cost."""
    run_job(fcr_opt.advise, "backtesting", given, show, resumable=False)  # it is rerun daily, in one folder


def show(advice: "Advice") -> None:
    from fcr_opt.report.summaries.advice import conclusion, title

    print_table(advice.bids.drop(columns="date"), title(advice) + "\n")
    print_table(advice.gains, "Gain over bidding at cost in the backtest, in EUR")
    say("\n".join(conclusion(advice)))
