"""Pairwise transfers, which the `literal` formulation has in place of bounds on net positions."""

from typing import Any

from pyomo.core import Binary, Var, quicksum

from fcr_opt.clearing.milp.ladder import Ladder
from fcr_opt.clearing.milp.terms import add_rows


def add_transfers(model: Any, ladder: Ladder, cover: Any) -> dict[str, Any]:
    """The paper's valid transfers (i) to (iii), and each block's balance of `cover` with its demand.

    Returns by block its net exports less its part of an overall shortfall.
    """
    areas = ladder.areas
    names = list(areas)
    pairs = [(s, t) for position, s in enumerate(names) for t in names[position + 1 :]]
    export_limit = {s: area.ceiling - area.demand for s, area in areas.items()}
    met = {s: area.demand - (area.core - area.need) for s, area in areas.items()}  # at most
    model.transfer = Var([(s, t) for s in names for t in names if s != t], bounds=(0, None))
    model.flows_forward = Var(pairs, domain=Binary)
    model.unserved = Var(model.blocks, bounds=lambda _, s: (0, min(ladder.wanted - ladder.target, met[s])))

    one_way = {}
    for s, t in pairs:
        one_way[s, t] = model.transfer[s, t] <= export_limit[s] * model.flows_forward[s, t]
        one_way[t, s] = model.transfer[t, s] <= export_limit[t] * (1 - model.flows_forward[s, t])
    within_exports, within_imports, balance, net = {}, {}, {}, {}
    for s, area in areas.items():
        exports = quicksum([model.transfer[s, t] for t in names if t != s])
        imports = quicksum([model.transfer[t, s] for t in names if t != s])
        if pairs:
            within_exports[s] = exports <= export_limit[s]
            within_imports[s] = imports <= area.import_limit
        net[s] = exports - imports - model.unserved[s]
        balance[s] = cover[s] + (area.core - area.need) == area.demand + net[s]
    add_rows(model, "one_way_transfers", one_way)
    add_rows(model, "exports_within_limit", within_exports)
    add_rows(model, "imports_within_limit", within_imports)
    add_rows(model, "block_balance", balance)
    add_rows(model, "overall_shortfall", quicksum(model.unserved.values()) == ladder.wanted - ladder.target)
    return net
