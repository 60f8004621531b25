"""Cached machine code is rebuilt exactly when it would differ, and nothing depends on being able to keep it."""

import errno
import importlib
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from numba.core import config

from fcr_opt import compiled
from tests.markets import ROOT

HEAD = "from fcr_opt.compiled import compiled\n"
FILES = {
    "toy_limits": "STEP = 1\nSCALE = 10\nUNUSED = 5\n",
    "toy_inner": f"{HEAD}from toy_limits import STEP\n@compiled\ndef inner(x):\n    return x + STEP\n"
    "@compiled\ndef other(x):\n    return x + 7\n",
    "toy_outer": f"{HEAD}import toy_limits\nfrom toy_inner import inner\n"
    "@compiled(fastmath={'contract', 'reassoc'})\ndef outer(x):\n    return inner(x) * toy_limits.SCALE\n",
}


@pytest.fixture
def toy(tmp_path, monkeypatch):
    folder = tmp_path / "toy"
    folder.mkdir()
    for name, text in FILES.items():
        (folder / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(compiled, "user_cache_path", lambda *_, **__: tmp_path / "home")
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    config.reload_config()
    yield folder
    monkeypatch.undo()
    config.reload_config()
    compiled._note_once.cache_clear()


def load():
    for name in FILES:
        sys.modules.pop(name, None)
    compiled._note_once.cache_clear()
    return importlib.import_module("toy_outer").outer


def run():
    """Import afresh. The result for 1, whether its code came from the cache, and the notes."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        outer = load()
        return outer(1), bool(outer.stats.cache_hits), [str(note.message) for note in notes]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "old", "new", "result", "cached"),
    [
        ("toy_inner", "x + STEP", "x - STEP", 0, False),
        ("toy_limits", "STEP = 1", "STEP = 2", 30, False),
        ("toy_limits", "SCALE = 10", "SCALE = 11", 22, False),
        ("toy_inner", "@compiled\ndef inner", "@compiled(error_model='numpy')\ndef inner", 20, False),
        ("toy_limits", "UNUSED = 5", "UNUSED = 6", 20, True),
        ("toy_inner", "x + 7", "x + 8", 20, True),
        ("toy_outer", "import toy_limits", "# a remark\nimport toy_limits", 20, True),
    ],
)
def test_code_is_rebuilt_when_what_it_uses_changes_and_only_then(toy, name, old, new, result, cached):
    assert run() == (20, False, [])
    (toy / f"{name}.py").write_text(FILES[name].replace(old, new))
    assert run() == (result, cached, [])
    assert run() == (result, True, [])


@pytest.mark.slow
def test_another_process_finds_the_code(toy):
    run()
    program = "from toy_outer import outer; print(outer(1), len(outer.stats.cache_hits))"
    command = [sys.executable, "-c", f"import sys; sys.path.insert(0, {str(toy)!r}); {program}"]
    assert subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout == "20 1\n"


def test_a_constant_that_a_program_changes_does_not_spoil_the_cache(toy):
    outer = load()
    sys.modules["toy_inner"].inner(1)
    sys.modules["toy_inner"].STEP = 2
    assert outer(1) == 20  # `inner` keeps the step that it was compiled with
    (toy / "toy_limits.py").write_text(FILES["toy_limits"].replace("STEP = 1", "STEP = 2"))
    assert run() == (30, False, [])


@pytest.mark.slow
@pytest.mark.parametrize("damage", [lambda _: b"", lambda b: b[:-9], lambda b: b[:900] + b"????" + b[904:]])
def test_a_damaged_file_is_noted_and_replaced(toy, damage):
    run()
    for path in toy.rglob("*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    assert run() == (20, False, ["the cache of compiled code holds a damaged file, so that code is compiled again"])
    assert run() == (20, True, [])


def test_a_read_only_install_uses_the_home_folder_and_without_one_says_so_once(toy):
    (toy / "__pycache__").touch()  # a file in a folder's place stops even the superuser
    (toy.parent / "home").touch()
    result, cached, (note,) = run()
    assert (result, cached) == (20, False) and "set NUMBA_CACHE_DIR" in note
    (toy.parent / "home").unlink()
    assert [run(), run()] == [(20, False, []), (20, True, [])]


def test_a_full_disk_is_noted_once_and_leaves_no_part_of_a_file(toy, monkeypatch):
    def fill(path, _):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    result, _, (note,) = run()
    assert result == 20 and "No space left on device" in note
    assert {path.suffix for path in toy.parent.rglob("*") if path.is_file()} == {".py"}


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.setattr(compiled, "NullCache", object),
        lambda patch: patch.setattr("numba.core.dispatcher.NullCache", type("Other", (compiled.NullCache,), {})),
        lambda patch: patch.delattr("numba.core.compiler.CompileResult._rebuild"),
        lambda patch: patch.delattr("numba.core.compiler.CompileResult._reduce"),
    ],
    ids=["import", "dispatcher", "loading", "saving"],
)
def test_a_change_in_numbas_internals_costs_only_the_cache(toy, monkeypatch, request, change):
    if "loading" in request.node.name:
        run()
    change(monkeypatch)
    result, cached, (note,) = run()
    assert (result, cached) == (20, False) and "does not work with numba" in note


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer that signals")
def test_ctrl_c_stops_a_compiled_loop_also_from_the_cache(toy):
    (toy / "toy_outer.py").write_text(
        f"{HEAD}from fcr_opt.compiled import heed_ctrl_c\n@compiled\ndef outer(x):\n"
        "    for _ in range(x):\n        heed_ctrl_c()\n    return x\n"
    )
    assert [run(), run()] == [(1, False, []), (1, True, [])]
    outer, before = load(), signal.signal(signal.SIGALRM, signal.default_int_handler)
    outer(1)
    signal.setitimer(signal.ITIMER_REAL, 0.05)
    with pytest.raises(KeyboardInterrupt) as stopped:
        outer(10**10)
    signal.signal(signal.SIGALRM, before)
    assert stopped.type is compiled._Interrupted  # and not raised after the loop


def test_numba_cache_dir_is_the_only_place_if_it_is_set(toy, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(toy.parent / "chosen"))
    config.reload_config()
    assert [run(), run()] == [(20, False, []), (20, True, [])]
    assert {path.parents[1].name for path in toy.parent.rglob("*.nbc")} == {"chosen"}
