"""A what-if study's scenarios against its base."""

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.phrases import count
from fcr_opt.report.parts.style import (
    INK,
    colour,
    first_of,
    legend_below,
    panels,
    plain,
    titled,
)
from fcr_opt.report.plots.study_estimates import MOST_BARS, PRICES, draw_band, estimates_plot
from fcr_opt.report.summaries.study import has_estimates, left_out, price_column

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.whatif.result import Study


_PARTIAL = "leaves out auctions beyond the published book"


def _partial_label(result: "Study") -> str:
    return "leaves out auctions that have no figures" if result.summary["infeasible"].any() else _PARTIAL


def plot(result: "Study") -> "Figure":
    """The first sweep if there is one, and else a bar for each scenario."""
    heading = result.title + " (synthetic)" * result.synthetic
    if sweeps := list(result.sweeps.groupby("sweep", sort=False)):
        name, sweep = sweeps[0]
        others = len(result.summary) - 1 - sweep["scenario"].nunique()
        which = f": “{name}”, without {count(others, 'other scenario')}" if others else ""
        return titled(sweep_plot(result, sweep), heading + which)
    figure = estimates_plot(result) if has_estimates(result) else _changes_plot(result)
    return titled(figure, heading + first_of(MOST_BARS, len(result.summary) - 1, "scenarios"))


def _changes_plot(result: "Study") -> "Figure":
    rows = result.summary.iloc[1 : 1 + MOST_BARS]
    missing, price = left_out(result)[rows.index], price_column(result)
    partial, places = missing.to_numpy() > 0, np.arange(len(rows))
    figure, axes = panels(2, height=1.8 + 0.4 * len(rows), sharey=True)
    series = (
        ("payment_change", "payment, change in EUR", "+,.0f"),
        (f"{price}_change", f"mean {PRICES[price]}, change in EUR/MW", "+,.2f"),
    )
    for axis, (column, label, form) in zip(axes, series, strict=True):
        values = rows[column].to_numpy(dtype=float)
        kinds = (~partial, "", colour(0), None), (partial, "//", colour(5), _partial_label(result))
        for own, hatch, tint, name in kinds:
            if own.any():
                widths = np.nan_to_num(values[own])
                bars = axis.barh(places[own], widths, 0.6, color=tint, hatch=hatch, edgecolor="white", label=name)
                texts = ["unknown" if np.isnan(value) else format(value, form) for value in values[own]]
                axis.bar_label(bars, texts, padding=3, fontsize=9)
        axis.axvline(0, color=INK, lw=0.8)
        axis.use_sticky_edges = False
        axis.margins(x=0.3)
        axis.locator_params(axis="x", nbins=4)
        axis.xaxis.set_major_formatter("{x:,.10g}")
        axis.set_xlabel(label)
    covered = [
        f"\n{compared:,} of {count(compared + beyond, 'auction')}" if beyond else ""
        for compared, beyond in zip(rows["compared"], missing, strict=True)
    ]
    axes[0].set_yticks(places, [plain(name) + part for name, part in zip(rows["scenario"], covered, strict=True)])
    axes[0].set_ylim(len(rows) - 0.4, -0.6)
    legend_below(figure)
    return figure


def _most_moved(result: "Study", scenarios: list[str], count: int) -> list[str]:
    rows = result.zone_summary[result.zone_summary["scenario"].isin(scenarios)]
    moves = (
        rows["estimated_" * has_estimates(result) + "mean_price_change"].abs().groupby(rows["zone"], sort=False).max()
    )
    return list(moves.sort_values(ascending=False, kind="stable").index[:count])


