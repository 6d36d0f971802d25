"""The ways in which one tree becomes a neighbouring one.

Kernels draw from numba's generator, which each thread has to itself: call `seed` first.
"""

import numpy as np

from clonekit.toolkit.compiled import inner
from clonekit.toolkit.compiled_trees import ROOT, descends
from clonekit_likelihood.model.topology import NONE, Topology, clone_count, regraft


@inner
def seed(value: int) -> None:
    np.random.seed(value)


@inner
def uniform() -> float:
    return np.random.random()


@inner
def normal() -> float:
    """By the Box-Muller transform, which compiles faster than numba's own."""
    return float(np.sqrt(-2 * np.log(1 - uniform())) * np.cos(2 * np.pi * uniform()))


@inner
def accepted(gain: float) -> bool:
    """The Metropolis rule."""
    return bool(gain >= 0 or uniform() < np.exp(gain))


@inner
def pick(count: int) -> int:
    """A number below `count`."""
    return int(np.random.random() * count)


@inner
def as_node(number: int, n: int) -> int:
    """The node that a number from 0 to n stands for: a clone, or last the normal cell."""
    return ROOT if number == n else number


@inner
def similar(clone: int, n: int) -> int:
    """A clone whose frequency ranks near this one's, at any scale. The choice is symmetric."""
    step = int(np.exp(np.random.random() * np.log(n)))
    return (clone + (step if np.random.random() < 0.5 else n - step)) % n


@inner
def lift_out(tree: Topology, clone: int) -> None:
    """Make a clone a leaf, by leaving its children to its parent."""
    while tree.first_child[clone] != NONE:
        regraft(tree, tree.first_child[clone], tree.parent[clone])


@inner
def _adopt(tree: Topology, clone: int, chance: float) -> None:
    """Let a clone adopt each of its siblings with this chance."""
    sibling = tree.first_child[tree.parent[clone]]
    while sibling != NONE:
        following = tree.next_sibling[sibling]
        if sibling != clone and np.random.random() < chance:
            regraft(tree, sibling, clone)
        sibling = following


@inner
def swap(tree: Topology, one: int, other: int) -> None:
    """Let two clones take each other's place."""
    if tree.parent[one] == other:
        one, other = other, one
    above_one, above_other = tree.parent[one], tree.parent[other]
    regraft(tree, other, above_one)
    # `regraft` puts a child first, so the children from `stays` on are the ones that `other` had.
    stays = tree.first_child[other]
    while tree.first_child[one] != NONE:
        regraft(tree, tree.first_child[one], other)
    while stays != NONE:
        following = tree.next_sibling[stays]
        regraft(tree, stays, one)
        stays = following
    regraft(tree, one, other if above_other == one else above_other)


@inner
def propose(tree: Topology) -> None:
    """Change the tree at random, or now and then not at all.

    Two clones swap places; two subtrees swap parents; a subtree moves; or a clone moves alone.
    """
    n = clone_count(tree)
    clone, kind = pick(n), np.random.random()
    other = similar(clone, n)
    if kind < 0.2:
        if other != clone:
            swap(tree, clone, other)
        return
    if kind < 0.3:
        if not descends(tree.parent, clone, other) and not descends(tree.parent, other, clone):
            parent = tree.parent[clone]
            regraft(tree, clone, tree.parent[other])
            regraft(tree, other, parent)
        return
    # Good parents are those of similar clones, and the clone's own relatives.
    where = np.random.random()
    parent = (
        as_node(pick(n + 1), n) if where < 0.4 else tree.parent[other] if where < 0.7 else other
    )
    if where > 0.85:
        parent = _relative(tree, clone)
    if kind < 0.6:
        if not descends(tree.parent, parent, clone):
            regraft(tree, clone, parent)
    elif parent != clone:
        lift_out(tree, clone)
        regraft(tree, clone, parent)
        _adopt(tree, clone, pick(3) / 2)


@inner
def _relative(tree: Topology, clone: int) -> int:
    """The end of a short random walk along the edges."""
    for _ in range(1 + pick(3)):
        step, options = tree.parent[clone], int(tree.parent[clone] != NONE)
        child = tree.first_child[clone]
        while child != NONE:
            options += 1
            if pick(options) == 0:
                step = child
            child = tree.next_sibling[child]
        clone = step
    return clone
