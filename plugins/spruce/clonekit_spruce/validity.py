"""Which trees are counted: those that pass the paper's test for intervals (B.4.1).

Where an SNV arises after a copy-number change, equation 5 treats the frequencies of (x*, y*, 0) and
(x*, y*, 1) as two separate intervals, although they must sum to one mixing proportion. It so passes
some trees that have no usages. They are counted, as in the paper, but are never kept.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit_spruce.instance import ROOT_LABEL, SCALE, Instance
from clonekit_spruce.stack import NODE, NONE, PARENT, VERTEX, Ints, Longs, Vertices, inlined, lean

REJECTED, COUNTED, KEPT = range(3)
PLAIN, FREE, HOST, ANCESTOR = range(4)
"""A vertex's role: such an (x*, y*, 1), its (x*, y*, 0), or a state above those two."""
EXACT, SEPARATE, BARE = range(3)
"""Three readings of a tree: with the two frequencies tied; by equation 5; and with nothing under a
FREE vertex, which is how the paper's top-down growth first meets it."""


class Relaxation(NamedTuple):
    """Intervals wide enough for the search to meet every tree that the paper's test passes."""

    vertices: Vertices
    roles: Ints


def relax(instance: Instance) -> Relaxation:
    """The paper's intervals. It has no shared nodes, so an instance with any is left as it is."""
    vertices = instance.vertices
    lower, upper = vertices.lower.copy(), vertices.upper.copy()
    roles = np.full(len(lower), PLAIN, dtype=np.int32)
    for k, candidate in enumerate(instance.candidates if (vertices.slot == NONE).all() else ()):
        tree = candidate.state_tree
        if (edge := tree.mutation_edge) and tree.parents[edge]:
            least, _, most = candidate.cumulative[edge]
            if (width := ((most - least) * SCALE).astype(np.int32)).any():
                *hosts, free = (vertices.first[k] + i - 1 for i in tree.path(edge))
                roles[hosts], roles[hosts[-1]], roles[free] = ANCESTOR, HOST, FREE
                lower[hosts] -= width
                upper[hosts] += width
    return Relaxation(vertices._replace(lower=lower, upper=upper), roles)


@inlined
def _verdict(
    trees: Ints,
    t: int,
    size: int,
    exact: Vertices,
    wide: Vertices,
    roles: Ints,
    loads: Longs,
    waiting: Longs,
) -> int:
    """Evaluate the three readings from the leaves up. A last row lifts a state's lower end."""
    samples = loads.shape[2]
    for node in range(size + 1):
        waiting[node] = 0
        for reading in range(BARE + 2):
            for s in range(samples):
                loads[node, reading, s] = 0
    for e in range(size):
        waiting[trees[t, e, PARENT]] += 1
    has_usages = passes = True
    for leaf in range(1, size + 1):
        node = leaf
        while node and waiting[node] == 0:
            v, parent = trees[t, node - 1, VERTEX], trees[t, node - 1, PARENT]
            for s in range(samples):
                lower = wide.lower[v, s]
                least = max(lower + loads[node, -1, s], loads[node, SEPARATE, s])
                has_usages &= loads[node, EXACT, s] <= exact.upper[v, s]
                passes &= loads[node, SEPARATE, s] <= wide.upper[v, s]
                passes &= loads[node, BARE, s] <= exact.upper[v, s]
                loads[parent, EXACT, s] += max(exact.lower[v, s], loads[node, EXACT, s])
                loads[parent, SEPARATE, s] += least
                loads[parent, BARE, s] += max(
                    lower, 0 if roles[v] == FREE else loads[node, BARE, s]
                )
                if roles[v] == ANCESTOR:  # its own frequency is fixed, within the tolerance
                    excess = least - lower - loads[node, -1, s]
                    passes &= excess <= exact.upper[v, s] - exact.lower[v, s]
                if roles[v] != PLAIN and exact.above[v] != NONE:
                    loads[node - (v - exact.above[v]), -1, s] += least - lower
            waiting[node] = NONE
            waiting[parent] -= 1
            node = parent
    for s in range(samples):
        has_usages &= loads[0, EXACT, s] <= exact.whole
        passes &= loads[0, SEPARATE, s] <= exact.whole
    return KEPT if has_usages else COUNTED if passes else REJECTED


@inlined
def edge(trees: Ints, t: int, e: int, labels: Ints) -> tuple[int, int]:
    """The labels at the two ends of the edge that frame e + 1 made."""
    parent = trees[t, e, PARENT]
    return labels[trees[t, parent - 1, VERTEX]] if parent else ROOT_LABEL, labels[
        trees[t, e, VERTEX]
    ]


@lean
def tally(
    trees: Ints,
    exact: Vertices,
    relaxation: Relaxation,
    labels: Ints,
    support: Longs,
    verdicts: NDArray[np.int8],
    loads: Longs,
    waiting: Longs,
) -> None:
    """Judge each tree, and add the edges of those that count to `support`."""
    wide, roles = relaxation
    for t in range(len(trees)):
        size = role = 0
        while trees[t, size, VERTEX] != NONE:
            role |= roles[trees[t, size, VERTEX]]
            size += 1
        verdicts[t] = _verdict(trees, t, size, exact, wide, roles, loads, waiting) if role else KEPT
        for e in range(size if verdicts[t] != REJECTED else 0):
            if trees[t, e, NODE] == e + 1:
                support[edge(trees, t, e, labels)] += 1


@lean
def add_support(trees: Ints, labels: Ints, support: Longs, scores: Longs) -> None:
    """Add the support of each tree's edges to its score."""
    for t in range(len(trees)):
        e = 0
        while trees[t, e, VERTEX] != NONE:
            if trees[t, e, NODE] == e + 1:
                scores[t] += support[edge(trees, t, e, labels)]
            e += 1
