"""Runs `bob-plus` and bandit `auto` on cliffs with random numbers, and prints that table of docs/simulation.md.

    python benchmarks/cliffs.py [--cliffs 60] [--rounds 10000] [--first-seed 1000]

The learners were developed on the seeds below 90. The target is a third of the regret of bidding at cost.
"""

import argparse

import numpy as np
from learners import table

from fcr_opt.learning.grids import geometric_grid
from fcr_opt.learning.lineup import Learning, line_up
from fcr_opt.learning.payoff import best_fixed_bid, profits, settle_all
from fcr_opt.learning.play import play
from fcr_opt.learning.protocol import Setting
from fcr_opt.limits import PRICE_CAP_CENTS

WORTH_FINDING = 1.25  # what the best fixed bid must earn, over bidding at cost


def fixed_profit(bid, history, costs):
    return profits(*settle_all(np.tile(bid, (len(history), 1)), history), costs).sum()


def random_cliff(rng, rounds):
    """A setting and its thresholds. One in four has a backtest's grid and prices a hundred times as high."""
    units, base = int(rng.choice([2, 3, 4, 6, 8, 12, 25])), rng.uniform(25, 60)
    high = min(100, base * rng.uniform(1.5, 3))
    costs = np.rint(np.linspace(*np.sort(rng.uniform(0, base, 2)), units)).astype(np.int64)
    real = rng.random() < 0.25
    scale = 100 if real else 1
    costs *= scale
    grid = geometric_grid(costs, 40, None, PRICE_CAP_CENTS) if real else np.arange(0, 101, rng.choice([5, 10, 10, 20]))
    width = max(1, int(units * rng.uniform(0.4, 1.05)))
    chance, start, noise = rng.choice([0.6, 0.8, 1]), rng.choice([0, 0, 0.2, 0.4]), rng.choice([0, 0, 0.1])
    there = (rng.random(rounds) < chance) & (np.arange(rounds) >= start * rounds)
    history = scale * np.where(there[:, None] & (np.arange(units + 1) < width), high, base)
    if not real:
        history = grid[np.abs(history[..., None] - grid).argmin(axis=-1)]
    history = np.minimum(history * rng.lognormal(0, noise, (rounds, 1)), grid[-1]).astype(np.int64)
    return Setting(costs, grid, int(grid[-1])), history


def shares_of_regret(entrants, seed, rounds):
    rng, best, at_cost = np.random.default_rng(seed), 0, 0
    while not best > WORTH_FINDING * at_cost > 0:
        setting, history = random_cliff(rng, rounds)
        costs = setting.costs
        best, at_cost = (fixed_profit(bid, history, costs) for bid in (best_fixed_bid(history, costs), costs))
    runs = (play(entrant, setting, history, rng) for entrant in entrants)
    return [(best - profits(run.sold, run.price, costs).sum()) / (best - at_cost) for run in runs]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cliffs", type=int, default=60)
    parser.add_argument("--rounds", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=1000)
    given = parser.parse_args()
    entrants = line_up("bob-plus,auto", Learning(feedback="bandit"))
    shares = np.array([shares_of_regret(entrants, given.first_seed + i, given.rounds) for i in range(given.cliffs)])
    table(
        ["learner", "median", "mean", "worst", "cliffs above a third"],
        (
            [f"`{entrant.name}`", *(f"{of(own):.2f}" for of in (np.median, np.mean, max)), f"{(own > 1 / 3).sum()}"]
            for entrant, own in zip(entrants, shares.T, strict=True)
        ),
    )


if __name__ == "__main__":
    main()
