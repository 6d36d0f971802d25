"""Which trees are counted: those that pass the paper's test for intervals (B.4.1).

Where an SNV arises after a copy-number change, equation 5 treats the frequencies of (x*, y*, 0) and
(x*, y*, 1) as two separate intervals, although they must sum to one mixing proportion. It so passes
some trees that have no usages. They are counted, as in the paper, but are never kept.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import inlined, lean
from clonekit_spruce.found import ADOPTED, ROW, UNDER, Found
from clonekit_spruce.instance import SCALE, Instance
from clonekit_spruce.stack import (
    NODE,
    NONE,
    PARENT,
    VERTEX,
    Ints,
    Longs,
    Vertices,
    lowest_bit,
)

REJECTED, COUNTED, KEPT = range(3)
PLAIN, FREE, HOST, ANCESTOR = range(4)
"""A vertex's role: such an (x*, y*, 1), its (x*, y*, 0), or a state above those two."""
EXACT, SEPARATE, BARE = range(3)
"""The sum of a node's children in three readings: with the two frequencies tied; by equation 5; and
with nothing under a FREE vertex, which is how the paper's top-down growth first meets it."""
LIFT, OWN, FAULTS = 3, 4, 7
"""How far the states below have risen above their lower ends; the node's own frequency in the three
readings; and its faults: 1 for having no usages, plus FAILS for failing the paper's test."""
FAILS = 2**24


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


def verdicts(found: Found, exact: Vertices, relaxation: Relaxation) -> NDArray[np.int8]:
    """For each tree of a search on the relaxed intervals: REJECTED, COUNTED or KEPT."""
    result = np.full(len(found.endings), KEPT, dtype=np.int8)
    if relaxation.roles.any():
        nodes, samples = found.rows.shape[1], exact.lower.shape[1]
        sums, trial = np.empty((2, nodes, samples, FAULTS + 1), dtype=np.int32)
        _judge(*found, exact, *relaxation, result, sums, trial, np.empty(nodes, dtype=np.int64))
    return result


@lean
def _judge(
    rows: Ints,
    endings: Longs,
    exact: Vertices,
    wide: Vertices,
    roles: Ints,
    result: NDArray[np.int8],
    sums: Ints,
    trial: Ints,
    waiting: Longs,
) -> None:
    """Sum up each row once; for each of its endings, redo only the path above the last vertex."""
    row = size = NONE
    relaxed, faults = False, 0
    for t in range(len(endings)):
        if endings[t, ROW] != row:
            row, size, role = endings[t, ROW], 0, 0
            while rows[row, size, VERTEX] != NONE:
                role |= roles[rows[row, size, VERTEX]]
                size += 1
            relaxed = role != PLAIN
            if relaxed:
                faults = _sum_up(rows, row, size, exact, wide, roles, sums, waiting)
        if not relaxed:
            continue
        parent = endings[t, UNDER]
        total = faults
        if parent != NONE:
            _attach(rows, row, size, parent, endings[t, ADOPTED], sums, trial)
            node = size
            while node != NONE:
                v = rows[row, node - 1, VERTEX] if node else NONE
                total += _settle(node, parent, v, exact, wide, roles, trial)
                node, parent = parent, rows[row, parent - 1, PARENT] if parent > 0 else NONE
        result[t] = KEPT if total % FAILS == 0 else COUNTED if total < FAILS else REJECTED


@inlined
def _sum_up(
    rows: Ints,
    row: int,
    size: int,
    exact: Vertices,
    wide: Vertices,
    roles: Ints,
    sums: Ints,
    waiting: Longs,
) -> int:
    """Settle each placed node after its children, and give the faults."""
    for node in range(size + 1):
        waiting[node] = NONE if node and rows[row, node - 1, NODE] == NONE else 0
        for s in range(sums.shape[1]):
            for kind in range(FAULTS + 1):
                sums[node, s, kind] = 0
    for e in range(size):
        if rows[row, e, NODE] != NONE:
            waiting[rows[row, e, PARENT]] += 1
    faults = 0
    for leaf in range(size + 1):
        node = leaf
        while node != NONE and waiting[node] == 0:
            v = rows[row, node - 1, VERTEX] if node else NONE
            parent = rows[row, node - 1, PARENT] if node else NONE
            faults += _settle(node, parent, v, exact, wide, roles, sums)
            waiting[node] = NONE
            waiting[max(parent, 0)] -= 1
            node = parent
    return faults


@inlined
def _attach(
    rows: Ints, row: int, last: int, parent: int, adopted: int, sums: Ints, trial: Ints
) -> None:
    """Copy the path above the last node to `trial`, and move the adopted children's sums."""
    node, above = last, parent
    while node != NONE:
        for s in range(sums.shape[1]):
            for kind in range(FAULTS + 1):
                trial[node, s, kind] = sums[node, s, kind]
        node, above = above, rows[row, above - 1, PARENT] if above > 0 else NONE
    while adopted:
        child = lowest_bit(np.uint64(adopted))
        adopted &= adopted - 1
        for s in range(sums.shape[1]):
            for reading in range(BARE + 1):
                trial[last, s, reading] += sums[child, s, OWN + reading]
                trial[parent, s, reading] -= sums[child, s, OWN + reading]


@inlined
def _settle(
    node: int, parent: int, v: int, exact: Vertices, wide: Vertices, roles: Ints, sums: Ints
) -> int:
    """Bring a node's frequencies in line with its children's. Give the change in faults."""
    change = 0
    for s in range(sums.shape[1]):
        tied, separate, bare = sums[node, s, EXACT], sums[node, s, SEPARATE], sums[node, s, BARE]
        if v == NONE:
            faults = (tied > exact.whole) + FAILS * (separate > exact.whole)
        else:
            lower, upper, role = wide.lower[v, s], exact.upper[v, s], roles[v]
            floor = lower + sums[node, s, LIFT]
            # An ancestor's own frequency is fixed, within the tolerance.
            ceiling = floor + upper - exact.lower[v, s] if role == ANCESTOR else wide.upper[v, s]
            faults = (tied > upper) + FAILS * ((separate > ceiling) | (bare > upper))
            if role != PLAIN and exact.above[v] != NONE:
                risen = max(floor, separate) - max(sums[node, s, OWN + SEPARATE], lower)
                sums[node - (v - exact.above[v]), s, LIFT] += risen
            own = (
                np.int64(max(exact.lower[v, s], tied)),
                np.int64(max(floor, separate)),
                np.int64(lower if role == FREE else max(lower, bare)),
            )
            for reading in range(BARE + 1):
                sums[parent, s, reading] += own[reading] - sums[node, s, OWN + reading]
                sums[node, s, OWN + reading] = own[reading]
        change += faults - sums[node, s, FAULTS]
        sums[node, s, FAULTS] = faults
    return change
