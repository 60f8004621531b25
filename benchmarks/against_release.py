"""The same public calls in this tree and in an earlier revision, by CPU time.

    python benchmarks/against_release.py 0a3905f

Each side has one warm process, and the two take turns at each call, so that a change in the machine's speed
meets both. Exits 1 if a call takes more than 1.10 times as long here.
"""

import argparse
import io
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MOST = 1.10
LEAST_SECONDS = 0.2  # a quicker call is repeated within its turn
CLEARINGS = [
    f"clear, {engine}, {rules}, {books} books"
    for engine in ("fast", "milp")
    for rules in ("paper", "cooperation")
    for books in ("full", "published")
]
CASES = [
    *CLEARINGS,
    "one auction",
    "thresholds",
    "read CSV",
    "read published",
    "study",
    "backtest",
    "simulate",
    "--help",
]
HARD = [f"clear, milp, cooperation, {family} books" for family in ("tight", "hard")]
LEAST_GAIN = 4  # on those


def calls(data: str, scratch: Path) -> dict[str, Callable[[], object]]:
    """Only what every release offers. Inputs are made on first use, in the untimed turn."""
    import fcr_opt

    @cache
    def books(kind: str) -> list:
        if kind == "published":
            return list(fcr_opt.read(data))
        if kind == "full":
            return list(fcr_opt.generate(90, seed=1))
        from fcr_opt.studies.bench.families import FAMILIES, instance

        return [instance(FAMILIES[kind], kind, 1234, number) for number in range(5)]

    @cache
    def files() -> list[Path]:
        paths = [scratch / "bids.csv", scratch / "zones.csv"]
        for table, path in zip(fcr_opt.auction_tables(books("full")), paths, strict=True):
            table.drop(columns="id", errors="ignore").to_csv(path, index=False)  # so both sides read the same file
        return paths

    def clear(engine: str, rules: str, kind: str) -> object:
        every = books(kind.split()[0])
        some = every if engine == "fast" else every[:: max(1, len(every) // 6)]
        return fcr_opt.clear(some, engine=engine, rules=rules).to_json()

    change = {"type": "export_limit", "zone": "FR", "add": "$mw"}
    plan = {"cross_check": 0, "scenario": [{"name": "exports", "sweep": {"mw": [25, 50, 75]}, "changes": [change]}]}
    return {name: partial(clear, *name.split(", ")[1:]) for name in CLEARINGS + HARD} | {
        "one auction": lambda: fcr_opt.clear(books("full")[0], engine="fast").to_json(),
        "thresholds": lambda: fcr_opt.thresholds(books("full"), zone="DE", units=50).to_json(),
        "read CSV": lambda: fcr_opt.read(*files()),
        "read published": lambda: fcr_opt.read(data),
        "study": lambda: fcr_opt.study({"base": {"data": books("full")}, **plan}).to_json(),
        "backtest": lambda: fcr_opt.backtest(books("full"), zone="DE", costs="5@10,5@30", runs=1).to_json(),
        "simulate": lambda: fcr_opt.simulate(rounds=1000, runs=2).to_json(),
        "--help": lambda: subprocess.run([sys.executable, "-m", "fcr_opt", "--help"], capture_output=True, check=True),
    }


def cpu_seconds() -> float:
    """Of this process and its finished children."""
    spent = os.times()
    return time.process_time() + spent.children_user + spent.children_system


def serve(data: str) -> None:
    """Answer each call's name on stdin with its CPU seconds."""
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as scratch:
        known = calls(data, Path(scratch))
        known["warm-up"] = lambda: known["clear, milp, cooperation, full books"]()
        for line in sys.stdin:
            start, count = cpu_seconds(), 0
            while (spent := cpu_seconds() - start) < LEAST_SECONDS:
                known[line.strip()]()
                count += 1
            print(spent / count, flush=True)


def worker(tree: Path, data: str) -> subprocess.Popen[str]:
    env = os.environ | {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, str(Path(__file__).resolve()), "--serve", "--data", data]
    return subprocess.Popen(command, cwd=tree, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def turn(side: subprocess.Popen[str], case: str) -> float:
    print(case, file=side.stdin, flush=True)
    return float(side.stdout.readline() or sys.exit(f"{case} failed"))


def unpack(revision: str, folder: Path) -> None:
    archive = subprocess.run(["git", "archive", revision, "fcr_opt"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"cannot unpack {revision}: {archive.stderr.decode().strip()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")


def compare(before: subprocess.Popen[str], here: subprocess.Popen[str], case: str, turns: int) -> bool:
    """Print the call's row, and return whether the median of its turns' ratios misses the target."""
    seconds: dict[subprocess.Popen[str], list[float]] = {before: [], here: []}
    for number in range(2 if case in HARD else turns + 1):  # one turn at those takes minutes
        for side in (before, here) if number % 2 else (here, before):
            seconds[side].append(turn(side, "warm-up" if case in HARD and not number else case))
    old, new = seconds[before][1:], seconds[here][1:]  # the first turn imports and compiles
    ratio = statistics.median(b / a for a, b in zip(old, new, strict=True))
    times = " | ".join(f"{1000 * statistics.median(each):,.0f}" for each in (old, new))
    missed = ratio > (1 / LEAST_GAIN if case in HARD else MOST)
    print(f"| {case} | {times} | {ratio:.2f}{' MISSED' * missed} |", flush=True)
    return missed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("revision", nargs="?", default="0a3905f", help="default: the first release")
    parser.add_argument("--data", help="a folder of published files; default: $FCR_OPT_DATA/2022-q1")
    parser.add_argument("--turns", type=int, default=7, help="timed turns for each side")
    parser.add_argument("--only", nargs="+", default=[""], help="the calls with one of these words in their name")
    parser.add_argument("--hard", action="store_true", help="add the MILP on five `tight` and five `hard` instances")
    parser.add_argument("--serve", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.serve:
        return serve(given.data)
    data = given.data or (Path(folder, "2022-q1") if (folder := os.environ.get("FCR_OPT_DATA")) else None)
    cases = [case for case in CASES + HARD * given.hard if any(word in case for word in given.only)]
    if data is None:
        print("Published books are left out: give --data or set FCR_OPT_DATA.", file=sys.stderr)
        cases = [case for case in cases if "published" not in case]
    if not cases or given.turns < 1:
        parser.error("nothing to time")
    with tempfile.TemporaryDirectory(prefix="fcr-opt-release-") as earlier:
        unpack(given.revision, Path(earlier))
        published = str(Path(data or "").resolve())
        with worker(Path(earlier), published) as before, worker(ROOT, published) as here:
            print(f"| call | {given.revision}, ms | this tree, ms | ratio |\n|---|--:|--:|--:|")
            missed = [compare(before, here, case, given.turns) for case in cases]
    sys.exit(int(any(missed)))


if __name__ == "__main__":
    main()
