"""Sums over all the trees of a table, by the inside-outside algorithm.

The inside weight of a state is the product of its factors', or the sum over its transitions of
their weight times their target's. A transition that takes j twins stands for every choice of j
among those left. Along any sequence of transitions these binomials multiply to k! / (j1! j2! ...)
for k twins, so a transition weighs 1 / j!.
"""

import math
from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints, StopFlag, Words
from clonekit.toolkit.bits import has_bit, lowest_bit, without_lowest
from clonekit.toolkit.compiled import inlined, is_set, kernel
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_sampling.model.modular import inverse
from clonekit_sampling.search.table.row_set import Indices
from clonekit_sampling.search.table.states import PRODUCT

LANES = 8  # nodes whose ancestors are summed in one pass; it divides a word


class StateGraph(NamedTuple):
    """A finished table, which has no cycle. The fields are those of its Store and Layout."""

    unplaced: Words
    parent: Indices
    first: Ints
    targets: Indices
    cumulative: Floats
    """Per transition, the share of its state's trees that take it or an earlier one."""
    mutation: Ints
    first_twin: Ints


@inlined
def list_children(unplaced: Words, state: int, target: int, children: Ints) -> int:
    """List the nodes that a transition places, and return how many they are."""
    count = 0
    for w in range(unplaced.shape[1]):
        word = unplaced[state, w] ^ unplaced[target, w]
        while word:
            children[count], word = 64 * w + lowest_bit(word), without_lowest(word)
            count += 1
    return count


@kernel
def bottom_up(graph: StateGraph) -> Indices:
    """The states, each after all that it leads to: Kahn's topological sort."""
    targets, first = graph.targets, graph.first
    order = np.empty(len(graph.parent), dtype=np.int32)
    in_degree = np.zeros(len(order), dtype=np.int32)
    for target in targets:
        in_degree[target] += 1
    free = len(order) - 1
    order[free] = 0
    for k in range(len(order) - 1, -1, -1):
        for t in range(first[order[k]], first[order[k] + 1]):
            in_degree[targets[t]] -= 1
            if in_degree[targets[t]] == 0:
                free -= 1
                order[free] = targets[t]
    return order


@kernel
def log_inside(graph: StateGraph, order: Indices, twins: bool) -> Floats:
    """The log of each state's inside weight. Fills in `cumulative`."""
    targets, cumulative, first_twin = graph.targets, graph.cumulative, graph.first_twin
    logs, nodes = np.zeros(len(order)), np.empty_like(first_twin)
    for state in order:
        start, end = graph.first[state], graph.first[state + 1]
        if graph.parent[state] == PRODUCT:
            for t in range(start, end):
                logs[state] += logs[targets[t]]
            continue
        largest, total = -math.inf, 0.0
        for t in range(start, end):
            cumulative[t], j = logs[targets[t]], 1
            for k in range(
                1, list_children(graph.unplaced, state, targets[t], nodes) if twins else 0
            ):
                j = j + 1 if first_twin[nodes[k]] == first_twin[nodes[k - 1]] else 1
                cumulative[t] -= math.log(j)
            largest = max(largest, cumulative[t])
        for t in range(start, end):
            if cumulative[t] > -math.inf:
                total += math.exp(cumulative[t] - largest)
            cumulative[t] = total
        for t in range(start, end if total else start):
            cumulative[t] /= total
        logs[state] = largest + math.log(total) if total else -math.inf
    return logs


@kernel
def inside_modulo(graph: StateGraph, order: Indices, twins: bool, prime: int) -> int:
    """The inside weight of the first state, modulo a prime."""
    targets, first_twin = graph.targets, graph.first_twin
    weights = np.zeros(len(order), dtype=np.int64)
    nodes, inverses = np.empty_like(first_twin), np.empty(len(first_twin) + 1, dtype=np.int64)
    for j in range(1, len(inverses) if twins else 0):
        inverses[j] = inverse(j, prime)
    for state in order:
        product = graph.parent[state] == PRODUCT
        total = 1 if product else 0
        for t in range(graph.first[state], graph.first[state + 1]):
            weight, j = weights[targets[t]], 1
            if product:
                total = total * weight % prime
                continue
            for k in range(
                1, list_children(graph.unplaced, state, targets[t], nodes) if twins else 0
            ):
                j = j + 1 if first_twin[nodes[k]] == first_twin[nodes[k - 1]] else 1
                if j > 1:
                    weight = weight * inverses[j] % prime
            total += weight
        weights[state] = total % prime
    return int(weights[0])


