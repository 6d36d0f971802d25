"""Ready tables for outside programs, which run by name once they are installed."""

from collections.abc import Callable
from pathlib import Path

from clonekit import Method, hookimpl, registry

__all__: list[str] = []


@hookimpl
def register_programs(register: Callable[[Method], None]) -> None:
    from clonekit.store import read_toml
    from clonekit.toolkit.external import Program

    folder = Path(__file__).parent / "ready"
    for name, table in read_toml(folder / "programs.toml")["programs"].items():
        if name not in registry.methods:  # a plugin may have taken it
            register(Program(name, table, folder))
