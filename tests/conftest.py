import os
from pathlib import Path

import pytest

SLOW = (
    "tests/clearing/test_against_enumeration.py::",
    "tests/clearing/test_designs.py::test_each_design_equals",
    "tests/clearing/test_designs.py::test_every_combination",
    "tests/clearing/test_designs.py::test_a_choice_that",
    "tests/clearing/test_designs.py::test_the_engines_agree",
    "tests/clearing/milp/test_own_constraints.py::test_an_upper_bound",
    "tests/clearing/milp/test_own_constraints.py::test_one_function",
    "tests/clearing/milp/test_textbook_models.py::",
    "tests/clearing/milp/test_models.py::test_exported_files",
    "tests/clearing/milp/test_models.py::test_other_solvers",
    "tests/clearing/solvers/test_solver_faults.py::test_other_thread_counts",
    "tests/clearing/milp/test_routing.py::test_without_constraints",
    "tests/clearing/test_worked_examples.py::test_a_dynamic_programme_past",
    "tests/estimation/test_estimate.py::test_completed_books_clear",
    "tests/estimation/test_estimate.py::test_cut_synthetic_books",
)


def pytest_collection_modifyitems(items):
    """A test is slow if it is marked so, reads the operators' files, or has a name that starts as one in SLOW."""
    for item in items:
        if "real_data" in item.fixturenames or item.nodeid.startswith(SLOW):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def real_data():
    """The folder of the operators' own files, which are not part of the project."""
    folder = os.environ.get("FCR_OPT_DATA")
    if not folder:
        pytest.skip("set FCR_OPT_DATA to a folder of regelleistung.net downloads to run tests on real data")
    return Path(folder)


@pytest.fixture(scope="session")
def quarter(real_data):
    """The 540 auctions of the first quarter of 2022."""
    import fcr_opt

    return fcr_opt.read(real_data / "2022-q1")
