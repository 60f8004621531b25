import os
import re
import signal
import subprocess
import sys
import time
import warnings
from contextlib import contextmanager

import numpy as np
import pytest
from threadpoolctl import threadpool_info

import fcr_opt
from fcr_opt.errors import note
from fcr_opt.studies.execution import heartbeat
from fcr_opt.studies.execution.runner import Runner
from tests.markets import command, command_json


def draw(task, seed):
    return {"value": task + np.random.default_rng(seed).random(2)}


def values(results):
    return [result["value"].tolist() for result in results]


def test_each_task_has_its_own_seed_and_progress_is_reported():
    heard = []
    results = values(Runner(progress=lambda *step: heard.append(step)).run("job", draw, [0, 0, 0], 7, sizes=[2, 2, 1]))
    assert results == [np.random.default_rng(child).random(2).tolist() for child in np.random.SeedSequence(7).spawn(3)]
    assert heard == [(0, 5), (2, 5), (4, 5), (5, 5)]


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_workers_have_one_blas_thread_and_their_notes_arrive(jobs):
    def work(task, seed):
        np.ones((2, 2)) @ np.ones((2, 2))
        note("from a task")
        return {"value": np.array(max(pool["num_threads"] for pool in threadpool_info()))}

    with pytest.warns(fcr_opt.FcrWarning, match="from a task") as caught:
        assert values(Runner(jobs=jobs).run("job", work, [0, 1, 2])) == [1, 1, 1]
    assert len(caught) == 1


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_learners_warnings_arrive_once_and_again_on_resuming(jobs, tmp_path):
    class Anxious:
        def __init__(self, setting, rng):
            self.bid, self.round = setting.costs, 0

        def choose(self):
            self.round += 1
            warnings.warn("my model is stale", UserWarning, stacklevel=1)
            warnings.warn(f"overflow in round {self.round}", RuntimeWarning, stacklevel=1)
            return self.bid

        def observe(self, feedback):
            pass

    for _ in ("computed", "resumed"):
        with warnings.catch_warnings(record=True, action="always") as caught:
            fcr_opt.simulate(Anxious, rounds=50, runs=3, jobs=jobs, out=tmp_path)
        heard = [(each.category, str(each.message)) for each in caught]
        assert heard[:2] == [(UserWarning, "my model is stale"), (RuntimeWarning, "overflow in round 1")]
        assert len(heard) == 21 and "further warnings" in heard[-1][1] and (jobs > 1 or caught[0].filename == __file__)


def test_a_task_that_takes_long_gives_signs_of_life(monkeypatch, caplog):
    def slow(task, seed):
        deadline = time.monotonic() + 60
        while task and len(caplog.messages) < 2 and time.monotonic() < deadline:
            time.sleep(0.01)
        return {}

    monkeypatch.setattr(heartbeat, "COMPILING", set())
    Runner().run("clear", slow, [0])
    assert not caplog.messages
    monkeypatch.setattr(heartbeat, "QUIET_SECONDS", 0.05)
    Runner().run("clear", slow, [1], sizes=[6], advice="Try this")
    assert re.fullmatch(r"still working after \d+ s, with 0 of 6 done. Try this", caplog.messages[0])
    assert caplog.messages[1].endswith("done")


@pytest.mark.parametrize("job", ["clear", "study"])
def test_a_slow_milp_names_the_fast_engine(job, monkeypatch, caplog):
    monkeypatch.setattr(heartbeat, "QUIET_SECONDS", 0.002)
    monkeypatch.setattr(heartbeat, "COMPILING", set())
    book = fcr_opt.generate(indivisible_share=0.05)[0]
    scenario = {"name": "s", "changes": [{"type": "demand", "add": 1}]}
    fcr_opt.clear(book, presolve=False) if job == "clear" else fcr_opt.study(
        {"base": {"data": book}, "scenario": [scenario]}
    )
    assert any("fast engine" in message for message in caplog.messages)


def test_a_wait_for_the_compiler_is_not_blamed_on_the_milp(monkeypatch, caplog):
    monkeypatch.setattr(heartbeat, "QUIET_SECONDS", 0.01)
    monkeypatch.setattr(heartbeat, "COMPILING", {"a function"})
    with heartbeat.heartbeat(None, "Try this"):
        while not caplog.messages:
            time.sleep(0.01)
    assert set(caplog.messages) == {"compiling code that later runs will reuse"}


