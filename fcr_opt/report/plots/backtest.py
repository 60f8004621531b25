"""A backtest's regret, and its bids against the prices."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.style import (
    INK,
    MOST_PRODUCTS,
    along_time,
    colour,
    first_of,
    legend_below,
    panels,
    plain,
    price_scale,
    titled,
)
from fcr_opt.report.summaries.backtest import title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.backtest.result import Backtest


def plot(result: "Backtest") -> "Figure":
    names = list(result.table["learner"].unique())
    some = first_of(MOST_PRODUCTS, len(result.products), "products")
    return titled(regret_plot(result.curves, names, names), title(result) + some)


def regret_plot(curves: pd.DataFrame, shown: list[str], names: list[str]) -> "Figure":
    products = list(curves.groupby("product", sort=False))[:MOST_PRODUCTS]
    figure, axes = panels(len(products), height=2.9 if len(products) > 1 else 4, sharey=True)
    for axis, (product, rows) in zip(axes, products, strict=True):
        for name in shown:
            time, curve = along_time(axis, rows[rows["learner"] == name])
            tint = colour(names.index(name))
            axis.plot(time, curve["regret"], color=tint, lw=1.3, label=plain(name), marker="." * (len(time) < 3))
            axis.fill_between(time, curve["low"], curve["high"], color=tint, alpha=0.2, lw=0)
        axis.set_title(plain(str(product)), fontsize=10)
        axis.yaxis.set_major_formatter(lambda euros, _: f"{euros:g}" if abs(euros) < 1000 else f"{euros / 1000:,g}k")
    for axis in axes[::3]:
        axis.set_ylabel("regret, EUR")
    legend_below(figure)
    return figure


def by_product_and_zone(table: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    """The title and the rows of each panel."""
    several = table["zone"].nunique() > 1
    groups = list(table.groupby(["product", "zone"], sort=False))[:MOST_PRODUCTS]
    return [(plain(f"{product}, {zone}" if several else str(product)), rows) for (product, zone), rows in groups]


def bids_plot(outcomes: pd.DataFrame, name: str, position: int) -> "Figure":
    shown = by_product_and_zone(outcomes)
    figure, axes = panels(len(shown), height=2.4 if len(shown) > 1 else 3.6, sharey=True)
    for axis, (heading, rows) in zip(axes, shown, strict=True):
        time, rows = along_time(axis, rows)
        bids, size = (rows["lowest_bid"], rows["highest_bid"]), 3 if len(time) < 400 else 1.2
        label = f"bids of {plain(name)}"
        axis.fill_between(time, *bids, step="mid", color=colour(position), alpha=0.45, lw=0.6, label=label)
        estimated = rows["threshold_estimated"].eq(True)
        axis.plot(time, rows["threshold"].mask(estimated), ".", color=INK, ms=size, label="market price")
        if estimated.any():
            label = "estimated market price without the provider"
            axis.plot(
                time, rows["threshold"].where(estimated), "o", color=INK, mfc="none", mew=0.5, ms=size, label=label
            )
        for cost in ("lowest_cost", "highest_cost"):
            axis.step(time, rows[cost], where="mid", color=INK, lw=0.6, ls="--", label="lowest and highest cost")
        axis.set_title(heading, fontsize=10)
    highest = np.nanmax(outcomes[["threshold", "highest_bid", "highest_cost"]].to_numpy())
    price_scale(axes[0], outcomes["price"].fillna(outcomes["lowest_cost"]).median(), highest)
    for axis in axes[::3]:
        axis.set_ylabel("EUR/MW")
    legend_below(figure)
    return figure
