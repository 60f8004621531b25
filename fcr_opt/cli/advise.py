"""`fcr-opt advise`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from fcr_opt.cli import backtest, common
from fcr_opt.cli import simulate as learning
from fcr_opt.cli.printing import print_table, say


def advise(
    data: common.Data,
    zone: common.ZoneName,
    costs: common.Costs,
    learner: Annotated[str, Option("--learner", metavar="NAME", help="The learner that advises.")] = "auto",
    runs: learning.Runs = 10,
    price_taker: backtest.PriceTaker = False,
    reclear: backtest.Reclear = False,
    pivotal: backtest.Pivotal = "skip",
    price_cap: backtest.PriceCap = backtest.CAP,
    grid_prices: backtest.GridPrices = 40,
    grid_top: backtest.GridTop = None,
    discount: learning.Discount = 1.0,
    zones: common.Zones = None,
    start: common.Start = None,
    end: common.End = None,
    product: common.Product = None,
    decimal: common.Decimal = None,
    date_order: common.DateOrder = None,
    encoding: common.Encoding = None,
    seed: common.Seed = 0,
    jobs: common.Jobs = 1,
    scheduler: common.Scheduler = None,
    out: Annotated[Path | None, Option("--out", metavar="DIR", help="Write bids.csv and report.html here.")] = None,
    json: common.Json = False,
) -> None:
    """Recommend bids for the day after the history ends, never below cost."""
    common.run_job("advise", "backtesting", locals(), show, own=["out"])  # no stored tasks: it is rerun daily


def show(advice: Any) -> None:
    from fcr_opt.report.summaries.advice import conclusion, title

    print_table(advice.bids.drop(columns="date"), title(advice) + "\n")
    print_table(advice.gains, "Gain over bidding at cost in the backtest, in EUR")
    say("\n".join(conclusion(advice)))
