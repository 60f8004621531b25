"""The least that a rejected bid, which a published book lacks, can have asked."""

import numpy as np
import pytest

from fcr_opt.clearing.analysis.rejected_bids import tail_floors
from tests.markets import market


@pytest.mark.slow
@pytest.mark.parametrize(
    ("zones", "bids", "floors"),
    [
        # The bid at 50 was accepted, although the book would clear at 10 without it.
        ([("A", 3, 0, 0)], [("A", 50, 2, True), ("A", 10, 3)], {"A": 50}),
        # A's own bids end at 10, but it was paid B's 30.
        ([("A", 3, 3, 3), ("B", 3, 3, 3)], [("A", 10, 3), ("B", 30, 3)], {"A": 30, "B": 30}),
        # The dearest bid of a block holds for each of its zones.
        ([("A", 2, 0, 0, "X"), ("B", 1, 0, 0, "X")], [("A", 10, 3), ("B", 40, 1, True)], {"A": 40, "B": 40}),
        # A is exactly at its core share. B is below its own, and so rejected nothing.
        ([("A", 3, 0, 0), ("B", 3, 0, 0)], [("A", 10, 3), ("B", 30, 2)], {"A": 10}),
    ],
)
def test_a_floor_is_the_dearer_of_the_price_and_the_dearest_bid(zones, bids, floors):
    open_zones, cents = tail_floors(market(zones, bids, accepted_only=True))
    assert dict(zip(np.array([zone[0] for zone in zones])[open_zones], cents / 100, strict=True)) == floors
