"""Lower bounds on the payment at each cross-border price.

The idea. Give each MW of cover a worth λ. Then the payment is at least λ times the target, plus for each block the
least of its payment less λ times its cover. That holds for any λ ≥ 0, and the best λ is found by halving. On the three
bids 8 MW at 10, an indivisible 3 MW at 60 and 2 MW at 85, for 10 MW: at 85 or more the bound is 850, so once the MILP
has found 660 at the price of 60, it is done.
"""

import heapq
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.milp.presolve.choices import Choice, books
from fcr_opt.limits import MAX_MW, MAX_PRICE_CENTS
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design

_MOST_HALVINGS = 12


class Candidate(NamedTuple):
    """A cross-border price. No outcome at it pays less than `bound`, which values a MW of cover at `worth`."""

    bound: int
    common: int
    worth: int
    choices: list[list[Choice]]  # by block; empty if the candidate stands for this price and all above it


def applies(design: Design) -> bool:
    """The proof needs the least payment as objective. It knows no rule that ties blocks together but the demand."""
    return not design.minimises_cost


class Presolve:
    def __init__(self, auction: Auction, design: Design) -> None:
        self.auction, self.design = auction, design
        self.books = books(auction, design)
        lacking = sum(core - book.need for core, book in zip(auction.blocks.core.tolist(), self.books, strict=True))
        self.target = min(auction.demand - lacking, sum(min(book.supply[-1], book.ceiling) for book in self.books))

    def candidates(self) -> Iterator[Candidate]:
        """Every cross-border price that could have an outcome, lowest bound first.

        A candidate without choices only says that all that is still to come has at least its bound.
        """
        prices = iter(self._prices_with_cover())
        waiting = [Candidate(0, next(prices), 0, [])]
        while waiting:
            yield (candidate := heapq.heappop(waiting))
            if candidate.choices:
                continue
            choices = [book.choices(candidate.common) for book in self.books]
            if sum(max(choice.cover for choice in own) for own in choices) >= self.target:
                bound, worth = self._bound(choices, candidate.common, MAX_PRICE_CENTS * MAX_MW)
                heapq.heappush(waiting, Candidate(max(bound, candidate.bound), candidate.common, worth, choices))
            if (common := next(prices, None)) is not None:
                choices = [book.choices(common, any_blocker=bool(book.lumps)) for book in self.books]
                bound, worth = self._bound(choices, common, common)
                heapq.heappush(waiting, Candidate(max(bound, candidate.bound), common, worth, []))

    def _prices_with_cover(self) -> list[int]:
        """From the lowest price at which the blocks might cover the target."""
        prices = np.unique(np.append(self.auction.bids.price[self.auction.bids.mw > 0], 0)).tolist()
        floors = [book.most_as_importer() for book in self.books]

        def covers(common: int) -> bool:
            offers = (book.supply[bisect_right(book.price, common)] for book in self.books)
            each = zip(offers, floors, self.books, strict=True)
            return sum(min(max(offer, floor), book.ceiling) for offer, floor, book in each) >= self.target

        return prices[bisect_left(prices, True, key=covers) :]

    def at_worth(self, choices: list[list[Choice]], worth: int) -> tuple[int, int, int]:
        """The bound, and its slopes in the worth to the left and to the right."""
        bound, left, right = worth * self.target, self.target, self.target
        for own in choices:
            scored = [(price * volume - worth * cover, cover) for price, volume, cover in own]
            least, fewest = min(scored)
            bound, left = bound + least, left - fewest
            right -= max(cover for score, cover in scored if score == least)
        return bound, left, right

    def _bound(self, choices: list[list[Choice]], first: int, most: int) -> tuple[int, int]:
        """The best bound found for a worth from 0 to `most`, and that worth. The bound is concave in it."""
        best, low, high, worth = (0, 0), 0, most, first
        for _ in range(_MOST_HALVINGS):
            bound, left, right = self.at_worth(choices, worth)
            best = (bound, worth) if worth == first else max(best, (bound, worth))
            if right > 0:
                low = worth + 1
            elif left < 0:
                high = worth - 1
            if left >= 0 >= right or low > high:
                break
            worth = min((low + high) // 2, 2 * low)
        return best
