"""Robinson-Foulds distances, on the clades of mutations and on the splits of cells."""

import random
from collections.abc import Collection, Iterator, Mapping

from clonekit_metrics.overlay import Layout, ratio


def robinson_foulds(estimate: Layout, truth: Layout) -> tuple[int | None, float | None]:
    """The clades of shared mutations found in just one tree: their number and their share."""
    codes = _codes(estimate.node_of.keys() & truth.node_of.keys())
    if not codes:
        return None, None
    ours, theirs = (
        {code for code, size in _clades(tree, tree.node_of, codes) if 0 < size < len(codes)}
        for tree in (estimate, truth)
    )
    return _distance(ours, theirs)


def cell_robinson_foulds(estimate: Layout, truth: Layout) -> tuple[int | None, float | None]:
    """The same for non-trivial splits of the shared cells, each hung as a leaf under its node."""
    our_cells, true_cells = (
        {cell: k for k, node in enumerate(tree.nodes) for cell in node.cells or ()}
        for tree in (estimate, truth)
    )
    codes = _codes(our_cells.keys() & true_cells.keys())
    if not codes:
        return None, None
    whole = sum(codes.values())
    ours, theirs = (
        {min(c, whole - c) for c, size in _clades(tree, cells, codes) if 1 < size < len(codes) - 1}
        for tree, cells in ((estimate, our_cells), (truth, true_cells))
    )
    return _distance(ours, theirs)


def _codes(labels: Collection[str]) -> dict[str, int]:
    """A set is known by the sum of its members' codes; two differ but for a chance of 2^-128."""
    rng = random.Random(0)
    return {label: rng.getrandbits(128) for label in sorted(labels)}


def _clades(
    tree: Layout, node_of: Mapping[str, int], codes: Mapping[str, int]
) -> Iterator[tuple[int, int]]:
    """The code and size of the set of labels at or below each node but the root."""
    sums, sizes = [0] * len(tree), [0] * len(tree)
    for label, code in codes.items():
        sums[node_of[label]] += code
        sizes[node_of[label]] += 1
    for k in range(len(tree) - 1, 0, -1):
        sums[tree.parents[k]] += sums[k]
        sizes[tree.parents[k]] += sizes[k]
        yield sums[k], sizes[k]


def _distance(ours: set[int], theirs: set[int]) -> tuple[int, float | None]:
    return len(ours ^ theirs), ratio(len(ours ^ theirs), len(ours) + len(theirs))
