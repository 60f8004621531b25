"""The page for a what-if study."""

from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.errors import Infeasible
from fcr_opt.report.pages.market_power import market_power_page
from fcr_opt.report.parts.columns import with_headers
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.style import first_of
from fcr_opt.report.parts.terms import CALIBRATION, ESTIMATES, as_chapter, opening
from fcr_opt.report.plots.merit_order import CAPTION, compared_merit_orders
from fcr_opt.report.plots.study import changes_plot, duration_plot, sweep_plot
from fcr_opt.report.plots.whatif.estimates import MOST_BARS, colours_of, estimated_duration_plot, estimates_plot
from fcr_opt.report.summaries.study import (
    conclusion,
    exact_rows,
    has_estimates,
    has_exact_figures,
    headline_columns,
    left_out,
    marked,
    most_moved_auction,
    price_column,
    spread_of_scenarios,
    title,
)

if TYPE_CHECKING:
    from fcr_opt.studies.whatif.result import Study


_MOST_SWEEPS = 4
_UNLIKE_ROWS = " Rows cover different auctions: compare each with its own base columns, not with another row."


def study_page(result: "Study") -> Page:
    page = opening(
        title(result),
        conclusion(result),
        result.notes,
        "block limits rules" + " book band" * bool(result.estimates or result.summary["beyond_book"].any()),
    )
    if has_estimates(result):
        _estimates(page, result)
    partial = left_out(result).any()
    same = _UNLIKE_ROWS * bool(partial and has_exact_figures(result))
    _scenarios(page, result, same)

    sweeps = list(result.sweeps.groupby("sweep", sort=False))
    for number, (name, sweep) in enumerate(sweeps[:_MOST_SWEEPS], start=1):
        page.heading(f"Sweep: {name}")
        page.figure(
            f"sweep_{number}",
            sweep_plot(result, sweep),
            "Each point is against the base over the same auctions. A cross marks any point that leaves out "
            "auctions beyond the published book or without an outcome, and so does not compare with its neighbours."
            if partial
            else "Payment and prices along the sweep.",
        )

    names = list(result.summary["scenario"])
    shown = spread_of_scenarios(result)
    some = f" {len(shown) - 1} of the {len(names) - 1} scenarios are shown, from the least payment to the most." * (
        len(shown) < len(names)
    )
    if len(shown) > 1 or not has_estimates(result):  # else the estimates' plot has shown the base already
        page.heading("Price-duration curves" + ", without estimates" * has_estimates(result))
        page.figure(
            "price_duration",
            duration_plot(result, shown),
            "The share of auctions in which a price is reached, for the zones that move most. "
            "Within a panel, the base and the scenarios cover the same auctions." + some,
        )

    _merit_order(page, result, names[0])

    page.heading("Zones and their limits" + ", without estimates" * bool(result.evidence))
    zones = result.zone_summary
    keys = ["scenario", "zone", "compared"]
    worths = [name for name in zones.columns if name.startswith("mean_") and name.endswith(("_worth", "_saved"))]
    saved = " One more MW of a limit saves its worth at bid prices, and the payment shown."
    if partial:
        levels = [
            name for name in zones.columns if f"base_{name}" in zones and zones[[name, f"base_{name}"]].any(axis=None)
        ]
        pairs = [column for name in levels for column in (f"base_{name}", name)]
        _table(page, result, "zone_summary", zones, [*keys, *pairs], "Means per compared auction." + same, 32)
        caption = "Means per auction with a known worth; each change is over those where the base's is known too."
        changes = [column for name in worths for column in (name, f"{name}_change")]
        shown = [*keys[:2], *changes]
        _table(page, result, "limit_worth", zones[shown], shown, caption + saved, 32)
    else:
        _table(
            page,
            result,
            "zone_summary",
            zones,
            list(zones.loc[:, :"export_limited_pct"].columns),
            "Means per auction." + saved,
            32,
        )
    _estimated_zones(page, result, worths)
    page.text("Each auction's results are in results_by_auction.csv and results_by_zone.csv.")
    page.attach("results_by_auction", result.auctions)
    page.attach("results_by_zone", result.zones)
    if sweeps:
        page.attach("sweeps", result.sweeps)
    if result.market_power:
        page.include(as_chapter(market_power_page(result.market_power)), "market_")
    return page


