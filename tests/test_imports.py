"""Data flows one way, and imports point back along it."""

import ast
import graphlib
import re
from functools import cache
from pathlib import Path

import pytest

import fcr_opt
from tests.lowest import requirements
from tests.markets import ROOT

LAYERS = [
    "version", "errors", "origin", "options", "results", "limits", "compiled",
    "market", "data", "clearing", "estimation", "reduction", "learning", "studies", "report", "cli",
]  # fmt: skip
PACKAGE = ROOT / "fcr_opt"
SOURCES = [path for path in PACKAGE.rglob("*.py") if path not in (PACKAGE / "__init__.py", PACKAGE / "__main__.py")]
"""Those two stand above every layer."""


def name_of(path):
    return path.relative_to(PACKAGE).as_posix()


def layer(path):
    return name_of(path).partition("/")[0].removesuffix(".py")


@cache
def nodes(source):
    return list(ast.walk(ast.parse(source.read_text("utf-8") if isinstance(source, Path) else source)))


def imports(source):
    """Every module of the package that a file or text imports, inside functions too. "" is the package itself."""
    for node in nodes(source):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.partition(".")[2] for name in names if name.partition(".")[0] == "fcr_opt")


def words(source):
    """Every name that is used or imported, and every attribute."""
    kinds = {ast.Name: "id", ast.Attribute: "attr", ast.alias: "name"}
    return {getattr(node, kinds[type(node)]) for node in nodes(source) if type(node) in kinds}


def texts(source):
    """Every text but the docstrings."""
    docstrings = {id(node.value) for node in nodes(source) if isinstance(node, ast.Expr)}
    constants = (node.value for node in nodes(source) if isinstance(node, ast.Constant) and id(node) not in docstrings)
    return {each for each in constants if isinstance(each, str)}


def hides_an_import(source):
    return {"import_module", "__import__", "resolve_name", "run_module", "exec"} & (words(source) | texts(source))


def lists_products(source):
    products = {found for text in texts(source) for found in re.findall(r"(?<!\d)[0-2]\d_[0-2]\d(?!\d)", text)}
    calls = (ast.unparse(node) for node in nodes(source) if isinstance(node, ast.Call))
    return len(products) > 1 or any(re.fullmatch(r"(np\.a)?range\(0, 2[1-4], 4\)", call) for call in calls)


def forward(own, source):
    allowed = LAYERS[: LAYERS.index(own) + 1] + ["", *fcr_opt.__all__] * (own == "cli")
    return [name for name in imports(source) if name.partition(".")[0] not in allowed]


@pytest.mark.slow
def test_no_import_points_forward():
    assert {layer(path) for path in SOURCES} == set(LAYERS)
    assert {path.name: found for path in SOURCES if (found := forward(layer(path), path))} == {}


@pytest.mark.parametrize(
    "line", ["import fcr_opt", "from fcr_opt import clear", "def f():\n import fcr_opt.report.parts.page"]
)
def test_a_forward_import_would_be_seen(line):
    assert forward("clearing", line)


@pytest.mark.slow
def test_no_import_is_hidden_but_the_lazy_exports():
    """Tools see those in `__init__.pyi`."""
    assert [name_of(path) for path in PACKAGE.rglob("*.py") if hides_an_import(path)] == ["__init__.py"]


@pytest.mark.parametrize(
    "line",
    [
        "from importlib import import_module as load",
        "def f():\n importlib.import_module(name)",
        "__import__('fcr_opt.report')",
        "getattr(importlib, 'import_module')",
    ],
)
def test_a_hidden_import_would_be_seen(line):
    assert hides_an_import(line)


@pytest.mark.slow
def test_only_clearing_reaches_into_an_engine():
    """Every other job clears through `solve`."""
    about_the_model = {"studies/export.py", "studies/solve_model.py", "studies/bench/measure.py"}
    inside = re.compile(r"clearing\.(milp|exact(?!\.merit_order))\b")  # the merit order is arithmetic on sorted bids
    found = {name_of(path) for path in SOURCES if layer(path) != "clearing" and any(map(inside.match, imports(path)))}
    assert found and found <= about_the_model


@pytest.mark.slow
def test_only_clearing_names_an_engine():
    """But for the jobs that offer or show the choice, or that check one engine by the other."""
    excused = ("clearing/", "cli/", "studies/whatif/", "studies/verify/", "studies/thresholds.py", "studies/demo.py")
    found = {name_of(path) for path in SOURCES if {"milp", "fast"} & texts(path) or {"MILP", "FAST"} & words(path)}
    assert "clearing/settings.py" in found
    assert {name for name in found if not name.startswith(excused)} <= {"reduction/counterexample.py"}


@pytest.mark.slow
def test_only_the_reserve_lists_the_products():
    assert lists_products("names = 'NEGPOS_00_04', 'NEGPOS_04_08'") and lists_products("range(0, 24, 4)")
    assert {name_of(path) for path in SOURCES if lists_products(path)} <= {"market/reserve.py"}


def test_learning_knows_nothing_of_zones():
    allowed = re.compile(
        r"learning|errors|options|limits|compiled|market\.(money|provider\.Features)|reduction\.uniform"
    )
    used = {name for path in SOURCES if layer(path) == "learning" for name in imports(path)}
    assert used and [name for name in used if not allowed.match(name)] == []


def test_the_rule_checker_shares_no_logic_with_the_engines():
    source = (ROOT / "fcr_opt/clearing/rules/checker.py").read_text("utf-8")
    assert set(imports(source)) == {
        "errors.RuleViolation",
        "market.outcome.Outcome",
        "clearing.rules.registry.rules_of",
    }
    assert "auction.blocks" not in source


@pytest.mark.slow
def test_only_the_command_line_prints():
    assert {layer(path) for path in SOURCES if "print" in words(path)} == {"cli"}


@pytest.mark.slow
def test_no_modules_import_each_other_in_a_circle():
    files = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in SOURCES}
    modules = {name.removesuffix(".__init__"): path for name, path in files.items()}

    def module(name):
        return name if name in modules else name.rpartition(".")[0]

    used = {name: {module(each) for each in imports(path)} - {name} for name, path in modules.items()}
    assert "clearing.solvers.highs" in used["clearing.solvers.registry"]  # imports inside functions count
    graphlib.TopologicalSorter(used).prepare()


@pytest.mark.slow
def test_only_the_command_line_names_flags():
    sources = [path for path in SOURCES if path.name != "missing_bids.py"]  # it gives a whole command to copy
    flagged = {layer(path) for path in sources for text in texts(path) if re.search(r"(^|\s)--[a-z]", text)}
    assert flagged - {"report"} == {"cli"}  # a report may give a whole command to copy


def test_only_the_design_knows_what_the_name_of_a_rule_set_means():
    tests = re.compile(r'[=!]= "(paper|cooperation)"')
    assert [path.name for path in SOURCES if tests.search(path.read_text("utf-8"))] == ["design.py"]


def test_models_is_no_package():
    assert not list((ROOT / "models").rglob("__init__.py"))


def test_all_compiled_code_goes_through_one_decorator():
    users = [path.name for path in SOURCES if re.search(r"(from|import) numba", path.read_text("utf-8"))]
    assert users == ["compiled.py"]


def test_every_dependency_states_its_lowest_version():
    assert [line for line in requirements() if not re.fullmatch(r"[\w\[\]-]+>=[\d.]+", line)] == []
