"""How each of several trees relates each two mutations, in blocks that all of them keep whole."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from clonekit import Tree
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.trees import subtree_ranges


class Relation(IntEnum):
    """Of a first mutation to a second."""

    UNPLACED = 0
    BEFORE = 1
    AFTER = 2
    TOGETHER = 3
    APART = 4


def blocks(trees: Sequence[Tree], clusters: Mapping[str, int] | None = None) -> list[list[str]]:
    """The sets of mutations that share a cluster, and a node in every tree; the largest first."""
    homes = [*map(_homes, trees), clusters or {}]
    found = defaultdict(list)
    for name in sorted({name for tree in trees for name in tree.mutations}):
        found[tuple(home.get(name) for home in homes)].append(name)
    return sorted(found.values(), key=len, reverse=True)


def nodes_of(tree: Tree, groups: Sequence[Sequence[str]]) -> Ints:
    """Each block's place in `tree.nodes`; 0, the normal cell's, if it is left out."""
    home = _homes(tree)
    return np.array([home.get(group[0], 0) for group in groups], dtype=np.int64)


def relations(parents: Ints, nodes: Ints) -> NDArray[np.int8]:
    """Blocks by blocks: the Relation of the row's to the column's."""
    start, end = (ends[nodes] for ends in subtree_ranges(parents))
    is_above = (start[:, None] < start) & (start < end[:, None])
    found = np.full(is_above.shape, Relation.APART, dtype=np.int8)
    found[is_above], found[is_above.T] = Relation.BEFORE, Relation.AFTER
    found[start[:, None] == start] = Relation.TOGETHER
    found[nodes == 0] = found[:, nodes == 0] = Relation.UNPLACED
    return found


def _homes(tree: Tree) -> dict[str, int]:
    return {name: k for k, node in enumerate(tree.nodes) for name in node.mutations}
