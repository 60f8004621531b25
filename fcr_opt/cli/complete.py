"""`fcr-opt complete`."""

from pathlib import Path
from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import REQUIRED, flag, takes, under
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt.studies.complete import Completion


@takes(
    flags.DATA,
    *flags.READING,
    flags.SEED,
    *under(flags.OF_OUTPUT, flag("out", Path, REQUIRED, "DIR", "Write bids.csv, zones.csv and report.html here.")),
    flags.JSON,
)
def complete(**given: object) -> None:
    """Add estimates of the rejected bids to published ones.

    The operators publish only the bids that they accepted. The tables written here add estimated dearer bids, marked as
    such, and other commands read them as DATA.
    """
    run_job(fcr_opt.complete, "estimating", given, show, resumable=False)


def show(result: "Completion") -> None:
    from fcr_opt.report.summaries.completion import conclusion

    if len(result.misses):
        print_table(result.misses, "Published prices that the given bids miss", rows=40)
    say("\n".join(conclusion(result)))
