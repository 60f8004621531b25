"""A program written against commit 262f669, which wrote `lasting.json` with `python lasting.py`."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

import fcr_opt

OLDER = Path(__file__).parent.parent / "release-1/inputs"
BIDS, ZONES = OLDER / "bids.csv", OLDER / "zones.csv"
CAPS = pd.DataFrame({"provider": ["hydro"], "max_mw": [25]})


def auction():
    return fcr_opt.read(BIDS, ZONES)[0]


def cleared(**options):
    result = fcr_opt.clear(BIDS, ZONES, **options)
    outcome = result.outcomes[0]
    figures = [outcome.payment, outcome.cost_at_bid_prices, *outcome.awards, *outcome.zone_prices, *outcome.zone_mw]
    return {"json": result.to_json()["auctions"], "outcome": list(map(int, figures)), "design": str(outcome.design)}


def little_from_the_turbine(model):
    model.little = pyo.Constraint(expr=model.awarded(provider="turbine") <= 5)


def own_model(formulation):
    model = fcr_opt.build_model(auction(), "cooperation", formulation, curtail=True)
    model.first_bid = pyo.Constraint(expr=model.award[0] <= 20)
    model.french = pyo.Constraint(expr=model.awarded(zone="FR") <= 45)
    if formulation == "literal":
        model.border = pyo.Constraint(expr=model.transfer["FR", "BE"] <= 2)
    result = fcr_opt.solve_model(model, solver="highs", time_limit=60)
    return {
        "components": dict.fromkeys((component.local_name for component in model.component_objects()), True),
        "prices": [round(pyo.value(model.price[zone]), 2) for zone in ("DE", "FR", "BE")],
        "awards": [round(pyo.value(model.award[row])) for row in range(9)],
        "payment": result.summary["payment"].tolist(),
    }


def own_auction():
    """An auction and its bids are values that a program may rebuild."""
    given = auction()
    bids = replace(given.bids, price=given.bids.price + 100)[1:] + given.bids[:1]
    zones = tuple(zone._replace(demand=zone.demand - 1) for zone in given.zones)
    result = fcr_opt.clear(fcr_opt.Dataset((fcr_opt.Auction("own", zones, bids),)), engine="fast")
    return result.awards[["price", "awarded_mw", "revenue"]].to_dict("list")


def own_learner():
    class Shaded:
        def __init__(self, setting: fcr_opt.Setting, rng):
            self.bid = setting.costs + (100 if setting.pricing == "marginal" else 200)

        def choose(self):
            return self.bid

        def observe(self, feedback: fcr_opt.Feedback):
            pass

    result = fcr_opt.backtest(fcr_opt.generate(3), zone="FR", costs="2@5", learners={"own": Shaded}, product="00_04")
    return result.table["profit"].tolist()


def explained():
    first = fcr_opt.explain(BIDS, ZONES).to_json()["auctions"][0]
    return [[bid["reason"], bid["sells_up_to"]] for bid in first["bids"]]


CALLS = {
    "cooperation": cleared,
    "paper, fast": lambda: cleared(rules="paper", engine="fast"),
    "literal": lambda: cleared(formulation="literal", presolve=False),
    "least cost": lambda: cleared(objective="cost"),
    "pay-as-bid": lambda: cleared(pricing="pay-as-bid"),
    "curtail": lambda: cleared(curtail=True, ties_against="hydro"),
    "caps": lambda: cleared(caps=CAPS),
    "constraints": lambda: cleared(curtail=True, constraints=little_from_the_turbine),
    "compact model": lambda: own_model("compact"),
    "literal model": lambda: own_model("literal"),
    "own auction": own_auction,
    "own learner": own_learner,
    "explain": explained,
    "thresholds": lambda: fcr_opt.thresholds(BIDS, ZONES, zone="FR", units=3, bid=[1, 9, 50]).to_json()["auctions"],
}

if __name__ == "__main__":
    lines = [f"  {json.dumps(name)}: {json.dumps(call())}" for name, call in CALLS.items()]
    Path(__file__).with_suffix(".json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
