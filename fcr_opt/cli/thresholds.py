"""`fcr-opt thresholds`, and the options that `verify` shares with it."""

from typing import TYPE_CHECKING, Annotated

from typer import Option

from fcr_opt.cli import common
from fcr_opt.cli.printing import print_table, say
from fcr_opt.report.summaries.thresholds import conclusion

if TYPE_CHECKING:
    from fcr_opt.studies.thresholds import Thresholds

Zone = Annotated[str | None, Option("--zone", metavar="ZONE", help="The principal's zone.")]
Provider = Annotated[
    str | None, Option("--provider", metavar="NAME", help="The principal is this provider, not a newcomer.")
]
Units = Annotated[int | None, Option("--units", help="The principal's MW; by default demand plus export limit.")]
Method = Annotated[
    str | None,
    Option("--method", metavar="bisection|direct", help="By default direct, where the rules allow it."),
]
Bid = Annotated[str | None, Option("--bid", metavar="PRICES", help="A bid to try: 10,12.5,40, or 20@10,30@35.")]
PriceCap = Annotated[
    float | None,
    Option("--price-cap", help="The highest price that may be bid; by default 99,999.99 EUR/MW."),
]


def thresholds(
    data: common.Data,
    zone: Zone = None,
    provider: Provider = None,
    units: Units = None,
    method: Method = None,
    engine: Annotated[
        str | None,
        Option(metavar="milp|fast", help="Bisection's oracle, milp by default. Implies bisection."),
    ] = None,
    rules: common.Rules = "paper",
    bid: Bid = None,
    price_cap: PriceCap = None,
    zones: common.Zones = None,
    start: common.Start = None,
    end: common.End = None,
    product: common.Product = None,
    decimal: common.Decimal = None,
    date_order: common.DateOrder = None,
    encoding: common.Encoding = None,
    jobs: common.Jobs = 1,
    scheduler: common.Scheduler = None,
    out: common.Out = None,
    json: common.Json = False,
) -> None:
    """Find the highest price at which each of a provider's MW still sells."""
    common.run_job("thresholds", "bisecting", locals(), show)


def show(result: "Thresholds", rows: int = 200) -> None:
    say("\n".join(conclusion(result)) + "\n")
    steps = result.steps
    print_table(
        steps if (steps["kind"] == "upper bound").any() else steps.drop(columns="at_least"),
        "Thresholds (EUR/MW)",
        rows,
    )
    if len(result.sales) > 1:
        print_table(result.sales, "The bid in the uniform auction", rows)
