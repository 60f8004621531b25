"""The paper's clearing, written to be read. fcr-opt's own model has the same optimum, and is quicker."""

import pyomo.environ as pyo


def build(zones, bids):
    """`zones` maps a name to (demand, import limit, export limit). A bid is (zone, price, MW)."""
    m = pyo.ConcreteModel()
    m.S = pyo.Set(initialize=list(zones))
    m.B = pyo.Set(initialize=range(len(bids)))
    m.P = pyo.Set(initialize=sorted({0, *(bid[1] for bid in bids)}))  # an optimal price is always one of these
    home, price, size = ({i: bids[i][column] for i in m.B} for column in range(3))
    offered = {s: sum(size[i] for i in m.B if home[i] == s) for s in m.S}
    core = {s: max(0, demand - imports) for s, (demand, imports, _) in zones.items()}
    ceiling = {s: demand + exports for s, (demand, _, exports) in zones.items()}
    need = {s: min(core[s], offered[s]) for s in m.S}  # what cannot be bought at home is not replaced
    target = min(sum(zones[s][0] - core[s] + need[s] for s in m.S), sum(min(offered[s], ceiling[s]) for s in m.S))

    m.award = pyo.Var(m.B, domain=pyo.NonNegativeIntegers)
    m.has = pyo.Var(m.S, m.P, domain=pyo.Binary)  # zone s has the price p
    m.common = pyo.Var(m.P, domain=pyo.Binary)  # the cross-border price is p
    m.paid = pyo.Var(m.S, m.P, bounds=(0, None))  # the MW of zone s that are paid p
    m.volume = pyo.Expression(m.S, rule=lambda m, s: sum(m.paid[s, p] for p in m.P))
    m.payment = pyo.Objective(expr=sum(p * m.paid[s, p] for s in m.S for p in m.P))

    m.one_common_price = pyo.Constraint(expr=sum(m.common[p] for p in m.P) == 1)
    m.one_price = pyo.Constraint(m.S, rule=lambda m, s: sum(m.has[s, p] for p in m.P) == 1)
    m.paid_at_it = pyo.Constraint(m.S, m.P, rule=lambda m, s, p: m.paid[s, p] <= offered[s] * m.has[s, p])
    m.bought = pyo.Constraint(m.S, rule=lambda m, s: m.volume[s] == sum(m.award[i] for i in m.B if home[i] == s))
    m.limits = pyo.Constraint(m.S, rule=lambda m, s: (need[s], m.volume[s], ceiling[s]))
    m.balance = pyo.Constraint(expr=sum(m.volume[s] for s in m.S) == target)

    @m.Constraint(m.B)
    def none_above_the_price(m, i):
        return m.award[i] <= size[i] * sum(m.has[home[i], p] for p in m.P if p >= price[i])

    @m.Constraint(m.B)
    def all_below_the_price(m, i):
        return m.award[i] >= size[i] * sum(m.has[home[i], p] for p in m.P if p > price[i])

    @m.Constraint(m.S, m.P)
    def dearer_only_at_the_core_share(m, s, p):
        dearer = m.has[s, p] - sum(m.common[k] for k in m.P if k >= p)  # 1 if p is the price, and is the higher
        return m.volume[s] <= need[s] + offered[s] * (1 - dearer)

    @m.Constraint(m.S, m.P)
    def cheaper_only_at_the_ceiling(m, s, p):
        return m.volume[s] >= ceiling[s] * (m.has[s, p] - sum(m.common[k] for k in m.P if k <= p))

    return m


if __name__ == "__main__":
    model = build({"DE": (50, 20, 20), "FR": (40, 10, 10)}, [("FR", 9.5, 60), ("DE", 12, 25), ("DE", 21.5, 30)])
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    print(f"payment {pyo.value(model.payment):,.2f} EUR, awards {[round(x.value) for x in model.award.values()]}")
