"""A first tree that keeps every rule, or the proof that none does."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model.sites import CloneData
from clonekit_likelihood.model.topology import NONE, Rules, Topology, obeys


class Linked(NamedTuple):
    """A constraint, on clones."""

    is_cell: bool
    clones: tuple[int, ...]


def rules_of(constraints: Iterable[Linked], polyclonal: bool) -> Rules:
    distinct = sorted({constraint for constraint in constraints if constraint.clones})
    return Rules(
        polyclonal,
        members=np.array([k for _, group in distinct for k in group], dtype=np.int64),
        starts=np.cumsum([0] + [len(group) for _, group in distinct], dtype=np.int64),
        is_cell=np.array([is_cell for is_cell, _ in distinct], dtype=np.int64),
    )


def first_tree(data: CloneData, rules: Rules) -> Ints | None:
    """Parents chosen greedily, in falling order of frequency; None if the rules allow no tree.

    Cells fix the top of the tree, up to the order of clones that the same cells carry. No other
    clone can lie above one of theirs, so the others that reads link together must all descend from
    the cells' clones that they share a read with. Here they form a chain, which meets any read.
    """
    n = len(data.sizes)
    groups = [group.tolist() for group in np.split(rules.members, rules.starts[1:-1])]
    cells: list[set[int]] = [set() for _ in range(n)]
    for c in np.flatnonzero(rules.is_cell).tolist():
        for clone in groups[c]:
            cells[clone].add(c)
    carried = sorted((k for k in range(n) if cells[k]), key=lambda k: -len(cells[k]))
    linked = [{k} for k in range(n)]
    anchors: list[set[int]] = [set() for _ in range(n)]
    for c in np.flatnonzero(rules.is_cell == 0).tolist():
        free = [k for k in groups[c] if not cells[k]]
        joined = set().union(*(linked[k] for k in free))
        for clone in joined:
            linked[clone] = joined
        for clone in free:
            anchors[clone].update(k for k in groups[c] if cells[k])

    growing = _Growing(data.sites["fraction"].T)
    for place, clone in enumerate(carried):
        growing.add(
            clone, next((k for k in carried[:place][::-1] if cells[k] >= cells[clone]), ROOT)
        )
    for clone in (k for k in range(n) if not cells[k]):
        chain = linked[clone]
        if earlier := [k for k in chain if k < clone]:
            growing.add(clone, max(earlier))
            continue
        above = max(set().union(*(anchors[k] for k in chain)), key=carried.index, default=ROOT)
        allowed = growing.below[above].copy()
        allowed[ROOT] &= rules.polyclonal or allowed.sum() == 1
        growing.add(clone, growing.roomiest(clone, np.flatnonzero(allowed)))
    return growing.parents if obeys(Topology.of(growing.parents), rules) else None


def conflict(constraints: Sequence[Linked], data: CloneData, polyclonal: bool) -> list[Linked]:
    """Some of these constraints that allow no tree, and would if any one were dropped."""
    needed = list(dict.fromkeys(constraints))
    for constraint in needed.copy():
        rest = [other for other in needed if other != constraint]
        if first_tree(data, rules_of(rest, polyclonal)) is None:
            needed = rest
    return needed


class _Growing:
    """A tree on some of the clones, and the cell fraction that each has left for more children."""

    def __init__(self, fractions: Floats) -> None:
        n = len(fractions) - 1
        self.fractions, self.room = fractions, fractions.copy()
        self.parents = np.full(n, NONE, dtype=np.int64)
        self.below = np.zeros((n + 1, n + 1), dtype=bool)
        self.below[ROOT, ROOT] = True

    def add(self, clone: int, parent: int) -> None:
        self.parents[clone] = parent if parent < len(self.parents) else ROOT
        self.room[parent] = np.maximum(self.room[parent] - self.fractions[clone], 0)
        self.below[:, clone] = self.below[:, parent]
        self.below[clone, clone] = True

    def roomiest(self, clone: int, candidates: Ints) -> int:
        excess = np.maximum(self.fractions[clone] - self.room[candidates], 0)
        cost = (excess**2 / (self.fractions[candidates] + 0.01)).sum(axis=1)
        return int(candidates[cost.argmin()])
