"""The page for a solver benchmark."""

from typing import TYPE_CHECKING

from fcr_opt.report.pages.page import Page
from fcr_opt.report.plots.benchmark import profile_plot
from fcr_opt.report.summaries.benchmark import conclusion, title

if TYPE_CHECKING:
    from fcr_opt.studies.bench.run import Benchmark


def benchmark_page(result: "Benchmark") -> Page:
    page = Page(title(result), conclusion(result), result.notes)
    caption = "Geometric mean of solve times, shifted by 1 s. A run that is not correct counts at the time limit."
    page.table("summary", result.summary, caption)
    page.heading("Performance profile")
    caption = "The share of instances solved correctly within a given factor of the fastest run on each."
    page.figure("performance_profile", profile_plot(result.runs), caption)
    page.heading("By family")
    page.table("by_family", result.by_family)
    page.heading("Runs")
    page.table("runs", result.runs, hide=("family", "version", "payment", "fast_payment", "detail"), rows=200)
    return page
