"""Linked bids: those of one day and one name all have an award, or none has. They may be in different auctions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from fcr_opt.clearing.rules.rule import Rule
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.problem import links

if TYPE_CHECKING:
    from pyomo.core.base.constraint import ConstraintData

    from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row, Term


def _taken(m: ClearingModel, row: int) -> Term:
    return m.taken[row] if m.bid_mw[row] else 0


def _same(one: Term, other: Term) -> Row:
    return None if isinstance(one, int) and isinstance(other, int) else one == other


def all_or_none(m: ClearingModel, link: str, row: int) -> Row:
    """A linked bid is accepted if, and only if, the first bid of its link is."""
    return _same(_taken(m, row), _taken(m, next(iter(m.bids_in_link[link]))))


def _groups(auction: Auction, design: Design) -> dict[str, list[int]]:
    return auction.bids.groups("linked") if design.keeps_bids_whole else {}


class Linked(Rule):
    name, hands_over = "linked bids", True

    def applies(self, auction: Auction, design: Design) -> bool:
        return bool(_groups(auction, design))

    def add_rows(self, m: ClearingModel) -> None:
        groups = _groups(m.auction, m.ladder.design)
        m.link_names = m.new_set(groups, "The links that have a bid in this auction")
        m.bids_in_link = m.new_groups(m.link_names, groups.values(), "Each link's bids in this auction")
        later = [(name, row) for name, rows in groups.items() for row in rows[1:]]
        m.later_linked_bids = m.new_set(later, "Each link with each of its bids but the first", dimen=2)
        m.add_rows(all_or_none, m.later_linked_bids)

    def joint_rows(self, models: Sequence[ClearingModel]) -> Iterator[Row]:
        """The rows between the auctions of one problem."""
        for (first, first_row), *others in links([m.auction for m in models]).values():
            for position, row in others:
                if position != first:
                    yield _same(_taken(models[position], row), _taken(models[first], first_row))

    def describe(self, m: ClearingModel, row: ConstraintData) -> str:
        return f"the link {row.index()[0]!r}: all of its bids are accepted, or none"

    def violations(self, outcome: Outcome) -> Iterator[str]:
        return self.joint_violations([outcome])

    def joint_violations(self, outcomes: Sequence[Outcome]) -> Iterator[str]:
        """For the auctions of one problem, which are of one day."""
        accepted, rejected = set(), set()
        for outcome in outcomes:
            if outcome.design.keeps_bids_whole:
                accepted |= set(outcome.auction.bids.linked[outcome.awards > 0])
                rejected |= set(outcome.auction.bids.linked[outcome.awards == 0])
        return (f"the link {name!r} is accepted in part" for name in sorted(accepted & rejected) if name)
