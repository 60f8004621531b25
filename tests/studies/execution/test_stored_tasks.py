"""A stored run is resumed by the same run and by no other."""

import json
import runpy
import shutil
import threading
import warnings
from dataclasses import dataclass, field, make_dataclass, replace
from functools import lru_cache, partial
from types import ModuleType

import numpy as np
import pandas as pd
import pytest

import fcr_opt
from fcr_opt.data.dataset import Dataset
from fcr_opt.market.design import Design
from fcr_opt.market.published import Published
from fcr_opt.studies.execution import description
from fcr_opt.studies.execution.fingerprint import Digest
from fcr_opt.studies.execution.own_code import describe_own_code
from fcr_opt.studies.execution.runner import Runner
from fcr_opt.studies.execution.stored_tasks import StoredTasks
from tests.markets import ROOT, command_json, example, python

RELEASE_1 = ROOT / "tests/stored/release-1"
FIXTURES = runpy.run_path(RELEASE_1 / "runs.py")


@pytest.fixture
def computed(monkeypatch):
    """The numbers of the tasks that were computed, not resumed."""
    numbers, save = [], StoredTasks.save
    monkeypatch.setattr(StoredTasks, "save", lambda *given: numbers.append(given[1]) or save(*given))
    return numbers


def draw(task, seed):
    return {"value": task + np.random.default_rng(seed).random(2)}


def test_missing_and_damaged_tasks_run_again(tmp_path, computed):
    first = Runner(out=tmp_path).run("verify", draw, [1, 2, 3])
    (tmp_path / "tasks/000001.npz").unlink()
    (tmp_path / "tasks/000002.npz").write_bytes(b"PK half a file")
    again = Runner(out=tmp_path).run("verify", draw, [1, 2, 3])
    assert [result["value"].tolist() for result in again] == [result["value"].tolist() for result in first]
    assert computed == [0, 1, 2, 1, 2]


@pytest.mark.parametrize(
    ("job", "tasks", "seed", "what"), [("verify", [2], 0, "task"), ("verify", [1], 1, "seed"), ("clear", [1], 0, "job")]
)
def test_a_refusal_says_what_differs(tmp_path, job, tasks, seed, what):
    Runner(out=tmp_path).run("verify", draw, [1])
    with pytest.raises(fcr_opt.InputError, match=rf"different inputs or options \(it differs in {what}\)"):
        Runner(out=tmp_path).run(job, draw, tasks, seed)


def test_a_task_missing_before_finished_ones_is_the_one_that_runs(tmp_path, computed):
    first = Runner(out=tmp_path).run("verify", draw, [1, 2, 3])
    (tmp_path / "tasks/000000.npz").unlink()
    computed.clear()
    again = Runner(out=tmp_path).run("verify", draw, [1, 2, 3])
    assert computed == [0] and again[0]["value"].tolist() == first[0]["value"].tolist()


def test_arrays_of_the_same_bytes_in_another_shape_or_type_are_other_tasks():
    cells = np.arange(6)
    arrays = [cells, cells.reshape(2, 3), cells.reshape(3, 2), cells.view(np.float64)]
    assert len({json.dumps(description.describe("verify", [array], 0)) for array in arrays}) == 4


def test_a_corrected_method_is_never_resumed(tmp_path, monkeypatch, computed):
    Runner(out=tmp_path).run("verify", draw, [1])
    monkeypatch.setitem(description.METHODS, "verify", description.METHODS["verify"] + 1)
    with pytest.warns(fcr_opt.FcrWarning, match="another release's method"):
        Runner(out=tmp_path).run("verify", draw, [1])
    assert computed == [0, 0] and (tmp_path / "earlier-runs/1/tasks/000000.npz").exists()


@pytest.mark.parametrize(
    ("manifest", "cause"),
    [('{"format_version": 3}', "needs a newer"), ('{"format_version": 2}', "damaged"), ("", "damaged")],
)
def test_an_unusable_manifest_is_refused(tmp_path, manifest, cause):
    Runner(out=tmp_path).run("verify", draw, [1])
    (tmp_path / "tasks/manifest.json").write_text(manifest)
    with pytest.raises(fcr_opt.InputError, match=cause):
        Runner(out=tmp_path).run("verify", draw, [1])


