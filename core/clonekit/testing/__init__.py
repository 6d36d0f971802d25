"""Conformance checks for any method.

@pytest.mark.parametrize("check", checks_for(MyMethod()), ids=str)
def test_conforms(check):
    check()
"""

from clonekit.testing._checks import Check, ConformanceError, checks_for
from clonekit.testing._examples import example_problem

__all__ = ["Check", "ConformanceError", "checks_for", "example_problem"]
