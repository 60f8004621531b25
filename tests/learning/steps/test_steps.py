import math
import runpy

import numpy as np
import pytest
from scipy.optimize import brentq, minimize
from scipy.special import softmax, xlogy

from fcr_opt.errors import FcrWarning, InputError
from fcr_opt.learning.learners.bob import Bob
from fcr_opt.learning.payoff import settle
from fcr_opt.learning.protocol import Feedback, Setting
from fcr_opt.learning.steps import STEP_SOLVERS, conic, step_solver
from fcr_opt.learning.steps.frank_wolfe import FrankWolfe
from fcr_opt.studies.simulation.environments import uniform
from tests.learning import oracles
from tests.markets import ROOT

MODEL = ROOT / "models" / "bob_step"


def no_floor(units):
    return np.zeros(units, dtype=np.int64)


def assert_solvers_agree(floor, loss, rate, gamma):
    newton, cvxpy, wolfe = (step_solver(name, floor, loss.shape[2], gamma) for name in STEP_SOLVERS)
    for solver in (newton, cvxpy, wolfe):
        solver.solve(loss, rate)
    assert cvxpy.x == pytest.approx(newton.x, abs=1e-5)
    excess = wolfe.value(loss, rate) - newton.value(loss, rate)
    assert -1e-8 <= excess <= wolfe.last_gap + 1e-8
    assert wolfe.last_gap <= 1e-4
    return newton, cvxpy


@pytest.mark.parametrize("name", STEP_SOLVERS)
def test_one_unit_and_two_prices_by_a_root_of_the_derivative(name):
    """With p the chance of the lower price, two edges have probability p and two have 1 - p."""
    loss = np.zeros((2, 2, 2))
    loss[0, 0, 0] = 6.0

    def derivative(p):
        return 3 - p**-0.5 + (1 - p) ** -0.5 + 2 * 0.4 * math.log(p / (1 - p))

    x = step_solver(name, no_floor(1), 2, 0.4).solve(loss, 0.5)
    assert x[0, 0, 0] == pytest.approx(brentq(derivative, 1e-9, 1 - 1e-9), abs=1e-5)


