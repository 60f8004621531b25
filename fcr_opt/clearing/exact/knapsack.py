"""The awards at given prices when some bids are indivisible, by the whole tie order.

The idea. With the prices known, most awards are known too: nothing above the price, and every divisible bid below
it. What is left to choose is the bids at the price and the indivisible ones below it. A choice is scored by a row of
integers that is compared from the left: payment, cost at bid prices, MW, MW of tie rank 1, exchange, and then the
negated awards themselves, packed in row order into words. Rows add up. So one knapsack per block keeps the best row
for each volume, one across the blocks picks the volumes, and the best row's last words spell out its awards.

On three bids. A block buys 5 MW at 20, from an indivisible 3 MW at 10, an indivisible 4 MW at 12 and 9 MW at 20.
Five MW can be 3 + 2, 4 + 1 or 5 of the last. Each pays 100, so the second column decides: they cost 70, 68 and 100
at bid prices, and the awards are 0, 4 and 1. Taking both indivisible bids would pay 140.
"""

import numpy as np

from fcr_opt.compiled import compiled, heed_ctrl_c
from fcr_opt.limits import MAX_DP_CELLS, MAX_DP_STEPS
from fcr_opt.market.auction import Flags, Ints

SETTLED, TOO_LARGE, INFEASIBLE, NO_SETTER = 0, 1, 2, 3
CURTAIL, COST_FIRST, AS_BID = 1, 2, 4  # add up to a mode
_FIRST, _MW, _RANK, _EXCHANGE, _WORDS = 0, 2, 3, 4, 5  # the first two columns are the payment and the cost
_NONE = 2**62  # in the first column: no choice leads here


@compiled
def _table(rows: int, columns: int) -> Ints:
    table = np.zeros((rows, columns), np.int64)
    for row in range(1, rows):
        table[row, _FIRST] = _NONE
    return table


@compiled(inline="always")
def _keep_better(out: Ints, at: int, left: Ints, i: int, right: Ints, j: int) -> None:
    """Set out[at] to left[i] + right[j] if that scores better."""
    for column in range(out.shape[1]):
        total = left[i, column] + right[j, column]
        if total != out[at, column]:
            if total < out[at, column]:
                for rest in range(column, out.shape[1]):
                    out[at, rest] = left[i, rest] + right[j, rest]
            break


@compiled
def _least_volumes(
    block: Ints, price: Ints, mw: Ints, indivisible: Flags, need: Ints, ceiling: Ints, common: int, prices: Ints
) -> Ints:
    """An export-limited block must reach its ceiling, or come so near that a dearer indivisible bid is blocked."""
    least = need.copy()
    for s in range(len(need)):
        if prices[s] < common:
            blocker = 1
            for i in range(len(mw)):
                if indivisible[i] and block[i] == s and prices[s] < price[i] <= common:
                    blocker = max(blocker, mw[i])
            least[s] = max(need[s], 1, ceiling[s] - blocker + 1)
    return least


@compiled
def _uncurtailed_below(
    order: Ints, block: Ints, price: Ints, mw: Ints, indivisible: Flags,
    least: Ints, ceiling: Ints, target: int, prices: Ints,
) -> Ints:  # fmt: skip
    """By block, a price below which the least cost takes every divisible bid although it could curtail them.

    A block must buy what all others cannot cover. What its indivisible bids cannot give of that comes from its
    cheapest divisible ones, but for one MW that may be needed to set the price.
    """
    offered, lumps = np.zeros(len(least), np.int64), np.zeros(len(least), np.int64)
    for i in range(len(mw)):
        if price[i] <= prices[block[i]]:
            offered[block[i]] += mw[i]
            lumps[block[i]] += mw[i] * indivisible[i]
    cover = np.minimum(offered, ceiling)
    left = np.maximum(least, target - cover.sum() + cover) - lumps - 1
    below = prices.copy()
    for i in order:
        if not indivisible[i]:
            left[block[i]] -= mw[i]
            if left[block[i]] < 0:
                below[block[i]] = min(below[block[i]], price[i])
    return below


