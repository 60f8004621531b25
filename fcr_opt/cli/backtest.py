"""`fcr-opt backtest`."""

from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import takes
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Backtest


@takes(
    flags.DATA,
    *flags.PROVIDER,
    *flags.READING,
    *flags.SETTLING,
    flags.LEARNERS,
    flags.AT_LEAST_COST,
    *flags.PRICES,
    flags.FEATURE_LAG,
    *flags.LEARNING,
    flags.SEED,
    *flags.RUNNING,
    learners="bob,exp3,bob-plus,auto",
)
def backtest(**given: object) -> None:
    """Show what ways of bidding would have earned in the past.

    Each learner, which is a method that adapts its bids to past results, is set beside bidding at cost. Its regret is
    how much less it earned than the best fixed bid in hindsight. Rivals are taken not to react.
    """
    run_job(fcr_opt.backtest, "backtesting", given, show)


def show(result: "Backtest", by_product: bool = True) -> None:
    from fcr_opt.report.summaries.backtest import ESTIMATE_COLUMNS, conclusion, describe, estimate_table, marked

    say("\n".join([describe(result), "", *conclusion(result), ""]))
    totals = marked(result, result.totals).drop(columns=list(ESTIMATE_COLUMNS), errors="ignore")
    print_table(totals, "All products; low and high bound 95% of the runs' regrets")
    if result.estimated:
        print_table(estimate_table(result), "With the estimated bids at either end of their 80% band")
    if by_product:
        print_table(marked(result, result.products).drop(columns=["first", "last"]), "By product")
