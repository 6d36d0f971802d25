"""Pairs of mutations by how they are related: recall and F1."""

from math import comb

import numpy as np

from clonekit.toolkit.arrays import Ints
from clonekit_metrics.overlay import Overlay, Preorder, ratio

RELATIONS = ("ancestor_descendant", "different_lineage", "co_clustering", "parent_child")


def pair_measures(overlay: Overlay) -> dict[str, float | None]:
    """Recall and F1 of each relation, over all mutations and over the shared ones."""
    both = _pairs_in_both(overlay)
    every = overlay.estimate.sizes, overlay.truth.sizes
    scores = {}
    for suffix, (our_sizes, true_sizes) in (("", every), ("_shared", overlay.shared_sizes())):
        counts = both, _pairs(overlay.estimate, our_sizes), _pairs(overlay.truth, true_sizes)
        for relation, found, claimed, true in zip(RELATIONS, *counts, strict=True):
            scores[f"{relation}_recall{suffix}"] = ratio(found, true)
            scores[f"{relation}_f1{suffix}"] = ratio(2 * found, true + claimed)
    # Each pair is in exactly one of the first three relations.
    scores["pair_agreement"] = ratio(sum(both[:3]), comb(overlay.shared, 2))
    if not overlay.has_ancestry:
        return {name: value for name, value in scores.items() if name.startswith("co_clustering")}
    return scores


def _pairs(tree: Preorder, sizes: Ints) -> tuple[int, int, int, int]:
    """How many pairs one tree has in each relation."""
    ancestral = int(sizes @ (tree.at_or_below(sizes) - sizes))
    clustered = int(sizes @ (sizes - 1)) // 2
    apart = comb(int(sizes.sum()), 2) - ancestral - clustered
    return ancestral, apart, clustered, int(sizes @ tree.over_children(sizes))


def _pairs_in_both(overlay: Overlay) -> tuple[int, int, int, int]:
    """How many pairs have each relation in both trees.

    Subtrees are ranges, so each count is of the blocks in a rectangle.
    """
    rows, columns, weights = overlay.rows, overlay.columns, overlay.weights
    row_end, column_end = overlay.estimate.end[rows], overlay.truth.end[columns]

    def from_corner(at: Ints, row: Ints, column: Ints) -> int:
        return int(weights @ _weight_beyond(rows, at, weights, row, column))

    later = from_corner(columns, row_end, column_end)
    ancestral = (
        from_corner(columns, rows + 1, columns + 1)
        - from_corner(columns, row_end, columns + 1)
        - from_corner(columns, rows + 1, column_end)
        + later
    )
    # Of two lineages that the estimate has in one order, the truth may have either first.
    width = len(overlay.truth)
    earlier = from_corner(width - column_end, row_end, width - columns)

    blocks = overlay.blocks()
    weight_at = {(row, column): weight for row, column, weight in blocks}
    up, true_up = overlay.estimate.parents, overlay.truth.parents
    direct = sum(w * weight_at.get((up[row], true_up[column]), 0) for row, column, w in blocks)
    return ancestral, later + earlier, int(weights @ (weights - 1)) // 2, direct


def _weight_beyond(x: Ints, y: Ints, weights: Ints, least_x: Ints, least_y: Ints) -> Ints:
    """Per query, the weight of the points with x >= least_x and y >= least_y.

    As in a Fenwick tree, each range of x splits into aligned runs, one per bit.
    """
    top = int(max(x.max(initial=0), least_x.max(initial=0))) + 1
    height = int(max(y.max(initial=0), least_y.max(initial=0))) + 1
    x, stop = top - 1 - x, top - least_x  # the points wanted now have x < stop
    total = np.zeros(len(stop), dtype=np.int64)
    for bit in range(top.bit_length()):
        keys = (x >> bit) * height + y
        order = np.argsort(keys, kind="stable")
        keys, running = keys[order], np.concatenate([[0], np.cumsum(weights[order])])
        asking = np.flatnonzero(stop >> bit & 1)
        start = ((stop[asking] >> bit) - 1) * height
        first, last = keys.searchsorted(start + least_y[asking]), keys.searchsorted(start + height)
        total[asking] += running[last] - running[first]
    return total