def test_two_kinds_of_change_with_equal_fields_are_two_studies(tmp_path):
    assert fcr_opt.study(RELEASE_1 / "inputs/a.toml", out=tmp_path).summary["payment_change_pct"][1] < 0
    with pytest.raises(fcr_opt.InputError, match="differs in scenarios"):
        fcr_opt.study(RELEASE_1 / "inputs/b.toml", out=tmp_path)


def test_only_the_tasks_that_are_no_longer_right_run_again(tmp_path, computed):
    Runner(out=tmp_path).run("verify", draw, [1, 2, 3])
    before = (tmp_path / "tasks/000001.npz").read_bytes()
    with pytest.warns(fcr_opt.FcrWarning, match="1 of the 3 tasks"):
        Runner(out=tmp_path).run("verify", draw, [1, 2, 3], still_right=lambda task, arrays: task != 2)
    assert computed == [0, 1, 2, 1] and (tmp_path / "earlier-runs/1/tasks/000001.npz").read_bytes() == before


def test_a_run_resumes_under_a_longer_time_limit(tmp_path, computed):
    for seconds in (30, 60, None):
        replay([example()], time_limit=seconds, out=tmp_path)
    assert computed == [0]


def test_bids_that_gain_ids_are_other_inputs(tmp_path):
    """Only a folder from before ids could select anything is resumed with them."""
    bids, zones = pd.read_csv(RELEASE_1 / "inputs/bids.csv"), RELEASE_1 / "inputs/zones.csv"
    Runner(out=tmp_path).run("verify", lambda *_: {}, list(fcr_opt.read(bids, zones)))
    with pytest.raises(fcr_opt.InputError, match="differs in bids"):
        Runner(out=tmp_path).run("verify", lambda *_: {}, list(fcr_opt.read(bids.assign(id=list("abcdefghi")), zones)))


def test_a_field_that_a_record_gains_counts_only_once_it_is_used():
    class Named:
        __module__ = "fcr_opt.values"

        def __init__(self, name):
            self.name = name

        def fingerprint(self):
            return self.name

    def digest(*values, more=()):
        kind = make_dataclass("Stretch", ["slope", "bulge", *more])
        kind.__module__ = "fcr_opt.values"
        return Digest()(kind(*values))

    released, option, column = digest(1, "a"), [("new", int, 5)], [("new", np.ndarray)]
    assert released == digest(1, Named("a")) == digest(1, "a", more=option) == digest(1, "a", np.zeros(2), more=column)
    assert released == digest(1, "a", 7, more=[("row", int, field(compare=False))])
    others = digest(1, Named("b")), digest(1, "a", 0, more=option), digest(1, "a", np.arange(2), more=column)
    assert len({released, *others}) == 4


def test_any_callable_is_known_by_its_content():
    @dataclass
    class AtMost:
        mw: int

        def __call__(self, model):
            pass

    def at_most(model, mw):
        pass

    def rules():
        return AtMost(1), AtMost(2), AtMost(1).__call__, partial(at_most, mw=1), partial(at_most, mw=[2])

    first, second = ([description.describe("study", [Design(constraints=rule)], 0) for rule in rules()] for _ in "12")
    assert first == second and all(run.own_code for run in first) and len(set(map(json.dumps, first))) == 5


# Any one change of a job's input or options


def other_books(auction, rng):
    """The auction with one cell of one bid or zone changed, for each column."""
    bids, row, z = auction.bids, rng.integers(len(auction.bids)), rng.integers(len(auction.zones))
    edits = {
        "zone": (bids.zone[row] + 1) % len(auction.zones), "price": bids.price[row] + 1, "mw": bids.mw[row] + 1,
        "indivisible": not bids.indivisible[row], "provider": "another", "technology": "another", "estimated": True,
    }  # fmt: skip
    for name, value in edits.items():
        column = getattr(bids, name).copy()
        column[row] = value
        yield auction.with_bids(replace(bids, **{name: column}))
    for name in ("demand", "import_limit", "export_limit"):
        zone = auction.zones[z]._replace(**{name: getattr(auction.zones[z], name) + 1})
        yield replace(auction, zones=(*auction.zones[:z], zone, *auction.zones[z + 1 :]))
    yield replace(auction, accepted_only=True)


