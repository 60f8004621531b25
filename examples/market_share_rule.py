"""A rule of your own: no provider sells more than a share of the demand. It holds in every job that clears."""

from pathlib import Path

import pyomo.environ as pyo

import fcr_opt


class MarketShare(fcr_opt.Rule):
    name = "the market share limit"
    remedy = "Allow a larger share."

    def __init__(self, percent):
        self.percent = percent

    def add_rows(self, model):
        most = self.percent * model.total_demand / 100
        model.share = pyo.Constraint(model.providers, rule=lambda m, name: m.awarded(provider=name) <= most)

    def describe(self, model, row):
        return f"{row.index()} sells at most {self.percent}% of the demand"

    def violations(self, outcome):
        for name, (mw, _) in outcome.provider_sales.items():
            if 100 * mw > self.percent * outcome.auction.demand:
                yield f"{name} sells {mw} MW"


if __name__ == "__main__":
    data = {"data": Path(__file__).with_name("bids.csv"), "zones": Path(__file__).with_name("zones.csv")}
    design = {"constraints": MarketShare(20), "curtail": True}
    print(fcr_opt.clear(**data, **design).providers)
    print(fcr_opt.study({"base": data, "scenario": [{"name": "20%", **design}]}).summary[["scenario", "payment"]])
    print(*fcr_opt.explain(**data, **design).bids.query("kind == 'constrained'")["reason"], sep="\n")
