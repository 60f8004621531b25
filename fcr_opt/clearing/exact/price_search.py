"""The prices of an auction with indivisible bids, by trying each cross-border price that could be the best.

The idea. Once the cross-border price is fixed, the blocks depend on each other only through the demand that they
must cover together. So each block lists its options: how many MW it could cover, at which price, for which payment.
Choosing one option per block, so that the cover reaches the target at the least payment, is a small knapsack. The
search starts at the lowest price at which the cover can reach the target, and goes up until a bound shows that no
higher price can pay less.

On three bids. One block must buy 10 MW, and is offered 8 MW at 10, an indivisible 3 MW at 60 and 2 MW at 85.
At 10 it covers only 8 MW. At 60 it can buy 8 or 11 MW, and 11 MW cost 660. At 85 it could buy exactly 10 MW, but
the bound says that this costs at least 850, so the search stops: the answer is 11 MW at 60.

The lists do not insist that an accepted bid sets each price. Wherever none does, lowering that price gives an outcome
that is cheaper or earlier in the tie order, so the optimum obeys that rule by itself. The one exception is a block
that is export-limited by a blocked bid, which a lower cross-border price would unblock. Where such an option is
listed, each block that has a bid at the cross-border price is made to accept one, in turn.
"""

import numpy as np

from fcr_opt.clearing.exact.block_options import (
    COVER,
    NEVER,
    PAYMENT,
    PRICE,
    Duties,
    bids_at,
    first_at_least,
    group,
    list_options,
    new_tables,
    next_blocker,
)
from fcr_opt.clearing.exact.merit_order import lowest_prices
from fcr_opt.compiled import compiled, heed_ctrl_c
from fcr_opt.limits import MAX_DP_CELLS, MAX_DP_STEPS
from fcr_opt.market.auction import Flags, Ints

TOO_LARGE = -1
_NEAR_PROBES = 3


@compiled
def _slack(options: Ints, ends: Ints, target: int, most: Ints) -> int:
    """Put each block's largest cover in `most`, and return by how much their sum exceeds the target."""
    slack = -target
    for s in range(len(most)):
        most[s] = 0
        for o in range(ends[s], ends[s + 1]):
            most[s] = max(most[s], options[COVER, o])
        slack += most[s]
    return slack


@compiled
def _lower_bound(options: Ints, ends: Ints, target: int, value: int) -> int:
    """The Lagrangian bound on the payment, with each MW of cover worth `value`."""
    bound = value * target
    for s in range(len(ends) - 1):
        least = NEVER
        for o in range(ends[s], ends[s + 1]):
            least = min(least, options[PAYMENT, o] - value * options[COVER, o])
        bound += least
    return bound


@compiled
def _extend(table: Ints, options: Ints, low: int, high: int, most: int, out: Ints) -> None:
    """Add one block to a table of least payments by how much cover may be given up."""
    heed_ctrl_c()
    for given_up in range(len(out)):
        out[given_up] = NEVER
    for o in range(low, high):
        shifted, payment = out[most - options[COVER, o] :], options[PAYMENT, o]
        for k in range(len(shifted)):
            shifted[k] = min(shifted[k], table[k] + payment)


@compiled
def _earliest_prices(after: Ints, options: Ints, ends: Ints, most: Ints, prices: Ints) -> None:
    """Block by block, take the lowest price that still allows the least payment."""
    slack = after.shape[1] - 1
    before, trial = np.zeros(slack + 1, np.int64), np.zeros(slack + 1, np.int64)
    for s in range(len(prices)):
        low, least = ends[s], NEVER
        while least > after[0, slack]:
            prices[s] = options[PRICE, low]
            high = first_at_least(options[PRICE], low, ends[s + 1], prices[s] + 1)
            _extend(before, options, low, high, most[s], trial)
            for given_up in range(slack + 1):
                least = min(least, trial[given_up] + after[s + 1, slack - given_up])
            low = high
        before, trial = trial, before


@compiled
def cheapest_prices(
    order: Ints, block: Ints, price: Ints, mw: Ints, indivisible: Flags,
    core: Ints, need: Ints, ceiling: Ints, target: int, curtail: bool,
) -> tuple[int, int, Ints]:  # fmt: skip
    """The payment, or TOO_LARGE; the cross-border price; and the blocks' prices."""
    count = len(core)
    book = group(order, block, price, mw, indivisible, ceiling)
    duties = Duties(core, need, ceiling, target, curtail)
    options, scratch = new_tables(book, duties)
    ends, most, prices = np.zeros(count + 1, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    candidates = np.zeros(len(order) + 1, np.int64)
    levels = 1
    for i in order:
        if price[i] > candidates[levels - 1]:
            candidates[levels] = price[i]
            levels += 1

    steps = probes = 0
    guess = first_at_least(candidates, 0, levels, lowest_prices(order, block, price, mw, need, ceiling, target)[1])
    low, high = 0, levels - 1  # the cover on offer only grows with the cross-border price
    while low < high:  # the start is nearly always at merit order's price or beside it, so look there first
        middle = min(max(guess, low), high - 1) if probes < _NEAR_PROBES else (low + high) // 2
        probes += 1
        steps += list_options(book, duties, candidates[middle], -1, options, ends, scratch)[0]
        if steps > MAX_DP_STEPS:
            return TOO_LARGE, 0, prices
        if _slack(options, ends, target, most) < 0:
            low = middle + 1
        else:
            high = middle

    best, best_common, resume = NEVER, 0, 0
    for common in candidates[low:levels]:
        if common < resume:
            continue
        taken, any_blocked = list_options(book, duties, common, -1, options, ends, scratch)
        steps += taken
        if steps > MAX_DP_STEPS:
            return TOO_LARGE, 0, prices
        if _lower_bound(options, ends, target, candidates[low]) >= best:
            resume = next_blocker(book, ceiling, common)  # up to there, this bound never falls as the price rises
            continue
        if _lower_bound(options, ends, target, common) >= best:
            continue
        for setter in range(0, count) if any_blocked else range(-1, 0):
            if any_blocked:
                if not bids_at(book, setter, common):
                    continue
                steps += list_options(book, duties, common, setter, options, ends, scratch)[0]
            slack = _slack(options, ends, target, most)
            if slack < 0:
                continue
            steps += ends[count] * (slack + 1)
            if steps > MAX_DP_STEPS or (count + 1) * slack > MAX_DP_CELLS:
                return TOO_LARGE, 0, prices
            after = np.zeros((count + 1, slack + 1), np.int64)
            for s in range(count - 1, -1, -1):
                _extend(after[s + 1], options, ends[s], ends[s + 1], most[s], after[s])
            payment = after[0, slack]
            if payment < best or (payment == best < NEVER and common == best_common):
                found = np.zeros(count, np.int64)
                _earliest_prices(after, options, ends, most, found)
                if payment < best or _comes_first(found, prices):
                    best, best_common, prices = payment, common, found
    return best, best_common, prices


@compiled
def _comes_first(one: Ints, other: Ints) -> bool:
    for s in range(len(one)):
        if one[s] != other[s]:
            return one[s] < other[s]
    return False
