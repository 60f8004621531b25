"""The direct method against bisection on real auctions, and bisection's solves against the naive count.

    python benchmarks/thresholds.py [DATA]

Exits 1 if the direct method is not 1,000 times faster than MILP bisection.
"""

import math
import os
import sys
import time
from pathlib import Path

import numpy as np

import fcr_opt
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.limits import PRICE_CAP_CENTS
from fcr_opt.market.design import PAPER
from fcr_opt.reduction.bisection import bisect_thresholds
from fcr_opt.reduction.direct import direct_thresholds
from fcr_opt.reduction.principal import Seat


def timed(work, auctions):
    """CPU seconds per auction, after one warm-up, and the results."""
    work(Seat.take(auctions[0], "FR"))
    start = time.process_time()
    results = [work(Seat.take(auction, "FR")) for auction in auctions]
    return (time.process_time() - start) / len(auctions), results


def main():
    data = sys.argv[1] if len(sys.argv) > 1 else Path(os.environ["FCR_OPT_DATA"]) / "2022-q1"
    auctions = fcr_opt.read(data).auctions[::18]
    print(f"A newcomer in France, on {len(auctions)} auctions\n")
    print("| units | bisection's oracle | bisection | direct | ratio | solves | naive K·log₂(prices) |")
    print("|---|---|---|---|---|---|---|")
    ratios = []
    for units, engine in ((25, "milp"), (25, "fast"), (Seat.take(auctions[0], "FR").size, "fast")):
        settings = PAPER, SolverSettings(engine)
        slow, found = timed(lambda seat, n=units, s=settings: bisect_thresholds(seat, n, PRICE_CAP_CENTS, *s), auctions)
        quick, direct = timed(lambda seat, n=units: direct_thresholds(seat, n), auctions)
        if not np.array_equal([each.theta for each in found], direct):
            sys.exit("the two methods disagree")
        solves = np.mean([each.probes for each in found])
        naive = np.mean([units * math.ceil(math.log2(each.candidates + 1)) for each in found])
        ratios.append(slow / quick)
        cells = units, engine, f"{slow * 1e3:,.1f} ms", f"{quick * 1e6:.0f} µs", f"{slow / quick:,.0f}"
        print("|", " | ".join(map(str, cells)), f"| {solves:.0f} | {naive:,.0f} |")
    sys.exit(ratios[0] < 1000)


if __name__ == "__main__":
    main()
