"""A study of 20 scenarios on real auctions against ASSUME's time per clearing.

    python benchmarks/whatif.py [DATA] [--peers-python PYTHON]

ASSUME's time is building and solving only. Ours is given for four scopes, each in CPU time, and for all
contenders the best of three rounds counts. Exits 1 unless the study, from the workbooks to the result tables,
is 50 times faster.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import tomllib
import warnings
from functools import partial
from pathlib import Path

from peers import default_data, measure

import fcr_opt

SCENARIOS = """
[[scenario]]
name = "Belgian supply"
sweep = { mw = { from = 5, to = 50, step = 5 } }
changes = [{ type = "add_bids", zone = "BE", price = 1, mw = "$mw" }]

[[scenario]]
name = "less demand"
sweep = { factor = [0.99, 0.98, 0.97, 0.96, 0.95] }
changes = [{ type = "demand", scale = "$factor" }]

[[scenario]]
name = "more exports"
sweep = { mw = { from = 10, to = 50, step = 10 } }
changes = [{ type = "export_limit", add = "$mw" }]
"""


def seconds(work):
    """CPU seconds, with those of any child process."""
    start = sum(os.times()[:4])
    work()
    return sum(os.times()[:4]) - start


def tables(plan):
    result = fcr_opt.study(plan)
    return result.summary, result.zone_summary


def command(file):
    with tempfile.TemporaryDirectory() as out:
        subprocess.run([sys.executable, "-m", "fcr_opt", "study", file, "--out", out], check=True, capture_output=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", default=default_data())
    parser.add_argument("--peers-python", default=sys.executable)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", fcr_opt.FcrWarning)
    dataset = fcr_opt.read(arguments.data)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "study.toml"
        file.write_text(f"[base]\ndata = {json.dumps(str(Path(arguments.data).resolve()))}\n{SCENARIOS}")
        plan = {"base": {"data": dataset}, **tomllib.loads(SCENARIOS)}
        scopes = {
            "scenarios, clearing, flags, worth of limits, MILP cross-check, tables": partial(
                tables, {**plan, "estimate": False}
            ),
            "the same, and estimates with their calibration": partial(tables, plan),
            "the same, and reading the workbooks": partial(tables, file),
            "the whole command, with start-up, CSV files and report": partial(command, file),
        }
        rounds = [
            [
                measure("assume", dataset.auctions[::9], arguments.peers_python).seconds,
                *map(seconds, scopes.values()),
            ]
            for _ in range(3)
        ]
    theirs, *ours = map(min, zip(*rounds, strict=True))
    clearings = 20 * len(dataset)
    print(f"{len(dataset)} auctions × 20 scenarios; ASSUME takes {theirs * 1e3:.1f} ms a clearing\n")
    print("| included | seconds | ms a clearing | times faster than ASSUME |\n|---|--:|--:|--:|")
    for scope, total in zip(scopes, ours, strict=True):
        print(f"| {scope} | {total:.1f} | {total / clearings * 1e3:.2f} | {theirs * clearings / total:.0f} |")
    sys.exit(theirs * clearings / ours[2] < 50)


if __name__ == "__main__":
    main()