@contextmanager
def running(*arguments):
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        yield process
    finally:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_for(condition, process):
    deadline = time.monotonic() + 180
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.01)


@pytest.fixture(scope="module")
def jobs(tmp_path_factory):
    """A backtest, a simulation, a check of the theorem and a study, each of several tasks."""
    folder = tmp_path_factory.mktemp("history")
    for name, table in zip(("bids", "zones"), fcr_opt.auction_tables(fcr_opt.generate(16)), strict=True):
        table.to_csv(folder / f"{name}.csv", index=False)
    (folder / "study.toml").write_text(
        '[base]\ndata = "bids.csv"\nzones = "zones.csv"\n[[scenario]]\nname = "s"\n'
        "sweep = {x = [1, 2, 3, 4, 5, 6, 7, 8, 9]}\n"
        'changes = [{type = "demand", add = "$x"}]\n'
    )
    data = folder / "bids.csv", "--zones", folder / "zones.csv"
    return [
        (
            "backtest",
            *data,
            "--zone",
            "FR",
            "--costs",
            "5@10,5@40",
            "--learners",
            "bob,exp3,bob-plus",
            "--runs",
            12,
            "--seed",
            3,
        ),
        ("simulate", "--learners", "bob,exp3", "--rounds", 300, "--runs", 6, "--seed", 3),
        ("verify", "--markets", 80, "--seed", 3),
        ("study", folder / "study.toml"),
    ]


@pytest.mark.sweep
def test_results_are_the_same_with_one_job_two_jobs_and_dask(jobs, capsys, tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        local_directory=str(tmp_path),
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        worker_dashboard_address="127.0.0.1:0",
    ) as cluster:
        for job in jobs:
            alone = command_json(capsys, *job)
            assert command_json(capsys, *job, "--jobs", 2) == alone
            assert command_json(capsys, *job, "--scheduler", cluster.scheduler_address) == alone
        assert cluster.scheduler.n_tasks > 10


@pytest.mark.sweep
@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
@pytest.mark.parametrize("stop", ["SIGKILL", "SIGINT"])
def test_a_stopped_backtest_resumes_to_the_same_result(jobs, capsys, tmp_path, stop):
    def finished():
        return len(list(tmp_path.glob("tasks/[0-9]*.npz")))

    with running("-m", "fcr_opt", *jobs[0], "--jobs", 2, "--out", tmp_path) as process:
        wait_for(finished, process)
        os.killpg(process.pid, signal.SIGSTOP)
        code, _, err = command(capsys, *jobs[0], "--seed", 4, "--out", tmp_path)
        assert code == 2 and "another run is writing" in err
        os.killpg(process.pid, getattr(signal, stop))
        os.killpg(process.pid, signal.SIGCONT)
        errors = process.communicate(timeout=120)[1]
    if stop == "SIGINT":
        assert process.returncode == 130 and "Traceback" not in errors, errors
    kept = finished()
    assert command_json(capsys, *jobs[0], "--out", tmp_path) == command_json(capsys, *jobs[0])
    assert 0 < kept < finished() and not list(tmp_path.rglob(".*"))


@pytest.mark.sweep
@pytest.mark.skipif(sys.platform == "win32", reason="needs process groups")
def test_a_dask_scheduler_that_goes_away_is_one_clear_error(tmp_path):
    pytest.importorskip("distributed")
    cluster = f"""
import distributed, pathlib, time
cluster = distributed.LocalCluster(
    n_workers=1, threads_per_worker=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None,
    scheduler_kwargs={{"dashboard_address": "127.0.0.1:0"}}, worker_dashboard_address="127.0.0.1:0",
    local_directory={str(tmp_path)!r},
)
pathlib.Path({str(tmp_path / "address")!r}).write_text(cluster.scheduler_address)
time.sleep(300)
"""
    address, out = tmp_path / "address", tmp_path / "out"
    with running("-c", cluster) as scheduler:
        wait_for(lambda: address.exists() and address.read_text(), scheduler)
        job = "simulate", "--learners", "exp3", "--runs", 400, "--scheduler", address.read_text(), "--out", out
        with running("-m", "fcr_opt", *job) as process:
            wait_for(lambda: any(out.glob("tasks/[0-9]*.npz")), process)
            os.killpg(scheduler.pid, signal.SIGKILL)
            errors = process.communicate(timeout=120)[1]
    assert process.returncode == 3 and "went away" in errors and "resumes" in errors, errors
    assert "Traceback" not in errors, errors
