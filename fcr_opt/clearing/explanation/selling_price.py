"""The highest price below its own at which a rejected bid would have sold, to the cent.

A sale is not monotone in the price: a cheap indivisible bid can be skipped where a dearer one is taken, since that
one may set a price or unblock another bid. The search rests on three facts. Let x be the bid's price.

1. Between two neighbouring prices of other bids, a sale is monotone. The rules only compare prices, so the same
   awards and setters are allowed for every x in there; that includes whether the bid is blocked. An outcome that
   rejects the bid has the same payment, prices and cost for every such x. In one that accepts it, none of these falls
   as x rises. So the best outcome accepts the bid up to some x and not beyond, and bisection finds that cent, which
   need not be any bid's price. One clearing at the bottom of a gap tells whether to look inside.
2. Below the lowest price that its block can have, the bid sets no price and is not blocked. All of that range is
   then one gap. Under pay-as-bid, or where plain merit order clears the book, the whole range is.
3. While x is above its block's price, the actual outcome stays allowed, so a sale must be at least as good. That
   bounds x from above: see `PriceWindow`.

The prices of other bids and the gaps between them are tried from the bound of 3 down to that of 2. Those
bounds know no borders, minimum volumes or groups, under which every price is tried.

On three bids. A block buys 10 MW from 8 MW at 10 and 2 MW at 66, for 660, and rejects an indivisible 3 MW at 85.
With that bid it would buy 11 MW for 11 x. At 60.00 that is 660 as well, and the lower price wins the tie, so the bid
sells up to 60.00.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np

from fcr_opt.clearing.exact.engine import is_lumpy
from fcr_opt.clearing.explanation.price_window import PriceWindow
from fcr_opt.clearing.rules.registry import narrowing_rules
from fcr_opt.market.auction import Auction
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.market.pricing import PAY_AS_BID

Clear = Callable[[Auction, Design], Outcome]
Sells = Callable[[int], bool]


class SellingPrices:
    """The search for the rejected bids of one outcome. `clear` clears the auction with one price changed."""

    def __init__(self, outcome: Outcome, clear: Clear) -> None:
        self.outcome, self._clear = outcome, clear
        auction, design = outcome.auction, outcome.design
        self._levels: list[int] = np.unique(np.append(auction.bids.price, 0)).tolist()
        by_merit_order = not (is_lumpy(auction, design) or narrowing_rules(auction, design))
        self._monotone = by_merit_order or not design.pay.sets_prices

    def sells_up_to(self, row: int) -> int | None:
        """In cents; None if the bid sells at no price below its own."""
        bids = self.outcome.auction.bids
        top, sells = int(bids.price[row]) - 1, cache(partial(self._sells, row))
        if top < 0 or not bids.mw[row]:
            return None
        if self._monotone:
            return self._last_sale(sells, top, guess=int(self.outcome.zone_prices[bids.zone[row]]))
        lowest = 0
        if self.outcome.design.borders is None and not self.outcome.design.has_bid_types(bids):
            top, lowest = min(top, self._upper_bound(row)), self._window.lowest(row)
        for level in reversed(self._levels[bisect_left(self._levels, lowest) : bisect_left(self._levels, top + 1)]):
            if level < top and sells(level + 1):
                return _last_in_gap(sells, level + 1, top)
            if sells(level):
                return level
            top = level - 1
        return self._last_sale(sells, top, guess=top)

    def _sells(self, row: int, price: int) -> bool:
        auction = self.outcome.auction
        prices = auction.bids.price.copy()
        prices[row] = price
        changed = auction.with_bids(replace(auction.bids, price=prices))
        return bool(self._clear(changed, self.outcome.design).awards[row])

    def _last_sale(self, sells: Sells, top: int, guess: int) -> int | None:
        """Where a sale is monotone up to `top`. The answer is mostly a bid's price or a cent less, and near `guess`."""
        if top < 0:
            return None
        levels = self._levels[: bisect_left(self._levels, top + 1)]
        last = _last_true(sells, levels, bisect_left(levels, min(guess, levels[-1])))
        if last < 0:
            return None
        return _last_in_gap(sells, levels[last], levels[last + 1] - 1 if last + 1 < len(levels) else top)

    @cached_property
    def _window(self) -> PriceWindow:
        return PriceWindow(self.outcome)

    @cached_property
    def _as_bid(self) -> "SellingPrices":
        design = replace(self.outcome.design, pricing=PAY_AS_BID.name)
        return SellingPrices(self._clear(self.outcome.auction, design), self._clear)

    def _upper_bound(self, row: int) -> int:
        """Fact 3. With the cost as objective, pay-as-bid gives the bound, since it allows every outcome that we do.

        Past the price at which it stops taking the bid, each further cent adds a cent per MW to the cost of a sale.
        """
        outcome, bids = self.outcome, self.outcome.auction.bids
        zone_price = int(outcome.zone_prices[bids.zone[row]])
        if not outcome.design.minimises_cost:
            return max(zone_price, self._window.highest(row))
        relaxed, whole = self._as_bid, outcome.design.whole_bids(bids)[row]
        if relaxed.outcome.awards[row]:
            return int(bids.price[row])
        last = relaxed.sells_up_to(row)
        room = (outcome.cost_at_bid_prices - relaxed.outcome.cost_at_bid_prices) // outcome.hours
        bound = (0 if last is None else last + 1) + room // (int(bids.mw[row]) if whole else 1)
        may_be_skipped = whole and zone_price >= outcome.cross_border_price  # so the outcome is allowed at any price
        return bound if may_be_skipped else max(zone_price, bound)


def _last_in_gap(sells: Sells, low: int, high: int) -> int:
    """The bid sells at `low`, and a sale is monotone from there to `high`."""
    if low == high or not sells(low + 1):
        return low
    if sells(high):
        return high
    return low + bisect_left(range(low + 1, high), True, key=lambda price: not sells(price))


def _last_true(sells: Sells, prices: Sequence[int], start: int) -> int:
    """The place of the last price that sells, or -1: strides that double from `start`, and then bisection."""
    low, high, stride, probe = -1, len(prices), 1, start
    while high - low > 1:
        if sells(prices[probe]):
            low, probe = probe, probe + stride
        else:
            high, probe = probe, probe - stride
        stride *= 2
        if not low < probe < high:
            probe = (low + high) // 2
    return low
