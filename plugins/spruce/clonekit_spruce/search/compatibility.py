"""Steps 2 and 3: which pairs of candidates fit in one tree, and that graph's maximal cliques."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints, Words
from clonekit.toolkit.bits import (
    clear_bit,
    has_bit,
    lowest_bit,
    pack,
    popcount,
    set_bit,
    unpack,
    without_lowest,
)
from clonekit.toolkit.compiled import inlined, is_set, kernel, lean
from clonekit_spruce.model.instance import Instance, Vertices
from clonekit_spruce.search.buffer import Buffer, new_buffer
from clonekit_spruce.search.insertion import search
from clonekit_spruce.search.stack import Plan, Stack, new_stack

MAX_CLIQUE_WORK = 100_000_000
"""The operations on bit-set words after which the count of cliques is given up."""


class Cliques(NamedTuple):
    """The maximal cliques of a compatibility graph."""

    vertices: int
    by_size: dict[int, int]
    complete: bool


def compatibility(instance: Instance, run: Run) -> Words:
    """Candidates by candidates: whether some tree holds both. Untested pairs pass, if time ends."""
    graph = instance.compatible.copy()
    _prune(instance, np.arange(len(graph), dtype=np.int64), graph, False, run)
    return graph


def under_founders(instance: Instance, graph: Words, founders: list[int], run: Run) -> Words:
    """Per founder, the candidates that fit under its first state."""
    rows = graph[founders]
    _prune(instance, np.array(founders, dtype=np.int64), rows, True, run)
    return rows


def maximal_cliques(instance: Instance, graph: Words, run: Run) -> Cliques:
    """Count the maximal cliques by size, without listing them."""
    # Candidates with the same neighbours can stand in for each other, so one of them will do.
    twins: dict[bytes, list[int]] = {}
    for k in np.flatnonzero(instance.usable).tolist():
        twins.setdefault(graph[k].tobytes(), []).append(k)
    kept = [group[0] for group in twins.values()]
    weights = np.array([len(group) for group in twins.values()], dtype=np.float64)
    adjacent = pack(unpack(graph[kept], len(graph))[:, kept])
    counts, everything = np.zeros(len(instance.ranges) + 2), pack(np.ones(len(kept), dtype=bool))
    candidates = np.tile(everything, (len(counts), 1))
    complete = _bron_kerbosch(adjacent, weights, candidates, counts, run.stop_flag)
    by_size = {size: int(count) for size, count in enumerate(counts.tolist()) if size and count}
    exact = complete and max(by_size.values(), default=0) < 2**53
    return Cliques(int(weights.sum()), by_size, exact)


def _prune(instance: Instance, firsts: Ints, rows: Words, as_founder: bool, run: Run) -> None:
    capacity = 2 * max(instance.sizes)
    characters = np.array([c.character for c in instance.candidates], dtype=np.int64)
    _test_pairs(
        instance.vertices,
        instance.compatible,
        characters,
        firsts,
        rows,
        Plan(np.zeros((2, 2), dtype=np.int64), 2, as_founder),
        new_stack(capacity, instance.samples, 2, pack(instance.usable)),
        new_buffer(capacity),
        2**40,
        run.stop_flag,
    )


@lean
def _test_pairs(
    vertices: Vertices,
    compatible: Words,
    characters: Ints,
    firsts: Ints,
    rows: Words,
    plan: Plan,
    stack: Stack,
    buffer: Buffer,
    steps: int,
    stop: NDArray[np.uint8],
) -> None:
    """Clear bit j of a candidate's row unless some tree holds the two."""
    for row in range(len(firsts)):
        k = firsts[row]
        for j in range(0 if is_set(stop) else len(characters)):
            fit = characters[j] != characters[k] and has_bit(rows[row], j)
            if fit and j < k and not plan.one_founder:
                fit = has_bit(rows[j], k)
            elif fit:
                plan.levels[0, 0], plan.levels[0, 1] = k, k + 1
                plan.levels[1, 0], plan.levels[1, 1] = j, j + 1
                stack.cursor[0].steps = 0  # to begin anew
                found, over = search(vertices, compatible, plan, stack, buffer, steps, stop)
                fit = found > 0 or not over
            if not fit:
                clear_bit(rows[row], j)


@kernel
def _bron_kerbosch(
    adjacent: Words, weights: Floats, candidates: Words, counts: Floats, stop: NDArray[np.uint8]
) -> bool:
    """Add each maximal clique, as the product of its weights, to `counts`. False if it gave up.

    Bron and Kerbosch's algorithm with Tomita's pivot, on a stack that has one row for each depth:

        expand(P, X):                                  P is `candidates`, X is `excluded`
            if both are empty: count the clique
            u = the vertex of P or X with the most neighbours in P
            for each v of P that is no neighbour of u:                          `branches`
                expand(v's neighbours in P, v's neighbours in X)
                move v from P to X
    """
    excluded, branches = np.zeros_like(candidates), np.zeros_like(candidates)
    words, products = adjacent.shape[1], np.ones(len(counts))
    depth, entering, work = 0, True, 0
    while depth >= 0 and work < MAX_CLIQUE_WORK and not is_set(stop):
        if entering:
            pivot, compared = _pivot(adjacent, candidates[depth], excluded[depth])
            work += compared * words
            if not compared:
                counts[depth] += products[depth]
            for w in range(words):
                branches[depth, w] = candidates[depth, w] & ~adjacent[pivot, w]
        w = 0
        while w < words and not branches[depth, w]:
            w += 1
        entering = w < words
        if entering:
            vertex = 64 * w + lowest_bit(branches[depth, w])
            for x in range(words):
                candidates[depth + 1, x] = candidates[depth, x] & adjacent[vertex, x]
                excluded[depth + 1, x] = excluded[depth, x] & adjacent[vertex, x]
            clear_bit(branches[depth], vertex)
            clear_bit(candidates[depth], vertex)
            set_bit(excluded[depth], vertex)
            products[depth + 1] = products[depth] * weights[vertex]
        depth += 1 if entering else -1
    return depth < 0


@inlined
def _pivot(adjacent: Words, candidates: Words, excluded: Words) -> tuple[int, int]:
    """The vertex of either set with the most neighbours among the candidates; the number tried."""
    pivot, most, compared = 0, -1, 0
    for w in range(len(candidates)):
        left = candidates[w] | excluded[w]
        while left:
            vertex, neighbours = 64 * w + lowest_bit(left), 0
            left, compared = without_lowest(left), compared + 1
            for x in range(len(candidates)):
                neighbours += popcount(candidates[x] & adjacent[vertex, x])
            if neighbours > most:
                pivot, most = vertex, neighbours
    return pivot, compared
