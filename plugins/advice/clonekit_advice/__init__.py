"""Warnings about input that is valid, but looks wrong."""

from collections.abc import Callable

from clonekit import Adviser, hookimpl

__all__: list[str] = []


@hookimpl
def register_advisers(register: Callable[[Adviser], None]) -> None:
    from clonekit_advice.adviser import InputChecks

    register(InputChecks())
