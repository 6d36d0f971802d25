"""Robinson-Foulds distances, on the clades of mutations and on the splits of cells."""

import random
from collections.abc import Collection, Mapping

import numpy as np

from clonekit_metrics.overlay import Preorder, ratio


def robinson_foulds(estimate: Preorder, truth: Preorder) -> tuple[int | None, float | None]:
    """The clades of shared mutations found in just one tree: their number and their share."""
    codes = _fingerprints(estimate.node_of.keys() & truth.node_of.keys())
    if not codes:
        return None, None
    ours, theirs = (
        {code for code, size in _clades(tree, tree.node_of, codes) if 0 < size < len(codes)}
        for tree in (estimate, truth)
    )
    return _distance(ours, theirs)


def cell_robinson_foulds(estimate: Preorder, truth: Preorder) -> tuple[int | None, float | None]:
    """The same for non-trivial splits of the shared cells, each hung as a leaf under its node."""
    our_cells, true_cells = estimate.cell_nodes(), truth.cell_nodes()
    codes = _fingerprints(our_cells.keys() & true_cells.keys())
    if not codes:
        return None, None
    whole = sum(codes.values())
    ours, theirs = (
        {min(c, whole - c) for c, size in _clades(tree, cells, codes) if 1 < size < len(codes) - 1}
        for tree, cells in ((estimate, our_cells), (truth, true_cells))
    )
    return _distance(ours, theirs)


def _fingerprints(labels: Collection[str]) -> dict[str, int]:
    """A set is known by the sum of its members' numbers; two collide with chance 2^-128."""
    rng = random.Random(0)
    return {label: rng.getrandbits(128) for label in sorted(labels)}


def _clades(
    tree: Preorder, node_of: Mapping[str, int], codes: Mapping[str, int]
) -> list[tuple[int, int]]:
    """The code and size of the set of labels at or below each node but the root."""
    sums, sizes = [0] * len(tree), [0] * len(tree)
    for label, code in codes.items():
        sums[node_of[label]] += code
        sizes[node_of[label]] += 1
    clades = tree.at_or_below(np.array([sums, sizes], dtype=object).T)
    return list(map(tuple, clades[1:]))


def _distance(ours: set[int], theirs: set[int]) -> tuple[int, float | None]:
    return len(ours ^ theirs), ratio(len(ours ^ theirs), len(ours) + len(theirs))
