"""The second half of rule 3: a divisible bid below its block's price is accepted in full. Curtailing drops it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fcr_opt.clearing.milp.model.terms import at_least, exporter_at_most, importer_at_least, outside_reaches
from fcr_opt.clearing.rules.rule import Rule
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.options import option

if TYPE_CHECKING:
    from pyomo.core.base.constraint import ConstraintData

    from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row, Term


def all_below_price(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 3: a divisible bid below the cross-border price is accepted in full, unless its block is cheaper still."""
    if price >= m.ladder.areas[s].outside.prices[-1] or not (filled := _to_fill(m, s, price)):
        return None
    exceeded, capped = outside_reaches(m, s, price + 1), exporter_at_most(m, s, price)
    return at_least(filled, m.ladder.areas[s].levels[price].divisible_mw, exceeded, minus=capped)


def all_below_import_price(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 3: a divisible bid below its block's import price is accepted in full."""
    area = m.ladder.areas[s]
    if area.import_prices.at_or_above(price + 1) is None or not (filled := _to_fill(m, s, price)):
        return None
    return at_least(filled, area.levels[price].divisible_mw, importer_at_least(m, s, price + 1))


def in_full_below_price(m: ClearingModel, row: int) -> Row:
    """Rule 3: a bid that may be skipped is accepted in full if it is accepted below its block's price."""
    s, price = m.ladder.home[row], m.ladder.price[row]
    if m.ladder.design.may_curtail:
        return None
    below = outside_reaches(m, s, price + 1) - exporter_at_most(m, s, price)
    return m.award[row] >= m.bid_mw[row] * (m.taken[row] + below - 1)


def in_full_below_import_price(m: ClearingModel, row: int) -> Row:
    """Rule 3: likewise below its block's import price."""
    if m.ladder.design.may_curtail:
        return None
    below = importer_at_least(m, m.ladder.home[row], m.ladder.price[row] + 1)
    return m.award[row] >= m.bid_mw[row] * (m.taken[row] + below - 1)


def _to_fill(m: ClearingModel, s: str, price: int) -> list[Term]:
    """What must add up to a level's divisible MW once the price is above it; nothing if no row need say so."""
    rows = m.ladder.areas[s].levels[price].divisible_rows
    if m.ladder.design.may_curtail or m.ladder.sure.issuperset(rows):
        return []
    return [m.award[row] for row in rows]


class NoCurtailing(Rule):
    name = "no curtailing"

    @property
    def remedy(self) -> str:  # type: ignore[override]
        return f"Build the model with {option('curtail', True)}, which lets a bid below the price be cut or skipped."

    def applies(self, auction: Auction, design: Design) -> bool:
        return not design.may_curtail

    def add_rows(self, m: ClearingModel) -> None:
        if m.ladder.design.pay.sets_prices:
            m.add_rows(all_below_price, m.levels)
            m.add_rows(all_below_import_price, m.levels)
            m.add_rows(in_full_below_price, m.optional_bids)
            m.add_rows(in_full_below_import_price, m.optional_bids)

    def describe(self, m: ClearingModel, row: ConstraintData) -> str:
        block = m.ladder.home[row.index()] if isinstance(row.index(), int) else row.index()[0]
        return f"rule 3 in {block}: a divisible bid below the price is accepted in full"

    def violations(self, outcome: Outcome) -> Iterator[str]:
        if outcome.design.may_curtail:
            return
        bids, zones = outcome.auction.bids, outcome.auction.zones
        cut = (bids.price < outcome.zone_prices[bids.zone]) & (outcome.awards < bids.mw)
        skipped = outcome.design.skippable(bids) & (outcome.awards == 0)
        for row in (cut & ~skipped & ~outcome.design.whole_bids(bids)).nonzero()[0].tolist():
            zone = zones[bids.zone[row]]
            yield f"divisible bid {row + 1} is below the price of {zone.block or zone.name} but not accepted in full"
