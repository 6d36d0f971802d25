"""Inputs that one mutation, or one pair, shows to have no tree. They need no search."""

import math
from collections.abc import Iterator

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_phiscs.model.instance import Instance, Names


def refutation(names: Names, instance: Instance, run: Run) -> str | None:
    """Why no tree fits, if comparing the mutations in pairs shows it."""
    bulk = instance.bulk
    high = np.flatnonzero(bulk.too_high())
    if len(high) > instance.kmax:
        s = int(bulk.demand[high[0]].argmax())
        return (
            f"No tree can hold {names.listed(high)}: the bulk data put {names.mutations[high[0]]} "
            f"in {bulk.demand[high[0], s]:.0%} of the cells of {names.samples[s]}, above 1 + delta "
            f"({1 + bulk.delta:.0%}). Give copy number, raise --kmax to {len(high)} or --delta to "
            f"{math.ceil(100 * (bulk.demand.max() - 1)) / 100:g}, or use --no-bulk."
        )
    # Each of these pairs takes an elimination of its own.
    for needed, (p, q) in enumerate(_disjoint_conflicts(instance, run), len(high) + 1):
        if needed > instance.kmax:
            return _in_words(names, instance, p, q)
    return None


def _disjoint_conflicts(instance: Instance, run: Run) -> Iterator[tuple[int, int]]:
    """A greedy matching of the pairs that fit neither on one lineage nor on two."""
    bulk, calls, error_free = instance.bulk, instance.calls, instance.fp == instance.fn == 0
    demand, capacity, unmatched = bulk.demand, bulk.capacity[:ROOT], ~bulk.too_high()

    def seen(p: int, call: int, other_call: int) -> Bools:
        return np.asarray((calls[calls[:, p] == call] == other_call).any(axis=0))

    for p in range(instance.size if bulk.present or error_free else 0):
        if run.stopped:
            return
        not_above, not_below = (
            (demand > capacity[p]).any(axis=1),
            (demand[p] > capacity).any(axis=1),
        )
        not_apart = (demand[p] + demand > bulk.capacity[ROOT]).any(axis=1)
        if error_free:
            not_above |= seen(p, 0, 1)
            not_below |= seen(p, 1, 0)
        if instance.fp == 0:
            not_apart |= seen(p, 1, 1)
        rivals = np.flatnonzero(not_above & not_below & not_apart & unmatched)
        if unmatched[p] and len(rivals):
            unmatched[[p, rivals[0]]] = False
            yield p, int(rivals[0])


def _in_words(names: Names, instance: Instance, p: int, q: int) -> str:
    bulk, remedies = instance.bulk, dict[str, None]()
    one, other = names.mutations[p], names.mutations[q]

    def cause(subject: str, demand: Floats, host: int, in_a_cell: str, rates: str) -> str:
        over = demand - bulk.capacity[host]
        if not (over > 0).any():
            remedies[f"raise {rates} from 0"] = None
            return f"a cell has {in_a_cell}"
        s = int(over.argmax())
        remedies["raise --delta or use --no-bulk"] = None
        return (
            f"{subject} {demand[s]:.1%} of the cells of {names.samples[s]}, where "
            f"{bulk.capacity[host, s]:.1%} is allowed"
        )

    under_one = cause(f"{other} takes", bulk.demand[q], p, f"{other} alone", "--fn")
    under_other = cause(f"{one} takes", bulk.demand[p], q, f"{one} alone", "--fn")
    apart = cause("together they take", bulk.demand[p] + bulk.demand[q], ROOT, "both", "--fp")
    return (
        f"No tree can hold both {one} and {other}. {other} cannot descend from {one}: {under_one}. "
        f"{one} cannot descend from {other}: {under_other}. They cannot be on different lineages: "
        f"{apart}. Raise --kmax, or {', or '.join(remedies)}."
    )
