"""PhISCS: the likeliest tree from single cells, with or without bulk data."""

from collections.abc import Callable

from clonekit import Exporter, Method, hookimpl
from clonekit_phiscs.methods import CellsMl, PhiscsB, PhiscsI
from clonekit_phiscs.model_files import Lp, Mps, Wcnf

__all__: list[str] = []


@hookimpl
def register_methods(register: Callable[[Method], None]) -> None:
    for method in (PhiscsI(), PhiscsB(), CellsMl()):
        register(method)


@hookimpl
def register_exporters(register: Callable[[Exporter], None]) -> None:
    for exporter in (Lp(), Mps(), Wcnf()):
        register(exporter)
