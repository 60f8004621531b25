"""What bids earn against thresholds, and the two benchmarks that hindsight gives. Money is in cents."""

from typing import NamedTuple

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.learning import paths
from fcr_opt.learning.paths import GAP, Ints, Table
from fcr_opt.limits import MAX_PRICE_CENTS

ABSENT = MAX_PRICE_CENTS + 1
"""In a table of bids or costs with a row for each auction, the price of a MW that is not there. It never sells."""


@compiled
def settle(bid: Ints, thresholds: Ints) -> tuple[int, int]:
    """MW sold and the price. This is the uniform auction, compiled for the inner loop of a run."""
    sold = 0
    while sold < len(bid) and bid[sold] <= thresholds[sold]:
        sold += 1
    return sold, max(bid[sold - 1] if sold else 0, thresholds[sold])


@compiled
def _earned(bid: Ints, thresholds: Ints, costs: Ints, one_price: bool) -> int:
    sold, price = settle(bid, thresholds)
    total = 0
    for k in range(sold):
        total += (price if one_price else bid[k]) - costs[k]
    return total


def earned(bid: Ints, thresholds: Ints, costs: Ints) -> int:
    """One bid's profit in one auction, under marginal pricing."""
    return _earned(bid, thresholds, costs, True)


class Pay(NamedTuple):
    """All that a pricing changes for a learner. The thresholds decide what sells under either.

    Paid as bid, a path's gap edges are worth nothing: a bid of (30, 50) with costs of 20, against thresholds of
    (60, 40, 40), sells one MW and earns 10, where marginal pricing pays it 40 and it earns 20.
    """

    one_price: bool  # all MW sold are paid the same, so withholding one may lift what the others get

    def earned(self, bid: Ints, thresholds: Ints, costs: Ints) -> int:
        return _earned(bid, thresholds, costs, self.one_price)

    def revenues(self, bids: Ints, sold: Ints, price: Ints) -> Ints:
        """For a bid and its outcome in each row."""
        return sold * price if self.one_price else sum_of_first(sold, bids)

    def add_weights(self, total: Table, thresholds: Ints, grid: Ints, costs: Ints, factor: float) -> None:
        paths.add_weights(total, thresholds, grid, costs, factor)
        self._paid(total)

    def weights(self, thresholds: Ints, grid: Ints, costs: Ints) -> Table:
        return self._paid(paths.weights(thresholds, grid, costs))

    def largest_weights(self, grid: Ints, costs: Ints) -> Table:
        """Those of an auction in which every bid on the grid sells."""
        return self.weights(np.full(len(costs) + 1, grid[-1]), grid, costs)

    def reconstruct(self, columns: Ints, sold: int, price: int, grid: Ints, costs: Ints) -> Table:
        return self._paid(paths.reconstruct(columns, sold, price, grid, costs))

    def _paid(self, weights: Table) -> Table:
        if not self.one_price:
            weights[GAP] = 0.0
        return weights


PAY = {"marginal": Pay(one_price=True), "pay-as-bid": Pay(one_price=False)}


def settle_all(bids: Ints, history: Ints) -> tuple[Ints, Ints]:
    """`settle` for a bid and thresholds in each row."""
    sold, rows = (bids <= history[:, :-1]).sum(axis=1), np.arange(len(bids))
    return sold, np.maximum(np.where(sold > 0, bids[rows, sold - 1], 0), history[rows, sold])


def profits(sold: Ints, price: Ints, costs: Ints) -> Ints:
    """The profit of each outcome. The costs are one curve, or a row for each outcome."""
    return sold * price - sum_of_first(sold, costs)


def sum_of_first(sold: Ints, amounts: Ints) -> Ints:
    """For each outcome, over its MW sold. The amounts are one for each MW, or a row of such for each outcome."""
    return (amounts * (np.arange(amounts.shape[-1]) < sold[:, None])).sum(axis=1)


def clairvoyant(history: Ints, costs: Ints) -> Ints:
    """The most that any bid earns in each auction: the best k units, all bid at the k-th threshold.

    That holds under either pricing, since a bid's prices must not fall.
    """
    selling = history[:, :-1] * np.arange(1, costs.shape[-1] + 1) - np.cumsum(costs, axis=-1)
    return selling.max(axis=1, initial=0)


def best_fixed_bid(history: Ints, costs: Ints, one_price: bool = True) -> Ints:
    """The bid that earns most over a history of thresholds, among all cent prices.

    Between two thresholds a higher bid never earns less, so the thresholds and the costs are the only
    prices to try. No optimum needs a bid below cost; of the rest, the lowest on those prices is taken.
    """
    prices = np.unique(np.concatenate([history[history >= 0], costs]))
    return _best_on(prices, costs, history, np.broadcast_to(costs, (len(history), len(costs))), ABSENT, one_price)


def best_fixed_markup(history: Ints, costs: Ints, cap: int, one_price: bool = True) -> Ints:
    """The amount for each MW that earns most when added to its cost in every auction. `costs` has a row for each.

    No mark-up is negative, and no auction's bid may fall: a mark-up may lie below the one before by at most the
    least step between the two costs. With costs that never change, this is the best fixed bid less the costs.
    A bid above the cap is submitted at the cap.
    """
    steps = np.where(costs[:, 1:] < ABSENT, np.diff(costs, axis=1), ABSENT).min(axis=0, initial=ABSENT)
    base = np.concatenate([[0], np.cumsum(np.where(steps < ABSENT, steps, 0))])  # base + mark-up must not fall
    room = history[:, :-1] - costs
    grid = np.unique(np.concatenate([(room + base)[room >= 0], base]))
    return _best_on(grid, base, history, costs, cap, one_price) - base


def _best_on(grid: Ints, base: Ints, history: Ints, costs: Ints, cap: int, one_price: bool) -> Ints:
    """The lowest rising values of the grid that earn most, if each unit's mark-up is its value less its `base`.

    Up to a constant, a bid's profit is a sum over its units k = 1, 2, ... of
    k * (min(θ_k, b_k) - min(θ_k+1, b_k)), plus θ_k - c_k if b_k <= θ_k. Paid as bid, the first part is
    min(θ_k, b_k). Each term rises with b_k until that passes a threshold, so only mark-ups that meet a threshold need
    trying. Each unit's best values are kept as bits, so that a long history fits in memory.
    """
    offers, ahead = [], np.zeros(len(grid), dtype=np.int64)
    for k in reversed(range(len(base))):
        markup, rows = grid - base[k], costs[:, k] < ABSENT
        own, following = (history[rows, column] - costs[rows, k] for column in (k, k + 1))
        clipped = _split(own, markup)[0]
        now = ahead + ((k + 1) * (clipped - _split(following, markup)[0]) if one_price else clipped)
        now += _split(own[history[rows, k] < cap], markup)[1]
        now[markup < 0] = np.iinfo(np.int64).min
        ahead = np.maximum.accumulate(now[::-1])[::-1]
        offers.append(np.packbits(now == ahead))
    columns = [0]
    for offer in reversed(offers):
        columns.append(columns[-1] + int(np.unpackbits(offer)[columns[-1] :].argmax()))
    return grid[columns[1:]]


def _split(values: Ints, grid: Ints) -> tuple[Ints, Ints]:
    """For each q of the grid: the sum of min(value, q), and the sum of the values that reach q."""
    ordered = np.sort(values)
    first = np.searchsorted(ordered, grid)
    below = np.concatenate([[0], np.cumsum(ordered)])[first]
    return below + (len(ordered) - first) * grid, ordered.sum() - below
