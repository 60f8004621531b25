"""`fcr-opt simulate`."""

from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import flag, takes
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Simulation


@takes(
    flags.LEARNERS,
    flag(
        "environment", str, "uniform", "NAME", "uniform, gap, switching, adversarial, cliff, late-cliff or price-taker."
    ),
    flag("units", int | None, None, "MW", "The principal's MW; 4 unless --costs says."),
    flag("step", float, 0.1, None, "The spacing of the price grid from 0 to 1."),
    flag("costs", str | None, None, "COSTS", "One per unit; by default from 0.1 to 0.4."),
    flag("rounds", int, 10_000, "N", "Auctions in each run."),
    *flags.LEARNING,
    flags.SEED,
    *flags.RUNNING,
    learners="bob,exp3,bob-plus",
    runs=20,
)
def simulate(**given: object) -> None:
    """Run learners against synthetic opposing bids, and measure their regret."""
    run_job(fcr_opt.simulate, "simulating", given, show)


def show(result: "Simulation") -> None:
    from fcr_opt.report.summaries.simulation import conclusion, describe

    print_table(result.table, describe(result) + "\n")
    say("\n".join(conclusion(result)))
