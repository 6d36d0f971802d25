"""Readers for the files that people have."""

from collections.abc import Callable

from clonekit import Reader, hookimpl

__all__: list[str] = []


@hookimpl
def register_readers(register: Callable[[Reader], None]) -> None:
    from clonekit_formats import bulk, cells, copy_number, plain, results, stored, trees

    for family in (stored, bulk, copy_number, cells, plain, trees, results):
        for reader in family.READERS:
            register(reader())
