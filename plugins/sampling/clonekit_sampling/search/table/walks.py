"""Single trees out of a table: at random, the best supported, and one after another."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inlined, kernel, lean
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_sampling.model.instance import Parents16
from clonekit_sampling.search.table.row_set import Indices
from clonekit_sampling.search.table.states import PRODUCT, bisect_right
from clonekit_sampling.search.table.sums import StateGraph, list_children

CHOICE = np.dtype((np.record, [(f, np.int64) for f in ("state", "transition", "top", "length")]))
"""A transition taken, with the top and the length of the stack of pending states before it."""
PENDING = np.dtype((np.record, [("state", np.int64), ("below", np.int64)]))


@inlined
def _write(graph: StateGraph, parents: Ints, label: Ints, tree: Parents16) -> None:
    """Write a tree in the Instance's numbering, with the twin in `label` in each node's place."""
    for node in range(len(tree)):
        tree[graph.mutation[label[node]]] = graph.mutation[label[parents[node]]]


@kernel
def walk(graph: StateGraph, chosen: Ints, rng: np.random.Generator, trees: Parents16) -> None:
    """Fill `trees` by following each state's `chosen` transition.

    If none are given, make uniform draws: take each transition in proportion to its trees.
    """
    targets, size = graph.targets, trees.shape[1]
    parents, nodes = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    pending, label = np.zeros(size + 1, dtype=np.int64), np.full(size + 1, ROOT)
    for tree in trees:
        pending[0], waiting = 0, 1
        while waiting:
            waiting -= 1
            state = pending[waiting]
            start, end = graph.first[state], graph.first[state + 1]
            if graph.parent[state] != PRODUCT:
                drawn = bisect_right(graph.cumulative, rng.random(), start, end - 1)
                start = chosen[state] if len(chosen) else drawn
                end = start + 1
                for k in range(list_children(graph.unplaced, state, targets[start], nodes)):
                    parents[nodes[k]] = graph.parent[state]
            for t in range(start, end):
                pending[waiting] = targets[t]
                waiting += 1
        for node in range(size):  # a Fisher-Yates shuffle of each run of twins
            other = graph.first_twin[node]
            if other < node:
                other = node if len(chosen) else other + int(rng.random() * (node - other + 1))
            label[node] = label[other]
            label[other] = node
        _write(graph, parents, label, tree)


@kernel
def best_transitions(graph: StateGraph, order: Indices, marginal: Floats, score: Floats) -> Ints:
    """Per state, the transition towards the tree whose edges have the highest total `score`.

    This is the Viterbi algorithm: the inside recurrence, with max for sum and sum for product.
    """
    targets, nodes = graph.targets, np.empty_like(graph.first_twin)
    totals, best = np.full(len(order), -math.inf), np.zeros(len(order), dtype=np.int64)
    for state in order:
        if marginal[state] == 0:
            continue
        parent, of_factors = graph.parent[state], 0.0
        for t in range(graph.first[state], graph.first[state + 1]):
            total = totals[targets[t]]
            of_factors += total
            if parent != PRODUCT:
                for k in range(list_children(graph.unplaced, state, targets[t], nodes)):
                    total += score[parent, nodes[k]]
                if total > totals[state]:
                    totals[state], best[state] = total, t
        if parent == PRODUCT:
            totals[state] = of_factors
    return best


class Cursor(NamedTuple):
    """Where a listing stands: at a sequence of transitions, and a permutation of the twins."""

    choices: NDArray[Any]
    """A CHOICE for each transition of the present tree."""
    pending: NDArray[Any]
    """PENDING states, as a linked stack that is never overwritten below a choice's `length`."""
    parents: Ints
    sibling_set: Ints
    """Twins with one parent are a set, named by its first node. Per twin, the set that it fills."""
    depth: Ints
    """One number: how many choices there are; 0 at the start, and -1 at the end."""


@kernel
def list_trees(graph: StateGraph, logs: Floats, cursor: Cursor, trees: Parents16) -> int:
    """Fill `trees` with the next trees, by backtracking, and return how many there were."""
    size, targets, first, first_twin = trees.shape[1], graph.targets, graph.first, graph.first_twin
    choices, pending, parents, sibling_set, _ = cursor
    nodes, next_member = np.empty_like(parents), np.empty_like(parents)
    label, depth = np.full(size + 1, ROOT), cursor.depth[0]
    for count in range(len(trees)):
        if depth <= 0 or not _next_permutation(sibling_set, first_twin):
            state, t, top, length = 0, -1, -1, 0
            while depth > 0 and t < 0:  # back up to the last choice that has another transition
                depth -= 1
                state, top, length = choices[depth].state, choices[depth].top, choices[depth].length
                t = _first_live(targets, logs, choices[depth].transition + 1, first[state + 1])
                if t < 0 and depth == 0:
                    depth = -1
            if depth < 0:
                cursor.depth[0] = -1
                return count
            while True:  # and from there take the first of each
                if graph.parent[state] != PRODUCT:
                    if t < 0:
                        t = _first_live(targets, logs, first[state], first[state + 1])
                    choice, depth = choices[depth], depth + 1
                    choice.state, choice.transition, choice.top, choice.length = (
                        state,
                        t,
                        top,
                        length,
                    )
                    for k in range(list_children(graph.unplaced, state, targets[t], nodes)):
                        parents[nodes[k]] = graph.parent[state]
                    state, t = targets[t], -1
                    continue
                for factor in range(first[state], first[state + 1]):
                    pending[length].state, pending[length].below = targets[factor], top
                    top, length = length, length + 1
                if top < 0:
                    break
                state, top = pending[top].state, pending[top].below
            for node in range(size):
                sibling = first_twin[node] < node and parents[node - 1] == parents[node]
                sibling_set[node] = sibling_set[node - 1] if sibling else node
        for node in range(size):
            next_member[node] = node
        for node in range(size):
            label[next_member[sibling_set[node]]] = node
            next_member[sibling_set[node]] += 1
        _write(graph, parents, label, trees[count])
    cursor.depth[0] = depth
    return len(trees)


@lean
def _first_live(targets: Indices, logs: Floats, start: int, end: int) -> int:
    """The first transition in a range that leads to a tree; -1 if none does."""
    for t in range(start, end):
        if logs[targets[t]] > -math.inf:
            return t
    return -1


@lean
def _next_permutation(values: Ints, first_twin: Ints) -> bool:
    """Step the last run of twins to its next distinct permutation, in lexicographic order.

    A run that has had them all starts again, and the one before it steps. False if all have.
    """
    last = len(values) - 1
    while last > 0:
        first, pivot = first_twin[last], last - 1
        while pivot >= first and values[pivot] >= values[pivot + 1]:
            pivot -= 1
        for k in range((last - pivot) // 2):
            values[pivot + 1 + k], values[last - k] = values[last - k], values[pivot + 1 + k]
        if pivot >= first:
            larger = pivot + 1
            while values[larger] <= values[pivot]:
                larger += 1
            values[pivot], values[larger] = values[larger], values[pivot]
            return True
        last = first - 1
    return False
