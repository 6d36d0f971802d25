"""Two trees laid over each other, so that mutations are counted in blocks and never in pairs."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from clonekit import Node, Tree
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.trees import path_sums, subtree_ranges

TAIL = "tail"
"""In a truth, how the id of a neutral tail's node begins."""


class Preorder:
    """A tree's nodes in depth-first order: node k's subtree is the range from k to `end[k]`."""

    def __init__(self, tree: Tree, ignored: Container[str] = ()) -> None:
        self.nodes: list[Node] = [node for node, _ in tree.walk()]
        self.index: dict[str | None, int] = {node.id: k for k, node in enumerate(self.nodes)}
        self.parents = [self.index.get(node.parent, -1) for node in self.nodes]
        self.node_of = {
            m: k for k, node in enumerate(self.nodes) for m in node.mutations if m not in ignored
        }
        self.sizes: Ints = np.bincount(np.fromiter(self.node_of.values(), int), minlength=len(self))
        _, self.end = subtree_ranges(self.parents)

    def __len__(self) -> int:
        return len(self.nodes)

    @property
    def has_trunk(self) -> bool:
        """Whether its founders are known, as those of clusters alone are not."""
        return not any(n.parent_unknown and n.parent == self.nodes[0].id for n in self.nodes)

    def cell_nodes(self) -> dict[str, int]:
        """Each single cell's node."""
        return {cell: k for k, node in enumerate(self.nodes) for cell in node.cells or ()}

    def at_or_below(self, values: Ints) -> Ints:
        """Per node, the sum of `values` over its subtree. Nodes run along the first axis."""
        running = np.cumsum(values, axis=0)  # subtrees are ranges, which spares a loop over nodes
        return running[self.end - 1] - running + values

    def at_or_above(self, values: Ints) -> Ints:
        """Per node, the sum of `values` on the path from the root to it."""
        return path_sums(self.parents, values)

    def over_children(self, values: Ints) -> Ints:
        """Per node, the sum of `values` over its children."""
        sums = np.zeros_like(values)
        np.add.at(sums, self.parents[1:], values[1:])
        return sums


@dataclass(frozen=True)
class Overlay:
    """The shared mutations, in blocks that have one node in the estimate and one in the truth."""

    estimate: Preorder
    truth: Preorder
    rows: Ints
    """Each block's node in the estimate, in rising order."""
    columns: Ints
    """Each block's node in the truth."""
    weights: Ints
    """Each block's number of mutations."""
    tail: frozenset[str]
    """The mutations of the truth's neutral tail."""
    noise: frozenset[str]
    """Those, and the artefacts. They belong to no clone, and so neither tree counts them."""

    @classmethod
    def of(cls, estimate: Tree, truth: Tree, artefacts: Iterable[str]) -> Self:
        tail = frozenset(m for n in truth.nodes if n.id.startswith(TAIL) for m in n.mutations)
        noise = tail.union(artefacts)
        ours, theirs = Preorder(estimate, noise), Preorder(truth, tail)
        width, true_node = len(theirs), theirs.node_of
        keys = [k * width + true_node[m] for m, k in ours.node_of.items() if m in true_node]
        blocks, weights = np.unique(np.array(keys, dtype=np.int64), return_counts=True)
        return cls(ours, theirs, blocks // width, blocks % width, weights, tail, noise)

    @property
    def shared(self) -> int:
        """How many mutations are in both trees."""
        return int(self.weights.sum())

    @property
    def placed(self) -> tuple[int, int]:
        """How many mutations are in the estimate, and how many in the truth."""
        return len(self.estimate.node_of), len(self.truth.node_of)

    @property
    def has_ancestry(self) -> bool:
        """Whether each clone's parent is known."""
        return not any(node.parent_unknown for node in (*self.estimate.nodes, *self.truth.nodes))

    def shared_sizes(self) -> tuple[Ints, Ints]:
        """Each node's number of shared mutations, in the estimate and in the truth."""
        return (
            np.bincount(self.rows, self.weights, len(self.estimate)).astype(np.int64),
            np.bincount(self.columns, self.weights, len(self.truth)).astype(np.int64),
        )

    def blocks(self) -> list[tuple[int, int, int]]:
        """Each block as (row, column, weight)."""
        listed = self.rows.tolist(), self.columns.tolist(), self.weights.tolist()
        return list(zip(*listed, strict=True))


def ratio(top: float, bottom: float) -> float | None:
    """An empty denominator makes a measure undefined, not 0 or 1."""
    return top / bottom if bottom else None
