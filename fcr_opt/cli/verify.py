"""`fcr-opt verify`."""

from pathlib import Path
from typing import TYPE_CHECKING

from typer import Exit

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import argument, flag, takes
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job
from fcr_opt.report.summaries.verification import conclusion, headline_table

if TYPE_CHECKING:
    from fcr_opt import Verification


@takes(
    argument(
        "data", list[Path] | None, None, "[DATA...]", "Bids as for clear, or a study file; by default random markets."
    ),
    *flags.QUESTION,
    flag("markets", int | None, None, "N", "How many random markets (200), or how many of yours."),
    flag("random_bids", int, 10, "N", "Random bids per market, besides those at the thresholds."),
    flag("ties", str, "for", "for|against", "Whether the principal wins ties."),
    *flags.DESIGN,
    flags.ENGINE,
    *flags.READING,
    flags.SEED,
    *flags.RUNNING,
    rules="paper",
    engine="fast",
)
def verify(**given: object) -> None:
    """Test the reduction theorem. Exits 1 on a violation under --rules."""
    if run_job(fcr_opt.verify, "checking markets", given, show).violations:
        raise Exit(1)


def show(result: "Verification") -> None:
    say("\n".join(conclusion(result)) + "\n")
    print_table(headline_table(result))
    if result.violations:
        print_table(result.summary[["kind", "checked", "violations"]], "The counted checks, by kind of bid")
    if result._shown and result._shown.counterexample:
        import pandas as pd

        example = result._shown.counterexample.to_json()
        for name in filter(example.get, ("zones", "bids", "caps")):
            table = pd.DataFrame(example[name]).drop(columns="auction", errors="ignore")
            print_table(table, f"The counterexample's {name}", rows=40)
