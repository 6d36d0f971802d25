"""A tree that is cheap to change and to change back, and the rules that it must keep."""

from typing import Final, NamedTuple, Self

import numpy as np

from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.compiled import inner, kernel
from clonekit.toolkit.compiled_trees import ROOT, descends

NONE: Final = -2
"""No node: the normal cell's parent, and the end of a list of children."""


class Topology(NamedTuple):
    """Clones 0 to n - 1 under the normal cell, ROOT, which indexes each array's last place.

    A node's children are a linked list, the latest to arrive first. Every `regraft` since the last
    `commit` is in the log, so that `rollback` can undo it.
    """

    parent: Ints
    first_child: Ints
    next_sibling: Ints
    order: Ints
    """Breadth first, as of the last `update_order`."""
    log_clone: Ints
    log_old_parent: Ints
    log_length: Ints
    """One number, in an array so that kernels can change it."""

    @classmethod
    def of(cls, parents: Ints) -> Self:
        n = len(parents)
        nodes, log = np.full((4, n + 1), NONE), np.full((2, 2 * n + 4), NONE)
        tree = cls(*nodes, *log, np.zeros(1, dtype=np.int64))  # type: ignore[call-arg]
        _link(tree, parents)
        return tree

    def parents(self) -> Ints:
        return self.parent[:-1].copy()


class Rules(NamedTuple):
    """Constraint c is about `members[starts[c]:starts[c + 1]]`."""

    polyclonal: bool
    members: Ints
    starts: Ints
    is_cell: Ints
    parents: Ints = np.zeros(0, dtype=np.int64)
    """Those of a given tree, with NONE where one is open."""


@kernel
def _link(tree: Topology, parents: Ints) -> None:
    for clone in range(len(parents)):
        _attach(tree, clone, parents[clone])
    update_order(tree)


@inner
def clone_count(tree: Topology) -> int:
    return len(tree.parent) - 1


@inner
def regraft(tree: Topology, clone: int, parent: int) -> None:
    """Move a clone and its descendants under another parent."""
    if tree.parent[clone] != parent:
        entry = tree.log_length[0]
        tree.log_clone[entry], tree.log_old_parent[entry] = clone, tree.parent[clone]
        tree.log_length[0] += 1
        _detach(tree, clone)
        _attach(tree, clone, parent)


@inner
def commit(tree: Topology) -> None:
    tree.log_length[0] = 0


@inner
def rollback(tree: Topology) -> None:
    for entry in range(tree.log_length[0] - 1, -1, -1):
        _detach(tree, tree.log_clone[entry])
        _attach(tree, tree.log_clone[entry], tree.log_old_parent[entry])
    commit(tree)


@inner
def update_order(tree: Topology) -> None:
    tree.order[0] = ROOT
    count = 1
    for place in range(len(tree.order)):
        child = tree.first_child[tree.order[place]]
        while child != NONE:
            tree.order[count] = child
            count += 1
            child = tree.next_sibling[child]


@kernel
def obeys(tree: Topology, rules: Rules) -> bool:
    """Whether the tree has the founders allowed, and meets every constraint."""
    if not rules.polyclonal and tree.next_sibling[tree.first_child[ROOT]] != NONE:
        return False
    for clone in range(len(rules.parents)):
        if rules.parents[clone] != NONE and rules.parents[clone] != tree.parent[clone]:
            return False
    for c in range(len(rules.is_cell)):
        first, end = rules.starts[c], rules.starts[c + 1]
        lowest = rules.members[first]
        for m in range(first + 1, end):
            if descends(tree.parent, rules.members[m], lowest):
                lowest = rules.members[m]
            elif not descends(tree.parent, lowest, rules.members[m]):
                return False
        if rules.is_cell[c]:
            for _ in range(end - first):
                lowest = tree.parent[lowest]
            if lowest != ROOT:
                return False
    return True


@inner
def _attach(tree: Topology, clone: int, parent: int) -> None:
    tree.parent[clone] = parent
    tree.next_sibling[clone] = tree.first_child[parent]
    tree.first_child[parent] = clone


@inner
def _detach(tree: Topology, clone: int) -> None:
    elder = tree.first_child[tree.parent[clone]]
    if elder == clone:
        tree.first_child[tree.parent[clone]] = tree.next_sibling[clone]
        return
    while tree.next_sibling[elder] != clone:
        elder = tree.next_sibling[elder]
    tree.next_sibling[elder] = tree.next_sibling[clone]
