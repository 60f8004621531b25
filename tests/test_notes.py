"""A result has the notes raised while its job ran, and the user hears each at their own line."""

import warnings
from dataclasses import replace

import pandas as pd
import pytest

import fcr_opt
from fcr_opt.errors import collecting, note, noted, warn
from fcr_opt.studies.execution.runner import Runner
from tests.markets import EXAMPLE, ROOT

BIDS = pd.read_csv(EXAMPLE[0]).assign(colour="red")  # the reader notes the unused column
ZONES = pd.read_csv(EXAMPLE[2])
OFFER = {"zone": "DE", "costs": "2,5@10", "runs": 1}  # a curve that can be read in two ways
PLAN = {"base": {"data": BIDS, "zones": ZONES}, "scenario": [{"name": "s", "changes": [{"type": "demand", "add": 1}]}]}
JOBS = {
    "read": lambda: fcr_opt.read(BIDS, ZONES),
    "clear": lambda: fcr_opt.clear(BIDS, ZONES, rules="paper", engine="fast", time_limit=9),
    "explain": lambda: fcr_opt.explain(BIDS, ZONES, caps=pd.DataFrame({"zone": ["DE"], "max_mw": 900, "why": "x"})),
    "thresholds": lambda: fcr_opt.thresholds(BIDS, ZONES, zone="DE", bid="2,5@10"),
    "verify": lambda: fcr_opt.verify(BIDS, ZONES, zone="DE", bid="2,5@10"),
    "backtest": lambda: fcr_opt.backtest(BIDS, ZONES, learners="leader", **OFFER),
    "advise": lambda: fcr_opt.advise(fcr_opt.generate(2), learner="leader", **OFFER),
    "study": lambda: fcr_opt.study(PLAN),
    "market_power": lambda: fcr_opt.market_power(BIDS, ZONES),
    "compete": lambda: fcr_opt.compete(ROOT / "examples/providers.csv", ZONES, bids=BIDS, rounds=3, runs=1),
}


def heard(call):
    with warnings.catch_warnings(record=True, action="always") as caught:
        returned = call()
    return returned, [each for each in caught if each.category is fcr_opt.FcrWarning]


@pytest.mark.slow
@pytest.mark.parametrize("job", JOBS)
def test_a_result_has_the_notes_that_the_user_heard(job):
    result, caught = heard(JOBS[job])
    assert result.notes and sorted(result.notes) == sorted(str(each.message) for each in caught)
    assert {each.filename for each in caught} == {__file__}


def test_a_dataset_hands_its_notes_on_without_warning_again():
    dataset = fcr_opt.read(BIDS, ZONES)
    for given in (dataset, dataset[0]):
        result, caught = heard(lambda given=given: fcr_opt.clear(given, engine="fast"))
        assert result.notes == dataset.notes and "colour" in result.notes[0] and not caught
    assert fcr_opt.clear(replace(dataset[0]), engine="fast").notes == ()  # nothing is left over from an earlier call


def test_an_inner_collection_starts_empty_and_passes_on_unless_apart():
    with collecting():
        note("a")
        with collecting():
            note("b")
            note("a")
            assert noted() == ("b", "a")
        with collecting(apart=True):
            note("c")
        assert noted() == ("a", "b")
    assert noted() == ()


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_notes_come_in_the_order_of_the_tasks_also_from_workers_and_stored_tasks(jobs, tmp_path):
    def work(task, seed):
        note("shared")
        note(f"task {task}")
        warn("of this machine")
        return {"task": task}

    def run():
        with collecting():
            note("shared")
            Runner(jobs=jobs, out=tmp_path).run("verify", work, [0, 1, 2])
            return noted()

    expected = ("shared", "task 0", "task 1", "task 2")
    notes, caught = heard(run)
    assert notes == expected and {str(each.message) for each in caught} == {*expected, "of this machine"}
    sorted(tmp_path.glob("tasks/[0-9]*.npz"))[0].unlink()  # so the first task finishes last
    assert run() == expected
    notes, caught = heard(run)
    assert notes == expected and {str(each.message) for each in caught} == set(expected)
