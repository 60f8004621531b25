"""What is known of the rejected bids that a published book lacks."""

import numpy as np

from fcr_opt.clearing.solve import solve
from fcr_opt.limits import MAX_MW
from fcr_opt.market.auction import Auction, Bids, Ints
from fcr_opt.market.design import PAPER


def tail_floors(auction: Auction) -> tuple[Ints, Ints]:
    """The zones that may have had rejected bids, and the least that such a bid can have asked.

    A divisible bid below its block's price would have been accepted. That price is at least the block's
    dearest published bid, and at least what the published book clears at. A block that fell short of
    its core share rejected nothing.
    """
    outcome = solve(auction, PAPER)
    blocks, bids = auction.blocks, auction.bids
    floor = outcome.block_prices.copy()
    np.maximum.at(floor, blocks.of_zone[bids.zone], bids.price)
    zones = np.flatnonzero((outcome.block_mw >= blocks.core)[blocks.of_zone])
    return zones, floor[blocks.of_zone[zones]]


def with_cheapest_tail(auction: Auction) -> Auction:
    """The auction with all the supply that could be hiding behind it, at the lowest possible prices.

    The true book lies between the published one and this. What comes out the same on both is certain.
    """
    return auction.with_bids(auction.bids + Bids.of(*tail_floors(auction), MAX_MW))
