"""The thresholds of several bidders in one book, each against all other bids, with ties as the book decides them.

A threshold is the price of the bid that one more own MW would displace. Whether a bid at exactly that price sells
depends on the tie order, so each comes as a *mark*: twice the price, plus 1 if the tie is won. Against a rival at
30.00 the mark is 6001 if the tie is won, and the MW sells up to 30.00. It is 6000 if the tie is lost, and the MW sells
up to 29.99. Marks order as prices do. All bids are taken to be divisible.
"""

import numpy as np

from fcr_opt.clearing.exact.merit_order import requirement
from fcr_opt.compiled import compiled
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import Design
from fcr_opt.reduction.uniform import NEVER


def reach_of(marks: Ints) -> Ints:
    """The highest price at which each MW sells; NEVER if there is none."""
    return (marks - 1) >> 1


def price_of(marks: Ints) -> Ints:
    """The price of the displaced bid, which is paid while this MW is the first that does not sell."""
    return marks >> 1


def rival_marks(auction: Auction, design: Design, rows: Ints, units: Ints, price_cap: int) -> Ints:
    """For each bidder in turn, the marks of its MW and of one more.

    Bidder i has `units[i]` MW in one block, in the rows from `rows[i, 0]` up to but not including `rows[i, 1]`.
    A MW that sells at any price gets the price cap, or the dearest bid if that is higher.
    """
    bids, blocks = auction.bids, auction.blocks
    block, rank = blocks.of_zone[bids.zone], design.tie_ranks(bids)
    order = (2 * bids.price + rank).argsort(kind="stable")
    need, target = requirement(block, bids.mw, blocks.demand, blocks.core, blocks.ceiling)
    book = order, block, bids.price, bids.mw, rank
    return _marks(*book, blocks.demand, need, blocks.ceiling, target, rows, units, price_cap)


@compiled
def _queues(
    order: Ints, block: Ints, price: Ints, mw: Ints, rank: Ints, demand: Ints, need: Ints, ceiling: Ints, spare: int
) -> tuple[Ints, Ints, Ints, Ints]:
    """The row of every MW that could matter, in the order in which it would be bought.

    `queue[starts[s]:starts[s + 1]]` is block s, up to `spare` MW past its ceiling. `pool` has all blocks' MW between
    core share and ceiling. At one price and rank, those within their block's demand come before those that are
    `exported`, because ties go to the least exchange.
    """
    count = len(demand)
    seen, starts = np.zeros(count, np.int64), np.zeros(count + 1, np.int64)
    before = np.zeros(len(mw), np.int64)
    for i in order:
        before[i] = seen[block[i]]
        seen[block[i]] += mw[i]
    for s in range(count):
        starts[s + 1] = starts[s] + min(seen[s], ceiling[s] + spare)
    queue = np.empty(starts[count], np.int64)
    for i in order:
        first = starts[block[i]] + before[i]
        for place in range(first, min(first + mw[i], starts[block[i] + 1])):
            queue[place] = i

    pool, exported = np.empty(len(queue), np.int64), np.empty(len(queue), np.int64)
    size = low = 0
    while low < len(order):
        high = low + 1
        while high < len(order) and price[order[high]] == price[order[low]] and rank[order[high]] == rank[order[low]]:
            high += 1
        for abroad in range(2):
            for i in order[low:high]:
                s = block[i]
                least, most = (demand[s], ceiling[s]) if abroad else (need[s], demand[s])
                for _ in range(max(before[i], least), min(before[i] + mw[i], most)):
                    pool[size], exported[size] = i, abroad
                    size += 1
        low = high
    return queue, starts, pool[:size], exported[:size]


@compiled
def _marks(
    order: Ints, block: Ints, price: Ints, mw: Ints, rank: Ints, demand: Ints, need: Ints, ceiling: Ints, target: int,
    rows: Ints, units: Ints, price_cap: int,
) -> Ints:  # fmt: skip
    """Without the bidder, its block buys `room` MW from the rivals at home and from the foreign MW that it can stand
    in for. The bidder's m-th MW displaces the m-th dearest of those, and sells at any price where they are too few.
    """
    queue, starts, pool, exported = _queues(order, block, price, mw, rank, demand, need, ceiling, units.max())
    pivotal = 2 * max(price_cap, price[order[-1]]) + 1
    marks = np.empty(units.sum() + len(units), np.int64)
    near, far = np.empty(len(queue), np.int64), np.empty(len(pool), np.int64)
    at = 0
    for bidder in range(len(units)):
        own, end = rows[bidder, 0], rows[bidder, 1]
        home = block[own]
        open_demand = target - need.sum() + need[home]
        room = min(ceiling[home], open_demand)
        nears = fars = 0
        for i in queue[starts[home] : starts[home + 1]]:
            if not own <= i < end:
                near[nears] = 2 * price[i] + (rank[own] < rank[i] or (rank[own] == rank[i] and own < i))
                nears += 1
        place = open_demand  # the place in the home block that competes with the next foreign MW
        for j in range(len(pool)):
            i = pool[j]
            if place <= need[home]:
                break
            if block[i] != home:
                if place <= room:
                    lead = 2 * (rank[i] - rank[own]) + exported[j] - (place > demand[home])
                    far[fars] = 2 * price[i] + (lead > 0 or (lead == 0 and own < i))
                    fars += 1
                place -= 1

        for m in range(units[bidder] + 1):
            marks[at + m] = pivotal if m < room else NEVER
        a = b = 0
        for m in range(room - 1, max(-1, room - 1 - nears - fars), -1):
            if b == fars or (a < nears and near[a] <= far[b]):
                mark, a = near[a], a + 1
            else:
                mark, b = far[b], b + 1
            if m <= units[bidder]:
                marks[at + m] = mark
        at += units[bidder] + 1
    return marks
