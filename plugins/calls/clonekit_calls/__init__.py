"""What is truncal, clonal, present and poorly fitted: one definition of each, for every method."""

from collections.abc import Callable

from clonekit import Analysis, hookimpl

__all__: list[str] = []


@hookimpl
def register_analyses(register: Callable[[Analysis], None]) -> None:
    from clonekit_calls.analysis import Calls

    register(Calls())
