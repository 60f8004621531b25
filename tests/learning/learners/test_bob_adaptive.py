import math
import runpy
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import brentq

from fcr_opt.learning.grids import geometric_grid
from fcr_opt.learning.learners.bob_adaptive import BobAdaptive
from fcr_opt.learning.paths import GAP, UNIT
from fcr_opt.learning.protocol import Feedback, Setting
from fcr_opt.learning.steps.conic import build_model
from fcr_opt.learning.steps.newton import Newton
from fcr_opt.studies.simulation.run import simulate
from tests.learning import oracles
from tests.markets import ROOT

GAMMA = math.log(10_000)


def chance_of_the_low_bid(low, high):
    """Each bid is a list of its edges' (gain + hint, barrier). At the optimum both have the same slope."""

    def slope(edges, x):
        return sum(-worth + barrier * (1 - 1 / x - GAMMA * math.log(1 - x)) for worth, barrier in edges)

    return brentq(lambda p: slope(low, p) - slope(high, 1 - p), 1e-9, 1 - 1e-9)


def test_one_update_worked_out_separately():
    """One unit of cost 20 and the prices 40 and 100. It bids 40 and is paid 55.

    The low bid's edges range up to 20 and 60, and the high bid's up to 0.6 (a hundredth of the step) and 80.
    """
    learner = BobAdaptive(Setting(np.array([20]), np.array([40, 100]), 100), SimpleNamespace(random=lambda: 0.0))
    p = chance_of_the_low_bid([(10, 21), (30, 63)], [(0.3, 0.63), (40, 84)])
    assert learner.choose().tolist() == [40]
    assert learner.marginals[UNIT, 0, 0] == pytest.approx(p, abs=1e-6)

    learner.observe(Feedback(1, 55))  # the edges were worth 20 and 15: surprises of 10 and -15
    damped = 2 * (1 - p) / (GAMMA * p**2)
    assert damped < 1
    gains, hints = [10 + 10 / p, 30 - 15 / p], [12.5, 26.25]
    barriers = [math.sqrt(21**2 + 100 * damped / GAMMA), math.sqrt(63**2 + 225 * damped / GAMMA)]
    for table, expected in ((learner.gain, gains), (learner.hint, hints), (learner.barrier, barriers)):
        assert [table[UNIT, 0, 0], table[GAP, 1, 0]] == pytest.approx(expected, rel=1e-5)
    low = list(zip(np.add(gains, hints), barriers, strict=True))
    assert learner.mix()[UNIT, 0, 0] == pytest.approx(chance_of_the_low_bid(low, [(0.6, 0.63), (80, 84)]), abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_the_step_agrees_with_cvxpy_on_random_problems(seed):
    rng = np.random.default_rng(seed)
    units, prices = rng.integers(1, 6), rng.integers(3, 8)
    floor = np.sort(rng.integers(0, prices - 1, units)) * (seed % 2)
    loss, barrier = rng.normal(size=(2, units + 1, prices)), 10 ** rng.uniform(-1, 1, (2, units + 1, prices))
    rate, gamma = 10 ** rng.uniform(-1, 2), rng.uniform(1, 12)
    conic = build_model(floor, prices, gamma, barrier).solve(loss, rate)
    assert Newton(floor, prices, gamma, barrier=barrier).solve(loss, rate) == pytest.approx(conic, abs=1e-4)


def test_the_step_agrees_with_cvxpy_late_in_a_run():
    rng = np.random.default_rng(0)
    learner = BobAdaptive(Setting(np.array([10, 25, 40]), np.arange(0, 101, 20), 100), rng)
    for _ in range(3000):
        learner.observe(Feedback(*oracles.auction(learner.choose(), oracles.random_thresholds(rng, 3, 101))))
    model = build_model(np.array([1, 2, 2]), 6, GAMMA, learner.barrier / 100)
    assert learner.mix() == pytest.approx(model.solve(-(learner.gain + learner.hint), 1 / 100), abs=1e-4)


def test_the_extended_model_binds():
    names = runpy.run_path(str(ROOT / "models" / "bob_adaptive_step" / "extend.py"))
    assert names["free"][UNIT, 0, 1] < 0.6 and names["bound"][UNIT, 0, 1] == pytest.approx(0.9, abs=1e-5)


def test_it_never_bids_below_cost_and_solves_its_step_on_a_real_grid():
    costs, rng = np.linspace(0, 8000, 20).astype(np.int64), np.random.default_rng(0)
    learner = BobAdaptive(Setting(costs, geometric_grid(costs, 40, None, 9_999_999)), rng)
    for level in rng.lognormal(8.5, 1, 200):
        bid = learner.choose()
        assert (bid >= costs).all()
        learner.observe(Feedback(*oracles.auction(bid, (level * np.linspace(1, 0.7, 21)).astype(int))))
    learner.mix()
    assert learner.solver.gap(-(learner.gain + learner.hint), 1.0) < 1  # cent


@pytest.mark.slow
@pytest.mark.parametrize("environment", ["gap", "cliff"])
def test_regret_all_but_stops_growing_where_one_bid_stands_out(environment):
    adaptive, bob = simulate("bob-adaptive,bob", environment=environment, rounds=4000, runs=2).table.itertuples()
    assert adaptive.regret < bob.regret / 3 and adaptive.exponent < 0.33
