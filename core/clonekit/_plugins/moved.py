"""Released names whose code now lives in a plugin."""

from collections.abc import Callable, Collection
from importlib.metadata import entry_points
from typing import Any


def moved(plugin: str, names: Collection[str]) -> Callable[[str], Any]:
    """A module's `__getattr__`, which fetches these names from the plugin of that entry point."""

    def fetch(name: str) -> Any:
        if name not in names:
            raise AttributeError(name)
        return getattr(entry_points(group="clonekit")[plugin].load(), name)

    return fetch
