"""The FCR Cooperation's rule 4 of docs/rules.md: an accepted bid sets each price, and a local one needs its reason."""

from pyomo.core import Binary, quicksum

from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row, Term
from fcr_opt.clearing.milp.model.terms import (
    at_least,
    common_reaches,
    exporter_at_most,
    exporter_is,
    importer_is,
    is_exporter,
    outside_reaches,
)


def add(m: ClearingModel) -> None:
    areas = m.ladder.areas
    doubtful = [
        (s, price)
        for s, price in m.levels
        if price
        and price in m.common_levels
        and price >= m.floor[s]
        and areas[s].import_prices.at_or_above(price + 1) is not None
    ]
    m.doubtful_levels = m.new_set(doubtful, dimen=2, doc="Where the block could be import-limited at a higher price")
    m.sets_common = m.new_var(m.doubtful_levels, bounds=(0, 1), doc="The block sets this cross-border price")
    m.add_rows(coupled_meets_core_share, m.blocks)
    m.add_rows(setter_is_accepted, m.doubtful_levels)
    m.add_rows(setter_is_coupled, m.doubtful_levels)
    m.add_rows(common_price_has_setter, m.common_levels)

    rows = [row for s, price in m.import_levels for row in areas[s].levels[price].rows]
    m.import_setters = m.new_set(rows, doc="The bids that could set an import-limited price")
    m.needed = m.new_var(
        m.import_setters, domain=Binary, doc="The bid sets an import price, and the core share needs it"
    )
    m.add_rows(needed_is_accepted, m.import_setters)
    rows = [row for row in rows if m.ladder.least[row] > 1 and not m.ladder.indivisible[row]]
    m.minimum_setters = m.new_set(rows, doc="Those of them that have a minimum volume")
    m.needed_at_minimum = m.new_var(m.minimum_setters, domain=Binary, doc="Likewise, and it sells just its minimum")
    m.add_rows(needed_has_minimum, m.minimum_setters)
    m.add_rows(needed_has_no_more, m.minimum_setters)
    for rule in (importer_has_needed_bid, importer_short_without_it, importer_meets_core_share):
        m.add_rows(rule, m.import_levels)

    rows = [row for area in areas.values() for row in area.blockable]
    m.blockable_bids = m.new_set(rows, doc="The bids that a ceiling could block")
    m.blocked = m.new_var(m.blockable_bids, bounds=(0, 1), doc="The bid does not fit under its block's ceiling")
    m.add_rows(exporter_has_setter, m.export_levels)
    m.add_rows(exporter_reaches_ceiling, m.export_levels)
    m.add_rows(blocked_within_common_price, m.blockable_bids)
    m.add_rows(blocked_above_export_price, m.blockable_bids)
    m.add_rows(one_blocked_bid, m.blocks)
    m.add_rows(blocked_bid_does_not_fit, m.blocks)


def _awards_at(m: ClearingModel, s: str, price: int) -> list[Term]:
    return [m.award[row] for row in m.ladder.areas[s].levels[price].rows]


# Coupled


def coupled_meets_core_share(m: ClearingModel, s: str) -> Row:
    """Rule 2: a coupled block buys its core share."""
    return m.coupled_volume[s] >= m.need[s] * m.coupled[s]


