"""Measures each learner's regret in each environment, and prints the tables of docs/simulation.md.

python benchmarks/learners.py [--runs 20] [--rounds 10000] [--jobs 2]
"""

import argparse
import math
import time
from functools import partial

import numpy as np

from fcr_opt.learning.learners.bob import Bob
from fcr_opt.learning.learners.exp3 import Exp3
from fcr_opt.learning.lineup import Learning
from fcr_opt.studies.simulation.run import simulate

ENVIRONMENTS = ("uniform", "gap", "switching", "adversarial")
BY_FEEDBACK = {"bandit": "truthful,exp3,bob,bob-adaptive,bob-plus,auto", "full": "bob,hedge,leader,auto"}
CURVES = ("cliff", "late-cliff", "price-taker")
ON_CURVES = {"bandit": "truthful,bob,bob-adaptive,bob-plus,auto"}
OTHER_COSTS = ("0.1,0.2,0.3,0.4", "4@0", "4@0.5", "0.3,0.5,0.6,0.8", "0.05,0.15,0.33,0.72", "0,0,0.9,0.9")
SPEEDS = (0.25, 0.5, 1, 2, 4, 8)


def table(header, rows):
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(cells) + " |", flush=True)
    print()


def environments(run, names, by_feedback):
    for feedback, learners in by_feedback.items():
        results = [run(learners, environment=name, feedback=feedback).table for name in names]
        for rows in zip(*(result.itertuples() for result in results), strict=True):
            cells = (
                f"{row.regret:,.0f} ({'–' if math.isnan(row.exponent) else f'{row.exponent:.2f}'})" for row in rows
            )
            yield [f"`{rows[0].learner}`", rows[0].feedback, *cells]


def other_costs(run):
    for costs in OTHER_COSTS:
        exp3, bob, plus = run("exp3,bob,bob-plus", costs=costs).table.itertuples()
        bands = (f"{row.regret:,.0f} ({row.low:,.0f} to {row.high:,.0f})" for row in (exp3, bob, plus))
        yield [f"`{costs}`", *bands, f"{plus.regret / bob.regret:.2f}"]


def rates(run):
    for shift in ("edge", "constant"):
        for name, learner in (("bob", Bob), ("exp3", Exp3)):
            tuned = Learning(shift=shift).tuned(learner)
            regrets = (
                run(name if speed == 1 else partial(tuned, speed=speed), shift=shift).table["regret"][0]
                for speed in SPEEDS
            )
            yield [shift, f"`{name}`", *(f"{regret:,.0f}" for regret in regrets)]


def logarithm(run):
    """`bob-adaptive` over ten times the rounds. The target is an exponent of at most 0.2."""
    for name in ("gap", "cliff"):
        rounds = run.keywords["rounds"]
        result = run("bob-adaptive", environment=name, rounds=10 * rounds, runs=max(1, run.keywords["runs"] // 2))
        regret = np.interp([rounds // 10, rounds, 10 * rounds], result.curves["round"], result.curves["regret"])
        yield [name, *(f"{value:,.0f}" for value in regret), f"{result.table['exponent'][0]:.2f}"]


def round_time(run):
    """The processor time of a round of `bob-adaptive` over that of `bob`. The target is at most 3."""

    def seconds(name):
        start = time.process_time()
        run(name, runs=1, jobs=1)
        return time.process_time() - start

    adaptive, bob = np.min([[seconds("bob-adaptive"), seconds("bob")] for _ in range(4)], axis=0)
    return adaptive / bob


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("--rounds", type=int, default=10_000)
    parser.add_argument("--jobs", type=int, default=2)
    run = partial(simulate, **vars(parser.parse_args()))
    table(["learner", "feedback", *ENVIRONMENTS], environments(run, ENVIRONMENTS, BY_FEEDBACK))
    table(["learner", "feedback", *CURVES], environments(run, CURVES, ON_CURVES))
    table(["environment", "a tenth of the rounds", "all", "ten times as many", "exponent"], logarithm(run))
    print(f"A round of bob-adaptive takes {round_time(run):.2f} times as long as one of bob.\n")
    table(["costs", "`exp3`", "`bob`", "`bob-plus`", "`bob-plus` / `bob`"], other_costs(run))
    table(["shift", "learner", *(f"rate × {speed}" for speed in SPEEDS)], rates(run))


if __name__ == "__main__":
    main()
