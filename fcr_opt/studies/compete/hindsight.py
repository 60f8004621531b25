"""The best fixed bid against the rivals' actual bids, from counts of thresholds instead of a record of every round."""

import numpy as np

from fcr_opt.market.auction import Ints
from fcr_opt.reduction.rivals import price_of, reach_of
from fcr_opt.studies.compete.rounds import Auctioneer

_BITS = 32  # a mark, plus 1, fits in these; the number of its MW goes above them
_WAITING = 256  # rounds that are counted at once


class Hindsight:
    """How often each MW met each mark. That is all that a fixed bid's profit depends on."""

    def __init__(self, auctioneer: Auctioneer) -> None:
        self.auctioneer = auctioneer
        self._offsets = (np.arange(len(auctioneer.costs) + len(auctioneer.players)) << _BITS) + 1
        self._waiting: list[Ints] = []
        self._codes = self._counts = np.zeros(0, np.int64)

    def add(self, marks: Ints) -> None:
        self._waiting.append(marks)
        if len(self._waiting) == _WAITING:
            self._count()

    def _count(self) -> None:
        if self._waiting:
            codes, counts = np.unique(np.array(self._waiting) + self._offsets, return_counts=True)
            self._codes, places = np.unique(np.concatenate([self._codes, codes]), return_inverse=True)
            self._counts = np.bincount(places, np.concatenate([self._counts, counts])).astype(np.int64)
            self._waiting = []

    def best(self) -> tuple[Ints, Ints]:
        """Each player's best fixed bid among all cent prices up to the cap, end to end, and its profit."""
        self._count()
        auctioneer = self.auctioneer
        edges = np.searchsorted(self._codes >> _BITS, np.arange(len(self._offsets) + 1))[1:-1]
        met = list(zip(np.split((self._codes & (2**_BITS - 1)) - 1, edges), np.split(self._counts, edges), strict=True))
        found = [
            _best_bid(
                met[auctioneer.starts[i] + i : auctioneer.starts[i + 1] + i + 1],
                player.setting.costs,
                auctioneer.price_cap,
                not auctioneer.design.pay.sets_prices,
            )
            for i, player in enumerate(auctioneer.players)
        ]
        return np.concatenate([bid for bid, _ in found]), np.array([profit for _, profit in found])


def _best_bid(met: list[tuple[Ints, Ints]], costs: Ints, cap: int, as_bid: bool) -> tuple[Ints, int]:
    """`met` has the rising marks and their counts for each MW, and for one more.

    MW k bid at q earns its margin in the rounds that reach q. Under marginal pricing it also lifts the k MW before it
    from their own price to q, or to its threshold if that is lower. Between two reaches a higher bid never earns
    less, so only those are tried, last MW first.
    """
    reaches = np.minimum(reach_of(np.concatenate([marks for marks, _ in met])), cap)
    prices = np.unique(np.concatenate([reaches[reaches >= costs[0]], costs]))
    ahead, offers = np.zeros(len(prices), np.int64), []
    for k, (marks, counts) in reversed(list(enumerate(met))):
        rounds, paid = (np.concatenate([[0], np.cumsum(each)]) for each in (counts, counts * price_of(marks)))
        first = np.searchsorted(price_of(marks), prices)
        before = 0 if as_bid else k  # the MW that this one lifts
        lifted = before * (paid[first] + (rounds[-1] - rounds[first]) * prices)
        if k == len(costs):
            ahead = before * paid[-1] - lifted
            continue
        selling = rounds[-1] - rounds[np.searchsorted(reach_of(marks), prices)]
        now = np.where(prices < costs[k], -(2**62), selling * (prices - costs[k]) + lifted + ahead)
        most = np.maximum.accumulate(now[::-1])[::-1]
        offers.append(np.packbits(now == most))
        ahead = most - lifted
    column, columns = 0, []
    for offer in reversed(offers):
        column += int(np.unpackbits(offer)[column:].argmax())
        columns.append(column)
    return prices[columns], int(ahead[0])
