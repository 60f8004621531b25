"""What programs may rely on: Python names, flags, JSON keys and table columns.

interface.json pins them. Entries may be added, with `python -m tests.test_interface`, but never changed.
That command writes fcr_opt/__init__.pyi too.
"""

import inspect
import json
import os
import re
import shutil
import subprocess
import sys
import warnings
from dataclasses import dataclass, replace
from typing import Annotated

import pandas as pd
import pytest
import typer

import fcr_opt
from fcr_opt.cli.app import build_app
from fcr_opt.data.context import ReadOptions
from fcr_opt.market.design import Design
from fcr_opt.options import Without, option, public, spelt_as
from fcr_opt.studies.execution.runner import Runner
from tests.markets import EXAMPLE, ROOT, command, example, python
from tests.stub import STUB, stub

PINNED = ROOT / "tests/interface.json"
RELEASED = ROOT / "tests/stored/release-1/interface.json"
NAMED_BY_DATA = {"states", "zones", "providers", "prices", "published", "products", "learners", "parameters"}


def signature(function):
    """Positional parameters with their place, and every parameter with its default."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = f"{position}:" if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else ""
        yield place + parameter.name + ("" if parameter.default is parameter.empty else f"={parameter.default!r}")


def keys(value, path=""):
    if isinstance(value, list):
        yield from (key for item in value for key in keys(item, f"{path}[]"))
    elif isinstance(value, dict):
        for key, item in value.items():
            inner = f"{path}.{'*' if path.rpartition('.')[2] in NAMED_BY_DATA else key}"
            yield inner
            yield from keys(item, inner)


def attributes(result):
    for name in dir(result):
        if not name.startswith("_"):
            value = getattr(result, name)
            yield from ((f"{name}.{column}" for column in value) if isinstance(value, pd.DataFrame) else [name])


def results():
    from fcr_opt.data.dataset import Dataset
    from fcr_opt.market.published import Published

    history, principal = fcr_opt.generate(3), {"zone": "FR", "costs": [1, 2], "runs": 2}
    answer = Published(history[0].name, history[0].date, history[0].product, {"FR": 1})
    scenario = {"name": "s", "sweep": {"x": [1]}, "changes": [{"type": "demand", "add": "$x"}]}
    return {
        "clear": fcr_opt.clear(example()),
        "explain": fcr_opt.explain(example()),
        "replay": fcr_opt.replay(Dataset(history.auctions[:1], {answer.name: answer})),
        "thresholds": fcr_opt.thresholds(example(), zone="FR", bid=[1]),
        "verify": fcr_opt.verify(rules="cooperation", markets=60),
        "market_power": fcr_opt.market_power([example(), replace(example(), name="cut", accepted_only=True)]),
        "simulate": fcr_opt.simulate("bob", rounds=20, runs=2),
        "backtest": fcr_opt.backtest(history, learners="bob", **principal),
        "advise": fcr_opt.advise(history, **principal),
        "battery": fcr_opt.battery(mw=2, mwh=2, start="2030-01-02", date="2030-01-03"),
        "study": fcr_opt.study({"base": {"data": example()}, "scenario": [scenario]}),
        "complete": fcr_opt.complete(Dataset((replace(history[0], accepted_only=True),), {answer.name: answer})),
        "compete": fcr_opt.compete(
            ROOT / "examples/providers.csv", bids=example(), study={"scenario": [scenario]}, rounds=5, runs=1
        ),
        "bench": fcr_opt.bench(example(), formulations="compact"),
    }


def surface():
    found = {"names": fcr_opt.__all__}
    released, pinned = json.loads(RELEASED.read_text()), json.loads(PINNED.read_text())
    for name in fcr_opt.__all__:
        if inspect.isfunction(function := getattr(fcr_opt, name)):
            listed = list(signature(function))  # a parameter that was required may have gained a default
            required = set(released.get(f"function {name}", ())) & {entry.partition("=")[0] for entry in listed}
            if set(signature(ReadOptions)) <= set(listed):  # `**read_options` took these, before they were named
                required |= set(pinned.get(f"function {name}", ())) & {"read_options", "options"}
            found[f"function {name}"] = [*listed, *required]
    for name, declared in typer.main.get_command(build_app()).commands.items():
        options = (parameter for parameter in declared.params if parameter.param_type_name == "option")
        found[f"command {name}"] = [f"{flag}={each.default!r}" for each in options for flag in each.opts]
    for name, result in results().items():
        found[f"json {name}"] = keys(json.loads(json.dumps(result.to_json(), allow_nan=False)))
        found[f"result {name}"] = attributes(result)
    return {group: sorted(set(entries)) for group, entries in found.items()}


@pytest.fixture(scope="module")
def current():
    return surface()


@pytest.mark.slow
def test_everything_released_is_still_pinned():
    pinned = json.loads(PINNED.read_text())
    for group, entries in json.loads(RELEASED.read_text()).items():
        assert set(entries) <= set(pinned[group]), group


@pytest.mark.slow
def test_nothing_pinned_is_gone_and_nothing_new_is_unpinned(current):
    assert current == json.loads(PINNED.read_text())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("group", "promised"),
    [
        ("json clear", ".auctions[].auction .auctions[].status .auctions[].cross_border_price .auctions[].payment"),
        ("json clear", ".auctions[].zones.*.price .auctions[].zones.*.awarded_mw .auctions[].zones.*.state"),
        ("json clear", ".auctions[].zones.*.net_position_mw .auctions[].zones.*.shortfall_mw .auctions[].awards"),
        ("json explain", ".auctions[].auction .auctions[].zones.*.price .auctions[].zones.*.state"),
        ("json explain", ".auctions[].zones.*.setter .auctions[].zones.*.why"),
        ("json explain", ".auctions[].bids[].reason .auctions[].bids[].sells_up_to"),
        ("json replay", ".auctions .exact .results[].auction .results[].prices.* .results[].published.*"),
        ("json thresholds", ".auctions[].auction .auctions[].thresholds .auctions[].beta"),
        ("json verify", ".checked .violations .counterexample"),
        ("json simulate", ".learners.*.regret .learners.*.low .learners.*.high"),
        ("json backtest", ".products.*.rounds .products.*.best_fixed_profit .products.*.learners.*.profit"),
        ("json backtest", ".products.*.learners.*.regret .products.*.learners.*.low .products.*.learners.*.high"),
        ("json compete", ".payment .payment_at_cost .providers.*.profit .providers.*.regret"),
        ("json advise", ".date .products.*.bids[].mw .products.*.bids[].price"),
    ],
)
def test_the_documented_json_keys(current, group, promised):
    assert set(promised.split()) <= set(current[group])


@pytest.mark.parametrize(
    "call",
    [
        lambda: fcr_opt.backtest(example(), zone="FR", costs={20: 10, 30: 35}),
        lambda: fcr_opt.backtest(example(), zone="FR", costs=10),
        lambda: fcr_opt.thresholds(example(), zone="FR", units=2.5),
        lambda: fcr_opt.simulate("bob", seed=None),
        lambda: fcr_opt.simulate("bob", units="3"),
        lambda: fcr_opt.verify(markets="3"),
        lambda: fcr_opt.verify(marktes=3),
        lambda: fcr_opt.generate(1.5),
        lambda: fcr_opt.clear(example(), time_limit="5"),
        lambda: fcr_opt.clear(example(), product=4),
        lambda: fcr_opt.clear({"zone": ["A"]}),
        lambda: fcr_opt.uniform_auction([1], 5),
        lambda: fcr_opt.auction_tables(pd.DataFrame({"zone": ["A"]})),
        lambda: fcr_opt.study(None),
        lambda: fcr_opt.export(example(), out=None),
    ],
)
def test_an_argument_of_the_wrong_kind_is_an_input_error(call):
    with pytest.raises(fcr_opt.InputError):
        call()


def test_each_flag_sets_the_keyword_of_its_name_and_has_its_default():
    for name, declared in typer.main.get_command(build_app()).commands.items():
        keywords = inspect.signature(getattr(fcr_opt, name.replace("-", "_"))).parameters
        for flag in declared.params:
            if flag.name not in ("json", "details", "out", "formulations"):
                assert flag.default in (keywords[flag.name].default, None), (name, flag.name)


def test_a_new_field_of_a_value_becomes_a_keyword_by_itself():
    @dataclass(frozen=True)
    class Wider(Design):
        """More.

        Attributes:
            floor: The lowest price.
        """

        floor: int = 0

    @public
    def job(data, *, design: Annotated[Wider, Without("ties_to")]):
        """Do.

        Args:
            data: Bids.
        """
        return data, design

    assert job(1, floor=3, rules="paper") == (1, Wider("paper", floor=3))
    listed = list(signature(job))
    assert listed[:2] + listed[-1:] == ["0:data", "rules='cooperation'", "floor=0"]
    assert "floor: The lowest price." in job.__doc__ and "rules:" in job.__doc__ and "ties_to" not in job.__doc__


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_message_names_what_the_user_typed(capsys, jobs):
    def work(task, seed):
        return {"text": option("pivotal", "keep")}

    with pytest.raises(fcr_opt.InputError, match=r"with zone=$"):
        fcr_opt.thresholds(example())
    assert command(capsys, "thresholds", *EXAMPLE)[2].endswith("with --zone\n")
    for spelling, text in (("python", 'pivotal="keep"'), ("command", "--pivotal keep"), ("study", 'pivotal = "keep"')):
        with spelt_as(spelling):
            assert Runner(jobs=jobs).run("verify", work, [1, 2])[1]["text"] == text


def test_an_unknown_keyword_gets_a_hint():
    with pytest.raises(TypeError, match="no option 'sed': did you mean 'seed'"):
        fcr_opt.simulate(sed=1)
    for slip, meant in (("enigne", "engine"), ("strat", "start")):
        with pytest.raises(TypeError, match=f"no option '{slip}': did you mean '{meant}'"):
            fcr_opt.clear(example(), **{slip: 1})


def test_the_version(capsys):
    assert command(capsys, "--version")[1] == f"fcr-opt {fcr_opt.__version__}\n" and fcr_opt.__version__[0].isdigit()


@pytest.mark.slow
def test_the_stub_is_up_to_date():
    assert STUB.read_text("utf-8") == stub(), "run `python -m tests.stub`"


SCRIPT = """\
import fcr_opt
from fcr_opt import clear

