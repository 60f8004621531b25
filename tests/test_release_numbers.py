"""The generator, `bob`, `exp3`, the paper's rules and divisible books give the first release's numbers."""

import json
import runpy

import pytest

from tests.markets import ROOT

PROGRAM = ROOT / "tests/stored/release-1/lasting.py"
RECORDED = json.loads(PROGRAM.with_suffix(".json").read_text())


@pytest.mark.parametrize("name", RECORDED)
def test_a_program_of_the_first_release_gives_the_same_numbers(name):
    assert runpy.run_path(PROGRAM)["CALLS"][name]() == pytest.approx(RECORDED[name], rel=0, abs=1e-6)
