"""The paper's synthetic study, and harder ones: regret against the exact best fixed bid."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from fcr_opt import limits
from fcr_opt.errors import InputError, choose, noted, require_range
from fcr_opt.learning.lineup import Entrant, Learners, Learning, line_up
from fcr_opt.learning.paths import Ints
from fcr_opt.learning.play import generator, play
from fcr_opt.learning.protocol import Setting
from fcr_opt.market.money import Curve, parse_curve, to_cents
from fcr_opt.options import option, public
from fcr_opt.results import Json, Result, records_by
from fcr_opt.studies.execution.runner import Runner
from fcr_opt.studies.execution.stored_tasks import Arrays
from fcr_opt.studies.monte_carlo import band
from fcr_opt.studies.simulation.environments import ENVIRONMENTS, TOP, Environment


@dataclass(frozen=True, eq=False)
class Simulation(Result):
    """The result of `simulate`, in EUR.

    `table` has a row per learner: the final regret's mean and 2.5% and 97.5% quantiles over the runs, and
    the `exponent` a in regret ~ t ** a over the last nine tenths of the rounds. `curves` has the same
    three figures along the way.
    """

    environment: str
    costs: tuple[float, ...]
    step: float
    rounds: int
    runs: int
    seed: int
    best_bid: tuple[float, ...]
    best_profit: float  # expected, over all rounds
    table: pd.DataFrame
    curves: pd.DataFrame
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"Simulation({self.environment}, {self.rounds:,} rounds)\n{self.table.round(2).to_string()}"

    def to_json(self) -> Json:
        """The document that `simulate --json` prints."""
        return {
            "environment": self.environment,
            "costs": list(self.costs),
            "step": self.step,
            "rounds": self.rounds,
            "runs": self.runs,
            "seed": self.seed,
            "best_bid": list(self.best_bid),
            "best_profit": self.best_profit,
            "learners": records_by("learner", self.table),
            "notes": list(self.notes),
        }


class _Task(NamedTuple):
    environment: Environment
    setting: Setting
    horizons: Ints
    learner: Entrant
    run: int


_TWENTY_RUNS = Learning(runs=20)


@public
def simulate(
    learners: Learners = "bob,exp3,bob-plus",
    *,
    environment: str = "uniform",
    units: int | None = None,
    step: float = 0.1,
    costs: Curve | None = None,
    rounds: int = 10_000,
    learning: Learning = _TWENTY_RUNS,
    runner: Runner,
) -> Simulation:
    """Run learners against synthetic opposing bids, with prices from 0 to 1 EUR.

    Args:
        learners: Names such as "bob,exp3", your own classes or "file.py:Class", or a mapping from labels to those.
        environment: "uniform" (the paper's), "gap", "switching", "adversarial", "cliff", "late-cliff" or
            "price-taker".
        units: The principal's MW, which is also the number of opposing bids. 4 unless `costs` says more.
        step: The spacing of the price grid, in whole cents that divide 1 EUR.
        costs: One per unit, from 0 to 1. By default they rise evenly from 0.1 to 0.4.
        rounds: Auctions in each run.

    Returns:
        A `Simulation`. Its `table` has each `learner`'s final `regret` in EUR, with `low` and `high` bounding 95%
        of the runs, and its growth `exponent`. `curves` has the regret along the way.

    Example:
        >>> import fcr_opt
        >>> fcr_opt.simulate("truthful", rounds=100, runs=2).table["regret"].round(2).tolist()
        [50.66]
    """
    entrants, runs, seed = line_up(learners, learning, files=True), learning.runs, learning.seed
    setting = Setting(_costs(costs, units), _grid(step), TOP)
    require_range(
        f"{option('rounds')}, for {setting.units:,} units,", rounds, 1, limits.MAX_UNIT_ROUNDS // setting.units
    )
    environment = choose("environment", str(environment).replace(" ", "-").replace("_", "-"), ENVIRONMENTS)
    world = ENVIRONMENTS[environment](setting.grid, setting.costs, rounds)
    horizons = np.unique(np.rint([np.linspace(1, rounds, 101), np.geomspace(1, rounds, 101)])).astype(np.int64)
    best_bids, best = world.best_fixed(horizons)

    tasks = [_Task(world, setting, horizons, entrant, run) for entrant in entrants for run in range(runs)]
    results = runner.run("simulate", _run, tasks, seed)
    earned = np.array([result["earned"] for result in results]).reshape(len(entrants), runs, -1)
    missed = np.where(np.isclose(best, earned, rtol=1e-11, atol=0), 0.0, best - earned)  # the best bid has no regret
    curves, rows = [], []
    for entrant, regrets in zip(entrants, missed / 100, strict=True):
        mean, low, high = band(regrets)
        figures = {"regret": mean, "low": low, "high": high}
        curves.append(pd.DataFrame({"learner": entrant.name, "round": horizons, **figures}))
        final = {name: values[-1] for name, values in figures.items()}
        exponent = growth_exponent(horizons, mean)
        rows.append({"learner": entrant.name, "feedback": entrant.feedback, **final, "exponent": exponent})
    return Simulation(
        environment,
        tuple((setting.costs / 100).tolist()),
        float(setting.grid[1] / 100),
        int(rounds),
        int(runs),
        int(seed),
        tuple((best_bids[-1] / 100).tolist()),
        float(best[-1] / 100),
        pd.DataFrame(rows),
        pd.concat(curves, ignore_index=True),
        noted(),
    )


def growth_exponent(horizons: Ints, regret: NDArray[np.float64]) -> float:
    """The slope of log regret against log t from a tenth of the rounds on; NaN unless regret is positive."""
    late = horizons >= horizons[-1] / 10
    if horizons[-1] < 10 or regret[late].min() < 1e-6:
        return float("nan")
    times = np.linspace(np.log(horizons[late][0]), np.log(horizons[-1]), 50)
    return float(np.polyfit(times, np.interp(times, np.log(horizons[late]), np.log(regret[late])), 1)[0])


def _run(task: _Task, seed: np.random.SeedSequence) -> Arrays:
    world, setting, horizons, entrant, run = task
    history = world.draw(generator(seed, run))  # the same for every learner
    bids = play(entrant, setting, history, generator(seed, run, entrant.name)).bids[:-1]
    return {"earned": np.cumsum(world.expected_profits(bids))[horizons - 1]}


def _costs(costs: Curve | None, units: int | None) -> Ints:
    if costs is None:
        units = 4 if units is None else units
        require_range(option("units"), units, 1, limits.MAX_LEARNER_MW)
        return np.rint(np.linspace(10, 40, units)).astype(np.int64)
    cents = parse_curve(costs, option("costs"), rounded=True)
    if units not in (None, len(cents)):
        raise InputError(f"{option('units')} is {units}, but {option('costs')} covers {len(cents)}")
    if cents[-1] > TOP:
        raise InputError(f"simulated prices run from 0 to 1, so {option('costs')} must too, not to {cents[-1] / 100:g}")
    return cents


def _grid(step: float) -> Ints:
    cents = to_cents(step, option("step"))
    if not cents or TOP % cents:
        raise InputError(f"{option('step')} must divide 1, as 0.01, 0.05, 0.1 and 0.25 do, not {step}")
    return np.arange(0, TOP + 1, cents)
