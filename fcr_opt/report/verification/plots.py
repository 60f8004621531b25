"""The principal's revenue in both mechanisms, and the counterexample where they differ."""

from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.market.display import counted
from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import GREEN, INK, PINK, SKY

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.reduction.counterexample import Counterexample
    from fcr_opt.studies.verify.findings import Finding

_MOST_POINTS = 20_000  # distinct ones, of each kind


def checks_plot(groups: dict[str, tuple["Finding", ...]], examples: dict[str, "Counterexample"]) -> "Figure":
    """By their titles, a panel for each group of findings and then one for each counterexample."""
    axes = style.panels(len(groups) + len(examples), height=4.2)
    for axis, (title, findings) in zip(axes, groups.items(), strict=False):
        _draw_revenues(axis, title, findings)
    for axis, (title, example) in zip(axes[len(groups) :], examples.items(), strict=True):
        _draw_counterexample(axis, title, example)
    return style.finished(axes)


def _draw_revenues(axis: "Axes", title: str, findings: tuple["Finding", ...]) -> None:
    revenues = np.concatenate([finding.revenues for finding in findings]) / 100
    missed = np.concatenate([finding.missed for finding in findings])
    for rows, marker, label in ((~missed, ".", "holds"), (missed, "x", "fails")):
        points = np.unique(revenues[rows], axis=0)
        axis.plot(*points[:: 1 + len(points) // _MOST_POINTS].T, marker, ms=5, label=label)
    top = revenues.max(initial=0)
    axis.plot([0, top], [0, top], color=INK, lw=0.6, zorder=1, label="equal revenue")
    axis.set(
        xscale="symlog", yscale="symlog", title=f"{title}\n{missed.sum():,} of {counted(len(missed), 'check')} fail"
    )
    axis.set(xlabel="revenue in the whole market (EUR)", ylabel="revenue against the thresholds (EUR)")
    for side in (axis.xaxis, axis.yaxis):
        side.get_major_locator().set_params(numticks=5)  # type: ignore[call-arg]
        side.set_major_formatter(style.short_euros)


def _draw_counterexample(axis: "Axes", title: str, example: "Counterexample") -> None:
    sales, bid = (example.actual, example.predicted), example.bid / 100
    top = 1.3 * max(0.01, bid[min(example.actual.mw, len(bid) - 1)], *(sale.price / 100 for sale in sales))
    thresholds = np.where(example.theta < 0, np.nan, example.theta / 100)
    axis.stairs(thresholds.clip(max=top), baseline=None, lw=3, color=SKY, label="thresholds, cut at the top")
    axis.stairs(bid.clip(max=top), baseline=None, lw=1.2, color=INK, label="bid")
    for sale, name, marker, tint in zip(
        sales, ("whole market", "against the thresholds"), "o*", (GREEN, PINK), strict=True
    ):
        axis.plot(sale.mw, sale.price / 100, marker, ms=12, color=tint, clip_on=False, zorder=3, label=name)
    unit = example.auction.reserve.price_unit
    axis.set(xlabel="the provider's volume (MW)", ylabel=f"price ({unit})", ylim=(0, 1.02 * top))
    axis.locator_params(axis="x", integer=True, nbins=5)
    results = ", not ".join(f"{sale.mw:,} MW at {sale.price / 100:,.2f}" for sale in sales)
    axis.set_title(f"{style.plain(title)}\n{results}")
