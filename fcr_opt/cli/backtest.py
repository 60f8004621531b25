"""`fcr-opt backtest`, and the options that `advise` shares with it."""

from typing import Annotated, Any

from typer import Option

from fcr_opt import limits
from fcr_opt.cli import common
from fcr_opt.cli import simulate as learning
from fcr_opt.cli.printing import print_table, say

PriceTaker = Annotated[
    bool, Option("--price-taker", help="Settle at published prices, as happens with results files alone.")
]
Reclear = Annotated[bool, Option("--reclear", help="Settle each bid by clearing under the cooperation's rules.")]
Pivotal = Annotated[
    str, Option("--pivotal", metavar="skip|keep", help="What to do with auctions where any price would sell.")
]
PriceCap = Annotated[float, Option("--price-cap", help="The highest price that may be bid, in EUR/MW.")]
GridPrices = Annotated[int, Option("--grid-prices", help="The number of prices on the learners' grid.")]
GridTop = Annotated[
    float | None,
    Option("--grid-top", help="The grid's top price; by default 250, or twice the highest cost."),
]
CAP = limits.PRICE_CAP_CENTS / 100


def backtest(
    data: common.Data,
    zone: common.ZoneName,
    costs: common.Costs,
    learners: learning.Learners = "bob,exp3,bob-plus,auto",
    runs: learning.Runs = 10,
    feedback: learning.Feedback = None,
    price_taker: PriceTaker = False,
    reclear: Reclear = False,
    pivotal: Pivotal = "skip",
    at_least_cost: Annotated[bool, Option("--at-least-cost", help="Raise bids below cost to the cost.")] = False,
    price_cap: PriceCap = CAP,
    grid_prices: GridPrices = 40,
    grid_top: GridTop = None,
    gamma: learning.Gamma = 1.0,
    step_solver: learning.StepSolver = "newton",
    shift: learning.Shift = "edge",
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
    out: common.Out = None,
    json: common.Json = False,
) -> None:
    """Show what each learner would have earned on a history, beside bidding at cost."""
    common.run_job("backtest", "backtesting", locals(), show)


def show(result: Any, by_product: bool = True) -> None:
    from fcr_opt.report.summaries.backtest import conclusion, describe

    say("\n".join([describe(result), "", *conclusion(result), ""]))
    print_table(result.totals, "All products, in EUR; low and high bound 95% of the runs' regrets")
    if by_product:
        print_table(result.products.drop(columns=["first", "last"]), "By product")
