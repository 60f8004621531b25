"""Which view shows which kind of result. Importing this loads no job, and neither matplotlib nor jinja2."""

from typing import Any

from fcr_opt.errors import InputError
from fcr_opt.report.advice import AdviceView
from fcr_opt.report.backtest.view import BacktestView
from fcr_opt.report.battery import BatteryView
from fcr_opt.report.benchmark import BenchmarkView
from fcr_opt.report.clearing import ClearingView
from fcr_opt.report.competition import CompetitionView
from fcr_opt.report.completion import CompletionView
from fcr_opt.report.demo import DemoView
from fcr_opt.report.explanation.view import ExplanationView
from fcr_opt.report.market_power import MarketPowerView
from fcr_opt.report.parts.view import View
from fcr_opt.report.published_explanation import PublishedExplanationView
from fcr_opt.report.replay import ReplayView
from fcr_opt.report.simulation import SimulationView
from fcr_opt.report.study.view import StudyView
from fcr_opt.report.thresholds import ThresholdsView
from fcr_opt.report.verification.view import VerificationView
from fcr_opt.results import Result

VIEWS: dict[str, type[View[Any]]] = {
    "Advice": AdviceView,
    "Backtest": BacktestView,
    "BatteryPlan": BatteryView,
    "Benchmark": BenchmarkView,
    "Clearing": ClearingView,
    "Competition": CompetitionView,
    "Completion": CompletionView,
    "Demo": DemoView,
    "Explanation": ExplanationView,
    "MarketPower": MarketPowerView,
    "PublishedExplanation": PublishedExplanationView,
    "Replay": ReplayView,
    "Simulation": SimulationView,
    "Study": StudyView,
    "Thresholds": ThresholdsView,
    "Verification": VerificationView,
}
"""By the name of the result's class."""


def view_of(result: Result) -> View[Any]:
    for kind in type(result).__mro__:
        if isinstance(result, Result) and kind.__name__ in VIEWS:
            return VIEWS[kind.__name__](result)
    raise InputError(f"there is no report for a {type(result).__name__}; give the result of a job such as clear")
