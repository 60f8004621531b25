"""The page for a simulation."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.terms import opening
from fcr_opt.report.plots.simulation import regret_plot
from fcr_opt.report.summaries.simulation import conclusion, describe, title

if TYPE_CHECKING:
    from fcr_opt.studies.simulation.run import Simulation


def simulation_page(result: "Simulation") -> Page:
    page = opening(title(result), conclusion(result), result.notes, "learner feedback")
    page.text(describe(result))
    page.heading("Regret")
    page.table(
        "regret",
        result.table,
        "Expected profit lost against the best fixed bid: the mean over the runs, and the 2.5% and "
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
