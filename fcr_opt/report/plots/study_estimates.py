"""A study's estimates with their bands, set apart from its exact figures."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.style import INK, colour, legend_below, panels, plain
from fcr_opt.report.summaries.study import price_column

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.studies.whatif.result import Study

MOST_BARS = 30
PRICES = {"mean_cross_border_price": "cross-border price", "mean_price_paid": "price paid"}
_ESTIMATE, _EXTRAPOLATED = "estimate, with its 80% band", "estimate, partly extrapolated"


def _band(rows: pd.DataFrame, column: str) -> list[np.ndarray]:
    return [rows[f"estimated_{column}{end}"].to_numpy(dtype=float) for end in ("_low", "", "_high")]


def estimates_plot(result: "Study") -> "Figure":
    """A bar for each scenario over all its auctions: filled if it is exact, and hollow with a band if not."""
    rows, price = result.summary.iloc[1 : 1 + MOST_BARS], price_column(result)
    estimated, far = (rows[name].to_numpy() > 0 for name in ("estimated", "extrapolated"))
    places = np.arange(len(rows))
    figure, axes = panels(2, height=1.8 + 0.55 * len(rows), sharey=True)
    series = (
        ("payment_change", "payment, change in EUR", "+,.0f"),
        (f"{price}_change", f"mean {PRICES[price]}, change in EUR/MW", "+,.2f"),
    )
    kinds = (
        (~estimated, colour(0), colour(0), "", "exact"),
        (estimated & ~far, "white", colour(0), "", _ESTIMATE),
        (far, "white", colour(1), "..", f"{_EXTRAPOLATED}, with its 80% band"),
    )
    for axis, (column, label, form) in zip(axes, series, strict=True):
        low, central, high = _band(rows, column)
        for own, fill, edge, hatch, name in kinds:
            if own.any():
                axis.barh(places[own], np.nan_to_num(central[own]), 0.5, fc=fill, ec=edge, hatch=hatch, label=name)
        reach = np.array([central - low, high - central]).clip(0)[:, estimated]
        axis.errorbar(central[estimated], places[estimated], xerr=reach, fmt="none", color=INK, capsize=4, lw=1.4)
        for place, value, end in zip(places, central, np.fmax(high, 0), strict=True):
            text = "unknown" if np.isnan(value) else format(value, form)
            axis.annotate(text, (end, place), xytext=(5, 0), textcoords="offset points", va="center", fontsize=9)
        axis.axvline(0, color=INK, lw=0.8)
        left, right = min(0, np.nan_to_num(low).min()), max(0, np.nan_to_num(high).max())
        span = (right - left) or 1
        axis.set(xlabel=label, xlim=(left - 0.05 * span, right + 0.35 * span))
        axis.locator_params(axis="x", nbins=3)
        axis.xaxis.set_major_formatter("{x:,.10g}")
    counts = rows[["estimated", "estimated_compared", "extrapolated"]].to_numpy().tolist()
    parts = [
        f"\n{some:,} of {every:,} estimated" * bool(some) + f", {beyond:,} extrapolated" * bool(beyond)
        for some, every, beyond in counts
    ]
    axes[0].set_yticks(places, [plain(name) + part for name, part in zip(rows["scenario"], parts, strict=True)])
    axes[0].set_ylim(len(rows) - 0.4, -0.6)
    legend_below(figure)
    return figure


def estimated_duration_plot(result: "Study") -> "Figure":
    """A panel for each of a few scenarios, with the base. Under pay-as-bid it shows the payment."""
    summary, table = result.summary, result.auctions
    names = summary.iloc[1:].query("estimated > 0").nlargest(3, "estimated").sort_index()["scenario"]
    column, label = (
        ("payment", "payment, EUR") if result._as_bid.any() else ("cross_border_price", "cross-border price, EUR/MW")
    )
    figure, axes = panels(max(1, len(names)), sharey=True)
    for axis, name in zip(axes, names, strict=False):
        compared = table.loc[(table["scenario"] == name) & table["estimated_payment_change"].notna(), "auction"]
        for position, shown in ((0, summary["scenario"].iloc[0]), (1, name)):
            rows = table[(table["scenario"] == shown) & table["auction"].isin(compared)]
            low, central, high = (np.sort(np.append(end, end.max()))[::-1] for end in _band(rows, column))
            share, tint = np.linspace(0, 100, len(central)), colour(position)
            style, kind = ("--", _ESTIMATE) if rows["estimated"].any() else ("-", "exact")
            axis.step(share, central, style, color=tint, label=f"{'scenario' if position else 'base'}: {kind}")
            axis.fill_between(share, low, high, step="pre", color=tint, alpha=0.2, lw=0)
        axis.set_xlabel("% of auctions")
        axis.set_title(plain(name), fontsize=10)
    axes[0].set(ylabel=label, ylim=(0, None))
    legend_below(figure)
    return figure


def draw_band(axis: "Axes", along: np.ndarray, rows: pd.DataFrame, column: str, far: np.ndarray, tint: str) -> None:
    """The estimate of a swept figure, as a dashed line in its band. `far` marks the extrapolated points."""
    low, central, high = _band(rows, column)
    axis.fill_between(list(along), low, high, color=tint, alpha=0.15, lw=0)
    axis.plot(list(along), central, "o--", color=tint, mfc="white", markersize=5, lw=1, zorder=1.9, label=_ESTIMATE)
    if far.any():
        axis.plot(list(along[far]), central[far], "^", color=tint, mfc="white", markersize=9, label=_EXTRAPOLATED)
