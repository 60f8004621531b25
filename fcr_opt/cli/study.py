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


@takes(argument("plan", Path, REQUIRED, "STUDY.toml", "The base and its scenarios."), *flags.RUNNING)
def study(**given: object) -> None:
    """Run a what-if study: scenarios and sweeps against a base."""
    run_job(fcr_opt.study, "clearing", given, show)


def show(result: "Study") -> None:
    say("\n".join([result.title, "", *conclusion(result), ""]))
    print_table(result.summary[headline_columns(result)], "Scenarios (EUR/MW and EUR)")
