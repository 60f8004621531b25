"""Clear the FCR reserve auction, reduce it to a uniform-price auction, and learn to bid in it.

The names in `__all__` are the public interface; the modules behind them are not. Each is imported on
first use, so that importing this package loads no solver.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from fcr_opt.version import __version__ as __version__

if TYPE_CHECKING:
    from fcr_opt.clearing.milp.build import build_model
    from fcr_opt.clearing.result import Clearing
    from fcr_opt.clearing.rules.rule import Rule
    from fcr_opt.data.dataset import Dataset
    from fcr_opt.data.generator import generate
    from fcr_opt.data.read import read
    from fcr_opt.data.regelleistung.fetch import Fetched, fetch
    from fcr_opt.errors import FcrError, FcrWarning, Infeasible, InputError, RuleViolation, SolverError
    from fcr_opt.learning.protocol import Feedback, Learner, Setting
    from fcr_opt.market.auction import Auction
    from fcr_opt.market.tables import auction_tables
    from fcr_opt.reduction.uniform import uniform_auction
    from fcr_opt.report.write import write_report
    from fcr_opt.studies.backtest.advise import Advice, advise
    from fcr_opt.studies.backtest.result import Backtest
    from fcr_opt.studies.backtest.run import backtest
    from fcr_opt.studies.bench.run import Benchmark, bench
    from fcr_opt.studies.clear import clear
    from fcr_opt.studies.compete.result import Competition
    from fcr_opt.studies.compete.run import compete
    from fcr_opt.studies.complete import Completion, complete
    from fcr_opt.studies.demo import Demo, demo
    from fcr_opt.studies.explain.result import Explanation
    from fcr_opt.studies.explain.run import explain
    from fcr_opt.studies.export import export
    from fcr_opt.studies.market_power.result import MarketPower
    from fcr_opt.studies.market_power.run import market_power
    from fcr_opt.studies.replay import Replay, replay
    from fcr_opt.studies.simulation.run import Simulation, simulate
    from fcr_opt.studies.solve_model import solve_model
    from fcr_opt.studies.thresholds import Thresholds, thresholds
    from fcr_opt.studies.verify.result import Verification
    from fcr_opt.studies.verify.run import verify
    from fcr_opt.studies.whatif.result import Study
    from fcr_opt.studies.whatif.run import study

_HOMES = {
    "clearing.milp.build": ("build_model",),
    "clearing.result": ("Clearing",),
    "data.dataset": ("Dataset",),
    "data.generator": ("generate",),
    "data.read": ("read",),
    "data.regelleistung.fetch": ("Fetched", "fetch"),
    "errors": ("FcrError", "FcrWarning", "Infeasible", "InputError", "RuleViolation", "SolverError"),
    "learning.protocol": ("Feedback", "Learner", "Setting"),
    "market.auction": ("Auction",),
    "market.published": ("Published",),
    "market.tables": ("auction_tables",),
    "reduction.uniform": ("uniform_auction",),
    "report.write": ("write_report",),
    "studies.backtest.advise": ("Advice", "advise"),
    "studies.backtest.result": ("Backtest",),
    "studies.backtest.run": ("backtest",),
    "studies.bench.run": ("Benchmark", "bench"),
    "studies.clear": ("clear",),
    "studies.solve_model": ("solve_model",),
    "clearing.rules.rule": ("Rule",),
    "studies.compete.result": ("Competition",),
    "studies.compete.run": ("compete",),
    "studies.complete": ("Completion", "complete"),
    "studies.demo": ("Demo", "demo"),
    "studies.explain.result": ("Explanation",),
    "studies.explain.run": ("explain",),
    "studies.export": ("export",),
    "studies.market_power.result": ("MarketPower",),
    "studies.market_power.run": ("market_power",),
    "studies.replay": ("Replay", "replay"),
    "studies.simulation.run": ("Simulation", "simulate"),
    "studies.thresholds": ("Thresholds", "thresholds"),
    "studies.verify.result": ("Verification",),
    "studies.verify.run": ("verify",),
    "studies.whatif.result": ("Study",),
    "studies.whatif.run": ("study",),
}

__all__ = [
    "Advice", "Auction", "Backtest", "Benchmark", "Clearing", "Competition", "Completion", "Dataset", "Demo",
    "Explanation", "FcrError", "FcrWarning", "Feedback", "Fetched", "Infeasible", "InputError", "Learner",
    "MarketPower", "Replay", "Rule", "RuleViolation", "Setting", "Simulation", "SolverError", "Study",
    "Thresholds", "Verification", "advise", "auction_tables", "backtest", "bench", "build_model", "clear", "compete",
    "complete", "demo", "explain", "export", "fetch", "generate", "market_power", "read", "replay", "simulate",
    "solve_model", "study", "thresholds", "uniform_auction", "verify", "write_report",
]  # fmt: skip

sys.modules["fcr_opt.market.dataset"] = sys.modules[__name__]  # where older pickles look for Dataset and Published


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"fcr_opt.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'fcr_opt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
