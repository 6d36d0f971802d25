"""bulk-ml: the trees of highest likelihood from bulk reads, with every mutation placed."""

from collections.abc import Callable

from clonekit import Method, hookimpl
from clonekit_likelihood.method import BulkML

__all__: list[str] = []


@hookimpl
def register_methods(register: Callable[[Method], None]) -> None:
    register(BulkML())
