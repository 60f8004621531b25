"""A what-if study's scenarios against its base."""

from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.colours import (
    COLOURS,
    GREY,
    INK,
    colours_in_order,
)
from fcr_opt.report.parts.phrases import count
from fcr_opt.report.parts.style import (
    first_of,
    label_axes,
    legend_below,
    panels,
    plain,
    short_euros,
    titled,
    wrapped,
)
from fcr_opt.report.plots.whatif.estimates import (
    MOST_BARS,
    PRICES,
    bar_colours,
    change_series,
    colours_of,
    draw_band,
    estimates_plot,
)
from fcr_opt.report.plots.whatif.sweep_units import swept_unit
from fcr_opt.report.summaries.study import has_estimates, left_out, price_column

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.whatif.result import Study


_PARTIAL = "leaves out auctions beyond the published book"
_PALE = 0.35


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
    figure = estimates_plot(result) if has_estimates(result) else changes_plot(result)
    return titled(figure, heading + first_of(MOST_BARS, len(result.summary) - 1, "scenarios"))


def changes_plot(result: "Study") -> "Figure":
    rows = result.summary.iloc[1 : 1 + MOST_BARS]
    missing = left_out(result)[rows.index]
    partial, places = missing.to_numpy() > 0, np.arange(len(rows))
    tints = bar_colours(result, rows)
    figure, axes = panels(2, height=1.8 + 0.5 * len(rows), sharey=True)
    for axis, (column, label, form) in zip(axes, change_series(result), strict=True):
        values = rows[column].to_numpy(dtype=float)
        bars = axis.barh(places, np.nan_to_num(values), 0.6, color=list(tints))
        texts = ["unknown" if np.isnan(value) else format(value, form) for value in values]
        axis.bar_label(bars, texts, padding=3, fontsize=9)
        for place in places[partial]:
            bars[place].set_alpha(_PALE)
        if partial.any():
            axis.fill([], [], color=GREY, alpha=_PALE, lw=0, label=f"pale: {_partial_label(result)}")
        axis.axvline(0, color=INK, lw=0.8)
        axis.use_sticky_edges = False
        axis.margins(x=0.45)
        if not np.nan_to_num(values).any():
            axis.set_xlim(-1, 1)
        axis.locator_params(axis="x", nbins=4)
        axis.xaxis.set_major_formatter(short_euros)
        axis.set_xlabel(label)
    covered = [
        f"\n{compared:,} of {count(compared + beyond, 'auction')}" if beyond else ""
        for compared, beyond in zip(rows["compared"], missing, strict=True)
    ]
    axes[0].set_yticks(places, [wrapped(name) + part for name, part in zip(rows["scenario"], covered, strict=True)])
    axes[0].set(ylim=(len(rows) - 0.4, -0.6), ylabel="scenario")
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
        ("payment", "%"): (summary, "payment_change_pct"),
        (f"mean {PRICES[price]}", "EUR/MW"): (summary, f"{price}_change"),
        (f"mean price in {plain(zone, 12)}", "EUR/MW"): (prices, "mean_price_change"),
    }
    figure, axes = panels(3, height=3.8)
    curves = list(along.groupby(lines.reindex(along.index).fillna(""), sort=False))
    colours = colours_in_order(str(label) for label, _ in curves)
    swept = max((swept_unit(result, list(points.index)) for _, points in curves), key=len)
    estimated = has_estimates(result) and summary.loc[along.index, "estimated"].any()
    for axis, ((title, unit), (table, column)) in zip(axes, series.items(), strict=True):
        for position, (label, points) in enumerate(curves):
            x, y = points.to_numpy(), table[column].reindex(points.index).to_numpy(dtype=float)
            name, tint = plain(str(label)) if label and position < len(COLOURS) else None, colours[str(label)]
            axis.plot(list(x), y, "o-", markersize=4, color=tint, label=name)
            partial = summary.loc[points.index, "left_out"].to_numpy() > 0
            axis.plot(list(x[partial]), y[partial], "x", markersize=10, color=tint)
            if estimated:
                far = summary.loc[points.index, "extrapolated"].to_numpy() > 0
                draw_band(axis, x, table.reindex(points.index), column, far, tint)
        axis.set_title(title, fontsize=10)
        axis.set(xlabel=plain(first, 20) + f" ({swept})" * bool(swept), ylabel=f"change against the base ({unit})")
    if estimated:
        axes[0].plot([], [], "o-", markersize=4, color=INK, label="without estimates")
    if (summary.loc[along.index, ["left_out", "compared"]] > 0).all(axis=1).any():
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
    as_bid = bool(result.as_bid.any())
    if not result.has_cross_border_price:
        sources = [("mean price paid", result.auctions, "mean_price_paid")]
    for zone in _most_moved(result, scenarios, 2):
        sources.append(
            (plain(zone, 24) + ", highest price paid" * as_bid, result.zones[result.zones["zone"] == zone], "price")
        )
    height = 3.2 if len(by_auctions) == 1 else 2.5
    figure, axes = panels(len(sources) * len(by_auctions), len(sources), height)
    total, colours = result.auctions["auction"].nunique(), colours_of(result)
    for axis, ((auctions, names), (title, table, column)) in zip(
        axes, product(by_auctions.items(), sources), strict=True
    ):
        rows = table[table["auction"].isin(auctions)]
        for name in dict.fromkeys([base, *names]):
            prices = np.sort(rows.loc[rows["scenario"] == name, column].dropna())[::-1]
            if len(prices):
                x, y = np.linspace(0, 100, len(prices) + 1), np.append(prices[0], prices)
                axis.step(x, y, color=colours[name], lw=2.6 if name == base else 1.2, label=plain(name, 48))
        share = "the auctions" if len(auctions) == total else count(len(auctions), "compared auction")
        axis.set(xlabel=f"share of {share} (%)", ylim=(0, None))
        axis.set_title(title, fontsize=10)
    label_axes(axes, y="price (EUR/MW)")
    legend_below(figure)
    return figure
