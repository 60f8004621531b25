"""`fcr-opt compete`."""

from pathlib import Path
from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt import limits
from fcr_opt.cli import flags
from fcr_opt.cli.flags import REQUIRED, argument, flag, switch, takes
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Competition


@takes(
    argument("providers", Path, REQUIRED, "PROVIDERS", "A table of provider, zone, mw, cost and optionally learner."),
    flag("zones", Path | None, None, "FILE", "The zones table."),
    flag("bids", list[Path] | None, None, "FILE", "The rest of the market: one book, or a history. Repeatable."),
    flag("rounds", int | None, None, "N", "Auctions in each run; by default 10,000, or the history's length."),
    flag("learner", str, "auto", "NAME", "The learner of providers that name none."),
    flag("study", Path | None, None, "FILE", "Play this study file's scenarios too."),
    *(each for each in flags.DESIGN if each.name != "caps"),
    *flags.TIES,
    *(each for each in flags.TERMS if each.name in ("price_cap", "grid_prices", "grid_top")),
    switch("at_least_cost", "Raise bids below cost to the cost."),
    *flags.LEARNING,
    *flags.READING_PUBLISHED,
    flags.SEED,
    *flags.RUNNING,
    runs=5,
    price_cap=limits.PRICE_CAP_CENTS / 100,
)
def compete(**given: object) -> None:
    """Let several providers learn to bid against each other, under marginal pricing or pay-as-bid."""
    run_job(fcr_opt.compete, "competing", given, show)


def show(result: "Competition") -> None:
    from fcr_opt.report.summaries.competition import conclusion, describe, providers_table, scenarios_table

    say("\n".join([describe(result), "", *conclusion(result), ""]))
    if len(result.summary) > 1:
        print_table(scenarios_table(result), "Scenarios, in EUR per late round", rows=40)
    print_table(providers_table(result), "Providers, in EUR over all rounds; the gain is per late round", rows=40)