def study(data, *, change=None, own_rules="cooperation", out, **keys):
    scenario = {"name": "s", "rules": own_rules, "changes": [change or {"type": "island", "zone": "BE"}]}
    return fcr_opt.study({"base": {"data": data}, "scenario": [scenario], "cross_check": 0} | keys, out=out)


def replay(data, **options):
    answers = {a.name: Published(a.name, a.date, a.product, {"FR": 1}) for a in data}
    return fcr_opt.replay(Dataset(tuple(data), answers), **options)


ADJUSTED = [
    {"type": kind, "zone": zone, how: amount}
    for kind in ("demand", "core_share", "import_limit", "export_limit", "reprice_bids")
    for zone, how, amount in (
        ("DE", "set", 1),
        ("DE", "add", 1),
        ("DE", "scale", 1),
        ("FR", "set", 1),
        ("DE", "set", 2),
    )
]
CHANGES = [
    *ADJUSTED,
    *(
        {"type": kind, "zone": ["DE", "FR"]}
        for kind in ("island", "pool", "remove_zone", "withdraw_bids", "make_divisible")
    ),
    {"type": "scale_bids", "zone": "DE", "scale": 1},
    *(
        {"type": "withdraw_bids", **key}
        for key in ({}, {"min_price": 5}, {"max_price": 5}, {"indivisible": False}, {"provider": "hydro"})
    ),
    *(
        {"type": "add_bids", "zone": "DE", "price": 1, "mw": 1, **key}
        for key in ({}, {"mw": 2}, {"count": 2}, {"indivisible": True})
    ),
    *({"type": "add_zone", "zone": "X", "demand": 1, "transfer_limit": 1, **key} for key in ({}, {"block": "DE"})),
]
LEARNING = {
    "learners": ["bob", "exp3,leader", "bob,leader,hedge"], "runs": [2], "feedback": ["full"], "gamma": [0.5],
    "step_solver": ["cvxpy"], "shift": ["constant"], "discount": [0.5], "seed": [1], "costs": [[0.1, 0.3], [0.1]],
}  # fmt: skip
JOBS = {
    "study": (
        study,
        {},
        {"change": CHANGES, "own_rules": ["paper"], "rules": ["paper"], "engine": ["milp"], "cross_check": [4]},
    ),
    "replay": (
        replay,
        {},
        {"rules": ["paper"], "engine": ["fast"], "formulation": ["literal"], "presolve": [False]},
    ),
    "thresholds": (
        fcr_opt.thresholds,
        {"zone": "FR", "engine": "fast", "units": 2},
        {
            "zone": ["DE"],
            "provider": ["hydro"],
            "units": [3],
            "engine": ["milp"],
            "rules": ["cooperation"],
            "price_cap": [999],
            "bid": [[1, 2, 3]],
        },
    ),
    "verify": (
        fcr_opt.verify,
        {"zone": "FR", "units": 2},
        {
            "zone": ["DE"],
            "provider": ["hydro"],
            "markets": [1],
            "units": [3],
            "random_bids": [1],
            "bid": [[1, 2], [1, 3]],
            "rules": ["cooperation"],
            "engine": ["milp"],
            "method": ["bisection"],
            "ties": ["against"],
            "price_cap": [999],
            "seed": [1],
        },
    ),
    "bench": (
        fcr_opt.bench,
        {},
        {"formulations": ["literal"], "instances": [1], "rules": ["paper"], "gap": [0.1], "time_limit": [9]},
    ),
    "backtest": (
        fcr_opt.backtest,
        {"zone": "FR", "costs": [0.1, 0.2], "learners": "bob,leader", "runs": 1, "reclear": True},
        LEARNING
        | {
            "zone": ["DE"],
            "reclear": [False],
            "at_least_cost": [True],
            "price_cap": [999],
            "grid_prices": [9],
            "grid_top": [99],
        },
    ),
    "simulate": (
        lambda _, **options: fcr_opt.simulate(**options),
        {"costs": [0.1, 0.2], "learners": "bob,leader", "runs": 1, "rounds": 9},
        LEARNING | {"environment": ["gap", "switching"], "step": [0.2], "rounds": [10]},
    ),
}


