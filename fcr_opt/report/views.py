"""The view of each kind of result: its sentences, tables, picture and page.

A new kind of result gets a file in `summaries/`, `plots/` and `pages/`, its tables in `tables.py`, and an entry here.
Importing this loads neither matplotlib nor any job, and a view's own modules are loaded when it is first asked for.
"""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

import pandas as pd

from fcr_opt.data.output.folder import Folder
from fcr_opt.report import tables
from fcr_opt.report.parts.making import making_of
from fcr_opt.report.parts.markup import notebook_html
from fcr_opt.report.parts.page import Page
from fcr_opt.report.tables import Tables
from fcr_opt.results import VIEWS, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from fcr_opt.clearing.result import Clearing
    from fcr_opt.studies.backtest.advise import Advice
    from fcr_opt.studies.backtest.result import Backtest
    from fcr_opt.studies.bench.run import Benchmark
    from fcr_opt.studies.compete.result import Competition
    from fcr_opt.studies.complete import Completion
    from fcr_opt.studies.demo import Demo
    from fcr_opt.studies.explain.result import Explanation
    from fcr_opt.studies.market_power.result import MarketPower
    from fcr_opt.studies.replay import Replay
    from fcr_opt.studies.simulation.run import Simulation
    from fcr_opt.studies.thresholds import Thresholds
    from fcr_opt.studies.verify.result import Verification
    from fcr_opt.studies.whatif.result import Study

Shown = TypeVar("Shown", bound=Result)
Described = TypeVar("Described", bound=Result, contravariant=True)


class Summary(Protocol[Described]):
    """A module of `summaries/`."""

    def title(self, result: Described, /) -> str: ...

    def conclusion(self, result: Described, /) -> list[str]: ...


@dataclass(frozen=True)
class ResultView(Generic[Shown]):
    summary: Summary[Shown]
    main_table: Callable[[Shown], pd.DataFrame]
    sheets: Callable[[Shown], Tables]
    figure: Callable[[Shown], "Figure"]
    page: Callable[[Shown], Page]
    notes: Callable[[Shown], Iterable[str]] = attrgetter("notes")

    def answer(self, result: Shown) -> str:
        return self.summary.conclusion(result)[0]

    def plot(self, result: Shown) -> "Figure":
        return self.figure(result)

    def to_excel(self, result: Shown, path: str | os.PathLike[str]) -> Path:
        from fcr_opt.report.workbook import write_workbook

        making = making_of(result._origin, _sources(result))
        return write_workbook(path, *self._sentences(result), self.sheets(result), _sources(result), making)

    def to_html(self, result: Shown) -> str:
        return notebook_html(*self._sentences(result), self.main_table(result))

    def write_report(self, result: Shown, out: str | os.PathLike[str]) -> Path:
        return self.page(result).write(Folder(out, _sources(result)), making_of(result._origin, _sources(result)))

    def _sentences(self, result: Shown) -> tuple[str, list[str], list[str]]:
        return self.summary.title(result), self.summary.conclusion(result), list(dict.fromkeys(self.notes(result)))


def _sources(result: Result) -> Iterable[Path]:
    return getattr(result, "sources", ())


def _view_of(kind: str) -> Callable[[Callable[[], ResultView[Any]]], None]:
    def register(make: Callable[[], ResultView[Any]]) -> None:
        VIEWS[kind] = cache(make)

    return register


@_view_of("Clearing")
def _clearing() -> ResultView["Clearing"]:
    from fcr_opt.report.pages.clearing import clearing_page
    from fcr_opt.report.plots import clearing as clearing_plots
    from fcr_opt.report.summaries import clearing as clearing_summary

    return ResultView(
        clearing_summary,
        main_table=tables.zones_or_auctions,
        sheets=tables.of_clearing,
        figure=clearing_plots.plot,
        page=clearing_page,
    )


@_view_of("Explanation")
def _explanation() -> ResultView["Explanation"]:
    from fcr_opt.report.pages.explanation import explanation_page
    from fcr_opt.report.plots import explanation as explanation_plots
    from fcr_opt.report.summaries import explanation as explanation_summary

    return ResultView(
        explanation_summary,
        main_table=tables.reasons_or_states,
        sheets=tables.of_explanation,
        figure=explanation_plots.plot,
        page=explanation_page,
    )


@_view_of("Replay")
def _replay() -> ResultView["Replay"]:
    from fcr_opt.report.pages.replay import replay_page
    from fcr_opt.report.plots.checks import replay as replay_plots
    from fcr_opt.report.summaries import replay as replay_summary

    return ResultView(
        replay_summary,
        main_table=lambda result: result.mismatches if len(result.mismatches) else result.prices,
        sheets=tables.of_replay,
        figure=replay_plots.plot,
        page=replay_page,
    )


