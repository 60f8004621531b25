"""`fcr-opt thresholds`."""

from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import flag, switch, takes, under
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Thresholds


@takes(
    flags.DATA,
    *flags.QUESTION,
    *under(
        flags.OF_SOLVING,
        flag(
            "engine", str | None, None, "milp|fast", "What bisection clears with; by default milp. Implies bisection."
        ),
        switch("exact_only", "Do not estimate the thresholds that depend on unpublished, rejected bids."),
    ),
    *flags.READING,
    flags.RULES,
    flags.CURTAIL,
    flags.CAPS,
    *flags.RUNNING,
    rules="paper",
)
def thresholds(**given: object) -> None:
    """Find the highest price at which each of your MW still sells.

    That price is the MW's threshold. If the tenth MW's is 21.50, a bid of 10 MW at 21.50 sells in full, and one at
    21.51 does not.
    """
    run_job(fcr_opt.thresholds, "bisecting", given, show)


def show(result: "Thresholds", rows: int = 200) -> None:
    from fcr_opt.report.summaries.thresholds import conclusion, marked

    say("\n".join(conclusion(result)) + "\n")
    steps = result.steps
    print_table(steps if (steps["kind"] == "upper bound").any() else steps.drop(columns="at_least"), "Thresholds", rows)
    if result._estimated:
        estimates = marked(result.estimated_steps)
        if not estimates["extrapolated"].any():
            estimates = estimates.drop(columns="extrapolated")
        print_table(estimates, "Estimated thresholds, with 80% bands", rows)
    if len(sales := result.sales) > 1:
        print_table(sales.loc[:, :"revenue"], "The bid in the uniform auction", rows)
        if result._estimated:
            estimates = marked(sales).filter(regex="auction|estimated_sold_mw$|estimated_revenue")
            print_table(estimates, "The same, estimated, with 80% bands", rows)
