"""SPRUCE: trees from SNVs and copy-number changes together (El-Kebir et al. 2016)."""

from collections.abc import Callable

from clonekit import Method, hookimpl
from clonekit_spruce.api import (
    ancestry_graph,
    compatibility_graph,
    enumerate_cladistic,
    maximal_cliques,
)
from clonekit_spruce.model.state_trees import StateTree

__all__ = [
    "StateTree",
    "ancestry_graph",
    "compatibility_graph",
    "enumerate_cladistic",
    "maximal_cliques",
]


@hookimpl
def register_methods(register: Callable[[Method], None]) -> None:
    from clonekit_spruce.method import Spruce

    register(Spruce())
