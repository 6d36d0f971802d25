"""CASet and DISC (DiNardo et al. 2020): Jaccard distances between sets of ancestral mutations."""

from collections.abc import Callable
from math import comb

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_metrics.overlay import Overlay, Preorder, ratio
from clonekit_metrics.tables import Tables

CHUNK_ENTRIES = 1 << 20


class AncestorSets:
    """A(x) is the mutations from the root down to x's node, so it is known by that node."""

    def __init__(self, overlay: Overlay) -> None:
        self._tables = tables = Tables(overlay)
        self._our_size = overlay.estimate.at_or_above(overlay.estimate.sizes)
        self._true_size = overlay.truth.at_or_above(overlay.truth.sizes)
        self._common = tables.at_or_above(tables.own)
        # A tree that lacks x has A(x) empty, just as if x were at its root.
        self._union = tables.own.copy()
        self._union[:, 0] = overlay.estimate.sizes - tables.own.sum(axis=1)
        self._union[0, :] = overlay.truth.sizes - tables.own.sum(axis=0)

    def both_forms(
        self, distance: Callable[[Ints], float | None]
    ) -> tuple[float | None, float | None]:
        """A distance over the mutations of both trees, and over those of either."""
        intersection = distance(self._tables.own)
        same = np.array_equal(self._union, self._tables.own)
        return intersection, intersection if same else distance(self._union)

    def caset(self, mutations: Ints) -> float | None:
        """The mean distance of A(x) & A(y), which is A of their last common ancestor."""
        below = self._tables.at_or_below(mutations)
        pairs = below * (below - 1) // 2
        pairs -= self._tables.over_child_rows(pairs)
        pairs -= self._tables.over_child_columns(pairs)  # those that part at these very nodes
        distance = _jaccard(self._our_size[:, None] + self._true_size, self._common)
        return ratio(float((pairs * distance).sum()), comb(int(mutations.sum()), 2))

    def disc(self, mutations: Ints) -> float | None:
        """The mean distance of A(x) - A(y), which depends only on where y leaves x's two paths."""
        below = np.pad(self._tables.at_or_below(mutations), (0, 1))  # node -1 has nothing below
        our_paths, true_paths = _paths(self._tables.estimate), _paths(self._tables.truth)
        our_depth, true_depth = (our_paths >= 0).sum(axis=1), (true_paths >= 0).sum(axis=1)
        common, total = self._common, 0.0
        for u in np.flatnonzero(mutations.any(axis=1)):
            nodes = np.flatnonzero(mutations[u])
            path, longest = our_paths[u, : our_depth[u] + 1], int(true_depth[nodes].max()) + 1
            step = max(CHUNK_ENTRIES // (len(path) * longest), 1)
            for start in range(0, len(nodes), step):
                chunk = nodes[start : start + step]
                paths = true_paths[chunk, :longest]
                leaving = np.diff(np.diff(below[path[:, None, None], paths], axis=0), axis=2)
                i, k, j = np.nonzero(leaving)
                a, v, b = path[i], chunk[k], paths[k, j]
                sizes = self._our_size[u] - self._our_size[a]
                sizes += self._true_size[v] - self._true_size[b]
                shared = common[u, v] - common[a, v] - common[u, b] + common[a, b]
                total += float((mutations[u, v] * leaving[i, k, j]) @ _jaccard(sizes, shared))
        return ratio(total, 2 * comb(int(mutations.sum()), 2))


def _jaccard(summed_sizes: Ints, shared: Ints) -> Floats:
    return np.asarray((summed_sizes - 2 * shared) / np.maximum(summed_sizes - shared, 1))


def _paths(tree: Preorder) -> Ints:
    """Per node, the nodes from the root down to it, and then -1."""
    depths = tree.at_or_above(np.ones(len(tree), dtype=np.int64))
    paths = np.full((len(tree), depths.max() + 1), -1)
    for k, parent in enumerate(tree.parents):
        paths[k] = paths[parent]
        paths[k, depths[k] - 1] = k
    return paths
