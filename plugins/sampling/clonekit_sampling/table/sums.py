"""Sums over all the trees of a table: their number, and the support of each relation.

A move that adopts j twins stands for every choice of j among those left. Along any sequence of
moves these binomials multiply to k! / (j1! j2! ...) for k twins, so a move weighs 1 / j!.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import is_set, kernel
from clonekit_sampling.borrowing import borrowing_kernel
from clonekit_sampling.residues import inverse
from clonekit_sampling.space import Flag, Floats, Ints
from clonekit_sampling.table.bitsets import Indices, bit, lowest
from clonekit_sampling.table.states import PRODUCT


class Graph(NamedTuple):
    """The states and moves of a finished table. State 0 is the start."""

    orphans: Ints
    adopter: Indices
    first_move: Ints
    moves: Indices
    reached: Floats
    """Per move, the share of its state's trees that take it or an earlier move."""
    mutation: NDArray[np.int16]
    first_twin: Ints


@borrowing_kernel
def adopted(orphans: Ints, state: int, target: int, nodes: Ints) -> int:
    """List the nodes that a move adopts, and return how many they are."""
    count = 0
    for w in range(orphans.shape[1]):
        word = orphans[state, w] ^ orphans[target, w]
        while word:
            nodes[count] = 64 * w + lowest(word)
            count += 1
            word &= word - 1
    return count


@kernel
def bottom_up(graph: Graph) -> Indices:
    """The states, each after all that it leads to."""
    moves, first_move = graph.moves, graph.first_move
    order = np.empty(len(graph.adopter), dtype=np.int32)
    entering = np.zeros(len(order), dtype=np.int32)
    for target in moves:
        entering[target] += 1
    free = len(order) - 1
    order[free] = 0
    for k in range(len(order) - 1, -1, -1):
        for move in range(first_move[order[k]], first_move[order[k] + 1]):
            entering[moves[move]] -= 1
            if entering[moves[move]] == 0:
                free -= 1
                order[free] = moves[move]
    return order


@kernel
def weigh(graph: Graph, order: Indices, twins: bool) -> Floats:
    """Fill in `reached`, and return the log of the weight of each state's trees."""
    moves, reached, first_twin = graph.moves, graph.reached, graph.first_twin
    logs, nodes = np.zeros(len(graph.adopter)), np.empty(len(first_twin), dtype=np.int64)
    for state in order:
        start, end = graph.first_move[state], graph.first_move[state + 1]
        if graph.adopter[state] == PRODUCT:
            for move in range(start, end):
                logs[state] += logs[moves[move]]
            continue
        largest, total = -math.inf, 0.0
        for move in range(start, end):
            reached[move], run = logs[moves[move]], 1
            for k in range(1, adopted(graph.orphans, state, moves[move], nodes) if twins else 0):
                run = run + 1 if first_twin[nodes[k]] == first_twin[nodes[k - 1]] else 1
                reached[move] -= math.log(run)
            largest = max(largest, reached[move])
        for move in range(start, end):
            if reached[move] > -math.inf:
                total += math.exp(reached[move] - largest)
            reached[move] = total
        for move in range(start, end):
            reached[move] /= total
        logs[state] = largest + math.log(total) if total else -math.inf
    return logs


@kernel
def weight_modulo(graph: Graph, order: Indices, twins: bool, prime: int) -> int:
    """The weight of all trees, modulo a prime."""
    moves, first_twin = graph.moves, graph.first_twin
    weights = np.zeros(len(graph.adopter), dtype=np.int32)
    nodes, inverses = np.empty_like(first_twin), np.empty_like(first_twin)
    for k in range(1, len(inverses) if twins else 0):
        inverses[k] = inverse(k, prime)
    for state in order:
        product = graph.adopter[state] == PRODUCT
        total = 1 if product else 0
        for move in range(graph.first_move[state], graph.first_move[state + 1]):
            weight, run = np.int64(weights[moves[move]]), 1
            if product:
                total = total * weight % prime
                continue
            for k in range(1, adopted(graph.orphans, state, moves[move], nodes) if twins else 0):
                run = run + 1 if first_twin[nodes[k]] == first_twin[nodes[k - 1]] else 1
                if run > 1:
                    weight = weight * inverses[run] % prime
            total += weight
        weights[state] = total % prime
    return int(weights[0])


@kernel
def edge_support(graph: Graph, order: Indices, flow: Floats) -> Floats:
    """Parents by children. Fills `flow` with the share of trees that pass through each state."""
    size, moves, reached = len(graph.mutation), graph.moves, graph.reached
    support, nodes = np.zeros((size, size)), np.empty(size, dtype=np.int64)
    flow[0] = 1
    for state in order[::-1]:
        if flow[state] == 0:
            continue
        adopter, before = graph.adopter[state], 0.0
        for move in range(graph.first_move[state], graph.first_move[state + 1]):
            if adopter == PRODUCT:
                flow[moves[move]] += flow[state]
                continue
            share, before = flow[state] * (reached[move] - before), reached[move]
            flow[moves[move]] += share
            for k in range(adopted(graph.orphans, state, moves[move], nodes)):
                support[adopter, nodes[k]] += share
    return support


@kernel
def ancestor_support(graph: Graph, order: Indices, flow: Floats, node: int, stop: Flag) -> Floats:
    """For each node, the share of trees in which it is above `node`; NaN if stopped.

    While `node` is an orphan, call its anchor the nearest ancestor that is not one. Each state gets
    the distribution of that anchor. A node is above `node` if, when just adopted, it is the anchor.
    """
    orphans, moves, reached, size = graph.orphans, graph.moves, graph.reached, len(graph.mutation)
    above, anchor = np.zeros(size), np.zeros(size)
    spans = np.zeros((len(flow), 2), dtype=np.int64)
    anchors, chances, used = np.empty(4 * size, dtype=np.int16), np.empty(4 * size), 0
    for state in order:
        if flow[state] == 0 or not orphans[state, node >> 6] & bit(node):
            continue
        if is_set(stop):
            above[:] = math.nan
            break
        adopter, before, passed_on = graph.adopter[state], 0.0, 0.0
        for move in range(graph.first_move[state], graph.first_move[state + 1]):
            target = moves[move]
            if adopter == PRODUCT:
                if orphans[target, node >> 6] & bit(node):
                    spans[state, 0], spans[state, 1] = spans[target, 0], spans[target, 1]
                continue
            share, before = reached[move] - before, reached[move]
            if spans[target, 0] == spans[target, 1]:  # the move adopts `node`
                passed_on += share
            for k in range(spans[target, 0], spans[target, 1]):
                other, chance = anchors[k], share * chances[k]
                if orphans[state, other >> 6] & bit(other):
                    above[other] += flow[state] * chance
                    passed_on += chance
                else:
                    anchor[other] += chance
        if adopter == PRODUCT:
            continue
        anchor[adopter] += passed_on
        if used + size > len(anchors):
            anchors, chances = _doubled(anchors, chances)
        spans[state, 0] = used
        for other in range(size):
            if anchor[other]:
                anchors[used], chances[used], anchor[other] = other, anchor[other], 0
                used += 1
        spans[state, 1] = used
    return above


@kernel
def _doubled(anchors: NDArray[np.int16], chances: Floats) -> tuple[NDArray[np.int16], Floats]:
    more_anchors, more_chances = np.empty(2 * len(anchors), np.int16), np.empty(2 * len(anchors))
    for k in range(len(anchors)):
        more_anchors[k], more_chances[k] = anchors[k], chances[k]
    return more_anchors, more_chances
