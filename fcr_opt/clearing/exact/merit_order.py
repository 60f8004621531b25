"""Divisible bids: prices by one pass over the sorted book, and awards by the tie order."""

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.limits import MAX_BIDS, MAX_MW
from fcr_opt.market.auction import Flags, Ints

_NO_CAP = 2**62
_ROW_BITS, _MW_BITS = MAX_BIDS.bit_length(), MAX_MW.bit_length()
ROW = np.int64(2**_ROW_BITS - 1)


@compiled
def sort_keys(
    block_of_zone: Ints, zone: Ints, price: Ints, mw: Ints, indivisible: Flags, ceiling: Ints, all_divisible: bool
) -> tuple[Ints, Ints, bool]:
    """Each bid's block; keys that sort by price, then by indivisible MW, and end in the row; and `lumpy`.

    That says that plain merit order may be wrong: a bid is indivisible, or a block can take nothing at all.
    """
    block, keys = np.empty(len(mw), np.int64), np.empty(len(mw), np.int64)
    lumpy = not ceiling.all()
    for i in range(len(mw)):
        block[i] = block_of_zone[zone[i]]
        keys[i] = ((price[i] << _MW_BITS) + mw[i] * indivisible[i] << _ROW_BITS) + i
        lumpy |= indivisible[i]
    return block, keys, lumpy and not all_divisible


@compiled
def requirement(block: Ints, mw: Ints, demand: Ints, core: Ints, ceiling: Ints) -> tuple[Ints, int]:
    """What each block must buy at home, and the MW to cover in all, once shortfalls are taken off."""
    supply = np.zeros(len(demand), np.int64)
    for i in range(len(mw)):
        supply[block[i]] += mw[i]
    need = np.zeros(len(demand), np.int64)
    wanted = usable = 0
    for s in range(len(demand)):
        need[s] = min(core[s], supply[s])
        wanted += demand[s] - (core[s] - need[s])
        usable += min(supply[s], ceiling[s])
    return need, min(wanted, usable)


@compiled
def lowest_prices(
    order: Ints, block: Ints, price: Ints, mw: Ints, need: Ints, ceiling: Ints, target: int
) -> tuple[int, int, Ints]:
    """The payment, the cross-border price and the blocks' prices.

    A block's units past its core share and up to its ceiling form a pool, whose last needed unit sets
    the cross-border price. The block's own price is that, floored and capped by the two units at its limits.
    """
    count = len(need)
    seen = np.zeros(count, np.int64)
    floor = np.zeros(count, np.int64)
    cap = np.zeros(count, np.int64)
    wanted = target
    for s in range(count):
        wanted -= need[s]
        cap[s] = _NO_CAP if ceiling[s] else 0
    common = 0
    for i in order:
        s = block[i]
        before = seen[s]
        after = seen[s] = before + mw[i]
        if before < need[s] <= after:
            floor[s] = price[i]
        if before < ceiling[s] <= after:
            cap[s] = price[i]
        pooled = min(after, ceiling[s]) - max(before, need[s])
        if pooled > 0 and wanted > 0:
            wanted -= pooled
            common = price[i]
    payment = common * target
    for s in range(count):
        floor[s] = max(floor[s], min(common, cap[s]))
        payment += (floor[s] - common) * (need[s] if floor[s] > common else ceiling[s])
    return payment, common, floor


@compiled
def award_divisible(
    block: Ints, price: Ints, mw: Ints, tie_rank: Ints, demand: Ints, need: Ints, ceiling: Ints, target: int,
    common: int, prices: Ints,
) -> Ints:  # fmt: skip
    """Awards at given prices. Marginal bids go by tie rank, then where they save exchange, then by row.

    Each of these is convex in a block's volume, so taking the best next MW is optimal.
    """
    count = len(demand)
    awards = np.zeros(len(mw), np.int64)
    volume = np.zeros(count, np.int64)
    marginal = np.zeros(len(mw), np.int64)
    tied = 0
    for i in range(len(mw)):
        if price[i] < prices[block[i]]:
            awards[i] = mw[i]
            volume[block[i]] += mw[i]
            target -= mw[i]
        elif price[i] == prices[block[i]]:
            marginal[tied] = i
            tied += 1
    # Two rounds for what each block must have, then per tie rank one up to demand and one up to the ceiling.
    for step in range(6):
        rank = step if step < 2 else (step - 2) // 2
        for i in marginal[:tied]:
            s = block[i]
            if tie_rank[i] != rank or (step >= 2 and prices[s] != common):
                continue
            if step < 2:
                limit = ceiling[s] if prices[s] < common else need[s]
            else:
                limit = ceiling[s] if step % 2 else demand[s]
            extra = max(0, min(mw[i] - awards[i], limit - volume[s], target))
            awards[i] += extra
            volume[s] += extra
            target -= extra
    return awards
