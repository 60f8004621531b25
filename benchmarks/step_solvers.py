"""Times the three BOB step solvers side by side, and prints the tables of docs/step-solvers.md.

    python benchmarks/step_solvers.py [--patience SECONDS] [--long-run ROUNDS]

Each step is taken from a real run of `bob`, warm-started from the step before it.
Times are CPU times. Exits 1 if a target is missed.
"""

import argparse
import resource
import statistics
import sys
import time
import warnings

import numpy as np
from threadpoolctl import threadpool_limits

from fcr_opt.errors import FcrWarning
from fcr_opt.learning.learners.bob import Bob, BobSettings
from fcr_opt.learning.payoff import settle
from fcr_opt.learning.protocol import Feedback, Setting
from fcr_opt.learning.steps import STEP_SOLVERS, step_solver
from fcr_opt.learning.steps.frank_wolfe import FrankWolfe
from fcr_opt.studies.simulation.environments import uniform

LARGE_TARGET, MOST_MB = 100, 1024


def start(units, prices, rounds, solver="newton"):
    """A BOB learner and the thresholds that it will meet."""
    costs = np.rint(np.linspace(10, 40, units)).astype(np.int64)
    world = uniform(np.arange(0, 101, 100 // (prices - 1)), costs, rounds)
    bob = Bob(Setting(costs, world.grid, 100), np.random.default_rng(0), BobSettings(step_solver=solver))
    return bob, world.draw(np.random.default_rng(1))


def play(bob, history):
    for thresholds in history:
        bob.observe(Feedback(*settle(bob.choose(), thresholds)))


def timed(call, *arguments):
    began = time.process_time()
    call(*arguments)
    return time.process_time() - began


def whole_rounds():
    seconds = {}
    for name in STEP_SOLVERS:
        bob, history = start(4, 11, 520, name)
        play(bob, history[:20])
        seconds[name] = statistics.median(timed(play, bob, part) / 50 for part in np.split(history[20:], 10))
    return seconds


def middle_steps():
    bob, history = start(50, 101, 33)
    play(bob, history[:30])
    others = {name: step_solver(name, bob.solver.floor, 101, 1.0) for name in STEP_SOLVERS[1:]}
    seconds = {name: [] for name in STEP_SOLVERS}
    for thresholds in history[30:]:
        for name, solver in others.items():
            solver.x[:] = bob.solver.x
            seconds[name].append(timed(solver.solve, bob.loss, bob.round**-0.5))
        seconds["newton"].append(timed(play, bob, [thresholds]))
    if others["cvxpy"].handovers:
        print("The conic solver failed on a 50 × 101 step, so its time includes Frank–Wolfe's.")
    return {name: statistics.median(times) for name, times in seconds.items()}


def large_step(patience):
    """Newton's time and gap, and Frank–Wolfe's gap as time passes until it has the same or runs out."""
    bob, history = start(500, 101, 30)
    play(bob, history)
    loss, rate = bob.loss, bob.round**-0.5
    before = bob.solver.x.copy()
    times = []
    for _ in range(3):
        bob.solver.x[:] = before
        times.append(timed(bob.mix))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    gap, best = bob.solver.gap(loss, rate), bob.solver.value(loss, rate)
    wolfe = FrankWolfe(bob.solver.floor, 101, 1.0, tolerance=gap, max_iterations=2000)
    wolfe.x[:] = before
    trace, spent, newton = [], 0.0, statistics.median(times)
    while spent < max(patience, LARGE_TARGET * newton) and wolfe.last_gap > gap:
        spent += timed(wolfe.solve, loss, rate)
        trace.append((spent, wolfe.last_gap, wolfe.value(loss, rate) - best))
    return newton, gap, peak, trace


def late_agreement(rounds):
    bob, history = start(4, 11, rounds)
    play(bob, history)
    x, loss, rate = bob.mix(), bob.loss, bob.round**-0.5
    cvxpy, wolfe = (step_solver(name, bob.solver.floor, 11, 1.0) for name in STEP_SOLVERS[1:])
    difference = np.abs(cvxpy.solve(loss, rate) - x).max()
    wolfe.solve(loss, rate)
    print(
        f"\nAfter {rounds:,} rounds at 4 × 11 the smallest probability is {x[x > 0].min():.0e}. Newton's gap "
        "is "
        f"{bob.solver.gap(loss, rate):.0e}; cvxpy differs from it by {difference:.0e}"
        f"{' (through Frank–Wolfe)' * cvxpy.handovers}; Frank–Wolfe's objective is "
        f"{wolfe.value(loss, rate) - bob.solver.value(loss, rate):.0e} higher, with a gap of "
        f"{wolfe.last_gap:.0e}."
    )


def duration(seconds):
    unit, scale = ("s", 1) if seconds >= 1 else ("ms", 1e3) if seconds >= 1e-3 else ("µs", 1e6)
    return f"{seconds * scale:.3g} {unit}"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--patience", type=float, default=60, help="least seconds for Frank–Wolfe at 500 × 101")
    parser.add_argument("--long-run", type=int, default=1_000_000, help="rounds before the late comparison")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", FcrWarning)
    for name in ("newton", "frank-wolfe"):  # compile
        play(*start(2, 3, 2, name))
    newton, gap, peak, trace = large_step(arguments.patience)  # first, while cvxpy is not in memory
    missed = trace[-1][0] < LARGE_TARGET * newton or peak > MOST_MB

    print("| units × prices | timed | newton | cvxpy | frank-wolfe | cvxpy / newton | target |")
    print("|---|---|---|---|---|---|---|")
    for size, what, seconds, target in (
        ("4 × 11", "whole round", whole_rounds(), 100),
        ("50 × 101", "step", middle_steps(), 20),
    ):
        cells = " | ".join(duration(seconds[name]) for name in STEP_SOLVERS)
        print(f"| {size} | {what} | {cells} | {seconds['cvxpy'] / seconds['newton']:,.0f} | {target} |")
        missed |= seconds["cvxpy"] < target * seconds["newton"]

    print("\n| 500 × 101 | time | duality gap | objective above the optimum | time / newton's |\n|---|---|---|---|---|")
    print(f"| newton | {duration(newton)} | {gap:.0e} | | 1 |")
    marks = {next((row for row in trace if row[1] <= level), trace[-1]) for level in (1, 1e-2, 1e-4, gap)}
    for spent, reached, excess in sorted(marks):
        print(f"| frank-wolfe | {duration(spent)} | {reached:.0e} | {max(0, excess):.0e} | {spent / newton:,.0f} |")
    verdict = "reached" if trace[-1][1] <= gap else "had not reached"
    print(f"\nFrank–Wolfe {verdict} Newton's gap (target: {LARGE_TARGET} times its time). Peak memory {peak:,.0f} MB.")
    late_agreement(arguments.long_run)
    sys.exit(missed)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
