"""What each block could do at one cross-border price: its options of cover, payment and own price."""

from typing import NamedTuple

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.market.auction import Flags, Ints

NEVER = 2**61
COVER, PAYMENT, PRICE = 0, 1, 2  # the rows of a table of options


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
def group(order: Ints, block: Ints, price: Ints, mw: Ints, indivisible: Flags, ceiling: Ints) -> _Book:
    count = len(ceiling)
    start = np.zeros(count + 1, np.int64)
    for i in range(len(mw)):
        start[block[i] + 1] += mw[i] > 0
    cursor = np.zeros(count, np.int64)
    for s in range(count):
        cursor[s] = start[s]
        start[s + 1] += start[s]
    size = start[count]
    prices, lump = np.empty(size, np.int64), np.empty(size, np.int64)
    divisible, lumps = np.empty(size + 1, np.int64), np.empty(size + 1, np.int64)
    for i in order:
        if mw[i]:
            s, whole = block[i], mw[i] * indivisible[i]
            j = cursor[s]
            cursor[s], prices[j], lump[j], divisible[j + 1] = j + 1, price[i], whole, mw[i] - whole
    largest, sums_start = np.zeros(count, np.int64), np.zeros(count + 1, np.int64)
    divisible[0] = lumps[0] = divisible_so_far = lumps_so_far = 0
    for s in range(count):
        biggest = 1
        for j in range(start[s], start[s + 1]):
            divisible_so_far, lumps_so_far = divisible_so_far + divisible[j + 1], lumps_so_far + lump[j]
            divisible[j + 1], lumps[j + 1], biggest = divisible_so_far, lumps_so_far, max(biggest, lump[j])
        largest[s] = biggest
        sums_start[s + 1] = sums_start[s] + 1 + min(lumps[start[s + 1]] - lumps[start[s]], ceiling[s] + largest[s])
    first = np.zeros(sums_start[count], np.int64)
    for s in range(count):
        sums = first[sums_start[s] : sums_start[s + 1]]
        for total in range(len(sums)):
            sums[total] = NEVER if total else -1
        for j in range(start[s], start[s + 1] if len(sums) > 1 else 0):
            if lump[j]:
                for total in range(min(len(sums) - 1, lumps[j + 1] - lumps[start[s]]), lump[j] - 1, -1):
                    if sums[total] > j and sums[total - lump[j]] < j:
                        sums[total] = j
    return _Book(start, prices, lump, divisible, lumps, largest, sums_start, first)


@compiled
def first_at_least(values: Ints, low: int, high: int, value: int) -> int:
    while low < high:
        middle = (low + high) // 2
        if values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@compiled
def _volumes(book: _Book, s: int, below: int, end: int, low: int, high: int, out: Ints, spare: int = 0) -> int:
    """List block s's possible volumes from `low` up to the first that reaches `high`; return how many.

    Divisible bids before position `below` are all taken. All other bids before `end` are optional,
    as are `spare` more MW.
    """
    fixed = book.divisible_before[below] - book.divisible_before[book.start[s]]
    loose = book.divisible_before[end] - book.divisible_before[below] + spare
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


class Duties(NamedTuple):
    """What the blocks must buy, by block and in all."""

    core: Ints
    need: Ints
    ceiling: Ints
    target: int
    curtail: bool


@compiled
def new_tables(book: _Book, duties: Duties) -> tuple[Ints, Ints]:
    """Room for the options at any one cross-border price, and the scratch space that listing them needs."""
    room = widest = 0
    for s in range(len(duties.need)):
        width = min(duties.ceiling[s], duties.target) - duties.need[s] + book.largest[s] + 3
        room, widest = room + width + book.largest[s], max(widest, width)
    return np.empty((3, room), np.int64), np.empty((2, widest), np.int64)


@compiled(inline="always")
def _put(options: Ints, n: int, cover: int, volume: int, price: int) -> int:
    options[COVER, n], options[PAYMENT, n], options[PRICE, n] = cover, price * volume, price
    return n + 1


