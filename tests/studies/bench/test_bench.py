import math
import sys

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.report.benchmark import performance_ratios
from fcr_opt.studies.bench import run, trial
from fcr_opt.studies.bench.families import FAMILIES, parse_family
from tests.markets import EXAMPLE, command, command_json, example, need_solver


@pytest.mark.slow
@pytest.mark.parametrize(
    "solver", ["highs", *(pytest.param(name, marks=pytest.mark.sweep) for name in ("cbc", "glpk", "scip"))]
)
def test_a_solver_is_measured_and_checked_and_a_time_out_is_a_row(solver):
    need_solver(solver)
    easy, hard = fcr_opt.bench(
        solvers=solver, formulations="compact", families="easy,hard", instances=1, time_limit=2
    ).runs.itertuples()
    assert (easy.status, easy.check, easy.gap) == ("optimal", "correct", pytest.approx(0, abs=1e-9))
    assert easy.payment == easy.fast_payment and easy.nodes >= 0 and easy.version[0].isdigit()
    assert min(easy.build_seconds, easy.solve_seconds, easy.peak_memory_mb) > 0
    assert (hard.status, hard.check) == ("time-limit", "")
    assert 0 < easy.root_bound <= easy.final_bound == pytest.approx(easy.payment) and hard.rows > easy.rows > 0
    assert not hard.final_bound > hard.fast_payment and not hard.best_found < hard.fast_payment - 0.01


@pytest.mark.slow
def test_a_missing_solver_is_named_and_the_rest_run(capsys, tmp_path):
    result = command_json(
        capsys, "bench", *EXAMPLE, "--solvers", "highs,baron", "--formulations", "literal", "--out", tmp_path
    )
    assert result["missing"] == ["baron"] and [row["check"] for row in result["runs"]] == ["correct"]
    assert "Not installed: baron" in (tmp_path / "report.html").read_text()
    code, _, err = command(capsys, "bench", "--solvers", "baron")
    assert code == 2 and "'baron' is not installed" in err


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="uses a shell script")
@pytest.mark.parametrize(("script", "status"), [("kill -SEGV $$", "crashed"), ("sleep 60", "time-limit")])
def test_each_run_has_its_own_process_whose_end_is_a_row(monkeypatch, tmp_path, script, status):
    (program := tmp_path / "python").write_text(f"#!/bin/sh\n{script}\n")
    program.chmod(0o755)
    monkeypatch.setattr(sys, "executable", str(program))
    monkeypatch.setattr(trial, "_GRACE", 1)
    result = fcr_opt.bench(example(), time_limit=0.5)
    assert result.runs["status"].tolist() == [status] * 2
    assert result.summary["mean_seconds"].tolist() == pytest.approx([0.5, 0.5])
    assert fcr_opt.write_report(result, tmp_path / "out").exists()


def test_wrong_answers_count_as_unsolved_and_exit_1(monkeypatch, capsys):
    records = iter([(215_000, 1, ""), (215_001, 0.1, ""), (215_000, 7, ""), (215_000, 0.1, "bid 1 is split")])
    keys = ("payment", "solve_seconds", "detail")
    monkeypatch.setattr(
        run, "run_isolated", lambda _: {"status": "optimal", **dict(zip(keys, next(records), strict=True))}
    )
    monkeypatch.setattr(run, "solver_version", lambda _: "1")
    result = command_json(capsys, "bench", *EXAMPLE, "--solvers", "a,b", code=1)
    assert [row["check"] for row in result["runs"]] == ["correct", "wrong payment", "correct", "breaks the rules"]
    assert performance_ratios(pd.DataFrame(result["runs"])).tolist() == [1, math.inf, 7, math.inf]


def test_the_shifted_geometric_mean(monkeypatch):
    records = iter([{"status": "optimal", "payment": 215_000, "solve_seconds": 1, "detail": ""}, {"status": "crashed"}])
    monkeypatch.setattr(run, "run_isolated", lambda _: next(records))
    summary = fcr_opt.bench([example()] * 2, formulations="compact", time_limit=7).summary
    assert summary[["solved", "mean_seconds"]].to_numpy().tolist() == [[1, pytest.approx(math.sqrt(2 * 8) - 1)]]


def test_families():
    assert parse_family("zones=12, indivisible=0.5") == FAMILIES["usual"]._replace(zones=12, indivisible=0.5)
    for text, complaint in (("lumpi", "did you mean 'lumpy'"), ("zones=1.5", "whole number"), ("bids=2", "between 8")):
        with pytest.raises(fcr_opt.InputError, match=complaint):
            parse_family(text)


@pytest.mark.parametrize(
    ("solvers", "complaint"),
    [
        ("highs,cbx", "unknown solver 'cbx': did you mean 'cbc'"),
        ("highs,cbc;glpk", "unknown solver 'cbc;glpk'"),
        ("highs,SCIP", "did you mean 'scip'"),
        ("highs,_mock_cbc", "unknown solver"),
        (["highs", None], "takes names, not None"),
    ],
)
def test_a_name_that_is_no_solver_is_refused(solvers, complaint):
    with pytest.raises(fcr_opt.InputError, match=complaint):
        fcr_opt.bench(example(), solvers=solvers)


def test_nothing_else_that_was_asked_for_goes_missing(monkeypatch):
    monkeypatch.setattr(run, "run_isolated", lambda _: {"status": "crashed"})
    assert fcr_opt.bench(example(), instances=3).notes == ("instances= asks for 3 auctions, but the data holds 1",)
    with pytest.raises(fcr_opt.InputError, match="zones is given twice"):
        parse_family("zones=4,zones=8")
