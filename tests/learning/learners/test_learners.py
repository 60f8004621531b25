import math
from functools import partial

import numpy as np
import pytest
from scipy.special import softmax

from fcr_opt.errors import InputError
from fcr_opt.learning.grids import geometric_grid
from fcr_opt.learning.learners.auto import Auto
from fcr_opt.learning.learners.bob import Bob, BobSettings
from fcr_opt.learning.learners.bob_plus import ALLOWANCE, BobPlus
from fcr_opt.learning.learners.exp3 import Exp3, exponential_marginals
from fcr_opt.learning.learners.impact import PriceImpact
from fcr_opt.learning.learners.leader import Leader, LeaderSettings
from fcr_opt.learning.lineup import LEARNERS, Learning, line_up
from fcr_opt.learning.payoff import profits
from fcr_opt.learning.play import play
from fcr_opt.learning.protocol import Feedback, Setting
from fcr_opt.studies.simulation.run import simulate
from tests.learning import oracles

COSTS = np.array([1000, 2000, 3000, 4000])
REAL = Setting(COSTS, geometric_grid(COSTS, 40, None, 9_999_999))
SMALL = Setting(np.array([2, 3]), np.arange(0, 13, 3), 12, "full")


class Draw:
    def __init__(self, value):
        self.random = lambda: value


def market(rounds, fall, seed=0, level=5000):
    """Thresholds that fall by a share of a noisy price level with each MW."""
    levels = level * np.random.default_rng(seed).lognormal(0, 0.5, (rounds, 1))
    return (levels * (1 - fall * np.arange(5))).astype(np.int64)


def run(name, history, setting=REAL, seed=0, **options):
    return play(line_up(name, Learning(**options))[0], setting, history, np.random.default_rng(seed))


def profit(name, history, **options):
    result = run(name, history, **options)
    return profits(result.sold, result.price, COSTS)


def test_one_exp3_update_by_hand():
    """One unit of cost 20, prices 0 and 100, so two bids and four edges; it bids 100 and does not sell."""
    learner = Exp3(Setting(np.array([20]), np.array([0, 100]), 100), Draw(0.9))
    assert learner.choose().tolist() == [100]
    learner.observe(Feedback(0, 60))
    # The bid 0 is credited its ceilings, 0 + 100. The bid 100 gets 80 + (0 - 80) / 0.5 = -80.
    rate = math.sqrt(2 * math.log(2) / (2 * 2 * 4))
    assert learner.mix()[0, 0, 0] == pytest.approx(1 / (1 + math.exp(-rate * 1.8)))


def test_one_bob_update_with_the_printed_estimator_by_hand():
    learner = Bob(Setting(np.array([20]), np.array([0, 100]), 100), Draw(0.1), BobSettings(shift="constant"))
    assert learner.choose().tolist() == [0]
    learner.observe(Feedback(1, 60))
    # Played: the unit at 0, worth -20, and the gap after it, worth 60. Each is (loss + 1) / 0.5 - 1.
    assert learner.loss[0, 0].tolist() == pytest.approx([1.4, -1])
    assert learner.loss[1, :, 0].tolist() == pytest.approx([-1, -0.2])


@pytest.mark.parametrize("rate", [0.7, 1e4])
def test_weight_pushing_equals_weights_on_every_bid(rate):
    loss = np.random.default_rng(0).normal(size=(2, 4, 5))
    paths = np.array([oracles.edges(columns, 5) for columns in oracles.all_columns(3, 5)])
    expected = np.tensordot(softmax(-rate * np.tensordot(paths, loss, 3)), paths, 1)
    assert exponential_marginals(loss, rate) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("discount", [1.0, 0.6])
def test_the_leader_bids_the_best_on_the_past(discount):
    rng = np.random.default_rng(0)
    leader, bids = Leader(SMALL, rng, LeaderSettings(discount=discount)), oracles.all_columns(2, 13)
    assert leader.choose().tolist() == [2, 3]
    scores = dict.fromkeys(map(tuple, bids), 0.0)
    for _ in range(25):
        thresholds = oracles.random_thresholds(rng, 2, 13)
        leader.observe(Feedback(0, 0, thresholds))
        scores = {b: discount * s + oracles.utility(b, thresholds, SMALL.costs) for b, s in scores.items()}
        assert scores[tuple(leader.choose())] == pytest.approx(max(scores.values()))


