"""`fcr-opt fetch`."""

from pathlib import Path

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import REQUIRED, flag, takes, under
from fcr_opt.cli.printing import print_json, say
from fcr_opt.cli.running import call


@takes(
    *under(
        "What to download",
        *(day.replace(default=REQUIRED) for day in flags.DAYS),
        flag("kinds", list[str] | None, None, "bids|demands|results", "Only this kind of file. Repeatable."),
    ),
    *under(
        "The connection",
        flag("base_url", str | None, None, "URL", "A server to ask instead of regelleistung.net."),
        flag("timeout", float, 60, "SECONDS", "The time that one reply may take."),
        flag("retries", int, 3, "N", "How often a failed request is repeated."),
        flag("pause", float, 0.25, "SECONDS", "The time between requests."),
    ),
    *under(flags.OF_OUTPUT, flag("out", Path, REQUIRED, "DIR", "The folder for the workbooks.")),
    flags.JSON,
)
def fetch(json: bool, **given: object) -> None:
    """Download bids, demands and results from regelleistung.net.

    That is where the grid operators publish each auction. Other commands read the folder as DATA. Run it again to
    resume.
    """
    fetched = call(fcr_opt.fetch, "fetching", given)
    if json:
        print_json(
            {
                "downloaded": [str(path) for path in fetched.downloaded],
                "kept": [str(path) for path in fetched.kept],
                "missing": [{"date": str(day), "kind": what} for day, what in fetched.missing],
                "notes": list(fetched.notes),
            }
        )
    else:
        say(
            f"{given['out']}: {len(fetched.downloaded):,} downloaded, {len(fetched.kept):,} already there, "
            f"{len(fetched.missing):,} without data"
        )
