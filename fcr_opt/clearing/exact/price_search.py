"""The cooperation rules with indivisible bids: prices by a dynamic programme per cross-border price.

At a given cross-border price each block has a short list of options (cover, payment, price), and one is
chosen per block so that the cover reaches the target at least payment. The lists do not insist that an
accepted bid sets each price. Wherever none does, lowering that price gives an outcome that is cheaper or
earlier in the tie order, so the optimum obeys that rule by itself.
"""

from typing import NamedTuple

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.limits import MAX_DP_CELLS, MAX_DP_STEPS
from fcr_opt.market.auction import Flags, Ints

TOO_LARGE = -1
_NEVER = 2**61
_COVER, _PAYMENT, _PRICE = 0, 1, 2


class _Book(NamedTuple):
    """Bids grouped by block and sorted by price; at one price divisible ones first, then by size."""

    start: Ints  # by block, its first position
    price: Ints
    lump: Ints  # an indivisible bid's MW, and 0 for a divisible one
    divisible_before: Ints  # running totals, by position
    lumps_before: Ints
    largest: Ints  # by block, its largest indivisible bid, and at least 1
    sums_start: Ints  # by block, where its part of `first` begins
    first: Ints  # by MW, the position of the bid that first lets indivisible bids add up to it


@compiled
def _group(order: Ints, block: Ints, price: Ints, mw: Ints, indivisible: Flags, ceiling: Ints) -> _Book:
    count = len(ceiling)
    start = np.zeros(count + 1, np.int64)
    for i in order:
        if mw[i]:
            start[block[i] + 1] += 1
    cursor = np.zeros(count, np.int64)
    for s in range(count):
        cursor[s] = start[s]
        start[s + 1] += start[s]
    size = start[count]
    prices, lump = np.zeros(size, np.int64), np.zeros(size, np.int64)
    divisible, lumps = np.zeros(size + 1, np.int64), np.zeros(size + 1, np.int64)
    for i in order:
        if mw[i]:
            j = cursor[block[i]]
            cursor[block[i]] += 1
            prices[j] = price[i]
            lump[j] = mw[i] if indivisible[i] else 0
            divisible[j + 1] = mw[i] - lump[j]
    largest, sums_start = np.zeros(count, np.int64), np.zeros(count + 1, np.int64)
    for s in range(count):
        largest[s] = 1
        for j in range(start[s], start[s + 1]):
            divisible[j + 1] += divisible[j]
            lumps[j + 1] = lumps[j] + lump[j]
            largest[s] = max(largest[s], lump[j])
        sums_start[s + 1] = sums_start[s] + 1 + min(lumps[start[s + 1]] - lumps[start[s]], ceiling[s] + largest[s])
    first = np.zeros(sums_start[count], np.int64)
    for s in range(count):
        sums = first[sums_start[s] : sums_start[s + 1]]
        for total in range(len(sums)):
            sums[total] = _NEVER if total else -1
        for j in range(start[s], start[s + 1]):
            if lump[j]:
                for total in range(min(len(sums) - 1, lumps[j + 1] - lumps[start[s]]), lump[j] - 1, -1):
                    if sums[total] > j and sums[total - lump[j]] < j:
                        sums[total] = j
    return _Book(start, prices, lump, divisible, lumps, largest, sums_start, first)


@compiled
def _first_at_least(values: Ints, low: int, high: int, value: int) -> int:
    while low < high:
        middle = (low + high) // 2
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@compiled
def _volumes(book: _Book, s: int, below: int, end: int, low: int, high: int, out: Ints) -> int:
    """List block s's possible volumes from `low` up to the first that reaches `high`; return how many.

    Divisible bids before position `below` are all taken. All other bids before `end` are optional.
    """
    fixed = book.divisible_before[below] - book.divisible_before[book.start[s]]
    loose = book.divisible_before[end] - book.divisible_before[below]
    offset = book.sums_start[s]
    most = min(book.sums_start[s + 1] - offset - 1, book.lumps_before[end] - book.lumps_before[book.start[s]])
    found = 0
    for total in range(max(0, low - fixed - loose), most + 1):
        if book.first[offset + total] < end:
            for volume in range(max(low, fixed + total), fixed + total + loose + 1):
                out[found] = volume
                found += 1
                low = volume + 1
                if volume >= high:
                    return found
    return found


@compiled
def _list_options(
    book: _Book, common: int, core: Ints, need: Ints, ceiling: Ints, target: int,
    options: Ints, ends: Ints, scratch: Ints,
) -> int:  # fmt: skip
    """Fill in block s's options by price, from `ends[s]` to `ends[s + 1]`; return the steps taken."""
    volumes, listed = scratch[0], scratch[1]
    n = steps = 0
    for s in range(len(core)):
        first, last = book.start[s], book.start[s + 1]
        below = _first_at_least(book.price, first, last, common)
        above = _first_at_least(book.price, below, last, common + 1)
        useful = min(ceiling[s], target)

        # Export-limited: all such options cover the same, so only the cheapest counts.
        full, cheapest, cheapest_price = max(ceiling[s], 1), _NEVER, 0
        offset = book.divisible_before[first] + book.lumps_before[first]
        end = below
        while end > first and book.divisible_before[end] + book.lumps_before[end] - offset >= full:
            price = book.price[end - 1]
            level = _first_at_least(book.price, first, end, price)
            if _volumes(book, s, level, end, full, full, volumes) and price * volumes[0] <= cheapest:
                cheapest, cheapest_price = price * volumes[0], price
            end = level
        if cheapest < _NEVER:
            options[_COVER, n], options[_PAYMENT, n], options[_PRICE, n] = useful, cheapest, cheapest_price
            n += 1

        for k in range(_volumes(book, s, below, above, need[s], useful, volumes)):
            options[_COVER, n] = min(volumes[k], useful)
            options[_PAYMENT, n], options[_PRICE, n] = common * volumes[k], common
            n += 1

        # Import-limited: the last MW, or the last indivisible bid, starts from below the core share.
        for k in range(book.largest[s]):
            listed[k] = 0
        level = above
        for j in range(above, last):
            if book.price[j] > book.price[level]:
                level = j
            if book.divisible_before[level] - book.divisible_before[first] >= core[s]:
                break
            step = book.lump[j]
            end = j if step else j + 1
            steps += 4 * step
            for k in range(_volumes(book, s, level, end, need[s] - step, need[s] - min(step, 1), volumes)):
                volume = volumes[k] + step
                if volume - max(step, 1) < need[s] and not listed[volume - need[s]]:
                    listed[volume - need[s]] = 1
                    options[_COVER, n] = min(volume, useful)
                    options[_PAYMENT, n], options[_PRICE, n] = book.price[j] * volume, book.price[j]
                    n += 1
        ends[s + 1] = n
    return steps + 4 * n


