"""One round: the providers' bids join the rest of the market in an order drawn by lot, and the auction is cleared."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fcr_opt.clearing.solve import solve
from fcr_opt.compiled import compiled
from fcr_opt.learning.lineup import Entrant
from fcr_opt.learning.protocol import Setting
from fcr_opt.market.auction import Auction, Bids, Ints
from fcr_opt.market.design import Design
from fcr_opt.market.outcome import Outcome
from fcr_opt.reduction.rivals import rival_marks


@dataclass(frozen=True, eq=False)
class Player:
    """A provider's MW in one block, which one learner bids."""

    provider: str
    zones: tuple[str, ...]
    setting: Setting
    entrant: Entrant


class Round(NamedTuple):
    """A cleared round. Arrays run over the players, and money is in cents."""

    outcome: Outcome
    rows: Ints  # where each player's bids start and end in the book
    sold: Ints
    price: Ints  # of its block
    profit: Ints
    cost: int  # of all awards: the providers' at their costs, and the rest at its bid prices


class Auctioneer:
    """The players under one design. Their bids are one array: player i has `starts[i]` up to `starts[i + 1]`."""

    def __init__(self, players: Sequence[Player], design: Design) -> None:
        self.players, self.design, self.price_cap = players, design, players[0].setting.cap
        self.units = np.array([player.setting.units for player in players])
        self.starts = np.concatenate([[0], self.units.cumsum()])
        self.costs = np.concatenate([player.setting.costs for player in players])
        self._names = np.array([player.provider for player in players], dtype=object)
        self._homes: dict[tuple, Ints] = {}

    def draw(self, rest: Auction, rng: np.random.Generator) -> Ints:
        """An order of the rest's bids and the players, which decides the ties that the rules leave to the row."""
        return rng.permutation(len(rest.bids) + len(self.players))

    def clear(self, rest: Auction, bids: Ints, lots: Ints | None = None) -> Round:
        """Without `lots`, the players come after the rest."""
        if (homes := self._homes.get(rest.zones)) is None:
            homes = self._homes[rest.zones] = np.array([rest.zone_index(each.zones[0]) for each in self.players])
        others = rest.bids
        if lots is None:
            lots = np.arange(len(others) + len(homes))
        book, rows = _book(lots, others.zone, others.price, others.mw, bids, self.starts, homes)
        zone, price, mw, owner = book
        whole = np.concatenate([others.indivisible, np.zeros(len(homes), np.bool_)])[owner]
        names = np.concatenate([others.provider, self._names])[owner]
        outcome = solve(replace(rest, bids=Bids(zone, price, mw, whole, names)), self.design)
        paid = self.design.pay.paid(price, outcome.zone_prices[zone])
        sold, profit, cost = _sales(outcome.awards, price, rows, paid, self.costs, self.starts)
        return Round(outcome, rows, sold, outcome.zone_prices[homes], profit, cost)

    def marks(self, played: Round) -> Ints:
        """Each player's thresholds in that round, as `rival_marks` gives them."""
        return rival_marks(played.outcome.auction, self.design, played.rows, self.units, self.price_cap)

    def by_thresholds(self, bids: Ints, marks: Ints) -> Ints:
        """Each player's profit according to its thresholds."""
        return _by_thresholds(bids, marks, self.costs, self.starts, not self.design.pay.sets_prices)


@compiled
def _book(lots: Ints, zone: Ints, price: Ints, mw: Ints, bids: Ints, starts: Ints, homes: Ints) -> tuple[Ints, Ints]:
    """The columns zone, price, MW and owner, and each player's rows. Its MW at one price are one bid."""
    book = np.empty((4, len(price) + len(bids)), np.int64)
    rows = np.empty((len(homes), 2), np.int64)
    size = 0
    for owner in lots:
        if owner < len(price):
            book[0, size], book[1, size], book[2, size], book[3, size] = zone[owner], price[owner], mw[owner], owner
            size += 1
            continue
        player = owner - len(price)
        rows[player, 0] = size
        for k in range(starts[player], starts[player + 1]):
            if k == starts[player] or bids[k] != bids[k - 1]:
                book[0, size], book[1, size], book[2, size], book[3, size] = homes[player], bids[k], 0, owner
                size += 1
            book[2, size - 1] += 1
        rows[player, 1] = size
    return book[:, :size], rows


@compiled
def _sales(awards: Ints, price: Ints, rows: Ints, paid: Ints, costs: Ints, starts: Ints) -> tuple[Ints, Ints, int]:
    sold, profit = np.zeros(len(rows), np.int64), np.zeros(len(rows), np.int64)
    cost = 0
    for i in range(len(awards)):
        cost += awards[i] * price[i]
    for player in range(len(rows)):
        for i in range(rows[player, 0], rows[player, 1]):
            sold[player] += awards[i]
            profit[player] += awards[i] * paid[i]
            cost -= awards[i] * price[i]
        for k in range(starts[player], starts[player] + sold[player]):
            profit[player] -= costs[k]
            cost += costs[k]
    return sold, profit, cost


@compiled
def _by_thresholds(bids: Ints, marks: Ints, costs: Ints, starts: Ints, as_bid: bool) -> Ints:
    profit = np.zeros(len(starts) - 1, np.int64)
    for player in range(len(profit)):
        first = k = starts[player]
        while k < starts[player + 1] and 2 * bids[k] < marks[k + player]:
            profit[player] += (bids[k] if as_bid else 0) - costs[k]
            k += 1
        if k > first and not as_bid:
            profit[player] += (k - first) * max(bids[k - 1], marks[k + player] >> 1)
    return profit
