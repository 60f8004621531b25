"""Extending, exporting and documenting the models, and solving them with other solvers."""

import re
import shutil
import subprocess

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest

import fcr_opt
from fcr_opt.clearing.settings import FORMULATIONS
from fcr_opt.market.design import RULES
from fcr_opt.market.synthetic.tiny_markets import tiny_market
from tests.enumeration import answer, enumerate_best
from tests.markets import ROOT, example, market, need_solver


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_an_added_constraint_holds_in_the_awards(formulation):
    model = fcr_opt.build_model(
        market([("A", 4, 4, 4), ("B", 4, 4, 4)], [("A", 7, 9), ("B", 7, 9)]), "paper", formulation
    )
    model.quota = pyo.Constraint(expr=model.net_position["A"] <= -3)
    assert fcr_opt.solve_model(model).awards["awarded_mw"].tolist() == [1, 7]
    model.quota.deactivate()
    assert fcr_opt.solve_model(model).awards["awarded_mw"].tolist() == [4, 4]
    model.award[0].fix(6)
    assert fcr_opt.solve_model(model).awards["awarded_mw"].tolist() == [6, 2]


def test_price_variables_can_be_constrained_and_read():
    model = fcr_opt.build_model(market([("A", 3, 1, 9)], [("A", 10, 5, True), ("A", 12, 3)]))
    assert fcr_opt.solve_model(model).summary["payment"][0] == 36
    assert (pyo.value(model.price["A"]), pyo.value(model.payment)) == pytest.approx((12, 36))
    model.cap = pyo.Constraint(expr=model.price["A"] <= 11)
    assert fcr_opt.solve_model(model).summary["payment"][0] == 50
    assert pyo.value(model.price["A"]) == pytest.approx(10)


def test_a_block_at_the_cross_border_price_is_coupled():
    model = fcr_opt.build_model(market([("A", 3, 0, 0)], [("A", 10, 3)]))
    model.coupled["A"].fix(0)
    assert fcr_opt.solve_model(model).zones["state"].tolist() == ["import-limited"]
    model.as_dear = pyo.Constraint(expr=model.cross_border_price >= 10)
    with pytest.raises(fcr_opt.SolverError, match="the model is infeasible"):
        fcr_opt.solve_model(model)


def test_a_changed_objective_or_a_nonlinear_row_is_refused():
    model = fcr_opt.build_model(example())
    model.square = pyo.Constraint(expr=model.award[0] * model.award[1] <= 900)
    with pytest.raises(fcr_opt.InputError, match="not a linear one"):
        fcr_opt.solve_model(model)
    model.payment.deactivate()
    with pytest.raises(fcr_opt.InputError, match="another objective"):
        fcr_opt.solve_model(model)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["cbc", "glpk", "scip"])
def test_other_solvers_equal_enumeration(solver):
    need_solver(solver)
    rng = np.random.default_rng(2)
    for n in range(40):
        auction, rules = tiny_market(rng, 0.4, most_bids=6), RULES[n % 2]
        outcome = fcr_opt.clear(auction, rules=rules, formulation=FORMULATIONS[n // 2 % 2], solver=solver).outcomes[0]
        assert answer(outcome) == enumerate_best(auction, rules), auction


def test_a_solver_that_is_not_there_is_named():
    with pytest.raises(fcr_opt.InputError, match="did you mean 'highs'"):
        fcr_opt.clear(example(), solver="higs")
    with pytest.raises(fcr_opt.InputError, match="unknown solver 'python'"):  # a program, but not a solver
        fcr_opt.clear(example(), solver="python")


def by_highspy(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue()


def by_cbc(path):
    if not shutil.which("cbc"):
        pytest.skip("CBC is not installed")
    options = ["preprocess", "off"] if "tiny" in path.name and "literal" in path.name else []  # see docs/solvers.md
    log = subprocess.run(["cbc", path, *options, "solve"], capture_output=True, text=True, timeout=300).stdout
    assert "Optimal solution found" in log, log
    return float(re.search(r"Objective value: +(\S+)", log)[1])


@pytest.mark.slow
@pytest.mark.parametrize("solve", [by_highspy, by_cbc])
@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("rules", RULES)
def test_exported_files_give_the_payment(tmp_path, rules, formulation, format, solve):
    rng = np.random.default_rng(4)
    odd = ["a b\nEnd", "a_b End", "e1 >= 2: \\é" * 15]
    auctions = [
        market([(name, 3, 1, 1) for name in odd], [(name, 5 + k, 4, k == 1) for k, name in enumerate(odd)]),
        fcr_opt.generate(seed=1)[0],
        *(tiny_market(rng, 0.4, name=f"../tiny {n}") for n in range(8)),
    ]
    files = fcr_opt.export(auctions, out=tmp_path, format=format, rules=rules, formulation=formulation)
    payments = fcr_opt.clear(auctions, rules=rules, engine="fast").summary["payment"]
    assert files["payment"].tolist() == payments.tolist()
    assert [solve(tmp_path / file) for file in files["file"]] == pytest.approx(payments.tolist(), abs=0.004)


@pytest.mark.sweep
@pytest.mark.parametrize("solve", [by_highspy, by_cbc])
def test_exported_real_auctions_give_the_payment(quarter, tmp_path, solve):
    files = fcr_opt.export(quarter.auctions[::60], out=tmp_path, format="mps")
    assert [solve(tmp_path / file) for file in files["file"]] == pytest.approx(files["payment"].tolist(), abs=0.004)


@pytest.mark.parametrize("rules", RULES)
def test_the_instance_in_models_is_current(tmp_path, rules):
    """To renew it, export examples/bids.csv and copy the file over."""
    (file,) = fcr_opt.export(example(), out=tmp_path, rules=rules)["file"]
    assert (ROOT / f"models/{rules}_clearing/tiny.lp").read_text() == (tmp_path / file).read_text()


@pytest.mark.parametrize("rules", RULES)
def test_the_pages_in_models_name_every_variable_and_row(rules):
    folders = (".", f"{rules}_clearing", "bid_types", "borders")
    pages = "".join((ROOT / "models" / folder / "README.md").read_text() for folder in folders)
    auction = fcr_opt.generate(indivisible_share=0.6)[0]
    for formulation in FORMULATIONS:
        model = fcr_opt.build_model(auction, rules, formulation, objective="cost")
        names = [
            part.name
            for part in model.component_objects((pyo.Var, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Param))
        ]
        assert len(names) > 25
        assert [name for name in names if not re.search(rf"`{name}\b", pages)] == []
