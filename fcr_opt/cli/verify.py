"""`fcr-opt verify`."""

from typing import TYPE_CHECKING

from typer import Exit

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import flag, takes
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job
from fcr_opt.report.summaries.verification import conclusion

if TYPE_CHECKING:
    from fcr_opt import Verification


@takes(
    flags.OPTIONAL_DATA,
    *flags.QUESTION,
    flag("markets", int | None, None, "N", "How many random markets (200), or how many of yours."),
    flag("random_bids", int, 10, "N", "Random bids per market, besides those at the thresholds."),
    flag("ties", str, "for", "for|against", "Whether the principal wins ties."),
    flags.RULES,
    flags.ENGINE,
    *flags.READING,
    flags.SEED,
    *flags.RUNNING,
    rules="paper",
    engine="fast",
)
def verify(**given: object) -> None:
    """Test the reduction theorem. Exits 1 on a violation."""
    if run_job(fcr_opt.verify, "checking markets", given, show).violations:
        raise Exit(1)


def show(result: "Verification") -> None:
    say("\n".join(conclusion(result)) + "\n")
    print_table(result.summary if result.violations else result.summary.iloc[:, :3])
    if example := result.counterexample:
        import pandas as pd

        for name in ("zones", "bids"):
            print_table(pd.DataFrame(example[name]).drop(columns="auction"), f"The counterexample's {name}", rows=40)