def _scenarios(page: Page, result: "Study", warning: str) -> None:
    """The exact figures. Their files are written even if no scenario has any."""
    parts = (f"{name}_change" for name in ("cost_at_bid_prices", "provider_surplus", "congestion_rent"))
    welfare = result.summary[["scenario", "compared", *parts]]
    if not has_exact_figures(result):
        page.attach("summary", result.summary)
        page.attach("welfare", welfare)
        return
    page.heading("Scenarios against the base" + ", without estimates" * has_estimates(result))
    if not has_estimates(result) and result.sweeps.empty:
        some = first_of(MOST_BARS, len(result.summary) - 1, "scenarios")
        page.figure("changes", changes_plot(result), f"What each scenario changes{some}.")
    caption = "Sums over the auctions that can be compared with the base." + warning
    _table(page, result, "summary", result.summary, headline_columns(result), caption)
    caption = (
        "The cost at bid prices is what the accepted bids asked, and provider surplus is the payment less that. The "
        "congestion rent is the MW that cross a border, times the difference in price."
    )
    _table(page, result, "welfare", welfare, list(welfare.columns), caption)


def _banded(table: pd.DataFrame, keys: list[str], figures: list[str]) -> pd.DataFrame:
    headers = {
        f"estimated_{name}{end}": end[1:] or name.replace("cross_border", "cross-border").replace("_", " ")
        for name in figures
        for end in ("", "_low", "_high")
    }
    return with_headers(marked(table), headers)[[*keys, *headers]]


def _estimates(page: Page, result: "Study") -> None:
    page.heading("Estimates for all auctions")
    page.figure(
        "estimates",
        estimates_plot(result),
        "Where the published book runs out, its rejected bids are estimated. Elsewhere the exact figures count.",
    )
    page.figure(
        "estimated_price_duration",
        estimated_duration_plot(result),
        "The share of all auctions in which a price is reached, for the scenarios with the most estimated auctions. "
        "The shading joins the ends of the auctions' own bands, unless one goes beyond what was tested.",
    )
    table = _banded(result.summary, ["scenario", "estimated", "extrapolated"], ["payment_change", price_column(result)])
    page.table(
        "estimates",
        table.assign(**{name: table[name].round().astype("Int64") for name in table.columns if "payment" in name}),
        "With 80% bands from low to high. The first two columns count the auctions that rest on "
        "estimated bids, and those that go beyond what was tested, which leave a scenario without a band." + ESTIMATES,
    )


def _estimated_zones(page: Page, result: "Study", worths: list[str]) -> None:
    zones, keys = result.zone_summary, ["scenario", "zone"]
    if not result.evidence:
        if result.estimates and result.zones[["import_worth", "export_worth"]].isna().any(axis=None):
            page.text("A worth that needs rejected bids is left out of its mean. With estimate = true it is estimated.")
        return
    page.heading("Zones and their limits, estimated")
    caption = "Means over all auctions, with 80% bands from low to high." + ESTIMATES
    page.table("estimated_zone_prices", _banded(zones, keys, ["mean_price", "mean_price_change"]), caption, rows=32)
    page.table("estimated_limit_worth", _banded(zones, keys, worths[:2]), caption, rows=32)
    page.heading("Calibration")
    page.table(
        "calibration",
        result.calibration,
        CALIBRATION,
    )


def _merit_order(page: Page, result: "Study", base: str) -> None:
    row = most_moved_auction(result)
    try:
        outcomes = {name: result.outcome(name, row["auction"]) for name in dict.fromkeys((base, row["scenario"]))}
    except Infeasible:  # the base itself has no outcome to draw, and a note says why
        return
    page.heading("Merit order")
    most = f", where a scenario moves the {'exact ' * has_estimates(result)}payment most"
    page.text(f"Auction {row['auction']}{most * bool(abs(row['payment_change']) > 0)}.")
    page.figure("merit_order", compared_merit_orders(outcomes, colours_of(result)), CAPTION)


def _table(
    page: Page, result: "Study", name: str, table: pd.DataFrame, shown: list[str], caption: str, rows: int = 60
) -> None:
    """Show these columns in this order, and the rows that hold something. The file has the table as it is."""
    hidden = [column for column in table.columns if column not in shown]
    page.table(name, exact_rows(result, table)[[*shown, *hidden]], caption, rows, hidden)
    page.attach(name, table)
