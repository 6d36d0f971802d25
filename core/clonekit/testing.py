"""Conformance checks for any method: `checks_for(MyMethod())` gives them to pytest."""

from clonekit._plugins.moved import moved

__all__ = ["Check", "ConformanceError", "checks_for", "example_problem"]  # noqa: F822
__getattr__ = moved("kit", __all__, "method_checks")
