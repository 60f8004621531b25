"""The runs whose folders lie beside this file. Commit 0a3905f wrote them, with `python runs.py`."""

from pathlib import Path

import numpy as np

import fcr_opt

HERE = Path(__file__).parent
BIDS, ZONES = HERE / "inputs/bids.csv", HERE / "inputs/zones.csv"


def marked_up(cents):
    class MarkedUp:
        def __init__(self, setting, rng):
            self.bid = np.minimum(setting.costs + cents, setting.cap)

        def choose(self):
            return self.bid

        def observe(self, feedback):
            pass

    return MarkedUp


def backtest(out, **options):
    history = fcr_opt.generate(4)
    return fcr_opt.backtest(history, zone="FR", costs="2@5,1@60", product="00_04", runs=2, out=out, **options)


RUNS = {
    "simulate": lambda out: fcr_opt.simulate("bob,exp3", rounds=30, runs=2, seed=4, out=out),
    "simulate-own-learner": lambda out: fcr_opt.simulate(marked_up(10), rounds=30, runs=1, out=out),
    "backtest": lambda out: backtest(out, learners="bob,exp3"),
    "backtest-at-least-cost": lambda out: backtest(out, learners="exp3", at_least_cost=True),
    "backtest-reclear": lambda out: backtest(out, learners="exp3", reclear=True),
    "verify": lambda out: fcr_opt.verify(markets=3, random_bids=1, out=out),
    "verify-cooperation": lambda out: fcr_opt.verify(markets=3, random_bids=1, rules="cooperation", out=out),
    "thresholds": lambda out: fcr_opt.thresholds(fcr_opt.generate(), zone="BE", units=3, engine="fast", out=out),
    "replay-paper": lambda out: fcr_opt.replay(HERE / "inputs/published", rules="paper", out=out),
    "replay": lambda out: fcr_opt.replay(HERE / "inputs/published", out=out),
    "study": lambda out: fcr_opt.study(HERE / "inputs/a.toml", out=out),
    "bench": lambda out: fcr_opt.bench(BIDS, ZONES, formulations="compact", out=out),
}

if __name__ == "__main__":
    results = {name: run(HERE / name) for name, run in RUNS.items()}
    fcr_opt.write_report(results["study"], HERE / "study")
