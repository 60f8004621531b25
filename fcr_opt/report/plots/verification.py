"""The principal's revenue in both mechanisms, and the counterexample where they differ."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.plots.style import (
    INK,
    colour,
    legend_below,
    panels,
    plain,
    titled,
)
from fcr_opt.report.summaries.phrases import count, count_auctions

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.studies.verify import Verification


_MOST_POINTS = 20_000  # distinct ones, of each kind


def plot(result: "Verification") -> "Figure":
    figure, axes = panels(2 if result.counterexample else 1, height=4.2)
    _draw_revenues(axes[0], result.checks)
    if result.counterexample:
        _draw_counterexample(axes[1], result)
    legend_below(figure)
    verdict = f"fails in {result.violations:,} of" if result.violations else "holds in all"
    checks = f"{count(result.checked, 'check')} on {count_auctions(result.markets, result.synthetic)}"
    return titled(figure, f"Under the {result.rules} rules, the reduction {verdict} {checks}")


def revenues_plot(result: "Verification") -> "Figure":
    figure, (axis,) = panels(height=4)
    _draw_revenues(axis, result.checks)
    legend_below(figure)
    return figure


def _draw_revenues(axis: "Axes", checks: pd.DataFrame) -> None:
    for holds, style, label in ((True, ".", "holds"), (False, "x", "fails")):
        points = checks.loc[checks["holds"] == holds]
        revenues = pd.DataFrame(
            {"x": points["sold_mw"] * points["price"], "y": points["predicted_mw"] * points["predicted_price"]}
        ).drop_duplicates()
        revenues = revenues.iloc[:: 1 + len(revenues) // _MOST_POINTS]
        axis.plot(revenues["x"], revenues["y"], style, ms=5, label=f"{label} ({count(len(points), 'check')})")
    top = (checks["sold_mw"] * checks["price"]).max()
    axis.plot([0, top], [0, top], color=INK, lw=0.6, zorder=1, label="equal revenue")
    axis.set(xscale="symlog", yscale="symlog")
    axis.set(xlabel="revenue in the whole market, EUR", ylabel="in the uniform auction, EUR")


def _draw_counterexample(axis: "Axes", result: "Verification") -> None:
    example = result.counterexample or {}
    sales = {"whole market": example["market"], "uniform auction": example["uniform_auction"]}
    thresholds = np.array(example["thresholds"], dtype=float)
    top = 1.3 * max(0.01, *example["bid"], *(sale["price"] for sale in sales.values()))
    edges = np.arange(len(thresholds) + 1)
    label = "thresholds" + ", cut off at the top" * bool((thresholds > top).any())
    axis.stairs(thresholds.clip(max=top), edges, baseline=None, lw=3, color=colour(5), label=label)
    axis.stairs(example["bid"], baseline=None, lw=1.2, ls="--", color=INK, label="bid")
    for position, (name, sale) in enumerate(sales.items(), start=2):
        label = f"{name}: {sale['mw']:,} MW at {sale['price']:,.2f}"
        marker, tint = "o" if position == 2 else "*", colour(position)
        axis.plot(sale["mw"], sale["price"], marker, ms=12, color=tint, clip_on=False, zorder=3, label=label)
    axis.set(xlabel="the principal's MW", ylabel="EUR/MW", ylim=(0, 1.02 * top))
    axis.locator_params(axis="x", integer=True)
    axis.set_title(f"A counterexample in zone {plain(example['zone'], 24)}", fontsize=10)
