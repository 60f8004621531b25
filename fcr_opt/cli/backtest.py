"""`fcr-opt backtest`."""

from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import switch, takes
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Backtest


@takes(
    flags.DATA,
    *flags.PROVIDER,
    flags.LEARNERS,
    *flags.TERMS,
    switch("at_least_cost", "Raise bids below cost to the cost."),
    *flags.LEARNING,
    *flags.READING,
    flags.SEED,
    *flags.RUNNING,
    learners="bob,exp3,bob-plus,auto",
)
def backtest(**given: object) -> None:
    """Show what each learner would have earned on a history, beside bidding at cost."""
    run_job(fcr_opt.backtest, "backtesting", given, show)


def show(result: "Backtest", by_product: bool = True) -> None:
    from fcr_opt.report.summaries.backtest import ESTIMATE_COLUMNS, conclusion, describe, estimate_table

    say("\n".join([describe(result), "", *conclusion(result), ""]))
    totals = result.totals.drop(columns=list(ESTIMATE_COLUMNS * result.estimated))
    print_table(totals, "All products, in EUR; low and high bound 95% of the runs' regrets")
    if result.estimated:
        print_table(estimate_table(result), "With the estimated bids at either end of their 80% band, in EUR")
    if by_product:
        print_table(result.products.drop(columns=["first", "last"]), "By product")
