"""The examples in the README, the docs, examples/ and models/ all run, and print what they say."""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import pytest
import typer

import fcr_opt
from fcr_opt.cli.app import build_app
from tests.manual import FENCE, JANUARY, PAGES, steps
from tests.markets import ROOT, command, python

LOOSELY = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def sessions(downloaded):
    """For each page, the steps to take, each with its commands. A command that another page has run is left out."""
    seen, found = set(), []
    for page in PAGES:
        if downloaded and JANUARY not in page.read_text("utf-8"):
            continue
        chosen = [step for step in steps(page) if step.saved_as or step.downloaded == downloaded]
        plan = []
        for step in chosen:
            commands = [words for words in step.commands if step.language == "sh" and words[0] not in ("fetch", "demo")]
            if not (step.output or "--out" in step.text or any(each.saved_as for each in chosen)):
                commands = [words for words in commands if tuple(words) not in seen]
            seen.update(map(tuple, commands))
            if commands or step.saved_as or step.language in ("python", "toml"):
                plan.append((step, commands))
        if not all(step.saved_as for step, _ in plan):
            found.append(pytest.param(plan, id=name_of(page)))
    return found


def take(step, commands, capsys):
    """Take one step, and return what it printed."""
    if step.language == "python":
        exec(compile("\n" * step.line + step.text, step.page, "exec"), {"__name__": "docs"})
        return capsys.readouterr().out
    printed = ""
    for words in commands:
        code, out, err = command(capsys, *words)
        assert code == 0 and out, f"{step}: {err}"
        printed += out
    return printed


def follow(plan, capsys):
    for step, commands in plan:
        if step.saved_as:
            Path(step.saved_as).write_text(step.text, "utf-8")
        elif step.language == "toml":
            Path("study.toml").write_text(step.text, "utf-8")
            assert fcr_opt.study("study.toml").summary["payment_change"].iloc[1:].all(), step
        else:
            printed = take(step, commands, capsys)
            assert printed, f"{step} prints nothing"
            if step.output and not doctest.OutputChecker().check_output(step.output, printed, LOOSELY):
                pytest.fail(f"{step} shows\n\n{step.output}\nbut prints\n\n{printed}", pytrace=False)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.sweep
@pytest.mark.parametrize("plan", sessions(downloaded=False))
def test_pages(checkout, capsys, plan):
    follow(plan, capsys)


@pytest.mark.sweep
@pytest.mark.parametrize("plan", sessions(downloaded=True))
def test_guides_on_real_data(real_data, checkout, capsys, plan):
    Path("downloads").mkdir()
    for file in (real_data / "2022-q1").glob("*2022-01*"):
        shutil.copy(file, "downloads")
    follow(plan, capsys)


def test_commands_that_are_not_run_could_be():
    commands = typer.main.get_command(build_app()).commands
    for step in (step for page in PAGES for step in steps(page) if step.language in ("sh", "console")):
        for name, *arguments in step.commands:
            if "--help" not in (name, *arguments):
                commands[name].make_context(f"{step}: {name}", arguments)  # raises on an unknown or missing option
        for script in re.findall(r"python (\S+\.py)", step.text):
            assert (ROOT / script).exists(), step


def test_the_tutorial_shows_the_example_files_as_they_are():
    shown = [step.text for step in steps(ROOT / "docs/tutorial.md")]
    assert all((ROOT / "examples" / name).read_text("utf-8") in shown for name in ("bids.csv", "zones.csv"))


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in fcr_opt.__all__ if name != "demo"])  # its command's test runs that
def test_docstrings(checkout, name):
    public = getattr(fcr_opt, name)
    examples = [test for test in doctest.DocTestFinder().find(public, name, globs={}) if test.examples]
    assert examples or inspect.isclass(public), "every public function has an example"
    runner = doctest.DocTestRunner(optionflags=LOOSELY)
    assert not any(runner.run(example).failed for example in examples)


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("examples/belgian_supply.py", "new supply (mw=50)"),
        ("examples/market_share_rule.py", "held back under the market share limit"),
        ("examples/beyond_the_book.py", "estimated_payment_change_high"),
        (
            "models/paper_clearing/extend.py",
            "before: 1,800 EUR, FR -> BE 20 MW\nwith 4 MW from FR to BE at most: 5,000",
        ),
        ("models/paper_clearing/textbook.py", "payment 1,335.00 EUR, awards [50, 25, 15]"),
        ("models/cooperation_clearing/textbook.py", "payment 660.00 EUR, awards [8, 3, 0]"),
        ("models/cooperation_clearing/extend.py", "11 MW for 660 EUR\nwithout surplus: 10 MW for 850 EUR"),
    ],
)
def test_scripts(tmp_path, script, expected):
    assert expected in python(ROOT / script, cwd=tmp_path)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", FENCE.sub("", page.read_text("utf-8"))):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles], path


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [name for page in ROOT.glob("docs/**/*.md") if f"({(name := name_of(page))}" not in readme] == []
