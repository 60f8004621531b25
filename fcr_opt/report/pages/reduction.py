"""The pages for thresholds and for checks of the theorem."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fcr_opt.report.pages.page import Page
from fcr_opt.report.plots.style import INK, colour, legend_below, panels, plain
from fcr_opt.report.summaries import thresholds as thresholds_words
from fcr_opt.report.summaries import verification as verification_words

if TYPE_CHECKING:
    from fcr_opt.studies.thresholds import Thresholds
    from fcr_opt.studies.verify import Verification

_MOST_PANELS = 6


def thresholds_page(result: "Thresholds") -> Page:
    page = Page(f"Residual demand in {result.zone}", thresholds_words.conclusion(result), result.notes)
    if len(result.table):
        many = (
            f" The first {_MOST_PANELS} auctions are shown." if result.table["auction"].nunique() > _MOST_PANELS else ""
        )
        caption = "The highest price at which each further MW still sells. The curve ends where units stop selling."
        page.figure("residual_demand", residual_demand_plot(result), caption + many)
    if len(result.sales):
        page.table("sales", result.sales, "What the bid gets in the uniform auction, in EUR.", rows=12)
    page.table(
        "threshold_steps",
        result.steps,
        "Thresholds in EUR/MW; thresholds.csv has a row for each unit.",
        rows=12,
    )
    page.attach("thresholds", result.table)
    return page


def residual_demand_plot(result: "Thresholds") -> Figure:
    names = result.table["auction"].unique()[:_MOST_PANELS]
    figure, axes = panels(len(names), height=4 if len(names) == 1 else 3)
    for axis, name in zip(axes, names, strict=True):
        rows = result.table[result.table["auction"] == name]
        capped = rows["threshold"] == result.price_cap
        ordinary = [
            *rows["threshold"][~capped].dropna(),
            *rows["at_least"][rows["at_least"] < result.price_cap],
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
        axis.set(xlabel="the principal's MW", ylabel="EUR/MW", xlim=(0, None), ylim=(0, top))
        axis.set_title(plain(name), fontsize=10)
    legend_below(figure)
    return figure


def verification_page(result: "Verification") -> Page:
    page = Page("The reduction theorem, checked", verification_words.conclusion(result), result.notes)
    page.table("verification", result.summary, "Errors are absolute, in EUR and EUR/MW, over the checks that fail.")
    figure, (axis,) = panels(height=4)
    checks = result.checks
    for holds, style, label in ((True, ".", "holds"), (False, "x", "fails")):
        points = checks.loc[checks["holds"] == holds]
        revenues = pd.DataFrame(
            {
                "x": points["sold_mw"] * points["price"],
                "y": points["predicted_mw"] * points["predicted_price"],
            }
        )
        revenues = revenues.drop_duplicates().head(20_000)
        axis.plot(revenues["x"], revenues["y"], style, markersize=5, label=f"{label} ({len(points):,} checks)")
    axis.set(
        xscale="symlog",
        yscale="symlog",
        xlabel="revenue in the whole market, EUR",
        ylabel="in the uniform auction, EUR",
    )
    legend_below(figure)
    page.figure(
        "revenues",
        figure,
        "The principal's revenue in the two mechanisms. The theorem puts every point on the diagonal.",
    )
    page.attach("violations", checks[~checks["holds"]])
    if example := result.counterexample:
        page.heading("Counterexample")
        page.table("counterexample_zones", pd.DataFrame(example["zones"]), "The zones.", hide=("auction",))
        page.table(
            "counterexample_bids",
            pd.DataFrame(example["bids"]),
            "The bids, with the principal's.",
            hide=("auction",),
        )
        shown = ", ".join("never sells" if price is None else f"{price:,.2f}" for price in example["thresholds"][:20])
        page.text(f"The principal's thresholds are {shown}. To clear this market:")
        page.text(
            f"fcr-opt clear counterexample_bids.csv --zones counterexample_zones.csv --rules {result.rules} "
            f"--ties-{'to' if result.ties == 'for' else 'against'} {example['provider']}"
        )
    return page
