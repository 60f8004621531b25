"""`fcr-opt explain`."""

from functools import partial
from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags
from fcr_opt.cli.flags import flag, switch, takes, under
from fcr_opt.cli.printing import print_entry, print_table, say
from fcr_opt.cli.running import run_job

if TYPE_CHECKING:
    import pandas as pd

    from fcr_opt import Explanation

_MOST_BIDS = 12
_MOST_SETTERS = 12


@takes(
    flags.DATA,
    *under(
        "What to explain",
        flag("zone", str | None, None, "ZONE", "Explain this zone's prices alone."),
        flag("bid", list[int] | None, None, "ROW", "Explain this bid in full; rows count from 0. Repeatable."),
        flag("provider", str | None, None, "NAME", "Explain this provider's bids in full."),
        switch("details", "Print the reason for every bid, and for every price of a history."),
    ),
    *flags.READING,
    *flags.DESIGN,
    *flags.TIES,
    *(each for each in flags.SOLVING if each is not flags.ENGINE),
    *flags.RUNNING,
)
def explain(details: bool, **given: object) -> None:
    """Say why each zone has its price, and why a bid sold or not.

    A zone is coupled if it has the common, cross-border price. It is import-limited if it needs dearer bids for its
    core share, the MW that it must buy at home, and export-limited if cheaper bids cannot get out.
    """
    named = bool(given["bid"]) or given["provider"] is not None
    run_job(fcr_opt.explain, "clearing", given, partial(show, details=details, named=named), resumable=False)


def show(result: "Explanation", details: bool, named: bool) -> None:
    from fcr_opt.report.summaries import explanation as summary

    several = len(result.outcomes) > 1
    print_entry(" ".join(summary.conclusion(result)))
    say()
    zones = summary.dearest(result) if several and not details else result.zones
    if len(zones) < len(result.zones):
        narrowing = "--zone, " * (result._zone is None) + "--from, --to and --product"
        print_entry(f"The highest prices; {narrowing} narrow them")
    for row in zones.itertuples():
        print_entry(f"{f'{row.auction}  ' * several}{row.zone}  {row.price:,.2f} EUR/MW, {row.state}", str(row.why))
    if several:
        say()
        print_table(summary.states(result), "What set prices: the auctions in each state")
        print_table(summary.setters(result), f"{summary.who_set(result)}: the setting bids, counted", _MOST_SETTERS)
    if details or named or not several:
        _show_bids(result.bids, several, details, named)


def _show_bids(bids: "pd.DataFrame", several: bool, details: bool, named: bool) -> None:
    from fcr_opt.report.summaries import explanation as summary

    if not len(bids):
        return
    if not several:  # a table ends in a blank line
        say()
    print_entry(f"Bids, by their rows counted from 0: {summary.kinds(bids)}.")
    if details or (len(bids) <= _MOST_BIDS and not named):
        shown = bids
    else:
        shown = bids[bids["named"]] if named else summary.notable(bids).head(_MOST_BIDS)
    for row in shown.itertuples():
        place, owner = f"{row.auction}  " * several, f", from {row.provider}" * bool(row.provider)
        print_entry(f"{place}bid {row.bid}  {row.zone}, {row.mw:,} MW at {row.price:,.2f}{owner}", str(row.reason))
    if len(shown) < len(bids):
        say("--bid ROW, --details, --json or --out gives the other bids.")
