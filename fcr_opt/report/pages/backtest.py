"""The report of a backtest."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from fcr_opt.report.pages.page import Page
from fcr_opt.report.plots.style import INK, colour, legend_below, panels, plain
from fcr_opt.report.summaries.backtest import conclusion, describe, principal
from fcr_opt.studies.backtest.result import Backtest

_GAP_DAYS = 7  # a longer hole in the history breaks a plotted line
MOST_PANELS = 24


def backtest_page(result: Backtest) -> Page:
    kind = "Price-taker backtest" if result.settlement == "price-taker" else "Backtest"
    page = Page(f"{kind}: {principal(result)}", conclusion(result), result.notes)
    page.text(describe(result))
    page.heading("Profit")
    page.table(
        "profit",
        result.totals,
        f"EUR over all products, as the mean of {result.runs:,} runs. Regret is the best fixed bid's profit "
        "less "
        "the learner's; low and high are its 2.5% and 97.5% quantiles over the runs. truthful bids at cost.",
    )
    page.table(
        "products",
        result.products,
        "Drift is the share of the variation in price that lies between weeks: 0 in a stationary market, "
        "and 1 "
        "if the week tells the price.",
    )
    page.table("profit_by_product", profit_by_product(result), "Each learner's mean profit in EUR.")
    page.attach("learners_by_product", result.table)

    page.heading("Regret")
    if len(result.products) > MOST_PANELS:
        page.text(f"The plots show the first {MOST_PANELS} of the {len(result.products):,} products.")
    names = list(result.table["learner"].unique())
    page.figure(
        "regret",
        regret_plot(result.curves, names, names),
        "Profit lost so far against each product's best fixed bid: the mean and the 2.5–97.5% band of the runs.",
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
                bids_plot(outcomes, name, position, result.costs),
                f"The range of {name}'s bids in its first run, and the highest price at which a first MW sells.",
            )
    page.attach("outcomes", result.outcomes)
    return page


def profit_by_product(result: Backtest) -> pd.DataFrame:
    wide = result.table.pivot(index="product", columns="learner", values="profit")
    wide = wide[result.table["learner"].unique()].rename_axis(columns=None)
    return wide.reset_index(allow_duplicates=True)


def regret_plot(curves: pd.DataFrame, shown: list[str], names: list[str]) -> Figure:
    products = list(curves.groupby("product", sort=False))[:MOST_PANELS]
    figure, axes = panels(len(products), height=2.9 if len(products) > 1 else 4, sharey=True)
    for axis, (product, rows) in zip(axes, products, strict=True):
        for name in shown:
            time, curve = _along_time(axis, rows[rows["learner"] == name])
            tint = colour(names.index(name))
            axis.plot(time, curve["regret"], color=tint, lw=1.3, label=plain(name), marker="." * (len(time) < 3))
            axis.fill_between(time, curve["low"], curve["high"], color=tint, alpha=0.2, lw=0)
        axis.set_title(plain(product), fontsize=10)
        axis.yaxis.set_major_formatter(lambda euros, _: f"{euros:g}" if abs(euros) < 1000 else f"{euros / 1000:,g}k")
    for axis in axes[::3]:
        axis.set_ylabel("regret, EUR")
    legend_below(figure)
    return figure


def bids_plot(outcomes: pd.DataFrame, name: str, position: int, costs: tuple[float, ...]) -> Figure:
    products = list(outcomes.groupby("product", sort=False))[:MOST_PANELS]
    figure, axes = panels(len(products), height=2.4 if len(products) > 1 else 3.6, sharey=True)
    for axis, (product, rows) in zip(axes, products, strict=True):
        time, rows = _along_time(axis, rows)
        bids = rows["lowest_bid"], rows["highest_bid"]
        label = f"bids of {plain(name)}"
        axis.fill_between(time, *bids, step="mid", color=colour(position), alpha=0.45, lw=0.6, label=label)
        axis.plot(time, rows["threshold"], ".", color=INK, ms=3 if len(time) < 400 else 1.2, label="market price")
        for cost in (costs[0], costs[-1]):
            axis.axhline(cost, color=INK, lw=0.8, ls="--", label="lowest and highest cost")
        axis.set_title(plain(product), fontsize=10)
    highest = np.nanmax(outcomes[["threshold", "highest_bid"]])
    knee = 10.0 ** np.floor(np.log10(max(0.1, outcomes["price"].median() / 2)))
    axes[0].set_yscale("symlog", linthresh=knee, linscale=0.4)  # a spike must not flatten the rest
    axes[0].set_ylim(0, 1.3 * max(highest, costs[-1], knee))
    ticks = knee * np.outer(10.0 ** np.arange(9), (1, 2, 5) if highest < 100 * knee else (1,)).ravel()
    axes[0].set_yticks([0, *ticks[ticks <= axes[0].get_ylim()[1]]])
    axes[0].yaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    for axis in axes[::3]:
        axis.set_ylabel("EUR/MW")
    legend_below(figure)
    return figure


def _along_time(axis: Any, rows: pd.DataFrame) -> tuple[Any, pd.DataFrame]:
    """Label the axis with dates or rounds, and put an empty row in each gap, so that no line spans it."""
    if len(rows) < 4 or rows["date"].isna().any():
        axis.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        axis.set_xlabel("round")
        return rows["round"].to_numpy(), rows
    locator = AutoDateLocator(minticks=2, maxticks=7)
    axis.xaxis.set_major_locator(locator)
    axis.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    before_gaps = rows["date"][rows["date"].diff(-1) < pd.Timedelta(days=-_GAP_DAYS)]
    if len(before_gaps):
        rows = pd.concat([rows, pd.DataFrame({"date": before_gaps + pd.Timedelta(days=1)})]).sort_values("date")
    return rows["date"].to_numpy(), rows
