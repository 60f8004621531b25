"""The page for a backtest."""

from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.report.parts.columns import MONEY, with_units
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.style import MOST_PRODUCTS
from fcr_opt.report.plots.backtest import bids_plot, regret_plot
from fcr_opt.report.summaries.backtest import ESTIMATE_COLUMNS, conclusion, describe, estimate_table, title

if TYPE_CHECKING:
    from fcr_opt.studies.backtest.result import Backtest

_MARKUP = " The best fixed mark-up adds one amount to each MW's cost in all of a product's auctions."
_ESTIMATED = (
    "The auctions in which a sale rests on estimated bids, and the profit in EUR of the same bids with every"
    " auction's rejected bids at either end of their 80% band."
)


def backtest_page(result: "Backtest") -> Page:
    page = Page(title(result), conclusion(result), result.notes)
    page.text(describe(result))
    page.heading("Profit")
    page.table(
        "profit",
        result.totals,
        f"EUR over all products, as the mean of {result.runs:,} runs. Regret is the {result.benchmark}'s profit "
        "less the learner's; low and high are its 2.5% and 97.5% quantiles over the runs. truthful bids at cost."
        + _MARKUP * (not result.costs)
        + " All but as-bid are estimates." * result.estimated,
        hide=ESTIMATE_COLUMNS * result.estimated,
    )
    if result.estimated:
        page.table("estimates", estimate_table(result), _ESTIMATED)
    page.table(
        "products",
        result.products,
        "Drift is the share of the variation in price that lies between weeks: 0 in a stationary market, "
        "and 1 if the week tells the price.",
    )
    page.table("profit_by_product", profit_by_product(result), "Each learner's mean profit in EUR.")
    page.attach("learners_by_product", result.table)

    if len(result.zones) > 1:
        by_zone = result.outcomes.groupby(["learner", "zone"], sort=False)[["sold_mw", "revenue", "profit"]].sum()
        page.table("profit_by_zone", by_zone.reset_index(), "Each learner's first run, with money in EUR.")
    if result.own_bids is not None:
        page.heading("Own bids")
        counts = result.own_bids.groupby("status").agg(
            bids=("mw", "size"), mw=("mw", "sum"), awarded_mw=("awarded_mw", "sum"), revenue=("revenue", "sum")
        )
        page.table("own_bids_by_status", counts.reset_index(), "Revenue is in EUR, and own_bids.csv has every bid.")
        page.attach("own_bids", result.own_bids)

    page.heading("Regret")
    if len(result.products) > MOST_PRODUCTS:
        page.text(f"The plots show the first {MOST_PRODUCTS} of the {len(result.products):,} products.")
    names = list(result.table["learner"].unique())
    page.figure(
        "regret",
        regret_plot(result.curves, names, names),
        f"Profit lost so far against each product's {result.benchmark}: the mean and the 2.5–97.5% band of the runs.",
    )
    regrets = result.totals.iloc[:-2].set_index("learner")["regret"]
    close = [name for name in names if regrets[name] - regrets["truthful"] < 0.2 * regrets.max()]
    if 1 < len(close) < len(names):
        page.figure("regret_close", regret_plot(result.curves, close, names), "The leading learners alone.")
    page.attach("regret_curves", result.curves)

    page.heading("Bids against prices")
    for position, name in enumerate(names):
        if name != "truthful" or len(names) == 1:
            outcomes = result.outcomes[result.outcomes["learner"] == name]
            page.figure(
                f"bids_{position}",
                bids_plot(outcomes, name, position),
                f"The range of {name}'s bids in its first run, and the highest price at which a first MW sells.",
            )
    page.attach("outcomes", result.outcomes)
    return page


def profit_by_product(result: "Backtest") -> pd.DataFrame:
    wide = result.table.pivot(index="product", columns="learner", values="profit")
    wide = wide[result.table["learner"].unique()].rename_axis(columns=None)
    return with_units(wide.reset_index(allow_duplicates=True), MONEY)
