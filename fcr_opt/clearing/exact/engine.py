"""The exact engine that needs no solver."""

from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.exact import knapsack, merit_order, price_search
from fcr_opt.clearing.rules.registry import narrowing_rules
from fcr_opt.errors import InputError, RuleViolation
from fcr_opt.limits import MAX_PRICE_CENTS
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.options import option


class Quote(NamedTuple):
    payment: int
    cost: int  # at bid prices


def obstacle(auction: Auction, design: Design) -> str | None:
    """What keeps this engine from clearing the auction exactly; None if nothing does."""
    if unsupported := narrowing_rules(auction, design):
        return str(unsupported[0])
    if design.ranks_cost_above_payment and is_lumpy(auction, design):
        return "the least cost as objective, with indivisible bids or a block that can take nothing"
    return None


def is_lumpy(auction: Auction, design: Design) -> bool:
    """Merit order may not clear it: it has indivisible bids, or a block that can take nothing."""
    return FastEngine(auction, design).lumpy


def _mode(design: Design) -> int:
    if not design.pay.sets_prices:
        return knapsack.CURTAIL | knapsack.COST_FIRST | knapsack.AS_BID
    return (knapsack.CURTAIL if design.may_curtail else 0) | (knapsack.COST_FIRST if design.objective == "cost" else 0)


class FastEngine:
    """One auction's book, sorted once. `block` is each bid's block, and `order` sorts the bids by price."""

    __slots__ = ("_mode", "_tie_rank", "auction", "block", "design", "lumpy", "order")

    def __init__(self, auction: Auction, design: Design) -> None:
        bids, blocks = auction.bids, auction.blocks
        self.auction, self.design = auction, design
        self._tie_rank = design.tie_ranks(bids)
        self._mode = _mode(design)
        book = blocks.of_zone, bids.zone, bids.price, bids.mw, bids.indivisible
        self.block, self.order, self.lumpy = merit_order.sort_keys(*book, blocks.ceiling, design.balances_exactly)
        self.order.sort()  # several times quicker than an argsort
        self.order &= merit_order.ROW

    def clear(self) -> Outcome:
        blocks = self.auction.blocks
        need, target = self._requirement(blocks.core, blocks.ceiling)
        _, common, prices = self._prices(blocks.core, need, blocks.ceiling, target)
        return self._outcome(need, target, common, prices)

    def settle(self, common: int, prices: Ints) -> Outcome:
        """The awards that the tie order picks at prices which another engine found optimal. Caps are not heeded."""
        blocks = self.auction.blocks
        need, target = self._requirement(blocks.core, blocks.ceiling)
        if self._mode & knapsack.AS_BID:
            common, prices = self._dearest_of_use(blocks.core, need, blocks.ceiling, target)
        return self._outcome(need, target, common, prices)

    def quote(self, core: Ints, ceiling: Ints) -> Quote:
        """What the auction would come to with other limits."""
        need, target = self._requirement(core, ceiling)
        payment, common, prices = self._prices(core, need, ceiling, target)
        cost = int(self._awards(need, ceiling, target, common, prices).dot(self.auction.bids.price))
        hours = self.auction.reserve.paid_hours
        return Quote(hours * (cost if self._mode & knapsack.AS_BID else payment), hours * cost)

    def _requirement(self, core: Ints, ceiling: Ints) -> tuple[Ints, int]:
        return merit_order.requirement(self.block, self.auction.bids.mw, self.auction.blocks.demand, core, ceiling)

    def _prices(self, core: Ints, need: Ints, ceiling: Ints, target: int) -> tuple[int, int, Ints]:
        if self._mode & knapsack.AS_BID:
            return 0, *self._dearest_of_use(core, need, ceiling, target)
        bids = self.auction.bids
        book = self.order, self.block, bids.price, bids.mw
        if not self.lumpy:
            return merit_order.lowest_prices(*book, need, ceiling, target)
        curtail = bool(self._mode & knapsack.CURTAIL)
        found = price_search.cheapest_prices(*book, bids.indivisible, core, need, ceiling, target, curtail)
        if found[0] == price_search.TOO_LARGE:
            raise self._too_large()
        return found

    def _dearest_of_use(self, core: Ints, need: Ints, ceiling: Ints, target: int) -> tuple[int, Ints]:
        """Under pay-as-bid, prices above which no bid is accepted: merit order's on the divisible bids alone.

        Each is the most that one more MW in its block could save, and indivisible bids only lower that.
        """
        bids = self.auction.bids
        divisible = bids.mw * ~bids.indivisible if self.lumpy else bids.mw
        own_need, own_target = merit_order.requirement(self.block, divisible, self.auction.blocks.demand, core, ceiling)
        if own_target < target or (own_need < need).any():
            return MAX_PRICE_CENTS, np.full(len(need), MAX_PRICE_CENTS)
        return merit_order.lowest_prices(self.order, self.block, bids.price, divisible, need, ceiling, target)[1:]

    def _outcome(self, need: Ints, target: int, common: int, prices: Ints) -> Outcome:
        awards = self._awards(need, self.auction.blocks.ceiling, target, common, prices)
        if self._mode & knapsack.AS_BID:
            return Outcome.of_awards(self.auction, self.design, awards)
        return Outcome(self.auction, self.design, common, prices, awards)

    def _awards(self, need: Ints, ceiling: Ints, target: int, common: int, prices: Ints) -> Ints:
        bids = self.auction.bids
        book = self.block, bids.price, bids.mw
        rest = self._tie_rank, self.auction.blocks.demand, need, ceiling, target, common, prices
        if not self.lumpy:
            return merit_order.award_divisible(*book, *rest)
        status, awards = knapsack.award_indivisible(self.order, *book, bids.indivisible, *rest, self._mode, -1)
        if status == knapsack.SETTLED:
            return awards
        tried = [(status, awards)]
        if status == knapsack.NO_SETTER:
            setters = np.flatnonzero((bids.price == common) & (prices[self.block] == common) & (bids.mw > 0)).tolist()
            tried = [
                knapsack.award_indivisible(self.order, *book, bids.indivisible, *rest, self._mode, setter)
                for setter in setters
            ]
        if any(status == knapsack.TOO_LARGE for status, _ in tried):
            raise self._too_large()
        if not (settled := [awards for status, awards in tried if status == knapsack.SETTLED]):
            raise RuleViolation(f"auction {self.auction.name!r}: no awards obey the rules at the prices found")
        return min(settled, key=lambda awards: self._score(awards, prices))

    def _score(self, awards: Ints, prices: Ints) -> list[int]:
        """The awards' place in the tie order, as the knapsack scores it."""
        money = [awards.dot(prices[self.block]), awards.dot(self.auction.bids.price)]
        exchange = np.abs(np.bincount(self.block, awards, len(prices)) - self.auction.blocks.demand).sum()
        first = money[::-1] if self._mode & knapsack.COST_FIRST else money
        return [*first, awards.sum(), awards.dot(self._tie_rank), exchange, *-awards]

    def _too_large(self) -> InputError:
        return InputError(
            f"auction {self.auction.name!r}: too many MW are indivisible or tied at the marginal price to "
            f"clear it exactly; use {option('rules', 'paper')}, or fewer and smaller such bids"
        )
