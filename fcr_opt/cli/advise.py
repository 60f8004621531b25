"""`fcr-opt advise`."""

from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import flag, takes, under
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    from fcr_opt import Advice


@takes(
    flags.DATA,
    *flags.PROVIDER,
    *under(
        flags.OF_OFFER,
        flag("date", str | None, None, "DAY", "The delivery day, as YYYY-MM-DD; by default the day after the history."),
    ),
    *flags.READING,
    *flags.SETTLING,
    *under(
        flags.OF_LEARNING,
        flag("learner", str, "auto", "NAME", "The bidding method that advises: any of backtest's --learners."),
    ),
    *flags.PRICES,
    flags.FEATURE_LAG,
    flags.RUNS,
    flags.DISCOUNT,
    flags.SEED,
    *flags.RUNNING,
)
def advise(**given: object) -> None:
    """Recommend a day's bids, with their chances of selling.

    A learner, which is a method that adapts its bids to past results, is run through the history. The advice is what it
    would bid next, never below cost, with an estimate of each price and of the revenue.
    """
    run_job(fcr_opt.advise, "backtesting", given, show, resumable=False)  # it is rerun daily, in one folder


def show(advice: "Advice") -> None:
    from fcr_opt.report.summaries import advice as summary
    from fcr_opt.report.summaries.backtest import marked

    only_zone = ["zone"] if len(advice.backtest.zones) == 1 else []
    say("\n".join([summary.title(advice), "", *summary.conclusion(advice), ""]))
    print_table(summary.bids_table(advice).drop(columns=["date", *only_zone]), "The bids")
    print_table(
        summary.outlook_table(advice).drop(columns=["mw", *only_zone]), "What to expect, with the price's 80% band"
    )
    for number, record in enumerate(summary.track_records(advice).values()):
        print_table(record, "" if number else "How such estimates held on earlier days")
    print_table(marked(advice.backtest, advice.gains), "Gain over bidding at cost in the backtest")
