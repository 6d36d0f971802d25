"""The `compile` command."""

import time
import warnings
from collections.abc import Iterator
from typing import Annotated, Any

import numpy as np
import typer

from clonekit import InputError, Method, MethodError, Problem, derive, registry, solve
from clonekit.cli import AsJson, print_json, show

NOISY_DEPTH = 100
MAX_NOISY_MUTATIONS = 1200


def compile_methods(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[METHOD...]", help="By default, all.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compile methods now, so that no later run has to: for containers and shared installs."""
    from clonekit.toolkit.compiled import CacheWarning
    from clonekit_kit.method_checks import example_problem

    methods = [registry.methods[name] for name in names or registry.methods]
    seconds = {}
    for method in methods:
        start = time.monotonic()
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CacheWarning)
            for problem, options in _examples(method, example_problem(method)):
                if method.declines(problem) is None:
                    solution = solve(problem, method, **options)
                    if solution.provenance.stopped_by == "interrupt":
                        raise KeyboardInterrupt
                    if solution.provenance.stopped_by == "error":
                        raise MethodError(" ".join(solution.notes))
        if unsaved := [w.message for w in caught if w.category is CacheWarning]:
            raise InputError(str(unsaved[0]))
        seconds[method.name] = round(time.monotonic() - start, 1)
        if not as_json:
            show(f"{method.name} is ready ({seconds[method.name]:g} s).")
    if as_json:
        print_json({"seconds": seconds})


def _examples(method: Method, clean: Problem) -> Iterator[tuple[Problem, dict[str, Any]]]:
    """An input without noise, one that needs clustering, and the method's own."""
    yield clean, {}
    if clean.reads and method.max_mutations:
        count = min(2 * method.max_mutations, MAX_NOISY_MUTATIONS)
        vaf = np.resize(derive.vaf(clean), (count, len(clean.samples)))
        variant = np.random.default_rng(0).binomial(NOISY_DEPTH, vaf)
        yield Problem.from_arrays(variant=variant, total=np.full(vaf.shape, NOISY_DEPTH)), {}
    yield from method.examples()
