"""The `cluster` command, which runs any installed clusterer."""

from collections.abc import Callable

from clonekit import Command, hookimpl

__all__: list[str] = []


@hookimpl
def register_commands(register: Callable[[Command], None]) -> None:
    from clonekit_cluster.command import cluster

    register(Command("cluster", cluster))
