"""Faults that users of other market models have met with Pyomo and HiGHS."""

import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest

import fcr_opt
from fcr_opt.clearing.milp.decided_prices import read_outcome
from fcr_opt.clearing.solvers import highs, pyomo_solvers
from fcr_opt.clearing.solvers.backend import Run, Status
from fcr_opt.clearing.solvers.matrix import size_of
from fcr_opt.studies.bench.families import FAMILIES, instance
from tests.markets import example, market, need_solver


def tamper(monkeypatch, change):
    """Let HiGHS solve, and then pass its model and run through `change`."""
    start, solve = highs.Highs.__init__, highs.Highs.solve

    def remember(self, model, *tuning):
        start(self, model, *tuning)
        self.model = model

    monkeypatch.setattr(highs.Highs, "__init__", remember)
    monkeypatch.setattr(highs.Highs, "solve", lambda self, *a, **k: change(self.model, solve(self, *a, **k)))


def test_a_trace_of_an_award_sets_no_price():
    model = fcr_opt.build_model(example())
    fcr_opt.solve_model(model)
    model.award[6].set_value(1e-14, skip_validation=True)
    model.reaches[4500].set_value(1e-14, skip_validation=True)
    model.award[5].set_value(15 - 1e-9, skip_validation=True)
    outcome = read_outcome(model)
    assert (outcome.cross_border_price, outcome.awards[5:7].tolist()) == (2150, [15, 0])


def test_prices_are_not_zero_in_a_model_with_binaries():
    assert fcr_opt.clear(market([("A", 5, 2, 2)], [("A", 33.33, 5, True)])).zones["price"].tolist() == [33.33]


def test_one_cent_in_millions_is_not_lost_to_the_gap():
    zones = [("A", 500, 0, 0), ("B", 7, 0, 0)]
    bids = [("A", 99_999, 500), ("B", 70, 8, True), ("B", 79.99, 7, True), ("B", 62.22, 9, True)]
    assert fcr_opt.clear(market(zones, bids)).outcomes[0].payment == 4_999_950_000 + 55_993  # not 55,998 or 56,000


def test_the_solvers_own_presolve_does_not_cut_off_the_optimum():
    """With all of its reductions, HiGHS 1.16 calls 4 MW at one cent optimal here."""
    bids = [("A", 0.01, 3, True), ("B", 99_999, 2), ("A", 3, 2, True), ("B", 4, 1), ("B", 3, 2), ("A", 3, 2)]
    auction = market([("A", 0, 0, 3), ("B", 2, 1, 2)], [*bids, ("B", 99_999, 3, True), ("B", 0.01, 3)])
    assert fcr_opt.clear(auction, curtail=True, presolve=False).outcomes[0].payment == 2


def test_an_optimum_that_the_bound_does_not_prove_is_an_error(monkeypatch):
    tamper(monkeypatch, lambda model, run: run._replace(bound=run.bound * (1 - 1e-4)))
    with pytest.raises(fcr_opt.SolverError, match="proved only"):
        fcr_opt.clear(example())


def test_a_faulty_solution_is_caught_by_the_rule_checker(monkeypatch):
    def shift_one_mw(model, run):
        model.award[3].value, model.award[5].value = 24, 16
        return run

    tamper(monkeypatch, shift_one_mw)
    with pytest.raises(fcr_opt.RuleViolation, match="divisible bid 4 is below the price"):
        fcr_opt.clear(example(), presolve=False)


def test_a_solver_failure_is_an_error(monkeypatch):
    tamper(monkeypatch, lambda model, run: Run(Status.FAILED, detail="Solve error"))
    with pytest.raises(fcr_opt.SolverError, match="Solve error"):
        fcr_opt.clear(example())


def test_an_infeasible_model_is_a_clear_error():
    model = fcr_opt.build_model(example())
    model.impossible = pyo.Constraint(expr=model.volume["BE"] <= 3)
    with pytest.raises(fcr_opt.SolverError, match="infeasible"):
        fcr_opt.solve_model(model)


def test_a_misspelt_solver_option_is_not_ignored(monkeypatch):
    monkeypatch.setitem(highs.OPTIONS, "mip_rel_gapp", 0.0)
    with pytest.raises(fcr_opt.SolverError, match="mip_rel_gapp"):
        fcr_opt.clear(example())


