"""A simulation's regret, at its end and over the rounds."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.market.display import counted
from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import INK, learner_colours
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.phrases import span
from fcr_opt.report.parts.view import Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.simulation.run import Simulation


_MOST_PRICES = 12
_ENVIRONMENTS = {
    "uniform": "drawn uniformly from the grid, as in the paper",
    "gap": "at 0.7 nine times in ten, and else at 0.2",
    "switching": "in four spells, dear and cheap in turn",
    "adversarial": "all at 0.6 or all at 1, in an order built against following the leader",
    "cliff": "at 0.5, but with the dearest at 0.9 seven times in ten, and else at 0.6",
    "late-cliff": "at 0.5, but with the dearest at 1 after a fifth of the rounds",
    "price-taker": "all at one price from 0.2 to 0.8, which no bid can move",
}


class SimulationView(View["Simulation"]):
    terms = "learner feedback"
    sheet_names = "table curves"

    def title(self) -> str:
        return "Simulated bidding"

    def answer(self) -> str:
        result, best = self.result, self.result.table.nsmallest(1, "regret").iloc[0]
        who = f"{best['learner']} does best, and" if len(result.table) > 1 else best["learner"]
        return (
            f"Over {counted(result.rounds, 'round')} against synthetic rivals, {who} earns {abs(best['regret']):,.1f} "
            f"EUR {'less' if best['regret'] >= 0 else 'more'} than the {result.best_profit:,.1f} EUR of the best fixed "
            "bid."
        )

    def background(self) -> Iterator[str]:
        result, costs = self.result, self.result.costs
        prices = ", ".join(f"{price:g}" for price in result.best_bid[:_MOST_PRICES])
        yield (
            f"The best fixed bid, ({prices}{', ...' if len(result.best_bid) > _MOST_PRICES else ''}) {self.unit}, is "
            "the one that is expected to earn most if it is made in every round. What a learner, a program that adapts "
            "its bids, earns less than that is its regret."
        )
        yield (
            f"{counted(len(costs), 'unit')} of 1 MW at a cost of {span(costs[0], costs[-1], 'g')} {self.unit}, a price "
            f"step of {result.step:g}, {counted(result.rounds, 'round')} and {counted(result.runs, 'run')}. Opposing "
            f"bids are synthetic, {_ENVIRONMENTS[result.environment]}."
        )

    def listing(self, details: bool) -> Listing:
        yield Table(self.result.table, "Regret; low and high bound 95% of the runs")

    def fill(self, page: Page) -> None:
        caption = (
            "Mean regret with 2.5–97.5% bands, on linear and logarithmic axes. The reference curves are scaled "
            "to meet the first learner at a tenth of the rounds, so only their shapes matter."
        )
        page.figure("regret", self.regret_plot(), caption)
        caption = (
            "Expected profit lost against the best fixed bid: the mean over the runs, and the 2.5% and 97.5% "
            "quantiles. Regret grows like t to the power of the exponent over the last nine tenths of the rounds: 1 is "
            "no learning and 0.5 is √t."
        )
        page.table("regret", self.result.table, caption)
        page.attach(regret_curves=self.result.curves)

    def plot(self) -> "Figure":
        runs, environment = counted(self.result.runs, "run"), self.result.environment
        return style.titled(self.regret_plot(), f"Mean regret over {runs}, against {environment} synthetic bids")

    def regret_plot(self) -> "Figure":
        axes, curves = style.panels(2), dict(list(self.result.curves.groupby("learner", sort=False)))
        first, colours = next(iter(curves.values())), learner_colours(map(str, curves))
        rounds = first["round"].to_numpy()
        anchor = max(2.0, rounds[-1] / 10)
        level = abs(float(np.interp(anchor, rounds, first["regret"]))) or 1.0
        for axis in axes:
            for name, tint in colours.items():
                curve = curves[name]
                style.named_line(axis, rounds, curve["regret"], name, tint, (curve["low"], curve["high"]))
            for label, shape, dashes in (("√t", np.sqrt, "-."), ("log t", np.log, ":")):
                axis.plot(rounds, level * shape(rounds) / shape(anchor), dashes, color=INK, lw=1, label=label)
        axes[1].loglog(nonpositive="mask")
        axes[1].set_ylim(bottom=max(axes[1].get_ylim()[0], 0.1))
        for side in (axes[1].xaxis, axes[1].yaxis):
            side.set_major_formatter("{x:,g}")
        return style.finished(axes, "round", "regret (EUR)")
