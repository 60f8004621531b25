"""The page for a backtest."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.report.parts.columns import MONEY, with_estimates, with_headers, with_units
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import count
from fcr_opt.report.parts.style import MOST_PRODUCTS
from fcr_opt.report.parts.terms import ESTIMATES, opening
from fcr_opt.report.plots.backtest import bids_plot, regret_plot
from fcr_opt.report.plots.earnings import gain_plot, revenue_plot
from fcr_opt.report.summaries.backtest import (
    ESTIMATE_COLUMNS,
    concentration_table,
    conclusion,
    describe,
    estimate_table,
    gain_in_best,
    leader,
    marked,
    title,
)

if TYPE_CHECKING:
    from fcr_opt.studies.backtest.result import Backtest

_MARKUP = " The best fixed mark-up adds one amount to each MW's cost in all of a product's auctions."
_ESTIMATED = (
    "The auctions in which a sale rests on estimated bids, and the profit of the same bids with every"
    " auction's rejected bids at either end of their 80% band."
)


def backtest_page(result: "Backtest") -> Page:
    page = opening(title(result), conclusion(result), result.notes, "learner feedback regret threshold")
    page.text(describe(result))
    _profit(page, result)
    page.heading("Revenue over time")
    caption = "What the provider is paid, over all products. Selling more MW can mean more revenue and less profit."
    if result.runs > 1:
        caption += " Each learner's first run is shown."
    page.figure("revenue", revenue_plot(result), caption)
    _gain(page, result)
    _products(page, result)
    _regret_and_bids(page, result)
    return page


def add_table(
    page: Page, result: "Backtest", name: str, table: pd.DataFrame, caption: str, hide: Iterable[str] = ()
) -> None:
    page.table(name, marked(result, table), _caption(result, caption), hide=hide)


def _caption(result: "Backtest", text: str) -> str:
    return text + ESTIMATES if result.estimated else text


def _profit(page: Page, result: "Backtest") -> None:
    page.heading("Profit")
    caption = (
        f"Over all products, as the mean of {count(result.runs, 'run')}. Regret is the {result.benchmark}'s profit "
        "less the learner's; 95% of the runs lie between low and high. The clairvoyant knows every auction in advance."
    )
    if not result.costs:
        caption += _MARKUP
    totals = with_headers(result.totals, {"low": "regret low", "high": "regret high"})
    add_table(page, result, "profit", totals, caption, ESTIMATE_COLUMNS if result.estimated else ())
    if result.estimated:
        add_table(page, result, "estimates", estimate_table(result), _ESTIMATED)


def _gain(page: Page, result: "Backtest") -> None:
    if not len(table := result.concentration):
        return
    page.heading("Where the gain over bidding at cost came from")
    for line in gain_in_best(result):
        page.text(line)
    ahead = table.loc[table["gain"] >= 0.5, "learner"].tolist()
    best = leader(result)
    names = ahead or [table["learner"].iloc[0] if best is None else best["learner"]]
    if result.auction_gains.loc[result.auction_gains["learner"].isin(names), "gain"].any():
        which = "the learners that are ahead" if ahead else "the learner that lost least"
        caption = (
            f"The gain of {which}, added up in the order of time (left), and from the best auction to the worst "
            "(right). "
            "A curve that rises at once on the right rests on a few auctions, and it falls where the learner lost."
        )
        page.figure("gain", gain_plot(result, names), caption)
    caption = (
        "The best auctions are five, or a tenth of a short history, and only such as gained. Their share is above "
        "100% if the rest lost money, and empty if there is no gain."
    )
    add_table(page, result, "concentration", concentration_table(result), caption)
    if best is not None and best["gain"] >= 0.5:
        rows = result.auction_gains[result.auction_gains["learner"] == best["learner"]].head(best["best_auctions"])
        add_table(
            page, result, "best_auctions", rows[["learner", "auction", "gain"]], "The leading learner's best auctions."
        )
    page.attach("auction_gains", result.auction_gains)


def _products(page: Page, result: "Backtest") -> None:
    page.heading("By product")
    caption = (
        "Drift is the share of the variation in price that lies between weeks: 0 in a stationary market, "
        "and 1 if the week tells the price."
    )
    add_table(page, result, "products", result.products, caption)
    page.table("profit_by_product", profit_by_product(result), _caption(result, "Each learner's mean profit."))
    page.attach("learners_by_product", result.table)

    if len(result.zones) > 1:
        by_zone = result.outcomes.groupby(["learner", "zone"], sort=False)[["sold_mw", "revenue", "profit"]].sum()
        add_table(page, result, "profit_by_zone", by_zone.reset_index(), "Each learner's first run.")
    if result.own_bids is not None:
        page.heading("Own bids")
        counts = result.own_bids.groupby("status").agg(
            bids=("mw", "size"), mw=("mw", "sum"), awarded_mw=("awarded_mw", "sum"), revenue=("revenue", "sum")
        )
        page.table("own_bids_by_status", counts.reset_index(), "own_bids.csv has every bid.")
        page.attach("own_bids", result.own_bids)


def _regret_and_bids(page: Page, result: "Backtest") -> None:
    page.heading("Regret")
    if len(result.products) > MOST_PRODUCTS:
        page.text(f"The plots show the first {MOST_PRODUCTS} of the {len(result.products):,} products.")
    names = list(result.table["learner"].unique())
    page.figure(
        "regret",
        regret_plot(result, names),
        f"Profit lost so far against each product's {result.benchmark}: the mean and the 2.5–97.5% band of the runs.",
    )
    regrets = result.totals.iloc[:-2].set_index("learner")["regret"]
    close = [name for name in names if regrets[name] - regrets["truthful"] < 0.2 * regrets.max()]
    if 1 < len(close) < len(names):
        page.figure("regret_close", regret_plot(result, close), "The leading learners alone.")
    page.attach("regret_curves", result.curves)

    page.heading("Bids against prices")
    for position, name in enumerate(names):
        if name != "truthful" or len(names) == 1:
            page.figure(
                f"bids_{position}",
                bids_plot(result, name),
                f"The range of {name}'s bids in its first run, and the highest price at which a first MW sells.",
            )
    page.attach("outcomes", result.outcomes)


def profit_by_product(result: "Backtest") -> pd.DataFrame:
    wide = result.table.pivot(index="product", columns="learner", values="profit")
    wide = wide[result.table["learner"].unique()].rename_axis(columns=None)
    table = with_units(wide.reset_index(allow_duplicates=True), MONEY)
    return with_estimates(table, wide.columns.drop("as-bid", errors="ignore"), result.estimated)
