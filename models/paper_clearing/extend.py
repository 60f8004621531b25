"""Narrow one border. The rules know only each block's total imports and exports, so this is a constraint of our own."""

import pandas as pd
import pyomo.environ as pyo

import fcr_opt

bids = pd.DataFrame({"zone": ["FR", "DE", "BE"], "price": [10, 30, 50], "mw": [60, 45, 20]})
zones = pd.DataFrame({"zone": ["FR", "DE", "BE"], "demand": [40, 40, 20], "import_limit": [0, 0, 20]})
auction = fcr_opt.read(bids, zones.assign(export_limit=30))[0]
model = fcr_opt.build_model(auction, rules="paper", formulation="literal", curtail=True)


def show(title):
    result = fcr_opt.solve_model(model)
    flows = ", ".join(f"{source} -> {sink} {mw} MW" for _, source, sink, mw in result.transfers.to_numpy())
    print(f"{title}: {result.summary['payment'][0]:,.0f} EUR, {flows}")


show("before")
model.border = pyo.Constraint(expr=model.transfer["FR", "BE"] <= 4)
show("with 4 MW from FR to BE at most")
