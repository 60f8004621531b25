"""Exclusive bids: of an auction's bids in one group, at most one has an award."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from fcr_opt.clearing.rules.rule import Hold, Rule
from fcr_opt.market.auction import Auction, Flags
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome

if TYPE_CHECKING:
    from pyomo.core.base.constraint import ConstraintData

    from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row


def one_of_group(m: ClearingModel, group: str) -> Row:
    """At most one bid of an exclusive group is accepted."""
    taken = [m.taken[row] for row in m.bids_in_exclusive_group[group] if m.bid_mw[row]]
    return sum(taken) <= 1 if len(taken) > 1 else None


def _groups(auction: Auction, design: Design) -> dict[str, list[int]]:
    return auction.bids.groups("exclusive") if design.keeps_bids_whole else {}


class Exclusive(Rule):
    name, hands_over = "exclusive bids", True
    remedy = "Add bids, lower the demand or the core share, or keep each exclusive group within one block."

    def applies(self, auction: Auction, design: Design) -> bool:
        return bool(_groups(auction, design))

    def award_limits(self, auction: Auction, design: Design) -> list[tuple[Flags, int]]:
        bids = auction.bids
        return [(bids.exclusive == name, int(bids.mw[rows].max())) for name, rows in _groups(auction, design).items()]

    def add_rows(self, m: ClearingModel) -> None:
        groups = _groups(m.auction, m.ladder.design)
        m.exclusive_groups = m.new_set(groups, "The groups of exclusive bids, by name")
        m.bids_in_exclusive_group = m.new_groups(m.exclusive_groups, groups.values(), "Each such group's bids")
        m.add_rows(one_of_group, m.exclusive_groups)

    def describe(self, m: ClearingModel, row: ConstraintData) -> str:
        return f"the exclusive group {row.index()!r}: at most one of its bids is accepted"

    def violations(self, outcome: Outcome) -> Iterator[str]:
        accepted = outcome.auction.bids.exclusive[outcome.awards > 0].tolist()
        if outcome.design.keeps_bids_whole:
            for name in set(accepted) - {""}:
                if accepted.count(name) > 1:
                    yield f"{accepted.count(name)} bids of the exclusive group {name!r} are accepted"

    def holds(self, outcome: Outcome) -> dict[int, Hold]:
        held: dict[int, Hold] = {}
        for name, rows in _groups(outcome.auction, outcome.design).items():
            for chosen in (row for row in rows if outcome.awards[row]):
                holder = f"the exclusive group {name!r}"
                hold = Hold(
                    "excluded", holder, f"{holder} sells one bid only, which is bid {outcome.auction.bids.id[chosen]}"
                )
                held |= {row: hold for row in rows if row != chosen}
        return held
