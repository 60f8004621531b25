"""The page for replayed auctions."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.page import Page
from fcr_opt.report.plots.checks.replay import prices_plot
from fcr_opt.report.summaries.replay import conclusion, title

if TYPE_CHECKING:
    from fcr_opt.studies.replay import Replay


def replay_page(result: "Replay") -> Page:
    page = Page(title(result), conclusion(result), result.notes)
    page.heading("Mismatches")
    page.table("mismatches", result.mismatches, "Prices in EUR/MW.")
    if len(result.misses):
        page.heading("Why they miss")
        page.table("misses", result.misses, "An inferred bid's real size and price are unknown. Prices in EUR/MW.")
    page.heading("All prices")
    page.figure("replay", prices_plot(result), "Re-cleared against published zone prices, which are in replay.csv.")
    page.attach("replay", result.prices)
    return page
