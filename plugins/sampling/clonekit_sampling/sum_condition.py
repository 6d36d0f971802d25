"""The sum condition (Theorem 1) on one tree, for points and for intervals."""

from typing import NamedTuple, Self

import numpy as np

from clonekit.toolkit.compiled import lean
from clonekit_sampling.space import UNIT, Bools, Floats, Ints, Parents, Rules

UNPLACED = -2
"""The parent of a mutation that a partial tree lacks."""


class Loads(NamedTuple):
    """What `weigh` finds out about a tree. The normal cell is last."""

    first_child: Ints
    """-1 for a leaf."""
    next_sibling: Ints
    order: Ints
    """The normal cell, then each node after its parent."""
    load: Ints
    """The sum of the children's `least`."""
    least: Ints
    """The lowest frequency that a node can have. An interval's lower end yields to its load."""
    room: Ints
    """Free for the caller's use."""

    @classmethod
    def empty(cls, rules: Rules) -> Self:
        lists = np.zeros((3, len(rules.lower)), dtype=np.int64)
        return cls(*lists, *np.zeros((3, *rules.lower.shape), dtype=np.int64))


@lean
def weigh(rules: Rules, tree: Parents, loads: Loads) -> int:
    """Fill in `loads`, bottom up, and return the length of their `order`.

    Returns 0 instead at the first load that exceeds an upper end by more than the tolerance.
    """
    first_child, next_sibling, order = loads.first_child, loads.next_sibling, loads.order
    first_child[:] = -1
    for node in range(len(tree) - 1, -1, -1):
        if tree[node] != UNPLACED:
            next_sibling[node], first_child[tree[node]] = first_child[tree[node]], node
    order[0], placed, done = len(tree), 1, 0
    while done < placed:
        child = first_child[order[done]]
        done += 1
        while child >= 0:
            order[placed], placed, child = child, placed + 1, next_sibling[child]
    for s in range(len(rules.tolerance)):
        for k in range(placed):
            loads.load[order[k], s] = 0
        for k in range(placed - 1, -1, -1):
            node = order[k]
            load, least = loads.load[node, s], rules.lower[node, s]
            if load > rules.upper[node, s] + rules.tolerance[s]:
                return 0
            loads.least[node, s] = least if rules.points else max(least, load)
            if k:
                loads.load[tree[node], s] += loads.least[node, s]
    return placed


@lean
def descends(tree: Parents, node: int, ancestor: int) -> bool:
    """Whether `node` is `ancestor`, a mutation, or lies below it."""
    while node >= 0 and node != ancestor:
        node = tree[node]
    return node == ancestor


@lean
def fits(rules: Rules, tree: Parents, loads: Loads) -> bool:
    """Whether a whole tree is in the Space."""
    if weigh(rules, tree, loads) <= len(tree):
        return False
    for k in range(len(rules.pairs)):
        one, other = rules.pairs[k, 0], rules.pairs[k, 1]
        if not (descends(tree, one, other) or descends(tree, other, one)):
            return False
    return rules.polyclonal or loads.next_sibling[loads.first_child[-1]] < 0


def fitting(rules: Rules, trees: Parents) -> Bools:
    """Which of these trees are in the Space."""
    verdicts = np.empty(len(trees), dtype=np.bool_)
    _judge(rules, trees, Loads.empty(rules), verdicts)
    return verdicts


@lean
def _judge(rules: Rules, trees: Parents, loads: Loads, verdicts: Bools) -> None:
    for k in range(len(trees)):
        verdicts[k] = fits(rules, trees[k], loads)


def proportions(rules: Rules, observed: Floats, trees: Parents) -> Floats:
    """Trees by nodes by samples: the mixture matrix U of Proposition 1, the normal cell last.

    Within intervals, each frequency stays as near the observed one as its parent has room for.
    """
    shares = np.empty((len(trees), len(rules.lower), observed.shape[1]))
    _mix(rules, np.rint(observed * UNIT).astype(np.int64), trees, Loads.empty(rules), shares)
    return shares


@lean
def _mix(rules: Rules, observed: Ints, trees: Parents, loads: Loads, shares: Floats) -> None:
    size, least, wanted = trees.shape[1], loads.least, loads.room
    for t in range(len(trees)):
        weigh(rules, trees[t], loads)
        for s in range(observed.shape[1]):
            shares[t, :, s] = 0  # for now, what each node's children want beyond their least
            for node in loads.order[:0:-1]:
                want = max(observed[node, s], loads.load[node, s] + int(shares[t, node, s]))
                wanted[node, s] = max(min(want, rules.upper[node, s]), least[node, s])
                shares[t, trees[t, node], s] += wanted[node, s] - least[node, s]
            wanted[size, s], total = UNIT, 0.0
            for node in loads.order:
                spare = max(wanted[node, s] - loads.load[node, s], 0)
                extra, child = shares[t, node, s], loads.first_child[node]
                granted = min(extra, spare)
                while child >= 0 and granted < extra:
                    beyond = wanted[child, s] - least[child, s]
                    wanted[child, s] = least[child, s] + int(beyond * granted / extra)
                    child = loads.next_sibling[child]
                shares[t, node, s] = spare - granted
                total += spare - granted
            for node in range(size + 1):  # even out what the tolerance let through
                shares[t, node, s] /= total
