"""The page for advice: the bids to submit, and the backtest behind them."""

from typing import TYPE_CHECKING

from fcr_opt.report.pages.backtest import backtest_page
from fcr_opt.report.pages.page import Page
from fcr_opt.report.plots.advice import bid_plot
from fcr_opt.report.plots.style import MOST_PRODUCTS
from fcr_opt.report.summaries.advice import conclusion, title

if TYPE_CHECKING:
    from fcr_opt.studies.backtest.advise import Advice


def advice_page(advice: "Advice") -> Page:
    page = Page(title(advice), conclusion(advice), advice.notes)
    page.heading("The bids")
    some = f" The first {MOST_PRODUCTS} products are shown." * (len(advice.gains) > MOST_PRODUCTS)
    page.figure("bids", bid_plot(advice), "Each product's advised price for each MW, and its cost." + some)
    page.table("bids", advice.bids, "Divisible blocks, in EUR/MW.", rows=24)
    page.table("gains", advice.gains, "What the same method gained over bidding at cost, in EUR.")
    page.include(backtest_page(advice.backtest), "backtest_")
    return page
