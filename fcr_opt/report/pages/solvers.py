"""The page for a solver benchmark."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fcr_opt.report.pages.page import Page
from fcr_opt.report.plots.style import colour, legend_below, panels, plain
from fcr_opt.report.summaries import benchmark as benchmark_words

if TYPE_CHECKING:
    from fcr_opt.studies.bench.run import Benchmark


def benchmark_page(result: "Benchmark") -> Page:
    page = Page("Solver benchmark", benchmark_words.conclusion(result), result.notes)
    caption = "Geometric mean of solve times, shifted by 1 s. A run that is not correct counts at the time limit."
    page.table("summary", result.summary, caption)
    page.heading("Performance profile")
    caption = "The share of instances solved correctly within a given factor of the fastest run on each."
    page.figure("performance_profile", _profile_plot(result.runs), caption)
    page.heading("By family")
    page.table("by_family", result.by_family)
    page.heading("Runs")
    page.table("runs", result.runs, hide=("family", "version", "payment", "fast_payment", "detail"), rows=200)
    return page


def performance_ratios(runs: pd.DataFrame) -> pd.Series:
    """Each run's solve time over the best on its instance; infinite for a run that is not correct."""
    seconds = runs["solve_seconds"].where(runs["check"] == "correct")
    return (seconds / seconds.groupby(runs["instance"]).transform("min")).fillna(np.inf)


def _profile_plot(runs: pd.DataFrame) -> Figure:
    ratios = performance_ratios(runs)
    right = 1.5 * max(2, ratios[np.isfinite(ratios)].to_numpy().max(initial=1))
    solvers = list(runs["solver"].unique())
    figure, (axis,) = panels(height=4.4)
    for (solver, formulation), own in ratios.groupby([runs["solver"], runs["formulation"]], sort=False):
        factors = np.array([1, *np.sort(own[np.isfinite(own)]), right])
        shares = [100 * (own <= factor).mean() for factor in factors]
        style = {
            "color": colour(solvers.index(solver)),
            "linestyle": "-" if formulation == "compact" else "--",
        }
        axis.step(factors, shares, where="post", label=plain(f"{solver}, {formulation}"), **style)
    axis.set(xscale="log", xlim=(1, right), ylim=(-2, 102), xlabel="times the fastest run", ylabel="% of instances")
    axis.xaxis.set_major_formatter("{x:g}")
    axis.xaxis.set_minor_formatter("{x:g}" if right < 10 else "")
    legend_below(figure)
    return figure
