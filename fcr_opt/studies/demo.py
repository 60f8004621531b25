"""The whole story on the built-in market."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields

import pandas as pd

from fcr_opt.clearing.result import Clearing
from fcr_opt.data.dataset import Dataset, as_input
from fcr_opt.data.generator import generate
from fcr_opt.options import public
from fcr_opt.results import Json, Result
from fcr_opt.studies.backtest.advise import Advice, advise
from fcr_opt.studies.backtest.result import Backtest
from fcr_opt.studies.backtest.run import backtest
from fcr_opt.studies.clear import clear
from fcr_opt.studies.compete.result import Competition
from fcr_opt.studies.compete.run import compete
from fcr_opt.studies.explain.result import Explanation
from fcr_opt.studies.explain.run import explain
from fcr_opt.studies.market_power.result import MarketPower
from fcr_opt.studies.market_power.run import market_power
from fcr_opt.studies.thresholds import Thresholds, thresholds
from fcr_opt.studies.verify.result import Verification
from fcr_opt.studies.verify.run import verify
from fcr_opt.studies.whatif.result import Study
from fcr_opt.studies.whatif.run import study

_ZONE, _COSTS, _MW, _DAYS = "DE", "20@20,15@50,15@80", 50, 90
_WEEK = 42  # auctions
_STEPS = ("clearing", "thresholds", "verification", "backtest")

QUESTIONS = {
    "clearing": "Who sells in one auction, and at what price?",
    "explanation": "Why does each zone have its price?",
    "capped": "What if Germany's largest seller may sell only half as much?",
    "study": "What would 10% more German demand cost, going by accepted bids alone?",
    "market_power": "Where would holding MW back raise the price most?",
    "thresholds": "What would a new provider of 50 MW sell in that auction?",
    "verification": "Does the auction reduce to a plain one for that provider, as the paper says?",
    "backtest": "What would it have earned by learning how to bid?",
    "advice": "What should it bid tomorrow?",
    "competition": "What happens when several providers learn at once?",
}
"""What each part of the demo answers, in the order in which they run."""


@dataclass(frozen=True, eq=False)
class Demo(Result):
    """The result of `demo`: each attribute is the result of one job."""

    clearing: Clearing
    thresholds: Thresholds
    verification: Verification
    backtest: Backtest
    explanation: Explanation | None = None
    capped: Clearing | None = None
    study: Study | None = None
    market_power: MarketPower | None = None
    advice: Advice | None = None
    competition: Competition | None = None

    def to_json(self) -> Json:
        parts = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"synthetic": True, **{name: part.to_json() for name, part in parts.items() if part}}

    def parts(self) -> list[tuple[str, str, Result]]:
        """Each part's name, question and result."""
        return [(name, question, part) for name, question in QUESTIONS.items() if (part := getattr(self, name))]


@public
def demo(
    *,
    seed: int = 0,
    on_step: Callable[[Result], None] | None = None,
    on_part: Callable[[str, Result], None] | None = None,
) -> Demo:
    """Answer ten questions about a synthetic market, from who sells in one auction to what to bid tomorrow.

    Args:
        seed: Draws the market, and whatever else is random.
        on_step: Is handed `clearing`, `thresholds`, `verification` and `backtest`, each as soon as it is there.
        on_part: Is handed the name and the result of each of the ten parts in the same way.

    Returns:
        A `Demo`, with those four results and `explanation`, `capped`, `study`, `market_power`, `advice` and
        `competition`.

    Example:
        >>> import fcr_opt
        >>> fcr_opt.demo().verification.violations
        0
    """
    parts: dict[str, Result] = {}
    for name, result in zip(QUESTIONS, _answers(as_input(generate(_DAYS, seed=seed)), seed), strict=True):
        parts[name] = result
        if on_part:
            on_part(name, result)
        if on_step and name in _STEPS:
            on_step(result)
    return Demo(**parts)  # type: ignore[arg-type]


def _answers(history: Dataset, seed: int) -> Iterator[Result]:
    first, week = history[0], Dataset(history.auctions[:_WEEK])
    yield (cleared := clear(first, engine="milp"))
    yield explain(first)
    sold = cleared.awards[cleared.awards["zone"] == _ZONE].groupby("provider")["awarded_mw"].sum()
    yield clear(first, caps=pd.DataFrame({"provider": [sold.idxmax()], "max_mw": [sold.max() // 2]}))
    more = {"name": "German demand +10%", "changes": [{"type": "demand", "zone": _ZONE, "scale": 1.1}]}
    yield study({"title": more["name"], "seed": seed, "base": _as_published(week), "scenario": [more]})
    yield market_power(Dataset(week.auctions[:12]), withhold=[10, 50], seed=seed)
    yield thresholds(first, zone=_ZONE, units=4 * _MW, bid=_COSTS)
    yield verify(history, zone=_ZONE, units=_MW, markets=40, seed=seed)
    yield backtest(history, zone=_ZONE, costs=_COSTS, learners="bob,bob-plus,auto", runs=3, seed=seed)
    yield advise(history, zone=_ZONE, costs=_COSTS, runs=1, seed=seed)
    providers = pd.DataFrame({"provider": ["a", "b", "c"], "zone": "island", "mw": 4, "cost": [20, 25, 30]})
    island = pd.DataFrame({"zone": ["island"], "demand": [7], "transfer_limit": [0]})
    yield compete(providers, island, price_cap=100, rounds=500, runs=2, seed=seed)


def _as_published(books: Dataset) -> dict[str, pd.DataFrame]:
    """The operators publish accepted bids only."""
    accepted = clear(books, engine="fast").awards["awarded_mw"].to_numpy() > 0
    return {"data": books.bids[accepted], "zones": books.zones.assign(accepted_only=True)}
