"""The report of a simulation."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from fcr_opt.report.pages.page import Page
from fcr_opt.report.plots.style import INK, colour, legend_below, panels, plain
from fcr_opt.report.summaries.simulation import conclusion, describe
from fcr_opt.studies.simulation.run import Simulation


def simulation_page(result: Simulation) -> Page:
    page = Page("Simulated bidding", conclusion(result), result.notes)
    page.text(describe(result))
    page.heading("Regret")
    page.table(
        "regret",
        result.table,
        "Expected profit lost against the best fixed bid, in EUR: the mean over the runs, and the 2.5% and "
        "97.5% quantiles. Regret grows like t to the power of the exponent over the last nine tenths of "
        "the rounds: 1 is no learning and 0.5 is √t.",
    )
    page.figure(
        "regret",
        regret_plot(result.curves),
        "Mean regret with 2.5–97.5% bands, on linear and logarithmic axes. The reference curves are scaled "
        "to meet the first learner at a tenth of the rounds, so only their shapes matter.",
    )
    page.attach("regret_curves", result.curves)
    return page


def regret_plot(curves: pd.DataFrame) -> Figure:
    figure, (linear, logarithmic) = panels(2, height=4.2)
    learners = list(curves.groupby("learner", sort=False))
    first = learners[0][1]
    rounds = first["round"].to_numpy()
    anchor = max(2.0, rounds[-1] / 10)
    level = abs(float(np.interp(anchor, rounds, first["regret"]))) or 1.0
    for axis in (linear, logarithmic):
        for position, (name, curve) in enumerate(learners):
            axis.plot(
                rounds, curve["regret"], color=colour(position), label=plain(name), marker="." * (len(rounds) < 3)
            )
            axis.fill_between(rounds, curve["low"], curve["high"], color=colour(position), alpha=0.18, lw=0)
        for label, shape, dashes in (("√t", np.sqrt, "--"), ("log t", np.log, ":")):
            axis.plot(rounds, level * shape(rounds) / shape(anchor), dashes, color=INK, lw=1, label=label)
        axis.set_xlabel("round")
    linear.set_ylabel("regret, EUR")
    logarithmic.set_xscale("log")
    logarithmic.set_yscale("log", nonpositive="mask")
    logarithmic.set_ylim(bottom=max(logarithmic.get_ylim()[0], 0.1))
    legend_below(figure)
    return figure
