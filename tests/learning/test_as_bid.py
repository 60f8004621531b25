import itertools

import numpy as np
import pytest

from fcr_opt.learning.lineup import LEARNERS, Learning, line_up
from fcr_opt.learning.paths import indicator
from fcr_opt.learning.payoff import PAY, settle
from fcr_opt.learning.protocol import Feedback, Setting

AS_BID = PAY["pay-as-bid"]


def test_a_paths_weight_is_its_profit_and_bandit_feedback_reveals_it():
    rng, grid, costs = np.random.default_rng(0), np.array([0, 3, 4, 9]), np.array([1, 4, 5])
    for thresholds in -np.sort(-rng.integers(-1, 12, size=(40, 4))):
        weights = AS_BID.weights(thresholds, grid, costs)
        for columns in map(np.array, itertools.combinations_with_replacement(range(4), 3)):
            bid, h = grid[columns], indicator(columns, 4)
            profit = sum(b - c for b, c, theta in zip(bid, costs, thresholds, strict=False) if b <= theta)
            assert (h * weights).sum() == AS_BID.earned(bid, thresholds, costs) == profit
            assert (AS_BID.reconstruct(columns, *settle(bid, thresholds), grid, costs) == h * weights).all()


@pytest.mark.parametrize("name", [name for name in LEARNERS if name not in ("truthful", "bob-plus")])
def test_learners_raise_their_bids_to_a_price_that_marginal_pricing_would_give_them_anyway(name):
    (entrant,) = line_up(name, Learning())
    setting = Setting(np.array([10, 10]), np.arange(0, 101, 20), 100, pricing="pay-as-bid")
    learner, thresholds, profits = entrant.build(setting, np.random.default_rng(0)), np.full(3, 60), []
    for _ in range(1500):
        profits.append(AS_BID.earned(bid := learner.choose(), thresholds, setting.costs))
        learner.observe(Feedback(*settle(bid, thresholds), thresholds if entrant.feedback == "full" else None))
    assert np.mean(profits[-300:]) > 70  # of 100
