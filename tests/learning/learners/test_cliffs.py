"""`bob-plus` and bandit `auto` where a few MW less fetch a far higher price, and where that only seems so."""

import numpy as np
import pytest

from fcr_opt.learning.grids import geometric_grid
from fcr_opt.learning.learners.explorer import Explorer
from fcr_opt.learning.learners.lead import Lead
from fcr_opt.learning.lineup import Learning, line_up
from fcr_opt.learning.paths import GAP, UNIT, weights
from fcr_opt.learning.payoff import best_fixed_bid, profits, settle_all
from fcr_opt.learning.play import play
from fcr_opt.learning.protocol import Setting
from fcr_opt.studies.simulation.run import simulate
from tests.learning import oracles

both = pytest.mark.parametrize("name", ["bob-plus", "auto"])
COSTS = np.linspace(1000, 2500, 10).astype(np.int64)
REAL = Setting(COSTS, geometric_grid(COSTS, 40, None, 9_999_999))


def earned(name, setting, history):
    run = play(line_up(name, Learning(feedback="bandit"))[0], setting, history, np.random.default_rng(1))
    return profits(run.sold, run.price, setting.costs).sum()


def share_of_regret(name, setting, history):
    bids = np.tile(best_fixed_bid(history, setting.costs), (len(history), 1))
    best = profits(*settle_all(bids, history), setting.costs).sum()
    return (best - earned(name, setting, history)) / (best - earned("truthful", setting, history))


@pytest.mark.slow
@both
@pytest.mark.parametrize("options", [{}, {"units": 7, "step": 0.05}, {"costs": "0.2,0.3,0.45"}])
@pytest.mark.parametrize("environment", ["cliff", "late-cliff"])
def test_the_simulated_cliffs_are_found(name, environment, options):
    table = simulate(
        [name, "truthful"], environment=environment, feedback="bandit", rounds=3000, runs=1, **options
    ).table
    assert table["regret"][0] < table["regret"][1] / 3


@both
def test_a_late_cliff_is_found_in_noisy_prices_on_a_real_grid(name):
    curves = np.where((np.arange(4000)[:, None] >= 1500) & (np.arange(11) < 7), 9000, 3500)
    history = (curves * np.random.default_rng(0).lognormal(0, 0.1, (4000, 1))).astype(np.int64)
    assert share_of_regret(name, REAL, history) < 1 / 3


@both
def test_a_second_cliff_is_found_while_the_first_pays(name):
    history = np.array([[60, 60, 60, 60, 30]] * 1500 + [[200, 200, 60, 60, 30]] * 3500)
    assert share_of_regret(name, Setting(np.full(4, 20), np.arange(0, 201, 20), 200), history) < 1 / 3


@both
@pytest.mark.parametrize("seed", range(3))
def test_rising_prices_do_not_pass_for_a_cliff(name, seed):
    levels = np.geomspace(2000, 12_000, 1500) * np.random.default_rng(seed).lognormal(0, 0.2, 1500)
    history = np.repeat(levels.astype(np.int64)[:, None], 11, axis=1)
    assert earned(name, REAL, history) > 0.99 * earned("truthful", REAL, history)


def test_a_lead_needs_a_lifted_price_and_ends_when_the_cautious_bid_earns_as_much():
    lead = Lead()
    lead.observe_cautious(100)
    lead.observe_explored(180, lifted=False)
    assert not lead.rely()
    lead.observe_explored(180, lifted=True)
    assert lead.total == 80 and [lead.rely() for _ in range(6)] == [True] * 4 + [False, True]
    lead.observe_cautious(180)
    assert not lead.rely()


def test_the_explorer_counts_only_what_the_result_of_a_bid_reveals():
    """Of two curves that give a bid the same result, it cannot matter which one is heard."""
    rng, compared = np.random.default_rng(0), 0
    for _ in range(1500):
        grid, costs, thresholds = oracles.small_case(rng)
        bid, other = np.sort(rng.integers(0, grid[-1] + 1, len(costs))), oracles.random_thresholds(rng, len(costs))
        if min(*thresholds, *other) < 0 or oracles.auction(bid, other) != oracles.auction(bid, thresholds):
            continue
        first, second = (Explorer(Setting(costs, grid), rng) for _ in range(2))
        first.observe(bid, thresholds, "explored")
        second.observe(bid, other, "explored")
        assert np.array_equal(first.reached, second.reached)
        true, seen = weights(thresholds, grid, costs) * first.plays, first.amount * first.reached
        assert seen[UNIT] == pytest.approx(true[UNIT]) and seen[GAP] == pytest.approx(true[GAP])
        compared += 1
    assert compared > 100
