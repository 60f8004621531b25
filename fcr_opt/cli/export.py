"""`fcr-opt export`."""

from inspect import Parameter
from pathlib import Path

from typer import Context

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import REQUIRED, flag, takes, under
from fcr_opt.cli.printing import print_json, print_table
from fcr_opt.cli.running import call


@takes(
    Parameter("context", Parameter.KEYWORD_ONLY, annotation=Context),
    flags.OPTIONAL_DATA,
    *under(
        "The instance set, in place of DATA",
        flag(
            "families",
            list[str] | None,
            None,
            "NAME",
            "Fixed markets with known optima: easy, usual, lumpy, tight, hard, extreme or all. Repeatable.",
        ),
        flag("instances", int | None, None, "N", "How many of each family; by default 5."),
    ),
    *flags.READING,
    *flags.DESIGN,
    *under(
        flags.OF_OUTPUT,
        flag("out", Path, REQUIRED, "DIR", "Write the models here."),
        flag("format", str, "lp", "lp|mps", "The file format. For --family it is mps unless given."),
        flags.FORMULATION,
    ),
    flags.JSON,
)
def export(context: Context, json: bool, **given: object) -> None:
    """Write auctions as LP or MPS files, for any solver.

    Each file holds one auction's mixed-integer linear program (MILP). Its optimum is printed, to check a solver by.
    """
    if getattr(context.get_parameter_source("format"), "name", None) == "DEFAULT":
        del given["format"]
    files = call(fcr_opt.export, "writing", given)
    if json:
        print_json({"files": files.to_dict("records")})
    elif given["families"]:
        shown = files[["file", "rows", "columns", "integers", "nonzeros", "optimum"]]
        print_table(shown, f"Instance set {files['set_version'][0]} in {given['out']}", rows=40)
    else:
        optimum = "cost at bid prices" if given["objective"] == "cost" else "payment"
        print_table(files, f"Models in {given['out']}; each one's optimum is its {optimum}", rows=40)
