"""Borders: MW cross only the listed ones, and each block has a border price in place of the cross-border price.

models/borders has the mathematics. The ladders of the border prices, and what they pay, are the core's.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fcr_opt.clearing.milp.model.terms import outside_is, outside_reaches, total_award
from fcr_opt.clearing.rules.rule import Rule
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome

if TYPE_CHECKING:
    from pyomo.core.base.constraint import ConstraintData

    from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row, Term


def _net_flow(m: ClearingModel, s: str, t: str) -> Term:
    return m.border_flow[s, t] - m.border_flow[t, s]


def within_border(m: ClearingModel, s: str, t: str) -> Row:
    """No more MW cross a border than it allows."""
    return m.border_flow[s, t] <= m.border_mw[s, t]


def border_balance(m: ClearingModel, s: str) -> Row:
    """The MW that count in a block, and those that it goes without, are its demand plus its net exports."""
    counted = m.volume[s] if m.ladder.design.balances_exactly else m.cover[s]
    exports = sum(_net_flow(m, s, t) for source, t in m.directions if source == s)
    return counted + (m.core_share[s] - m.need[s]) + m.goes_without[s] == m.demand[s] + exports


def splits_only_if_full(m: ClearingModel, s: str, t: str) -> Row:
    """A border splits prices only if it is full, with nothing coming back."""
    width = m.border_mw[s, t] + m.border_mw[t, s]
    return _net_flow(m, s, t) >= m.border_mw[s, t] - width * (1 - m.splits[s, t])


def dearer_only_if_split(m: ClearingModel, s: str, t: str, price: int) -> Row:
    """A neighbour's border price is higher only across a border that splits prices."""
    return outside_reaches(m, t, price) - outside_reaches(m, s, price) <= m.splits[s, t]


def border_price_has_source(m: ClearingModel, s: str) -> Row:
    """Rule 4: a block sets its border price, or takes that of a neighbour, unless it is 0."""
    followed = sum(m.follows[s, t] for source, t in m.directions if source == s)
    return m.sets_border_price[s] + followed >= outside_reaches(m, s, 1)


def border_setter_is_coupled(m: ClearingModel, s: str) -> Row:
    """Rule 4: only a coupled block sets a border price."""
    return m.sets_border_price[s] <= m.coupled[s]


def border_setter_is_accepted(m: ClearingModel, s: str, price: int) -> Row:
    """Rule 4: it does so with an accepted bid at that price."""
    level = m.ladder.areas[s].levels.get(price)
    return m.sets_border_price[s] + outside_is(m, s, price) - 1 <= total_award(m, level.rows if level else [])


def follows_only_with_room(m: ClearingModel, s: str, t: str) -> Row:
    """A block takes a neighbour's price only if it could send that neighbour more."""
    return _net_flow(m, s, t) <= m.border_mw[s, t] - m.follows[s, t]


def follower_is_no_dearer(m: ClearingModel, s: str, t: str, price: int) -> Row:
    """Its border price is then no higher than the neighbour's."""
    return outside_reaches(m, t, price) - outside_reaches(m, s, price) >= m.follows[s, t] - 1


def follows_no_circle(m: ClearingModel, s: str, t: str) -> Row:
    """Each step from block to block leads nearer to one that sets the price."""
    return m.steps_to_setter[s] >= m.steps_to_setter[t] + 1 - len(m.blocks) * (1 - m.follows[s, t])


