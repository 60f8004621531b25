"""The paper's price condition: a local price needs a saturated limit."""

from fcr_opt.clearing.milp.model import transfers
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row, Term
from fcr_opt.clearing.milp.model.terms import importer_at_least, is_exporter


def add(m: ClearingModel) -> None:
    m.add_rows(importer_is_saturated, m.blocks)
    m.add_rows(exporter_is_saturated, m.blocks)


def _net(m: ClearingModel, s: str) -> Term:
    if m.formulation == "literal":
        return transfers.net_exports(m, s)
    return m.volume[s] + (m.core_share[s] - m.need[s]) - m.demand[s]


def importer_is_saturated(m: ClearingModel, s: str) -> Row:
    """A price above the cross-border price needs saturated imports."""
    if not m.ladder.areas[s].import_prices.prices:
        return None
    return _net(m, s) <= m.export_limit[s] - (m.ceiling[s] - m.core_share[s]) * importer_at_least(m, s, 0)


def exporter_is_saturated(m: ClearingModel, s: str) -> Row:
    """A price below the cross-border price needs saturated exports."""
    if not m.ladder.areas[s].export_prices.prices:
        return None
    return _net(m, s) >= m.core_share[s] - m.demand[s] + (m.ceiling[s] - m.core_share[s]) * is_exporter(m, s)
