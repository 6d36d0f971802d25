"""AncesTree: clonal trees from the VAFs of several samples (El-Kebir et al. 2015)."""

from collections.abc import Callable

from clonekit import Method, hookimpl

__all__: list[str] = []


@hookimpl
def register_methods(register: Callable[[Method], None]) -> None:
    from clonekit_ancestree.method import AncesTree

    register(AncesTree())
