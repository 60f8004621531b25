"""The site's builder, on pages of its own. `make docs` runs it on the real ones."""

import re

import pytest

from tests.markets import ROOT

pytest.importorskip("myst_parser", reason="install the docs extra to test the site")
pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:::myst_parser")]


@pytest.fixture
def build(tmp_path, monkeypatch):
    """Builds a site of a home page with this text and one other page, and gives Sphinx's exit code."""
    monkeypatch.syspath_prepend(ROOT / "docs/site")
    from build import add_contents, render

    def run(text):
        source = tmp_path / "source"
        source.mkdir(exist_ok=True)
        (source / "index.md").write_text(f"# Home\n\n{text}\n")
        (source / "terms.md").write_text("# Terms\n\n## Core share\n")
        add_contents(source / "index.md", ["terms"])
        return render(source, tmp_path / "site")

    return run


def test_a_site_shows_mathematics_and_loads_only_its_own_files(build, tmp_path):
    assert build("[It](terms.md#core-share) is $L_s$, by --flag.\n\n```math\n\\frac{1}{2}\n```") == 0
    site = tmp_path / "site"
    home = (site / "index.html").read_text("utf-8")
    assert all(part in home for part in ('href="terms.html#core-share"', "<msub>", "<mfrac>", "--flag"))
    assert "share" in (site / "searchindex.js").read_text("utf-8")
    for page in site.glob("*.html"):
        loaded = re.findall(r'<(?:script|link|img)\b[^>]*\b(?:src|href)="([^"?#]+)', page.read_text("utf-8"))
        assert loaded and [name for name in loaded if not (site / name).is_file()] == []


def test_a_fault_in_a_page_fails_the_build(build, tmp_path, capsys):
    assert build("[a](nowhere.md) [b](terms.md#ceiling) [c](#absent) ![d](lost.png) $\\alhpa$") != 0
    messages = capsys.readouterr().err
    assert [name for name in ("nowhere", "ceiling", "absent", "lost.png", "alhpa") if name not in messages] == []
    assert not (tmp_path / "site").exists()


def test_a_folder_of_other_files_is_not_replaced(build, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/mine.txt").write_text("mine")
    with pytest.raises(SystemExit, match="holds no site"):
        build("")
    assert (tmp_path / "site/mine.txt").exists()
