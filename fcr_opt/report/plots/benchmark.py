"""The performance profile of a solver benchmark."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.colours import (
    colours_in_order,
)
from fcr_opt.report.parts.style import (
    label_axes,
    legend_below,
    panels,
    plain,
    titled,
)
from fcr_opt.report.summaries.benchmark import entrant

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.bench.run import Benchmark


def plot(result: "Benchmark") -> "Figure":
    return titled(profile_plot(result.runs), "Instances solved correctly within a factor of the fastest run")


def performance_ratios(runs: pd.DataFrame) -> pd.Series:
    """Each run's solve time over the best on its instance with its seed; infinite for a run that is not correct."""
    seconds = runs["solve_seconds"].where(runs["check"] == "correct")
    return (seconds / seconds.groupby([runs["instance"], runs["solver_seed"]]).transform("min")).fillna(np.inf)


def profile_plot(runs: pd.DataFrame) -> "Figure":
    ratios = performance_ratios(runs)
    right = 1.5 * max(2, ratios[np.isfinite(ratios)].to_numpy().max(initial=1))
    entrants = pd.Series(list(map(entrant, runs["solver"], runs["options"])), runs.index)
    colours = colours_in_order(entrants)
    figure, (axis,) = panels(height=4.4)
    for (solver, formulation), own in ratios.groupby([entrants, runs["formulation"]], sort=False):
        factors = np.array([1, *np.sort(own[np.isfinite(own)]), right])
        shares = [100 * (own <= factor).mean() for factor in factors]
        tint, dashes = colours[str(solver)], "-" if formulation == "compact" else "-."
        axis.step(
            factors, shares, where="post", color=tint, ls=dashes, label=f"{plain(str(solver), 80)}, {formulation}"
        )
    axis.set(xscale="log", xlim=(1, right), ylim=(-2, 102))
    label_axes([axis], "solve time over the fastest run's (ratio)", "instances solved (%)")
    axis.xaxis.set_major_formatter("{x:g}")
    axis.xaxis.set_minor_formatter("{x:g}" if right < 10 else "")
    legend_below(figure)
    return figure
