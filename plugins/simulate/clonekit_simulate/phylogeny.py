"""Random clone trees, and the mutations on their edges."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Indices = NDArray[np.int64]
Floats = NDArray[np.float64]

DIGITS = 12  # rounding here keeps a true 0 or 1 from coming out as 1e-17 or 1.0000000000000002


@dataclass(frozen=True)
class Phylogeny:
    """Clones numbered depth first, so that clone k's subtree is the range k to `ends[k]`."""

    parents: Indices
    """Per clone; -1 is the normal cell."""
    origins: Indices
    """Per mutation, the clone that gained it."""
    losses: dict[int, int] = field(default_factory=dict)
    """From a mutation to the clone that lost it."""
    recurrences: dict[int, int] = field(default_factory=dict)
    """From a mutation to a clone, on another lineage, that gained it again."""

    @cached_property
    def ends(self) -> Indices:
        ends = list(range(1, len(self.parents) + 1))
        for clone, parent in reversed(list(enumerate(self.parents.tolist()))):
            if parent >= 0:
                ends[parent] = max(ends[parent], ends[clone])
        return np.array(ends)

    @property
    def descendants(self) -> Indices:
        """Per clone, how many clones lie below it."""
        return self.ends - np.arange(len(self.ends)) - 1

    def lineage(self, clone: int) -> list[int]:
        """The clones from the founder down to this one."""
        path = []
        while clone >= 0:
            path.append(clone)
            clone = int(self.parents[clone])
        return path[::-1]

    def prevalence(self, usage: Floats) -> Floats:
        """Clones by samples: each clone's usage with its descendants'."""
        running = np.vstack([np.zeros(usage.shape[1]), np.cumsum(usage, axis=0)])
        return tidy(running[self.ends] - running[:-1])

    def cell_fractions(self, usage: Floats) -> Floats:
        """Mutations by samples: the share of all cells that carry each mutation."""
        prevalence = self.prevalence(usage)
        fractions = prevalence[self.origins]
        for sign, changes in ((-1, self.losses), (1, self.recurrences)):
            for mutation, clone in changes.items():
                fractions[mutation] = tidy(fractions[mutation] + sign * prevalence[clone])
        return fractions

    def genotype(self, clone: int) -> NDArray[np.bool_]:
        """Per mutation, whether this clone carries it."""
        on_lineage = np.zeros(len(self.parents), dtype=bool)
        on_lineage[self.lineage(clone)] = True
        carried = on_lineage[self.origins]
        for present, changes in ((False, self.losses), (True, self.recurrences)):
            carried[[m for m, changed in changes.items() if on_lineage[changed]]] = present
        return carried


def tidy(shares: Floats) -> Floats:
    """Shares without the dust that sums and differences leave on them."""
    return np.abs(np.round(shares, DIGITS))


def growing_tree(clones: int, rng: Generator) -> Indices:
    """One founder; each further clone arises from any of the earlier ones, all alike."""
    return depth_first([-1, *rng.integers(np.arange(1, clones)).tolist()])[0]


def uniform_tree(clones: int, rng: Generator) -> Indices:
    """Every rooted labelled tree alike, decoded from a random Prüfer sequence."""
    # Decoding hangs everything under the last node, and by symmetry that is a random root.
    code = [*rng.integers(clones, size=max(clones - 2, 0)).tolist(), clones - 1][: clones - 1]
    children_due = np.bincount(np.array(code, dtype=np.int64), minlength=clones).tolist()
    leaves = [clone for clone, due in enumerate(children_due) if not due]
    parents = [-1] * clones
    for parent in code:
        parents[heapq.heappop(leaves)] = parent
        children_due[parent] -= 1
        if not children_due[parent]:
            heapq.heappush(leaves, parent)
    return depth_first(parents)[0]


def depth_first(parents: Sequence[int]) -> tuple[Indices, list[int]]:
    """The same tree numbered depth first, and the old number of each clone."""
    children: list[list[int]] = [[] for _ in range(len(parents) + 1)]
    for clone, parent in enumerate(parents):
        children[parent].append(clone)
    order, stack = [], children[-1][::-1]
    while stack:
        order.append(stack.pop())
        stack.extend(reversed(children[order[-1]]))
    number = np.full(len(parents) + 1, -1)
    number[order] = np.arange(len(order))
    return number[np.asarray(parents)[order]], order


def scatter(mutations: int, weights: Floats, rng: Generator, least: int = 1) -> Indices:
    """Each mutation's clone: every clone gets `least`, and the rest go by weight.

    They are shuffled, so that the order of a file's rows gives nothing away.
    """
    sizes = least + rng.multinomial(mutations - least * len(weights), weights / weights.sum())
    return rng.permutation(np.repeat(np.arange(len(weights)), sizes))
