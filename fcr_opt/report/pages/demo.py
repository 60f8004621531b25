"""The page for the demo, with a chapter for each of its parts."""

from typing import TYPE_CHECKING

from fcr_opt.report.pages.backtest import backtest_page
from fcr_opt.report.pages.clearing import clearing_page
from fcr_opt.report.pages.thresholds import thresholds_page
from fcr_opt.report.pages.verification import verification_page
from fcr_opt.report.parts.page import Page
from fcr_opt.report.summaries.demo import conclusion, title

if TYPE_CHECKING:
    from fcr_opt.studies.demo import Demo


def demo_page(demo: "Demo") -> Page:
    page = Page(title(demo), conclusion(demo))
    page.include(clearing_page(demo.clearing), "")
    page.include(thresholds_page(demo.thresholds), "")
    page.include(verification_page(demo.verification), "")
    page.include(backtest_page(demo.backtest), "backtest_")
    return page
