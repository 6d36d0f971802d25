"""The `--programs` files, which the plugin `programs` reads. Without any, it is not loaded."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from clonekit._plugins.moved import moved


def read_programs(paths: Iterable[str | Path], kind: str = "programs") -> dict[str, Any]:
    """By name, their "programs", which give trees, or their "clusterers"."""
    name, paths = f"read_{kind}", list(paths)
    return dict(moved("programs", [name], "program")(name)(paths)) if paths else {}
