"""The advised bids beside the costs and the likely price, and how earlier estimates held."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fcr_opt.report.parts.cells import ESTIMATE
from fcr_opt.report.parts.colours import INK, RED
from fcr_opt.report.parts.style import (
    DASHED,
    MOST_PRODUCTS,
    along_time,
    first_of,
    label_axes,
    legend_below,
    panels,
    price_scale,
    titled,
)
from fcr_opt.report.plots.backtest import by_product_and_zone, colours_of
from fcr_opt.report.summaries.advice import title

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.backtest.advise import Advice

_DAYS_SHOWN = 90
_BAND = "estimated price: 80% band"
_ABOVE: dict[str, Any] = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center", "size": 9}
_CLEAR_BOX = {"fc": "white", "lw": 0, "pad": 0.8}


def plot(advice: "Advice") -> "Figure":
    count = advice.bids.groupby(["product", "zone"]).ngroups
    return titled(bid_plot(advice), title(advice) + first_of(MOST_PRODUCTS, count, "products"))


def bid_plot(advice: "Advice") -> "Figure":
    shown = by_product_and_zone(advice.bids)
    figure, axes = panels(len(shown), height=2.6 if len(shown) > 3 else 3.6, sharex=True, sharey=True)
    tint = colours_of(advice.backtest)[advice.learner]
    bands = {(row[0], row[1]): row[2:5] for row in advice.outlook.itertuples(index=False)}
    for axis, (label, steps) in zip(axes, shown, strict=True):
        product, zone = steps.iloc[0][["product", "zone"]]
        edges, costs = np.append(0, steps["mw"].cumsum()), advice.costs(product, zone)
        low, median, high = bands[product, zone]
        axis.axhspan(low, high, color=INK, alpha=0.1, lw=0, label=_BAND)
        axis.axhline(median, color=INK, lw=0.9, ls=DASHED, label="estimated median")
        axis.stairs(steps["price"], edges, baseline=None, color=tint, lw=2.5, label="advised bid, and its chance")
        axis.stairs(costs, np.arange(len(costs) + 1), baseline=None, color=INK, ls=":", lw=1.2, label="cost")
        for end, mw, price, chance in zip(edges[1:], steps["mw"], steps["price"], steps["chance"], strict=True):
            if mw >= edges[-1] / 5:
                axis.annotate(f"{ESTIMATE}{chance:.0%}", (end - mw / 2, price), bbox=_CLEAR_BOX, **_ABOVE)
        axis.set_title(label, fontsize=10)
        axis.locator_params(axis="x", nbins=6, integer=True)
    axes[0].set_ylim(0, 1.08 * axes[0].get_ylim()[1])
    label_axes(axes, "volume (MW)", "price (EUR/MW)")
    legend_below(figure)
    return figure


def bands_plot(advice: "Advice") -> "Figure":
    past = advice.past_bands
    past = past[past["date"] > past["date"].max() - np.timedelta64(_DAYS_SHOWN, "D")]
    shown = by_product_and_zone(past.assign(day=past.groupby(["product", "zone"]).cumcount() + 1))
    figure, axes = panels(len(shown), height=2.6 if len(shown) > 3 else 3.6, sharey=True)
    for axis, (label, rows) in zip(axes, shown, strict=True):
        time, rows = along_time(axis, rows, "day", "day")
        inside = rows["price"].between(rows["low"], rows["high"])
        axis.fill_between(time, rows["low"], rows["high"], step="mid", color=INK, alpha=0.15, lw=0, label=_BAND)
        axis.plot(time, rows["price"].where(inside), ".", color=INK, ms=3, label="price")
        axis.plot(time, rows["price"].mask(inside), "x", color=RED, ms=3.5, label="price outside its band")
        axis.set_title(label, fontsize=10)
    price_scale(axes[0], past["price"].median(), past[["price", "high"]].to_numpy().max())
    label_axes(axes, y="price (EUR/MW)")
    legend_below(figure)
    return figure


def chances_plot(advice: "Advice") -> "Figure | None":
    """None if the bids fall in fewer than two groups."""
    groups = advice.track_record[advice.track_record["estimate"].str.startswith("sold")]
    if len(groups) < 2:
        return None
    figure, (axis,) = panels(height=3.4)
    axis.plot([0, 100], [0, 100], color=INK, ls=":", lw=1.2, label="a chance that holds")
    axis.plot(
        groups["expected"], groups["observed"], "o", color=colours_of(advice.backtest)[advice.learner], label="bids"
    )
    for _, cases, *point in groups.itertuples(index=False):
        axis.annotate(f"{cases:,}", (point[0], point[1]), **_ABOVE)
    axis.set(xlabel="chance given (%)", ylabel="sold (%)", ylim=(-4, 110))
    legend_below(figure)
    return figure
