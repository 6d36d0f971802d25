"""What is truncal, clonal, present and poorly fitted: one definition of each, for every method."""

from collections.abc import Callable

from clonekit import Analysis, CommandGroup, hookimpl, registry

__all__: list[str] = []


@hookimpl
def register_analyses(register: Callable[[Analysis], None]) -> None:
    from clonekit_calls.analysis import Calls

    register(Calls())


@hookimpl
def register_commands(register: Callable[[CommandGroup], None]) -> None:
    from clonekit_calls.command import analyse_with

    summary = "Add an analysis to a stored result, or run one on another tool's tree."
    register(CommandGroup("analyse", summary, lambda: registry.analyses, analyse_with))