def sweep_plot(result: "Study", sweep: pd.DataFrame) -> "Figure":
    """Along the first parameter, with one line for each combination of the others."""
    first = sweep["parameter"].iloc[0]
    along = sweep[sweep["parameter"] == first].set_index("scenario")["value"]
    along = along.map(lambda value: plain(str(value), 14) if isinstance(value, str | bool) else value)
    rest = sweep[sweep["parameter"] != first]
    lines = (rest["parameter"] + "=" + rest["value"].astype(str)).groupby(rest["scenario"]).agg(", ".join)
    summary, price = result.summary.assign(left_out=left_out(result)).set_index("scenario"), price_column(result)
    zone = _most_moved(result, list(along.index), 1)[0]
    prices = result.zone_summary[result.zone_summary["zone"] == zone].set_index("scenario")
    series = {
        "payment, % against the base": (summary, "payment_change_pct"),
        f"{PRICES[price]}, change in EUR/MW": (summary, f"{price}_change"),
        f"{plain(zone, 12)} price, change in EUR/MW": (prices, "mean_price_change"),
    }
    figure, axes = panels(3)
    estimated = has_estimates(result) and summary.loc[along.index, "estimated"].any()
    for axis, (title, (table, column)) in zip(axes, series.items(), strict=True):
        for position, (label, points) in enumerate(along.groupby(lines.reindex(along.index).fillna(""), sort=False)):
            x, y = points.to_numpy(), table[column].reindex(points.index).to_numpy(dtype=float)
            name = plain(str(label)) if label and position < 9 else None
            axis.plot(list(x), y, "o-", markersize=4, color=colour(position), label=name)
            partial = summary.loc[points.index, "left_out"].to_numpy() > 0
            axis.plot(list(x[partial]), y[partial], "x", markersize=10, color=colour(position))
            if estimated:
                far = summary.loc[points.index, "extrapolated"].to_numpy() > 0
                draw_band(axis, x, table.reindex(points.index), column, far, colour(position))
        axis.set_title(title, fontsize=10)
        axis.set_xlabel(plain(first))
    if estimated:
        axes[0].plot([], [], "o-", markersize=4, color=INK, label="without estimates")
    if summary.loc[along.index, "left_out"].any():
        axes[0].plot([], [], "x", markersize=10, color=INK, label=_partial_label(result))
    legend_below(figure)
    return figure


def duration_plot(result: "Study", scenarios: list[str]) -> "Figure":
    """A row of panels for each set of auctions that some scenarios share with the base, which comes first."""
    base, compared = scenarios[0], result.auctions.dropna(subset="payment_change")
    by_auctions: dict[tuple[str, ...], list[str]] = {}
    for name in scenarios[1:] or scenarios:
        by_auctions.setdefault(tuple(compared.loc[compared["scenario"] == name, "auction"]), []).append(name)
    sources = [("cross-border price", result.auctions, "cross_border_price")]
    if as_bid := bool(result._as_bid.any()):
        sources = [("mean price paid", result.auctions, "mean_price_paid")]
    for zone in _most_moved(result, scenarios, 2):
        sources.append(
            (plain(zone, 24) + ", highest price paid" * as_bid, result.zones[result.zones["zone"] == zone], "price")
        )
    height = 3.2 if len(by_auctions) == 1 else 2.5
    figure, axes = panels(len(sources) * len(by_auctions), len(sources), height)
    total = result.auctions["auction"].nunique()
    for axis, ((auctions, names), (title, table, column)) in zip(
        axes, product(by_auctions.items(), sources), strict=True
    ):
        rows = table[table["auction"].isin(auctions)]
        for name in dict.fromkeys([base, *names]):
            prices = np.sort(rows.loc[rows["scenario"] == name, column].dropna())[::-1]
            if len(prices):
                position = scenarios.index(name)
                x, y = np.linspace(0, 100, len(prices) + 1), np.append(prices[0], prices)
                axis.step(x, y, color=colour(position), lw=1.2 if position else 2.6, label=plain(name, 48))
        share = "auctions" if len(auctions) == total else f"the {count(len(auctions), 'compared auction')}"
        axis.set(xlabel=f"% of {share}", ylim=(0, None))
        axis.set_title(title, fontsize=10)
    for axis in axes[:: len(sources)]:
        axis.set_ylabel("EUR/MW")
    legend_below(figure)
    return figure
