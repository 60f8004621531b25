import pandas as pd
import pytest

import fcr_opt
from fcr_opt import limits
from fcr_opt.clearing.solvers.backend import Run, Status
from fcr_opt.clearing.solvers.logs import cbc_root_bound, from_glpk_log, scip_root_bound
from fcr_opt.studies.bench import run, trial
from fcr_opt.studies.bench.families import Family, instance
from fcr_opt.studies.bench.measure import Measurement
from tests.markets import EXAMPLE, command, command_json, example, need_solver
from tests.report.words import sentences


@pytest.fixture
def trials(monkeypatch):
    """The trials that were asked for. None is run, and each takes a second more than the one before."""
    asked = []

    def pretend(each):
        asked.append(each)
        return {
            "status": "optimal",
            "payment": 215_000,
            "detail": "",
            "solve_seconds": len(asked),
            "log": str(each.tuning),
        }

    monkeypatch.setattr(run, "run_isolated", pretend)
    return asked


@pytest.mark.parametrize(
    ("entrant", "complaint"),
    [
        ("highs:presolv=off", "did you mean 'presolve'"),
        ("highs:presolve=of", "refuses the value"),
        ("highs:mip_heuristic_effort=abc", "refuses the value"),
        ("highs:presolve", "needs a value"),
        ("highs:time_limit=99", "sets the time limit itself"),
        ("highs:presolve=on:presolve=off", "given twice"),
        ("highs:presolve=a b", "cannot read"),
        ("highs:presolve=on,threads=2", "put a colon"),
        ("cbc:nosuch=1", "No match for nosuch"),
        ("cbc:cuts=banana", "Possible options"),
        ("cbc:maxNodes=-5", "valid range"),
        ("cbc:sec=99", "sets the time limit itself"),
        ("glpk:nosuch", "Invalid option"),
        ("scip:presolving/maxround=0", "did you mean 'presolving/maxrounds'"),
        ("scip:presolving/maxrounds=x", "refuses the value"),
        ("scip:presolving/maxrounds=-7", "presolving/maxrounds=-7"),
    ],
)
def test_a_bad_option_is_refused_before_anything_runs(trials, entrant, complaint):
    need_solver(entrant.partition(":")[0])
    with pytest.raises(fcr_opt.InputError, match=complaint):
        fcr_opt.bench(example(), solvers=f"highs,{entrant}")
    assert trials == []


@pytest.mark.parametrize(
    ("entrant", "shown"),
    [
        ("highs:presolve=off", "Presolve is switched off"),
        ("cbc:cuts=root", "randomCbcSeed was changed from -1 to 1"),
        ("glpk:cuts", "--cuts"),
        ("scip:presolving/maxrounds=0", "presolving (0 rounds"),
    ],
)
def test_options_and_seeds_reach_the_solver(trials, tmp_path, capfd, entrant, shown):
    need_solver(entrant.partition(":")[0])
    fcr_opt.bench(example(), solvers=entrant, formulations="compact", repeats=2)
    assert [each.tuning.seed for each in trials] == [0, 1] and not capfd.readouterr().out
    Measurement(trials[1], tmp_path / "record").take()
    assert shown in capfd.readouterr().out and '"payment": 215000' in (tmp_path / "record").read_text()


def test_two_settings_of_one_solver_are_ranked_apart_with_their_spread(trials):
    solvers = "highs,highs:presolve=off:threads=2,highs:threads=2:presolve=off"
    summary = fcr_opt.bench(example(), solvers=solvers, formulations="compact", repeats=2).summary
    assert summary["options"].tolist() == ["", "presolve=off:threads=2"]
    found = summary[["runs", "best_seed_seconds", "worst_seed_seconds", "mean_seconds"]].to_numpy().ravel()
    assert found == pytest.approx([2, 1, 3, 8**0.5 - 1, 2, 2, 4, 15**0.5 - 1])


@pytest.mark.parametrize(
    ("second", "chance", "opening"),
    [
        ([2, 3, 4, 5, 6, 7], 2 / 64, "Fastest is highs on"),  # of 64 patterns of signs, one is as good for either side
        ([2, 3, 4, 5, 6, 0.9], 4 / 64, "There is no clear winner"),
        ([8, 9], 2 / 4, "There is no clear winner"),
        ([1, 1], 1, "There is no clear winner"),
    ],
)
def test_a_winner_needs_a_lead_that_chance_would_not_give(monkeypatch, second, chance, opening):
    def pretend(each):
        seconds = second[each.tuning.seed] if each.tuning.options else 1
        return {"status": "optimal", "payment": 215_000, "detail": "", "solve_seconds": seconds}

    monkeypatch.setattr(run, "run_isolated", pretend)
    result = fcr_opt.bench(example(), solvers="highs,highs:presolve=off", formulations="compact", repeats=len(second))
    assert result.lead_p_value == pytest.approx(chance) and sentences(result)[0].startswith(opening)


def test_the_presets_are_recorded_and_can_be_left_out(trials, tmp_path, capfd):
    result = fcr_opt.bench(example(), solvers="highs,highs:presolve_rule_off=0,highs:defaults", formulations="compact")
    jump = "mip_heuristic_run_feasibility_jump=false"
    assert result.runs["preset_options"].tolist() == [f"presolve_rule_off=45056:{jump}", jump, ""]
    for each, preset in zip(trials, (True, False, False), strict=True):
        Measurement(each, tmp_path / "record").take()
        log = capfd.readouterr().out  # HiGHS 1.12 has the second wording
        assert ("Presolve rules switched off" in log or "Presolve rules not allowed" in log) == preset


