"""Clustering of mutations by their read counts, and the `cluster` command."""

from collections.abc import Callable

from clonekit import Clusterer, Command, hookimpl
from clonekit_cluster.clusterer import BetaBinomialMixture

__all__: list[str] = []


@hookimpl
def register_clusterers(register: Callable[[Clusterer], None]) -> None:
    register(BetaBinomialMixture())


@hookimpl
def register_commands(register: Callable[[Command], None]) -> None:
    from clonekit_cluster.command import cluster

    register(Command("cluster", cluster))
