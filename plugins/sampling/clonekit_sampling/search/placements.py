"""Growing trees a mutation at a time, in any order, so that each tree arises once.

With points, a mutation is given its parent, placed or not, and a partial tree is a forest.

With intervals it is inserted. Take a mutation out of a tree that fits, hand its children to its
parent, and the rest still fits. So each tree arises by inserting the next mutation under some
parent, where it adopts some of that parent's children. Intervals make the ancestry graph dense and
cyclic: growth by edges would try every order of the trunk before it met a conflict in the leaves.

A single founder is placed first, and stays on top.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Bools, Ints
from clonekit.toolkit.compiled import inlined, lean
from clonekit.toolkit.compiled_trees import ABSENT, ROOT, descends
from clonekit_sampling.model.instance import Conditions, Instance, Parents16
from clonekit_sampling.model.sum_condition import TreeSums, sum_up

MAX_PLACEMENTS = 1 << 16  # tried, to insert one mutation into one tree
MAX_CHILDREN = 62  # that a word can choose among

PLACEMENT = np.dtype((np.record, [("parent", np.int64), ("adopted", np.int64)]))
"""Bit k of `adopted` says that the parent's k-th child moves under the new node."""
Placements = NDArray[Any]


def allocate(count: int = MAX_PLACEMENTS) -> Placements:
    return np.empty(count, PLACEMENT)


def initial_trees(instance: Instance, edges: Bools) -> Parents16:
    """The trees to start from: one for each possible founder, or the normal cell alone."""
    if instance.polyclonal:
        return np.full((1, instance.size), ABSENT, dtype=np.int16)
    return np.where(np.eye(instance.size)[edges[ROOT]], ROOT, ABSENT).astype(np.int16)


@lean
def list_all(
    conditions: Conditions, tree: Parents16, node: int, sums: TreeSums, found: Placements
) -> tuple[int, bool]:
    """List the ways to place `node`. Returns how many were listed, and whether those are all."""
    if tree[node] != ABSENT:
        found[0].parent, found[0].adopted = tree[node], 0
        return 1, True
    if conditions.points:
        return _attachments(conditions, tree, node, sums.load, found), True
    return _insertions(conditions, tree, node, sums, found)


@inlined
def place(tree: Parents16, node: int, placement: Any, grown: Parents16) -> None:
    """Write to `grown` the tree that a placement makes."""
    for other in range(len(tree)):
        grown[other] = tree[other]
    parent, adopted = placement.parent, placement.adopted
    grown[node], other = parent, 0
    while adopted:
        if tree[other] == parent:
            if adopted & 1:
                grown[other] = node
            adopted >>= 1
        other += 1


@lean
def _attachments(
    conditions: Conditions, tree: Parents16, node: int, load: Ints, found: Placements
) -> int:
    """The parents with room for `node`, whether or not they have a parent yet."""
    lower, upper, tolerance, count = conditions.lower, conditions.upper, conditions.tolerance, 0
    load[:] = 0
    for child in range(len(tree)):
        if tree[child] != ABSENT:
            for s in range(len(tolerance)):
                load[tree[child], s] += lower[child, s]
    for parent in range(ROOT if conditions.polyclonal else 0, len(tree)):
        has_room = True
        for s in range(len(tolerance)):
            has_room &= load[parent, s] + lower[node, s] <= upper[parent, s] + tolerance[s]
        if has_room and not descends(tree, parent, node):
            tree[node] = parent
            if not _splits_a_read(conditions.pairs, tree):
                found[count].parent, found[count].adopted = parent, 0
                count += 1
            tree[node] = ABSENT
    return count


@lean
def _splits_a_read(pairs: Ints, forest: Parents16) -> bool:
    """Whether two mutations of a read are on different branches of one tree."""
    for k in range(len(pairs)):
        one, other = pairs[k, 0], pairs[k, 1]
        if descends(forest, one, other) or descends(forest, other, one):
            continue
        while one != ROOT and forest[one] != ABSENT:
            one = forest[one]
        if descends(forest, other, one):
            return True
    return False


