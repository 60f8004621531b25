"""An auction that does not finish leaves those that do."""

import json
import signal
import subprocess
import sys
from dataclasses import replace

import pytest

import fcr_opt
from fcr_opt.clearing.settings import MILP
from fcr_opt.market.design import COOPERATION
from fcr_opt.studies.bench.families import FAMILIES, instance
from fcr_opt.studies.clear import clear_each
from fcr_opt.studies.execution.runner import Runner
from tests.markets import command, market


def easy(name, price):
    return replace(market([("Z1", 10, 0, 0)], [("Z1", price, 20)]), name=name)


@pytest.fixture(scope="module")
def auctions():
    fcr_opt.clear(easy("so that no import counts against a time limit", 1))
    return [easy("first", 10), replace(instance(FAMILIES["hard"], "hard", 0, 1), name="hard"), easy("last", 20)]


@pytest.mark.slow
def test_a_time_out_leaves_the_other_auctions_printed_and_written(auctions, capsys, tmp_path):
    for name, table in zip(("bids.csv", "zones.csv"), fcr_opt.auction_tables(auctions), strict=True):
        table.to_csv(tmp_path / name, index=False)
    data = tmp_path / "bids.csv", "--zones", tmp_path / "zones.csv"
    code, out, err = command(
        capsys, "clear", *data, "--no-presolve", "--time-limit", 0.5, "--json", "--out", tmp_path / "o"
    )
    assert code == 3 and "time limit" in err and "1 of 3 auctions (hard)" in err
    assert {each["auction"]: each["payment"] for each in json.loads(out)["auctions"]} == {"first": 100, "last": 200}
    assert "1 of 3 auctions (hard)" in (tmp_path / "o/report.html").read_text()


@pytest.mark.slow
def test_a_batch_with_a_time_out_gives_its_other_auctions_and_is_not_stored(auctions, tmp_path):
    hasty = replace(MILP, presolve=False, time_limit=0.5)
    outcomes, stop = clear_each(auctions, COOPERATION, hasty, Runner(out=tmp_path))
    assert [outcome.payment for outcome in outcomes] == [10_000, 20_000] and not list(tmp_path.rglob("*.npz"))
    with pytest.raises(fcr_opt.SolverError, match="time limit") as caught:
        stop.conclude(outcomes)
    assert caught.value.finished is outcomes


def test_ctrl_c_leaves_the_finished_auctions():
    def press(done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        fcr_opt.clear([easy(name, 10) for name in "abc"], progress=press)
    finished = caught.value.finished
    assert finished.summary["auction"].tolist() == ["a", "b"] and "1 of 3 auctions (c)" in finished.notes[0]


def test_ctrl_c_that_numba_wraps_in_another_error_is_still_ctrl_c():
    def work(task, seed):
        if task == 2:
            raise SystemError("returned a result with an exception set") from KeyboardInterrupt()
        return {}

    results, error = Runner().attempt("verify", work, [1, 2, 3])
    assert list(results) == [0] and type(error) is KeyboardInterrupt


def test_an_auction_that_cannot_meet_its_constraints_leaves_the_finished_ones():
    def at_most_15(model):
        model.price["Z1"].setub(15)

    with pytest.raises(fcr_opt.Infeasible) as caught:
        fcr_opt.clear([easy("a", 10), easy("b", 20)], constraints=at_most_15)
    assert caught.value.finished.summary["payment"].tolist() == [100]


def test_the_tasks_after_a_failed_one_are_stored(tmp_path):
    def work(task, seed):
        if task == 2:
            raise fcr_opt.SolverError("no proof")
        return {}

    with pytest.raises(fcr_opt.SolverError, match="no proof"):
        Runner(out=tmp_path).run("verify", work, [1, 2, 3])
    assert sorted(file.stem for file in tmp_path.rglob("*.npz")) == ["000000", "000002"]


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends a signal")
def test_the_command_ends_though_a_library_swallows_ctrl_c():
    script = """
import signal, time
from fcr_opt.cli import interrupts
interrupts.PATIENCE = 0.1
signal.signal(signal.SIGINT, lambda *_: None)
interrupts.watch_for_ctrl_c()
signal.raise_signal(signal.SIGINT)
time.sleep(100)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (128 + signal.SIGINT, "interrupted\n")
