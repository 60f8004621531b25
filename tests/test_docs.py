"""The examples in the README, the docs, examples/ and models/ all run, and print what they say."""

import doctest
import inspect
import re
import shlex
import shutil

import pytest

import fcr_opt
from tests.markets import ROOT, command, python

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *sorted((ROOT / "models").rglob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```\n(?=(?:\n```text\n(.*?)^```)?)", re.MULTILINE | re.DOTALL)


def blocks(language):
    """Each block of this language, with the text block right after it, which is its output."""
    found = [(page, *block) for page in PAGES for block in FENCE.findall(page.read_text("utf-8"))]
    return [pytest.param(code, output, id=page.stem) for page, kind, code, output in found if kind == language]


def runnable_commands():
    """Commands that need no download. Those of over a minute are in `console` blocks instead."""
    lines = (line for block in blocks("sh") for line in block.values[0].replace("\\\n", " ").splitlines())
    commands = [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("fcr-opt ")]
    return [
        words
        for words in commands
        if words[0] not in ("fetch", "demo") and not re.search("downloads|DATA", " ".join(words))
    ]


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(("code", "output"), blocks("python"))
def test_python_blocks(checkout, capsys, code, output):
    exec(compile(code, "docs", "exec"), {"__name__": "docs"})
    printed = capsys.readouterr().out
    assert printed.split() == output.split() if output else printed


@pytest.mark.slow
@pytest.mark.parametrize("name", fcr_opt.__all__)
def test_docstrings(checkout, name):
    public = getattr(fcr_opt, name)
    examples = [test for test in doctest.DocTestFinder().find(public, name, globs={}) if test.examples]
    assert examples or inspect.isclass(public), "every public function has an example"
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
    assert not any(runner.run(example).failed for example in examples)


@pytest.mark.slow
@pytest.mark.parametrize("words", runnable_commands(), ids=lambda words: words[0])
def test_commands(checkout, capsys, words):
    code, out, err = command(capsys, *words)
    assert code == 0 and out, err


@pytest.mark.slow
@pytest.mark.parametrize(("text", "_"), blocks("toml"))
def test_study_files(tmp_path, text, _):
    (tmp_path / "study.toml").write_text(text)
    assert fcr_opt.study(tmp_path / "study.toml").summary["payment_change"].iloc[1:].all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("script", "expected"),
    [
        ("examples/belgian_supply.py", "new supply (mw=50)"),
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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: f"{page.parent.name}/{page.name}")
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", FENCE.sub("", page.read_text("utf-8"))):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles], path


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text("utf-8")
    assert [page.name for page in (ROOT / "docs").glob("*.md") if f"(docs/{page.name})" not in readme] == []
