"""Time and price accuracy on published and on full books: our engines beside ASSUME, PyPSA and plain highspy.

    python benchmarks/peers.py [DATA] [--peers-python PYTHON] [--auctions N]

Exits 1 if a speed target is missed. Other benchmarks can call `measure("assume", auctions, python)`.
"""

import argparse
import json
import os
import pickle
import statistics
import subprocess
import sys
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.solve import solve
from fcr_opt.data.generator import generate
from fcr_opt.data.read import read_auctions
from fcr_opt.market.design import COOPERATION

NUDGE = 0.01
"""MW taken off each block's demand for the peers. A published book ends where demand is met, so without it
any price from the last accepted bid upwards is a valid dual."""

PEERS = {
    "assume": "ASSUME {}, complex clearing",
    "pypsa": "PyPSA {}, one auction a model",
    "pypsa-snapshots": "PyPSA {}, 100 auctions as snapshots",
    "highspy": "highspy {}, plain LP",
}
# By rules/engine/formulation, the least speed relative to ASSUME that we aim for.
OURS = {
    "paper/milp/compact": 3,
    "paper/milp/literal": None,
    "cooperation/milp/compact": 2,
    "cooperation/milp/literal": None,
    "paper/fast": 1000,
    "cooperation/fast": 1000,
}


class Measurement(NamedTuple):
    seconds: float  # of CPU per auction, building and solving
    block_prices: list[list[int]]  # cents
    version: str


def linear_market(auction, nudge):
    """The fields of peers_models.Market. Demand that the book cannot meet is taken off, as the rules do."""
    blocks, bids = auction.blocks, auction.bids
    block = blocks.of_zone[bids.zone]
    supply = np.bincount(block, bids.mw, len(blocks))
    demand = blocks.demand - np.maximum(0, blocks.core - supply) - nudge
    limits = blocks.import_limit * 1.0, (blocks.ceiling - blocks.demand) * 1.0
    return [column.tolist() for column in (demand, *limits, block, bids.price / 100, bids.mw * 1.0)]


@contextmanager
def worker(contender, auctions, peers_python, nudge):
    """A process for a key of PEERS or OURS. Yields a function that times one turn there, after an untimed warm-up."""
    peer = contender in PEERS
    inputs = [linear_market(auction, nudge) for auction in auctions] if peer else list(auctions)
    python = os.path.abspath(peers_python) if peer else sys.executable  # noqa: PTH100 - keeps a venv's link

    def turn():
        print(file=process.stdin, flush=True)
        if answer := process.stdout.readline():
            return Measurement(*json.loads(answer))
        advice = "\nIs --peers-python an interpreter with benchmarks/requirements.txt installed?" * peer
        sys.exit(f"{contender} failed:\n{log.read_text()[-2000:]}{advice}")

    with tempfile.TemporaryDirectory() as folder:  # ASSUME writes a log into its working folder
        source, log = Path(folder, "input.pickle"), Path(folder, "stderr.txt")
        source.write_bytes(pickle.dumps(inputs))
        command = [python, Path(__file__).resolve().with_name("peers_worker.py"), contender, source]
        env = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with log.open("w") as errors, subprocess.Popen(command, cwd=folder, env=env, stderr=errors, **pipes) as process:
            yield turn


def side_by_side(samples, peers_python, nudge, turns):
    """Each contender's mean on its auctions. They take turns, so that a change in the machine's speed meets all."""
    turn_of, taken = {}, {}
    with ExitStack() as stack:
        for name, auctions in samples.items():  # one by one, so that no warm-up disturbs another's turn
            turn_of[name] = stack.enter_context(worker(name, auctions, peers_python, nudge))
            taken[name] = [turn_of[name]()]
        turn_of.pop("pypsa", None)  # its turn takes as long as all the others together
        for _ in range(turns - 1):
            for name, turn in turn_of.items():
                taken[name].append(turn())
    return {name: own[0]._replace(seconds=statistics.fmean(one.seconds for one in own)) for name, own in taken.items()}


def measure(contender, auctions, peers_python=sys.executable, nudge=NUDGE, turns=3):
    return side_by_side({contender: auctions}, peers_python, nudge, turns)[contender]


def exact_count(measurement, auctions, answers):
    """The auctions in which every price of the answer, by zone and in cents, is met."""
    count = 0
    for auction, prices in zip(auctions, measurement.block_prices, strict=True):
        ours = {zone.name: prices[s] for zone, s in zip(auction.zones, auction.blocks.of_zone, strict=True)}
        count += answers[auction.name].items() <= ours.items()
    return count


