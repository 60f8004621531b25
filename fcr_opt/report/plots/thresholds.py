"""The residual demand that a provider faces: each auction's curve, or the spread of many."""

from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.report.parts.colours import (
    INK,
    zone_colours,
)
from fcr_opt.report.parts.phrases import count_auctions
from fcr_opt.report.parts.style import (
    DASHED,
    EXTRAPOLATED_HATCH,
    label_axes,
    legend_below,
    panels,
    plain,
    titled,
)
from fcr_opt.report.summaries.thresholds import by_unit, title

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from fcr_opt.studies.thresholds import Thresholds


MOST_PANELS = 6
_LABELS = "the provider's volume (MW)", "price (EUR/MW)"


def plot(result: "Thresholds") -> "Figure":
    if not len(result.table):
        figure, (axis,) = panels(height=2)
        axis.text(0.5, 0.5, "The block has no demand and cannot export, so nothing can be sold in it.", ha="center")
        axis.set_axis_off()
    else:
        figure = residual_demand_plot(result) if result.auctions <= MOST_PANELS else spread_plot(result)
    return titled(figure, f"{title(result)}, in {count_auctions(result.auctions, result.synthetic)}")


def residual_demand_plot(result: "Thresholds") -> "Figure":
    names = result.table["auction"].unique()[:MOST_PANELS]
    figure, axes = panels(len(names), height=4.2 if len(names) <= 3 else 3)
    tint = zone_colours([result.zone])[result.zone]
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
        axis.stairs(heights, edges, baseline=None, linewidth=2, color=tint, label="threshold")
        if (pivotal := int((rows["kind"] == "pivotal").sum())) > 0:
            axis.axvspan(0, pivotal, color=INK, alpha=0.1, linewidth=0, label="pivotal: sells at any price")
        if (rows["kind"] == "upper bound").any():
            lowest = rows["at_least"].clip(upper=top).fillna(0).to_numpy()
            axis.stairs(
                heights.fillna(0),
                edges,
                baseline=lowest,
                fill=True,
                color=tint,
                alpha=0.1,
                label="range left open by unpublished bids",
            )
        if result._estimated:
            _draw_estimate(axis, rows, top, tint)
        if result.bid:
            axis.stairs(
                result.bid,
                np.arange(len(result.bid) + 1),
                baseline=None,
                linewidth=2,
                color=INK,
                label="bid",
            )
            sale = result.sales[result.sales["auction"] == name].iloc[0]
            axis.plot(sale["sold_mw"], sale["price"], "o", color=INK, label="MW sold, at the price paid")
            if result._estimated:
                point = sale["estimated_sold_mw"], sale["estimated_price"]
                axis.plot(*point, "o", color=INK, mfc="white", zorder=1.9, markersize=8, label="the same, estimated")
        axis.set(xlim=(0, None), ylim=(0, top))
        axis.locator_params(axis="x", integer=True, nbins=5)
        axis.set_title(plain(name, 80 // min(3, len(names))), fontsize=10)
    label_axes(axes, *_LABELS)
    legend_below(figure)
    return figure


def _draw_estimate(axis: "Axes", rows: "DataFrame", top: float, tint: str) -> None:
    """Only over the units where it differs from the threshold on the book alone."""
    differs = rows["estimated_threshold_low"] < rows["threshold"]
    if not differs.any():
        return
    ends = (rows[f"estimated_threshold{end}"].clip(upper=top).where(differs) for end in ("_low", "", "_high"))
    low, central, high = (np.repeat(end.to_numpy(), 2) for end in ends)
    edges, far = np.repeat(np.arange(len(rows) + 1), 2)[1:-1], np.repeat(rows["extrapolated"].to_numpy(), 2)
    axis.fill_between(edges, low, high, color=tint, alpha=0.3, lw=0, label="80% band of the estimate")
    axis.plot(edges, central, ls=DASHED, color=tint, lw=1.5, label="estimated threshold")
    if far.any():
        axis.fill_between(
            edges, low, high, where=far, fc="none", ec=tint, lw=0, hatch=EXTRAPOLATED_HATCH, label="extrapolated"
        )


def spread_plot(result: "Thresholds") -> "Figure":
    """Each MW's median threshold and its 10–90% range. An auction in which it never sells ranks lowest."""
    table, tint = result.table, zone_colours([result.zone])[result.zone]
    low, median, high = quantiles = np.quantile(by_unit(result), (0.1, 0.5, 0.9), axis=0, method="nearest")
    ordinary = [*quantiles.ravel(), *(result.bid or ())]
    top = 1.15 * max([1, *(price for price in ordinary if price < result.price_cap)])
    edges = np.arange(len(median) + 1)
    what = "threshold or its upper bound" if (table["kind"] == "upper bound").any() else "threshold"
    if result._estimated:
        what = "threshold, estimated where the book runs out"

    figure, (axis,) = panels(height=4)
    heights = np.where(median < 0, np.nan, median.clip(max=top))
    dashes = DASHED if result._estimated else "-"
    axis.stairs(heights, edges, baseline=None, lw=2, ls=dashes, color=tint, label=f"median {what}")
    floor, ceiling = low.clip(0, top), high.clip(0, top)
    axis.stairs(ceiling, edges, baseline=floor, fill=True, color=tint, alpha=0.2, label="10–90% of the auctions")
    if pivotal := int((median == result.price_cap).sum()):
        axis.axvspan(0, pivotal, color=INK, alpha=0.1, lw=0, label="at the price cap in most auctions")
    if result.bid:
        axis.stairs(result.bid, np.arange(len(result.bid) + 1), baseline=None, lw=2, color=INK, label="bid")
    axis.set(xlim=(0, None), ylim=(0, top))
    label_axes([axis], *_LABELS)
    legend_below(figure)
    return figure
