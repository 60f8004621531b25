"""`fcr-opt clear` on one long CSV with each engine, from start-up to the last line printed.

    python benchmarks/cli_speed.py [DATA] [--copies N] [--rules RULES]

The CSV holds the auctions of DATA several times over, or generated ones without DATA. Exits 1 if the fast
engine is less than 30 times faster than the whole MILP, or if the results differ.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

from peers import default_data

from fcr_opt.data.generator import generate
from fcr_opt.data.read import read, read_auctions
from fcr_opt.market.tables import auction_tables

TARGET = 30


def write_tables(auctions, folder):
    bids, zones = Path(folder, "bids.csv"), Path(folder, "zones.csv")
    for table, path in zip(auction_tables(auctions), (bids, zones), strict=True):
        table.to_csv(path, index=False)
    return [bids, "--zones", zones]


def timed_clear(*arguments):
    start = time.perf_counter()
    run = subprocess.run([sys.executable, "-m", "fcr_opt", "clear", *arguments], capture_output=True, text=True)
    if run.returncode:
        sys.exit(run.stderr)
    return time.perf_counter() - start, run.stdout


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", default=default_data(), help="default: $FCR_OPT_DATA/2022-q1")
    parser.add_argument("--copies", type=int, default=5, help="how often the CSV repeats the auctions")
    parser.add_argument("--rules", default="cooperation")
    options = parser.parse_args()
    base = read_auctions(options.data) if options.data else generate(90)
    auctions = [replace(a, name=f"{a.name} {copy}") for copy in range(options.copies) for a in base]
    runs = {}
    with tempfile.TemporaryDirectory() as folder:
        for engine in ("fast", "milp"):  # fills the caches of compiled code
            timed_clear(*write_tables(auctions[:60], folder), "--rules", options.rules, "--engine", engine)
        arguments = [*write_tables(auctions, folder), "--rules", options.rules]
        for how in ("milp --no-presolve --json", "milp --json", "fast --json", "fast"):
            runs[how] = timed_clear(*arguments, "--engine", *how.split())
        start = time.perf_counter()
        read(arguments[0], arguments[2])
        reading = time.perf_counter() - start

    bids = sum(len(auction.bids) for auction in auctions)
    print(f"{len(auctions):,} {'real' if options.data else 'synthetic'} auctions, {bids:,} bids")
    print(f"reading alone, after imports: {1000 * reading / len(auctions):.2f} ms per auction\n")
    print("| `clear --engine` | seconds | ms per auction | speed, whole MILP = 1 |")
    print("|---|--:|--:|--:|")
    slow = runs["milp --no-presolve --json"][0]
    for how, (seconds, _) in runs.items():
        print(f"| `{how}` | {seconds:.1f} | {1000 * seconds / len(auctions):.2f} | {slow / seconds:.1f} |")
    printed = [json.loads(text)["auctions"] for how, (_, text) in runs.items() if "--json" in how]
    if any(each != printed[0] for each in printed):
        sys.exit("the engines printed different results")
    if slow / max(runs["fast"][0], runs["fast --json"][0]) < TARGET:
        sys.exit(f"missed: the target is {TARGET} times")


if __name__ == "__main__":
    main()