def exact_prices(auctions):
    """Under the cooperation's rules."""
    prices = (solve(auction, COOPERATION).zone_prices.tolist() for auction in auctions)
    return {
        auction.name: dict(zip((zone.name for zone in auction.zones), own, strict=True))
        for auction, own in zip(auctions, prices, strict=True)
    }


def full_books(count, indivisible_share):
    return generate(-(-count // 6), seed=1, indivisible_share=indivisible_share).auctions[:count]


def figure(number):
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def default_data():
    folder = os.environ.get("FCR_OPT_DATA")
    return Path(folder, "2022-q1") if folder else None


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("data", nargs="?", default=default_data(), help="default: $FCR_OPT_DATA/2022-q1")
    parser.add_argument("--peers-python", default=sys.executable, help="an interpreter that has the peers")
    parser.add_argument("--auctions", type=int, default=100, help="how many, spread evenly over the data")
    parser.add_argument("--turns", type=int, default=10, help="timed turns for each contender")
    parser.add_argument("--nudge", type=float, default=NUDGE, help="MW taken off the peers' demands")
    parser.add_argument("--only", nargs="+", choices=[*PEERS, *OURS], help="these contenders, and ASSUME")
    options = parser.parse_args()
    if options.data is None:
        parser.error("give a folder of regelleistung.net downloads, or set FCR_OPT_DATA")
    if options.turns < 1:
        parser.error("--turns must be at least 1")
    dataset = read_auctions(options.data)
    answered = [auction for auction in dataset if auction.name in dataset.published]
    picks = np.linspace(0, len(answered) - 1, min(options.auctions, len(answered))).round().astype(int)
    auctions = [answered[pick] for pick in picks]

    full = full_books(options.auctions, 0.01)
    contenders = list(dict.fromkeys(["assume", "highspy", *(options.only or [*PEERS, *OURS])]))
    published = {auction.name: dataset.published[auction.name].prices for auction in auctions}
    missed = compare("published books", auctions, published, contenders, options)
    missed |= compare("full books", full, exact_prices(full), contenders, options)
    accuracy([name for name in contenders if name in ("assume", "pypsa-snapshots", "highspy")], options)
    sys.exit(missed)


def label(contender, result):
    return PEERS[contender].format(result.version) if contender in PEERS else "fcr-opt " + contender.replace("/", ", ")


def compare(title, auctions, answers, contenders, options):
    """Print one table, and return whether a target is missed."""
    print(f"| {title} | ms per auction | speed, ASSUME = 1 | target | time, plain LP = 1 | auctions exact |")
    print("|---|--:|--:|--:|--:|--:|")
    samples = {name: auctions[::10] if name == "pypsa" else auctions for name in contenders}  # seconds for each
    results = side_by_side(samples, options.peers_python, options.nudge, options.turns)
    missed = False
    for name, result in results.items():
        speed, target = results["assume"].seconds / result.seconds, OURS.get(name)
        behind = name == "cooperation/milp/compact" and result.seconds > results.get("pypsa-snapshots", result).seconds
        missed |= (short := target is not None and (speed < target or behind))
        cells = (
            label(name, result),
            figure(1000 * result.seconds),
            figure(speed),
            "" if target is None else f"{target:,} {'MISSED' if short else 'met'}",
            figure(result.seconds / results["highspy"].seconds),
            f"{exact_count(result, samples[name], answers)} of {len(samples[name])}",
        )
        print("|", " | ".join(cells), "|", flush=True)
    print()
    return missed


def accuracy(peers, options):
    """How far the peers' prices, which treat every bid as divisible, are from the exact ones."""
    print("| indivisible bids | peer | auctions exact | mean error, EUR/MW | largest |\n|--:|---|--:|--:|--:|")
    for share in (0.1, 0.3):
        auctions = full_books(min(60, options.auctions), share)
        exact = np.array([solve(auction, COOPERATION).block_prices for auction in auctions])
        for name in peers:
            result = measure(name, auctions, options.peers_python, options.nudge, turns=1)
            errors = np.abs(np.array(result.block_prices) - exact) / 100
            right = f"{np.count_nonzero(errors.max(axis=1) == 0)} of {len(auctions)}"
            print(f"| {share:.0%} | {label(name, result)} | {right} | {errors.mean():.2f} | {errors.max():.2f} |")


if __name__ == "__main__":
    main()
