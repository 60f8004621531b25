"""What commit 262f669 stored resumes whole, and a program written against it gives the same numbers."""

import json
import runpy
import shutil
import sys
from pathlib import Path

import pytest

import fcr_opt
from fcr_opt.studies.execution.stored_tasks import StoredTasks

RELEASE = Path(__file__).parent / "release-2"
RUNS, RESULTS = runpy.run_path(RELEASE / "runs.py")["RUNS"], json.loads((RELEASE / "results.json").read_text())
PRINTED = json.loads((RELEASE / "lasting.json").read_text())
CORRECTED = {"market-power"}
"""The runs of which a result has been corrected since, so that they are computed again."""
PROSE = {"notes", "conclusion"}


def assert_holds(now, then, path=""):
    """All that was there is there still, with the same value. Keys may have been added."""
    if isinstance(then, dict):
        for key in then.keys() - PROSE:
            assert key in now, f"{path}.{key}"
            assert_holds(now[key], then[key], f"{path}.{key}")
    elif isinstance(then, list):
        assert len(now) == len(then), path
        for number, pair in enumerate(zip(now, then, strict=True)):
            assert_holds(*pair, f"{path}[{number}]")
    else:
        assert now == (pytest.approx(then, rel=1e-9, abs=1e-9) if isinstance(then, float) else then), path


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_a_stored_run_resumes_whole(name, tmp_path, monkeypatch):
    if "-own-" in name and sys.version_info[:2] != (3, 11):
        pytest.skip("a user's function is known by its bytecode, and this one's is that of Python 3.11")
    computed, save = [], StoredTasks.save
    monkeypatch.setattr(StoredTasks, "save", lambda *given: computed.append(given[1]) or save(*given))
    out = shutil.copytree(RELEASE / name, tmp_path / name)
    stored = {file.read_bytes() for file in out.rglob("*.npz")}
    result = RUNS[name](out).to_json()
    assert stored and stored <= {file.read_bytes() for file in out.rglob("*.npz")}
    if name in CORRECTED:
        assert computed and result == RUNS[name](None).to_json()
    else:
        assert not computed
        assert_holds(json.loads(json.dumps(result)), RESULTS[name])


@pytest.mark.slow
def test_a_stored_report_is_moved_aside_whole(tmp_path):
    out = shutil.copytree(RELEASE / "thresholds", tmp_path / "out")
    before = {
        name: (out / name).read_bytes() for name in json.loads((out / "fcr-opt-output.json").read_text())["report"]
    }
    fcr_opt.write_report(RUNS["replay-fast"](None), out)
    assert before and {name: (out / "earlier-runs/1" / name).read_bytes() for name in before} == before


@pytest.mark.parametrize("name", PRINTED)
def test_a_program_gives_the_same_numbers(name):
    assert_holds(json.loads(json.dumps(runpy.run_path(RELEASE / "lasting.py")["CALLS"][name]())), PRINTED[name])


def test_all_of_its_interface_is_still_pinned():
    pinned = json.loads((RELEASE.parents[1] / "interface.json").read_text())
    for group, entries in json.loads((RELEASE / "interface.json").read_text()).items():
        assert set(entries) <= set(pinned[group]), group
