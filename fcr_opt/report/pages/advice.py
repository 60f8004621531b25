"""The page for advice: the bids to submit, and the backtest behind them."""

from typing import TYPE_CHECKING

from fcr_opt.report.pages.backtest import add_table, backtest_page
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.style import MOST_PRODUCTS
from fcr_opt.report.parts.terms import ESTIMATES, as_chapter, opening
from fcr_opt.report.plots.advice import bands_plot, bid_plot, chances_plot
from fcr_opt.report.summaries.advice import bids_table, conclusion, outlook_table, title, track_records

if TYPE_CHECKING:
    from fcr_opt.studies.backtest.advise import Advice

_FEW_BIDS, _MOST_BIDS = 24, 1200


def advice_page(advice: "Advice") -> Page:
    notes = [text for text in advice.notes if text not in advice.stale_notes]  # the conclusion has those
    page = opening(title(advice), conclusion(advice), notes, "learner band")
    page.attach("bids", advice.bids)
    page.heading("The bids")
    some = f" The first {MOST_PRODUCTS} are shown." if len(advice.outlook) > MOST_PRODUCTS else ""
    many = len(advice.bids) > _FEW_BIDS
    if many:
        page.text(f"The {len(advice.bids):,} bids are listed at the end, and are in bids.csv.")
    else:
        _list_bids(page, advice)
    page.figure("bids", bid_plot(advice), "Each product's advised price for each MW, its cost and the band." + some)
    page.table(
        "outlook",
        outlook_table(advice),
        "The zone's price should fall between low and high on eight days in ten. Revenue and profit allow for the "
        "effect of these bids on the price where there are bid lists." + ESTIMATES,
    )
    if len(advice.past_bands):
        page.heading("How earlier bands and chances held")
        page.text("Each estimate was made from the days before it alone.")
        for unit, record in track_records(advice).items():
            page.table("track_record" if unit == "%" else "track_record_revenue", record)
        page.attach("track_record", advice.track_record)
        page.figure("bands", bands_plot(advice), "The latest prices, each with the band given beforehand." + some)
        if figure := chances_plot(advice):
            page.figure("chances", figure, "The backtest's bids by their chance, with the number in each group.")
        page.attach("past_bands", advice.past_bands)
    page.heading("Gain over bidding at cost")
    add_table(page, advice.backtest, "gains", advice.gains, "What the same method gained in the backtest.")
    page.include(as_chapter(backtest_page(advice.backtest)), "backtest_")
    if many:
        page.heading("The bids, one by one")
        _list_bids(page, advice)
    return page


def _list_bids(page: Page, advice: "Advice") -> None:
    caption = (
        "Each row is one divisible bid, and bids.csv has them ready to submit. Its cost is the mean of its MW, and its "
        "chance is the share of them that is expected to sell."
    )
    page.table("bids_and_costs", bids_table(advice), caption + ESTIMATES, rows=_MOST_BIDS)
