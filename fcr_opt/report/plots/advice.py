"""The advised bids beside the costs."""

from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.report.plots.style import (
    INK,
    MOST_PRODUCTS,
    first_of,
    legend_below,
    panels,
    plain,
    titled,
)
from fcr_opt.report.summaries.advice import title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.backtest.advise import Advice


def plot(advice: "Advice") -> "Figure":
    return titled(bid_plot(advice), title(advice) + first_of(MOST_PRODUCTS, len(advice.gains), "products"))


def bid_plot(advice: "Advice") -> "Figure":
    products = list(advice.bids.groupby("product", sort=False))[:MOST_PRODUCTS]
    figure, axes = panels(len(products), height=2.4 if len(products) > 1 else 3.6, sharex=True, sharey=True)
    costs = advice.backtest.costs
    for axis, (product, blocks) in zip(axes, products, strict=True):
        edges = np.append(0, blocks["mw"].cumsum())
        axis.stairs(blocks["price"], edges, baseline=None, lw=2, label="advised bid")
        axis.stairs(costs, np.arange(len(costs) + 1), baseline=None, color=INK, ls="--", lw=0.9, label="cost")
        axis.set_title(plain(str(product)), fontsize=10)
        axis.locator_params(axis="x", nbins=6, integer=True)
    axes[0].set_ylim(bottom=0)
    for axis in axes[::3]:
        axis.set_ylabel("EUR/MW")
    for axis in axes[-3:]:
        axis.set_xlabel("MW")
    legend_below(figure)
    return figure
