"""`fcr-opt study`."""

from pathlib import Path
from typing import TYPE_CHECKING

import fcr_opt
from fcr_opt.cli import flags, market_power
from fcr_opt.cli.flags import REQUIRED, argument, takes
from fcr_opt.cli.printing import print_table, say
from fcr_opt.cli.running import run_job
from fcr_opt.report.summaries.study import conclusion, estimate_table, has_estimates, headline_columns, price_column

if TYPE_CHECKING:
    from fcr_opt import Study

_WHOLE_EUROS_FROM = 100_000


@takes(argument("plan", Path, REQUIRED, "STUDY.toml", "The base market and its scenarios."), *flags.RUNNING)
def study(**given: object) -> None:
    """Ask what a change would do to prices and the payment.

    A study file names a base market and scenarios, such as more demand, a new provider or other rules. Each is cleared
    and compared with the base. The .toml files in examples/ show the form.
    """
    run_job(fcr_opt.study, "clearing", given, show)


def show(result: "Study") -> None:
    say("\n".join([result.title, "", *conclusion(result), ""]))
    table = result.summary[headline_columns(result)]
    sums = [name for name in ("base_payment", "payment", "payment_change") if name in table]
    if table["payment"].max() >= _WHOLE_EUROS_FROM:
        table = table.assign(**{name: table[name].round().astype("Int64") for name in sums})
    print_table(table, f"Scenarios{', without estimates' * has_estimates(result)} (EUR/MW and EUR)")
    if has_estimates(result):
        _show_estimates(result)
    if result.market_power:
        market_power.show(result.market_power)


def _show_estimates(result: "Study") -> None:
    estimates = estimate_table(result)
    shown = estimates[["scenario", "estimated", "extrapolated"]]
    for name, places in ((price_column(result), 2), ("payment_change", 0), ("payment_change_pct", 2)):
        central, low, high = (estimates[f"estimated_{name}{end}"].round(places) for end in ("", "_low", "_high"))
        band = [f"{a:,.{places}f} to {b:,.{places}f}" if a < b else "" for a, b in zip(low, high, strict=True)]
        shown = shown.assign(**{name: central if places else central.astype("Int64"), f"{name}_band": band})
    print_table(shown, "Estimates over all auctions, with 80% bands (EUR/MW and EUR)")
