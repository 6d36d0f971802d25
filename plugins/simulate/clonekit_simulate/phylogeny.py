"""Random clone trees, and the mutations on their edges."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.random import Generator

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.trees import preorder, subtree_ranges, subtree_sums

DIGITS = 12  # rounding here keeps a true 0 or 1 from coming out as 1e-17 or 1.0000000000000002


@dataclass(frozen=True)
class Phylogeny:
    """Clones numbered depth first, so that clone k's subtree is the range k to `ends[k]`."""

    parents: Ints
    """Per clone; -1 is the normal cell."""
    origins: Ints
    """Per mutation, the clone that gained it."""
    losses: dict[int, int] = field(default_factory=dict)
    """From a mutation to the clone that lost it."""
    recurrences: dict[int, int] = field(default_factory=dict)
    """From a mutation to a clone, on another lineage, that gained it again."""

    @cached_property
    def ends(self) -> Ints:
        return subtree_ranges(self.parents)[1]

    @property
    def descendants(self) -> Ints:
        """Per clone, how many clones lie below it."""
        return self.ends - np.arange(len(self.ends)) - 1

    def lineage(self, clone: int) -> Ints:
        """The clones from the founder down to this one."""
        return np.flatnonzero(clone < self.ends[: clone + 1])

    def prevalence(self, usage: Floats) -> Floats:
        """Clones by samples: each clone's usage with its descendants'."""
        return rounded(subtree_sums(self.parents, usage))

    def cell_fractions(self, usage: Floats) -> Floats:
        """Mutations by samples: the share of all cells that carry each mutation."""
        prevalence = self.prevalence(usage)
        fractions = prevalence[self.origins]
        for sign, changes in ((-1, self.losses), (1, self.recurrences)):
            for mutation, clone in changes.items():
                fractions[mutation] = rounded(fractions[mutation] + sign * prevalence[clone])
        return fractions

    def genotype(self, clone: int) -> Bools:
        """Per mutation, whether this clone carries it."""
        on_lineage = np.zeros(len(self.parents), dtype=bool)
        on_lineage[self.lineage(clone)] = True
        carried = on_lineage[self.origins]
        for present, changes in ((False, self.losses), (True, self.recurrences)):
            carried[[m for m, changed in changes.items() if on_lineage[changed]]] = present
        return carried


def rounded(shares: Floats) -> Floats:
    """Shares without the rounding error that sums and differences leave on them."""
    return np.abs(np.round(shares, DIGITS))


def growing_tree(clones: int, rng: Generator) -> Ints:
    """One founder; each further clone arises from any of the earlier ones, all alike."""
    return depth_first([-1, *rng.integers(np.arange(1, clones)).tolist()])[0]


def uniform_tree(clones: int, rng: Generator) -> Ints:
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


def depth_first(parents: Sequence[int]) -> tuple[Ints, list[int]]:
    """The same tree numbered depth first, and the old number of each clone."""
    order = preorder(parents)
    number = np.full(len(parents) + 1, -1)
    number[order] = np.arange(len(order))
    return number[np.asarray(parents)[order]], order


def scatter(mutations: int, weights: Floats, rng: Generator, least: int = 1) -> Ints:
    """Each mutation's clone: every clone gets `least`, and the rest go by weight.

    They are shuffled, so that the order of a file's rows gives nothing away.
    """
    sizes = least + rng.multinomial(mutations - least * len(weights), weights / weights.sum())
    return rng.permutation(np.repeat(np.arange(len(weights)), sizes))
