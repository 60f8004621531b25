"""Caps: the awards of a group of bids add up to at most so many MW."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.clearing.milp.model.terms import total_award
from fcr_opt.clearing.rules.rule import Hold, Rule
from fcr_opt.market.auction import Auction, Flags
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome

if TYPE_CHECKING:
    from pyomo.core.base.constraint import ConstraintData

    from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row


def within_cap(m: ClearingModel, cap: str) -> Row:
    """The awards of a cap's bids add up to no more than it allows."""
    return total_award(m, m.bids_under_cap[cap]) <= m.cap_mw[cap]


class WithinCaps(Rule):
    name = "caps"

    def applies(self, auction: Auction, design: Design) -> bool:
        return design.caps is not None and bool(design.caps_of(auction))

    def award_limits(self, auction: Auction, design: Design) -> list[tuple[Flags, int]]:
        return [(cap.bids, cap.max_mw) for cap in design.caps_of(auction)]

    def add_rows(self, m: ClearingModel) -> None:
        caps = m.ladder.design.caps_of(m.auction)
        m.caps = m.new_set([cap.name for cap in caps], "The caps that could bind, by name")
        m.cap_mw = m.new_param(m.caps, [cap.max_mw for cap in caps], "The most that a cap's bids are awarded")
        rows = [np.flatnonzero(cap.bids).tolist() for cap in caps]
        m.bids_under_cap = m.new_groups(m.caps, rows, "The bids that a cap covers")
        m.add_rows(within_cap, m.caps)

    def describe(self, m: ClearingModel, row: ConstraintData) -> str:
        return f"the cap {row.index()!r} of {m.cap_mw[row.index()]:,} MW"

    def violations(self, outcome: Outcome) -> Iterator[str]:
        auction, bids = outcome.auction, outcome.auction.bids
        covered: dict[tuple[str, int], set[int]] = {}
        for cap in outcome.design.read_caps.rows:
            if cap.auction in ("", auction.name):
                covered.setdefault((cap.name, cap.max_mw), set()).update(
                    row
                    for row in np.flatnonzero(outcome.awards).tolist()
                    if cap.zone in ("", auction.zones[bids.zone[row]].name)
                    and cap.provider in ("", bids.provider[row])
                    and cap.technology in ("", bids.technology[row])
                    and cap.id in ("", bids.id[row])
                )
        for (name, most), rows in covered.items():
            if (awarded := sum(int(outcome.awards[row]) for row in rows)) > most:
                yield f"the cap {name!r} allows {most} MW, but its bids are awarded {awarded}"

    def holds(self, outcome: Outcome) -> dict[int, Hold]:
        """A cap holds a bid if it has no room for its next step."""
        bids, held = outcome.auction.bids, dict[int, Hold]()
        step = np.where(outcome.awards, 1, outcome.design.least_awards(bids))
        for cap in outcome.design.caps_of(outcome.auction):
            awarded, holder = int(outcome.awards[cap.bids].sum()), f"the cap {cap.name!r}"
            hold = Hold("capped", holder, f"{holder} allows {cap.max_mw:,} MW, and its bids are awarded {awarded:,} MW")
            held = dict.fromkeys(np.flatnonzero(cap.bids & (awarded + step > cap.max_mw)).tolist(), hold) | held
        return held
