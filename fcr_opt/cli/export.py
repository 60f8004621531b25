"""`fcr-opt export`."""

from pathlib import Path

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import REQUIRED, flag, takes
from fcr_opt.cli.printing import print_json, print_table
from fcr_opt.cli.running import call


@takes(
    flags.DATA,
    flag("out", Path, REQUIRED, "DIR", "Write the models here."),
    flag("format", str, "lp", "lp|mps", "The file format."),
    *flags.DESIGN,
    flags.FORMULATION,
    *flags.READING,
    flags.JSON,
)
def export(json: bool, **given: object) -> None:
    """Write each auction's MILP as an LP or MPS file."""
    files = call(fcr_opt.export, "writing", given)
    if json:
        print_json({"files": files.to_dict("records")})
    else:
        optimum = "cost at bid prices" if given["objective"] == "cost" else "payment"
        print_table(files, f"Models in {given['out']}; each one's optimum is its {optimum} in EUR", rows=40)
