"""A solver benchmark: who is fastest, and the performance profile."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from fcr_opt.market.display import counted
from fcr_opt.report.parts import style
from fcr_opt.report.parts.colours import colours_in_order
from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.view import Listing, Table, View

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.studies.bench.run import Benchmark


_SURE, _FEWEST_PAIRS, _MOST_CAUSES = 0.05, 6, 3


class BenchmarkView(View["Benchmark"]):
    terms = "formulation rules"
    sheet_names = "summary by_family runs"

    def title(self) -> str:
        return "Solver benchmark"

    def answer(self) -> str:
        best, chance = self.result.summary.iloc[0], self.result.lead_p_value
        if not best["solved"]:
            return f"No run of {len(self.result.runs):,} solved its auction correctly."
        who = f"{_entrant(best['solver'], best['options'])} on the {best['formulation']} formulation"
        did = f"solves {best['solved']} of {counted(best['runs'], 'run')}, in {best['mean_seconds']:.3f} s each"
        if chance is None:
            return f"The only entry, {who}, {did}."
        if chance < _SURE:
            return f"Fastest is {who}, which {did}."
        text = f"There is no clear winner: {who} {did}, but its lead may be chance."
        return (
            f"{text} A winner needs at least {_FEWEST_PAIRS} runs of each entry."
            if best["runs"] < _FEWEST_PAIRS
            else text
        )

    def caveats(self) -> Iterator[str]:
        if self.result.wrong:
            yield f"The rule checker or the fast engine finds {counted(self.result.wrong, 'answer')} wrong."
        if self.result.missing:
            yield f"Not installed: {', '.join(self.result.missing)}."

    def background(self) -> Iterator[str]:
        result, runs = self.result, self.result.runs
        if result.lead_p_value is not None:
            yield f"Paired by instance and seed, chance alone gives such a lead with p = {result.lead_p_value:.2g}."
        models = "presolved models" if runs["presolved"].any() else "whole models"
        unless = " unless an option sets more" if runs["options"].str.contains("threads", case=False).any() else ""
        yield (
            f"{counted(len(runs), 'run')} on {models} under the {result.rules} rules, with "
            f"{counted(runs['solver_seed'].nunique(), 'seed')}, gap {result.gap:g}, one thread{unless} and "
            f"{result.time_limit:g} s each, on {result.machine}."
        )
        for solver, presets in (
            runs.query("preset_options != ''")[["solver", "preset_options"]].drop_duplicates().values
        ):
            yield f"The preset options are {solver}:{presets}. The entry {solver}:defaults runs without that."
        endings = ", ".join(f"{number} {status}" for status, number in runs["status"].value_counts().items())
        yield f"Statuses: {endings}. Answers that fail the rule checker or the fast engine: {result.wrong}."
        failed = runs[~runs["status"].isin(["optimal", "time-limit"])].drop_duplicates(["solver", "options", "detail"])
        for _, run in failed.head(_MOST_CAUSES).iterrows():
            cause = f": {run.detail}" if run.detail else ""
            yield f"On {run.instance}, {_entrant(run.solver, run.options)} ended as {run.status}{cause}."

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """Each solver with its options, as they are asked for, and nothing on seeds if there is one."""
        idle = ["options"]
        if self.result.runs["solver_seed"].nunique() == 1:
            idle += ["best_seed_seconds", "worst_seed_seconds", "solver_seed"]
        entrants = list(map(_entrant, table["solver"], table["options"]))
        return table.assign(solver=entrants).drop(columns=idle, errors="ignore")

    def listing(self, details: bool) -> Listing:
        yield Table(self.shown(self.result.summary), "Shifted geometric means of solve time")
        if self.result.runs["family"].nunique() > 1:
            yield Table(self.shown(self.result.by_family), "By family")

    def fill(self, page: Page) -> None:
        result, runs = self.result, self.result.runs
        caption = "Geometric mean of solve times, shifted by 1 s. A run that is not correct counts at the time limit."
        page.table("summary", result.summary, caption, shown=self.shown(result.summary))
        page.heading("Performance profile")
        caption = (
            "The share of instances solved correctly within a given factor of the fastest run on each, seed by seed."
        )
        page.figure("performance_profile", self.profile_plot(), caption)
        page.heading("By family")
        page.table("by_family", result.by_family, shown=self.shown(result.by_family))
        page.heading("Runs")
        names = "instance solver formulation solver_seed status check solve_seconds nodes rows columns nonzeros "
        names += "root_bound final_bound" + ("" if (runs["status"] == "optimal").all() else " best_found gap")
        caption = (
            "A bound is the least payment that the solver has not ruled out. The file has more columns, and names each "
            "run's solver log, which is beside it."
        )
        page.table("runs", runs, caption, 200, shown=self.shown(runs).filter(names.split()))
        page.files |= {name: log.encode(errors="replace") for name, log in result.logs.items()}

    def plot(self) -> "Figure":
        return style.titled(self.profile_plot(), "Instances solved correctly within a factor of the fastest run")

    def profile_plot(self) -> "Figure":
        (axis,), runs, ratios = style.panels(), self.shown(self.result.runs), performance_ratios(self.result.runs)
        right = 1.5 * max(2, ratios[np.isfinite(ratios)].to_numpy().max(initial=1))
        colours = colours_in_order(runs["solver"])
        for (solver, formulation), own in ratios.groupby([runs["solver"], runs["formulation"]], sort=False):
            factors = np.array([1, *np.sort(own[np.isfinite(own)]), right])
            shares = [100 * (own <= factor).mean() for factor in factors]
            dashes, label = "-" if formulation == "compact" else "-.", f"{style.plain(str(solver), 80)}, {formulation}"
            axis.step(factors, shares, dashes, where="post", color=colours[str(solver)], label=label)
        axis.set(xscale="log", xlim=(1, right), ylim=(-2, 102))
        axis.xaxis.set_major_formatter("{x:g}")
        axis.xaxis.set_minor_formatter("{x:g}" if right < 10 else "")
        return style.finished([axis], "solve time over the fastest run's (ratio)", "instances solved (%)")


def performance_ratios(runs: pd.DataFrame) -> pd.Series:
    """Each run's solve time over the best on its instance with its seed; infinite for a run that is not correct."""
    seconds = runs["solve_seconds"].where(runs["check"] == "correct")
    return (seconds / seconds.groupby([runs["instance"], runs["solver_seed"]]).transform("min")).fillna(np.inf)


def _entrant(solver: object, options: object) -> str:
    return f"{solver}:{options}" if options else str(solver)
