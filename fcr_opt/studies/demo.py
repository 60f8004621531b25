"""The whole story on the built-in market."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from fcr_opt.clearing.result import Clearing
from fcr_opt.market.synthetic.generator import generate
from fcr_opt.results import Json, Result
from fcr_opt.studies.backtest.result import Backtest
from fcr_opt.studies.backtest.run import backtest
from fcr_opt.studies.clear import clear
from fcr_opt.studies.thresholds import Thresholds, thresholds
from fcr_opt.studies.verify.result import Verification
from fcr_opt.studies.verify.run import verify

Step = TypeVar("Step", bound=Result)

_ZONE, _COSTS, _MW, _DAYS = "DE", "20@20,15@50,15@80", 50, 90


@dataclass(frozen=True, eq=False)
class Demo(Result):
    """The result of `demo`."""

    clearing: Clearing
    thresholds: Thresholds
    verification: Verification
    backtest: Backtest

    def to_json(self) -> Json:
        return {"synthetic": True, **{name: part.to_json() for name, part in vars(self).items()}}


def demo(*, seed: int = 0, on_step: Callable[[Result], None] | None = None) -> Demo:
    """Clear a synthetic auction by MILP, reduce it for a 50 MW provider, check the theorem, and backtest.

    `on_step` is handed each of the four results as soon as it is there. The `Demo` holds them as
    `clearing`, `thresholds`, `verification` and `backtest`.

    Example:
        >>> import fcr_opt
        >>> fcr_opt.demo().verification.violations
        0
    """

    def step(result: Step) -> Step:
        if on_step:
            on_step(result)
        return result

    history = generate(_DAYS, seed=seed)
    return Demo(
        step(clear(history[0], engine="milp")),
        step(thresholds(history[0], zone=_ZONE, units=4 * _MW, bid=_COSTS)),
        step(verify(history, zone=_ZONE, units=_MW, markets=40, seed=seed)),
        step(backtest(history, zone=_ZONE, costs=_COSTS, learners="bob,bob-plus,auto", runs=3, seed=seed)),
    )
