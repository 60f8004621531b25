"""Reading and replaying a month of aFRR, beside `pandas.read_excel` on its bid list. Exits 1 if a target is missed."""

import argparse
import io
import resource
import sys
import time
import warnings
import zipfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

MOST_TIME = 2.0  # as a multiple of pandas'
MOST_MEGABYTES = 1024


def measured(ours: bool, bid_list: Path, others: list[Path]) -> tuple[float, float]:
    """The CPU seconds after the imports, and the peak MB of the process."""
    import pandas as pd

    import fcr_opt

    warnings.simplefilter("ignore", fcr_opt.FcrWarning)
    if ours:  # loads the compiled engine
        fcr_opt.clear(fcr_opt.generate(reserve="aFRR")[0], engine="fast")
    start = time.process_time()
    if ours:
        fcr_opt.replay([bid_list, *others], engine="fast", jobs=1)
    elif bid_list.suffix == ".zip":
        with zipfile.ZipFile(bid_list) as archive:
            pd.read_excel(io.BytesIO(archive.read(archive.namelist()[0])), engine="calamine")
    else:
        pd.read_excel(bid_list, engine="calamine")
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    return time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bid_list", type=Path, help="a month's RESULT_LIST_ANONYM workbook, or its zip")
    parser.add_argument("others", type=Path, nargs="+", help="the demand and results files that cover that month")
    parser.add_argument("--turns", type=int, default=3, help="runs of each side, each in a new process")
    given = parser.parse_args()
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        turns = [
            [pool.submit(measured, ours, given.bid_list, given.others).result() for ours in (False, True)]
            for _ in range(given.turns)
        ]
    (theirs, their_peak), (ours, peak) = (min(side) for side in zip(*turns, strict=True))
    print("| job | CPU s | peak MB |\n|---|--:|--:|")
    print(f"| `pandas.read_excel` | {theirs:.2f} | {their_peak:,.0f} |\n| `replay` | {ours:.2f} | {peak:,.0f} |")
    missed = ours > MOST_TIME * theirs or peak > MOST_MEGABYTES
    print(f"\nRatio {ours / theirs:.2f}: target {'MISSED' if missed else 'met'}.")
    sys.exit(missed)


if __name__ == "__main__":
    main()