@compiled
def award_indivisible(
    order: Ints, block: Ints, price: Ints, mw: Ints, indivisible: Flags, tie_rank: Ints,
    demand: Ints, need: Ints, ceiling: Ints, target: int, common: int, prices: Ints, mode: int, setter: int,
) -> tuple[int, Ints]:  # fmt: skip
    """A status and the awards. `order` sorts by price; at one price divisible bids first, then by size.

    Bid `setter`, unless -1, must be accepted. NO_SETTER says that the best awards accept no bid at the cross-border
    price, although a blocked bid needs that price. With AS_BID, `prices` only bound the bids worth looking at.
    """
    count = len(demand)
    payment, cost = (1, 0) if mode & COST_FIRST else (0, 1)
    side = np.zeros(count, np.int64) if mode & AS_BID else np.sign(prices - common)
    least = need if mode & AS_BID else _least_volumes(block, price, mw, indivisible, need, ceiling, common, prices)
    sure_below = prices
    if mode & CURTAIL:
        sure_below = _uncurtailed_below(order, block, price, mw, indivisible, least, ceiling, target, prices)
    awards = np.zeros(len(mw), np.int64)
    word, shift, bits = np.zeros(len(mw), np.int64), np.zeros(len(mw), np.int64), np.zeros(len(mw), np.int64)
    fixed, width, largest = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    if setter >= 0:
        fixed[block[setter]] = awards[setter] = mw[setter] if indivisible[setter] else 1
    columns, spare = _WORDS, 0
    for i in range(len(mw)):
        s = block[i]
        if price[i] < sure_below[s] and not indivisible[i]:
            awards[i] = mw[i]
            fixed[s] += mw[i]
        elif price[i] <= prices[s] and mw[i] > awards[i]:
            width[s] += mw[i] - awards[i]
            largest[s] = max(largest[s], mw[i] if indivisible[i] else 1)
            while mw[i] >> bits[i]:
                bits[i] += 1
            if spare < bits[i]:
                columns, spare = columns + 1, 62
            spare -= bits[i]
            word[i], shift[i] = columns - 1, spare
    free, free_count = np.zeros(len(mw), np.int64), 0
    for i in order:
        if bits[i]:
            free[free_count] = i
            free_count += 1

    slack = -target  # how much cover the blocks may give up between them
    most = np.zeros(count, np.int64)
    for s in range(count):
        enough = ceiling[s] if side[s] < 0 else need[s] if side[s] > 0 else min(ceiling[s], target)
        width[s] = min(width[s], max(0, enough + largest[s] - fixed[s]))
        most[s] = min(fixed[s] + width[s], ceiling[s], target)
        slack += most[s]
        if (max(width[s], slack) + 1) * columns > MAX_DP_CELLS:
            return TOO_LARGE, awards
    if slack < 0:
        return INFEASIBLE, awards

    total, piece, steps = _table(1, columns), _table(1, columns), 0
    for s in range(count):
        if not width[s] and fixed[s] >= least[s]:  # without a choice, the block adds the same to every row
            continue
        own, reach = _table(width[s] + 1, columns), 0  # by the MW accepted beyond the fixed ones
        for i in free[:free_count]:
            if block[i] != s:
                continue
            left, size = mw[i] - awards[i], mw[i] if indivisible[i] else 1
            while left:  # a divisible bid is offered in pieces of 1, 2, 4, ... MW
                size = min(size, left)
                highest = min(reach, width[s] - size)
                if side[s] > 0:  # only an indivisible bid at the price may overshoot the core share
                    overshoots = indivisible[i] and price[i] == prices[s]
                    highest = min(highest, need[s] - fixed[s] - (1 if overshoots else size))
                steps += max(0, highest) * columns
                heed_ctrl_c()
                if steps > MAX_DP_STEPS:
                    return TOO_LARGE, awards
                piece[0, cost], piece[0, _RANK] = size * price[i], size * tie_rank[i]
                piece[0, word[i]] = -(size << shift[i])
                for taken in range(highest, -1, -1):
                    if own[taken, _FIRST] != _NONE:
                        _keep_better(own, taken + size, own, taken, piece, 0)
                piece[0, word[i]] = 0
                reach, left, size = reach + size, left - size, 2 * size

        combined = _table(min(slack + 1, len(total) + width[s]), columns)  # by the cover given up
        combined[0, _FIRST] = _NONE
        for taken in range(max(0, least[s] - fixed[s]), width[s] + 1):
            volume = fixed[s] + taken
            if own[taken, _FIRST] == _NONE:
                continue
            own[taken, payment], own[taken, _MW] = 0 if mode & AS_BID else volume * prices[s], volume
            own[taken, _EXCHANGE] = abs(volume - demand[s])
            given_up = most[s] - min(volume, most[s])
            steps += len(total) * columns
            heed_ctrl_c()
            if steps > MAX_DP_STEPS:
                return TOO_LARGE, awards
            for earlier in range(min(len(total), len(combined) - given_up)):
                if total[earlier, _FIRST] != _NONE:
                    _keep_better(combined, earlier + given_up, total, earlier, own, taken)
        total = combined

    piece[0, cost] = piece[0, _RANK] = 0
    for row in range(1, len(total)):
        _keep_better(total, 0, total, row, piece, 0)
    if total[0, _FIRST] == _NONE:
        return INFEASIBLE, awards
    for i in free[:free_count]:
        awards[i] += (-total[0, word[i]] >> shift[i]) & ((1 << bits[i]) - 1)
    if mode & AS_BID or not (side < 0).any():
        return SETTLED, awards
    for i in order:
        if awards[i] and price[i] == common and side[block[i]] == 0:
            return SETTLED, awards
    return NO_SETTER, awards