def test_the_guessed_thresholds_reproduce_every_outcome():
    rng = np.random.default_rng(0)
    impact = PriceImpact(SMALL)
    for _ in range(2000):
        bid = np.sort(rng.integers(0, 13, 2))
        outcome = oracles.auction(bid, oracles.random_thresholds(rng, 2, 13))
        impact.slope = rng.choice([0, 0.05, 2])
        line = impact.thresholds(bid, *outcome)
        assert oracles.auction(bid, line) == outcome and (np.diff(line) <= 0).all()


def test_the_slope_is_recovered_from_prices_and_allocations():
    impact = PriceImpact(REAL)
    falls = []
    for level in np.random.default_rng(0).uniform(500, 6000, 6000).astype(int):
        impact.enter(COSTS, *oracles.auction(COSTS, level - 100 * np.arange(5)))
        falls.append(impact.slope * (2500 + impact.offset))
    assert np.mean(falls[1000:]) == pytest.approx(100, rel=0.25)


@pytest.mark.parametrize("name", LEARNERS)
def test_a_seed_fixes_a_run_and_a_spike_does_no_harm(name):
    history = market(60, 0.02)
    history[[0, 30]] = 3_300_000
    history[40] = -1
    first, again, other = (run(name, history, seed=seed).bids for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    if name in ("bob", "bob-adaptive", "exp3", "hedge", "truthful", "leader"):
        assert np.array_equal(first, other) == (name in ("truthful", "leader"))
    history[[0, 30]] = 330_000
    if name in ("bob", "bob-adaptive", "exp3", "hedge"):  # above the grid, the height of a price teaches nothing
        assert np.array_equal(first, run(name, history, seed=1).bids)
    else:
        assert (first >= COSTS).all() and np.median(first[-10:, 0]) < 5000


@pytest.mark.parametrize("seed", range(5))
def test_bob_plus_loses_a_price_taker_no_more_than_its_allowance_and_one_round(seed):
    history = market(800, 0, seed, level=3000)
    plus, truthful = profit("bob-plus", history, seed=seed), profit("truthful", history)
    assert (plus < truthful).any()
    assert (np.cumsum(truthful - plus) <= ALLOWANCE * np.cumsum(plus) + truthful.max()).all()


def test_bob_plus_finds_market_power_that_bidding_at_cost_never_shows():
    history = np.tile([20_000, 20_000, 20_000, 20_000, 5000], (1000, 1))
    assert profit("truthful", history)[-1] == 10_000
    assert profit("bob-plus", history)[-100:].mean() > 60_000  # of at most 70,000


def test_bob_plus_notices_a_shift():
    learner = BobPlus(REAL, np.random.default_rng(0))
    for history, shifts in ((market(1500, 0.2, level=15_000), 0), (market(200, 0.2, level=5000), 1)):
        for thresholds in history:
            learner.observe(Feedback(*oracles.auction(learner.choose(), thresholds)))
        assert learner.explorer.shifts == shifts


def test_auto_leaves_truthful_when_it_pays_and_adapts_when_the_market_shifts():
    auto = Auto(Setting(COSTS, REAL.grid, feedback="full"), np.random.default_rng(0))
    picks, lost = [], []
    for thresholds in np.vstack([market(100, 0), market(200, 0.2, level=20_000), market(500, 0, level=3000)]):
        bid = auto.choose()
        picks.append(auto.picked)
        lost.append(oracles.utility(COSTS, thresholds, COSTS) - oracles.utility(bid, thresholds, COSTS))
        auto.observe(Feedback(*oracles.auction(bid, thresholds), thresholds))
    assert set(picks[:100]) == {"truthful"}
    assert picks[299] != "truthful" and sum(lost[100:300]) < -500_000
    assert sum(lost[-200:]) < sum(lost[300:500]) / 3


def test_auto_on_bandit_feedback_spends_less_on_exploring_than_bob_plus():
    history = market(1500, 0, level=3000)
    truthful = profit("truthful", history).sum()
    assert profit("bob-plus", history).sum() < profit("auto", history, feedback="bandit").sum() < truthful
    steep = market(1500, 0.2, level=15_000)
    assert profit("auto", steep, feedback="bandit").sum() > 1.1 * profit("truthful", steep).sum()


def test_auto_on_bandit_feedback_does_not_stay_with_a_cost_bid_that_earns_nothing():
    table = simulate("auto,truthful", costs="4@0", feedback="bandit", rounds=2000, runs=4).table
    assert table["high"][0] < table["regret"][1] / 4


def test_bob_plus_does_not_gamble_with_the_first_profit_after_a_dry_spell():
    history = np.vstack([market(60, 0, level=100), market(5, 0)])
    assert profit("bob-plus", history).tolist() == profit("truthful", history).tolist()


class Spy:
    def __init__(self, setting, rng, bid=(1, 2, 3, 4), heard=None):
        self.choose, self.observe = lambda: bid, ([] if heard is None else heard).append
        setting.costs[:] = 0


class FullSpy(Spy):
    feedbacks = ("full",)


def test_a_bandit_learner_hears_only_price_and_allocation():
    history, bandit, full = market(3, 0.1), [], []
    run(partial(Spy, heard=bandit), history, feedback="full")
    run(partial(FullSpy, heard=full), history)
    assert bandit == [(4, row[-1], None) for row in history]
    assert np.array_equal([heard.thresholds for heard in full], history)
    assert all(heard.thresholds.base is None for heard in full)
    assert REAL.costs.tolist() == [1000, 2000, 3000, 4000]


@pytest.mark.parametrize(
    "bid",
    [
        None,
        5,
        "abcd",
        [1, 2, 3],
        [1, 2, 3, 4.5],
        [1, 2, 3, np.nan],
        [2, 1, 3, 4],
        [-1, 0, 0, 0],
        [1, 2, 3, 10**7],
    ],
)
def test_a_bad_bid_names_the_learner(bid):
    with pytest.raises(InputError, match="learner 'Spy'"):
        run(partial(Spy, bid=bid), market(2, 0))


@pytest.mark.parametrize(
    ("learners", "options", "message"),
    [
        ("bobplus", {}, "did you mean 'bob-plus'"),
        ("", {}, "at least one"),
        ("bob,bob", {}, "used twice"),
        ({"truthful": "bob"}, {}, "used twice"),
        ({"bob": Spy}, {}, "built-in"),
        ([3], {}, "a learner is a name"),
        ("leader", {"feedback": "bandit"}, "needs full feedback"),
        ("bob", {"gamma": 0}, "gamma="),
        ("bob", {"gamma": math.nan}, "gamma="),
        ("leader", {"discount": 1.5}, "discount="),
        ("bob", {"feedback": "some"}, "unknown feedback"),
    ],
)
def test_a_bad_line_up_is_refused(learners, options, message):
    with pytest.raises(InputError, match=message):
        line_up(learners, Learning(**options))


def test_each_learner_gets_the_feedback_it_can_use():
    def kinds(names, feedback):
        return [entrant.feedback for entrant in line_up(names, Learning(feedback=feedback))]

    assert kinds("truthful,bob,bob-plus,auto,hedge", None) == ["none", "bandit", "bandit", "full", "full"]
    assert kinds("bob,exp3,bob-plus,auto", "full") == ["full", "full", "bandit", "full"]
    assert kinds("auto", "bandit") == ["bandit"]


@pytest.mark.parametrize(
    ("costs", "grid", "message"),
    [
        ([0.5], [0, 1], "whole cents"),
        ([1], [5], "at least two"),
        ([1], [0, 5, 5], "at least two"),
        ([2, 1], [0, 5], "fall"),
        ([9], [0, 5], "top of the price grid"),
        ([0] * 1001, [0, 5], "between 1 and 1,000"),
        ([0] * 1000, range(201), "past the limit"),
    ],
)
def test_a_bad_setting_is_refused(costs, grid, message):
    with pytest.raises(InputError, match=message):
        Setting(costs, grid)
