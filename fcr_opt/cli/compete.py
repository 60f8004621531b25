"""`fcr-opt compete`."""

from pathlib import Path
from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import REQUIRED, argument, flag, takes, under
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Competition


@takes(
    argument("providers", Path, REQUIRED, "PROVIDERS", "A table of provider, zone, mw, cost and optionally learner."),
    *under(
        flags.TO_READ,
        flag("zones", Path | None, None, "FILE", "A table of each zone's demand and limits."),
        flag(
            "bids", list[Path] | None, None, "FILE", "Everyone else's bids, for one auction or a history. Repeatable."
        ),
        flag("study", Path | None, None, "FILE", "Play this study file's scenarios too."),
    ),
    *flags.READING_PUBLISHED,
    *(each for each in flags.DESIGN if each.name != "caps"),
    *flags.TIES,
    *under(
        flags.OF_LEARNING,
        flag("rounds", int | None, None, "N", "Auctions in each run; by default 10,000, or the history's length."),
        flag("learner", str, "auto", "NAME", "For providers that name none: any of backtest's --learners."),
    ),
    flags.AT_LEAST_COST,
    *flags.PRICES,
    *flags.LEARNING,
    flags.SEED,
    *flags.RUNNING,
    runs=5,
)
def compete(**given: object) -> None:
    """Let several providers learn to bid against each other.

    Each has a learner, which is a method that adapts its bids to past results. This shows what a pricing rule or a
    limit does once bidders have adapted. Set --price-cap if the demand cannot be met without one of them.
    """
    run_job(fcr_opt.compete, "competing", given, show)


def show(result: "Competition") -> None:
    from fcr_opt.report.summaries.competition import conclusion, describe, providers_table, scenarios_table

    say("\n".join([describe(result), "", *conclusion(result), ""]))
    if len(result.summary) > 1:
        print_table(scenarios_table(result), "Scenarios, per late round", rows=40)
    print_table(providers_table(result), "Providers, over all rounds; the gain is per late round", rows=40)