class Reached(Exception):
    pass


@pytest.mark.slow
@pytest.mark.parametrize("name", JOBS)
def test_no_change_of_one_input_or_option_has_the_description_of_another_run(name, monkeypatch):
    job, usual, others = JOBS[name]
    book, second = example(), replace(example(), name="second")
    calls = [partial(job, [book, second], **usual)]
    calls += [partial(calls[0], **{key: value}) for key, values in others.items() for value in values]
    if name != "simulate":
        rng = np.random.default_rng(7)
        calls += [partial(job, [other, second], **usual) for other in other_books(book, rng)]
        calls += [partial(job, [second, book], **usual)]

    def stop(self, job, work, tasks, seed=0, *_, **__):
        raise Reached(job, tasks, seed)

    runs = []
    with monkeypatch.context() as patched:
        patched.setattr(Runner, "attempt", stop)
        for call in [calls[0], *calls]:
            with pytest.raises(Reached) as reached:
                call(out=None)
            runs.append(reached.value.args)
    described = [json.dumps(description.describe(*run)) for run in runs]
    assert described[0] == described[1] and len(set(described)) == len(calls)


# A user's own learner

SOURCE = """
import numpy as np
MARKUP, TABLE = 1, {"a": [2]}
def extra(): return 3
class Base:
    def observe(self, feedback): return 4
class Learner(Base):
    __slots__ = ("bid",)
    level = 5
    def __init__(self, setting, rng, start=6, *, step=7):
        self.bid = [np.minimum(cost + MARKUP + TABLE["a"][0] + extra() + 8, helpers.top()) for cost in setting.costs]
    @property
    def size(self): return Learner.level + 9
    @staticmethod
    def tag(): return "x" in {"x", "y"}
"""


def learner_from(source, top=100):
    helpers, main = ModuleType("helpers"), ModuleType("notebook")
    exec(f"def top(): return {top}", vars(helpers))
    vars(main)["helpers"] = helpers
    exec(source, vars(main))
    return main.Learner


def test_every_edit_of_a_learners_code_is_seen():
    edits = [(str(digit), "0") for digit in range(1, 10)] + [
        ("minimum", "maximum"),
        ("cost +", "cost -"),
        ('"y"', '"z"'),
    ]
    learners = [learner_from(SOURCE.replace(old, new)) for old, new in edits] + [learner_from(SOURCE, top=99)]
    same = describe_own_code([learner_from(SOURCE)])
    assert same == describe_own_code([learner_from("# a comment\n" + SOURCE)])
    assert len({same, None, *(describe_own_code([learner]) for learner in learners)}) == len(learners) + 2


def test_lambdas_closures_and_the_values_that_they_hold_are_told_apart():
    def holding(value):
        return lambda setting, rng: value

    def values():
        table = pd.DataFrame({"a": np.arange(5000.0), "b": "x"})
        changed = table.assign(a=table["a"].mask(table.index == 2500, 0))
        rngs = map(np.random.default_rng, (1, 2))
        return [1, 1.0, "1", [1], (1,), {1}, np.arange(2), np.ones(2), table, changed, *rngs, lru_cache(holding(2))]

    def digests():
        learners = [*map(holding, values()), lambda setting, rng: 1, lambda setting, rng: 2]
        return [describe_own_code([learner]) for learner in learners]

    assert digests() == digests() and len({None, *digests()}) == len(values()) + 3


def test_a_learners_digest_is_the_same_in_another_process():
    script = f"from {describe_own_code.__module__} import *\n{SOURCE}\nprint(describe_own_code([Learner]))"
    assert python("-c", script) == python("-c", script) != "None\n"


