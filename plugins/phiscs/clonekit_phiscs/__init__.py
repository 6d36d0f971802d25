"""PhISCS: the likeliest tree from single cells, with or without bulk data."""

from collections.abc import Callable

from clonekit import Exporter, Method, hookimpl
from clonekit_phiscs.exporters import Lp, Mps, Wcnf
from clonekit_phiscs.method import CellsMl, PhiscsB, PhiscsI

__all__: list[str] = []


@hookimpl
def register_methods(register: Callable[[Method], None]) -> None:
    for method in (PhiscsI(), PhiscsB(), CellsMl()):
        register(method)


@hookimpl
def register_exporters(register: Callable[[Exporter], None]) -> None:
    for exporter in (Lp(), Mps(), Wcnf()):
        register(exporter)
