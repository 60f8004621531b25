"""Runs the paper's study at full size on a synthetic history, on two cores and then on one.

    python benchmarks/backtest_scale.py [--days 1431] [--runs 102]

Six products, `bob` and `exp3`, 10 MW and 40 prices. Memory is that of all processes together.
At full size, exits 1 if a target is missed.
"""

import argparse
import contextlib
import threading
import time
import warnings

import psutil

from fcr_opt.data.generator import generate
from fcr_opt.errors import FcrWarning
from fcr_opt.studies.backtest.run import backtest

STUDY = {"zone": "FR", "costs": [round(10 + 30 * k / 9, 2) for k in range(10)], "learners": "bob,exp3"}
MOST_SECONDS, LEAST_SPEED_UP, MOST_MB = 600, 1.7, 2048


def measured(history, runs, jobs):
    """The result, the seconds and the peak resident memory in MB."""
    done, sizes = threading.Event(), [0]

    def watch():
        own = psutil.Process()
        while not done.wait(0.25):
            with contextlib.suppress(psutil.NoSuchProcess):
                family = [own, *own.children(recursive=True)] if jobs > 1 else [own]
                sizes.append(sum(process.memory_info().rss for process in family))

    threading.Thread(target=watch, daemon=True).start()
    began = time.perf_counter()
    document = backtest(history, **STUDY, runs=runs, jobs=jobs).to_json()
    seconds = time.perf_counter() - began
    done.set()
    return document, seconds, max(sizes) / 2**20


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--days", type=int, default=1431)
    parser.add_argument("--runs", type=int, default=102)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", FcrWarning)
    backtest(generate(2), **STUDY, runs=1)  # compile
    history = generate(arguments.days, regime_shifts=True)
    two, one = (measured(history, arguments.runs, jobs) for jobs in (2, 1))
    print(f"6 products × {arguments.days:,} days × {arguments.runs} runs of bob and exp3\n")
    print("| jobs | time | speed-up | peak memory |\n|---|---|---|---|")
    for jobs, (_, seconds, memory) in ((1, one), (2, two)):
        print(f"| {jobs} | {seconds:,.0f} s | {one[1] / seconds:.2f} | {memory:,.0f} MB |")
    print(f"\nTargets for 2 jobs at full size: {MOST_SECONDS} s, a speed-up of {LEAST_SPEED_UP}, {MOST_MB:,} MB.")
    if one[0] != two[0]:
        raise SystemExit("the results differ between 1 and 2 jobs")
    print("The results are identical.")
    full_size = arguments == parser.parse_args([])
    if full_size and (two[1] > MOST_SECONDS or one[1] < LEAST_SPEED_UP * two[1] or two[2] > MOST_MB):
        raise SystemExit("a target is missed")


if __name__ == "__main__":
    main()
