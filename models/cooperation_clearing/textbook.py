"""The cooperation's clearing, written to be read. fcr-opt's own model has the same optimum, and is quicker."""

import pyomo.environ as pyo


def build(zones, bids):
    """`zones` maps a name to (demand, import limit, export limit). A bid is (zone, price, MW, indivisible)."""
    m = pyo.ConcreteModel()
    m.S = pyo.Set(initialize=list(zones))
    m.B = pyo.Set(initialize=range(len(bids)))
    m.P = pyo.Set(initialize=sorted({0, *(bid[1] for bid in bids)}))
    home, price, size, whole = ({i: bids[i][column] for i in m.B} for column in range(4))
    own = {s: [i for i in m.B if home[i] == s] for s in m.S}
    step = {i: size[i] if whole[i] else 1 for i in m.B}  # the least that a bid can be awarded
    offered = {s: sum(size[i] for i in own[s]) for s in m.S}
    core = {s: max(0, demand - imports) for s, (demand, imports, _) in zones.items()}
    ceiling = {s: demand + exports for s, (demand, _, exports) in zones.items()}
    need = {s: min(core[s], offered[s]) for s in m.S}  # rule 6
    target = min(sum(zones[s][0] - core[s] + need[s] for s in m.S), sum(min(offered[s], ceiling[s]) for s in m.S))

    # Rule 1: awards come in whole steps.
    m.steps = pyo.Var(m.B, domain=pyo.NonNegativeIntegers)
    m.award = pyo.Expression(m.B, rule=lambda m, i: step[i] * m.steps[i])

    # Rule 5: each zone has one price, at which its whole volume is paid.
    m.has = pyo.Var(m.S, m.P, domain=pyo.Binary)
    m.paid = pyo.Var(m.S, m.P, bounds=(0, None))
    m.volume = pyo.Expression(m.S, rule=lambda m, s: sum(m.paid[s, p] for p in m.P))
    m.one_price = pyo.Constraint(m.S, rule=lambda m, s: sum(m.has[s, p] for p in m.P) == 1)
    m.paid_at_it = pyo.Constraint(m.S, m.P, rule=lambda m, s, p: m.paid[s, p] <= offered[s] * m.has[s, p])
    m.bought = pyo.Constraint(m.S, rule=lambda m, s: m.volume[s] == sum(m.award[i] for i in own[s]))
    m.payment = pyo.Objective(expr=sum(p * m.paid[s, p] for s in m.S for p in m.P))

    # Rule 2: core shares, and MW that count up to the ceiling.
    m.cover = pyo.Var(m.S, bounds=lambda m, s: (need[s], ceiling[s]))
    m.cover_is_bought = pyo.Constraint(m.S, rule=lambda m, s: m.cover[s] <= m.volume[s])
    m.demand_is_covered = pyo.Constraint(expr=sum(m.cover[s] for s in m.S) >= target)

    # Rule 3
    @m.Constraint(m.B)
    def none_above_the_price(m, i):
        return m.award[i] <= size[i] * sum(m.has[home[i], p] for p in m.P if p >= price[i])

    @m.Constraint([i for i in m.B if not whole[i]])
    def all_divisible_below_the_price(m, i):
        return m.award[i] >= size[i] * sum(m.has[home[i], p] for p in m.P if p > price[i])

    # Rule 4: a zone is dearer or cheaper than the cross-border price only for a reason, and a bid sets each price.
    m.common = pyo.Var(m.P, domain=pyo.Binary)
    m.dearer, m.cheaper = pyo.Var(m.S, domain=pyo.Binary), pyo.Var(m.S, domain=pyo.Binary)
    m.sets, m.blocked = pyo.Var(m.B, domain=pyo.Binary), pyo.Var(m.B, domain=pyo.Binary)
    m.rule_4 = pyo.ConstraintList()
    m.rule_4.add(sum(m.common[p] for p in m.P) == 1)
    for p in m.P:
        if p > 0:
            m.rule_4.add(m.common[p] <= sum(m.sets[i] for i in m.B if price[i] == p))
        for s in m.S:
            m.rule_4.add(m.dearer[s] >= m.has[s, p] - sum(m.common[k] for k in m.P if k >= p))
            m.rule_4.add(m.cheaper[s] >= m.has[s, p] - sum(m.common[k] for k in m.P if k <= p))
    for i in m.B:
        m.rule_4.add(m.sets[i] <= m.steps[i])
        m.rule_4.add(m.sets[i] <= m.has[home[i], price[i]])
        m.rule_4.add(m.blocked[i] <= sum(m.has[home[i], p] for p in m.P if p < price[i]))
        m.rule_4.add(m.blocked[i] <= sum(m.common[k] for k in m.P if k >= price[i]))
    for s in m.S:
        m.rule_4.add(m.dearer[s] + m.cheaper[s] <= sum(m.sets[i] for i in own[s]))
        if own[s]:
            m.rule_4.add(sum(m.sets[i] for i in own[s]) <= 1)
            m.rule_4.add(sum(m.blocked[i] for i in own[s]) <= 1)
        without_setter = m.volume[s] - sum(step[i] * m.sets[i] for i in own[s])
        m.rule_4.add(without_setter <= core[s] - 1 + (offered[s] + 1) * (1 - m.dearer[s]))
        with_blocked = m.volume[s] + sum((step[i] - 1) * m.blocked[i] for i in own[s])
        m.rule_4.add(with_blocked >= ceiling[s] * m.cheaper[s])
    return m


if __name__ == "__main__":
    model = build({"A": (10, 5, 5)}, [("A", 10, 8, False), ("A", 60, 3, True), ("A", 85, 2, False)])
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    print(f"payment {pyo.value(model.payment):,.2f} EUR, awards {[round(x()) for x in model.award.values()]}")
