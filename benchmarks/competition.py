"""The time of one round of `compete`, learning included, beside one ASSUME clearing of the same synthetic book.

    python benchmarks/competition.py [--peers-python PYTHON] [--rounds N]

Times are CPU times. Exits 1 if a target is missed.
"""

import argparse
import sys
import time
import tracemalloc
import warnings

import pandas as pd
from peers import measure

import fcr_opt

QUICKER, GROWTH = 10, 11  # than ASSUME with ten providers; from ten providers to a hundred


def providers(auction, count):
    zones = [zone.name for zone in auction.zones]
    rows = [(f"p{i}", zones[i % len(zones)], 5, 5 + i % 20 + extra) for i in range(count) for extra in (0, 10)]
    return pd.DataFrame(rows, columns=["provider", "zone", "mw", "cost"])


def round_seconds(auction, count, rounds, **options):
    """A whole run over its rounds, so reading, regret and tables count too."""
    table = providers(auction, count)
    fcr_opt.compete(table[:2], bids=auction, rounds=5, runs=1, **options)
    start = time.process_time()
    fcr_opt.compete(table, bids=auction, rounds=rounds, runs=1, **options)
    return (time.process_time() - start) / rounds


def peak_megabytes(auction, rounds):
    tracemalloc.start()
    fcr_opt.compete(providers(auction, 10), bids=auction, rounds=rounds, runs=1, learner="hedge")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peers-python", default=sys.executable, help="an interpreter that has ASSUME")
    parser.add_argument("--rounds", type=int, default=300)
    options = parser.parse_args()
    warnings.simplefilter("ignore", fcr_opt.FcrWarning)
    auction = fcr_opt.generate(days=1)[0]
    assume = measure("assume", [auction] * 10, options.peers_python).seconds
    print(f"{len(auction.bids)} other bids; one ASSUME clearing takes {1000 * assume:.1f} ms\n")
    print("| pricing | learner | ms a round, 10 providers | speed, ASSUME = 1 | ms, 100 providers | growth | targets |")
    print("|---|---|--:|--:|--:|--:|---|")
    missed = False
    for pricing, learner in (("marginal", "auto"), ("pay-as-bid", "auto"), ("marginal", "hedge")):
        ten, hundred = (round_seconds(auction, n, options.rounds, pricing=pricing, learner=learner) for n in (10, 100))
        met = assume / ten >= QUICKER and hundred / ten <= GROWTH
        missed |= not met
        figures = " | ".join(f"{figure:.1f}" for figure in (1000 * ten, assume / ten, 1000 * hundred, hundred / ten))
        print(f"| {pricing} | {learner} | {figures} | {'met' if met else 'MISSED'} |", flush=True)
    for rounds in (4 * options.rounds, 16 * options.rounds):
        print(f"\npeak memory over {rounds:,} rounds: {peak_megabytes(auction, rounds):.1f} MB", end="")
    print()
    sys.exit(missed)


if __name__ == "__main__":
    main()
