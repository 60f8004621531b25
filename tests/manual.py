"""The examples in the manual's pages, read as the steps that a reader would take.

| block | is |
|---|---|
| `python`, and each `fcr-opt` in `sh` | run in order, in one folder. A `text` block right after is its output |
| any, after "Save this as `NAME`:" | saved as that file |
| any other `toml` | a study, whose scenarios must all change the payment |
| `console` | too slow to run, or no command of ours. Its options and scripts must exist |

In an output, `...` stands for what is left out. Steps that read `downloads` run on the operators' files where the page
fetches January 2022, as the how-to guides do. Elsewhere they are checked like `console` blocks.
"""

import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from tests.markets import ROOT

PAGES = [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/**/*.md")), *sorted(ROOT.glob("models/**/*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.MULTILINE | re.DOTALL)
JANUARY = "fcr-opt fetch --from 2022-01-01 --to 2022-01-31 --out downloads"


@dataclass(frozen=True)
class Step:
    page: Path
    line: int
    language: str
    text: str
    output: str | None
    saved_as: str | None
    downloaded: bool
    """Whether it, or an earlier step that it builds on, reads downloads."""

    def __str__(self):
        return f"{self.page.relative_to(ROOT).as_posix()}:{self.line}"

    @property
    def lines(self):
        return [shlex.split(line, comments=True) for line in self.text.replace("\\\n", " ").splitlines()]

    @property
    def commands(self):
        """The arguments of each `fcr-opt` in a shell block."""
        shell = self.language in ("sh", "console")
        return [words[1:] for words in self.lines if words[:1] == ["fcr-opt"]] if shell else []


def steps(page):
    text = page.read_text("utf-8")
    found, tainted = [], ["downloads", "DATA"]
    for block in FENCE.finditer(text):
        before = text[: block.start()]
        saved = re.search(r"[Ss]ave\sthis\sas\s`([\w.-]+)`[^:]*:\n\n\Z", before[-300:])
        downloaded = any(name in block[2] for name in tainted)
        if downloaded:
            tainted += [saved[1]] if saved else re.findall(r"--out (\S+)", block[2])
        found.append(Step(page, before.count("\n") + 1, *block.groups(), saved and saved[1], downloaded))
    return found
