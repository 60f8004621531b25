import itertools

import numpy as np
import pytest

from fcr_opt.studies.simulation.environments import ENVIRONMENTS, Scenarios
from tests.learning import oracles

GRID, COSTS = np.arange(0, 101, 20), np.array([15, 40, 45])


def mean_utility(bid, world, regime):
    """By trying every curve, or every draw of the three opposing bids."""
    if isinstance(world, Scenarios):
        return regime @ [oracles.utility(bid, curve, COSTS) for curve in world.curves]
    return sum(
        regime[list(draw)].prod() * oracles.utility(bid, [*sorted(GRID[list(draw)])[::-1], 0], COSTS)
        for draw in itertools.product(np.flatnonzero(regime), repeat=3)
    )


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_expected_profits_and_the_best_bid_agree_with_enumeration(name):
    world = ENVIRONMENTS[name](GRID, COSTS, 12)
    bids = np.sort(np.random.default_rng(0).integers(0, 101, (12, 3)))  # mostly off the grid
    expected = [mean_utility(bid, world, world.regimes[r]) for bid, r in zip(bids, world.schedule, strict=True)]
    assert world.expected_profits(bids) == pytest.approx(expected)
    means = np.array([[mean_utility(GRID[c], world, r) for r in world.regimes] for c in oracles.all_columns(3, 6)])
    horizons = np.array([1, 5, 12])
    totals = means[:, world.schedule].cumsum(axis=1)[:, horizons - 1]
    best_bids, best = world.best_fixed(horizons)
    assert best == pytest.approx(totals.max(axis=0))
    assert world.expected_profits(np.tile(best_bids[-1], (12, 1))).sum() == pytest.approx(best[-1])


@pytest.mark.parametrize("name", ENVIRONMENTS)
def test_draws_have_the_expected_profits(name):
    world = ENVIRONMENTS[name](GRID, COSTS, 4000)
    bid = np.array([30, 60, 80])
    drawn = [oracles.utility(bid, row, COSTS) for row in world.draw(np.random.default_rng(0))]
    assert np.mean(drawn) == pytest.approx(world.expected_profits(np.tile(bid, (4000, 1))).mean(), abs=1.5)


@pytest.mark.parametrize(
    ("name", "units", "step", "curves"),
    [
        ("cliff", 4, 10, {(90, 90, 90, 50, 50), (60, 60, 50, 50, 50)}),
        ("cliff", 1, 10, {(90, 50), (60, 50)}),
        ("cliff", 6, 25, {(100, 100, 100, 100, 50, 50, 50), (50,) * 7}),
        ("late-cliff", 4, 10, {(50,) * 5, (100, 100, 100, 50, 50)}),
        ("price-taker", 2, 10, {(price,) * 3 for price in range(20, 81, 10)}),
    ],
)
def test_the_curves_follow_the_units_and_the_grid(name, units, step, curves):
    world = ENVIRONMENTS[name](np.arange(0, 101, step), np.full(units, 10), 200)
    assert set(map(tuple, world.draw(np.random.default_rng(0)))) == curves
