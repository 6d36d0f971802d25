"""The lineage constraints that bulk VAFs put on a mutation tree (equations 17 and 20).

In each sample, the capacity of a node p is vaf(p) (1 + delta). It must cover the vaf of any one
descendant, and the sum for any two descendants on different lineages.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled import kernel
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_phiscs.model.mutation_tree import subtree

ROUNDING = 1e-9  # a VAF exactly at its limit fits
FIXED_VIOLATION = 0.05  # added for any broken constraint, so that near misses count

ABOVE, BELOW, APART = 1, 2, 4
"""The relations of p to q, as bits: its ancestor, its descendant, or on another lineage."""
Relations = NDArray[np.uint8]
"""Mutations by mutations: the set of relations that each pair may have."""


@dataclass(frozen=True)
class Bulk:
    """The paper's vaf, which is a fraction of cells: mutations by samples, NaN if not measured."""

    vaf: Floats
    delta: float = 0.0
    general: bool = False
    """The general VAF constraint: all the children of a node must also fit under it together."""

    @property
    def present(self) -> bool:
        return bool(self.vaf.shape[1])

    @cached_property
    def demand(self) -> Floats:
        """What each mutation takes up under its ancestors: nothing where it was not measured."""
        return np.ascontiguousarray(np.nan_to_num(self.vaf))

    @cached_property
    def capacity(self) -> Floats:
        """What fits under each node: anything where it was not measured. ROOT has vaf 1."""
        capacity = np.vstack([self.vaf, np.ones(self.vaf.shape[1])]) * (1 + self.delta) + ROUNDING
        return np.ascontiguousarray(np.nan_to_num(capacity, nan=np.inf))

    def only(self, kept: Bools) -> Self:
        return replace(self, vaf=self.vaf[kept])

    def too_high(self) -> Bools:
        """The mutations that do not fit under the null mutation, and so in no tree."""
        return np.asarray((self.demand > self.capacity[ROOT]).any(axis=1))

    def triples(self, p: int) -> Bools:
        """Tvaf(p, q, r) of equation 34: whether q and r may be on different lineages under p."""
        return np.asarray((self.demand[:, None] + self.demand <= self.capacity[p]).all(axis=2))

    def relations(self) -> Relations:
        """What Pvaf (equation 31), and Tvaf under the null mutation, allow each pair."""
        above = (self.demand <= self.capacity[:ROOT, None]).all(axis=2)
        allowed = ABOVE * above + BELOW * above.T + APART * self.triples(ROOT)
        return np.ascontiguousarray(allowed, dtype=np.uint8)

    def loads(self, parents: Ints) -> Floats:
        """Nodes by samples: the most that any one constraint asks a node's capacity to cover."""
        return loads(parents, self.demand, self.capacity, self.general)

    def violation(self, parents: Ints) -> float:
        """How badly a tree breaks the constraints; 0 if it meets them."""
        return violation(parents, self.demand, self.capacity, self.general)


@kernel
def loads(parents: Ints, demand: Floats, capacity: Floats, general: bool) -> Floats:
    """From the leaves up, with c and d among the children of p:

        one[p] = max of m[c], where m[c] = max(demand[c], one[c])
        two[p] = max of one[p], two[c], and m[c] + m[d] for c != d

    These are the largest demand below p, and the largest of two on different lineages.
    """
    order = subtree(parents, np.int64(ROOT))  # type: ignore[arg-type]
    load = np.zeros(capacity.shape)
    for s in range(demand.shape[1]):
        sums = np.zeros((3, len(capacity)))
        one, two, children = sums[0], sums[1], sums[2]
        for c in order[:0:-1]:
            p, largest = parents[c], max(demand[c, s], one[c])
            two[p] = max(max(two[p], two[c]), one[p] + largest)
            one[p] = max(one[p], largest)
            # An unmeasured mutation passes on its children's sum.
            children[p] += demand[c, s] if capacity[c, s] < np.inf else children[c]
        for p in order:
            load[p, s] = max(two[p], children[p]) if general else two[p]
    return load


@kernel
def violation(parents: Ints, demand: Floats, capacity: Floats, general: bool) -> float:
    total = 0.0
    if demand.shape[1]:
        load = loads(parents, demand, capacity, general)
        for p in range(len(load)):
            for s in range(demand.shape[1]):
                if load[p, s] > capacity[p, s]:
                    total += FIXED_VIOLATION + load[p, s] - capacity[p, s]
    return total
