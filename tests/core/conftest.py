import pytest

import clonekit
from clonekit import Method, Problem, hookimpl


@pytest.fixture
def problem():
    return Problem.from_arrays(
        variant=[[40, 30], [10, 3], [9, 5]], total=[[100, 100]] * 3, mutations=["a", "b", "c"]
    )


@pytest.fixture
def install():
    """Add methods to the registry for one test."""
    registry = clonekit.registry

    def add(*methods):
        class Plugin:
            @hookimpl
            def register_methods(self, register):
                for method in methods:
                    register(method)

        registry.add(Plugin(), "test")

    yield add
    del registry._plugins
    registry.__init__()


@pytest.fixture
def method_that():
    """A method whose `solve` is this function of the Problem and the run."""

    def make(solve, **attributes):
        members = {"name": "toy", "summary": "A toy.", **attributes}
        members["solve"] = lambda self, problem, options, run: solve(problem, run)
        return type("Toy", (Method,), members)()

    return make
