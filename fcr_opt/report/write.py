"""From any result to its report."""

import os
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fcr_opt.data.output.folder import Folder
from fcr_opt.errors import InputError
from fcr_opt.report.pages.page import Page

if TYPE_CHECKING:
    from fcr_opt.studies.demo import Demo

_PAGES = {  # by the result's class, the module and function that make its page
    "Clearing": ("clearing", "clearing_page"),
    "Replay": ("clearing", "replay_page"),
    "Thresholds": ("reduction", "thresholds_page"),
    "Verification": ("reduction", "verification_page"),
    "Simulation": ("simulation", "simulation_page"),
    "Backtest": ("backtest", "backtest_page"),
    "Advice": ("advice", "advice_page"),
    "Study": ("whatif", "study_page"),
    "Benchmark": ("solvers", "benchmark_page"),
}


def write_report(result: Any, out: str | os.PathLike[str]) -> Path:
    """Write a result's tables as CSV, its plots as PNG and one self-contained `report.html`, and return that."""
    return _page(result).write(Folder(out, getattr(result, "sources", ())))


def _page(result: Any) -> Page:
    if type(result).__name__ == "Demo":
        return _demo_page(result)
    if type(result).__name__ not in _PAGES:
        raise InputError(f"there is no report for a {type(result).__name__}; give the result of a job such as clear")
    module, function = _PAGES[type(result).__name__]
    return getattr(import_module(f"fcr_opt.report.pages.{module}"), function)(result)


def _demo_page(demo: "Demo") -> Page:
    chapters = {name: _page(getattr(demo, name)) for name in ("clearing", "thresholds", "verification", "backtest")}
    reduction = f"One provider in {demo.thresholds.zone} faces a plain uniform-price auction."
    conclusion = [
        chapters["clearing"].conclusion[0],
        f"{reduction} {chapters['verification'].conclusion[0]}",
        "Over a short history: " + " ".join(chapters["backtest"].conclusion[:3]),
    ]
    page = Page("fcr-opt on a synthetic market", conclusion)
    for name, chapter in chapters.items():
        page.include(chapter, "backtest_" if name == "backtest" else "")
    return page
