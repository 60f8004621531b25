"""Minimum volumes: an award is 0, or from the bid's `min_mw` up."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fcr_opt.clearing.rules.rule import Rule
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome

if TYPE_CHECKING:
    from pyomo.core.base.constraint import ConstraintData

    from fcr_opt.clearing.milp.model.clearing_model import ClearingModel, Row


def none_or_minimum(m: ClearingModel, row: int) -> Row:
    """A bid that is accepted gets at least its minimum."""
    return m.award[row] >= m.ladder.least[row] * m.taken[row] if m.ladder.least[row] > 1 else None


class MinimumVolume(Rule):
    name, hands_over = "minimum volumes", True

    def applies(self, auction: Auction, design: Design) -> bool:
        return design.keeps_bids_whole and bool(((auction.bids.min_mw > 1) & ~auction.bids.indivisible).any())

    def add_rows(self, m: ClearingModel) -> None:
        m.add_rows(none_or_minimum, m.optional_bids)

    def describe(self, m: ClearingModel, row: ConstraintData) -> str:
        return f"the minimum volume of `award[{row.index()}]`: {m.ladder.least[row.index()]:,} MW or more, or none"

    def violations(self, outcome: Outcome) -> Iterator[str]:
        bids, awards = outcome.auction.bids, outcome.awards
        if outcome.design.keeps_bids_whole:
            for row in np.flatnonzero((awards > 0) & (awards < bids.min_mw) & (awards < bids.mw)).tolist():
                yield f"bid {row + 1} is awarded less than its minimum of {bids.min_mw[row]} MW"
