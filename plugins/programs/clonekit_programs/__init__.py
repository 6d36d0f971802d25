"""Outside programs as methods and clusterers, and ready tables for some that run by name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from clonekit import Clusterer, Method, hookimpl, registry

__all__: list[str] = []

_READY = Path(__file__).parent / "ready"


def _ready(gives: str) -> dict[str, dict[str, Any]]:
    from clonekit.store import read_toml

    tables = read_toml(_READY / "programs.toml")["programs"]
    return {name: table for name, table in tables.items() if table.get("gives", "trees") == gives}


@hookimpl
def register_programs(register: Callable[[Method], None]) -> None:
    from clonekit_programs.program import Program

    for name, table in _ready("trees").items():
        if name not in registry.methods:  # a plugin may have taken it
            register(Program(name, table, _READY))


@hookimpl
def register_clusterers(register: Callable[[Clusterer], None]) -> None:
    from clonekit_programs.program import ProgramClusterer

    for name, table in _ready("clusters").items():
        register(ProgramClusterer(name, table, _READY))