@lean
def _insertions(
    conditions: Conditions, tree: Parents16, node: int, sums: TreeSums, found: Placements
) -> tuple[int, bool]:
    """Under parent p, node v may adopt a set of children whose `least` sum to a if, in each column,

    a <= upper[v] + tolerance  and  lower[v] - a <= slack[p]
    """
    lower, upper, tolerance = conditions.lower, conditions.upper, conditions.tolerance
    placed = sum_up(conditions, tree, sums)
    _fill_slack(conditions, tree, placed, sums)
    tries = min(len(found), MAX_PLACEMENTS)
    count, complete, adopted = 0, True, sums.load[node]  # the new node's row is free
    for parent in sums.order[0 if conditions.polyclonal else 1 : placed]:
        required = _required_children(conditions.pairs, tree, node, parent, sums)
        if required < 0:
            continue
        adoptable, k, child = 0, 0, sums.first_child[parent]
        while child >= 0:
            small = True
            for s in range(len(adopted)):
                small &= sums.least[child, s] <= upper[node, s] + tolerance[s]
            if small and k < MAX_CHILDREN:
                adoptable |= 1 << k
            complete &= not small or k < MAX_CHILDREN
            k, child = k + 1, sums.next_sibling[child]
        if required & ~adoptable:
            continue

        optional, chosen = adoptable ^ required, 0
        while True:  # each subset of `optional`, in rising order
            tries -= 1
            if tries < 0:
                return count, False
            _sum_children(sums, parent, chosen | required, adopted)
            holds = has_room = True
            for s in range(len(adopted)):
                holds &= adopted[s] <= upper[node, s] + tolerance[s]
                has_room &= lower[node, s] - adopted[s] <= sums.slack[parent, s]
            if holds and has_room:
                found[count].parent, found[count].adopted = parent, chosen | required
                count += 1
            if not holds:  # nor will it hold those sets that only add lower bits
                chosen |= (chosen - 1) & optional
            chosen = (chosen - optional) & optional
            if chosen == 0:
                break
    return count, complete


@lean
def _fill_slack(conditions: Conditions, tree: Parents16, placed: int, sums: TreeSums) -> None:
    """From the top: slack[v] = min(upper[v] + tolerance, least[v] + slack[parent]) - load[v]."""
    for node in sums.order[:placed]:
        for s in range(len(conditions.tolerance)):
            ceiling = conditions.upper[node, s] + conditions.tolerance[s]
            if node != ROOT:
                ceiling = min(ceiling, sums.least[node, s] + sums.slack[tree[node], s])
            sums.slack[node, s] = ceiling - sums.load[node, s]


@inlined
def _sum_children(sums: TreeSums, parent: int, chosen: int, total: Ints) -> None:
    total[:] = 0
    child = sums.first_child[parent]
    while chosen:
        if chosen & 1:
            for s in range(len(total)):
                total[s] += sums.least[child, s]
        chosen, child = chosen >> 1, sums.next_sibling[child]


@inlined
def _required_children(pairs: Ints, tree: Parents16, node: int, parent: int, sums: TreeSums) -> int:
    """The children that reads oblige `node` to adopt; -1 if they forbid this parent."""
    required = 0
    for pair in range(len(pairs)):
        if node != pairs[pair, 0] and node != pairs[pair, 1]:
            continue
        other = pairs[pair, 0] + pairs[pair, 1] - node
        if tree[other] == ABSENT or descends(tree, parent, other):
            continue
        k, child = 0, sums.first_child[parent]
        while child >= 0 and not descends(tree, other, child):
            k, child = k + 1, sums.next_sibling[child]
        if child < 0:
            return -1
        required |= 1 << min(k, MAX_CHILDREN)
    return required
