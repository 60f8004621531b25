"""The price rise from withholding in each zone, and what each provider could gain."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.colours import (
    GREY,
    INK,
    colours_in_order,
)
from fcr_opt.report.parts.style import (
    HATCH,
    first_of,
    legend_below,
    panels,
    short_euros,
    titled,
    wrapped,
)
from fcr_opt.report.summaries.market_power import conclusion, first_scenario

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.studies.market_power.result import MarketPower

_MOST_BARS = 15  # zones, providers or scenarios
_WIDEST_LINEAR = 50  # the highest rise over the usual one; past that, the axis is logarithmic


def plot(result: "MarketPower") -> "Figure":
    return titled(power_plot(result), conclusion(result)[0])


def power_plot(result: "MarketPower") -> "Figure":
    rises, providers = (first_scenario(result, table) for table in (result.withholding, result.providers))
    figure, axes = panels(1 + bool(len(providers)), height=5)
    _draw_rises(axes[0], rises, "zone")
    if len(providers):
        _draw_gains(axes[1], providers)
    legend_below(figure)
    return figure


def scenarios_plot(result: "MarketPower") -> "Figure":
    """Each scenario's zone with the highest rise."""
    rises = result.withholding.merge(result.summary[["scenario", "zone"]])
    figure, (axis,) = panels(height=min(7, 2 + 0.5 * len(result.summary)))
    _draw_rises(axis, rises.assign(scenario=rises["zone"] + " in " + rises["scenario"]), "scenario")
    legend_below(figure)
    return figure


def _draw_rises(axis: "Axes", rises: pd.DataFrame, key: str) -> None:
    names, amounts = rises[key].unique().tolist(), rises["mw"].unique().tolist()
    shown, height = names[:_MOST_BARS], 0.8 / len(amounts)
    colours = colours_in_order(amounts)
    for position, mw in enumerate(amounts):
        rows = rises[rises["mw"] == mw].set_index(key).loc[shown]
        places = np.arange(len(shown)) - 0.4 + (position + 0.5) * height
        _bars(axis, places, rows, "rise", height, [colours[mw]] * len(shown))
        axis.plot([], [], "s", color=colours[mw], label=f"{mw:,} MW withheld")
        for words, own in (
            (" falls short", rows["rise"].isna() & (rows["short_pct"] > 0)),
            (" no price", rows["rise"].isna() & (rows["short_pct"] == 0)),
            (" no rise", rows["rise_high"].eq(0)),
        ):
            for place in places[own]:
                axis.text(0, place, words, va="center", fontsize=8, color=colours[mw])
    if rises["rise_high"].fillna(rises["rise"]).max() > _WIDEST_LINEAR * max(1, rises["rise"].median()):
        axis.set_xscale("symlog", linthresh=1, linscale=0.5)
        axis.xaxis.set_major_formatter("{x:,g}")
    _name_bars(axis, shown, key + first_of(_MOST_BARS, len(names), f"{key}s"), "mean rise of the zone's price (EUR/MW)")


def _draw_gains(axis: "Axes", providers: pd.DataFrame) -> None:
    rows = providers.sort_values("gain", ascending=False, kind="stable").head(_MOST_BARS)
    _bars(axis, np.arange(len(rows)), rows, "gain", 0.7, [GREY] * len(rows))
    names = (rows["provider"] + np.where(rows["pivotal_pct"] > 0, " (pivotal)", "")).tolist()
    kind = "provider" + first_of(_MOST_BARS, len(providers), "providers")
    bound = ", at least" if rows["gain_is_lower_bound"].any() else ""
    _name_bars(axis, names, kind, f"most gained by withholding{bound}, in all (EUR)")
    axis.xaxis.set_major_formatter(short_euros)


def _bars(axis: "Axes", places: np.ndarray, rows: pd.DataFrame, column: str, height: float, tints: list[str]) -> None:
    """An exact figure is a solid bar. An estimate is hatched, with a line along its band."""
    estimated = rows["estimated_pct"].to_numpy() > 0
    bars = axis.barh(places, rows[column].fillna(0), 0.9 * height, color=tints, edgecolor=tints)
    for position in np.flatnonzero(estimated):
        bars[position].set(facecolor="white", hatch=HATCH)
    if estimated.any():
        ends = rows.loc[estimated, f"{column}_low"], rows.loc[estimated, f"{column}_high"]
        axis.hlines(places[estimated], *ends, color=INK, lw=1, label="80% band" if ends[0].notna().any() else "")
        axis.fill([], [], facecolor="white", edgecolor=INK, hatch=HATCH, label="estimated")


def _name_bars(axis: "Axes", names: list[str], kind: str, label: str) -> None:
    axis.set_yticks(range(len(names)), [wrapped(name, 26) for name in names])
    axis.set_ylim(len(names) - 0.5, -0.5)
    axis.set(xlabel=label, ylabel=kind)
    axis.set_xlim(min(0, axis.get_xlim()[0]) * bool(axis.dataLim.x0 < 0), max(1, axis.get_xlim()[1]))
    axis.grid(axis="y", visible=False)
