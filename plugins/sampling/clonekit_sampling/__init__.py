"""The whole solution space of bulk samples: count, list and sample every tree that fits."""

from collections.abc import Callable

from clonekit import Command, Method, hookimpl
from clonekit_sampling.method import Enumerate, Rejection, Sample
from clonekit_sampling.solution_space import SolutionSpace
from clonekit_sampling.uniformity_check import Uniformity, uniformity

__all__ = ["SolutionSpace", "Uniformity", "uniformity"]


@hookimpl
def register_methods(register: Callable[[Method], None]) -> None:
    for method in (Enumerate(), Sample(), Rejection()):
        register(method)


@hookimpl
def register_commands(register: Callable[[Command], None]) -> None:
    from clonekit_sampling.command import uniformity_command

    register(uniformity_command())
