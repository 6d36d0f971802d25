"""Arithmetic on trees given as parent arrays, in which -1 is the normal cell."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from clonekit._model.parents import (
    ancestry,
    path_sums,
    preorder,
    subtree_ranges,
    subtree_sums,
    top_down,
)
from clonekit._model.tree import Tree
from clonekit._running.verify import broken_constraints

__all__ = [
    "ancestry",
    "broken_constraints",
    "path_sums",
    "preorder",
    "rank_by_support",
    "subtree_ranges",
    "subtree_sums",
    "top_down",
    "usage",
]


def usage(parents: ArrayLike, cell_fractions: ArrayLike) -> NDArray[np.float64]:
    """Clones by samples: each clone's cell fraction less its children's.

    The fractions should meet the sum condition. What a tolerance let through is evened out, so that
    no usage is negative and no sample sums above 1.

    Parameters
    ----------
    parents : array of int
        Each clone's parent; -1 is the normal cell.
    cell_fractions : array of float
        Clones by samples.

    Examples
    --------
    >>> usage([-1, 0], [[0.75], [0.25]]).tolist()
    [[0.5], [0.25]]
    """
    above = np.asarray(parents, dtype=np.intp)
    fractions = np.asarray(cell_fractions, dtype=np.float64)
    own = fractions.copy()
    np.subtract.at(own, above[above >= 0], fractions[above >= 0])
    own = np.maximum(own, 0)
    return np.asarray(own / np.maximum(own.sum(axis=0), 1))


def rank_by_support(trees: Sequence[Tree]) -> list[Tree]:
    """The trees with each edge's support among them filled in, the best supported first.

    Parameters
    ----------
    trees : sequence of Tree
        Two edges are the same if their ends gain the same mutations.

    Examples
    --------
    >>> chain, fork = (Tree.from_parents(above, "abc") for above in ([-1, 0, 1], [-1, 0, 0]))
    >>> [node.support for node in rank_by_support([chain, fork])[0].nodes[1:]]
    [1.0, 1.0, 0.5]
    """
    edges = []
    for tree in trees:
        gained = [frozenset(node.mutations) for node in tree.nodes]
        edges.append([(gained[p], gained[k]) for k, p in enumerate(tree.parents()) if k])
    times = Counter(edge for listed in edges for edge in set(listed))
    ranked = []
    for k in sorted(range(len(trees)), key=lambda k: -sum(times[edge] for edge in edges[k])):
        normal, *clones = trees[k].nodes
        supported = (
            node.model_copy(update={"support": times[edge] / len(trees)})
            for node, edge in zip(clones, edges[k], strict=True)
        )
        ranked.append(trees[k].model_copy(update={"nodes": (normal, *supported)}))
    return ranked
