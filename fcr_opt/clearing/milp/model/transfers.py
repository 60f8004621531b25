"""The paper's valid transfers (i) to (iii), which the `literal` formulation has in place of bounds on volumes."""

from itertools import combinations, permutations

from pyomo.core import Binary, quicksum

from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row, Term


def add(m: ClearingModel) -> None:
    missing = m.ladder.wanted - m.ladder.target
    m.borders = m.new_set(list(permutations(m.blocks, 2)), dimen=2, doc="Each block with each other one")
    m.block_pairs = m.new_set(list(combinations(m.blocks, 2)), dimen=2, doc="Each two blocks, in table order")
    m.transfer = m.new_var(m.borders, bounds=(0, None), doc="MW that the first block holds for the second")
    m.flows_forward = m.new_var(
        m.block_pairs, domain=Binary, doc="Any transfer goes from the first block to the second"
    )
    most = {s: (0, min(missing, m.demand[s] - m.core_share[s] + m.need[s])) for s in m.blocks}
    m.unserved = m.new_var(m.blocks, bounds=most, doc="A block's part of an overall shortfall, in MW")
    m.add_rows(one_way_transfers, m.borders)
    for rule in (exports_within_limit, imports_within_limit, block_balance):
        m.add_rows(rule, m.blocks)
    m.add_rows(overall_shortfall)


def _exports(m: ClearingModel, s: str) -> Term:
    return quicksum([m.transfer[s, t] for t in m.blocks if t != s])


def _imports(m: ClearingModel, s: str) -> Term:
    return quicksum([m.transfer[t, s] for t in m.blocks if t != s])


def net_exports(m: ClearingModel, s: str) -> Term:
    """Less the block's part of an overall shortfall."""
    return _exports(m, s) - _imports(m, s) - m.unserved[s]


def one_way_transfers(m: ClearingModel, s: str, t: str) -> Row:
    """Between two blocks, MW go one way only."""
    is_open = m.flows_forward[s, t] if (s, t) in m.block_pairs else 1 - m.flows_forward[t, s]
    return m.transfer[s, t] <= m.export_limit[s] * is_open


def exports_within_limit(m: ClearingModel, s: str) -> Row:
    """A block exports no more than its limit."""
    return _exports(m, s) <= m.export_limit[s] if len(m.blocks) > 1 else None


def imports_within_limit(m: ClearingModel, s: str) -> Row:
    """A block imports no more than its limit."""
    return _imports(m, s) <= m.import_limit[s] if len(m.blocks) > 1 else None


def block_balance(m: ClearingModel, s: str) -> Row:
    """The MW that count in a block, and what it lacks of its core share, are its demand plus its net exports."""
    counted = m.volume[s] if m.ladder.design.balances_exactly else m.cover[s]
    return counted + (m.core_share[s] - m.need[s]) == m.demand[s] + net_exports(m, s)


def overall_shortfall(m: ClearingModel) -> Row:
    """Rule 6: no more demand goes unserved than must."""
    return quicksum(m.unserved.values()) == m.ladder.wanted - m.ladder.target
