"""Data flows one way, and imports point back along it."""

import ast
import graphlib
import re

import pytest

import fcr_opt
from tests.lowest import requirements
from tests.markets import ROOT

LAYERS = [
    "version",
    "errors",
    "origin",
    "options",
    "results",
    "limits",
    "compiled",
    "market",
    "data",
    "clearing",
    "estimation",
    "reduction",
    "learning",
    "studies",
    "report",
    "cli",
]
SOURCES = [path for path in (ROOT / "fcr_opt").rglob("*.py") if path.parent.name != "fcr_opt" or path.stem in LAYERS]


def layer(path):
    return path.relative_to(ROOT / "fcr_opt").parts[0].removesuffix(".py")


def imports(source):
    """Every module of the package that the source imports, inside functions too. "" is the package itself."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        yield from (name.partition(".")[2] for name in names if name.partition(".")[0] == "fcr_opt")


def forward(own, source):
    allowed = LAYERS[: LAYERS.index(own) + 1] + ["", *fcr_opt.__all__] * (own == "cli")
    return [name for name in imports(source) if name.partition(".")[0] not in allowed]


@pytest.mark.slow
def test_no_import_points_forward():
    assert {layer(path) for path in SOURCES} == set(LAYERS)
    assert {path.name: found for path in SOURCES if (found := forward(layer(path), path.read_text("utf-8")))} == {}


@pytest.mark.parametrize(
    "line", ["import fcr_opt", "from fcr_opt import clear", "def f():\n import fcr_opt.report.parts.page"]
)
def test_a_forward_import_would_be_seen(line):
    assert forward("clearing", line)


def test_learning_knows_nothing_of_zones():
    allowed = re.compile(r"learning|errors|options|limits|compiled|market\.money|reduction\.uniform")
    used = {name for path in SOURCES if layer(path) == "learning" for name in imports(path.read_text("utf-8"))}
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
    def prints(path):
        return any(getattr(node, "id", "") == "print" for node in ast.walk(ast.parse(path.read_text("utf-8"))))

    assert {layer(path) for path in SOURCES if prints(path)} == {"cli"}


@pytest.mark.slow
def test_no_modules_import_each_other_in_a_circle():
    files = {".".join(path.relative_to(ROOT / "fcr_opt").with_suffix("").parts): path for path in SOURCES}
    modules = {name.removesuffix(".__init__"): path for name, path in files.items()}

    def module(name):
        return name if name in modules else name.rpartition(".")[0]

    used = {
        name: {module(each) for each in imports(path.read_text("utf-8"))} - {name} for name, path in modules.items()
    }
    assert "clearing.solvers.highs" in used["clearing.solvers.registry"]  # imports inside functions count
    graphlib.TopologicalSorter(used).prepare()


@pytest.mark.slow
def test_only_the_command_line_names_flags():
    def texts(path):
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        return [str(n.value) for n in ast.walk(tree) if isinstance(n, ast.Constant) and id(n) not in docstrings]

    flagged = {layer(path) for path in SOURCES for text in texts(path) if re.search(r"(^|\s)--[a-z]", text)}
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