@compiled
def _slack(options: Ints, ends: Ints, target: int, most: Ints) -> int:
    """Put each block's largest cover in `most`, and return by how much their sum exceeds the target."""
    slack = -target
    for s in range(len(most)):
        most[s] = 0
        for o in range(ends[s], ends[s + 1]):
            most[s] = max(most[s], options[_COVER, o])
        slack += most[s]
    return slack


@compiled
def _lower_bound(options: Ints, ends: Ints, target: int, value: int) -> int:
    """The Lagrangian bound on the payment, with each MW of cover worth `value`."""
    bound = value * target
    for s in range(len(ends) - 1):
        least = _NEVER
        for o in range(ends[s], ends[s + 1]):
            least = min(least, options[_PAYMENT, o] - value * options[_COVER, o])
        bound += least
    return bound


@compiled
def _extend(table: Ints, options: Ints, low: int, high: int, most: int, out: Ints) -> None:
    """Add one block to a table of least payments by how much cover may be given up."""
    for given_up in range(len(out)):
        out[given_up] = _NEVER
    for o in range(low, high):
        shifted, payment = out[most - options[_COVER, o] :], options[_PAYMENT, o]
        for k in range(len(shifted)):
            shifted[k] = min(shifted[k], table[k] + payment)


@compiled
def _earliest_prices(after: Ints, options: Ints, ends: Ints, most: Ints, prices: Ints) -> None:
    """Block by block, take the lowest price that still allows the least payment."""
    slack = after.shape[1] - 1
    before, trial = np.zeros(slack + 1, np.int64), np.zeros(slack + 1, np.int64)
    for s in range(len(prices)):
        low, least = ends[s], _NEVER
        while least > after[0, slack]:
            prices[s] = options[_PRICE, low]
            high = _first_at_least(options[_PRICE], low, ends[s + 1], prices[s] + 1)
            _extend(before, options, low, high, most[s], trial)
            for given_up in range(slack + 1):
                least = min(least, trial[given_up] + after[s + 1, slack - given_up])
            low = high
        before, trial = trial, before


@compiled
def cheapest_prices(
    order: Ints, block: Ints, price: Ints, mw: Ints, indivisible: Flags,
    core: Ints, need: Ints, ceiling: Ints, target: int,
) -> tuple[int, int, Ints]:  # fmt: skip
    """The payment, or TOO_LARGE; the cross-border price; and the blocks' prices."""
    count = len(core)
    book = _group(order, block, price, mw, indivisible, ceiling)
    room = widest = 0
    for s in range(count):
        width = min(ceiling[s], target) - need[s] + book.largest[s] + 3
        room, widest = room + width, max(widest, width)
    options, scratch = np.empty((3, room), np.int64), np.empty((2, widest), np.int64)
    ends, most, prices = np.zeros(count + 1, np.int64), np.zeros(count, np.int64), np.zeros(count, np.int64)
    candidates = np.zeros(len(order) + 1, np.int64)
    levels = 1
    for i in order:
        if price[i] > candidates[levels - 1]:
            candidates[levels] = price[i]
            levels += 1

    steps = 0
    low, high = 0, levels - 1  # the cover on offer only grows with the cross-border price
    while low < high:
        middle = (low + high) // 2
        steps += _list_options(book, candidates[middle], core, need, ceiling, target, options, ends, scratch)
        if steps > MAX_DP_STEPS:
            return TOO_LARGE, 0, prices
        if _slack(options, ends, target, most) < 0:
            low = middle + 1
        else:
            high = middle

    best, best_common = _NEVER, 0
    for common in candidates[low:levels]:
        steps += _list_options(book, common, core, need, ceiling, target, options, ends, scratch)
        if steps > MAX_DP_STEPS:
            return TOO_LARGE, 0, prices
        if _lower_bound(options, ends, target, candidates[low]) >= best:
            break  # this bound never falls as the price rises
        if _lower_bound(options, ends, target, common) >= best:
            continue
        slack = _slack(options, ends, target, most)
        steps += ends[count] * (slack + 1)
        if steps > MAX_DP_STEPS or (count + 1) * slack > MAX_DP_CELLS:
            return TOO_LARGE, 0, prices
        after = np.zeros((count + 1, slack + 1), np.int64)
        for s in range(count - 1, -1, -1):
            _extend(after[s + 1], options, ends[s], ends[s + 1], most[s], after[s])
        if after[0, slack] < best:
            best, best_common = after[0, slack], common
            _earliest_prices(after, options, ends, most, prices)
    return best, best_common, prices
