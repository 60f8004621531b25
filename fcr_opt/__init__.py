"""Clear the FCR reserve auction, reduce it to a uniform-price auction, and learn to bid in it.

The names in `__all__` are the public interface; the modules behind them are not. Each is imported on first use, so
that importing this package loads no solver. Tools see them in `__init__.pyi`.
"""

import sys
from importlib import import_module

from fcr_opt import results as _results
from fcr_opt.version import __version__ as __version__

_EXPORTS = {
    "clearing.milp.build": ("build_model",),
    "clearing.result": ("Clearing",),
    "clearing.rules.rule": ("Rule",),
    "data.dataset": ("Dataset",),
    "data.generator": ("generate",),
    "data.read": ("read",),
    "data.regelleistung.fetch": ("Fetched", "fetch"),
    "errors": ("FcrError", "FcrWarning", "Infeasible", "InputError", "RuleViolation", "SolverError"),
    "learning.protocol": ("Feedback", "Learner", "Setting"),
    "market.auction": ("Auction",),
    "market.tables": ("auction_tables",),
    "reduction.uniform": ("uniform_auction",),
    "report.write": ("write_report",),
    "studies.backtest.advise": ("Advice", "advise"),
    "studies.backtest.result": ("Backtest",),
    "studies.backtest.run": ("backtest",),
    "studies.battery.result": ("BatteryPlan",),
    "studies.battery.run": ("battery",),
    "studies.bench.run": ("Benchmark", "bench"),
    "studies.clear": ("clear",),
    "studies.compete.result": ("Competition",),
    "studies.compete.run": ("compete",),
    "studies.complete": ("Completion", "complete"),
    "studies.demo": ("Demo", "demo"),
    "studies.explain.published": ("PublishedExplanation",),
    "studies.explain.result": ("Explanation",),
    "studies.explain.run": ("explain",),
    "studies.export": ("export",),
    "studies.market_power.result": ("MarketPower",),
    "studies.market_power.run": ("market_power",),
    "studies.replay": ("Replay", "replay"),
    "studies.simulation.run": ("Simulation", "simulate"),
    "studies.solve_model": ("solve_model",),
    "studies.thresholds": ("Thresholds", "thresholds"),
    "studies.verify.result": ("Verification",),
    "studies.verify.run": ("verify",),
    "studies.whatif.result": ("Study",),
    "studies.whatif.run": ("study",),
}
_HOMES = {name: f"fcr_opt.{module}" for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)

# Older pickles look for Dataset and Published in a module that is gone.
_HOMES["Published"] = "fcr_opt.market.published"
sys.modules["fcr_opt.market.dataset"] = sys.modules[__name__]


@_results.find_view.register(_results.Result)
def _find_view(result: _results.Result) -> _results.View:
    """This ties results to their views. It is here so that it holds for a result that is unpickled, too."""
    from fcr_opt.report.views import view_of

    return view_of(result)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'fcr_opt' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name]), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
