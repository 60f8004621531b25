"""What could change a clearing: the rejected bids that a published book lacks, and one more MW of a limit."""

from dataclasses import replace

import numpy as np

from fcr_opt.clearing.engines import clear_auction
from fcr_opt.clearing.exact.engine import FastEngine
from fcr_opt.clearing.exact.merit_order import lowest_prices, requirement
from fcr_opt.clearing.settings import MILP
from fcr_opt.compiled import compiled
from fcr_opt.errors import Infeasible
from fcr_opt.market.auction import Bids, Flags, Ints
from fcr_opt.market.outcome import Outcome

UNKNOWN = np.iinfo(np.int64).min
_IMPORT, _EXPORT = 0, 1


def needs_tail(outcome: Outcome, tail: Bids, formulation: str = "compact") -> bool:
    """Whether supply beyond the book could change a result that caps or constraints shaped, by clearing again.

    The hidden bids belong to no provider and no technology, so only a cap on a zone or on all bids holds them back.
    """
    if not len(tail):
        return False
    auction, blocks = outcome.auction, outcome.auction.blocks
    enough = replace(tail, mw=np.minimum(tail.mw, blocks.ceiling[blocks.of_zone[tail.zone]]))
    solver = replace(MILP, formulation=formulation)
    try:
        other = clear_auction(auction.with_bids(auction.bids + enough), outcome.design, solver, False)
    except Infeasible:  # the book falls short, and the caps forbid making that up
        return True
    before, after = (
        (o.payment, o.cost_at_bid_prices, o.block_prices.tolist(), o.block_shortfall) for o in (outcome, other)
    )
    return before != after


class Sensitivity:
    """`tail` is the most supply that may hide behind the engine's book, at the lowest prices that it can have.

    It serves every design that the fast engine clears: between divisible bids, all of them accept the merit order.
    """

    def __init__(self, engine: FastEngine, tail: Bids) -> None:
        bids, blocks = engine.auction.bids, engine.auction.blocks
        self._engine = engine
        self._book = engine.order, engine.block, bids.price, bids.mw, blocks.demand
        self._tail = blocks.of_zone[tail.zone], tail.price, tail.mw

    def lower_prices(self, core: Ints, ceiling: Ints) -> Ints | None:
        """If the result at these limits needs MW beyond the book, the lowest that the blocks' prices can be."""
        if not len(self._tail[0]):
            return None
        matters, prices = _prices_with_tail(*self._book, core, ceiling, *self._tail)
        return prices if matters else None

    def worth_of_limits(self, common: int, prices: Ints, cost: int, payment: int) -> Ints:
        """By block, what one more MW of import and of export limit saves at bid prices, and then in payment.

        The arguments are the engine's result. A worth that depends on the tail is UNKNOWN.
        """
        engine, auction = self._engine, self._engine.auction
        core, ceiling = auction.blocks.core.copy(), auction.blocks.ceiling.copy()
        worth = np.zeros((len(prices), 4), np.int64)
        if engine.design.may_curtail or engine.design.minimises_cost:  # the shortcut rests on the plain rule 3
            found = [(s, side, True) for s in range(len(core)) for side in (_IMPORT, _EXPORT) if side or core[s]]
        else:
            whole = auction.bids.indivisible
            found = _limits_to_try(*self._book, core, ceiling, whole, engine.lumpy, common, prices).tolist()
        for s, side, binds in found:
            limit, step = (core, -1) if side == _IMPORT else (ceiling, 1)
            limit[s] += step
            if binds and self.lower_prices(core, ceiling) is not None:
                worth[s, side] = worth[s, side + 2] = UNKNOWN
            else:
                quote = engine.quote(core, ceiling)
                worth[s, side], worth[s, side + 2] = cost - quote.cost, payment - quote.payment
            limit[s] -= step
        return worth


@compiled
def _prices_with_tail(
    order: Ints, block: Ints, price: Ints, mw: Ints, demand: Ints, core: Ints, ceiling: Ints,
    tail_block: Ints, tail_price: Ints, tail_mw: Ints,
) -> tuple[bool, Ints]:  # fmt: skip
    """Whether the tail changes the result, and the blocks' prices with it.

    With the tail and without it every bid is divisible, since only then does more supply move prices one way.
    """
    need, target = requirement(block, mw, demand, core, ceiling)
    payment, _, prices = lowest_prices(order, block, price, mw, need, ceiling, target)
    short = target < demand.sum()
    within_reach = False
    for t in range(len(tail_price)):
        within_reach |= short or tail_price[t] < prices[tail_block[t]]
    if not within_reach:
        return False, prices
    block, price, mw = (
        np.concatenate((block, tail_block)),
        np.concatenate((price, tail_price)),
        np.concatenate((mw, tail_mw)),
    )
    need, covered = requirement(block, mw, demand, core, ceiling)
    least, _, lowest = lowest_prices(price.argsort(), block, price, mw, need, ceiling, covered)
    matters = least != payment or covered != target
    for s in range(len(prices)):
        matters |= lowest[s] != prices[s]
    return matters, lowest


@compiled
def _limits_to_try(
    order: Ints, block: Ints, price: Ints, mw: Ints, demand: Ints, core: Ints, ceiling: Ints,
    indivisible: Flags, lumpy: bool, common: int, prices: Ints,
) -> Ints:  # fmt: skip
    """A row for each limit that may have a worth: its block, its side, and whether it binds.

    Between divisible bids only a binding limit has a worth. Indivisible ones can make any limit matter that an
    admissible outcome could touch. A core share is out of reach if it is met by `sure` MW: divisible bids
    below the cross-border price that would be needed even if each indivisible bid overshot a core share.
    """
    need, target = requirement(block, mw, demand, core, ceiling)
    lumps = 0
    for i in range(len(mw)):
        lumps += mw[i] * indivisible[i]
    lowest = lowest_prices(order, block, price, mw, need, ceiling, target - lumps)[1]
    offered, sure = np.zeros(len(core), np.int64), np.zeros(len(core), np.int64)
    for i in range(len(mw)):
        offered[block[i]] += mw[i]
        if price[i] < lowest and not indivisible[i]:
            sure[block[i]] += mw[i]
    short = target < demand.sum()
    rows, count = np.zeros((2 * len(core), 3), np.int64), 0
    for s in range(len(core)):
        binds = (
            prices[s] > common or offered[s] < core[s],
            prices[s] < common or (short and offered[s] > ceiling[s]),
        )
        within_reach = sure[s] < core[s], offered[s] >= ceiling[s]
        for side in (_IMPORT, _EXPORT):
            if binds[side] or (lumpy and within_reach[side]):
                rows[count, 0], rows[count, 1], rows[count, 2] = s, side, binds[side]
                count += 1
    return rows[:count]
