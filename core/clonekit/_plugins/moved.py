"""Public names whose code lives in a plugin. A stub beside each module has their types."""

from collections.abc import Callable, Collection
from functools import cache
from importlib import import_module
from typing import Any

from clonekit._plugins.registry import registry


def moved(plugin: str, names: Collection[str], module: str = "") -> Callable[[str], Any]:
    """A module's `__getattr__`, which fetches these names from a plugin, or from a module of it."""

    @cache
    def fetch(name: str) -> Any:
        if name not in names:
            raise AttributeError(name)
        package = next(each.package for each in registry._plugins if each.name == plugin)
        return getattr(import_module(f".{module}", package), name)

    return fetch
