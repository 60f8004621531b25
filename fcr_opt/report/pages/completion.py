"""The page for completed books."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.page import Page
from fcr_opt.report.plots.completion import shown_auction, supply_plot
from fcr_opt.report.summaries.completion import conclusion, title

if TYPE_CHECKING:
    from fcr_opt.studies.complete import Completion


def completion_page(result: "Completion") -> Page:
    page = Page(title(result), conclusion(result), result.notes)
    page.attach("bids", result.bids, as_data=True)
    page.attach("zones", result.zones, as_data=True)
    page.text("The completed books are in bids.csv and zones.csv. Every command reads them, or this folder, as data.")
    page.heading("Supply")
    name = result.dataset[shown_auction(result)].name
    page.figure("supply", supply_plot(result), f"Each zone's given and estimated supply in {name}.")
    page.heading("The test on these books")
    page.table(
        "calibration",
        result.calibration,
        "The cut is a share of demand. Errors are of the cross-border price, in EUR/MW; the rest are shares.",
    )
    page.heading("Published prices that the given bids miss")
    page.table("misses", result.misses, "Prices in EUR/MW.")
    page.heading("Auctions")
    page.table("summary", result.summary, rows=12)
    return page
