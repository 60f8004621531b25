"""The page for completed books."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.columns import with_estimates
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.terms import CALIBRATION, ESTIMATES, opening
from fcr_opt.report.plots.completion import shown_auction, supply_plot
from fcr_opt.report.summaries.completion import conclusion, title

if TYPE_CHECKING:
    from fcr_opt.studies.complete import Completion


def completion_page(result: "Completion") -> Page:
    page = opening(title(result), conclusion(result), result.notes, "book band")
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
        CALIBRATION,
    )
    page.heading("Published prices that the given bids miss")
    page.table("misses", result.misses)
    page.heading("Auctions")
    caption = ESTIMATES * bool(result.summary["estimated_mw"].any())
    page.table(
        "summary",
        with_estimates(result.summary, ["estimated_mw"], result.summary["estimated_mw"] > 0),
        caption,
        rows=12,
    )
    return page
