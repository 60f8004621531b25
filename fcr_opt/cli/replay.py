"""`fcr-opt replay`."""

from typing import TYPE_CHECKING

from fcr_opt.cli import common
from fcr_opt.cli.printing import print_table, say
from fcr_opt.report.summaries.replay import conclusion

if TYPE_CHECKING:
    from fcr_opt.studies.replay import Replay


def replay(
    data: common.Data,
    rules: common.Rules = "cooperation",
    engine: common.Engine = "milp",
    formulation: common.Formulation = "compact",
    solver: common.Solver = "highs",
    time_limit: common.TimeLimit = None,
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
    """Re-clear published bids, and compare with the published prices."""
    common.run_job("replay", "replaying", locals(), show)


def show(result: "Replay") -> None:
    if len(result.mismatches):
        print_table(result.mismatches, "Mismatches (EUR/MW)")
    say("\n".join(conclusion(result)))
