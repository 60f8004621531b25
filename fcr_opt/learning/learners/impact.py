"""How far one MW moves the price, estimated from price and allocation alone."""

import math

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.learning.paths import Ints, Table
from fcr_opt.learning.protocol import Feedback, Setting

_WINDOW = 0.3  # in log price: how near an own bid another price must be to count
_DOUBT = 3.0  # imagined auctions at the own prices that no own bid set
_POOLING = 3.0  # imagined price-setting events that tie each unit's own slope to the common one
_DISCOUNT = 0.997  # an auction counts half after 230 rounds
_MAX_MARKUP = 0.5  # as a share of price plus offset


class PriceImpact:
    """Models the thresholds as a straight line that falls by `slope` * (price + offset) per MW.

    The steeper the line, the more often it meets one of the bidder's own prices instead of passing
    between two. So the slope is the number of auctions in which an own bid set the price, over the
    density of the other prices around the own bids. The offset, half the typical price so far, keeps the
    line from going flat at 0. The estimate starts at 0: a price taker.
    """

    def __init__(self, setting: Setting) -> None:
        self.costs, self.cap = setting.costs, setting.cap
        self.slope = 0.0
        self.offset = self._least_offset = float(setting.grid[1] - setting.grid[0])
        self._rounds = self._log_prices = 0.0
        self._set, self._density = np.zeros((2, setting.units))

    def choose(self) -> Ints:
        """The best bid against such lines at any level: each unit adds what it costs the ones before."""
        self.bid = _marked_up(self.costs, self.slope, self.offset, self.cap)
        return self.bid

    def observe(self, feedback: Feedback) -> None:
        self.enter(self.bid, feedback.sold, feedback.price)

    def enter(self, bid: Ints, sold: int, price: int) -> None:
        self._rounds = _DISCOUNT * self._rounds + 1
        self._log_prices = _DISCOUNT * self._log_prices + math.log(price + 2)
        self.offset = max(self._least_offset, 0.5 * math.exp(self._log_prices / self._rounds))
        self.slope = _count(self._set, self._density, bid, sold, price, self.offset)

    def thresholds(self, bid: Ints, sold: int, price: int) -> Ints:
        """The line through the outcome just observed. It gives that outcome for that bid.

        It is steeper where a unit set the price that has done so more often than the slope explains.
        """
        slope = self.slope
        if sold and price == bid[sold - 1]:
            earlier = self._set[sold - 1] - 1
            slope *= max(1.0, (earlier + _POOLING) / (self._density[sold - 1] * slope + _POOLING))
        return _line(bid, sold, price, slope * (price + self.offset), self.cap)


@compiled
def _marked_up(costs: Ints, slope: float, offset: float, cap: int) -> Ints:
    """Solves bid = cost + (k + 1/2) * slope * (bid + offset) for the unit with k before it."""
    bid = np.empty_like(costs)
    for k in range(len(costs)):
        share = min((k + 0.5) * slope, _MAX_MARKUP)
        bid[k] = min(cap, int((costs[k] + share * offset) / (1 - share)))
    return bid


@compiled
def _count(sets: Table, density: Table, bid: Ints, sold: int, price: int, offset: float) -> float:
    """Enter an auction, by a triangular kernel in log price unless an own bid set it. Returns the slope."""
    setter = sold - 1 if sold > 0 and price == bid[sold - 1] else -1
    events = exposure = 0.0
    for k in range(len(bid)):
        sets[k] = _DISCOUNT * sets[k] + (k == setter)
        density[k] *= _DISCOUNT
        if setter < 0:
            distance = abs(math.log((price + offset) / (bid[k] + offset)))
            density[k] += max(0.0, 1.0 - distance / _WINDOW) / _WINDOW
        events += sets[k]
        exposure += density[k] + _DOUBT / _WINDOW
    return events / exposure


@compiled
def _line(bid: Ints, sold: int, price: int, fall: float, cap: int) -> Ints:
    units = len(bid)
    at_price = sold - 0.5 if sold > 0 and price == bid[sold - 1] else float(sold)
    line = np.empty(units + 1, dtype=np.int64)
    for k in range(units + 1):
        line[k] = max(0, min(cap, int(price + fall * (at_price - k) + 0.5)))
        if sold <= k and sold < units:
            line[k] = min(line[k], bid[sold] - 1)
    return line
