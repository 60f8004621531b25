"""What could change a clearing: the rejected bids that a published book lacks, and one more MW of a limit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.exact.engine import FastEngine
from fcr_opt.clearing.exact.merit_order import lowest_prices, requirement
from fcr_opt.clearing.settings import AUTO, SolverSettings
from fcr_opt.clearing.solve import needs_milp, solve
from fcr_opt.compiled import compiled
from fcr_opt.errors import Infeasible
from fcr_opt.market.auction import Auction, Bids, Flags, Ints
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome

UNKNOWN = np.iinfo(np.int64).min
_IMPORT, _EXPORT = 0, 1


class Cleared(NamedTuple):
    outcome: Outcome
    lowest: Ints | None  # as `Sensitivity.prices_with_tail`
    worth: Ints  # as `Sensitivity.worth_of_limits`
    by_milp: bool


def clear_together(
    problem: Sequence[Auction], design: Design, tails: Sequence[Bids], settings: SolverSettings
) -> list[Cleared]:
    """One auction, or those that links join. If hidden bids could change one of those, they could change all."""
    if len(problem) == 1:
        one = Sensitivity(problem[0], design, tails[0], settings)
        lowest = one.prices_with_tail()
        worth = one.worth_of_limits() if lowest is None else np.full((len(lowest), 4), UNKNOWN)
        return [Cleared(one.outcome, lowest, worth, one.by_milp)]
    outcomes = solve(problem, design, settings, diagnose=False)
    beyond = _tails_matter(outcomes, tails, settings)
    unknown = (np.full((len(auction.blocks), 4), UNKNOWN) for auction in problem)
    return [Cleared(o, none[:, 0] if beyond else None, none, True) for o, none in zip(outcomes, unknown, strict=True)]


def _tails_matter(outcomes: Sequence[Outcome], tails: Sequence[Bids], settings: SolverSettings) -> bool:
    """By clearing again. Hidden bids have no provider or technology, so caps on those do not hold them back."""
    if not any(map(len, tails)):
        return False
    longer = []
    for auction, tail in zip((outcome.auction for outcome in outcomes), tails, strict=True):
        ceiling = auction.blocks.ceiling[auction.blocks.of_zone[tail.zone]]
        longer.append(auction.with_bids(auction.bids + replace(tail, mw=np.minimum(tail.mw, ceiling))))
    try:
        others = solve(longer, outcomes[0].design, settings, diagnose=False)
    except Infeasible:  # the book falls short, and the caps forbid making that up
        return True
    before, after = (
        [(o.payment, o.cost_at_bid_prices, o.block_prices.tolist(), o.block_shortfall) for o in each]
        for each in (outcomes, others)
    )
    return before != after


class Sensitivity:
    """An auction, cleared. `tail` is the most supply that may hide behind its book, at the lowest possible prices.

    Without caps, borders, bid types or constraints, every design accepts the merit order between divisible bids.
    """

    def __init__(self, auction: Auction, design: Design, tail: Bids, settings: SolverSettings = AUTO) -> None:
        bids, blocks = auction.bids, auction.blocks
        self._hidden, self._settings = tail, settings
        self._engine = engine = FastEngine(auction, design)
        self._book = engine.order, engine.block, bids.price, bids.mw, blocks.demand
        self._tail = blocks.of_zone[tail.zone], tail.price, tail.mw
        # A cap that the book cannot reach may still hold back the bids behind it.
        self.by_milp = bool((len(tail) and design.is_constrained) or needs_milp(auction, design))
        self.outcome = solve(auction, design, settings, diagnose=False) if self.by_milp else engine.clear()

    def prices_with_tail(self) -> Ints | None:
        """None if the book suffices. Otherwise the lowest that the blocks' prices can be, or UNKNOWN."""
        blocks, design = self.outcome.auction.blocks, self.outcome.design
        if design.is_constrained or design.has_bid_types(self.outcome.auction.bids):
            matters = _tails_matter([self.outcome], [self._hidden], self._settings)
            return np.full(len(blocks), UNKNOWN) if matters else None
        lowest = self._lower_prices(blocks.core, blocks.ceiling)
        if lowest is not None and (self.by_milp or not design.pay.sets_prices):  # merit order's prices bound neither
            return np.full(len(blocks), UNKNOWN)
        return lowest

    def _lower_prices(self, core: Ints, ceiling: Ints) -> Ints | None:
        """If the result at these limits needs MW beyond the book, the lowest that the blocks' prices can be."""
        if not len(self._hidden):
            return None
        matters, prices = _prices_with_tail(*self._book, core, ceiling, *self._tail)
        return prices if matters else None

    def worth_of_limits(self) -> Ints:
        """By block, what one more MW of import and of export limit saves at bid prices, and then in payment.

        A worth is in the unit of prices. It is UNKNOWN if it depends on the tail, or would take a solver run.
        """
        engine, outcome, auction = self._engine, self.outcome, self.outcome.auction
        core, ceiling, prices = auction.blocks.core.copy(), auction.blocks.ceiling.copy(), outcome.block_prices
        if self.by_milp:
            return np.full((len(prices), 4), UNKNOWN)
        worth = np.zeros((len(prices), 4), np.int64)
        if engine.design.may_curtail or engine.design.minimises_cost:  # the shortcut rests on the plain rule 3
            found = [(s, side, True) for s in range(len(core)) for side in (_IMPORT, _EXPORT) if side or core[s]]
        else:
            whole, common = auction.bids.indivisible, outcome.cross_border_price
            found = _limits_to_try(*self._book, core, ceiling, whole, engine.lumpy, common, prices).tolist()
        if found:
            cost, payment = outcome.cost_at_bid_prices, outcome.payment
        for s, side, binds in found:
            limit, step = (core, -1) if side == _IMPORT else (ceiling, 1)
            limit[s] += step
            if binds and self._lower_prices(core, ceiling) is not None:
                worth[s, side] = worth[s, side + 2] = UNKNOWN
            else:
                quote = engine.quote(core, ceiling)
                worth[s, side], worth[s, side + 2] = cost - quote.cost, payment - quote.payment
            limit[s] -= step
        return worth if outcome.hours == 1 else np.where(worth == UNKNOWN, UNKNOWN, worth // outcome.hours)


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
