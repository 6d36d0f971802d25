"""Which clones seeded each metastasis."""

from collections.abc import Callable

from clonekit import Analysis, hookimpl

__all__: list[str] = []


@hookimpl
def register_analyses(register: Callable[[Analysis], None]) -> None:
    from clonekit_seeding.analysis import SeedingAnalysis

    register(SeedingAnalysis())
