"""Which prices exist. The engines, and so stored tasks, hold 0 for a price that nobody is paid."""

import numpy as np

from fcr_opt.market.auction import Auction, Flags, Ints
from fcr_opt.market.design import Design


def existing_prices(common: Ints, price: Ints, mw: Ints, clearing: Ints, block: Ints) -> tuple[Flags, Flags]:
    """Whether each clearing has a cross-border price, and each zone a price.

    `common` runs over the clearings, and is negative where the pricing knows none. The others run over their zones,
    and `block` tells the blocks of all clearings apart. A zone has a price if its block sells, or a coupled one does.
    """
    coupled = price == common[clearing]
    has_common = np.bincount(clearing, coupled & (mw > 0), len(common)) > 0
    return has_common, (np.bincount(block, mw > 0)[block] > 0) | (coupled & has_common[clearing])


def always_priced(auction: Auction, design: Design) -> bool:
    """Whether every zone has a price whatever the bids ask: all must buy at home, or some MW must be coupled."""
    bids, blocks = auction.bids, auction.blocks
    supply = np.bincount(blocks.of_zone[bids.zone], bids.mw, len(blocks))
    at_home = np.minimum(supply, blocks.core)
    beyond = min(auction.demand - blocks.core.sum(), (np.minimum(supply, blocks.ceiling) - at_home).sum())
    coupled = blocks.ceiling.all() and beyond > bids.mw[design.whole_bids(bids)].sum()
    return bool(at_home.all() or (coupled and not design.pays_as_bid))
