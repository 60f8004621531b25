"""Where Windows differs, with stand-ins for its behaviour."""

import errno
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

import fcr_opt
from fcr_opt.cli import printing
from fcr_opt.data.output import folder
from fcr_opt.studies.bench import trial
from tests.markets import example, need_solver

SLEEP = "import time; time.sleep(100)"


def on_windows(monkeypatch, module, **more):
    monkeypatch.setattr(module, "sys", SimpleNamespace(**vars(sys) | {"platform": "win32"} | more))


def ended(process):
    for _ in range(600):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            process.wait(0.1)
        except psutil.NoSuchProcess:
            return True
        except psutil.TimeoutExpired:
            continue
    return False


def test_a_closed_pipe_is_no_failure(monkeypatch, tmp_path):
    def write(_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with (tmp_path / "pipe").open("w") as pipe:
        on_windows(monkeypatch, printing, stdout=SimpleNamespace(write=write, fileno=pipe.fileno))
        printing.print_json({})
        printing.require_printed()
        printing.sys.platform = "linux"
        printing.print_json({})
        with pytest.raises(fcr_opt.FcrError, match="cannot print"):
            printing.require_printed()


@pytest.mark.parametrize("refusals", [2, 99], ids=["virus scanner", "spreadsheet"])
def test_an_open_file_is_waited_for_and_then_leaves_the_report_as_it_was(monkeypatch, tmp_path, refusals):
    folder.Folder(tmp_path).write_report({"a.csv": b"1", "b.csv": b"2"})
    replace, left = Path.replace, iter(range(refusals))

    def refusing(source, target):
        if source == tmp_path / "b.csv" and next(left, None) is not None:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    on_windows(monkeypatch, folder)
    monkeypatch.setattr(folder, "_PAUSES", [0] * 4)
    monkeypatch.setattr(Path, "replace", refusing)
    if refusals == 2:
        folder.Folder(tmp_path).write_report({"a.csv": b"3", "b.csv": b"4"})
    else:
        with pytest.raises(fcr_opt.InputError, match=r"b\.csv: Access is denied; close it"):
            folder.Folder(tmp_path).write_report({"a.csv": b"3", "b.csv": b"4"})
    assert [(tmp_path / name).read_text() for name in ("a.csv", "b.csv")] == list("34" if refusals == 2 else "12")


@pytest.mark.slow
def test_a_worker_ends_with_a_parent_that_getppid_does_not_name():
    with subprocess.Popen([sys.executable, "-c", SLEEP]) as parent:
        script = f"from fcr_opt.studies.execution.workers import _follow_parent as f; f({parent.pid}); print()"
        with subprocess.Popen([sys.executable, "-uc", f"{script}; {SLEEP}"], stdout=subprocess.PIPE) as worker:
            worker.stdout.readline()
            assert worker.poll() is None
            parent.kill()
            assert worker.wait() == 1


def test_a_trial_and_its_solver_are_killed_without_process_groups(monkeypatch):
    monkeypatch.delattr(os, "killpg", raising=False)
    script = f"import subprocess as s, sys; print(s.Popen([sys.executable, '-c', {SLEEP!r}], stdout=s.DEVNULL).pid)"
    process = subprocess.Popen([sys.executable, "-uc", f"{script}; {SLEEP}"], stdout=subprocess.PIPE)
    solver = psutil.Process(int(process.stdout.readline()))
    trial._stop(process)
    assert process.returncode and ended(solver)


@pytest.mark.slow
def test_the_cpu_time_of_a_solver_program_is_unknown(monkeypatch):
    need_solver("glpk")
    on_windows(monkeypatch, trial)
    result = fcr_opt.bench(example(), solvers="glpk", formulations="compact")
    assert result.runs["cpu_seconds"].isna().all() and not result.notes and result.runs["check"].item() == "correct"