def test_an_own_learner_resumes_only_while_it_is_the_same(tmp_path, computed):
    def regret(learner):
        return fcr_opt.simulate({"mine": learner}, rounds=30, runs=1, out=tmp_path).table["regret"][0]

    marked_up = FIXTURES["marked_up"]
    assert regret(marked_up(10)) == regret(marked_up(10)) and computed == [0]
    with pytest.warns(fcr_opt.FcrWarning, match="other code or values in your learner"):
        assert regret(marked_up(30)) == fcr_opt.simulate(marked_up(30), rounds=30, runs=1).table["regret"][0]

    lock = threading.Lock()
    for _ in range(2):
        with pytest.warns(fcr_opt.FcrWarning, match="cannot be compared"):
            regret(lambda setting, rng: lock and marked_up(30)(setting, rng))
    assert len(computed) == 4


# Folders of the first release

RESUMED = {"simulate", "backtest", "verify", "thresholds", "replay-paper"}


@pytest.mark.slow
@pytest.mark.parametrize("name", FIXTURES["RUNS"])
def test_a_folder_of_the_first_release_opens(name, tmp_path, computed):
    run, out = FIXTURES["RUNS"][name], shutil.copytree(RELEASE_1 / name, tmp_path / name)
    with warnings.catch_warnings(record=True, action="always") as caught:
        result = run(out)
    told = [str(each.message) for each in caught if "version 1" in str(each.message)]
    assert (not computed and not told) if name in RESUMED else (computed and "computed again" in told[0])
    kept = out / ("tasks" if name in RESUMED else "earlier-runs/1/tasks")
    assert all((kept / file.name).read_bytes() == file.read_bytes() for file in (RELEASE_1 / name).glob("tasks/*.npz"))
    computed.clear()
    assert run(out).to_json() == result.to_json() and not computed
    assert name == "bench" or result.to_json() == run(None).to_json()


@pytest.mark.slow
def test_a_first_release_folder_of_other_inputs_is_kept_and_not_resumed(capsys, tmp_path):
    out = shutil.copytree(RELEASE_1 / "study", tmp_path / "out")
    assert (
        command_json(capsys, "study", RELEASE_1 / "inputs/b.toml", "--out", out)["scenarios"][1]["payment_change_pct"]
        == 25
    )
    out = shutil.copytree(RELEASE_1 / "simulate", tmp_path / "other")
    with pytest.warns(fcr_opt.FcrWarning, match="other inputs"):
        fcr_opt.simulate("bob,exp3", rounds=30, runs=2, seed=5, out=out)


@pytest.mark.slow
@pytest.mark.parametrize("learner", ["bob-plus", "auto"])
def test_a_first_release_folder_is_not_resumed_for_a_corrected_learner(learner, tmp_path):
    out = shutil.copytree(RELEASE_1 / "simulate", tmp_path / "out")
    with pytest.warns(fcr_opt.FcrWarning, match="could stop learning"):
        fcr_opt.simulate(learner, rounds=30, runs=2, seed=4, out=out)


def test_a_first_release_folder_is_not_resumed_for_estimated_bids(tmp_path, computed):
    out = shutil.copytree(RELEASE_1 / "thresholds", tmp_path / "out")
    marked = [a.with_bids(replace(a.bids, estimated=np.arange(len(a.bids)) == 0)) for a in fcr_opt.generate()]
    with pytest.warns(fcr_opt.FcrWarning, match="cannot tell estimated bids from observed ones"):
        fcr_opt.thresholds(marked, zone="BE", units=3, engine="fast", out=out)
    assert computed and (out / "earlier-runs/1/tasks/000000.npz").exists()


def test_a_first_release_report_is_moved_aside_whole(tmp_path):
    out = shutil.copytree(RELEASE_1 / "study", tmp_path / "out")
    before = {file.name: file.read_bytes() for file in out.iterdir() if file.suffix in (".csv", ".png", ".html")}
    fcr_opt.write_report(fcr_opt.clear(example(), engine="fast"), out)
    assert {name: (out / "earlier-runs/1" / name).read_bytes() for name in before} == before
    assert {name for name in before if (out / name).exists()} == {"merit_order.png", "report.html"}
