"""The page for a solver benchmark."""

from typing import TYPE_CHECKING

from fcr_opt.report.parts.page import Page
from fcr_opt.report.parts.terms import opening
from fcr_opt.report.plots.benchmark import profile_plot
from fcr_opt.report.summaries.benchmark import conclusion, idle_columns, title

if TYPE_CHECKING:
    from fcr_opt.studies.bench.run import Benchmark


def benchmark_page(result: "Benchmark") -> Page:
    page = opening(title(result), conclusion(result), result.notes, "formulation rules")
    caption = "Geometric mean of solve times, shifted by 1 s. A run that is not correct counts at the time limit."
    idle = idle_columns(result)
    page.table("summary", result.summary, caption, hide=idle)
    page.heading("Performance profile")
    caption = "The share of instances solved correctly within a given factor of the fastest run on each, seed by seed."
    page.figure("performance_profile", profile_plot(result.runs), caption)
    page.heading("By family")
    page.table("by_family", result.by_family, hide=result.by_family.columns.intersection(idle))
    page.heading("Runs")
    shown = {
        "instance", "solver", "formulation", "status", "check", "solve_seconds", "nodes", "rows", "columns", "nonzeros",
        "root_bound", "final_bound", *["options"] * ("options" not in idle),
        *["best_found", "gap"] * bool((result.runs["status"] != "optimal").any()),
        *["solver_seed"] * ("best_seed_seconds" not in idle),
    }  # fmt: skip
    caption = "A bound is the least payment that the solver has not ruled out. "
    caption += "The file has more columns, and names each run's solver log, which is beside it."
    page.table("runs", result.runs, caption, hide=[name for name in result.runs.columns if name not in shown], rows=200)
    for name, log in result.logs.items():
        page.attach_text(name, log)
    return page
