"""MIPUP: minimum perfect unmixed phylogenies (Husić et al. 2019)."""

from collections.abc import Callable

from clonekit import Method, hookimpl

__all__: list[str] = []


@hookimpl
def register_methods(register: Callable[[Method], None]) -> None:
    from clonekit_mipup.method import Mipup

    register(Mipup())
