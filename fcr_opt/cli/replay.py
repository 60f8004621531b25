"""`fcr-opt replay`."""

from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import takes
from fcr_opt.cli.printing import print_entry, print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Replay

_MOST_MISSES = 40


@takes(flags.DATA, *flags.READING_PUBLISHED, flags.RULES, *flags.SOLVING, *flags.RUNNING)
def replay(**given: object) -> None:
    """Clear published bids, and compare with the published prices.

    This tests the rules, which are inferred from the operators' results, and says where they miss.
    """
    run_job(fcr_opt.replay, "replaying", given, show)


def show(result: "Replay") -> None:
    from fcr_opt.report.summaries.replay import conclusion

    if len(result.mismatches):
        print_table(result.mismatches, "Mismatches")
        for miss in result.misses.head(_MOST_MISSES).itertuples():
            print_entry(f"{miss.auction} differs in {miss.differing_zones}", str(miss.why))
        more = len(result.misses) - _MOST_MISSES
        say(f"... and {more:,} more; --out or --json gives them all\n" if more > 0 else "")
    say("\n".join(conclusion(result)))
