"""The principal's revenue in both mechanisms, and the counterexample where they differ."""

from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.reduction.uniform import NEVER
from fcr_opt.report.parts.colours import (
    GREEN,
    INK,
    PINK,
    SKY,
)
from fcr_opt.report.parts.phrases import count
from fcr_opt.report.parts.style import (
    legend_below,
    panels,
    plain,
    short_euros,
    titled,
)
from fcr_opt.report.summaries.verification import answer, is_study

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from fcr_opt.reduction.counterexample import Counterexample
    from fcr_opt.studies.verify.findings import Finding
    from fcr_opt.studies.verify.result import Verification


_MOST_POINTS = 20_000  # distinct ones, of each kind


def plot(result: "Verification") -> "Figure":
    groups, example = _groups(result), result._shown and result._shown.counterexample
    figure, axes = panels(len(groups) + bool(example), height=5)
    for axis, (name, findings) in zip(axes, groups.items(), strict=False):
        _draw_revenues(axis, name, findings)
    if example:
        _draw_counterexample(
            axes[-1], example, f"a counterexample in {plain(example.auction.zones[example.seat.zone].name, 16)}"
        )
    legend_below(figure)
    return titled(figure, answer(result)[0])


def revenues_plot(result: "Verification") -> "Figure":
    groups = _groups(result)
    figure, axes = panels(len(groups), height=4)
    for axis, (name, findings) in zip(axes, groups.items(), strict=True):
        _draw_revenues(axis, name, findings)
    legend_below(figure)
    return figure


def counterexample_plot(example: "Counterexample") -> "Figure":
    """In the auction that it came from, and shrunk."""
    origin = example.origin or example
    figure, axes = panels(1 + bool(example.origin), height=4)
    _draw_counterexample(axes[0], origin, plain(origin.seat.others.name))
    if example.origin:
        _draw_counterexample(axes[1], example, "shrunk")
    legend_below(figure)
    return figure


def _groups(result: "Verification") -> dict[str, tuple["Finding", ...]]:
    groups = {"each scenario's own rules": result._counted, "the other rule set": result._beside}
    return {
        name if is_study(result) else f"{findings[0].subject.claim.design.rules} rules": findings
        for name, findings in groups.items()
        if findings
    }


def _draw_revenues(axis: "Axes", name: str, findings: tuple["Finding", ...]) -> None:
    revenues = np.concatenate([finding.revenues for finding in findings]) / 100
    missed = np.concatenate([finding.missed for finding in findings])
    for rows, style, label in ((~missed, ".", "holds"), (missed, "x", "fails")):
        points = np.unique(revenues[rows], axis=0)
        axis.plot(*points[:: 1 + len(points) // _MOST_POINTS].T, style, ms=5, label=label)
    top = revenues.max(initial=0)
    axis.plot([0, top], [0, top], color=INK, lw=0.6, zorder=1, label="equal revenue")
    axis.set(xscale="symlog", yscale="symlog")
    for side in (axis.xaxis, axis.yaxis):
        side.get_major_locator().set_params(numticks=5)  # type: ignore[call-arg]
        side.set_major_formatter(short_euros)
    axis.set(xlabel="revenue in the whole market (EUR)", ylabel="revenue against the thresholds (EUR)")
    axis.set_title(f"{name}\n{missed.sum():,} of {count(len(missed), 'check')} fail", fontsize=10)


def _draw_counterexample(axis: "Axes", example: "Counterexample", title: str) -> None:
    sales = {"whole market": example.actual, "against the thresholds": example.predicted}
    thresholds = np.where(example.theta == NEVER, np.nan, example.theta / 100)
    top = (
        1.3
        * max(1, example.bid[min(example.actual.mw, len(example.bid) - 1)], *(s.price for s in sales.values()))
        / 100
    )
    axis.stairs(thresholds.clip(max=top), baseline=None, lw=3, color=SKY, label="thresholds, cut at the top")
    axis.stairs((example.bid / 100).clip(max=top), baseline=None, lw=1.2, color=INK, label="bid")
    for (name, sale), marker, tint in zip(sales.items(), "o*", (GREEN, PINK), strict=True):
        axis.plot(sale.mw, sale.price / 100, marker, ms=12, color=tint, clip_on=False, zorder=3, label=name)
    axis.set(xlabel="the principal's volume (MW)", ylabel="price (EUR/MW)", ylim=(0, 1.02 * top))
    axis.locator_params(axis="x", integer=True, nbins=5)
    said = [f"{sale.mw:,} MW at {sale.price / 100:,.2f}" for sale in sales.values()]
    axis.set_title(f"{title}\n{said[0]}, not {said[1]}", fontsize=10)
