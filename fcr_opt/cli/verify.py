"""`fcr-opt verify`."""

from pathlib import Path
from typing import TYPE_CHECKING

from typer import Exit

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import argument, flag, takes, under
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Verification


@takes(
    argument(
        "data", list[Path] | None, None, "[DATA...]", "Bids as for clear, or a study file; by default random markets."
    ),
    *under(
        "What to check",
        flag("markets", int | None, None, "N", "How many random markets (by default 200), or how many of DATA's."),
        flag("random_bids", int, 10, "N", "Random bids for each market, besides those at the thresholds."),
        flag("ties", str, "for", "for|against", "Whether the provider wins ties."),
    ),
    *flags.QUESTION,
    flags.ENGINE,
    *flags.READING,
    *flags.DESIGN,
    flags.SEED,
    *flags.RUNNING,
    rules="paper",
    engine="fast",
)
def verify(**given: object) -> None:
    """Test the theorem that a provider faces a uniform-price auction.

    It says that a provider's sales and price follow from its thresholds alone: the highest price at which each of its
    MW sells. Each test clears the whole market to compare. A miss under --rules gives exit code 1.
    """
    if run_job(fcr_opt.verify, "checking markets", given, show).violations:
        raise Exit(1)


def show(result: "Verification") -> None:
    from fcr_opt.report.summaries import verification as summary

    say("\n".join([*summary.answer(result), summary.THEOREM]) + "\n")
    print_table(summary.headline_table(result))
    details = [summary.ERRORS, summary.exit_code(result), *summary.scope(result), *summary.premises(result)]
    say("\n".join(details) + "\n")
    if result.violations:
        print_table(summary.in_words(result.summary[["kind", "checked", "violations"]]), summary.kinds_title(result))
    if result._shown and result._shown.counterexample:
        import pandas as pd

        say("\n".join(summary.counterexample(result)) + "\n")
        example = result._shown.counterexample.to_json()
        for name in filter(example.get, ("zones", "bids", "caps")):
            table = pd.DataFrame(example[name]).drop(columns="auction", errors="ignore")
            print_table(table, f"The counterexample's {name}", rows=40)
