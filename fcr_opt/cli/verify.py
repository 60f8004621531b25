"""`fcr-opt verify`."""

from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from fcr_opt.cli import common
from fcr_opt.cli import thresholds as principal
from fcr_opt.cli.printing import print_table, say
from fcr_opt.report.summaries.verification import conclusion

if TYPE_CHECKING:
    from fcr_opt.studies.verify import Verification


def verify(
    data: common.OptionalData = None,
    zone: principal.Zone = None,
    provider: principal.Provider = None,
    markets: Annotated[int | None, Option(help="How many random markets (200), or how many of yours.")] = None,
    units: principal.Units = None,
    random_bids: Annotated[int, Option(help="Random bids per market, besides those at the thresholds.")] = 10,
    bid: principal.Bid = None,
    rules: common.Rules = "paper",
    engine: common.Engine = "fast",
    method: principal.Method = None,
    ties: Annotated[str, Option(metavar="for|against", help="Whether the principal wins ties.")] = "for",
    price_cap: principal.PriceCap = None,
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
    """Test the reduction theorem. Exits 1 on a violation."""
    if common.run_job("verify", "checking markets", locals(), show).violations:
        raise Exit(1)


def show(result: "Verification") -> None:
    say("\n".join(conclusion(result)) + "\n")
    print_table(result.summary if result.violations else result.summary.iloc[:, :3])
    if example := result.counterexample:
        import pandas as pd

        for name in ("zones", "bids"):
            print_table(pd.DataFrame(example[name]).drop(columns="auction"), f"The counterexample's {name}", rows=40)