def setter_is_accepted(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 4: a block sets the cross-border price only with an accepted bid."""
    return m.sets_common[s, price] <= quicksum(_awards_at(m, s, price))


def setter_is_coupled(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 4: only a coupled block sets the cross-border price."""
    return m.sets_common[s, price] <= m.coupled[s]


def common_price_has_setter(m: ClearingModel, price: int) -> Row:
    """Rule 4: a cross-border price above 0 is the price of a bid accepted in a coupled block.

    A bid accepted at that price is in a coupled block unless the block can be import-limited above it.
    """
    if not price:
        return None
    setters: list[Term] = []
    for s, area in m.ladder.areas.items():
        if price in area.levels and price >= area.floor:
            setters += [m.sets_common[s, price]] if (s, price) in m.sets_common else _awards_at(m, s, price)
    return at_least(setters, 1, common_reaches(m, price), minus=common_reaches(m, price + 1))


# Import-limited


def _last_step(m: ClearingModel, row: int) -> int:
    return m.bid_mw[row] if row in m.indivisible_bids else 1


def needed_is_accepted(m: ClearingModel, row: int) -> Row:
    """Rule 4: the bid that sets an import-limited price is accepted."""
    return _last_step(m, row) * m.needed[row] <= m.award[row]


def needed_has_minimum(m: ClearingModel, row: int) -> Row:
    """Rule 4: a bid that is needed with all of its minimum is accepted."""
    return m.needed_at_minimum[row] <= m.taken[row]


def needed_has_no_more(m: ClearingModel, row: int) -> Row:
    """Rule 4: it has no more than that minimum, or its smallest cut would be 1 MW."""
    return m.award[row] <= m.bid_mw[row] - (m.bid_mw[row] - m.ladder.least[row]) * m.needed_at_minimum[row]


def _ways_to_be_needed(m: ClearingModel, s: str, price: int) -> list[tuple[Term, int]]:
    """Each binary that makes a bid at this price the needed one, with the smallest cut that the bid then allows."""
    rows = m.ladder.areas[s].levels[price].rows
    at_minimum = [(m.needed_at_minimum[row], m.ladder.least[row]) for row in rows if row in m.minimum_setters]
    return [(m.needed[row], _last_step(m, row)) for row in rows] + at_minimum


def importer_has_needed_bid(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 4: one bid at an import-limited price is needed for the core share."""
    return quicksum([needed for needed, _ in _ways_to_be_needed(m, s, price)]) == importer_is(m, s, price)


def importer_short_without_it(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 4: without that bid's last MW, or all of it if indivisible, the block is short of its core share."""
    ways = _ways_to_be_needed(m, s, price)
    return m.paid_importer[s, price] <= quicksum([(m.need[s] - 1 + cut) * needed for needed, cut in ways])


def importer_meets_core_share(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 2: an import-limited block buys its core share."""
    return m.paid_importer[s, price] >= m.need[s] * importer_is(m, s, price)


# Export-limited


def exporter_has_setter(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 4: a bid at an export-limited price is accepted."""
    return exporter_is(m, s, price) <= quicksum(_awards_at(m, s, price))


def exporter_reaches_ceiling(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 4: an export-limited block reaches its ceiling, or comes near enough to block a dearer bid."""
    ladder = m.ladder
    largest = max((ladder.least[row] for row in ladder.areas[s].blockable if ladder.price[row] > price), default=1)
    return m.paid_exporter[s, price] >= max(m.need[s], m.ceiling[s] - largest + 1) * exporter_is(m, s, price)


def blocked_within_common_price(m: ClearingModel, row: int) -> Row:
    """Rule 4: a blocked bid asks no more than the cross-border price."""
    return m.blocked[row] <= outside_reaches(m, m.ladder.home[row], m.ladder.price[row])


def blocked_above_export_price(m: ClearingModel, row: int) -> Row:
    """Rule 4: a blocked bid asks more than its block's export-limited price."""
    return m.blocked[row] <= exporter_at_most(m, m.ladder.home[row], m.ladder.price[row] - 1)


def one_blocked_bid(m: ClearingModel, s: str) -> Row:
    """Rule 4: one blocked bid must explain the whole gap to the ceiling."""
    rows = m.ladder.areas[s].blockable
    return quicksum([m.blocked[row] for row in rows]) <= is_exporter(m, s) if rows else None


def blocked_bid_does_not_fit(m: ClearingModel, s: str) -> Row:
    """Rule 4: an export-limited block is under its ceiling by less than the blocked bid's MW."""
    area = m.ladder.areas[s]
    if not area.blockable:
        return None
    volume = quicksum([m.paid_exporter[s, price] for price in area.export_prices.prices])
    gap = quicksum([(m.ladder.least[row] - 1) * m.blocked[row] for row in area.blockable])
    return volume + gap >= m.ceiling[s] * is_exporter(m, s)
