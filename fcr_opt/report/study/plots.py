"""A study's scenarios against its base, with estimates set apart from exact figures."""

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fcr_opt.market.display import counted
from fcr_opt.report.parts import style
from fcr_opt.report.parts.cells import ESTIMATE
from fcr_opt.report.parts.colours import COLOURS, GREY, INK, colours_in_order
from fcr_opt.report.parts.columns import band_of
from fcr_opt.report.parts.phrases import rounded
from fcr_opt.report.study.scenarios import Scenarios
from fcr_opt.report.study.sweep_units import swept_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_BARS = 30
_PALE, _PARTIAL = 0.35, "leaves out auctions that have no figures"


def changes_plot(scenarios: Scenarios) -> "Figure":
    """Two bars for each scenario. A figure stands above its bar, so as not to be taken for an end of its band."""
    rows = scenarios.others.head(MOST_BARS)
    places, compared = np.arange(len(rows)), rows[f"{scenarios.prefix}compared"].to_numpy()
    estimated, far = (rows[name].to_numpy() > 0 for name in ("estimated", "extrapolated"))
    axes, tints = (
        style.panels(2, height=1.8 + 0.62 * len(rows), sharey=True),
        list(rows["scenario"].map(scenarios.colours)),
    )
    series = {
        "payment_change": ("change in payment (EUR)", "+,.0f"),
        f"{scenarios.price}_change": (f"change in mean\n{scenarios.price_name} ({scenarios.unit})", "+,.2f"),
    }
    for axis, (column, (label, form)) in zip(axes, series.items(), strict=True):
        figures = rows[band_of(column) if scenarios.estimated else [column] * 3].astype(float)
        bars = style.bars(axis, places, figures, estimated, height=0.36, color=tints)
        for place, (value, low, high) in enumerate(figures.to_numpy()):
            text = "unknown" if np.isnan(value) else format(value, form)
            if estimated[place] and not np.isnan(value):
                central, ends = rounded(value, low, high, sign="+")
                text = f"{ESTIMATE} {central} ({'untested: no band' if np.isnan(low) else ends})"
            if far[place]:
                bars[place].set_hatch(style.EXTRAPOLATED_HATCH)
                axis.fill([], [], fc="white", ec=INK, hatch=style.EXTRAPOLATED_HATCH, label="partly extrapolated")
            if compared[place] < scenarios.auctions:
                bars[place].set_alpha(_PALE)
                axis.fill([], [], color=GREY, alpha=_PALE, lw=0, label=f"pale: {_PARTIAL}")
            look: dict[str, Any] = {"fontsize": 9, "bbox": {"fc": "white", "lw": 0, "pad": 0.5}, "in_layout": False}
            axis.text(0.01, place - 0.25, text, transform=axis.get_yaxis_transform(), **look)
        axis.axvline(0, color=INK, lw=0.8)
        left, right = min(0, np.nan_to_num(figures).min()), max(0, np.nan_to_num(figures).max())
        margin = 0.05 * (right - left) or 1
        axis.set(xlabel=label, xlim=(left - margin, right + margin), ylim=(len(rows) - 0.6, -0.6))
        axis.locator_params(axis="x", nbins=4)
        axis.xaxis.set_major_formatter(style.short_euros)
    labels = []
    for (name, against, guessed, beyond), known in zip(
        rows[["scenario", "against", "estimated", "extrapolated"]].values, compared, strict=True
    ):
        lines = {
            style.wrapped(name): True,
            f"against {style.plain(against, 18)}": against != scenarios.base["scenario"],
            f"{known:,} of {counted(scenarios.auctions, 'auction')}": known < scenarios.auctions,
            f"{guessed:,} of {known:,} estimated": guessed,
            f"{beyond:,} extrapolated": beyond,
        }
        labels.append("\n".join(line for line, applies in lines.items() if applies))
    axes[0].set_yticks(places, labels)
    return style.finished(axes, y="scenario")


def sweep_plot(scenarios: Scenarios, sweep: pd.DataFrame) -> "Figure":
    """Along the first parameter, with one line for each combination of the others."""
    study, first = scenarios.study, sweep["parameter"].iloc[0]
    along, rest = sweep[sweep["parameter"] == first].set_index("scenario")["value"], sweep[sweep["parameter"] != first]
    along = along.map(lambda value: style.plain(str(value), 14) if isinstance(value, str | bool) else value)
    lines = (rest["parameter"] + "=" + rest["value"].astype(str)).groupby(rest["scenario"]).agg(", ".join)
    curves = {str(name): points for name, points in along.groupby(lines.reindex(along.index).fillna(""), sort=False)}
    summary, zone = scenarios.summary.set_index("scenario"), scenarios.most_moved_zones(list(along.index))[0]
    prices = study.zone_summary[study.zone_summary["zone"] == zone].set_index("scenario")
    series = [
        ("payment", "%", summary, "payment_change_pct"),
        (f"mean {scenarios.price_name}", scenarios.unit, summary, f"{scenarios.price}_change"),
        (f"mean price in {style.plain(zone, 12)}", scenarios.unit, prices, "mean_price_change"),
    ]
    axes, estimated = style.panels(3), summary.loc[along.index, "estimated"].any()
    for axis, (title, unit, table, column) in zip(axes, series, strict=True):
        for position, (label, tint) in enumerate(colours_in_order(curves).items()):
            x, rows, counts = (
                curves[label].to_numpy(),
                table.reindex(curves[label].index),
                summary.loc[curves[label].index],
            )
            y, name = rows[column].to_numpy(dtype=float), style.plain(label) if position < len(COLOURS) else ""
            axis.plot(list(x), y, "o-", ms=4, color=tint, label=name or ("without estimates" if estimated else ""))
            if (partial := counts["compared"].between(1, scenarios.auctions - 1).to_numpy()).any():
                axis.plot(list(x[partial]), y[partial], "x", ms=10, color=tint, label=_PARTIAL)
            if estimated:
                _draw_estimate(axis, x, rows[band_of(column)], counts["extrapolated"].to_numpy() > 0, tint)
        axis.set(title=title, ylabel=f"change against {scenarios.reference} ({unit})")
    swept = max((swept_unit(scenarios, list(points.index)) for points in curves.values()), key=len)
    return style.finished(axes, x=style.plain(first, 20) + (f" ({swept})" if swept else ""))


