"""Times one contender in a process of its own: peers_worker.py CONTENDER INPUT.pickle.

Each line on stdin asks for a turn, and is answered with a line of JSON.
"""

import functools
import importlib.metadata
import json
import os
import pickle
import sys
import time
from pathlib import Path

import numpy as np
from peers_models import PEERS, Market

SHORTEST_TURN = 0.5  # seconds; a quicker pass over the auctions is repeated
PACKAGES = {"assume": "assume-framework", "pypsa": "pypsa", "highspy": "highspy"}


def own_jobs(contender, auctions):
    from fcr_opt.clearing.settings import SolverSettings
    from fcr_opt.clearing.solve import solve
    from fcr_opt.market.design import Design

    rules, *engine = contender.split("/")
    design, solver = Design(rules), SolverSettings(*engine)

    def prices(auction):
        return [solve(auction, design, solver).block_prices]

    return [functools.partial(prices, auction) for auction in auctions]


def main(contender, source):
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # solvers write their logs to stdout
    inputs = pickle.loads(Path(source).read_bytes())
    if contender in PEERS:
        markets = [Market(*map(np.array, market)) for market in inputs]
        warm_up, jobs = PEERS[contender](markets[:2]), PEERS[contender](markets)
    else:
        jobs = own_jobs(contender, inputs)
        warm_up = jobs if "fast" in contender else jobs[:2]  # each compiled routine loads on first use
    for job in warm_up:
        job()
    to_cents = 100 if contender in PEERS else 1
    version = importlib.metadata.version(PACKAGES.get(contender.split("-")[0], "fcr-opt"))
    for _ in sys.stdin:
        start, passes = time.process_time(), 0
        while (spent := time.process_time() - start) < SHORTEST_TURN:
            prices = [row for job in jobs for row in job()]
            passes += 1
        cents = [[round(float(price) * to_cents) for price in row] for row in prices]
        print(json.dumps([spent / passes / len(inputs), cents, version]), file=answers, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
