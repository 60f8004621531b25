import itertools
import json
import runpy

import numpy as np
import pytest

from fcr_opt.errors import FcrWarning, InputError
from fcr_opt.learning.steps import conic
from fcr_opt.studies.simulation.run import growth_exponent, simulate
from tests.learning import oracles
from tests.markets import ROOT


def regrets(learners, **options):
    return simulate(learners, **options).table.set_index("learner")["regret"]


def test_regret_at_cost_agrees_with_enumeration():
    grid, costs = range(0, 101, 25), [10, 40]
    draws = [[max(pair), min(pair), 0] for pair in itertools.product(grid, repeat=2)]

    def mean(bid):
        return np.mean([oracles.utility(bid, draw, costs) for draw in draws]) / 100

    best = max(map(mean, itertools.combinations_with_replacement(range(0, 101, 5), 2)))
    row = simulate("truthful", units=2, step=0.25, rounds=300, runs=2).to_json()["learners"]["truthful"]
    assert row["regret"] == row["low"] == row["high"] == pytest.approx(300 * (best - mean(costs)))
    assert row["exponent"] == pytest.approx(1)


@pytest.mark.sweep
def test_in_the_papers_setting_bob_beats_exp3_and_bob_plus_beats_bob_fourfold():
    regret = regrets("bob,exp3,bob-plus", runs=2)
    assert 4 * regret["bob-plus"] < regret["bob"] < regret["exp3"]


@pytest.mark.sweep
@pytest.mark.parametrize("costs", ["4@0", "0.3,0.5,0.6,0.8", "0,0,0.9,0.9"])
def test_with_other_costs_bob_plus_beats_bob_threefold(costs):
    regret = regrets("bob,bob-plus", costs=costs, runs=2)
    assert 3 * regret["bob-plus"] < regret["bob"]


@pytest.mark.parametrize(
    ("given", "name", "regret"),
    [("cliff", "cliff", 74), ("late cliff", "late-cliff", 106), ("price_taker", "price-taker", 0)],
)
def test_what_bidding_at_cost_misses_on_a_cliff(given, name, regret):
    """Cost earns 1 a round on both cliffs. The best bids earn 0.7 * 2.1 + 0.3 * 0.9, and 0.8 * 2.4 + 0.2 * 0.7."""
    result = simulate("truthful", environment=given, rounds=100, runs=1)
    assert result.environment == name and result.table["regret"][0] == pytest.approx(regret)


def test_the_adversary_defeats_the_leader_but_not_auto():
    table = simulate("leader,auto", environment="adversarial", rounds=3000, runs=1).table
    assert table["exponent"][0] > 0.95
    assert table["regret"][1] < table["regret"][0] / 4


def test_full_feedback_helps_and_exp3_then_is_hedge():
    full = regrets("bob,exp3,hedge", feedback="full", rounds=2000, runs=4)
    assert full["exp3"] == pytest.approx(full["hedge"], rel=0.15)
    assert full["exp3"] < regrets("exp3", rounds=2000, runs=4)["exp3"] / 3


@pytest.mark.slow
def test_every_step_solver_gives_the_same_run():
    newton, *others = (
        regrets("bob", rounds=40, runs=1, step_solver=name)["bob"] for name in ("newton", "cvxpy", "frank-wolfe")
    )
    assert others == pytest.approx([newton, newton])


@pytest.mark.slow
def test_a_result_depends_on_the_seed_and_not_on_jobs_or_other_learners():
    options = {"rounds": 200, "runs": 3, "seed": 5}
    alone = simulate("bob", **options).to_json()["learners"]["bob"]
    assert simulate("exp3,bob", jobs=2, **options).to_json()["learners"]["bob"] == alone
    assert simulate("bob", **options | {"seed": 6}).to_json()["learners"]["bob"] != alone
    assert alone["low"] < alone["regret"] < alone["high"]


def test_a_handover_is_noted_also_after_resuming(monkeypatch, tmp_path):
    monkeypatch.setattr(conic, "MAX_CONIC_CELLS", 10)
    options = {"rounds": 3, "runs": 2, "step_solver": "cvxpy", "out": tmp_path}
    with pytest.warns(FcrWarning, match="Frank–Wolfe solves"):
        first = simulate("bob", **options)
    assert len(first.notes) == 1 and simulate("bob", **options).notes == first.notes


def test_the_growth_exponent_of_known_curves():
    t = np.arange(1, 1001)
    assert growth_exponent(t, 7 * np.sqrt(t)) == pytest.approx(0.5)
    assert np.isnan(growth_exponent(t, 500.0 - t))


@pytest.mark.parametrize("options", [{"rounds": 1}, {"step": 1, "costs": "1"}, {"units": 30, "step": 0.01}])
def test_edge_sizes_give_valid_json(options):
    learners = "truthful,bob,exp3,bob-plus,bob-adaptive,hedge,leader,auto"
    document = simulate(learners, **{"rounds": 12, "runs": 1} | options).to_json()
    assert json.loads(json.dumps(document, allow_nan=False)) == document
    assert all(row["regret"] > -1e-9 for row in document["learners"].values())


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 0.3}, "must divide 1"),
        ({"step": 0}, "must divide 1"),
        ({"step": 0.001}, "whole number of cents"),
        ({"costs": "10,20"}, "from 0 to 1"),
        ({"costs": "0.1,0.2", "units": 3}, "costs= covers 2"),
        ({"units": 0}, "units="),
        ({"units": 2.5}, "units= must be a whole number"),
        ({"rounds": 10**9}, "rounds="),
        ({"rounds": 1e3}, "units, must be a whole number"),
        ({"runs": 0}, "runs="),
        ({"environment": "switch"}, "did you mean 'switching'"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        simulate("bob", **options)


def test_the_example_learner_runs(capsys):
    runpy.run_path(str(ROOT / "examples" / "custom_learner.py"), run_name="__main__")
    assert capsys.readouterr().out.count("Shadow") == 2
