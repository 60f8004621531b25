"""Times one contender in a process of its own: peers_worker.py CONTENDER INPUT.pickle OUTPUT.json [once]."""

import functools
import importlib.metadata
import json
import pickle
import sys
import time
from pathlib import Path

import numpy as np
from peers_models import PEERS, Market

PASSES = 3  # over the auctions, of which the quickest counts
SHORTEST_RUN, LONGEST_RUN = 1.0, 10.0  # seconds, which override the number of passes
PACKAGES = {"assume": "assume-framework", "pypsa": "pypsa", "highspy": "highspy"}


def own_jobs(contender, auctions):
    from fcr_opt.clearing.engines import clear_auction
    from fcr_opt.clearing.settings import SolverSettings
    from fcr_opt.market.design import Design

    rules, *engine = contender.split("/")
    design, solver = Design(rules), SolverSettings(*engine)

    def solve(auction):
        return [clear_auction(auction, design, solver).block_prices]

    return [functools.partial(solve, auction) for auction in auctions]


def main(contender, source, target, once=None):
    inputs = pickle.loads(Path(source).read_bytes())
    if contender in PEERS:
        markets = [Market(*map(np.array, market)) for market in inputs]
        warm_up, jobs = PEERS[contender](markets[:2]), PEERS[contender](markets)
    else:
        jobs = own_jobs(contender, inputs)
        warm_up = jobs if "fast" in contender else jobs[:2]  # each compiled routine loads on first use
    for job in warm_up:
        job()
    passes, cpu_start = [], time.process_time()
    while not passes or (
        not once and (sum(passes) < SHORTEST_RUN or (len(passes) < PASSES and sum(passes) < LONGEST_RUN))
    ):
        start = time.process_time()
        prices = [row for job in jobs for row in job()]
        passes.append(time.process_time() - start)
    seconds = min(passes) / len(inputs)
    to_cents = 100 if contender in PEERS else 1
    result = {
        "seconds": seconds,
        "cpu_seconds": (time.process_time() - cpu_start) / len(passes) / len(inputs),
        "block_prices": [[round(float(price) * to_cents) for price in row] for row in prices],
        "version": importlib.metadata.version(PACKAGES.get(contender.split("-")[0], "fcr-opt")),
    }
    Path(target).write_text(json.dumps(result))


if __name__ == "__main__":
    main(*sys.argv[1:])
