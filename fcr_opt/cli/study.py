"""`fcr-opt study`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from fcr_opt.cli import common
from fcr_opt.cli.printing import print_table, say
from fcr_opt.report.summaries.study import conclusion, headline_columns

if TYPE_CHECKING:
    from fcr_opt.studies.whatif.result import Study


def study(
    plan: Annotated[Path, Argument(metavar="STUDY.toml", help="The base and its scenarios.", show_default=False)],
    jobs: common.Jobs = 1,
    scheduler: common.Scheduler = None,
    out: common.Out = None,
    json: common.Json = False,
) -> None:
    """Run a what-if study: scenarios and sweeps against a base."""
    common.run_job("study", "clearing", locals(), show)


def show(result: "Study") -> None:
    say("\n".join([result.title, "", *conclusion(result), ""]))
    print_table(result.summary[headline_columns(result)], "Scenarios (EUR/MW and EUR)")
