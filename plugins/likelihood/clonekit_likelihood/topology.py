"""A tree that is cheap to change and to change back, and the rules that it must keep.

Clones are 0 to n - 1 and the normal cell is n. A *tree* is an array with these rows.
"""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.compiled import kernel
from clonekit_likelihood.compiling import inner
from clonekit_likelihood.sites import Ints

PARENT, CHILD, SIBLING = 0, 1, 2  # the first child, and the next sibling
MOVED, FORMER = 3, 4  # the changes since `keep`: which clone, from which parent
ORDER = 5  # each parent before its children, as of the last `put_in_order`
NONE = -1


class Rules(NamedTuple):
    """Constraint c is about `members[starts[c]:starts[c + 1]]`."""

    polyclonal: bool
    members: Ints
    starts: Ints
    is_cell: Ints


@kernel
def plant(parents: Ints) -> Ints:
    """The tree with these parents."""
    n = len(parents)
    tree = np.full((ORDER + 1, 2 * n + 4), NONE, dtype=np.int64)
    for clone in range(n):
        _attach(tree, clone, parents[clone])
    keep(tree)
    put_in_order(tree)
    return tree


@inner
def size(tree: Ints) -> int:
    """The number of clones, which is also the normal cell's index."""
    return int(tree.shape[1] // 2 - 2)


@inner
def changes(tree: Ints) -> int:
    """How many times `hang` has changed the tree since `keep`."""
    return int(tree[MOVED, -1])


@inner
def hang(tree: Ints, clone: int, parent: int) -> None:
    """Move a clone and its descendants under another parent."""
    if tree[PARENT, clone] != parent:
        tree[MOVED, changes(tree)] = clone
        tree[FORMER, changes(tree)] = tree[PARENT, clone]
        tree[MOVED, -1] += 1
        _detach(tree, clone)
        _attach(tree, clone, parent)


@inner
def keep(tree: Ints) -> None:
    tree[MOVED, -1] = 0


@inner
def undo(tree: Ints) -> None:
    for change in range(changes(tree) - 1, -1, -1):
        _detach(tree, tree[MOVED, change])
        _attach(tree, tree[MOVED, change], tree[FORMER, change])
    keep(tree)


@inner
def put_in_order(tree: Ints) -> None:
    """Bring ORDER up to date."""
    n = size(tree)
    tree[ORDER, 0] = n
    count = 1
    for place in range(n + 1):
        child = tree[CHILD, tree[ORDER, place]]
        while child != NONE:
            tree[ORDER, count] = child
            count += 1
            child = tree[SIBLING, child]


@inner
def descends(tree: Ints, clone: int, ancestor: int) -> bool:
    """Whether `clone` is `ancestor` or lies below it."""
    while clone != NONE and clone != ancestor:
        clone = tree[PARENT, clone]
    return clone == ancestor


@kernel
def obeys(tree: Ints, rules: Rules) -> bool:
    """Whether the tree has the founders allowed, and meets every constraint."""
    if not rules.polyclonal and tree[SIBLING, tree[CHILD, size(tree)]] != NONE:
        return False
    for c in range(len(rules.is_cell)):
        first, end = rules.starts[c], rules.starts[c + 1]
        lowest = rules.members[first]
        for m in range(first + 1, end):
            if descends(tree, rules.members[m], lowest):
                lowest = rules.members[m]
            elif not descends(tree, lowest, rules.members[m]):
                return False
        if rules.is_cell[c]:
            for _ in range(end - first):
                lowest = tree[PARENT, lowest]
            if lowest != size(tree):
                return False
    return True


@inner
def settle(tree: Ints, rules: Rules) -> bool:
    """Keep the latest move if it obeys the rules; otherwise undo it."""
    if obeys(tree, rules):
        keep(tree)
        return True
    undo(tree)
    return False


@inner
def _attach(tree: Ints, clone: int, parent: int) -> None:
    tree[PARENT, clone] = parent
    tree[SIBLING, clone] = tree[CHILD, parent]
    tree[CHILD, parent] = clone


@inner
def _detach(tree: Ints, clone: int) -> None:
    elder = tree[CHILD, tree[PARENT, clone]]
    if elder == clone:
        tree[CHILD, tree[PARENT, clone]] = tree[SIBLING, clone]
        return
    while tree[SIBLING, elder] != clone:
        elder = tree[SIBLING, elder]
    tree[SIBLING, elder] = tree[SIBLING, clone]
