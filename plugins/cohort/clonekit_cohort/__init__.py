"""The `cohort` command: every patient of a study, and what recurs."""

from collections.abc import Callable

from clonekit import Analysis, Command, hookimpl

__all__: list[str] = []


@hookimpl
def register_analyses(register: Callable[[Analysis], None]) -> None:
    from clonekit_cohort.drivers import Drivers

    register(Drivers())


@hookimpl
def register_commands(register: Callable[[Command], None]) -> None:
    from clonekit_cohort.command import cohort

    register(Command("cohort", cohort))
