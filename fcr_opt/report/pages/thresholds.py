"""The page for thresholds."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.page import Page
from fcr_opt.report.plots.thresholds import MOST_PANELS, residual_demand_plot
from fcr_opt.report.summaries.thresholds import conclusion, title

if TYPE_CHECKING:
    from fcr_opt.studies.thresholds import Thresholds


def thresholds_page(result: "Thresholds") -> Page:
    page = Page(title(result), conclusion(result), result.notes)
    if len(result.table):
        many = (
            f" The first {MOST_PANELS} auctions are shown." if result.table["auction"].nunique() > MOST_PANELS else ""
        )
        caption = "The highest price at which each further MW still sells. The curve ends where units stop selling."
        page.figure("residual_demand", residual_demand_plot(result), caption + many)
    if len(result.sales):
        page.table("sales", result.sales, "What the bid gets in the uniform auction, in EUR.", rows=12)
    page.table(
        "threshold_steps",
        result.steps,
        "Thresholds in EUR/MW; thresholds.csv has a row for each unit.",
        rows=12,
    )
    if result._estimated:
        caption = "Estimated thresholds in EUR/MW, with 80% bands from low to high."
        page.table("estimated_steps", result.estimated_steps, caption, rows=12)
    if result._calibration:
        page.attach("calibration", result.calibration)
    page.attach("thresholds", result.table)
    return page
