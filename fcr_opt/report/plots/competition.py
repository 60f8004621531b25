"""A competition's prices, mark-ups and profits over the rounds."""

from typing import TYPE_CHECKING

import pandas as pd

from fcr_opt.report.parts.phrases import count
from fcr_opt.report.parts.style import COLOURS, colour, first_of, legend_below, panels, plain, titled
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
    for position, (name, curve) in enumerate(_first(result.curves, "scenario", MOST_LINES)):
        label = name if len(result.summary) > 1 else "learners"
        _with_band(price, curve, "price", position, label)
        _at_cost(price, curve, position, label)
        _with_band(markup, curve, "markup", position, label)
    price.set_ylabel("price per MW bought, EUR/MW")
    markup.set_ylabel("mark-up over bidding at cost, EUR/MW")
    return _finished(figure)


def zone_plot(result: "Competition") -> "Figure":
    zones = _first(result.zone_curves, "zone", MOST_ZONES)
    figure, axes = panels(len(zones), height=2.8 if len(zones) > 3 else 3.6)
    scenarios = result.summary["scenario"].tolist()[:MOST_LINES]
    for axis, (zone, rows) in zip(axes, zones, strict=True):
        for position, name in enumerate(scenarios):
            curve, label = rows[rows["scenario"] == name], name if len(scenarios) > 1 else "learners"
            _with_band(axis, curve, "price", position, label)
            _at_cost(axis, curve, position, label)
        axis.set_title(plain(zone), fontsize=10)
        axis.set_ylabel("price, EUR/MW")
    return _finished(figure)


def provider_plot(result: "Competition") -> "Figure":
    figure, (asked, profit) = panels(2, height=4.0)
    for position, (name, curve) in enumerate(_first(of_base(result.provider_curves), "provider", MOST_LINES)):
        for axis, column in ((asked, "bid_markup"), (profit, "profit")):
            _line(axis, curve, column, position, name)
    asked.set_ylabel("mean bid above cost, EUR/MW")
    profit.set_ylabel("profit, EUR per round")
    return _finished(figure)


def _first(table: pd.DataFrame, key: str, most: int) -> list[tuple[str, pd.DataFrame]]:
    return [(name, table[table[key] == name]) for name in table[key].unique()[:most]]


def _line(axis: "Axes", curve: pd.DataFrame, column: str, position: int, label: str) -> None:
    axis.plot(curve["round"], curve[column], color=colour(position), label=plain(label), marker="." * (len(curve) < 3))


def _with_band(axis: "Axes", curve: pd.DataFrame, column: str, position: int, label: str) -> None:
    _line(axis, curve, column, position, label)
    low, high = curve[f"{column}_low"], curve[f"{column}_high"]
    axis.fill_between(curve["round"], low, high, color=colour(position), alpha=0.18, lw=0)


def _at_cost(axis: "Axes", curve: pd.DataFrame, position: int, label: str) -> None:
    text = "everyone at cost" if label == "learners" else f"{plain(label, 30)}, at cost"
    axis.plot(curve["round"], curve["price_at_cost"], "--", color=colour(position), lw=1, label=text)


def _finished(figure: "Figure") -> "Figure":
    for axis in figure.axes:
        axis.set_xlabel("round")
        axis.locator_params(axis="x", nbins=5, integer=True, min_n_ticks=1)
        axis.set_ylim(bottom=min(0, axis.get_ylim()[0]))
    legend_below(figure)
    return figure
