"""A simulation's regret over the rounds."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.report.parts.colours import INK, learner_colours
from fcr_opt.report.parts.phrases import count
from fcr_opt.report.parts.style import legend_below, named_line, panels, titled

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.simulation.run import Simulation


def plot(result: "Simulation") -> "Figure":
    runs = count(result.runs, "run")
    return titled(regret_plot(result.curves), f"Mean regret over {runs}, against {result.environment} synthetic bids")


def regret_plot(curves: pd.DataFrame) -> "Figure":
    figure, (linear, logarithmic) = panels(2, height=4.2)
    learners = list(curves.groupby("learner", sort=False))
    first, colours = learners[0][1], learner_colours(curves["learner"].unique())
    rounds = first["round"].to_numpy()
    anchor = max(2.0, rounds[-1] / 10)
    level = abs(float(np.interp(anchor, rounds, first["regret"]))) or 1.0
    for axis in (linear, logarithmic):
        for name, curve in learners:
            tint = colours[str(name)]
            axis.plot(rounds, curve["regret"], **named_line(str(name), tint, len(rounds)))
            axis.fill_between(rounds, curve["low"], curve["high"], color=tint, alpha=0.18, lw=0)
        for label, shape, dashes in (("√t", np.sqrt, "-."), ("log t", np.log, ":")):
            axis.plot(rounds, level * shape(rounds) / shape(anchor), dashes, color=INK, lw=1, label=label)
        axis.set(xlabel="round", ylabel="regret (EUR)")
    logarithmic.set_xscale("log")
    logarithmic.set_yscale("log", nonpositive="mask")
    logarithmic.set_ylim(bottom=max(logarithmic.get_ylim()[0], 0.1))
    for side in (logarithmic.xaxis, logarithmic.yaxis):
        side.set_major_formatter("{x:,g}")
    legend_below(figure)
    return figure
