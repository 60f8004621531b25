"""How the readers and the fast engine grow with the input, and how quickly oversized input is refused.

    python benchmarks/scaling.py [growth | oversized]

Needs Linux, for the memory figures. Exits 1 if ten times the input costs more than 20 times the time or
memory, or if a refusal takes more than 10 s under an address-space cap of 2 GB.
"""

import argparse
import json
import os
import pickle
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from scaling_files import OVERSIZED, bid_list_rows, sheet_rows, write_sheet

from fcr_opt.clearing.solve import solve
from fcr_opt.data.generator import generate
from fcr_opt.data.read import read
from fcr_opt.market.auction import Auction, Bids
from fcr_opt.market.design import Design
from fcr_opt.market.tables import auction_tables

USUAL_DAYS = 30
MOST_GROWTH = 20
MEMORY_CAP = 2 * 10**9
MOST_SECONDS = 10
JOBS = {
    "csv": "read CSV",
    "xlsx": "read published xlsx",
    "paper": "fast engine, paper",
    "cooperation": "fast engine, cooperation",
}
ENVIRONMENT = os.environ | {"OPENBLAS_NUM_THREADS": "1", "PYTHONWARNINGS": "ignore"}


def enlarged(auction, random, *, more_zones):
    """Ten copies of the bids at slightly different prices: in ten copies of the zones, or in larger zones."""
    copies = [
        replace(
            auction.bids,
            zone=auction.bids.zone + copy * len(auction.zones) * more_zones,
            price=np.rint(auction.bids.price * random.uniform(0.9, 1.1, len(auction.bids))).astype(np.int64),
        )
        for copy in range(10)
    ]
    if more_zones:
        zones = [zone._replace(name=f"{zone.name}{copy}") for copy in range(10) for zone in auction.zones]
    else:
        zones = [type(zone)(zone.name, *(10 * mw for mw in zone[1:4])) for zone in auction.zones]
    bids = sum(copies, Bids.of([], [], []))
    return Auction(auction.name, tuple(zones), bids, auction.date, auction.product)


def write_case(auctions, folder):
    folder.mkdir()
    for table, name in zip(auction_tables(auctions), ("bids.csv", "zones.csv"), strict=True):
        table.to_csv(folder / name, index=False)
    write_sheet(folder / "list.xlsx", sheet_rows(bid_list_rows(auctions)))
    (folder / "auctions.pickle").write_bytes(pickle.dumps(list(auctions)))


def memory(field):
    """VmRSS is the memory in use and VmHWM its peak, in MB."""
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) / 1024 for line in lines if line.startswith(field))


def run_job(job, folder):
    """In a process of its own: the best time of a few runs, and the memory that the first run adds."""
    import pandas  # noqa: F401 - imported before the memory is measured
    import python_calamine  # noqa: F401

    if job in ("csv", "xlsx"):

        def work():
            return read(folder / ("bids.csv" if job == "csv" else "list.xlsx"), folder / "zones.csv")
    else:
        auctions, design = pickle.loads((folder / "auctions.pickle").read_bytes()), Design(job)

        def work():
            return [solve(auction, design).cross_border_price for auction in auctions]

    before, times = memory("VmRSS"), []
    while sum(times) < 3:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            added = memory("VmHWM") - before
    print(json.dumps([min(times), added if job in ("csv", "xlsx") else None]))


def growth(folder):
    usual, random = generate(USUAL_DAYS), np.random.default_rng(0)
    cases = {
        "usual": usual,
        "bids": [enlarged(auction, random, more_zones=False) for auction in usual],
        "zones": [enlarged(auction, random, more_zones=True) for auction in usual],
        "history": generate(10 * USUAL_DAYS),
    }
    for name, auctions in cases.items():
        write_case(auctions, folder / name)
    bids = sum(len(auction.bids) for auction in usual)
    print(f"usual: {len(usual)} synthetic auctions in {len(usual[0].zones)} zones, {bids:,} bids\n")
    print("| job | usual | 10 x bids | 10 x zones, with their bids | 10 x history |")
    print("|---|--:|--:|--:|--:|")
    passed = True
    for job, label in JOBS.items():
        commands = ([sys.executable, __file__, "--job", job, folder / name] for name in cases)
        runs = [json.loads(subprocess.check_output(command, env=ENVIRONMENT)) for command in commands]
        seconds, megabytes = zip(*runs, strict=True)
        for what, values, first in (("time", seconds, "{:,.1f} ms"), ("memory", megabytes, "{:,.0f} MB")):
            if values[0] is not None:
                ratios = [value / values[0] for value in values[1:]]
                passed &= max(ratios) <= MOST_GROWTH
                cells = [
                    first.format(values[0] * (1000 if what == "time" else 1)),
                    *map("{:.1f} x".format, ratios),
                ]
                print(f"| {label}: {what} | {' | '.join(cells)} |", flush=True)
    return passed


def run_capped(path, zones):
    """In a process of its own: the real command under the cap, and then its peak memory."""
    from fcr_opt.cli import main as command

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    try:
        command(["clear", path, "--zones", zones, "--engine", "fast"])
    finally:
        print(memory("VmHWM"))


def oversized(folder):
    path, zones, bids = folder / "oversized", folder / "zones.csv", folder / "bids.csv"
    zones.write_text("zone,demand,transfer_limit\nAT,1,1\n")
    bids.write_text("zone,price,mw\nz1,1,1\n")
    print("| input | seconds | peak MB | refused |")
    print("|---|--:|--:|---|")
    passed = True
    for label, (write, cause) in OVERSIZED.items():
        write(path)
        command = [
            sys.executable,
            __file__,
            "--capped",
            *((bids, path) if "zones" in cause else (path, zones)),
        ]
        start = time.perf_counter()
        run = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
        seconds = time.perf_counter() - start
        refused = run.returncode == 2 and cause in run.stderr
        passed &= refused and seconds <= MOST_SECONDS
        verdict = "yes" if refused else f"NO: exit {run.returncode}, {run.stderr[-200:]!r}"
        peak = float(run.stdout.split()[-1]) if run.stdout else float("nan")
        print(f"| {label} | {seconds:.1f} | {peak:,.0f} | {verdict} |", flush=True)
        path.unlink()
    return passed


def main():
    parts = {"growth": growth, "oversized": oversized}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("part", nargs="?", choices=parts, help="default: both")
    parser.add_argument("--job", nargs=2, help=argparse.SUPPRESS)
    parser.add_argument("--capped", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.job:
        return run_job(options.job[0], Path(options.job[1]))
    if options.capped:
        return run_capped(*options.capped)
    passed = True
    for name in [options.part] if options.part else parts:
        with tempfile.TemporaryDirectory() as folder:
            passed &= parts[name](Path(folder))
        print()
    return None if passed else "a target was missed"


if __name__ == "__main__":
    sys.exit(main())
