"""The report of advice: the bids to submit, and the backtest behind them."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fcr_opt.report.pages.backtest import MOST_PANELS, backtest_page
from fcr_opt.report.pages.page import Page
from fcr_opt.report.plots.style import INK, legend_below, panels, plain
from fcr_opt.report.summaries.advice import conclusion, title
from fcr_opt.studies.backtest.advise import Advice


def advice_page(advice: Advice) -> Page:
    page = Page(title(advice), conclusion(advice), advice.notes)
    page.heading("The bids")
    some = f" The first {MOST_PANELS} products are shown." * (len(advice.gains) > MOST_PANELS)
    page.figure("bids", bid_plot(advice), "Each product's advised price for each MW, and its cost." + some)
    page.table("bids", advice.bids, "Divisible blocks, in EUR/MW.", rows=24)
    page.table("gains", advice.gains, "What the same method gained over bidding at cost, in EUR.")
    page.include(backtest_page(advice.backtest), "backtest_")
    return page


def bid_plot(advice: Advice) -> Figure:
    products = list(advice.bids.groupby("product", sort=False))[:MOST_PANELS]
    figure, axes = panels(len(products), height=2.4 if len(products) > 1 else 3.6, sharex=True, sharey=True)
    costs = advice.backtest.costs
    for axis, (product, blocks) in zip(axes, products, strict=True):
        edges = np.append(0, blocks["mw"].cumsum())
        axis.stairs(blocks["price"], edges, baseline=None, lw=2, label="advised bid")
        axis.stairs(costs, np.arange(len(costs) + 1), baseline=None, color=INK, ls="--", lw=0.9, label="cost")
        axis.set_title(plain(product), fontsize=10)
        axis.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    axes[0].set_ylim(bottom=0)
    for axis in axes[::3]:
        axis.set_ylabel("EUR/MW")
    for axis in axes[-3:]:
        axis.set_xlabel("MW")
    legend_below(figure)
    return figure