@compiled
def list_options(
    book: _Book, duties: Duties, common: int, setter: int, options: Ints, ends: Ints, scratch: Ints
) -> tuple[int, bool]:
    """Fill in block s's options by price, from `ends[s]` to `ends[s + 1]`. Block `setter`, if any, must set `common`.

    Returns the steps taken, and whether any option rests on a blocked bid.
    """
    volumes, listed = scratch[0], scratch[1]
    core, need, ceiling, target, curtail = duties
    n = steps = 0
    any_blocked = False
    for s in range(len(core)):
        first, last = book.start[s], book.start[s + 1]
        below = first_at_least(book.price, first, last, common)
        above = first_at_least(book.price, below, last, common + 1)
        useful = min(ceiling[s], target)
        if s == setter:
            ends[s + 1] = n = _list_setting(book, duties, s, below, above, options, n, scratch)
            steps += (above - below) * len(volumes)
            continue

        # Export-limited at the ceiling: all such options cover the same, so only the cheapest counts.
        full, cheapest, cheapest_price = max(ceiling[s], 1), NEVER, 0
        offset = book.divisible_before[first] + book.lumps_before[first]
        end = below
        while end > first and book.divisible_before[end] + book.lumps_before[end] - offset >= full:
            price = book.price[end - 1]
            level = first_at_least(book.price, first, end, price)
            found = _volumes(book, s, first if curtail else level, end, full, full, volumes)
            if found and price * volumes[0] <= cheapest:
                cheapest, cheapest_price = price * volumes[0], price
            end = level
        if cheapest < NEVER:
            options[COVER, n], options[PAYMENT, n], options[PRICE, n] = useful, cheapest, cheapest_price
            n += 1
        if book.largest[s] > 1 and book.divisible_before[above] + book.lumps_before[above] - offset > ceiling[s]:
            more = _list_blocked(book, duties, s, below, above, options, n, scratch)
            steps += book.largest[s] * (above - first)
            if more > n:
                n, any_blocked = more, True
                by_price = np.argsort(options[PRICE, ends[s] : n]) + ends[s]
                for row in range(3):
                    options[row, ends[s] : n] = options[row][by_price]

        for k in range(_volumes(book, s, first if curtail else below, above, need[s], useful, volumes)):
            n = _put(options, n, min(volumes[k], useful), volumes[k], common)

        # Import-limited: the last MW, or the last indivisible bid, starts from below the core share.
        for k in range(book.largest[s]):
            listed[k] = 0
        level = above
        for j in range(above, last if need[s] else above):
            if book.price[j] > book.price[level] and not curtail:
                level = j
            sure = first if curtail else level
            if book.divisible_before[sure] - book.divisible_before[first] >= core[s]:
                break
            step = book.lump[j]
            end = j if step else j + 1
            steps += 4 * step
            for k in range(_volumes(book, s, sure, end, need[s] - step, need[s] - min(step, 1), volumes)):
                volume = volumes[k] + step
                if volume - max(step, 1) < need[s] and not listed[volume - need[s]]:
                    listed[volume - need[s]] = 1
                    n = _put(options, n, min(volume, useful), volume, book.price[j])
        ends[s + 1] = n
    return steps + 4 * n, any_blocked


@compiled
def _list_blocked(
    book: _Book, duties: Duties, s: int, below: int, above: int, options: Ints, n: int, scratch: Ints
) -> int:
    """Add each volume under the ceiling at which a dearer indivisible bid would not fit, at its lowest price."""
    volumes, price_by_gap = scratch[0], scratch[1]
    first, ceiling = book.start[s], duties.ceiling[s]
    offset = book.divisible_before[first] + book.lumps_before[first]
    price_by_gap[: book.largest[s]] = -1
    blocker, end, seen = 1, below, above
    while end > first and book.divisible_before[end] + book.lumps_before[end] - offset > ceiling - book.largest[s]:
        for j in range(end, seen):
            blocker = max(blocker, book.lump[j])
        level = first_at_least(book.price, first, end, book.price[end - 1])
        least = max(1, duties.need[s], ceiling - blocker + 1)
        if least < ceiling:
            for k in range(_volumes(book, s, first if duties.curtail else level, end, least, ceiling - 1, volumes)):
                if volumes[k] < ceiling:
                    price_by_gap[ceiling - volumes[k]] = book.price[level]
        seen, end = end, level
    for gap in range(1, blocker):
        if price_by_gap[gap] >= 0:
            n = _put(options, n, min(ceiling - gap, duties.target), ceiling - gap, price_by_gap[gap])
    return n


@compiled
def _list_setting(
    book: _Book, duties: Duties, s: int, below: int, above: int, options: Ints, n: int, scratch: Ints
) -> int:
    """Add the coupled options that accept a bid at the cross-border price. They lie from `below` to `above`."""
    volumes, listed = scratch[0], scratch[1]
    need, useful = duties.need[s], min(duties.ceiling[s], duties.target)
    sure, least_past = book.start[s] if duties.curtail else below, NEVER
    listed[: useful - need] = 0
    for j in range(below, above):  # j is the last bid accepted, and `step` is the least that it can be awarded
        step = max(book.lump[j], 1)
        spare = book.divisible_before[j + 1] - book.divisible_before[j] - step + book.lump[j]
        for k in range(_volumes(book, s, sure, j, need - step, useful - step, volumes, spare)):
            volume = volumes[k] + step
            if volume < useful:
                listed[volume - need] = 1
            else:
                least_past = min(least_past, volume)
    for volume in range(need, useful):
        if listed[volume - need]:
            n = _put(options, n, volume, volume, book.price[below])
    return n if least_past == NEVER else _put(options, n, useful, least_past, book.price[below])


@compiled
def next_blocker(book: _Book, ceiling: Ints, common: int) -> int:
    """The next price above `common` of an indivisible bid that a block's ceiling could block at a price below it."""
    nearest = NEVER
    for s in range(len(ceiling)):
        first, last = book.start[s], book.start[s + 1]
        below = first_at_least(book.price, first, last, common)
        supply = book.divisible_before[below] - book.divisible_before[first]
        supply += book.lumps_before[below] - book.lumps_before[first]
        for j in range(below, last if supply + book.largest[s] > ceiling[s] else below):
            if book.lump[j] > max(1, ceiling[s] - supply) and book.price[j] > common:
                nearest = min(nearest, book.price[j])
                break
    return nearest


@compiled
def bids_at(book: _Book, s: int, price: int) -> bool:
    at = first_at_least(book.price, book.start[s], book.start[s + 1], price)
    return at < book.start[s + 1] and book.price[at] == price
