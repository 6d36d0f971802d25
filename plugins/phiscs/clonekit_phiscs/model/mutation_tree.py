"""A mutation tree is a parent array over the mutations.

ROOT is the paper's null mutation, and an eliminated mutation is ABSENT. Arrays over the nodes have
ROOT last, so that it indexes them.
"""

import numpy as np

from clonekit.toolkit.arrays import Bools, Ints
from clonekit.toolkit.compiled import kernel
from clonekit.toolkit.compiled_trees import ABSENT, ROOT, breadth_first, link_children


@kernel
def subtree(parents: Ints, top: int) -> Ints:
    """`top` and its descendants, each after its parent."""
    lists = np.empty((3, len(parents) + 1), np.int64)
    first_child, next_sibling, order = lists[0], lists[1], lists[2]
    link_children(parents, first_child, next_sibling)
    return lists[2, : breadth_first(top, first_child, next_sibling, order)]


def top_down(parents: Ints) -> list[int]:
    """The mutations in the tree, each after its parent."""
    return list(subtree(parents, ROOT)[1:].tolist())


def genotypes(parents: Ints) -> Bools:
    """Nodes by mutations: what a cell at each node carries."""
    carried = np.zeros((len(parents) + 1, len(parents)), dtype=np.bool_)
    for p in top_down(parents):
        carried[p] = carried[parents[p]]
        carried[p, p] = True
    return carried


def restricted(parents: Ints, kept: Bools) -> Ints:
    """The tree on the `kept` mutations, renumbered. Children of the others move up."""
    above = parents.copy()
    for p in top_down(parents):
        if above[p] != ROOT and not kept[above[p]]:
            above[p] = above[above[p]]
    return np.append(np.cumsum(kept) - 1, [ABSENT, ROOT])[above[kept]]


def extended(parents: Ints, kept: Bools) -> Ints:
    """A tree on the `kept` mutations as a tree on all, with the others eliminated."""
    whole = np.full(len(kept), ABSENT)
    whole[kept] = np.append(np.flatnonzero(kept), [ABSENT, ROOT])[parents]
    return whole
