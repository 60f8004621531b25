"""The page for advice: the bids to submit, and the backtest behind them."""

from typing import TYPE_CHECKING

from fcr_opt.report.pages.backtest import backtest_page
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.style import MOST_PRODUCTS
from fcr_opt.report.plots.advice import bands_plot, bid_plot, chances_plot
from fcr_opt.report.summaries.advice import conclusion, expectation, title

if TYPE_CHECKING:
    from fcr_opt.studies.backtest.advise import Advice


def advice_page(advice: "Advice") -> Page:
    page = Page(title(advice), [*expectation(advice), *conclusion(advice)], advice.notes)
    page.heading("The bids")
    some = f" The first {MOST_PRODUCTS} are shown." * (len(advice.outlook) > MOST_PRODUCTS)
    page.table(
        "bids",
        advice.bids,
        "Divisible blocks, in EUR/MW. The chance is an estimate of the share of a block that sells.",
        rows=24,
    )
    page.figure("bids", bid_plot(advice), "Each product's advised price for each MW, its cost and the band." + some)
    page.table(
        "outlook",
        advice.outlook,
        "Estimates. The zone's price, in EUR/MW, should fall between low and high on eight days in ten. Revenue and "
        "profit are in EUR, and allow for the effect of these bids on the price where there are bid lists.",
    )
    if len(advice.past_bands):
        page.heading("How earlier bands and chances held")
        page.table("track_record", advice.track_record, "Each estimate was made from the days before it alone.")
        page.figure("bands", bands_plot(advice), "The latest prices, each with the band given beforehand." + some)
        if figure := chances_plot(advice):
            page.figure("chances", figure, "The backtest's bids by their chance, with the number in each group.")
        page.attach("past_bands", advice.past_bands)
    page.heading("Gain over bidding at cost")
    page.table("gains", advice.gains, "What the same method gained over bidding at cost, in EUR.")
    page.include(backtest_page(advice.backtest), "backtest_")
    return page
