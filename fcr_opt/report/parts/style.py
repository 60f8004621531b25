"""One look for every plot. matplotlib is imported when the first is drawn.

Dashed lines, hatched bars and hollow dots are for estimates, and for nothing else. A limit, a cost or another line of
reference is dotted or dash-dotted.
"""

import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from fcr_opt.report.parts.colours import COLOURS, INK, marker_of, place_of
from fcr_opt.report.parts.phrases import span

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

DASHED, HATCH = "--", "////"
EXTRAPOLATED_HATCH = "xxxx"
REFERENCE: dict[str, Any] = {"color": INK, "ls": ":", "lw": 1.2}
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


def panels(count: int = 1, columns: int = 3, height: float = 0, **shared: Any) -> list["Axes"]:
    """The axes of a page-wide figure. `height` is per row, in inches."""
    from fcr_opt.report.parts.figure import Plot

    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Plot(figsize=(9, rows * (height or (2.6 if rows > 1 else 3.8))), dpi=130, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    for axis in axes[:count]:
        axis.set_prop_cycle(color=COLOURS)
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(color="#e8e8e8", linewidth=0.7)
        axis.set_axisbelow(True)
        axis.tick_params(labelsize=9)
    return axes[:count]


def finished(axes: Sequence["Axes"], x: str = "", y: str = "") -> "Figure":
    """The figure with one legend, x under the lowest panel of each column, and y beside the first of each row."""
    figure, columns = cast("Figure", axes[0].figure), _columns(axes[0])
    for axis in axes[-columns:] if x else ():
        axis.set_xlabel(x)
        axis.tick_params(labelbottom=True)
    for axis in axes[::columns] if y else ():
        axis.set_ylabel(y)
    for axis in axes:
        axis.title.set_fontsize(10)
    entries = {label: line for axis in axes for line, label in zip(*axis.get_legend_handles_labels(), strict=True)}
    if entries:
        columns = min(len(entries), max(1, _LEGEND_WIDTH // (6 + max(map(len, entries)))))
        columns = -(-len(entries) // -(-len(entries) // columns))  # the fewest that need no more rows
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns, frameon=False)
    return figure


def _columns(axis: "Axes") -> int:
    spec = axis.get_subplotspec()
    return spec.get_gridspec().ncols if spec else 1


def named_line(
    axis: "Axes", x: Any, y: Any, name: str, colour: str, band: Iterable[Any] = (), estimated: bool = False
) -> None:
    """One of several curves. Its markers tell it apart in black and white, and where curves meet."""
    step = max(1, len(x) // 7)
    look: dict[str, Any] = {"marker": marker_of(colour), "ms": 4.5, "label": plain(name)}
    if estimated:
        look |= {"ls": DASHED, "mfc": "white", "label": f"{plain(name)}, estimated"}
    width = 2.8 if name == "truthful" else 1.3  # the yardstick, on which a learner often lies
    axis.plot(x, y, color=colour, lw=width, markevery=(place_of(colour) * step * 3 // 8 % step, step), **look)
    if band:
        axis.fill_between(x, *band, color=colour, alpha=0.18, lw=0)


def bars(axis: "Axes", places: np.ndarray, figures: pd.DataFrame, estimated: np.ndarray, **look: Any) -> list[Any]:
    """`figures` has the bars' lengths and the ends of their bands. An estimate is hatched, with its band as a line."""
    central, low, high = figures.to_numpy(dtype=float).T
    drawn = list(axis.barh(places, np.nan_to_num(central), edgecolor=look["color"], **look))
    for position in np.flatnonzero(estimated):
        drawn[position].set(facecolor="white", hatch=HATCH)
    if estimated.any():
        axis.fill([], [], facecolor="white", edgecolor=INK, hatch=HATCH, label="estimated")
    if (banded := estimated & ~np.isnan(low)).any():
        axis.hlines(places[banded], low[banded], high[banded], color=INK, lw=1.4, label="80% band")
    axis.grid(axis="y", visible=False)
    return drawn


def short_euros(euros: float, _: object = None) -> str:
    """A tick's label, such as 250k."""
    size, letter = (1e6, "M") if abs(euros) >= 1e6 else (1e3, "k") if abs(euros) >= 1e3 else (1, "")
    return f"{round(euros / size, 6) + 0.0:,g}{letter}"


def titled(figure: "Figure", title: str) -> "Figure":
    """Head a figure that stands alone, without a page's caption. The title may hold a user's names."""
    lines = textwrap.wrap(title, 90, max_lines=3, placeholder="…")
    figure.suptitle("\n".join(plain(line, 100) for line in lines), fontsize=12)
    return figure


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
    most = max(4, 10 // _columns(axis))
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
