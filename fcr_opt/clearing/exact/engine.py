"""The exact engine that needs no solver."""

from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.exact import knapsack, merit_order, price_search
from fcr_opt.errors import InputError, RuleViolation
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.options import option


class Quote(NamedTuple):
    payment: int
    cost: int  # at bid prices


class FastEngine:
    """One auction's book, sorted once. `block` is each bid's block, and `order` sorts the bids by price."""

    __slots__ = ("_tie_rank", "auction", "block", "design", "lumpy", "order")

    def __init__(self, auction: Auction, design: Design) -> None:
        bids, blocks = auction.bids, auction.blocks
        self.auction, self.design = auction, design
        self.block = blocks.of_zone[bids.zone]
        self._tie_rank = design.tie_ranks(bids)
        # The rule sets differ only where a bid is indivisible or a block can take nothing at all.
        self.lumpy = not design.balances_exactly and bool(
            np.count_nonzero(bids.indivisible) or np.count_nonzero(blocks.ceiling) < len(blocks)
        )
        key = (bids.price << 32) + bids.mw * bids.indivisible if self.lumpy else bids.price
        self.order = key.argsort()

    def clear(self) -> Outcome:
        blocks = self.auction.blocks
        need, target = self._requirement(blocks.core, blocks.ceiling)
        _, common, prices = self._prices(blocks.core, need, blocks.ceiling, target)
        return self._outcome(need, target, common, prices)

    def settle(self, common: int, prices: Ints) -> Outcome:
        """The awards that the tie order picks at prices which another engine found optimal."""
        return self._outcome(*self._requirement(self.auction.blocks.core, self.auction.blocks.ceiling), common, prices)

    def quote(self, core: Ints, ceiling: Ints) -> Quote:
        """What the auction would come to with other limits."""
        need, target = self._requirement(core, ceiling)
        payment, common, prices = self._prices(core, need, ceiling, target)
        return Quote(payment, int(self._awards(need, ceiling, target, common, prices).dot(self.auction.bids.price)))

    def _requirement(self, core: Ints, ceiling: Ints) -> tuple[Ints, int]:
        return merit_order.requirement(self.block, self.auction.bids.mw, self.auction.blocks.demand, core, ceiling)

    def _prices(self, core: Ints, need: Ints, ceiling: Ints, target: int) -> tuple[int, int, Ints]:
        bids = self.auction.bids
        book = self.order, self.block, bids.price, bids.mw
        if not self.lumpy:
            return merit_order.lowest_prices(*book, need, ceiling, target)
        found = price_search.cheapest_prices(*book, bids.indivisible, core, need, ceiling, target)
        if found[0] == price_search.TOO_LARGE:
            raise self._too_large()
        return found

    def _outcome(self, need: Ints, target: int, common: int, prices: Ints) -> Outcome:
        awards = self._awards(need, self.auction.blocks.ceiling, target, common, prices)
        return Outcome(self.auction, self.design, common, prices, awards)

    def _awards(self, need: Ints, ceiling: Ints, target: int, common: int, prices: Ints) -> Ints:
        bids = self.auction.bids
        book = self.block, bids.price, bids.mw
        rest = self._tie_rank, self.auction.blocks.demand, need, ceiling, target, common, prices
        if not self.lumpy:
            return merit_order.award_divisible(*book, *rest)
        status, awards = knapsack.award_indivisible(self.order, *book, bids.indivisible, *rest)
        if status == knapsack.TOO_LARGE:
            raise self._too_large()
        if status == knapsack.INFEASIBLE:
            raise RuleViolation(f"auction {self.auction.name!r}: no awards obey the rules at the prices found")
        return awards

    def _too_large(self) -> InputError:
        return InputError(
            f"auction {self.auction.name!r}: too many MW are indivisible or tied at the marginal price to "
            f"clear it exactly; use {option('rules', 'paper')}, or fewer and smaller such bids"
        )
