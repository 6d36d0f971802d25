"""Sums over all the trees of a table: their number, and the support of each relation.

A move that adopts j twins stands for every choice of j among those left. Along any sequence of
moves these binomials multiply to k! / (j1! j2! ...) for k twins, so a move weighs 1 / j!.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import inlined, is_set, kernel
from clonekit_sampling.residues import inverse
from clonekit_sampling.space import Flag, Floats, Ints
from clonekit_sampling.table.bitsets import Indices, bit, lowest
from clonekit_sampling.table.states import PRODUCT

LANES = 8  # nodes whose ancestors are summed in one pass; it divides a word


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


@inlined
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
    weights = np.zeros(len(graph.adopter), dtype=np.int64)
    nodes, inverses = np.empty_like(first_twin), np.empty_like(first_twin)
    for k in range(1, len(inverses) if twins else 0):
        inverses[k] = inverse(k, prime)
    for state in order:
        product = graph.adopter[state] == PRODUCT
        total = 1 if product else 0
        for move in range(graph.first_move[state], graph.first_move[state + 1]):
            weight, run = weights[moves[move]], 1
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
def ancestor_support(
    graph: Graph, order: Indices, flow: Floats, first: int, rows: int, above: Floats, stop: Flag
) -> bool:
    """Fill `above`, nodes by LANES: the share of trees with each above each from `first` on.

    Call an orphan's nearest ancestor that is no orphan its anchor. Each state gets the distribution
    of each lane's anchor, from those of the states that it leads to. A node is above an orphan if,
    when just adopted, it is the anchor. Returns False if stopped, or if `rows` are too few.
    """
    orphans, moves, reached, size = graph.orphans, graph.moves, graph.reached, len(above)
    spans = np.zeros((len(flow), 2), dtype=np.int32)
    anchors, chances, used = np.empty(rows, dtype=np.int16), np.empty(rows * LANES), 0
    sums, met = np.zeros(size * LANES), np.zeros(size, dtype=np.bool_)
    for state in order:
        lanes = orphans[state, first >> 6] >> (first & 63) & (2**LANES - 1)
        if flow[state] == 0 or lanes == 0:
            continue
        if is_set(stop) or used + size > rows:
            return False
        adopter, before = graph.adopter[state], 0.0
        start, end = graph.first_move[state], graph.first_move[state + 1]
        if adopter == PRODUCT and end - start == 1:
            spans[state, 0], spans[state, 1] = spans[moves[start], 0], spans[moves[start], 1]
            continue
        for move in range(start, end):
            share = 1.0 if adopter == PRODUCT else reached[move] - before
            before = reached[move]
            for k in range(spans[moves[move], 0], spans[moves[move], 1]):
                met[anchors[k]] = True
                into, source = np.uint64(anchors[k] * LANES), np.uint64(k * LANES)
                for lane in range(LANES):
                    sums[into + np.uint64(lane)] += share * chances[source + np.uint64(lane)]

        spans[state, 0] = used
        if adopter != PRODUCT:  # the adopter is the anchor wherever no other node stays it
            anchors[used] = adopter
            for lane in range(LANES):
                chances[used * LANES + lane] = lanes >> lane & 1
            used += 1
        for node in range(size):
            if not met[node]:
                continue
            just_adopted, met[node] = orphans[state, node >> 6] & bit(node), False
            stays = not just_adopted and node != adopter
            for lane in range(LANES):
                chance, sums[node * LANES + lane] = sums[node * LANES + lane], 0
                if just_adopted:
                    above[node, lane] += flow[state] * chance
                elif stays:
                    chances[used * LANES + lane] = chance
                    if adopter != PRODUCT:
                        chances[spans[state, 0] * LANES + lane] -= chance
            anchors[used] = node
            used += stays
        spans[state, 1] = used
    return True
