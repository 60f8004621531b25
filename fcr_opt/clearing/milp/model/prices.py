"""Prices, and what they mean for the awards: the first half of rule 3 of docs/rules.md, and the states of rule 4.

Prices are chosen by ladders of ordered binaries, so they enter the objective but no row that decides anything.
"""

from itertools import pairwise

from pyomo.core import Binary, Var, quicksum

from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row
from fcr_opt.clearing.milp.model.terms import (
    at_most,
    exporter_at_most,
    exporter_is,
    importer_at_least,
    importer_is,
    is_exporter,
    outside_is,
    outside_reaches,
)


def add(m: ClearingModel) -> None:
    m.reaches = m.new_var(m.common_steps, domain=Binary, doc="The cross-border price is this or more")
    if m.ladder.network:
        m.border_price_reaches = m.new_var(m.border_steps, domain=Binary, doc="The border price is this or more")
    m.coupled = m.new_var(
        m.blocks,
        domain=Binary,
        bounds={s: (0, int(a.can_couple)) for s, a in m.ladder.areas.items()},
        doc="The block has the cross-border price",
    )
    m.importer_at_least = m.new_var(
        m.import_levels, domain=Binary, doc="The block is import-limited at this price or more"
    )
    m.exporter_at_most = m.new_var(
        m.export_levels, domain=Binary, doc="The block is export-limited at this price or less"
    )
    m.add_rows(one_state, m.blocks)
    m.add_rows(price_reaches_floor, m.blocks)
    m.add_rows(importer_above_common, m.import_levels)
    m.add_rows(exporter_below_common, m.export_levels)
    m.add_rows(none_above_price, m.levels)
    m.add_rows(none_above_export_price, m.levels)


def one_state(m: ClearingModel, s: str) -> Row:
    """Rule 4: a block is coupled, import-limited or export-limited."""
    return m.coupled[s] + importer_at_least(m, s, 0) + is_exporter(m, s) == 1


def price_reaches_floor(m: ClearingModel, s: str) -> Row:
    """A block's price is high enough to bring in its core share."""
    if m.floor[s] <= m.ladder.areas[s].outside.prices[0]:
        return None
    return outside_reaches(m, s, m.floor[s]) + importer_at_least(m, s, m.floor[s]) >= 1


def importer_above_common(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 4: an import-limited price lies above the cross-border price."""
    if price > m.ladder.areas[s].outside.prices[-1]:
        return None
    return importer_is(m, s, price) + outside_reaches(m, s, price) <= 1


def exporter_below_common(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 4: an export-limited price lies below the cross-border price."""
    if price < m.ladder.areas[s].outside.prices[0]:
        return None
    return exporter_is(m, s, price) <= outside_reaches(m, s, price + 1)


def none_above_price(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 3: a bid is accepted only if the cross-border price or its block's import price reaches it."""
    area = m.ladder.areas[s]
    if price <= max(area.floor, area.outside.prices[0]) or price > area.top:
        return None
    level = area.levels[price]
    awards = [m.award[row] for row in level.rows]
    return at_most(awards, level.mw, outside_reaches(m, s, price), importer_at_least(m, s, price))


def none_above_export_price(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 3: an export-limited block accepts no bid above its own price."""
    area = m.ladder.areas[s]
    if area.export_prices.at_or_below(price - 1) is None or price > area.top:
        return None
    level = area.levels[price]
    return at_most([m.award[row] for row in level.rows], level.mw, 1, minus=exporter_at_most(m, s, price - 1))


def enough_on_offer(m: ClearingModel) -> Row:
    """Enough is on offer at the chosen cross-border price.

    Whole-numbered solutions obey this anyway. It stops the relaxation from mixing a price that is too low
    with one that is far too high, which would cost the solver seconds of cutting planes on a full book.
    """
    if m.ladder.network:
        return None
    cover = m.ladder.cover_on_offer
    gains = zip(m.reaches.values(), pairwise(cover), strict=True)
    steps = [(now - before) * reaches for reaches, (before, now) in gains if now > before]
    return quicksum(steps) >= cover[-1] - cover[0] if steps else None


def add_in_euros(m: ClearingModel) -> None:
    """Prices as plain variables, for a modeller's constraints. Results are read from the binaries."""
    if m.ladder.network:
        m.border_price = m.new_var(m.blocks, bounds=(0, _top(m)), doc="Each block's border price, in EUR/MW")
        m.add_rows(border_price_is_ladder, m.blocks)
    else:
        m.cross_border_price = Var(bounds=(0, _top(m)), doc="EUR/MW")
    m.price = m.new_var(m.blocks, bounds=(0, _top(m)), doc="Each block's price, in EUR/MW")
    sides = [(s, side) for s in m.blocks for side in (1, 2, 3, 4)]
    m.product_sides = m.new_set(sides, "Each block, with the four rows that make a product linear", dimen=2)
    if not m.ladder.network:
        m.add_rows(common_price_is_ladder)
    m.add_rows(price_is_common_or_local, m.product_sides)


def _top(m: ClearingModel) -> int:
    return max(m.ladder.price, default=0) // 100 + 1


def common_price_is_ladder(m: ClearingModel) -> Row:
    """The cross-border price is the sum of the steps that it reaches."""
    steps = [(price - below) / 100 * m.reaches[price] for below, price in pairwise(m.common_levels)]
    return quicksum(steps) + m.ladder.common_prices.prices[0] / 100 == m.cross_border_price


def border_price_is_ladder(m: ClearingModel, s: str) -> Row:
    """A border price is that of its chosen rung."""
    return m.border_price[s] == sum(price / 100 * outside_is(m, s, price) for price in m.ladder.areas[s].outside.prices)


def price_is_common_or_local(m: ClearingModel, s: str, side: int) -> Row:
    """A block's price is the cross-border price if it is coupled, and else its local price."""
    area = m.ladder.areas[s]
    local = [price / 100 * importer_is(m, s, price) for price in area.import_prices.prices]
    local += [price / 100 * exporter_is(m, s, price) for price in area.export_prices.prices]
    rest = m.price[s] - quicksum(local)  # the cross-border price if coupled, and else 0
    outside = m.border_price[s] if m.ladder.network else m.cross_border_price
    return (
        rest >= 0,
        rest <= _top(m) * m.coupled[s],
        rest <= outside,
        rest >= outside - _top(m) * (1 - m.coupled[s]),
    )[side - 1]
