"""The CPU time of small commands from start to end, here and in an earlier revision. Exits 1 if a target is missed."""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from against_release import MOST, ROOT, cpu_seconds, unpack

BOOK = str(ROOT / "examples/bids.csv"), "--zones", str(ROOT / "examples/zones.csv")
STUDY = "study", str(ROOT / "examples/more_export_capacity.toml")
COMMANDS = {  # each with the most that it may take, as a share of the earlier time
    "study --out": ((*STUDY, "--out", "out"), 0.9),
    "study": (STUDY, 0.9),
    "clear": (("clear", *BOOK), 0.9),
    "clear --engine fast": (("clear", *BOOK, "--engine", "fast"), MOST),
    "explain": (("explain", *BOOK), MOST),
    "--help": (("--help",), MOST),
}


def seconds(tree: Path, arguments: tuple[str, ...]) -> float | None:
    """None if that revision has no such command."""
    with tempfile.TemporaryDirectory() as folder:
        start, env = cpu_seconds(), os.environ | {"PYTHONPATH": str(tree)}
        ended = subprocess.run([sys.executable, "-m", "fcr_opt", *arguments], cwd=folder, env=env, capture_output=True)
        if ended.returncode and b"No such command" not in ended.stderr:
            sys.exit(f"{arguments[0]} failed in {tree}: {ended.stderr.decode()}")
        return None if ended.returncode else cpu_seconds() - start


def compare(before: Path, turns: int) -> bool:
    """Print the least time of each side, which leaves out compiling, and return whether a target is missed."""
    missed = False
    for name, (arguments, most) in COMMANDS.items():
        pairs = [[seconds(tree, arguments) for tree in (before, ROOT)] for _ in range(turns)]
        old, new = (min(filter(None, side), default=None) for side in zip(*pairs, strict=True))
        miss = bool(old) and new / old > most
        cells = f"{old:.2f} | {new:.2f} | {new / old:.2f}" if old else f"– | {new:.2f} | –"
        print(f"| `{name}` | {cells}{' MISSED' * miss} |", flush=True)
        missed |= miss
    return missed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("revision", nargs="?", default="0a3905f", help="default: the first release")
    parser.add_argument("--turns", type=int, default=5, help="runs of each command on each side; at least 2")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="fcr-opt-release-") as earlier:
        unpack(given.revision, Path(earlier))
        for tree in (Path(earlier), ROOT):  # as installing does
            compileall.compile_dir(tree / "fcr_opt", quiet=1)
        print(f"| command | {given.revision}, s | this tree, s | ratio |\n|---|--:|--:|--:|")
        sys.exit(compare(Path(earlier), max(2, given.turns)))


if __name__ == "__main__":
    main()
