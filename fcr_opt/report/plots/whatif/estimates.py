"""A study's estimates with their bands, set apart from its exact figures."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.cells import ESTIMATE
from fcr_opt.report.parts.colours import (
    GREY,
    INK,
    Palette,
    colours_in_order,
)
from fcr_opt.report.parts.style import (
    DASHED,
    EXTRAPOLATED_HATCH,
    HATCH,
    label_axes,
    legend_below,
    panels,
    plain,
    short_euros,
    wrapped,
)
from fcr_opt.report.summaries.study import most_estimated, most_moved_auction, price_column, spread_of_scenarios

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.studies.whatif.result import Study

MOST_BARS = 30
PRICES = {"mean_cross_border_price": "cross-border price", "mean_price_paid": "price paid"}
_ESTIMATE, _EXTRAPOLATED = "estimate, with its 80% band", "estimate, partly extrapolated"


def colours_of(result: "Study") -> Palette:
    """Those that a report draws as curves come first, so that they differ."""
    moved = most_moved_auction(result)["scenario"]
    return colours_in_order([*spread_of_scenarios(result), *most_estimated(result), moved, *result.summary["scenario"]])


def bar_colours(result: "Study", rows: pd.DataFrame) -> np.ndarray:
    """For each of these rows of the summary, the colour of its scenario."""
    return rows["scenario"].map(colours_of(result)).to_numpy()


def change_series(result: "Study") -> list[tuple[str, str, str]]:
    """The column, the axis's label and the number format of each of a scenario's two bars."""
    price = price_column(result)
    return [
        ("payment_change", "change in payment (EUR)", "+,.0f"),
        (f"{price}_change", f"change in mean\n{PRICES[price]} (EUR/MW)", "+,.2f"),
    ]


def _band(rows: pd.DataFrame, column: str) -> list[np.ndarray]:
    return [rows[f"estimated_{column}{end}"].to_numpy(dtype=float) for end in ("_low", "", "_high")]


def estimates_plot(result: "Study") -> "Figure":
    """A bar for each scenario over all its auctions: filled if it is exact, and hatched with a band if not.

    The figure stands above its bar, and names the band's ends, so that it cannot be taken for one of them.
    """
    rows = result.summary.iloc[1 : 1 + MOST_BARS]
    estimated, far = (rows[name].to_numpy() > 0 for name in ("estimated", "extrapolated"))
    places = np.arange(len(rows))
    figure, axes = panels(2, height=1.9 + 0.65 * len(rows), sharey=True)
    tints = bar_colours(result, rows)
    kinds = ((~estimated, "", "exact"), (estimated & ~far, HATCH, "estimate"), (far, EXTRAPOLATED_HATCH, _EXTRAPOLATED))
    for axis, (column, label, form) in zip(axes, change_series(result), strict=True):
        low, central, high = _band(rows, column)
        for own, hatch, name in kinds:
            if own.any():
                widths, edges = np.nan_to_num(central[own]), list(tints[own])
                axis.barh(places[own], widths, 0.36, color="white" if hatch else edges, edgecolor=edges, hatch=hatch)
                key = edges[0] if len(edges) == 1 else GREY
                axis.fill([], [], fc="white" if hatch else key, ec=key, hatch=hatch, label=name)
        if (banded := estimated & ~np.isnan(low)).any():
            reach = np.array([central - low, high - central]).clip(0)[:, banded]
            x, y = central[banded], places[banded]
            axis.errorbar(x, y, xerr=reach, fmt="o", color=INK, mfc="white", ms=4, capsize=4, lw=1.4, label="80% band")
        for place, value in zip(places, central, strict=True):
            text = "unknown" if np.isnan(value) else format(value, form)
            if estimated[place] and not np.isnan(value):
                ends = f"{low[place]:{form}} to {high[place]:{form}}" if banded[place] else "untested: no band"
                text = f"{ESTIMATE} {text} ({ends})"
            backdrop = {"fc": "white", "lw": 0, "pad": 0.5}
            axis.text(
                0.01,
                place - 0.25,
                text,
                transform=axis.get_yaxis_transform(),
                fontsize=8.5,
                bbox=backdrop,
                in_layout=False,
            )
        axis.axvline(0, color=INK, lw=0.8)
        left, right = min(0, np.nan_to_num([low, central]).min()), max(0, np.nan_to_num([high, central]).max())
        span = (right - left) or 1
        axis.set(xlabel=label, xlim=(left - 0.05 * span, right + 0.05 * span))
        axis.locator_params(axis="x", nbins=4)
        axis.xaxis.set_major_formatter(short_euros)
        axis.grid(axis="y", visible=False)
    counts = rows[["estimated", "estimated_compared", "extrapolated"]].to_numpy().tolist()
    parts = [
        f"\n{some:,} of {every:,} estimated" * bool(some) + f"\n{beyond:,} extrapolated" * bool(beyond)
        for some, every, beyond in counts
    ]
    axes[0].set_yticks(places, [wrapped(name) + part for name, part in zip(rows["scenario"], parts, strict=True)])
    axes[0].set(ylim=(len(rows) - 0.6, -0.6), ylabel="scenario")
    legend_below(figure)
    return figure


def estimated_duration_plot(result: "Study") -> "Figure":
    """A panel for each of a few scenarios, with the base. Without a cross-border price it shows the payment."""
    summary, table = result.summary, result.auctions
    names, colours = most_estimated(result), colours_of(result)
    column, label = (
        ("cross_border_price", "cross-border price (EUR/MW)")
        if result.has_cross_border_price
        else ("payment", "payment (EUR)")
    )
    figure, axes = panels(max(1, len(names)), height=3.6)
    for axis, name in zip(axes, names, strict=False):
        compared = table.loc[(table["scenario"] == name) & table["estimated_payment_change"].notna(), "auction"]
        for shown in (summary["scenario"].iloc[0], name):
            rows = table[(table["scenario"] == shown) & table["auction"].isin(compared)]
            low, central, high = (np.sort(np.append(end, end.max()))[::-1] for end in _band(rows, column))
            share, tint = np.linspace(0, 100, len(central)), colours[shown]
            style, kind = (DASHED, "estimated") if rows["estimated"].any() else ("-", "exact")
            axis.step(share, central, style, color=tint, label=f"{plain(shown)}, {kind}")
            if rows["estimated"].any() and not np.isnan(low).any():
                axis.fill_between(share, low, high, step="pre", color=tint, alpha=0.2, lw=0, label="80% band")
        axis.set_ylim(0, None)
        axis.yaxis.set_major_formatter(short_euros)
        axis.set_title(wrapped(name), fontsize=10)
    label_axes(axes, "share of the auctions (%)", label)
    legend_below(figure)
    return figure


def draw_band(axis: "Axes", along: np.ndarray, rows: pd.DataFrame, column: str, far: np.ndarray, tint: str) -> None:
    """The estimate of a swept figure, as a dashed line in its band. `far` marks the extrapolated points."""
    low, central, high = _band(rows, column)
    axis.fill_between(list(along), low, high, color=tint, alpha=0.15, lw=0)
    axis.plot(
        list(along), central, "o", ls=DASHED, color=tint, mfc="white", markersize=5, lw=1, zorder=1.9, label=_ESTIMATE
    )
    if far.any():
        axis.plot(list(along[far]), central[far], "^", color=tint, mfc="white", markersize=9, label=_EXTRAPOLATED)
