"""Build the manual as a site that works offline: `python docs/site/build.py site`. Any warning is an error.

The Markdown pages, and the files that they link to, are copied to a temporary folder under their own paths. The
references are written beside them, and Sphinx builds that folder. The README becomes the home page.
"""

import os
import re
import shutil
import sys
import tempfile
from pathlib import Path

from contents import CONTENTS, ROOT, pages
from sphinx.cmd.build import build_main

LINK = re.compile(r"(?<=\]\()(?!https?:)[^)#\s]+")


def copy_page(page: Path, source: Path) -> None:
    def follow(link: re.Match[str]) -> str:
        target = Path(os.path.normpath(page.parent / link[0]))
        if target == ROOT / "README.md":
            return link[0].replace("README.md", "index.md")
        if target.is_file() and target.suffix != ".md" and target.is_relative_to(ROOT):
            shutil.copyfile(target, _place(target, source))
        return link[0]

    _place(page, source).write_text(LINK.sub(follow, page.read_text("utf-8")), "utf-8")


def _place(file: Path, source: Path) -> Path:
    place = source / ("index.md" if file == ROOT / "README.md" else file.relative_to(ROOT))
    place.parent.mkdir(parents=True, exist_ok=True)
    return place


def add_contents(page: Path, entries: list[str], caption: str = "") -> None:
    """Put these pages under this one in the side bar."""
    options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
    with page.open("a", encoding="utf-8") as file:
        print("\n```{toctree}", *options, "", *entries, "```", sep="\n", file=file)


def write_reference(overview: Path, groups: dict[str, dict[str, tuple[str, str]]], suffix: str) -> None:
    """Write a page for each name, and list them by group on the overview. A name has a summary and a text."""
    folder = overview.with_suffix("")
    folder.mkdir()
    lines = []
    for heading, entries in groups.items():
        lines += ["", f"## {heading}", "", "| page | what it does |", "|---|---|"]
        for name, (summary, text) in entries.items():
            (folder / f"{name}{suffix}").write_text(text, "utf-8")
            lines.append(f"| []({folder.name}/{name}{suffix}) | {summary} |")
    with overview.open("a", encoding="utf-8") as file:
        print(*lines, sep="\n", file=file)
    add_contents(overview, [f"{folder.name}/{name}" for entries in groups.values() for name in entries])


def gather(source: Path) -> None:
    from command_reference import command_pages
    from python_reference import python_pages

    for page in pages():
        copy_page(page, source)
    for caption, entries in CONTENTS.items():
        add_contents(source / "index.md", entries, caption)
    write_reference(source / "docs/commands.md", command_pages(), ".md")
    write_reference(source / "docs/api.md", python_pages(), ".rst")


def render(source: Path, out: Path) -> int:
    """Sphinx's exit code. A site that is there already is replaced, and only by one that was built without a fault."""
    if out.exists() and any(out.iterdir()) and not (out / "searchindex.js").exists():
        sys.exit(f"error: {out} is not empty and holds no site, so it is left as it is")
    with tempfile.TemporaryDirectory() as scratch:
        settings = ["--conf-dir", str(Path(__file__).parent), "--doctree-dir", f"{scratch}/trees"]
        code = build_main([str(source), f"{scratch}/html", "--fail-on-warning", "--quiet", *settings])
        if code == 0:
            shutil.rmtree(out, ignore_errors=True)
            shutil.copytree(f"{scratch}/html", out)
    return code


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python docs/site/build.py FOLDER")
    with tempfile.TemporaryDirectory() as folder:
        gather(Path(folder))
        if render(Path(folder), Path(sys.argv[1])):
            sys.exit("error: the site was not built; the messages above name each page by its path in the project")
    print(f"manual: {Path(sys.argv[1]) / 'index.html'}")
