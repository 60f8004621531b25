"""`fcr-opt simulate`."""

from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import flag, takes, under
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Simulation


@takes(
    *under(
        "The simulated auction",
        flag(
            "environment",
            str,
            "uniform",
            "NAME",
            "How rivals bid: uniform, gap, switching, adversarial, cliff, late-cliff or price-taker.",
        ),
        flag("units", int | None, None, "MW", "The learner's MW; 4 unless --costs says."),
        flag("step", float, 0.1, "EUR/MW", "The spacing of the prices, which run from 0 to 1."),
        flag("costs", str | None, None, "COSTS", "One for each MW, as 0.1,0.3; by default from 0.1 to 0.4."),
        flag("rounds", int, 10_000, "N", "Auctions in each run."),
    ),
    flags.LEARNERS,
    *flags.LEARNING,
    flags.SEED,
    *flags.RUNNING,
    learners="bob,exp3,bob-plus",
    runs=20,
)
def simulate(**given: object) -> None:
    """Measure how fast bidding methods learn against made-up rivals.

    A learner is a method that adapts its bids to past results. Its regret is how much less it earns than the best fixed
    bid.
    """
    run_job(fcr_opt.simulate, "simulating", given, show)


def show(result: "Simulation") -> None:
    from fcr_opt.report.summaries.simulation import conclusion, describe

    print_table(result.table, describe(result) + "\n")
    say("\n".join(conclusion(result)))
