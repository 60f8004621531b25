"""The list of faults keeps up with the code. `make faults` tries them."""

import ast

import pytest

from tests.faults import listed


@pytest.mark.slow
@pytest.mark.parametrize("fault", listed(), ids=lambda fault: fault.name)
def test_a_fault_changes_one_line_and_names_its_test_or_its_reason(fault):
    source = fault.source().read_text("utf-8")
    assert "\n" not in fault.old + fault.new
    assert ast.dump(ast.parse(source.replace(fault.old, fault.new))) != ast.dump(ast.parse(source))
    assert bool(fault.harmless) != bool(fault.caught_by and fault.tests())
