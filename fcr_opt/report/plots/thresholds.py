"""The residual demand that a provider faces: each auction's curve, or the spread of many."""

from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.report.parts.phrases import count_auctions
from fcr_opt.report.parts.style import (
    INK,
    colour,
    legend_below,
    panels,
    plain,
    titled,
)
from fcr_opt.report.summaries.thresholds import title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from fcr_opt.studies.thresholds import Thresholds


MOST_PANELS = 6


def plot(result: "Thresholds") -> "Figure":
    if not len(result.table):
        figure, (axis,) = panels(height=2)
        axis.text(0.5, 0.5, "The block has no demand and cannot export, so nothing can be sold in it.", ha="center")
        axis.set_axis_off()
    else:
        figure = residual_demand_plot(result) if result.auctions <= MOST_PANELS else _spread_plot(result)
    return titled(figure, f"{title(result)}, in {count_auctions(result.auctions, result.synthetic)}")


def residual_demand_plot(result: "Thresholds") -> "Figure":
    names = result.table["auction"].unique()[:MOST_PANELS]
    figure, axes = panels(len(names), height=4 if len(names) == 1 else 3)
    for axis, name in zip(axes, names, strict=True):
        rows = result.table[result.table["auction"] == name]
        capped = rows["threshold"] == result.price_cap
        ordinary = [
            *rows["threshold"][~capped].dropna(),
            *rows["at_least"][rows["at_least"] < result.price_cap],
            *(price for price in rows.get("estimated_threshold_high", ()) if price < result.price_cap),
        ]
        top = 1.15 * max([*ordinary, *(price for price in result.bid or () if price < result.price_cap), 1])
        edges = np.arange(len(rows) + 1)
        heights = rows["threshold"].clip(upper=top)
        axis.stairs(heights, edges, baseline=None, linewidth=2, color=colour(0), label="residual demand (thresholds)")
        if (pivotal := int((rows["kind"] == "pivotal").sum())) > 0:
            axis.axvspan(0, pivotal, color=colour(4), alpha=0.25, linewidth=0, label="pivotal: sells at any price")
        if (rows["kind"] == "upper bound").any():
            lowest = rows["at_least"].clip(upper=top).fillna(0).to_numpy()
            axis.stairs(
                heights.fillna(0),
                edges,
                baseline=lowest,
                fill=True,
                color=colour(0),
                alpha=0.2,
                label="range left open by hidden bids",
            )
        if result._estimated:
            _draw_estimate(axis, rows, top)
        if result.bid:
            axis.stairs(
                result.bid,
                np.arange(len(result.bid) + 1),
                baseline=None,
                linewidth=2,
                color=colour(1),
                label="bid",
            )
            sale = result.sales[result.sales["auction"] == name].iloc[0]
            axis.plot(sale["sold_mw"], sale["price"], "o", color=INK, label="MW sold, at the price paid")
            if result._estimated:
                point = sale["estimated_sold_mw"], sale["estimated_price"]
                axis.plot(*point, "o", color=INK, mfc="white", zorder=1.9, markersize=8, label="the same, estimated")
        axis.set(xlabel="the principal's MW", ylabel="EUR/MW", xlim=(0, None), ylim=(0, top))
        axis.set_title(plain(name), fontsize=10)
    legend_below(figure)
    return figure


def _draw_estimate(axis: "Axes", rows: "DataFrame", top: float) -> None:
    """Only over the units where it differs from the threshold on the book alone."""
    differs = rows["estimated_threshold_low"] < rows["threshold"]
    if not differs.any():
        return
    ends = (rows[f"estimated_threshold{end}"].clip(upper=top).where(differs) for end in ("_low", "", "_high"))
    low, central, high = (np.repeat(end.to_numpy(), 2) for end in ends)
    edges, far = np.repeat(np.arange(len(rows) + 1), 2)[1:-1], np.repeat(rows["extrapolated"].to_numpy(), 2)
    axis.fill_between(edges, low, high, color=colour(2), alpha=0.35, lw=0, label="80% band of the estimate")
    for own, style, label in ((~far, "--", "estimated threshold"), (far, ":", "extrapolated threshold")):
        if own.any():
            axis.plot(edges, np.where(own, central, np.nan), style, color=INK, lw=1.3, label=label)


def _spread_plot(result: "Thresholds") -> "Figure":
    """Each MW's median threshold and its 10–90% range. An auction in which it never sells ranks lowest."""
    table = result.table
    by_unit = np.full((result.auctions, table["unit"].max()), -1.0)
    column = "estimated_threshold" if result._estimated else "threshold"
    by_unit[table["auction"].factorize()[0], table["unit"] - 1] = table[column].fillna(-1)
    low, median, high = quantiles = np.quantile(by_unit, (0.1, 0.5, 0.9), axis=0, method="nearest")
    ordinary = [*quantiles.ravel(), *(result.bid or ())]
    top = 1.15 * max([1, *(price for price in ordinary if price < result.price_cap)])
    edges = np.arange(len(median) + 1)
    what = "threshold or its upper bound" if (table["kind"] == "upper bound").any() else "threshold"
    if result._estimated:
        what = "threshold, estimated where the book runs out"

    figure, (axis,) = panels(height=4)
    heights = np.where(median < 0, np.nan, median.clip(max=top))
    axis.stairs(heights, edges, baseline=None, lw=2, color=colour(0), label=f"median {what}")
    floor, ceiling = low.clip(0, top), high.clip(0, top)
    axis.stairs(ceiling, edges, baseline=floor, fill=True, color=colour(0), alpha=0.2, label="10–90% of the auctions")
    if pivotal := int((median == result.price_cap).sum()):
        axis.axvspan(0, pivotal, color=colour(4), alpha=0.25, lw=0, label="at the price cap in most auctions")
    if result.bid:
        axis.stairs(result.bid, np.arange(len(result.bid) + 1), baseline=None, lw=2, color=colour(1), label="bid")
    axis.set(xlabel="the principal's MW", ylabel="EUR/MW", xlim=(0, None), ylim=(0, top))
    legend_below(figure)
    return figure
