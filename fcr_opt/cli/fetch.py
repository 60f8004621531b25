"""`fcr-opt fetch`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fcr_opt.cli.common import Json
from fcr_opt.cli.printing import print_json, progress, say


def fetch(
    start: Annotated[str, Option("--from", metavar="DATE", help="First delivery day, as YYYY-MM-DD.")],
    end: Annotated[str, Option("--to", metavar="DATE", help="Last delivery day, as YYYY-MM-DD.")],
    out: Annotated[Path, Option("--out", metavar="DIR", help="The folder for the workbooks.")],
    base_url: Annotated[
        str | None, Option("--base-url", metavar="URL", help="A server to ask instead of regelleistung.net.")
    ] = None,
    kind: Annotated[
        list[str] | None, Option("--kind", metavar="bids|demands|results", help="Only this kind. Repeatable.")
    ] = None,
    timeout: Annotated[float, Option("--timeout", help="Seconds that one reply may take.")] = 60,
    retries: Annotated[int, Option("--retries", help="How often a failed request is repeated.")] = 3,
    pause: Annotated[float, Option("--pause", help="Seconds between requests.")] = 0.25,
    json: Json = False,
) -> None:
    """Download bids, demands and results from regelleistung.net. Run it again to resume."""
    from fcr_opt.data.regelleistung import fetch as fetching

    with progress("fetching") as advance:
        fetched = fetching.fetch(
            start,
            end,
            out,
            base_url=fetching.BASE_URL if base_url is None else base_url,
            kinds=kind or fetching.KINDS,
            timeout=timeout,
            retries=retries,
            pause=pause,
            progress=advance,
        )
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
            f"{out}: {len(fetched.downloaded):,} downloaded, {len(fetched.kept):,} already there, "
            f"{len(fetched.missing):,} without data"
        )
