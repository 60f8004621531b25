"""The page for thresholds."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.terms import ESTIMATES, opening
from fcr_opt.report.plots.thresholds import MOST_PANELS, residual_demand_plot, spread_plot
from fcr_opt.report.summaries.thresholds import conclusion, marked, title

if TYPE_CHECKING:
    from fcr_opt.studies.thresholds import Thresholds


def thresholds_page(result: "Thresholds") -> Page:
    page = opening(
        title(result),
        conclusion(result),
        result.notes,
        "rules" + " pivotal" * ("pivotal" in set(result.table["kind"])) + " book band" * result._estimated,
    )
    if len(result.table):
        if result.auctions > MOST_PANELS:
            page.figure("spread", spread_plot(result), "Each MW's threshold over all the auctions.")
        many = (
            f" The first {MOST_PANELS} auctions are shown." if result.table["auction"].nunique() > MOST_PANELS else ""
        )
        caption = "The highest price at which each further MW still sells. The curve ends where units stop selling."
        page.figure("residual_demand", residual_demand_plot(result), caption + many)
    if len(result.sales):
        caption = "What the bid sells against the thresholds." + ESTIMATES * result._estimated
        ends = result.sales.filter(regex="(mw|price)_(low|high)$")
        page.table("sales", marked(result.sales), caption, rows=12, hide=ends.columns)
    page.table(
        "threshold_steps",
        result.steps,
        "A unit is one of the provider's MW, and thresholds.csv has a row for each. Where a threshold is only an upper "
        "bound, it is at least the last figure.",
        rows=12,
    )
    if result._estimated:
        caption = "Estimated thresholds, with 80% bands from low to high." + ESTIMATES
        page.table("estimated_steps", marked(result.estimated_steps), caption, rows=12)
    if result._calibration:
        page.attach("calibration", result.calibration)
    page.attach("thresholds", result.table)
    return page
