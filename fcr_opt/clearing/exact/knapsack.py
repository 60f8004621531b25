"""The cooperation rules with indivisible bids: the awards at given prices, by the whole tie order.

A choice of awards is scored by a row of integers that is compared from the left: payment, cost at bid
prices, MW, MW of tie rank 1, exchange, and then the negated awards themselves, packed in row order into
words. Rows add up, so a knapsack per block and one across blocks find the best, and it spells out its awards.
"""

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.limits import MAX_DP_CELLS, MAX_DP_STEPS
from fcr_opt.market.auction import Flags, Ints

SETTLED, TOO_LARGE, INFEASIBLE = 0, 1, 2
_PAYMENT, _COST, _MW, _RANK, _EXCHANGE, _WORDS = 0, 1, 2, 3, 4, 5
_NONE = 2**62  # in the payment column: no choice leads here


@compiled
def _table(rows: int, columns: int) -> Ints:
    table = np.zeros((rows, columns), np.int64)
    for row in range(1, rows):
        table[row, _PAYMENT] = _NONE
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
def award_indivisible(
    order: Ints, block: Ints, price: Ints, mw: Ints, indivisible: Flags, tie_rank: Ints,
    demand: Ints, need: Ints, ceiling: Ints, target: int, common: int, prices: Ints,
) -> tuple[int, Ints]:  # fmt: skip
    """A status and the awards. `order` sorts by price; at one price divisible bids first, then by size."""
    count = len(demand)
    awards = np.zeros(len(mw), np.int64)
    word, shift, bits = np.zeros(len(mw), np.int64), np.zeros(len(mw), np.int64), np.zeros(len(mw), np.int64)
    fixed, width, largest = np.zeros(count, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    columns, spare = _WORDS, 0
    for i in range(len(mw)):
        s = block[i]
        if price[i] < prices[s] and not indivisible[i]:
            awards[i] = mw[i]
            fixed[s] += mw[i]
        elif price[i] <= prices[s] and mw[i]:
            width[s] += mw[i]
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
        enough = ceiling[s] if prices[s] < common else need[s] if prices[s] > common else min(ceiling[s], target)
        width[s] = min(width[s], max(0, enough + largest[s] - fixed[s]))
        most[s] = min(fixed[s] + width[s], ceiling[s], target)
        slack += most[s]
        if (max(width[s], slack) + 1) * columns > MAX_DP_CELLS:
            return TOO_LARGE, awards
    if slack < 0:
        return INFEASIBLE, awards

    total, piece, steps = _table(1, columns), _table(1, columns), 0
    for s in range(count):
        own, reach = _table(width[s] + 1, columns), 0  # by the MW accepted beyond the fixed ones
        for i in free[:free_count]:
            if block[i] != s:
                continue
            left, size = mw[i], mw[i] if indivisible[i] else 1
            while left:  # a divisible bid is offered in pieces of 1, 2, 4, ... MW
                size = min(size, left)
                highest = min(reach, width[s] - size)
                if prices[s] > common:  # only an indivisible bid at the price may overshoot the core share
                    overshoots = indivisible[i] and price[i] == prices[s]
                    highest = min(highest, need[s] - fixed[s] - (1 if overshoots else size))
                steps += max(0, highest) * columns
                if steps > MAX_DP_STEPS:
                    return TOO_LARGE, awards
                piece[0, _COST], piece[0, _RANK] = size * price[i], size * tie_rank[i]
                piece[0, word[i]] = -(size << shift[i])
                for taken in range(highest, -1, -1):
                    if own[taken, _PAYMENT] != _NONE:
                        _keep_better(own, taken + size, own, taken, piece, 0)
                piece[0, word[i]] = 0
                reach, left, size = reach + size, left - size, 2 * size

        least = max(ceiling[s], 1) if prices[s] < common else need[s]
        combined = _table(min(slack + 1, len(total) + width[s]), columns)  # by the cover given up
        combined[0, _PAYMENT] = _NONE
        for taken in range(max(0, least - fixed[s]), width[s] + 1):
            volume = fixed[s] + taken
            if own[taken, _PAYMENT] == _NONE:
                continue
            own[taken, _PAYMENT], own[taken, _MW] = volume * prices[s], volume
            own[taken, _EXCHANGE] = abs(volume - demand[s])
            given_up = most[s] - min(volume, most[s])
            steps += len(total) * columns
            if steps > MAX_DP_STEPS:
                return TOO_LARGE, awards
            for earlier in range(min(len(total), len(combined) - given_up)):
                if total[earlier, _PAYMENT] != _NONE:
                    _keep_better(combined, earlier + given_up, total, earlier, own, taken)
        total = combined

    piece[0, _COST] = piece[0, _RANK] = 0
    for row in range(1, len(total)):
        _keep_better(total, 0, total, row, piece, 0)
    if total[0, _PAYMENT] == _NONE:
        return INFEASIBLE, awards
    for i in free[:free_count]:
        awards[i] = (-total[0, word[i]] >> shift[i]) & ((1 << bits[i]) - 1)
    return SETTLED, awards