@pytest.mark.slow
def test_a_time_limit_is_an_error_and_does_not_outlive_its_solve():
    with pytest.raises(fcr_opt.SolverError, match="time limit"):
        fcr_opt.clear(instance(FAMILIES["tight"], "tight", 0, 1), time_limit=0.002)
    backend = highs.Highs(fcr_opt.build_model(instance(FAMILIES["easy"], "easy", 0, 1)))
    assert backend.solve(seconds=1e-9).status == Status.TIME_LIMIT
    assert backend.solve().status == Status.OPTIMAL


def test_solving_neither_captures_nor_prints_output(monkeypatch, capfd):
    def no_capture(*_):
        raise AssertionError("a stream was redirected")

    auction = example()
    with monkeypatch.context() as patch, ThreadPoolExecutor(2) as pool:
        patch.setattr(os, "dup2", no_capture)
        payments = set(pool.map(lambda _: fcr_opt.clear(auction).outcomes[0].payment, range(12)))
    assert payments == {215_000}
    assert capfd.readouterr() == ("", "")


def test_other_thread_counts_in_the_same_process_keep_working(request):
    def theirs():
        solver = highs.highspy.Highs()
        solver.silent()
        solver.setOptionValue("threads", 2)
        solver.maximize(solver.addIntegral(ub=3.5))
        return solver.getObjectiveValue()

    highs.highspy.Highs.resetGlobalScheduler(True)
    request.addfinalizer(lambda: highs.highspy.Highs.resetGlobalScheduler(True))
    assert (theirs(), fcr_opt.clear(example()).outcomes[0].payment, theirs()) == (3, 215_000, 3)


@pytest.fixture
def ctrl_c():
    if threading.current_thread() is not threading.main_thread():
        pytest.skip("signals reach the main thread only")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGINT)
    signal.signal(signal.SIGINT, before)


@pytest.mark.slow
def test_ctrl_c_stops_a_long_solve(ctrl_c):
    backend = highs.Highs(fcr_opt.build_model(instance(FAMILIES["hard"], "hard", 0, 1)))
    threading.Timer(0.2, ctrl_c).start()
    with pytest.raises(KeyboardInterrupt):
        backend.solve(seconds=600)
    for thread in threading.enumerate():
        if thread.name == "highs":
            thread.join(100)
            assert not thread.is_alive()


@pytest.mark.slow
def test_ctrl_c_does_not_wait_for_a_phase_in_which_highs_is_deaf(ctrl_c, monkeypatch):
    released, ended = threading.Event(), threading.Event()

    def deaf(_):
        ctrl_c()
        released.wait(100)
        ended.set()

    monkeypatch.setattr(highs.highspy.Highs, "run", deaf)
    with pytest.raises(KeyboardInterrupt):
        fcr_opt.clear(example())
    assert not ended.is_set()
    released.set()


@pytest.mark.parametrize("formulation", ["compact", "literal"])
def test_a_change_in_pyomos_matrix_compiler_changes_no_result(monkeypatch, formulation):
    def solved():
        model = fcr_opt.build_model(example(), formulation=formulation, curtail=True)
        model.band = pyo.Constraint(expr=(12, model.award[0] + 2, 22))
        return size_of(model), fcr_opt.solve_model(model).outcomes[0].awards.tolist()

    usual = solved()
    monkeypatch.delattr("pyomo.repn.plugins.standard_form.StandardFormFormat")
    with pytest.warns(fcr_opt.FcrWarning, match="matrix compiler has changed"):
        assert solved() == usual and usual[1][0] == 20


def test_without_pyomos_newer_interfaces_a_solver_program_still_runs(monkeypatch, request):
    need_solver("glpk")
    monkeypatch.setitem(sys.modules, "pyomo.contrib.solver.common.factory", None)
    for cached in (pyomo_solvers.locate, pyomo_solvers._modern_factory):
        cached.cache_clear()
        request.addfinalizer(cached.cache_clear)
    with pytest.warns(fcr_opt.FcrWarning, match="newer solver interfaces have changed"):
        assert fcr_opt.clear(example(), solver="glpk").outcomes[0].payment == 215_000
