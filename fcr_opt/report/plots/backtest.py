"""A backtest's regret, and its bids against the prices."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.colours import INK, Palette, learner_colours
from fcr_opt.report.parts.style import (
    MOST_PRODUCTS,
    along_time,
    first_of,
    label_axes,
    legend_below,
    named_line,
    panels,
    plain,
    price_scale,
    short_euros,
    titled,
)
from fcr_opt.report.summaries.backtest import title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.backtest.result import Backtest


def plot(result: "Backtest") -> "Figure":
    some = first_of(MOST_PRODUCTS, len(result.products), "products")
    return titled(regret_plot(result, list(colours_of(result))), title(result) + some)


def colours_of(result: "Backtest") -> Palette:
    return learner_colours(result.table["learner"].unique())


def regret_plot(result: "Backtest", shown: list[str]) -> "Figure":
    products, colours = list(result.curves.groupby("product", sort=False))[:MOST_PRODUCTS], colours_of(result)
    figure, axes = panels(len(products), height=2.9 if len(products) > 3 else 4, sharey=True)
    for axis, (product, rows) in zip(axes, products, strict=True):
        for name in shown:
            time, curve = along_time(axis, rows[rows["learner"] == name])
            axis.plot(time, curve["regret"], **named_line(name, colours[name], len(time), result.estimated))
            axis.fill_between(time, curve["low"], curve["high"], color=colours[name], alpha=0.2, lw=0)
        axis.set_title(plain(str(product)), fontsize=10)
        axis.yaxis.set_major_formatter(short_euros)
    low, high = axes[0].get_ylim()
    axes[0].set_ylim(min(low, -1), max(high, 1))
    label_axes(axes, y="regret (EUR)")
    legend_below(figure)
    return figure


def by_product_and_zone(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The title and the rows of each panel."""
    several = table["zone"].nunique() > 1
    groups = list(table.groupby(["product", "zone"], sort=False))[:MOST_PRODUCTS]
    return [(plain(f"{product}, {zone}" if several else str(product)), rows) for (product, zone), rows in groups]


def bids_plot(result: "Backtest", name: str) -> "Figure":
    outcomes, tint = result.outcomes[result.outcomes["learner"] == name], colours_of(result)[name]
    shown = by_product_and_zone(outcomes)
    figure, axes = panels(len(shown), height=2.6 if len(shown) > 3 else 3.6, sharey=True)
    for axis, (heading, rows) in zip(axes, shown, strict=True):
        time, rows = along_time(axis, rows)
        bids, size = (rows["lowest_bid"], rows["highest_bid"]), 3 if len(time) < 400 else 1.2
        label = "the bids really made" if name == "as-bid" else f"bids of {plain(name)}"
        axis.fill_between(time, *bids, step="mid", color=tint, alpha=0.45, lw=0.6, label=label)
        axis.plot(time, bids[0].where(bids[0] == bids[1]), "_", color=tint, ms=2 * size, mew=2, clip_on=False)
        estimated = rows["threshold_estimated"].eq(True)
        axis.plot(time, rows["threshold"].mask(estimated), ".", color=INK, ms=size, label="market price")
        if estimated.any():
            label = "estimated market price without the provider"
            axis.plot(
                time, rows["threshold"].where(estimated), "o", color=INK, mfc="none", mew=0.5, ms=size, label=label
            )
        for cost in ("lowest_cost", "highest_cost"):
            axis.step(time, rows[cost], where="mid", color=INK, lw=1, ls=":", label="lowest and highest cost")
        axis.set_title(heading, fontsize=10)
    highest = np.nanmax(outcomes[["threshold", "highest_bid", "highest_cost"]].to_numpy())
    price_scale(axes[0], outcomes["price"].fillna(outcomes["lowest_cost"]).median(), highest)
    label_axes(axes, y="price (EUR/MW)")
    legend_below(figure)
    return figure
