"""Steps 2 and 3: which pairs of candidates fit in one tree, and that graph's maximal cliques."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit import Run
from clonekit.toolkit.compiled import is_set, lean
from clonekit_spruce.found import Found, new_found
from clonekit_spruce.insertion import Plan, has_bit, search
from clonekit_spruce.instance import Instance, packed, unpacked
from clonekit_spruce.stack import (
    DEPTH,
    NONE,
    Bits,
    Ints,
    Longs,
    Stack,
    Vertices,
    as_long,
    lowest_bit,
    new_stack,
    ones,
)

CLIQUE_WORK = 100_000_000
"""The operations on bit-set words after which the count of cliques is given up."""


class Cliques(NamedTuple):
    """The maximal cliques of a compatibility graph."""

    by_size: dict[int, int]
    complete: bool


def compatibility(instance: Instance, run: Run) -> Bits:
    """Candidates by candidates: whether some tree holds both. Untested pairs pass, if time ends."""
    graph = instance.compatible.copy()
    _prune(instance, np.arange(len(graph), dtype=np.int32), graph, False, run)
    return graph


def beneath(instance: Instance, graph: Bits, founders: Ints, run: Run) -> Bits:
    """Per founder, the candidates that fit under its first state."""
    rows = graph[founders]
    _prune(instance, founders, rows, True, run)
    return rows


def maximal_cliques(instance: Instance, graph: Bits, run: Run) -> Cliques:
    """Count the maximal cliques by size, without listing them."""
    # Candidates with the same neighbours can stand in for each other, so one of them will do.
    twins: dict[bytes, list[int]] = {}
    for k in np.flatnonzero(instance.usable).tolist():
        twins.setdefault(graph[k].tobytes(), []).append(k)
    kept = [group[0] for group in twins.values()]
    weights = np.array([len(group) for group in twins.values()], dtype=np.float64)
    adjacent = packed(unpacked(graph[kept], len(graph))[:, kept])
    depth = len(instance.ranges) + 2
    sets = np.zeros((3, depth, adjacent.shape[1]), dtype=np.uint64)
    sets[0, 0] = packed(np.ones(len(kept), dtype=np.bool_))
    counts = np.zeros(depth)
    complete = _bron_kerbosch(adjacent, weights, sets, np.ones(depth), counts, run.stop_flag)
    by_size = {size: int(count) for size, count in enumerate(counts.tolist()) if size and count}
    return Cliques(by_size, complete and max(by_size.values(), default=0) < 2**53)


def _prune(instance: Instance, firsts: Ints, rows: Bits, as_founder: bool, run: Run) -> None:
    depth = 2 * max(instance.depths)
    characters = np.array([c.character for c in instance.candidates], dtype=np.int64)
    _test_pairs(
        instance.vertices,
        instance.compatible,
        characters,
        firsts,
        rows,
        Plan(np.zeros((2, 2), dtype=np.int32), 2, as_founder),
        new_stack(instance.vertices, depth, 2, packed(instance.usable)),
        new_found(depth),
        run.stop_flag,
    )


@lean
def _test_pairs(
    vertices: Vertices,
    compatible: Bits,
    characters: Longs,
    firsts: Ints,
    rows: Bits,
    plan: Plan,
    stack: Stack,
    tree: Found,
    stop: NDArray[np.uint8],
) -> None:
    """Clear bit j of a candidate's row unless some tree holds the two."""
    for row in range(len(firsts)):
        k = firsts[row]
        for j in range(0 if is_set(stop) else len(characters)):
            fit = characters[j] != characters[k] and has_bit(rows, row, j)
            if fit and j < k and not plan.one_founder:
                fit = has_bit(rows, j, as_long(k))
            elif fit:
                plan.levels[0, 0], plan.levels[0, 1] = k, k + 1
                plan.levels[1, 0], plan.levels[1, 1] = j, j + 1
                stack.counters[DEPTH] = NONE
                found, over = search(vertices, compatible, plan, stack, tree, as_long(2**40), stop)
                fit = found > 0 or not over
            if not fit:
                rows[row, j >> 6] &= ~(np.uint64(1) << np.uint64(j & 63))


@lean
def _bron_kerbosch(
    adjacent: Bits,
    weights: NDArray[np.float64],
    sets: Bits,
    products: NDArray[np.float64],
    counts: NDArray[np.float64],
    stop: NDArray[np.uint8],
) -> bool:
    """Bron-Kerbosch with Tomita's pivot, on an explicit stack. False if it gave up."""
    may_join, excluded, branches = sets[0], sets[1], sets[2]
    words, one = adjacent.shape[1], np.uint64(1)
    depth, fresh, work = 0, True, 0
    while depth >= 0 and work < CLIQUE_WORK and not is_set(stop):
        if fresh:
            pivot, most = NONE, -1
            for w in range(words):
                left = may_join[depth, w] | excluded[depth, w]
                while left:
                    vertex = 64 * w + lowest_bit(left)
                    left &= left - one
                    shared = 0
                    for x in range(words):
                        shared += ones(may_join[depth, x] & adjacent[vertex, x])
                    work += words
                    if shared > most:
                        pivot, most = vertex, shared
            if pivot == NONE:
                counts[depth] += products[depth]
            for w in range(words):
                branches[depth, w] = may_join[depth, w] & ~adjacent[max(pivot, 0), w]
        w = 0
        while w < words and not branches[depth, w]:
            w += 1
        fresh = w < words
        if fresh:
            bit = branches[depth, w] & ~(branches[depth, w] - one)
            vertex = 64 * w + lowest_bit(bit)
            for x in range(words):
                may_join[depth + 1, x] = may_join[depth, x] & adjacent[vertex, x]
                excluded[depth + 1, x] = excluded[depth, x] & adjacent[vertex, x]
            branches[depth, w] ^= bit
            may_join[depth, w] ^= bit
            excluded[depth, w] |= bit
            products[depth + 1] = products[depth] * weights[vertex]
        depth += 1 if fresh else -1
    return depth < 0