@pytest.mark.parametrize(("cpu", "busy"), [(1.0, True), (1.9, False)])
def test_a_busy_machine_and_the_cause_of_a_failure_are_told(monkeypatch, cpu, busy):
    record = {"status": "failed", "detail": "Node limit", "solve_seconds": 2, "cpu_seconds": cpu, "wall_seconds": 2}
    monkeypatch.setattr(run, "run_isolated", lambda _: record)
    result = fcr_opt.bench(example(), formulations="compact")
    assert any("only 50% of their time" in note for note in result.notes) == busy == bool(result.notes)
    assert "highs ended as failed: Node limit." in sentences(result)[-1]


def test_the_whole_model_and_the_released_families_unless_others_are_asked_for(trials):
    runs = fcr_opt.bench(instances=1, formulations="compact").runs
    assert runs["family"].tolist() == ["easy", "usual", "lumpy", "tight", "hard"]
    assert not any(each.presolve for each in trials)
    runs = fcr_opt.bench(families="easy", instances=1, formulations="compact", instance_set=True, presolve=True).runs
    assert runs["instance"].tolist() == ["set1/easy/1"] and trials[-1].presolve


@pytest.mark.slow
@pytest.mark.parametrize("rules", ["cooperation", "paper"])
def test_the_presolved_models_are_smaller_and_pay_what_the_fast_engine_does(monkeypatch, tmp_path, rules):
    def here(each):
        Measurement(each, tmp_path / "record").take()
        return pd.read_json(tmp_path / "record", typ="series", precise_float=True).to_dict()

    monkeypatch.setattr(run, "run_isolated", here)
    books = [instance(Family(3, 18, 0.7, 0.2), "small", 0, number) for number in range(6)]
    presolved = fcr_opt.bench(books, rules=rules, presolve=True, time_limit=60).runs
    assert set(presolved["check"]) == {"correct"}
    assert (presolved["root_bound"] <= presolved["payment"]).all()
    assert presolved["final_bound"].tolist() == pytest.approx(presolved["payment"].tolist(), abs=0.005)
    (whole,) = fcr_opt.bench(books[0], rules=rules, formulations="compact", time_limit=60).runs.itertuples()
    assert whole.models == 1 and whole.rows > presolved["rows"][0] / presolved["models"][0]


@pytest.mark.slow
def test_logs_outlast_resuming_and_move_aside_with_their_report(trials, capsys, tmp_path):
    arguments = "bench", *EXAMPLE, "--formulations", "compact", "--repeats", "2", "--out", tmp_path
    names = [row["log"] for row in command_json(capsys, *arguments)["runs"]]
    logs = [(tmp_path / name).read_text() for name in names]
    assert "seed=0" in logs[0] and "seed=1" in logs[1]
    for lost in (names[0], "tasks/000001.npz"):
        (tmp_path / lost).unlink()
    assert command(capsys, *arguments)[0] == 0 and len(trials) == 3
    assert [(tmp_path / name).read_text() for name in names] == logs
    assert command(capsys, "clear", *EXAMPLE, "--engine", "fast", "--out", tmp_path)[0] == 0
    assert [(tmp_path / "earlier-runs/2" / name).read_text() for name in names] == logs
    assert not list(tmp_path.glob("*.log"))


def test_a_long_log_keeps_its_start_and_its_end(monkeypatch, tmp_path):
    monkeypatch.setattr(limits, "MAX_LOG_BYTES", 8)
    (tmp_path / "log").write_text("start of it, the end")
    assert trial._read_log(tmp_path / "log") == "star\n[12 bytes are left out here]\n end"


def test_bounds_are_read_off_logs():
    glpk = "*  9: obj =   4.1e+01 inf = 0 (0)\nOPTIMAL LP SOLUTION FOUND\n"
    glpk += "+  9: mip =     not found yet >=   4.5e+01        (20; 3)\nTIME LIMIT EXCEEDED"
    assert from_glpk_log(Run(Status.FAILED), glpk) == Run(Status.TIME_LIMIT, None, 45, 3, root_bound=41)
    cbc = "Continuous objective value is 41 - 0.01 seconds\n"
    assert cbc_root_bound(cbc) == 41
    assert cbc_root_bound(cbc + "Cbc0013I At root node, 3 cuts changed objective from 41 to 43.5 in 2 passes") == 43.5
    scip = "".join(
        f" 1s| {node} | 0 | 7 | {bound} | 5e+01 | 9%| unknown\n" for node, bound in ((1, 41), (1, 43), (8, 45))
    )
    assert scip_root_bound(scip) == 43


def test_bids_that_the_fast_engine_cannot_check_are_refused(trials):
    bids = pd.DataFrame({"zone": "DE", "price": [5, 6, 20], "mw": [6, 6, 10], "exclusive": ["a", "a", ""]})
    with pytest.raises(fcr_opt.InputError, match=r"fast engine, which does not support .*`export`"):
        fcr_opt.bench(bids, pd.DataFrame({"zone": ["DE"], "demand": [10], "transfer_limit": [0]}))
    assert not trials
