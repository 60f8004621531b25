import itertools

import numpy as np
import pytest

from fcr_opt.learning import paths
from tests.learning import oracles


def cases(count=300):
    rng = np.random.default_rng(1)
    for _ in range(count):
        grid, costs, thresholds = oracles.small_case(rng)
        yield rng, grid, costs, thresholds, oracles.all_columns(len(costs), len(grid))


def random_mixture(rng, bids, prices):
    shares = rng.dirichlet(np.ones(len(bids)))
    return sum(share * oracles.edges(columns, prices) for share, columns in zip(shares, bids, strict=True))


def exact_sampling_law(marginals):
    """Every bid that `sample` can return and its probability, from the draws at which it can change."""
    cuts = np.unique(np.append(np.cumsum(marginals[paths.UNIT], axis=1), [0, 1]).clip(0, 1))
    return [(paths.sample(marginals, (a + b) / 2), b - a) for a, b in itertools.pairwise(cuts)]


def test_a_bid_and_its_path_correspond():
    for _, grid, _, _, bids in cases(40):
        for columns in bids:
            h = paths.indicator(columns, len(grid))
            assert np.array_equal(h, oracles.edges(columns, len(grid)))
            assert np.array_equal(h[paths.UNIT, :-1].argmax(axis=1), columns)


def test_weights_give_the_utility_and_feedback_gives_the_played_weights():
    for _, grid, costs, thresholds, bids in cases():
        w = paths.weights(thresholds, grid, costs)
        for columns in bids:
            played = oracles.edges(columns, len(grid)) * w
            assert played.sum() == oracles.utility(grid[columns], thresholds, costs)
            seen = paths.reconstruct(columns, *oracles.auction(grid[columns], thresholds), grid, costs)
            assert np.array_equal(seen, played)


def test_a_threshold_tied_with_the_price_setting_bid_cannot_be_told_from_a_lower_one():
    """The example in docs/learning.md: the played weights must then be the same too."""
    grid, costs, columns = np.array([0, 50, 100]), np.array([0, 0]), np.array([1, 2])
    tied, lower = np.array([90, 50, 0]), np.array([90, 20, 0])
    assert oracles.auction(grid[columns], tied) == oracles.auction(grid[columns], lower) == (1, 50)
    h = paths.indicator(columns, 3)
    assert np.array_equal(h * paths.weights(tied, grid, costs), h * paths.weights(lower, grid, costs))


def test_best_path_is_the_lowest_of_the_best_allowed_bids():
    for rng, grid, costs, _, bids in cases():
        gain = rng.integers(-2, 3, (2, len(costs) + 1, len(grid))).astype(float)
        floor = bids[rng.integers(len(bids))] * rng.integers(2)
        values = {tuple(c): (oracles.edges(c, len(grid)) * gain).sum() for c in bids if (c >= floor).all()}
        columns, value = paths.best_path(gain, floor, 0.0)
        assert value == max(values.values())
        assert tuple(columns) == min(bid for bid in values if values[bid] == value)


def test_sampling_has_exactly_the_given_marginals():
    for rng, grid, _, _, bids in cases(60):
        marginals = random_mixture(rng, bids, len(grid))
        mean = sum(chance * oracles.edges(c, len(grid)) for c, chance in exact_sampling_law(marginals))
        assert mean == pytest.approx(marginals, abs=1e-12)


@pytest.mark.parametrize("draw", [0.0, 0.5, 1 - 2**-53])
def test_sampling_never_takes_an_edge_without_probability(draw):
    assert paths.sample(oracles.edges([1, 1, 3], 5), draw).tolist() == [1, 1, 3]


def test_the_estimator_is_unbiased_for_any_baseline():
    for rng, grid, costs, thresholds, bids in cases(60):
        marginals = random_mixture(rng, bids, len(grid))
        baseline = rng.normal(size=marginals.shape)
        mean = np.zeros_like(marginals)
        for columns, chance in exact_sampling_law(marginals):
            seen = paths.reconstruct(columns, *oracles.auction(grid[columns], thresholds), grid, costs)
            paths.add_estimate(mean, columns, seen, marginals, baseline, chance)
        truth = paths.weights(thresholds, grid, costs)
        truth[paths.GAP, -1, -1] = 0
        assert mean == pytest.approx(truth, abs=1e-8)


def test_push_flow_gives_the_marginals_of_the_walk():
    rng = np.random.default_rng(2)
    table = rng.uniform(0.1, 1, (2, 4, 3))
    table[paths.GAP, :-1, -1] = table[paths.UNIT, -1] = 0
    turns = table / table.sum(axis=0)
    walks = [oracles.edges(columns, 3) for columns in oracles.all_columns(3, 3)]
    paths.push_flow(table)
    assert table == pytest.approx(sum(turns[h > 0].prod() * h for h in walks))
