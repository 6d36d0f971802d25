"""cell-clones: clones from single cells, with losses, copy changes, doublets and bulk reads."""

from collections.abc import Callable

from clonekit import Method, hookimpl
from clonekit_cells.method import CellClones

__all__: list[str] = []


@hookimpl
def register_methods(register: Callable[[Method], None]) -> None:
    register(CellClones())
