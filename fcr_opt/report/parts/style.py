"""One look for every plot. matplotlib is imported when the first is drawn."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#7f7f7f", "#8c564b")
"""Distinct also to colour-blind readers."""

INK = "#222222"
MOST_PRODUCTS = 24  # panels in one figure
_GAP_DAYS = 7  # a longer hole in the history breaks a plotted line


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def plain(name: str, width: int = 40) -> str:
    """A user's name as a label: short, never read as mathematics, never hidden from a legend."""
    text = "".join(char if char.isprintable() else " " for char in name)
    text = text if len(text) <= width else text[: width - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def panels(
    count: int = 1, columns: int = 3, height: float = 3.2, *, sharex: bool = False, sharey: bool = False
) -> tuple["Figure", list["Axes"]]:
    """A page-wide figure with `count` axes. `height` is per row, in inches."""
    from fcr_opt.report.plots.figure import Plot

    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Plot(figsize=(10, height * rows), dpi=110, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, sharex=sharex, sharey=sharey).flat)
    for spare in axes[count:]:
        spare.remove()
    for axis in axes[:count]:
        axis.set_prop_cycle(color=COLOURS)
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(color="#e8e8e8", linewidth=0.7)
        axis.set_axisbelow(True)
        axis.tick_params(labelsize=9)
    return figure, axes[:count]


def legend_below(figure: "Figure") -> None:
    """One legend for all panels, with each label once."""
    entries: dict[str, Artist] = {}
    for axis in figure.axes:
        handles, labels = axis.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        columns = min(len(entries), max(1, 100 // (8 + max(map(len, entries)))))
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns, frameon=False)


def titled(figure: "Figure", title: str) -> "Figure":
    """Head a figure that stands alone, without a page's caption. The title may hold a user's names."""
    lines = textwrap.wrap(title, 100, max_lines=3, placeholder="…")
    figure.suptitle("\n".join(plain(line, 100) for line in lines), fontsize=12)
    return figure


def first_of(most: int, total: int, things: str) -> str:
    """The end of a title, if the figure leaves something out."""
    return f" (the first {most} of {total:,} {things})" if total > most else ""


def price_scale(axis: "Axes", usual: float, highest: float) -> None:
    """A y axis that is logarithmic above about half the usual price, so that a spike does not flatten the rest."""
    knee = 10.0 ** np.floor(np.log10(max(0.1, usual / 2)))
    top = 1.3 * max(highest, knee)
    axis.set_yscale("symlog", linthresh=knee, linscale=0.4)
    axis.set_ylim(0, top)
    ticks = knee * np.outer(10.0 ** np.arange(9), (1, 2, 5) if highest < 100 * knee else (1,)).ravel()
    axis.set_yticks([0, *ticks[ticks <= top]])
    axis.yaxis.set_major_formatter("{x:,g}")


def along_time(
    axis: "Axes", rows: pd.DataFrame, counter: str = "round", label: str = "round"
) -> tuple[np.ndarray, pd.DataFrame]:
    """Label the axis with the `date` column, or else with `counter`, and return the places with their rows.

    Each gap between dates gets an empty row, so that no line spans it.
    """
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    if len(rows) < 4 or rows["date"].isna().any():
        axis.locator_params(axis="x", nbins=6, integer=True, min_n_ticks=1)
        axis.set_xlabel(label)
        return rows[counter].to_numpy(), rows
    locator = AutoDateLocator(minticks=2, maxticks=7)
    axis.xaxis.set_major_locator(locator)
    axis.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))
    before_gaps = rows["date"][rows["date"].diff(-1) < pd.Timedelta(days=-_GAP_DAYS)]
    if len(before_gaps):
        rows = pd.concat([rows, pd.DataFrame({"date": before_gaps + pd.Timedelta(days=1)})]).sort_values("date")
    return rows["date"].to_numpy(), rows
