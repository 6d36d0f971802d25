"""Single trees out of a table: at random, one after another, and the best supported."""

import math
from typing import NamedTuple

import numpy as np

from clonekit.toolkit.compiled import inlined, kernel, lean
from clonekit_sampling.space import Floats, Ints, Parents
from clonekit_sampling.table.bitsets import Indices
from clonekit_sampling.table.states import PRODUCT
from clonekit_sampling.table.sums import Graph, adopted


@inlined
def _write(graph: Graph, parents: Ints, label: Ints, tree: Parents) -> None:
    """Write a tree in the Space's numbering, with each node played by the twin in `label`."""
    for node in range(1, len(parents)):
        tree[graph.mutation[label[node]]] = graph.mutation[label[parents[node]]]


@kernel
def draw(graph: Graph, rng: np.random.Generator, trees: Parents) -> None:
    """Fill `trees` with uniform draws: each move is taken in proportion to the trees behind it."""
    size, moves, reached = len(graph.mutation), graph.moves, graph.reached
    parents, nodes = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    pending, label = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    for tree in trees:
        pending[0], waiting = 0, 1
        while waiting:
            waiting -= 1
            state = pending[waiting]
            low, high = graph.first_move[state], graph.first_move[state + 1]
            if graph.adopter[state] == PRODUCT:
                for move in range(low, high):
                    pending[waiting] = moves[move]
                    waiting += 1
                continue
            point, high = rng.random(), high - 1
            while low < high:
                middle = (low + high) // 2
                low, high = (low, middle) if reached[middle] > point else (middle + 1, high)
            for k in range(adopted(graph.orphans, state, moves[low], nodes)):
                parents[nodes[k]] = graph.adopter[state]
            pending[waiting] = moves[low]
            waiting += 1
        for node in range(size):  # shuffle the twins
            other = graph.first_twin[node]
            if other < node:
                other += int(rng.random() * (node - other + 1))
            label[node] = label[other]
            label[other] = node
        _write(graph, parents, label, tree)


@kernel
def best(graph: Graph, order: Indices, flow: Floats, score: Floats, tree: Parents) -> None:
    """Write the tree whose edges have the highest total `score`."""
    size, moves = len(graph.mutation), graph.moves
    parents, nodes = np.zeros(size, dtype=np.int64), np.zeros(size, dtype=np.int64)
    totals, choice = np.full(len(flow), -math.inf), np.zeros(len(flow), dtype=np.int32)
    for state in order:
        if flow[state] == 0:
            continue
        adopter, product = graph.adopter[state], 0.0
        for move in range(graph.first_move[state], graph.first_move[state + 1]):
            total = totals[moves[move]]
            product += total
            if adopter != PRODUCT:
                for k in range(adopted(graph.orphans, state, moves[move], nodes)):
                    total += score[adopter, nodes[k]]
                if total > totals[state]:
                    totals[state], choice[state] = total, moves[move]
        if adopter == PRODUCT:
            totals[state] = product
    pending, waiting = np.zeros(size, dtype=np.int64), 1
    while waiting:
        waiting -= 1
        state = pending[waiting]
        if graph.adopter[state] == PRODUCT:
            for move in range(graph.first_move[state], graph.first_move[state + 1]):
                pending[waiting] = moves[move]
                waiting += 1
            continue
        for k in range(adopted(graph.orphans, state, choice[state], nodes)):
            parents[nodes[k]] = graph.adopter[state]
        pending[waiting] = choice[state]
        waiting += 1
    _write(graph, parents, np.arange(size), tree)


class Cursor(NamedTuple):
    """Where a listing stands: an odometer over the moves of one tree, then over its twins."""

    choices: Ints
    """Per move of the tree: its state, the move, and `pending`'s top and length before it."""
    pending: Ints
    """States still to be walked, as a linked stack that backing up can restore: state, next."""
    parents: Ints
    brood: Ints
    """Per twin, the set of sibling twins that it plays one of, named by that set's first node."""
    depth: Ints
    """One number: how many choices there are; 0 at the start, and -1 at the end."""


@kernel
def listing(graph: Graph, logs: Floats, cursor: Cursor, trees: Parents) -> int:
    """Fill `trees` with the next trees, and return how many there were."""
    size, moves, first_move = len(graph.mutation), graph.moves, graph.first_move
    choices, pending, parents, brood = cursor.choices, cursor.pending, cursor.parents, cursor.brood
    first_twin, depth = graph.first_twin, cursor.depth[0]
    nodes, label, cast = np.empty_like(brood), np.empty_like(brood), np.empty_like(brood)
    for count in range(len(trees)):
        if depth <= 0 or not _next_casting(brood, first_twin):
            state, move, top, length = 0, -1, -1, 0
            while depth > 0 and move < 0:  # back up to the last choice that has another move
                depth -= 1
                state, top, length = choices[depth, 0], choices[depth, 2], choices[depth, 3]
                move = _live(moves, logs, choices[depth, 1] + 1, first_move[state + 1])
                if move < 0 and depth == 0:
                    depth = -1
            if depth < 0:
                cursor.depth[0] = -1
                return count
            while True:
                if graph.adopter[state] != PRODUCT:
                    if move < 0:
                        move = _live(moves, logs, first_move[state], first_move[state + 1])
                    choices[depth, 0], choices[depth, 1] = state, move
                    choices[depth, 2], choices[depth, 3] = top, length
                    depth += 1
                    for k in range(adopted(graph.orphans, state, moves[move], nodes)):
                        parents[nodes[k]] = graph.adopter[state]
                    state, move = moves[move], -1
                    continue
                for factor in range(first_move[state], first_move[state + 1]):
                    pending[length, 0], pending[length, 1] = moves[factor], top
                    top, length = length, length + 1
                if top < 0:
                    break
                state, top = pending[top, 0], pending[top, 1]
            for node in range(1, size):
                sibling = first_twin[node] < node and parents[node - 1] == parents[node]
                brood[node] = brood[node - 1] if sibling else node
        for node in range(size):
            cast[node] = node
        for node in range(size):
            label[cast[brood[node]]] = node
            cast[brood[node]] += 1
        _write(graph, parents, label, trees[count])
    cursor.depth[0] = depth
    return len(trees)


@lean
def _live(moves: Indices, logs: Floats, start: int, end: int) -> int:
    """The first move in a range that leads to a tree; -1 if none does."""
    for move in range(start, end):
        if logs[moves[move]] > -math.inf:
            return move
    return -1


@lean
def _next_casting(brood: Ints, first_twin: Ints) -> bool:
    """Step each run of twins through the distinct permutations of its `brood`, as an odometer."""
    last = len(brood) - 1
    while last > 0:
        first, pivot = first_twin[last], last - 1
        while pivot >= first and brood[pivot] >= brood[pivot + 1]:
            pivot -= 1
        for k in range((last - pivot) // 2):
            brood[pivot + 1 + k], brood[last - k] = brood[last - k], brood[pivot + 1 + k]
        if pivot >= first:
            larger = pivot + 1
            while brood[larger] <= brood[pivot]:
                larger += 1
            brood[pivot], brood[larger] = brood[larger], brood[pivot]
            return True
        last = first - 1
    return False