def test_newton_finds_the_best_mixture_of_all_bids():
    paths = np.array([oracles.edges(columns, 3).ravel() for columns in oracles.all_columns(2, 3)])
    loss = np.random.default_rng(0).normal(size=(2, 3, 3))

    def objective(logits):
        x = (softmax(logits) @ paths).clip(0, 1)
        return 2 * loss.ravel() @ x - np.sqrt(x).sum() + 0.7 * xlogy(1 - x, 1 - x).sum()

    best = softmax(minimize(objective, np.zeros(len(paths)), tol=1e-9).x) @ paths
    assert step_solver("newton", no_floor(2), 3, 0.7).solve(loss, 2.0).ravel() == pytest.approx(best, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_the_solvers_agree_on_random_problems(seed):
    rng = np.random.default_rng(seed)
    units, prices = rng.integers(1, 7), rng.integers(2, 9)
    floor = np.sort(rng.integers(0, prices, units)) * (seed % 2)
    loss = rng.normal(size=(2, units + 1, prices))
    newton, _ = assert_solvers_agree(floor, loss, 10 ** rng.uniform(-1, 1.3), rng.uniform(0.05, 1))
    assert np.array_equal(newton.x[0, :-1] > 0, np.arange(prices) >= floor[:, None])


@pytest.mark.sweep
def test_the_solvers_agree_late_in_a_long_run():
    world = uniform(np.arange(0, 101, 10), np.array([10, 20, 30, 40]), 100_000)
    bob = Bob(Setting(world.costs, world.grid, 100), np.random.default_rng(0))
    for thresholds in world.draw(np.random.default_rng(1)):
        bob.observe(Feedback(*settle(bob.choose(), thresholds)))
    warm = bob.mix()
    cold, cvxpy = assert_solvers_agree(no_floor(4), bob.loss, bob.round**-0.5, 1.0)
    assert cvxpy.handovers == 0
    assert warm[warm > 0].min() < 1e-4
    assert warm == pytest.approx(cold.x, rel=1e-4, abs=0)


@pytest.mark.parametrize(("units", "prices"), [(4, 11), (30, 6), (12, 40)])
def test_newton_stays_exact_when_probabilities_are_tiny(units, prices):
    """The gap is computed by the path oracle, so it certifies the optimum without Newton's help."""
    rng = np.random.default_rng(units)
    loss = rng.normal(size=(2, units + 1, prices))
    solver = step_solver("newton", no_floor(units), prices, 1.0)
    for rate in (1e6, 1.0, 1e5):  # far jumps, both ways
        x = solver.solve(loss, rate)
        assert solver.gap(loss, rate) < 1e-4 * rate
    assert 0 < x[x > 0].min() < 1e-11
    assert x[0, :-1].sum(axis=1) == pytest.approx(1, abs=1e-12)
    assert x[1, :, :-1].sum(axis=0) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("name", ["newton", "frank-wolfe"])
def test_a_warm_start_saves_iterations(name):
    loss = np.random.default_rng(0).normal(size=(2, 7, 12))
    solver = step_solver(name, no_floor(6), 12, 1.0)
    solver.solve(loss, 3.0)
    cold = solver.iterations
    solver.solve(loss, 3.0001)
    assert solver.iterations < cold / 2


def test_frank_wolfe_says_when_it_stops_short_and_its_gap_still_holds():
    loss = np.random.default_rng(0).normal(size=(2, 501, 11))
    wolfe, newton = (
        FrankWolfe(no_floor(500), 11, 1.0, max_iterations=200),
        step_solver("newton", no_floor(500), 11, 1.0),
    )
    start = wolfe.value(loss, 1.0)
    with pytest.warns(FcrWarning, match="stopped after 200 iterations"):
        wolfe.solve(loss, 1.0)
    newton.solve(loss, 1.0)
    assert 0 < wolfe.value(loss, 1.0) - newton.value(loss, 1.0) <= wolfe.last_gap
    assert wolfe.value(loss, 1.0) < start


def test_cvxpy_hands_a_large_problem_to_frank_wolfe(monkeypatch):
    monkeypatch.setattr(conic, "MAX_CONIC_CELLS", 10)
    loss = np.random.default_rng(0).normal(size=(2, 4, 5))
    with pytest.warns(FcrWarning, match="too large for the cvxpy model"):
        solver = step_solver("cvxpy", no_floor(3), 5, 1.0)
    exact = step_solver("newton", no_floor(3), 5, 1.0).solve(loss, 1.0)
    assert solver.solve(loss, 1.0) == pytest.approx(exact, abs=1e-3)


def test_cvxpy_hands_a_failed_step_to_frank_wolfe_and_keeps_its_model(monkeypatch):
    loss = np.random.default_rng(0).normal(size=(2, 4, 5))
    solver = step_solver("cvxpy", no_floor(3), 5, 1.0)
    problem = solver.model.problem
    exact = step_solver("newton", no_floor(3), 5, 1.0).solve(loss, 1.0)
    monkeypatch.setitem(conic._CLARABEL, "max_iter", 1)
    with pytest.warns(FcrWarning, match="conic solver failed"):
        assert solver.solve(loss, 1.0) == pytest.approx(exact, abs=1e-3)
    monkeypatch.setitem(conic._CLARABEL, "max_iter", 200)
    assert solver.solve(loss, 1.0) == pytest.approx(exact, abs=1e-5)
    assert solver.handovers == 1 and solver.model.problem is problem


def test_an_unknown_solver_gets_a_hint():
    with pytest.raises(InputError, match="frank-wolfe"):
        step_solver("frankwolfe", no_floor(1), 2, 1.0)


def test_the_exported_instance_is_current():
    text = runpy.run_path(str(MODEL / "export.py"))["instance"]()
    assert text == (MODEL / "tiny.txt").read_text(encoding="utf-8"), "run models/bob_step/export.py"


def test_the_extended_model_binds():
    names = runpy.run_path(str(MODEL / "extend.py"))
    free, bound = (x[0, 0, :2].sum() for x in (names["free"], names["bound"]))
    assert free < 0.6
    assert bound == pytest.approx(0.9, abs=1e-6)
