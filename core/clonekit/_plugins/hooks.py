"""The hooks. Each only registers things: a plugin calls `register(thing)` once per thing."""

from collections.abc import Callable

import pluggy

from clonekit._plugins.analysis import Analysis
from clonekit._plugins.collection import Collection
from clonekit._plugins.extensions import (
    Adviser,
    Clusterer,
    Command,
    CommandGroup,
    Converter,
    Exporter,
    Metric,
    Reader,
    Simulator,
)
from clonekit._plugins.method import Method

hookspec = pluggy.HookspecMarker("clonekit")
hookimpl = pluggy.HookimplMarker("clonekit")


@hookspec
def register_methods(register: Callable[[Method], None]) -> None:
    """Add methods to `solve`, `compare` and `bench`."""


@hookspec
def register_programs(register: Callable[[Method], None]) -> None:
    """Add outside programs, which run only when they are named: they may not be installed."""


@hookspec
def register_analyses(register: Callable[[Analysis], None]) -> None:
    """Add analyses to `solve` and `analyse`."""


@hookspec
def register_advisers(register: Callable[[Adviser], None]) -> None:
    """Add warnings about input that looks wrong."""


@hookspec
def register_collections(register: Callable[[Collection], None]) -> None:
    """Add public data to `data` and `bench`."""


@hookspec
def register_readers(register: Callable[[Reader], None]) -> None:
    """Add input formats."""


@hookspec
def register_exporters(register: Callable[[Exporter], None]) -> None:
    """Add formats to `export`."""


@hookspec
def register_converters(register: Callable[[Converter], None]) -> None:
    """Add formats to `convert`."""


@hookspec
def register_metrics(register: Callable[[Metric], None]) -> None:
    """Add measures to `score`, `compare` and `bench`."""


@hookspec
def register_simulators(register: Callable[[Simulator], None]) -> None:
    """Add models to `simulate` and `bench`."""


@hookspec
def register_clusterers(register: Callable[[Clusterer], None]) -> None:
    """Add ways to cluster mutations."""


@hookspec
def register_commands(register: Callable[[Command | CommandGroup], None]) -> None:
    """Add subcommands."""
