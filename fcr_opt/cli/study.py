"""`fcr-opt study`."""

from pathlib import Path
from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import REQUIRED, argument, takes
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job
from fcr_opt.report.summaries.study import conclusion, headline_columns

if TYPE_CHECKING:
    from fcr_opt import Study

_WHOLE_EUROS_FROM = 100_000


@takes(argument("plan", Path, REQUIRED, "STUDY.toml", "The base and its scenarios."), *flags.RUNNING)
def study(**given: object) -> None:
    """Run a what-if study: scenarios and sweeps against a base."""
    run_job(fcr_opt.study, "clearing", given, show)


def show(result: "Study") -> None:
    say("\n".join([result.title, "", *conclusion(result), ""]))
    table = result.summary[headline_columns(result)]
    sums = [name for name in ("base_payment", "payment", "payment_change") if name in table]
    if table["payment"].max() >= _WHOLE_EUROS_FROM:
        table = table.assign(**{name: table[name].round().astype("Int64") for name in sums})
    print_table(table, "Scenarios (EUR/MW and EUR)", narrow=True)
