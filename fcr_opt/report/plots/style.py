"""One look for every plot. Figures are made without pyplot, so no display or global state is involved."""

from typing import Any

from matplotlib.figure import Figure

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a3d9a", "#7f7f7f", "#8c564b")
"""Distinct also to colour-blind readers."""

INK = "#222222"


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def plain(name: str, width: int = 40) -> str:
    """A user's name as a label: short, never read as mathematics, never hidden from a legend."""
    text = "".join(char if char.isprintable() else " " for char in name)
    text = text if len(text) <= width else text[: width - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def panels(count: int = 1, columns: int = 3, height: float = 3.2, **shared: Any) -> tuple[Figure, list[Any]]:
    """A page-wide figure with `count` axes. `height` is per row, in inches; `sharex` and `sharey` pass on."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = Figure(figsize=(10, height * rows), dpi=110, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[count:]:
        spare.remove()
    for axis in axes[:count]:
        axis.set_prop_cycle(color=COLOURS)
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(color="#e8e8e8", linewidth=0.7)
        axis.set_axisbelow(True)
        axis.tick_params(labelsize=9)
    return figure, axes[:count]


def legend_below(figure: Any) -> None:
    """One legend for all panels, with each label once."""
    entries: dict[str, Any] = {}
    for axis in figure.axes:
        handles, labels = axis.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        columns = min(len(entries), max(1, 100 // (8 + max(map(len, entries)))))
        figure.legend(list(entries.values()), list(entries), loc="outside lower center", ncols=columns, frameon=False)
