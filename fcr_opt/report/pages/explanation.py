"""The page for explained auctions."""

from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import estimated
from fcr_opt.report.parts.style import first_of
from fcr_opt.report.parts.terms import ESTIMATES, opening
from fcr_opt.report.plots import explanation as plots
from fcr_opt.report.plots.merit_order import MOST_PANELS
from fcr_opt.report.summaries import explanation as summary

if TYPE_CHECKING:
    from fcr_opt.market.outcome import Outcome
    from fcr_opt.studies.explain.result import Explanation

_MOST_BIDS = 30
_THE_REST = "The reason for every price is in explained_zones.csv."


def explanation_page(result: "Explanation") -> Page:
    page = opening(
        summary.title(result), summary.conclusion(result), result.notes, "block limits states indivisible rules"
    )
    page.attach("explained_summary", result.summary)
    page.attach("explained_zones", result.zones)
    (_history if len(result.outcomes) > 1 else _one_auction)(page, result)
    return page


def _one_auction(page: Page, result: "Explanation") -> None:
    if result._zone is not None:
        _of_the_zone(page, result)
        page.heading("The whole auction")
    _curves(page, result.outcomes[0])
    if result._zone is None:
        page.heading("Zones")
        _prices(page, result.zones, dated=False)
    page.heading("Bids")
    bids = result.bids
    page.attach("explained_bids", bids)
    page.text(
        f"{summary.kinds(bids) or 'None'}. A bid's number is its row, counted from 0. All are in explained_bids.csv."
    )
    chosen = pd.concat([bids[bids["named"]], summary.notable(bids)]).drop_duplicates("bid")
    _bids(page, bids if len(bids) <= _MOST_BIDS else chosen, dated=False)


def _history(page: Page, result: "Explanation") -> None:
    if result._zone is None:
        page.figure("price_setting", plots.history_plot(result), plots.HISTORY_CAPTION)
        page.heading("The highest prices")
        _prices(page, summary.dearest(result), dated=True)
        page.text(_THE_REST)
    else:
        _of_the_zone(page, result)
    if any(result._named):
        named = result.bids[result.bids["named"]]
        page.heading("The provider's bids")
        page.attach("explained_bids", named)
        page.text(f"{summary.kinds(named)}. A bid's number is its row, counted from 0. All are in explained_bids.csv.")
        notable = summary.notable(named)
        _bids(page, pd.concat([notable, named.drop(notable.index)]), dated=True)
    (outcome,) = summary.outcomes_of(result, summary.highest(result).to_frame().T)
    page.heading(f"The auction of the highest price: {outcome.auction.name}")
    _curves(page, outcome)
    page.heading("What set prices")
    page.table(
        "explained_states",
        summary.states(result),
        "In how many auctions each zone was in each state." + ESTIMATES * bool(result.zones["estimated"].any()),
    )
    page.attach("explained_states", result.states)
    page.heading(summary.who_set(result))
    setters = summary.setters(result)
    kinds = " or ".join(kind for kind in ("indivisible", "estimated") if kind in setters)
    page.table(
        "explained_setters" if result._zone is None else "explained_zone_setters",
        setters,
        "How many prices these bids set" + (f", and how many of the setting bids were {kinds}." if kinds else "."),
    )
    page.attach("explained_setters", result.setters)


def _of_the_zone(page: Page, result: "Explanation") -> None:
    shown = summary.dearest(result)
    is_part = len(shown) < len(result.zones)
    page.heading(f"The {'highest ' * is_part}price{'s' * (len(shown) > 1)} in {result._zone}")
    page.figure("zone_curves", plots.zone_plot(result), plots.ZONE_CAPTION)
    _prices(page, shown, dated=len(result.outcomes) > 1)
    if is_part:
        page.text(_THE_REST)


def _curves(page: Page, outcome: "Outcome") -> None:
    some = first_of(MOST_PANELS, len(outcome.auction.blocks), "blocks")
    page.figure("merit_order", plots.setters_plot(outcome), plots.SETTERS_CAPTION + some)


def _bids(page: Page, bids: pd.DataFrame, dated: bool) -> None:
    for row in bids.head(_MOST_BIDS).itertuples():
        name = f"{row.auction}, bid" if dated else "Bid"
        page.text(f"{name} {row.bid}, {row.zone}, {row.mw:,} MW at {row.price:,.2f} EUR/MW. {row.reason}")


def _prices(page: Page, zones: pd.DataFrame, dated: bool) -> None:
    for row in zones.itertuples():
        price = estimated(f"{row.price:,.2f} EUR/MW", row.estimated)
        page.text(f"{f'{row.auction}, ' * dated}{row.zone}: {price}, {row.state}. {row.why}")
