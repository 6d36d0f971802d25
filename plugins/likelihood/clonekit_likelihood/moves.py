"""The ways in which one tree becomes a neighbouring one.

Kernels draw from numba's generator, which each thread has to itself: call `seed` first.
"""

import numpy as np

from clonekit_likelihood.compiling import inner
from clonekit_likelihood.sites import Ints
from clonekit_likelihood.topology import (
    CHILD,
    NONE,
    PARENT,
    SIBLING,
    descends,
    hang,
    size,
)


@inner
def seed(value: int) -> None:
    np.random.seed(value)


@inner
def pick(count: int) -> int:
    """A number below `count`."""
    return int(np.random.random() * count)


@inner
def similar(clone: int, n: int) -> int:
    """A clone whose frequency ranks near this one's, at any scale. The choice is symmetric."""
    step = int(np.exp(np.random.random() * np.log(n)))
    return (clone + (step if np.random.random() < 0.5 else n - step)) % n


@inner
def lift_out(tree: Ints, clone: int) -> None:
    """Make a clone a leaf, by leaving its children to its parent."""
    while tree[CHILD, clone] != NONE:
        hang(tree, tree[CHILD, clone], tree[PARENT, clone])


@inner
def _adopt(tree: Ints, clone: int, chance: float) -> None:
    """Let a clone adopt each of its siblings with this chance."""
    sibling = tree[CHILD, tree[PARENT, clone]]
    while sibling != NONE:
        following = tree[SIBLING, sibling]
        if sibling != clone and np.random.random() < chance:
            hang(tree, sibling, clone)
        sibling = following


@inner
def swap(tree: Ints, one: int, other: int) -> None:
    """Let two clones take each other's place."""
    if tree[PARENT, one] == other:
        one, other = other, one
    above_one, above_other = tree[PARENT, one], tree[PARENT, other]
    hang(tree, other, above_one)
    # `hang` puts a child first, so the children from `stays` on are the ones that `other` had.
    stays = tree[CHILD, other]
    while tree[CHILD, one] != NONE:
        hang(tree, tree[CHILD, one], other)
    while stays != NONE:
        following = tree[SIBLING, stays]
        hang(tree, stays, one)
        stays = following
    hang(tree, one, other if above_other == one else above_other)


@inner
def propose(tree: Ints) -> None:
    """Change the tree at random, or now and then not at all.

    Two clones swap places; two subtrees swap parents; a subtree moves; or a clone moves alone.
    """
    n = size(tree)
    clone, kind = pick(n), np.random.random()
    other = similar(clone, n)
    if kind < 0.2:
        if other != clone:
            swap(tree, clone, other)
        return
    if kind < 0.3:
        if not descends(tree, clone, other) and not descends(tree, other, clone):
            parent = tree[PARENT, clone]
            hang(tree, clone, tree[PARENT, other])
            hang(tree, other, parent)
        return
    # Good parents are those of similar clones, and the clone's own relatives.
    where = np.random.random()
    parent = pick(n + 1) if where < 0.4 else tree[PARENT, other] if where < 0.7 else other
    if where > 0.85:
        parent = _relative(tree, clone)
    if kind < 0.6:
        if not descends(tree, parent, clone):
            hang(tree, clone, parent)
    elif parent != clone:
        lift_out(tree, clone)
        hang(tree, clone, parent)
        _adopt(tree, clone, pick(3) / 2)


@inner
def _relative(tree: Ints, clone: int) -> int:
    """The end of a short random walk along the edges."""
    for _ in range(1 + pick(3)):
        step, options = tree[PARENT, clone], int(tree[PARENT, clone] != NONE)
        child = tree[CHILD, clone]
        while child != NONE:
            options += 1
            if pick(options) == 0:
                step = child
            child = tree[SIBLING, child]
        clone = step
    return clone