@_view_of("Thresholds")
def _thresholds() -> ResultView["Thresholds"]:
    from fcr_opt.report.pages.thresholds import thresholds_page
    from fcr_opt.report.plots import thresholds as thresholds_plots
    from fcr_opt.report.summaries import thresholds as thresholds_summary

    return ResultView(
        thresholds_summary,
        main_table=lambda result: result.steps,
        sheets=tables.of_thresholds,
        figure=thresholds_plots.plot,
        page=thresholds_page,
    )


@_view_of("Verification")
def _verification() -> ResultView["Verification"]:
    from fcr_opt.report.pages.verification import verification_page
    from fcr_opt.report.plots.checks import verification as verification_plots
    from fcr_opt.report.summaries import verification as verification_summary

    return ResultView(
        verification_summary,
        main_table=lambda result: verification_summary.in_words(result.designs),
        sheets=tables.of_verification,
        figure=verification_plots.plot,
        page=verification_page,
    )


@_view_of("MarketPower")
def _marketpower() -> ResultView["MarketPower"]:
    from fcr_opt.report.pages.market_power import market_power_page
    from fcr_opt.report.plots import market_power as market_power_plots
    from fcr_opt.report.summaries import market_power as market_power_summary

    return ResultView(
        market_power_summary,
        main_table=lambda result: result.summary if market_power_summary.is_study(result) else result.withholding,
        sheets=tables.of_market_power,
        figure=market_power_plots.plot,
        page=market_power_page,
    )


@_view_of("Simulation")
def _simulation() -> ResultView["Simulation"]:
    from fcr_opt.report.pages.simulation import simulation_page
    from fcr_opt.report.plots import simulation as simulation_plots
    from fcr_opt.report.summaries import simulation as simulation_summary

    return ResultView(
        simulation_summary,
        main_table=lambda result: result.table,
        sheets=tables.of_simulation,
        figure=simulation_plots.plot,
        page=simulation_page,
    )


@_view_of("Backtest")
def _backtest() -> ResultView["Backtest"]:
    from fcr_opt.report.pages.backtest import backtest_page
    from fcr_opt.report.plots import backtest as backtest_plots
    from fcr_opt.report.summaries import backtest as backtest_summary

    return ResultView(
        backtest_summary,
        main_table=lambda result: result.totals,
        sheets=tables.of_backtest,
        figure=backtest_plots.plot,
        page=backtest_page,
    )


@_view_of("Advice")
def _advice() -> ResultView["Advice"]:
    from fcr_opt.report.pages.advice import advice_page
    from fcr_opt.report.plots import advice as advice_plots
    from fcr_opt.report.summaries import advice as advice_summary

    return ResultView(
        advice_summary,
        main_table=advice_summary.bids_table,
        sheets=tables.of_advice,
        figure=advice_plots.plot,
        page=advice_page,
    )


@_view_of("Study")
def _study() -> ResultView["Study"]:
    from fcr_opt.report.pages.study import study_page
    from fcr_opt.report.plots import study as study_plots
    from fcr_opt.report.summaries import study as study_summary

    return ResultView(
        study_summary,
        main_table=study_summary.main_table,
        sheets=tables.of_study,
        figure=study_plots.plot,
        page=study_page,
    )


@_view_of("Completion")
def _completion() -> ResultView["Completion"]:
    from fcr_opt.report.pages.completion import completion_page
    from fcr_opt.report.plots import completion as completion_plots
    from fcr_opt.report.summaries import completion as completion_summary

    return ResultView(
        completion_summary,
        main_table=lambda result: result.summary,
        sheets=tables.of_completion,
        figure=completion_plots.plot,
        page=completion_page,
    )


@_view_of("Competition")
def _competition() -> ResultView["Competition"]:
    from fcr_opt.report.pages.competition import competition_page
    from fcr_opt.report.plots import competition as competition_plots
    from fcr_opt.report.summaries import competition as competition_summary

    return ResultView(
        competition_summary,
        main_table=competition_summary.providers_table,
        sheets=tables.of_competition,
        figure=competition_plots.plot,
        page=competition_page,
    )


@_view_of("Benchmark")
def _benchmark() -> ResultView["Benchmark"]:
    from fcr_opt.report.pages.benchmark import benchmark_page
    from fcr_opt.report.plots import benchmark as benchmark_plots
    from fcr_opt.report.summaries import benchmark as benchmark_summary

    return ResultView(
        benchmark_summary,
        main_table=lambda result: result.summary,
        sheets=tables.of_benchmark,
        figure=benchmark_plots.plot,
        page=benchmark_page,
    )


@_view_of("Demo")
def _demo() -> ResultView["Demo"]:
    from fcr_opt.report.pages.demo import demo_page
    from fcr_opt.report.plots import thresholds as thresholds_plots
    from fcr_opt.report.summaries import demo as demo_summary

    return ResultView(
        demo_summary,
        main_table=lambda demo: demo.backtest.totals,
        sheets=tables.of_demo,
        figure=lambda demo: thresholds_plots.plot(demo.thresholds),
        page=demo_page,
        notes=demo_summary.notes,
    )
