"""bulk-ml and the clusterer, which share one model of a tumour's bulk reads."""

from collections.abc import Callable

from clonekit import Clusterer, Method, hookimpl
from clonekit_likelihood.clusterer import BetaBinomialMixture
from clonekit_likelihood.method import BulkML

__all__: list[str] = []


@hookimpl
def register_methods(register: Callable[[Method], None]) -> None:
    register(BulkML())


@hookimpl
def register_clusterers(register: Callable[[Clusterer], None]) -> None:
    register(BetaBinomialMixture())
