"""What bids earn against thresholds, and the two benchmarks that hindsight gives. Money is in cents."""

import numpy as np

from fcr_opt.compiled import compiled
from fcr_opt.learning.paths import Ints


@compiled
def settle(bid: Ints, thresholds: Ints) -> tuple[int, int]:
    """MW sold and the price. This is the uniform auction, compiled for the inner loop of a run."""
    sold = 0
    while sold < len(bid) and bid[sold] <= thresholds[sold]:
        sold += 1
    return sold, max(bid[sold - 1] if sold else 0, thresholds[sold])


@compiled
def earned(bid: Ints, thresholds: Ints, costs: Ints) -> int:
    """One bid's profit in one auction."""
    sold, price = settle(bid, thresholds)
    total = sold * price
    for k in range(sold):
        total -= costs[k]
    return total


def settle_all(bids: Ints, history: Ints) -> tuple[Ints, Ints]:
    """`settle` for a bid and thresholds in each row."""
    sold, rows = (bids <= history[:, :-1]).sum(axis=1), np.arange(len(bids))
    return sold, np.maximum(np.where(sold > 0, bids[rows, sold - 1], 0), history[rows, sold])


def profits(sold: Ints, price: Ints, costs: Ints) -> Ints:
    """The profit of each outcome."""
    return sold * price - np.concatenate([[0], np.cumsum(costs)])[sold]


def clairvoyant(history: Ints, costs: Ints) -> Ints:
    """The most that any bid earns in each auction: the best k units, all bid at the k-th threshold."""
    selling = history[:, :-1] * np.arange(1, len(costs) + 1) - np.cumsum(costs)
    return selling.max(axis=1, initial=0)


def best_fixed_bid(history: Ints, costs: Ints) -> Ints:
    """The bid that earns most over a history of thresholds, among all cent prices.

    Between two thresholds a higher bid never earns less, so the thresholds and the costs are the only
    prices to try. No optimum needs a bid below cost; of the rest, the lowest on those prices is taken.
    This is `paths.best_path` in exact integers, one row at a time, so that a long history fits in memory.
    """
    units = len(costs)
    grid = np.unique(np.concatenate([history[history >= 0], costs]))
    offers = []
    ahead = np.zeros(len(grid), dtype=np.int64)
    for k in range(units, -1, -1):
        ordered = np.sort(history[:, k])
        first = np.searchsorted(ordered, grid)
        reaching = len(ordered) - first  # auctions whose threshold is at each price or above
        lifted = k * (np.concatenate([[0], np.cumsum(ordered)])[first] + reaching * grid)  # k * sum(min(θ, q))
        if k == units:
            ahead = lifted[-1] - lifted
            continue
        now = lifted + reaching * (grid - costs[k]) + ahead
        now[grid < costs[k]] = np.iinfo(np.int64).min
        best = np.maximum.accumulate(now[::-1])[::-1]
        offers.append(np.packbits(now == best))
        ahead = best - lifted
    bid = np.empty(units, dtype=np.int64)
    column = 0
    for k, offer in enumerate(reversed(offers)):
        column += int(np.unpackbits(offer)[column:].argmax())
        bid[k] = grid[column]
    return bid
