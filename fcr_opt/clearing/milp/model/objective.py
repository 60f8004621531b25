"""What is minimised: rule 5 of docs/rules.md.

The payment is the sum of volume times price. It is made linear by paying each volume at the one level that is chosen.
As the paid volumes are not negative, their rows also keep each ladder's binaries in order.
"""

from pyomo.core import Objective, quicksum

from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row, Term
from fcr_opt.clearing.milp.model.terms import at_most, common_reaches, exporter_is, importer_is, outside_is


def cost_at_bid_prices(m: ClearingModel) -> Term:
    hours = m.auction.reserve.paid_hours
    return quicksum([hours * m.bid_price[row] * m.award[row] for row in m.bids]) + 0 * m.volume[next(iter(m.blocks))]


def add_as_bid(m: ClearingModel) -> None:
    m.payment = Objective(expr=cost_at_bid_prices(m), doc="Each accepted bid at its own price, in EUR")


def add_marginal(m: ClearingModel) -> None:
    m.coupled_volume = m.new_var(m.blocks, bounds=(0, None), doc="The block's volume if it is coupled, and else 0")
    m.paid_common = m.new_var(m.common_levels, bounds=(0, None), doc="MW paid this cross-border price")
    m.paid_importer = m.new_var(m.import_levels, bounds=(0, None), doc="MW paid this import-limited price")
    m.paid_exporter = m.new_var(m.export_levels, bounds=(0, None), doc="MW paid this export-limited price")
    m.add_rows(volume_is_paid, m.blocks)
    m.add_rows(paid_only_at_common, m.common_levels)
    m.add_rows(paid_only_if_coupled, m.blocks)
    if m.ladder.network:
        m.paid_border = m.new_var(m.border_levels, bounds=(0, None), doc="MW paid this border price")
        m.add_rows(paid_only_at_border_price, m.border_levels)
        m.add_rows(paid_its_border_price, m.blocks)
    else:
        m.add_rows(coupled_is_paid)
    m.add_rows(paid_only_at_importer_price, m.import_levels)
    m.add_rows(paid_only_at_exporter_price, m.export_levels)
    terms = [price / 100 * paid for paid, price in paid_volumes(m)]
    m.payment = Objective(expr=quicksum(terms), doc="Each block's volume at its price, in EUR")
    if m.ladder.design.minimises_cost:
        m.payment.deactivate()
        m.least_cost = Objective(
            expr=cost_at_bid_prices(m), doc="The cost at bid prices, in EUR; `payment` breaks ties"
        )


def paid_volumes(m: ClearingModel) -> list[tuple[Term, int]]:
    """Each variable of MW paid a price, with the cents that each of those MW gets for the product."""
    by_block = [m.paid_importer, m.paid_exporter, *([m.paid_border] if m.ladder.network else [])]
    volumes = [*m.paid_common.items(), *((price, paid) for family in by_block for (_, price), paid in family.items())]
    return [(paid, m.auction.reserve.paid_hours * price) for price, paid in volumes]


def paid_only_at_border_price(m: ClearingModel, s: str, price: int) -> Row:
    """MW are paid a border price only if that is the one chosen."""
    supply = max(m.ladder.areas[s].supply_at(price), 1)
    return m.paid_border[s, price] <= supply * outside_is(m, s, price)


def paid_its_border_price(m: ClearingModel, s: str) -> Row:
    """A coupled block's volume is paid its border price."""
    return quicksum([m.paid_border[s, price] for price in m.ladder.areas[s].outside.prices]) == m.coupled_volume[s]


def volume_is_paid(m: ClearingModel, s: str) -> Row:
    """A block's volume is paid as a whole, at one price."""
    area = m.ladder.areas[s]
    local = [m.paid_importer[s, price] for price in area.import_prices.prices]
    local += [m.paid_exporter[s, price] for price in area.export_prices.prices]
    return m.coupled_volume[s] + quicksum(local) == m.volume[s]


def paid_only_at_common(m: ClearingModel, price: int) -> Row:
    """MW are paid a cross-border price only if that is the one chosen."""
    supply = max(m.ladder.coupled_supply[price], 1)
    return at_most([m.paid_common[price]], supply, common_reaches(m, price), minus=common_reaches(m, price + 1))


def paid_only_if_coupled(m: ClearingModel, s: str) -> Row:
    """Only a coupled block is paid the cross-border price."""
    return m.coupled_volume[s] <= m.offered[s] * m.coupled[s]


def coupled_is_paid(m: ClearingModel) -> Row:
    """The coupled blocks' volume is paid the cross-border price."""
    return quicksum(m.paid_common.values()) == quicksum(m.coupled_volume.values())


def paid_only_at_importer_price(m: ClearingModel, s: str, price: int) -> Row:
    """MW are paid an import-limited price only if that is the one chosen."""
    return m.paid_importer[s, price] <= m.ladder.areas[s].supply_at(price) * importer_is(m, s, price)


def paid_only_at_exporter_price(m: ClearingModel, s: str, price: int) -> Row:
    """MW are paid an export-limited price only if that is the one chosen."""
    return m.paid_exporter[s, price] <= m.ladder.areas[s].supply_at(price) * exporter_is(m, s, price)
