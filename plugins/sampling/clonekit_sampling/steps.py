"""Growing trees a mutation at a time, in any order, so that each tree arises once.

With points a step gives one mutation its parent, and a partial tree is a forest. With intervals it
is an insertion. A single founder is placed first, and stays on top.
"""

import numpy as np

from clonekit.toolkit.compiled import inlined, lean
from clonekit_sampling.insertion import insertions
from clonekit_sampling.space import Bools, Ints, Parents, Rules, Space
from clonekit_sampling.sum_condition import UNPLACED, Loads, descends


def seedlings(space: Space, edges: Bools) -> Parents:
    """The trees to start from: one for each possible founder, or the normal cell alone."""
    if space.polyclonal:
        return np.full((1, space.size), UNPLACED, dtype=np.int16)
    return np.where(np.eye(space.size)[edges[-1]], -1, UNPLACED).astype(np.int16)


@lean
def next_steps(rules: Rules, tree: Parents, node: int, loads: Loads, ways: Ints) -> int:
    """List the ways to place `node`: a parent, and a bit for each child adopted from it.

    Returns how many there are; or, if some had to be left out, the complement of those listed.
    """
    if tree[node] != UNPLACED:
        ways[0, 0], ways[0, 1] = tree[node], 0
        return 1
    if rules.points:
        return _attachments(rules, tree, node, loads.load, ways)
    return insertions(rules, tree, node, loads, ways)


@lean
def _attachments(rules: Rules, tree: Parents, node: int, load: Ints, ways: Ints) -> int:
    """The parents with room for `node`, whether or not they have a parent yet."""
    columns, count = len(rules.tolerance), 0
    load[:] = 0
    for child in range(len(tree)):
        if tree[child] != UNPLACED:
            for s in range(columns):
                load[tree[child], s] += rules.lower[child, s]
    for parent in range(-1 if rules.polyclonal else 0, len(tree)):
        has_room = True
        for s in range(columns):
            needed = load[parent, s] + rules.lower[node, s]
            has_room &= needed <= rules.upper[parent, s] + rules.tolerance[s]
        if has_room and not descends(tree, parent, node):
            tree[node] = parent
            if not _parts_a_read(rules, tree):
                ways[count, 0], ways[count, 1] = parent, 0
                count += 1
            tree[node] = UNPLACED
    return count


@lean
def _parts_a_read(rules: Rules, forest: Parents) -> bool:
    """Whether two mutations of a read are on different branches of one tree."""
    for k in range(len(rules.pairs)):
        one, other = rules.pairs[k, 0], rules.pairs[k, 1]
        if descends(forest, one, other) or descends(forest, other, one):
            continue
        while one >= 0 and forest[one] != UNPLACED:
            one = forest[one]
        while other >= 0 and forest[other] != UNPLACED:
            other = forest[other]
        if one == other:
            return True
    return False


@inlined
def take_step(tree: Parents, node: int, parent: int, adopted: int, grown: Parents) -> None:
    """Write to `grown` the tree that one of the `next_steps` makes."""
    for other in range(len(tree)):
        grown[other] = tree[other]
    grown[node], other = parent, 0
    while adopted:
        if tree[other] == parent:
            if adopted & 1:
                grown[other] = node
            adopted >>= 1
        other += 1
