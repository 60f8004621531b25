"""Awards and volumes: rules 1, 2 and 6 of docs/rules.md. Pay-as-bid needs no more than these."""

from pyomo.core import Binary, Expression, NonNegativeIntegers, quicksum

from fcr_opt.clearing.milp.model import transfers
from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row, Term
from fcr_opt.market.outcome import Outcome


def add(m: ClearingModel) -> None:
    ladder = m.ladder
    most = [
        mw if price <= ladder.areas[s].top else 0
        for mw, price, s in zip(ladder.mw, ladder.price, ladder.home, strict=True)
    ]
    ranges = {row: (mw if row in ladder.sure else 0, mw) for row, mw in enumerate(most)}
    m.award = m.new_var(m.bids, domain=NonNegativeIntegers, bounds=ranges, doc="MW accepted of each bid")
    m.volume = m.new_var(m.blocks, bounds={s: (0, m.offered[s]) for s in m.blocks}, doc="MW accepted in each block")
    m.add_rows(volume_is_awards, m.blocks)
    if ladder.design.keeps_bids_whole:
        m.skippable_bids = m.new_set([*m.indivisible_bids, *m.optional_bids], "The indivisible and the optional bids")
        m.taken = m.new_var(m.skippable_bids, domain=Binary, doc="The bid, which may be skipped, is accepted")
        m.add_rows(whole_or_nothing, m.indivisible_bids)
        m.add_rows(taken_if_awarded, m.optional_bids)
        m.add_rows(awarded_if_taken, m.optional_bids)
    if not ladder.design.balances_exactly:
        m.cover = m.new_var(m.blocks, bounds=(0, None), doc="The part of a block's volume that meets someone's demand")
        m.add_rows(cover_within_volume, m.blocks)

    if m.formulation == "literal":
        transfers.add(m)
    elif ladder.design.balances_exactly:  # net positions within the limits that add up to 0 can always be routed
        m.add_rows(volume_within_limits, m.blocks)
        m.add_rows(demand_is_met)
    else:
        m.add_rows(cover_within_limits, m.blocks)
        m.add_rows(demand_is_covered)


def add_net_positions(m: ClearingModel) -> None:
    m.net_position = Expression(m.blocks, initialize=_net_positions(m), doc="Award plus shortfall less demand, in MW")


def volume_is_awards(m: ClearingModel, s: str) -> Row:
    """A block's volume is the sum of its awards."""
    return quicksum([m.award[row] for level in m.ladder.areas[s].levels.values() for row in level.rows]) == m.volume[s]


def whole_or_nothing(m: ClearingModel, row: int) -> Row:
    """Rule 1: an indivisible bid is accepted whole or not at all."""
    return m.award[row] == m.bid_mw[row] * m.taken[row]


def taken_if_awarded(m: ClearingModel, row: int) -> Row:
    """An optional bid with an award counts as accepted."""
    return m.award[row] <= m.bid_mw[row] * m.taken[row]


def awarded_if_taken(m: ClearingModel, row: int) -> Row:
    """One without an award does not."""
    return m.taken[row] <= m.award[row]


def cover_within_volume(m: ClearingModel, s: str) -> Row:
    """Rule 2: only MW that are bought cover demand."""
    return m.cover[s] <= m.volume[s]


def cover_within_limits(m: ClearingModel, s: str) -> Row:
    """Rule 2: a block buys its core share, and its MW count up to its ceiling."""
    return m.need[s], m.cover[s], m.ceiling[s]


def demand_is_covered(m: ClearingModel) -> Row:
    """Rules 2 and 6: the MW that count cover the demand, or as much of it as is offered."""
    return quicksum(m.cover.values()) == m.target


def volume_within_limits(m: ClearingModel, s: str) -> Row:
    """A block buys at least its core share and at most its ceiling."""
    return m.need[s], m.volume[s], m.ceiling[s]


def demand_is_met(m: ClearingModel) -> Row:
    """Exactly the demand is bought, or as much of it as is offered."""
    return quicksum(m.volume.values()) == m.target


def _net_positions(m: ClearingModel) -> dict[str, Term]:
    ladder = m.ladder
    short = {s: m.core_share[s] - m.need[s] for s in m.blocks}
    if m.formulation == "literal":
        short = {s: mw + m.unserved[s] for s, mw in short.items()}
    elif ladder.network:
        short = {s: mw + m.goes_without[s] for s, mw in short.items()}
    elif ladder.target < ladder.wanted:  # every MW that counts is then bought, so the shares are known beforehand
        everything = Outcome.of_awards(ladder.auction, ladder.design, ladder.design.attainable_mw(ladder.auction))
        short = dict(zip(short, everything.block_shortfall, strict=True))
    return {s: m.volume[s] + short[s] - m.demand[s] for s in m.blocks}
