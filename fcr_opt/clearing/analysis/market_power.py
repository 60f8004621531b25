"""Market power in one auction: who is needed, how concentrated the awards are, and what withholding does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fcr_opt.market.auction import Auction, Blocks, Flags, Ints
from fcr_opt.market.outcome import Outcome


class Reliance(NamedTuple):
    """How far the auction relies on some bids. The arrays run over the blocks, and heed no cap."""

    rsi: np.ndarray  # the residual supply index: the others' supply over the core share or over all demand, if less
    pivotal_mw: int  # by which the shortfall grows without the bids
    pivotal: Flags  # it grows in this block's core share, or in the demand beyond the core shares


def reliance(auction: Auction, own: Flags) -> Reliance:
    """Say a block has a core share of 10 MW, and 6 MW from others. Its index is 0.6, and 4 MW are pivotal."""
    bids, blocks = auction.bids, auction.blocks
    supply = [np.bincount(blocks.of_zone[bids.zone], mw, len(blocks)) for mw in (bids.mw, bids.mw * ~own)]
    counting = [np.minimum(mw, blocks.ceiling).sum() for mw in supply]
    at_home = [np.maximum(0, blocks.core - mw) for mw in supply]
    beyond = [max(0, auction.demand - mw - short.sum()) for mw, short in zip(counting, at_home, strict=True)]
    local = np.divide(supply[1], blocks.core, out=np.full(len(blocks), np.nan), where=blocks.core > 0)
    overall = _demand_covered(blocks, supply[1])
    more = int(at_home[1].sum() + beyond[1] - at_home[0].sum() - beyond[0])
    return Reliance(np.fmin(local, overall), more, (at_home[1] > at_home[0]) | (more > (at_home[1] - at_home[0]).sum()))


def _demand_covered(blocks: Blocks, supply: np.ndarray) -> float:
    """The most that all demands could be multiplied by and still be met, at the same export limits.

    A group of blocks has its own supply and what the rest may export. The group that runs out first is made of those
    with the least to spare, so only these need trying. Where no limit binds, this is all supply over all demand.
    """
    exports, buying = blocks.ceiling - blocks.demand, blocks.demand > 0
    if not buying.any():
        return np.nan
    spare, demand = (supply - exports)[buying], blocks.demand[buying]
    order = np.argsort(spare / demand)
    from_the_rest = exports[buying].sum() + np.minimum(supply, exports)[~buying].sum()
    return float(((from_the_rest + spare[order].cumsum()) / demand[order].cumsum()).min())


def concentration(outcome: Outcome, zone: int) -> tuple[float, bool]:
    """The Herfindahl-Hirschman index of a zone's awards, from 0 to 10,000, and whether all their providers are named.

    A bid without a name counts as a provider of its own, which gives the least that the index can be.
    """
    bids = outcome.auction.bids
    rows = (bids.zone == zone) & (outcome.awards > 0)
    mw, names = outcome.awards[rows], bids.provider[rows]
    unnamed = names == ""
    sales = np.append(mw[unnamed], [mw[names == name].sum() for name in set(names[~unnamed].tolist())])
    return 10_000 * float(sales @ sales) / float(mw.sum()) ** 2 if len(mw) else np.nan, not unnamed.any()


def offering(auction: Auction, mw: Ints) -> Auction:
    """The same rows with other sizes."""
    return auction.with_bids(replace(auction.bids, mw=mw))


def covers_as_much(after: Outcome, before: Outcome) -> bool:
    return sum(after.block_shortfall) <= sum(before.block_shortfall)


def without_cheapest(outcome: Outcome, zone: int, mw: int) -> Auction:
    """The auction without a zone's cheapest `mw` accepted MW, or all it has. Indivisible bids are cut last."""
    bids = outcome.auction.bids
    rows = np.flatnonzero((bids.zone == zone) & (outcome.awards > 0))
    rows = rows[np.lexsort((bids.price[rows], outcome.design.whole_bids(bids)[rows]))]
    left = bids.mw.copy()
    left[rows] -= np.diff(np.minimum(outcome.awards[rows].cumsum(), mw), prepend=0)
    return offering(outcome.auction, left)
