"""`fcr-opt study`."""

from pathlib import Path
from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags, market_power
from fcr_opt.cli.flags import REQUIRED, argument, takes
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from pandas import DataFrame

    from fcr_opt import Study

_WHOLE_EUROS_FROM = 100_000


@takes(argument("plan", Path, REQUIRED, "STUDY.toml", "The base market and its scenarios."), *flags.RUNNING)
def study(**given: object) -> None:
    """Ask what a change would do to prices and the payment.

    A study file names a base market and scenarios, such as more demand, a new provider or other rules. Each is cleared
    and compared with the base. The .toml files in examples/ show the form.
    """
    run_job(fcr_opt.study, "clearing", given, show)


def show(result: "Study") -> None:
    from fcr_opt.report.summaries import study as summary

    say("\n".join([result.title, "", *summary.conclusion(result), ""]))
    estimated = summary.has_estimates(result)
    if estimated:
        print_table(_rounded(result, summary.estimate_table(result)), "Estimates over all auctions, with 80% bands")
    if summary.has_exact_figures(result):
        exact = summary.exact_rows(result, result.summary)[summary.headline_columns(result)]
        print_table(_rounded(result, exact), "Scenarios" + ", without estimates" * estimated)
    if result.market_power:
        market_power.show(result.market_power)


def _rounded(result: "Study", table: "DataFrame") -> "DataFrame":
    """In a large market, sums are shown in whole euros."""
    if not result.summary["payment"].max() >= _WHOLE_EUROS_FROM:
        return table
    sums = [name for name in table.columns if "payment" in name and "pct" not in name]
    return table.assign(**{name: table[name].round().astype("Int64") for name in sums})
