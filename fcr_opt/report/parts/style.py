"""One look for every plot. matplotlib is imported when the first is drawn.

Dashed lines, hatched bars and hollow dots are for estimates, and for nothing else. A limit, a cost or another line of
reference is dotted or dash-dotted.
"""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from fcr_opt.report.parts.colours import COLOURS, marker_of, place_of
from fcr_opt.report.parts.phrases import span

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DASHED, HATCH = "--", "////"
EXTRAPOLATED_HATCH = "xxxx"
MOST_PRODUCTS = 24  # panels in one figure
_LEGEND_WIDTH = 104  # characters
_MOST_DAYS = 140  # a longer history has its ticks at months
_GAP_DAYS = 7  # a longer hole in the history breaks a plotted line


def plain(name: str, width: int = 40) -> str:
    """A user's name as a label: short, never read as mathematics, never hidden from a legend."""
    text = "".join(char if char.isprintable() else " " for char in name)
    text = text if len(text) <= width else text[: width - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def wrapped(name: str, width: int = 24) -> str:
    """A user's name as a label of at most two lines."""
    return "\n".join(plain(line) for line in textwrap.wrap(name, width, max_lines=2, placeholder="…"))


def panels(
    count: int = 1, columns: int = 3, height: float = 3.2, *, sharex: bool = False, sharey: bool = False
) -> tuple["Figure", list["Axes"]]:
    """A page-wide figure with `count` axes. `height` is per row, in inches."""
    from fcr_opt.report.plots.figure import Plot

    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Plot(figsize=(9, height * rows * 0.95), dpi=130, layout="constrained")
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


def label_axes(axes: Sequence["Axes"], x: str | None = None, y: str | None = None) -> None:
    """Label panels of one kind: x under the lowest of each column, and y beside the first of each row."""
    spec = axes[0].get_subplotspec()
    columns = spec.get_gridspec().ncols if spec else 1
    if x:
        for axis in axes[-columns:]:
            axis.set_xlabel(x)
            axis.tick_params(labelbottom=True)
    if y:
        for axis in axes[::columns]:
            axis.set_ylabel(y)


def named_line(name: str, colour: str, points: int, estimated: bool = False) -> dict[str, Any]:
    """How to draw one of several named curves. Its markers tell it apart in black and white, and where curves meet."""
    step = max(1, points // 7)
    marks = {"marker": marker_of(colour), "ms": 4.5, "markevery": (place_of(colour) * step * 3 // 8 % step, step)}
    kind = {"ls": DASHED, "mfc": "white"} if estimated else {}
    width = 2.8 if name == "truthful" else 1.3  # the yardstick, on which a learner often lies
    label = f"{plain(name)}, estimated" if estimated else plain(name)
    return {"color": colour, "lw": width, "label": label, **marks, **kind}


def short_euros(euros: float, _: object = None) -> str:
    """A tick's label, such as 250k."""
    size, letter = (1e6, "M") if abs(euros) >= 1e6 else (1e3, "k") if abs(euros) >= 1e3 else (1, "")
    return f"{round(euros / size, 6) + 0.0:,g}{letter}"


def legend_below(figure: "Figure") -> None:
    """One legend for all panels, with each label once."""
    entries: dict[str, Artist] = {}
    for axis in figure.axes:
        handles, labels = axis.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        columns = min(len(entries), max(1, _LEGEND_WIDTH // (6 + max(map(len, entries)))))
        columns = -(-len(entries) // -(-len(entries) // columns))  # the fewest that need no more rows
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns, frameon=False)


def titled(figure: "Figure", title: str) -> "Figure":
    """Head a figure that stands alone, without a page's caption. The title may hold a user's names."""
    lines = textwrap.wrap(title, 90, max_lines=3, placeholder="…")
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
    if rows["date"].isna().any():
        axis.locator_params(axis="x", nbins=6, integer=True, min_n_ticks=1)
        axis.set_xlabel(label)
        return rows[counter].to_numpy(), rows
    _tick_dates(axis, rows["date"].min().normalize(), rows["date"].max().normalize())
    before_gaps = rows["date"][rows["date"].diff(-1) < pd.Timedelta(days=-_GAP_DAYS)]
    if len(before_gaps):
        rows = pd.concat([rows, pd.DataFrame({"date": before_gaps + np.timedelta64(1, "D")})]).sort_values("date")
    return rows["date"].to_numpy(), rows


def delivery_days(first: int, last: int) -> str:
    """The label of a time axis, from its first and last year."""
    return f"delivery day, {span(first, last, 'd')}"


def _tick_dates(axis: "Axes", first: pd.Timestamp, last: pd.Timestamp) -> None:
    spec = axis.get_subplotspec()
    most = max(4, 10 // (spec.get_gridspec().ncols if spec else 1))
    start, end = first.to_datetime64().astype("datetime64[D]"), last.to_datetime64().astype("datetime64[D]")
    one_day = np.timedelta64(1, "D")
    ticks, form = np.arange(start, end + one_day, one_day), "{0.day} {0:%b}"
    if len(ticks) > _MOST_DAYS:
        form, most = "{0:%b}\n{0.year}" if first.year < last.year else "{0:%b}", most + 1
    if len(ticks) > _MOST_DAYS / 2:
        ticks = ticks[ticks == ticks.astype("datetime64[M]")]
    ticks = ticks[:: -(-len(ticks) // most)]
    axis.set_xticks(ticks, [form.format(day) for day in ticks.tolist()])
    axis.set_xlabel(delivery_days(first.year, last.year))
    if start == end:
        axis.set_xlim(start - np.timedelta64(12, "h"), start + np.timedelta64(24, "h"))
