"""Readers for the files that people have."""

from collections.abc import Callable

from clonekit import Reader, hookimpl

__all__: list[str] = []


@hookimpl
def register_readers(register: Callable[[Reader], None]) -> None:
    from clonekit_formats import bulk, cells, characters, own, trees

    for reader in (
        own.StoredSolution,
        own.StoredProblem,
        own.Constraints,
        bulk.AncesTree,
        bulk.Mipup,
        bulk.Sapling,
        bulk.PhiscsBulk,
        characters.OncoLib,
        characters.Spruce,
        characters.SpruceIntervals,
        cells.Phiscs,
        cells.MipupBinary,
        cells.Scite,
        cells.SciteNames,
        trees.TreeTable,
    ):
        register(reader())