result = clear("bids.csv", "zones.csv", rules="paper", start="2024-02-06", product=["00_04"], jobs=2)
notes: tuple[str, ...] = result.notes
fcr_opt.backtest(fcr_opt.generate(days=3), zone="DE", costs=[1, 2], date_order="dmy").to_json()
clear("bids.csv", rulez="paper")  # call-arg
clear("bids.csv", rules=3)  # arg-type
fcr_opt.backtest("downloads", zone="DE")  # call-arg
fcr_opt.explain("bids.csv", engine="fast")  # call-arg
result.zonez  # attr-defined
fcr_opt.cleer  # attr-defined
"""


@pytest.mark.sweep
def test_mypy_checks_a_users_script_against_the_installed_wheel(tmp_path):
    source, site, user = tmp_path / "source", tmp_path / "site", tmp_path / "user"
    shutil.copytree(ROOT / "fcr_opt", source / "fcr_opt", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    python("-m", "pip", "install", "--quiet", "--no-deps", "--no-compile", "--target", site, source)  # builds the wheel
    user.mkdir()
    (user / "script.py").write_text(SCRIPT)
    python("-m", "venv", "--without-pip", user / "venv")  # no other copy of the package is in sight
    interpreter = user / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    mypy = [sys.executable, "-m", "mypy", "--python-executable", interpreter, "script.py"]
    said = subprocess.run(mypy, cwd=user, env=os.environ | {"PYTHONPATH": str(site)}, capture_output=True, text=True)
    errors = re.findall(r"^script.py:(\d+): error: .*\[([\w-]+)\]$", said.stdout, re.MULTILINE)
    lines = enumerate(SCRIPT.splitlines(), 1)
    assert errors == [(str(row), line.partition("# ")[2]) for row, line in lines if "#" in line], said
    assert 'Unexpected keyword argument "rulez"' in said.stdout


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    STUB.write_text(stub(), "utf-8")
    in_order = dict.fromkeys(json.loads(PINNED.read_text())) | surface()  # a group that is gone becomes null
    PINNED.write_text(json.dumps(in_order, indent=1) + "\n")
