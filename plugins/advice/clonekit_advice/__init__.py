"""Warnings about input that is valid, but looks wrong."""

from collections.abc import Callable

from clonekit import Adviser, Command, hookimpl

__all__: list[str] = []


@hookimpl
def register_advisers(register: Callable[[Adviser], None]) -> None:
    from clonekit_advice.adviser import InputChecks

    register(InputChecks())


@hookimpl
def register_commands(register: Callable[[Command], None]) -> None:
    from clonekit_advice.inspection import inspect

    register(Command("inspect", inspect))
