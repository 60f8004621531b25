"""The page for explained auctions."""

from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import estimated
from fcr_opt.report.parts.terms import ESTIMATES, opening
from fcr_opt.report.plots import explanation as plots
from fcr_opt.report.summaries import explanation as summary

if TYPE_CHECKING:
    from fcr_opt.studies.explain.result import Explanation

_MOST_BIDS = 30


def explanation_page(result: "Explanation") -> Page:
    page = opening(
        summary.title(result), summary.conclusion(result), result.notes, "block limits states indivisible rules"
    )
    page.attach("explained_summary", result.summary)
    page.attach("explained_zones", result.zones)
    (_history if len(result.outcomes) > 1 else _one_auction)(page, result)
    return page


def _one_auction(page: Page, result: "Explanation") -> None:
    page.figure("merit_order", plots.setters_plot(result.outcomes[0]), plots.SETTERS_CAPTION)
    page.heading("Zones")
    _prices(page, result.zones, dated=False)
    page.heading("Bids")
    bids = result.bids
    page.attach("explained_bids", bids)
    page.text(
        f"{summary.kinds(bids) or 'None'}. A bid's number is its row, counted from 0. All are in explained_bids.csv."
    )
    chosen = pd.concat([bids[bids["named"]], summary.notable(bids)]).drop_duplicates("bid")
    for row in (bids if len(bids) <= _MOST_BIDS else chosen.head(_MOST_BIDS)).itertuples():
        page.text(f"Bid {row.bid}, {row.zone}, {row.mw:,} MW at {row.price:,.2f} EUR/MW. {row.reason}")


def _history(page: Page, result: "Explanation") -> None:
    page.figure("price_setting", plots.history_plot(result), plots.HISTORY_CAPTION)
    page.heading("What set prices")
    page.table(
        "explained_states",
        summary.states(result),
        "In how many auctions each zone was in each state." + ESTIMATES * bool(result.zones["estimated"].any()),
    )
    page.attach("explained_states", result.states)
    page.heading("Who set prices")
    page.table(
        "explained_setters",
        summary.setters(result),
        "How many cross-border and local prices these bids set, and how many of the setting bids were indivisible.",
    )
    page.attach("explained_setters", result.setters)
    page.heading("The highest prices")
    _prices(page, summary.dearest(result.zones), dated=True)
    page.text("The reason for every price is in explained_zones.csv.")


def _prices(page: Page, zones: pd.DataFrame, dated: bool) -> None:
    for row in zones.itertuples():
        price = estimated(f"{row.price:,.2f} EUR/MW", row.estimated)
        page.text(f"{f'{row.auction}, ' * dated}{row.zone}: {price}, {row.state}. {row.why}")
