"""Deliberate one-line faults, which show that the tests bite. `python -m tests.faults` tries them.

Each TOML file here lists faults. A fault has a `name`; a `file`, by its base name; an `old` snippet that occurs once
in the package's files of that name; and the `new` text for it. It also has either `caught_by`, the test file or test
that must fail, or `harmless`, the reason why no result can change. Test files go by their base names too.
"""

import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Fault:
    name: str
    file: str
    old: str
    new: str
    caught_by: str = ""
    harmless: str = ""

    def source(self, root=ROOT):
        """The one file that holds the snippet."""
        files = (root / "fcr_opt").rglob(self.file)
        places = [path for path in files for _ in range(path.read_text("utf-8").count(self.old))]
        if len(places) != 1:
            raise LookupError(f"{self.name}: {self.old!r} occurs {len(places)} times in files named {self.file}")
        return places[0]

    def tests(self, root=ROOT):
        """What to give pytest."""
        file, separator, test = self.caught_by.partition("::")
        mark = f"def {test.partition('[')[0]}"
        paths = [path for path in sorted((root / "tests").rglob(file)) if mark in path.read_text("utf-8")]
        if not paths:
            raise LookupError(f"{self.name}: there is no test {self.caught_by}")
        return [f"{path.relative_to(root).as_posix()}{separator}{test}" for path in paths]


def listed():
    lists = sorted(Path(__file__).parent.glob("*.toml"))
    return [Fault(**entry) for path in lists for entry in tomllib.loads(path.read_text("utf-8"))["fault"]]