class WithinBorders(Rule):
    name, hands_over = "borders", True
    remedy = "Widen that border, or loosen the rest."

    def applies(self, auction: Auction, design: Design) -> bool:
        return design.borders is not None

    def add_rows(self, m: ClearingModel) -> None:
        from pyomo.core import Binary, NonNegativeIntegers

        ladder, areas, names = m.ladder, m.ladder.areas, list(m.ladder.areas)
        if ladder.network is None:
            return
        limits = {(names[s], names[t]): min(mw, ladder.wanted + 1) for (s, t), mw in ladder.network.limits.items()}
        m.directions = m.new_set(limits, "Both directions of each open border", dimen=2)
        m.border_mw = m.new_param(m.directions, limits.values(), "The most MW, or 1 more than the demand if less")
        m.border_flow = m.new_var(m.directions, domain=NonNegativeIntegers, doc="MW that cross the border")
        lacking = {s: (0, min(ladder.wanted - ladder.target, area.lacking)) for s, area in areas.items()}
        m.goes_without = m.new_var(m.blocks, domain=NonNegativeIntegers, bounds=lacking, doc="Imports that fail, in MW")
        m.add_rows(within_border, m.directions)
        m.add_rows(border_balance, m.blocks)
        if not ladder.design.pay.sets_prices:
            return

        to_steps = [(s, t, price) for s, t in limits for price in areas[t].outside.prices]
        m.levels_beyond = m.new_set(to_steps, "Each direction with each border price at its end", dimen=3)
        m.splits = m.new_var(m.directions, domain=Binary, doc="The border price may be higher beyond the border")
        m.add_rows(splits_only_if_full, m.directions)
        m.add_rows(dearer_only_if_split, m.levels_beyond)
        if ladder.design.balances_exactly:
            return

        from_steps = [(s, t, price) for s, t in limits for price in areas[s].outside.prices]
        m.levels_before = m.new_set(from_steps, "Each direction with each border price at its start", dimen=3)
        m.sets_border_price = m.new_var(m.blocks, domain=Binary, doc="The block's own bid sets its border price")
        m.follows = m.new_var(m.directions, domain=Binary, doc="The first block takes the second's border price")
        m.steps_to_setter = m.new_var(m.blocks, bounds=(0, len(names) - 1), doc="Borders to the block that sets it")
        m.add_rows(border_price_has_source, m.blocks)
        m.add_rows(border_setter_is_coupled, m.blocks)
        m.add_rows(border_setter_is_accepted, m.border_levels)
        m.add_rows(follows_only_with_room, m.directions)
        m.add_rows(follower_is_no_dearer, m.levels_before)
        m.add_rows(follows_no_circle, m.directions)

    def describe(self, m: ClearingModel, row: ConstraintData) -> str:
        if row.parent_component() is not m.within_border:
            return ""
        source, sink = row.index()
        return f"the border from {source} to {sink}: at most {m.border_mw[source, sink]:,} MW"

    def violations(self, outcome: Outcome) -> Iterator[str]:
        limits = outcome.design.borders_of(outcome.auction)
        if limits is None:
            return
        if outcome.routing is None:
            yield "with borders, an outcome must say which MW cross them"
            return
        names, flows = outcome.auction.blocks.names, {(s, t): mw for s, t, mw in outcome.routing.transfers}
        for (s, t), mw in flows.items():
            if not 0 < mw <= limits.get((s, t), 0) or (t, s) in flows:
                yield f"{mw} MW cannot go from {names[s]} to {names[t]}"
        reach = [{s} for s in range(len(names))]  # where one more MW could go
        for _ in names:
            for s, t in [
                *(way for way, most in limits.items() if flows.get(way, 0) < most),
                *((t, s) for s, t in flows),
            ]:
                reach[s] |= reach[t]
        yield from _broken_balances(outcome, outcome.routing.shortfall, flows, reach)
        if outcome.design.pay.sets_prices:
            yield from _broken_prices(outcome, reach)


def _broken_balances(
    outcome: Outcome, short: list[int], flows: dict[tuple[int, int], int], reach: list[set[int]]
) -> Iterator[str]:
    bids, blocks = outcome.auction.bids, outcome.auction.blocks
    usable = outcome.design.attainable_mw(outcome.auction)
    offered = [int(usable[blocks.of_zone[bids.zone] == s].sum()) for s in range(len(blocks))]
    unserved = [short[s] - max(0, blocks.core[s] - offered[s]) for s in range(len(blocks))]
    for s, name in enumerate(blocks.names):
        exports = sum(mw for way, mw in flows.items() if way[0] == s) - sum(
            mw for way, mw in flows.items() if way[1] == s
        )
        counted, bought = blocks.demand[s] - short[s] + exports, outcome.block_mw[s]
        least = bought if outcome.design.balances_exactly else min(blocks.core[s], offered[s])
        if not least <= counted <= min(bought, blocks.ceiling[s]):
            yield f"{name} buys {bought} MW, but its demand and its flows come to {counted}"
        if unserved[s] < 0 or short[s] > max(0, blocks.demand[s] - offered[s]):
            yield f"{name} cannot be {short[s]} MW short"
        if counted < min(offered[s], blocks.ceiling[s]) and any(unserved[t] for t in reach[s]):
            yield f"demand is uncovered that {name} could serve"


def _broken_prices(outcome: Outcome, reach: list[set[int]]) -> Iterator[str]:
    bids, blocks, border = outcome.auction.bids, outcome.auction.blocks, outcome.outside_prices.tolist()
    accepted = list(zip(blocks.of_zone[bids.zone][outcome.awards > 0], bids.price[outcome.awards > 0], strict=True))
    coupled = {s for s, price in enumerate(outcome.block_prices) if price == border[s]}
    for s, name in enumerate(blocks.names):
        if any(border[t] > border[s] for t in reach[s]):
            yield f"more MW could go from {name} to a higher border price"
        dearest = max((price for t, price in accepted if t in coupled and t in reach[s]), default=0)
        if border[s] != dearest and not outcome.design.balances_exactly:
            yield f"the border price of {name} is not the dearest accepted bid of the coupled blocks that it can reach"
