"""The page for replayed auctions."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.columns import with_headers
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.terms import opening
from fcr_opt.report.plots.checks.replay import prices_plot
from fcr_opt.report.summaries.replay import conclusion, title

if TYPE_CHECKING:
    from fcr_opt.studies.replay import Replay


def replay_page(result: "Replay") -> Page:
    page = opening(title(result), conclusion(result), result.notes, "indivisible rules")
    page.heading("Mismatches")
    page.table(
        "mismatches", with_headers(result.mismatches, {"price": "re-cleared price", "published": "published price"})
    )
    if len(result.misses):
        page.heading("Why they miss")
        page.table("misses", result.misses, "An inferred bid's real size and price are unknown.")
    page.heading("All prices")
    page.figure("replay", prices_plot(result), "Re-cleared against published zone prices, which are in replay.csv.")
    page.attach("replay", result.prices)
    return page
