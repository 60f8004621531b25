"""The most that a provider gains by offering fewer MW at unchanged prices, with its bids taken as its costs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.analysis.market_power import covers_as_much, offering
from fcr_opt.market.auction import Auction, Ints
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.studies.whatif.scenarios import Scenario

_EFFORT, _OVERHEAD = 400_000, 20  # a full search clears at most _EFFORT / (bids + _OVERHEAD) offers
_SOLVER_COST = 50  # and so many times fewer where a design may need a solver


class Withholding(NamedTuple):
    gain: int = 0  # cents
    mw: int = 0  # accepted MW that are given up
    outcome: Outcome | None = None  # of the best offer, if any gains
    estimated: bool = False  # an estimated bid was accepted in one of the clearings tried
    lower_bound: bool = False  # there were too many offers to try them all


def in_merit_order(auction: Auction, design: Design) -> bool:
    """Whether the cheapest bids are taken first, within the limits, so that less supply never lowers a price."""
    lumpy = design.keeps_bids_whole and (design.skippable(auction.bids).any() or not auction.blocks.ceiling.all())
    return not (lumpy or design.is_constrained)


def best_withholding(outcome: Outcome, provider: str, scenario: Scenario) -> Withholding:
    """Over every smaller offer: any part of each divisible bid, and each indivisible one whole or not at all.

    An offer that leaves the market short does not count: those MW are pivotal, and sell at any price.
    """
    if not outcome.design.pay.sets_prices:  # a sale earns its own bid, whatever the supply
        return Withholding()
    search = _Search(outcome, provider, scenario)
    auction, design, own = search.usual.auction, outcome.design, search.own
    homes = auction.blocks.of_zone[auction.bids.zone[own]]
    blocks = [own[homes == block] for block in np.unique(homes)]
    for rows in blocks:
        search.cut_dearest_first(rows)

    most = _EFFORT // (len(auction.bids) + _OVERHEAD)
    if design.is_constrained or design.minimises_cost:
        most //= _SOLVER_COST
    sizes = auction.bids.mw
    if not in_merit_order(auction, design):
        if math.prod(len(search.sizes_of(row)) for row in own) <= most:
            return search.try_all(own, product(*map(search.sizes_of, own)))
    elif len(blocks) <= 1:
        return search.best
    elif math.prod(2 * int(sizes[rows].sum()) + 1 for rows in blocks) <= most:
        choices = product(*(_undominated(sizes[rows]) for rows in blocks))
        return search.try_all(np.concatenate(blocks), map(np.concatenate, choices))
    search.improve(most)
    return search.best._replace(lower_bound=True)


def _undominated(sizes: Ints) -> Iterator[Ints]:
    """In merit order, a block's best offer is its cheapest MW, perhaps with its dearest MW to set the price."""
    for mw in range(int(sizes.sum()) + 1):
        cheapest = np.diff(np.minimum(sizes.cumsum(), mw), prepend=0)
        yield cheapest
        if mw < sizes.sum():
            yield cheapest + (np.arange(len(sizes)) == len(sizes) - 1)


class _Search:
    """The best offer so far. An offer is the MW of every row, and `own` has the provider's rows, cheapest first."""

    def __init__(self, outcome: Outcome, provider: str, scenario: Scenario) -> None:
        self._scenario = scenario
        self.usual = self._losing_ties(outcome, provider)
        self._bids = bids = self.usual.auction.bids
        self._whole = outcome.design.whole_bids(bids)
        own = np.flatnonzero((bids.provider == provider) & (bids.mw > 0))
        self.own = own[np.lexsort((bids.mw[own], ~self._whole[own], bids.price[own]))]
        self.best, self._best_offer = Withholding(estimated=bool(self.usual.estimated_mw)), bids.mw
        self._usual_profit = self._profit(self.usual)
        self._covers = {bids.mw[self.own].tobytes(): True}  # by offer tried

    def _losing_ties(self, outcome: Outcome, provider: str) -> Outcome:
        """The same auction, with the ties that the rules leave to the order of the rows going to the rivals."""
        auction, design, bids = outcome.auction, outcome.design, outcome.auction.bids
        if design.constraints is None:
            names = bids.technology.astype(str), bids.provider.astype(str)
            order = np.lexsort((*names, bids.mw, bids.indivisible, bids.price, bids.zone, bids.provider == provider))
            auction = auction.with_bids(bids[order])
        else:  # a modeller's rule may name rows
            self._scenario = replace(self._scenario, design=replace(design, ties_against=provider))
        return self._scenario.outcome_of(auction) or outcome

    def _profit(self, outcome: Outcome) -> int:
        costs = outcome.hours * outcome.awards[self.own] @ self._bids.price[self.own]
        return int(outcome.revenues[self.own].sum() - costs)

    def sizes_of(self, row: int) -> range:
        mw = int(self._bids.mw[row])
        return range(0, mw + 1, mw if self._whole[row] else 1)

    def try_offer(self, offer: Ints) -> bool:
        """Keep it if it gains more, or as much with fewer MW given up. Returns whether it covers the demand."""
        key = offer[self.own].tobytes()
        if key not in self._covers:
            after = self._scenario.outcome_of(offering(self.usual.auction, offer))
            self._covers[key] = after is not None and covers_as_much(after, self.usual)
            if after is not None and self._covers[key]:
                estimated = self.best.estimated or bool(after.estimated_mw)
                gain = self._profit(after) - self._usual_profit
                given_up = int(np.maximum(0, self.usual.awards - offer).sum())
                if (gain, -given_up) > (self.best.gain, -self.best.mw):
                    self.best, self._best_offer = Withholding(gain, given_up, after), offer
                self.best = self.best._replace(estimated=estimated)
        return self._covers[key]

    def try_all(self, rows: Ints, choices: Iterator[Sequence[int] | Ints]) -> Withholding:
        for sizes in choices:
            self.try_offer(_with(self._bids.mw, rows, sizes))
        return self.best

    def cut_dearest_first(self, rows: Ints) -> None:
        """One block's accepted MW alone, and then ever fewer. The last MW that the market needs becomes the dearest.

        For a provider in one block of a market in merit order, no other offer gains more.
        """
        offer = _with(self._bids.mw, rows, self.usual.awards[rows])
        self.try_offer(offer)
        for row in rows[::-1]:
            while offer[row]:
                offer = _with(offer, row, 0 if self._whole[row] else offer[row] - 1)
                if not self.try_offer(offer):
                    dearest = rows[-1]
                    self.try_offer(_with(offer, dearest, self.sizes_of(dearest).step + offer[dearest]))
                    return

    def improve(self, most: int) -> None:
        """Change one bid of the best offer at a time, while that gains and at most `most` more offers are cleared."""
        most, start = most + len(self._covers), None
        while start is not self._best_offer:
            start = self._best_offer
            for row in self.own:
                now, sizes = int(self._best_offer[row]), self.sizes_of(row)
                for mw in (0, now - 1, now + 1, sizes[-1]):
                    if mw in sizes and len(self._covers) < most:
                        self.try_offer(_with(self._best_offer, row, mw))


def _with(offer: Ints, rows: Ints | int, sizes: Sequence[int] | Ints | int) -> Ints:
    changed = offer.copy()
    changed[rows] = sizes
    return changed