@kernel
def edge_support(graph: StateGraph, order: Indices, marginal: Floats) -> Floats:
    """Parents by children. Fills `marginal` with the share of trees that pass through each state.

    From the top, a state hands its marginal to each factor whole, or to its transitions by share.
    """
    targets, cumulative, nodes = graph.targets, graph.cumulative, np.empty_like(graph.first_twin)
    support = np.zeros((len(nodes) + 1, len(nodes)))
    marginal[0] = 1
    for state in order[::-1]:
        if marginal[state] == 0:
            continue
        parent, before = graph.parent[state], 0.0
        for t in range(graph.first[state], graph.first[state + 1]):
            if parent == PRODUCT:
                marginal[targets[t]] += marginal[state]
                continue
            share, before = marginal[state] * (cumulative[t] - before), cumulative[t]
            marginal[targets[t]] += share
            for k in range(list_children(graph.unplaced, state, targets[t], nodes)):
                support[parent, nodes[k]] += share
    return support


@kernel
def ancestor_support(
    graph: StateGraph,
    order: Indices,
    marginal: Floats,
    offset: int,
    rows: int,
    above: Floats,
    stop: StopFlag,
) -> bool:
    """Fill `above`, nodes by LANES: the share of trees with each above each from `offset` on.

    For a state and a node v that it leaves unplaced, let A[u] be the probability that u is the
    lowest of v's ancestors that the state has placed. From the bottom, A is the mean of the
    targets' A, in which whatever falls on the nodes just placed moves to their parent. That same
    mass, times the state's marginal, is the support for those nodes being above v.

    A state's A is sparse: rows `start[state]` to `end[state]` of `ancestor` and `probability`.
    Returns False if stopped, or if `rows` are too few.
    """
    targets, cumulative, size = graph.targets, graph.cumulative, len(above)
    start, end = np.zeros(len(order), dtype=np.int32), np.zeros(len(order), dtype=np.int32)
    ancestor, probability, used = np.empty(rows, dtype=np.int16), np.empty((rows, LANES)), 0
    mean, met = np.zeros((size, LANES)), np.zeros(size, dtype=np.bool_)
    for state in order:
        unplaced = graph.unplaced[state]
        lanes = np.int64(unplaced[offset >> 6]) >> (offset & 63) & (2**LANES - 1)
        if marginal[state] == 0 or lanes == 0:
            continue
        if is_set(stop) or used + size > rows:
            return False
        parent, before = graph.parent[state], 0.0
        first, last = graph.first[state], graph.first[state + 1] - 1
        if parent == PRODUCT and first == last:
            start[state], end[state] = start[targets[first]], end[targets[first]]
            continue
        for t in range(first, last + 1):
            share, before = 1.0 if parent == PRODUCT else cumulative[t] - before, cumulative[t]
            for row in range(start[targets[t]], end[targets[t]]):
                node = ancestor[row]
                met[node] = True
                for lane in range(LANES):
                    mean[node, lane] += share * probability[row, lane]

        start[state] = used
        if parent != PRODUCT:  # the parent gets all the mass that stays with no other node
            ancestor[used] = parent
            for lane in range(LANES):
                probability[used, lane] = lanes >> lane & 1
            used += 1
        for node in range(ROOT, size - 1):
            if not met[node]:
                continue
            just_placed, met[node] = has_bit(unplaced, node), False
            stays = not just_placed and node != parent
            for lane in range(LANES):
                mass, mean[node, lane] = mean[node, lane], 0
                if just_placed:
                    above[node, lane] += marginal[state] * mass
                elif stays:
                    probability[used, lane] = mass
                    if parent != PRODUCT:
                        probability[start[state], lane] -= mass
            if stays:
                ancestor[used] = node
                used += 1
        end[state] = used
    return True
