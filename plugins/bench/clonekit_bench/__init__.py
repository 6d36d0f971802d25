"""Head-to-head benchmarks: the `bench` command."""

from collections.abc import Callable

from clonekit import Command, hookimpl

__all__: list[str] = []


@hookimpl
def register_commands(register: Callable[[Command], None]) -> None:
    from clonekit_bench.command import bench

    register(Command("bench", bench))