def _draw_estimate(axis: "Axes", along: np.ndarray, figures: pd.DataFrame, far: np.ndarray, tint: str) -> None:
    central, low, high = figures.to_numpy(dtype=float).T
    look: dict[str, Any] = {"color": tint, "mfc": "white", "lw": 1, "zorder": 1.9}
    axis.fill_between(list(along), low, high, color=tint, alpha=0.15, lw=0)
    axis.plot(list(along), central, "o", ls=style.DASHED, ms=5, label="estimate, with its 80% band", **look)
    if far.any():
        axis.plot(list(along[far]), central[far], "^", ms=9, label="estimate, partly extrapolated", **look)


def duration_plot(scenarios: Scenarios, shown: list[str]) -> "Figure":
    """A row of panels for each set of auctions that some scenarios share with the base, which comes first."""
    study, base, compared = scenarios.study, shown[0], scenarios.study.auctions.dropna(subset="payment_change")
    by_auctions: dict[tuple[str, ...], list[str]] = {}
    for name in shown[1:] or shown:
        by_auctions.setdefault(tuple(compared.loc[compared["scenario"] == name, "auction"]), []).append(name)
    sources = [("cross-border price", study.auctions, "cross_border_price")]
    if not study.has_cross_border_price:
        sources = [("mean price paid", study.auctions, "mean_price_paid")]
    for zone in scenarios.most_moved_zones(shown)[:2]:
        title = style.plain(zone, 24) + (", highest price paid" if study.as_bid.any() else "")
        sources.append((title, study.zones[study.zones["zone"] == zone], "price"))
    axes = style.panels(len(sources) * len(by_auctions), len(sources))
    for axis, ((auctions, names), (title, table, column)) in zip(
        axes, product(by_auctions.items(), sources), strict=True
    ):
        rows = table[table["auction"].isin(auctions)]
        for name in dict.fromkeys([base, *names]):
            curve, width = _duration(rows.loc[rows["scenario"] == name, column]), 2.6 if name == base else 1.2
            axis.step(*curve, color=scenarios.colours[name], lw=width, label=style.plain(name, 48))
        share = "the auctions" if len(auctions) == scenarios.auctions else counted(len(auctions), "compared auction")
        axis.set(xlabel=f"share of {share} (%)", ylim=(0, None), title=title)
    return style.finished(axes, y=f"price ({scenarios.unit})")


def estimated_duration_plot(scenarios: Scenarios) -> "Figure":
    """A panel for each of a few scenarios, with the base. Without a cross-border price it shows the payment."""
    table, names = scenarios.study.auctions, scenarios.most_estimated
    column, label = "payment", "payment (EUR)"
    if scenarios.study.has_cross_border_price:
        column, label = "cross_border_price", f"cross-border price ({scenarios.unit})"
    axes = style.panels(max(1, len(names)))
    for axis, name in zip(axes, names, strict=False):
        compared = table.loc[(table["scenario"] == name) & table["estimated_payment_change"].notna(), "auction"]
        for shown in (scenarios.base["scenario"], name):
            rows, tint = table[(table["scenario"] == shown) & table["auction"].isin(compared)], scenarios.colours[shown]
            (share, central), (_, low), (_, high) = (_duration(rows[each]) for each in band_of(column))
            dashes, kind = (style.DASHED, "estimated") if rows["estimated"].any() else ("-", "exact")
            axis.step(share, central, dashes, color=tint, label=f"{style.plain(shown)}, {kind}")
            if rows["estimated"].any() and len(low) == len(high) == len(share):
                axis.fill_between(share, low, high, step="pre", color=tint, alpha=0.2, lw=0, label="80% band")
        axis.set(ylim=(0, None), title=style.wrapped(name))
        axis.yaxis.set_major_formatter(style.short_euros)
    return style.finished(axes, "share of the auctions (%)", label)


def _duration(values: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """The corners of a curve from the highest value down, against the share of the values in %."""
    ordered = np.sort(values.dropna().to_numpy(dtype=float))[::-1]
    heights = np.append(ordered[:1], ordered)
    return np.linspace(0, 100, len(heights)), heights
