"""The MILP with and without its presolve: the same prices and awards, and the CPU time of each.

    python benchmarks/presolve.py [DATA] [--small N] [--full N]

Exits 1 on any difference.
"""

import argparse
import sys
import time

import numpy as np
from peers import default_data

import fcr_opt
from fcr_opt.clearing.analysis.constraint_effects import same
from fcr_opt.clearing.settings import SolverSettings
from fcr_opt.clearing.solve import solve
from fcr_opt.market.design import RULES, Design
from fcr_opt.market.synthetic.tiny_markets import tiny_market


def timed(auctions, design, presolve):
    start = time.process_time()
    outcomes = [solve(auction, design, SolverSettings(presolve=presolve)) for auction in auctions]
    return outcomes, 1000 * (time.process_time() - start) / len(auctions)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", default=default_data(), help="default: $FCR_OPT_DATA/2022-q1")
    parser.add_argument("--small", type=int, default=10_000, help="how many small random markets")
    parser.add_argument("--full", type=int, default=500, help="how many full synthetic books")
    given, rng = parser.parse_args(), np.random.default_rng(0)
    books = {
        "small": [tiny_market(rng, (0.1, 0.4, 0.7)[n % 3], most_bids=10) for n in range(given.small)],
        "full": fcr_opt.generate(-(-given.full // 6), seed=7).auctions[: given.full],
        **({"published": fcr_opt.read(given.data).auctions} if given.data else {}),
    }
    print("| design | books | same | whole model, ms | presolved, ms |\n|---|---|--:|--:|--:|")
    differences = 0
    for design in (Design(rules, curtail=curtail) for curtail in (False, True) for rules in RULES):
        for kind, auctions in books.items():
            timed(auctions[:3], design, presolve=False)
            (whole, slow), (small, quick) = (timed(auctions, design, presolve) for presolve in (False, True))
            agreed = sum(map(same, whole, small))
            differences += len(auctions) - agreed
            print(f"| {design} | {kind} | {agreed:,} of {len(auctions):,} | {slow:.1f} | {quick:.1f} |", flush=True)
    sys.exit(int(differences > 0))


if __name__ == "__main__":
    main()
