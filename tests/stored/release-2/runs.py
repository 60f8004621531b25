"""The runs whose folders lie beside this file. Commit 262f669 wrote them and `results.json`, with `python runs.py`."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import fcr_opt

HERE = Path(__file__).parent
INPUTS, OLDER = HERE / "inputs", HERE.parent / "release-1/inputs"
BIDS, ZONES, CAPS = OLDER / "bids.csv", OLDER / "zones.csv", INPUTS / "caps.csv"
EVERY_CHANGE = [
    {"type": "demand", "zone": "DE", "add": 2},
    {"type": "core_share", "zone": "DE", "set": 22},
    {"type": "import_limit", "zone": "FR", "scale": 0.8},
    {"type": "export_limit", "zone": "FR", "add": 1},
    {"type": "add_zone", "zone": "NL", "demand": 3, "transfer_limit": 3},
    {"type": "add_bids", "zone": "NL", "price": 7, "mw": 2, "count": 2, "provider": "new"},
    {"type": "island", "zone": "NL"},
    {"type": "pool", "zone": ["BE", "NL"]},
    {"type": "scale_bids", "zone": "DE", "scale": 1.1},
    {"type": "remove_mw", "zone": "FR", "mw": 2, "which": "cheapest"},
    {"type": "reprice_bids", "provider": "battery", "add": 1},
    {"type": "withdraw_bids", "min_price": 49, "max_price": 50},
    {"type": "make_divisible", "zone": "DE"},
    {"type": "remove_zone", "zone": "NL"},
]


class MarkedUp:
    def __init__(self, setting, rng):
        self.bid = setting.costs + 10

    def choose(self):
        return self.bid

    def observe(self, feedback):
        pass


def without_first_bid(model):
    model.award[0].setub(0)


def days(count=4):
    """The three zones on several days, with other prices on each."""
    bids = pd.read_csv(BIDS)
    tables = [
        bids.assign(date=f"2030-01-{day + 1:02}", product="00_04", price=bids["price"] + day) for day in range(count)
    ]
    return fcr_opt.read(pd.concat(tables), ZONES)


def with_ids():
    """That release did not use this column."""
    return pd.read_csv(BIDS).assign(id=list("abcdefghi"))


def published():
    """Generated auctions with their accepted bids only."""
    outcomes = fcr_opt.clear(fcr_opt.generate(2, seed=3), product="00_04", engine="fast").outcomes
    books = [replace(o.auction.bids, mw=o.awards)[np.flatnonzero(o.awards)] for o in outcomes]
    return [replace(o.auction, bids=book, accepted_only=True) for o, book in zip(outcomes, books, strict=True)]


def study(out, scenario, base=None, **keys):
    plan = {"base": base or {"data": BIDS, "zones": ZONES}, "scenario": [{"name": "s", **scenario}], "cross_check": 0}
    return fcr_opt.study(plan | keys, out=out)


def more_demand(out, **keys):
    return study(out, {"changes": [{"type": "demand", "zone": "DE", "add": 20}]}, {"data": published()}, **keys)


def backtest(out, data, **options):
    usual = {"zone": "FR", "costs": "2@5,1@20", "learners": "bob,exp3", "runs": 1}
    return fcr_opt.backtest(data, out=out, **(usual | options))


def compete(out, **options):
    return fcr_opt.compete(
        INPUTS / "providers.csv", ZONES, bids=BIDS, price_cap=100, rounds=12, runs=1, out=out, **options
    )


RUNS = {
    "study": lambda out: study(out, {"changes": EVERY_CHANGE}, cross_check=1),
    "study-sweep": lambda out: study(out, {"sweep": {"p": ["marginal", "pay-as-bid"]}, "pricing": "$p"}),
    "study-caps": lambda out: study(out, {"caps": str(CAPS), "objective": "cost"}),
    "study-own-constraints": lambda out: study(out, {"curtail": True, "constraints": without_first_bid}),
    "study-estimates": more_demand,
    "study-no-estimates": lambda out: more_demand(out, estimate=False),
    "study-tail": lambda out: more_demand(out, tail=[{"zone": "DE", "mw": 100, "markup": 5}]),
    "backtest": lambda out: backtest(out, days(), learners="bob,exp3,bob-plus,bob-adaptive,auto,hedge,leader,truthful"),
    "backtest-reclear": lambda out: backtest(out, days(), reclear=True, at_least_cost=True),
    "backtest-results": lambda out: backtest(out, INPUTS / "results.csv", zone="DE"),
    "backtest-estimates": lambda out: backtest(out, published(), learners="exp3"),
    "simulate": lambda out: fcr_opt.simulate("bob,auto", rounds=30, runs=1, seed=4, out=out),
    "simulate-switching": lambda out: fcr_opt.simulate("exp3", environment="switching", rounds=30, runs=1, out=out),
    "simulate-own-learner": lambda out: fcr_opt.simulate(MarkedUp, rounds=30, runs=1, out=out),
    "thresholds": lambda out: fcr_opt.thresholds(
        days(2), zone="BE", units=2, method="bisection", engine="fast", out=out
    ),
    "verify": lambda out: fcr_opt.verify(markets=3, random_bids=1, out=out),
    "verify-pay-as-bid": lambda out: fcr_opt.verify(BIDS, ZONES, zone="FR", units=2, pricing="pay-as-bid", out=out),
    "verify-with-ids": lambda out: fcr_opt.verify(with_ids(), ZONES, zone="FR", units=2, out=out),
    "replay": lambda out: fcr_opt.replay(OLDER / "published", time_limit=60, out=out),
    "replay-fast": lambda out: fcr_opt.replay(OLDER / "published", engine="fast", rules="paper", out=out),
    "bench": lambda out: fcr_opt.bench(BIDS, ZONES, formulations="compact", out=out),
    "market-power": lambda out: fcr_opt.market_power(BIDS, ZONES, withhold="5", out=out),
    "compete": compete,
    "compete-pay-as-bid": lambda out: compete(out, pricing="pay-as-bid"),
}

if __name__ == "__main__":
    results = {name: run(HERE / name) for name, run in RUNS.items()}
    lines = [f" {json.dumps(name)}: {json.dumps(result.to_json())}" for name, result in results.items()]
    (HERE / "results.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    fcr_opt.write_report(results["thresholds"], HERE / "thresholds")
