"""`--help`, and the examples that it gives."""

import re
import shlex
import shutil

import pytest
import typer

from fcr_opt.cli.app import build_app
from fcr_opt.cli.flags import FLAGS_OF
from tests.markets import ROOT, command

COMMANDS = typer.main.get_command(build_app()).commands
NEED_DOWNLOADS = ["complete", "replay", "backtest", "advise"]
NOT_RUN = ["fetch", "demo"]  # one would ask regelleistung.net, and the other has a test of its own


def examples(capsys, name):
    """The arguments of each example, as a shell would take them from the printed help."""
    shown = command(capsys, name, "--help")[1].rpartition("\nExample:\n")[2]
    lines = [shlex.split(line) for line in shown.replace("\\\n", "").splitlines()]
    assert {line[0] for line in lines} == {"fcr-opt"} and lines[-1][1] == name
    return [line[1:] for line in lines]


@pytest.fixture
def project(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples", ignore=shutil.ignore_patterns("out"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_front_page_lists_every_command_under_a_heading(capsys):
    code, out, _ = command(capsys, "--help")
    assert code == 0 and "Frequency Containment Reserve" in out and max(map(len, out.splitlines())) <= 80
    declared = {each.__name__.replace("_", "-") for each in FLAGS_OF}
    assert len(declared) > 15 and declared <= set(re.findall(r"^  (\S+)  ", out, re.MULTILINE))
    assert re.search(r"\nBenchmark solvers:\n  export .*\n  bench .*\n\n", out)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_fits_and_gives_each_option_once_under_a_heading(capsys, name):
    code, out, _ = command(capsys, name, "--help")
    assert code == 0 and max(map(len, out.splitlines())) <= 80
    options = [each for each in COMMANDS[name].params if each.param_type_name == "option"]
    listed = re.findall(r"^  (--[\w-]+)", out[out.index(":\n  ") :], re.MULTILINE)
    assert sorted(listed) == sorted(["--help", *(each.opts[0] for each in options)])
    assert [each.name for each in options if not each.rich_help_panel] == []


def test_help_gives_a_commands_own_defaults_and_what_it_requires(capsys):
    words = " ".join(command(capsys, "backtest", "--help")[1].split())
    assert words.startswith("Usage: fcr-opt backtest DATA... --costs COSTS|FILE [OPTIONS]")
    assert "Default: bob,exp3,bob-plus,auto." in words and "by date. Required." in words
    assert "Default: --no-presolve." in " ".join(command(capsys, "bench", "--help")[1].split())


@pytest.mark.parametrize("name", COMMANDS)
def test_an_example_parses_and_its_files_exist(capsys, name):
    for called, *arguments in examples(capsys, name):
        assert not COMMANDS[called].make_context(called, list(arguments)).args
        assert all((ROOT / word).exists() for word in arguments if word.startswith("examples/"))


@pytest.mark.sweep
@pytest.mark.parametrize("name", [name for name in COMMANDS if name not in NOT_RUN])
def test_an_example_runs_and_fits_a_terminal(capsys, project, request, terminal, name):
    if name in NEED_DOWNLOADS:
        (project / "downloads").symlink_to(request.getfixturevalue("real_data").resolve() / "2024-02-06")
    terminal(80)
    code, out, err = command(capsys, *examples(capsys, name)[-1])
    assert code == 0 and out, err
    assert [line for line in out.splitlines() if len(line) > 80] == []
