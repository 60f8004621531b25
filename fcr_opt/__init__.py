"""Clear the FCR reserve auction, reduce it to a uniform-price auction, and learn to bid in it.

The names in `__all__` are the public interface; the modules behind them are not. Each is imported on
first use, so that importing this package loads no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fcr_opt.clearing.milp.model import build_model
    from fcr_opt.data.read import read
    from fcr_opt.data.regelleistung.fetch import fetch
    from fcr_opt.errors import FcrError, FcrWarning, InputError, RuleViolation, SolverError
    from fcr_opt.market.generator import generate
    from fcr_opt.market.tables import auction_tables
    from fcr_opt.reduction.uniform import uniform_auction
    from fcr_opt.report.write import write_report
    from fcr_opt.studies.backtest.advise import advise
    from fcr_opt.studies.backtest.run import backtest
    from fcr_opt.studies.bench.run import bench
    from fcr_opt.studies.clear import clear, solve_model
    from fcr_opt.studies.demo import demo
    from fcr_opt.studies.export import export
    from fcr_opt.studies.replay import replay
    from fcr_opt.studies.simulation.run import simulate
    from fcr_opt.studies.thresholds import thresholds
    from fcr_opt.studies.verify import verify
    from fcr_opt.studies.whatif.run import study

_HOMES = {
    "studies.export": ("export",),
    "clearing.milp.model": ("build_model",),
    "data.regelleistung.fetch": ("fetch",),
    "data.read": ("read",),
    "market.tables": ("auction_tables",),
    "errors": ("FcrError", "FcrWarning", "InputError", "RuleViolation", "SolverError"),
    "market.generator": ("generate",),
    "reduction.uniform": ("uniform_auction",),
    "report.write": ("write_report",),
    "studies.backtest.advise": ("advise",),
    "studies.backtest.run": ("backtest",),
    "studies.bench.run": ("bench",),
    "studies.clear": ("clear", "solve_model"),
    "studies.demo": ("demo",),
    "studies.replay": ("replay",),
    "studies.simulation.run": ("simulate",),
    "studies.thresholds": ("thresholds",),
    "studies.verify": ("verify",),
    "studies.whatif.run": ("study",),
}

__all__ = [
    "FcrError", "FcrWarning", "InputError", "RuleViolation", "SolverError", "advise", "auction_tables",
    "backtest", "bench", "build_model", "clear", "demo", "export", "fetch", "generate", "read", "replay",
    "simulate", "solve_model", "study", "thresholds", "uniform_auction", "verify", "write_report",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"fcr_opt.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'fcr_opt' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
