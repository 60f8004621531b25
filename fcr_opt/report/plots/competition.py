"""A competition's prices, mark-ups and profits over the rounds."""

from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.report.parts.colours import (
    COLOURS,
    colours_in_order,
)
from fcr_opt.report.parts.phrases import count
from fcr_opt.report.parts.style import (
    first_of,
    label_axes,
    legend_below,
    named_line,
    panels,
    plain,
    titled,
)
from fcr_opt.report.summaries.competition import of_base

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.studies.compete.result import Competition

MOST_LINES = len(COLOURS)
MOST_ZONES = 12


def plot(result: "Competition") -> "Figure":
    more = first_of(MOST_LINES, len(result.summary), "scenarios")
    return titled(price_plot(result), f"Price as the providers learn, over {count(result.runs, 'run')}{more}")


def price_plot(result: "Competition") -> "Figure":
    figure, (price, markup) = panels(2, height=4.0)
    for name, curve in _first(result.curves, "scenario", MOST_LINES):
        label, tint = name if len(result.summary) > 1 else "learners", _colour(result, name)
        _with_band(price, curve, "price", tint, label)
        _at_cost(price, curve, tint, label)
        _with_band(markup, curve, "markup", tint, label)
    price.set_ylabel("mean price paid (EUR/MW)")
    markup.set_ylabel("rise over bidding at cost (EUR/MW)")
    return _finished(figure)


def zone_plot(result: "Competition") -> "Figure":
    zones = _first(result.zone_curves, "zone", MOST_ZONES)
    figure, axes = panels(len(zones), height=2.8 if len(zones) > 3 else 3.6)
    scenarios = result.summary["scenario"].tolist()[:MOST_LINES]
    for axis, (zone, rows) in zip(axes, zones, strict=True):
        for name in scenarios:
            curve, label = rows[rows["scenario"] == name], name if len(scenarios) > 1 else "learners"
            _with_band(axis, curve, "price", _colour(result, name), label)
            _at_cost(axis, curve, _colour(result, name), label)
        axis.set_title(plain(zone, 28), fontsize=10)
    label_axes(axes, y="price (EUR/MW)")
    return _finished(figure)


def provider_plot(result: "Competition") -> "Figure":
    figure, (asked, profit) = panels(2, height=4.0)
    colours = colours_in_order(result.provider_curves["provider"].unique())
    for name, curve in _first(of_base(result.provider_curves), "provider", MOST_LINES):
        for axis, column in ((asked, "bid_markup"), (profit, "profit")):
            axis.plot(curve["round"], curve[column], **named_line(name, colours[name], len(curve)))
    asked.set_ylabel("mean bid above cost (EUR/MW)")
    profit.set_ylabel("profit per round (EUR)")
    return _finished(figure)


def _colour(result: "Competition", scenario: str) -> str:
    return colours_in_order(result.summary["scenario"])[scenario]


def _first(table: pd.DataFrame, key: str, most: int) -> list[tuple[str, pd.DataFrame]]:
    return [(name, table[table[key] == name]) for name in table[key].unique()[:most]]


def _with_band(axis: "Axes", curve: pd.DataFrame, column: str, tint: str, label: str) -> None:
    axis.plot(curve["round"], curve[column], **named_line(label, tint, len(curve)))
    low, high = curve[f"{column}_low"], curve[f"{column}_high"]
    axis.fill_between(curve["round"], low, high, color=tint, alpha=0.18, lw=0)


def _at_cost(axis: "Axes", curve: pd.DataFrame, tint: str, label: str) -> None:
    text = "everyone at cost" if label == "learners" else f"{plain(label, 30)}, at cost"
    axis.plot(curve["round"], curve["price_at_cost"], ":", color=tint, lw=1.4, label=text)


def _finished(figure: "Figure") -> "Figure":
    for axis in figure.axes:
        axis.set_xlabel("round")
        axis.locator_params(axis="x", nbins=5, integer=True, min_n_ticks=1)
        bottom, top = axis.get_ylim()
        axis.set_ylim(min(0, bottom), top + 0.05 * abs(top))
    legend_below(figure)
    return figure
