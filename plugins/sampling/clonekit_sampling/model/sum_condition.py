"""The sum condition (Theorem 1) on one tree, for points and for intervals."""

from typing import NamedTuple, Self

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled import lean
from clonekit.toolkit.compiled_trees import ROOT, breadth_first, descends, link_children
from clonekit_sampling.model.instance import UNIT, Conditions, Parents16


class TreeSums(NamedTuple):
    """A tree's shape and sums, as of the last `sum_up`. The matrices are nodes by columns."""

    first_child: Ints
    next_sibling: Ints
    order: Ints
    """ROOT, then each node after its parent."""
    load: Ints
    least: Ints
    slack: Ints
    """By how much the load may grow. Only an insertion fills it in."""

    @classmethod
    def empty(cls, conditions: Conditions) -> Self:
        lists = np.zeros((3, len(conditions.lower)), dtype=np.int64)
        return cls(*lists, *np.zeros((3, *conditions.lower.shape), dtype=np.int64))


@lean
def sum_up(conditions: Conditions, tree: Parents16, sums: TreeSums) -> int:
    """Find the least frequency that each node of a partial tree can have. From the leaves up:

        load[v] = the sum of least[c] over the children c of v
        least[v] = max(lower[v], load[v]) for an interval, and lower[v] for a point

    Returns the length of `order`; or 0 at the first load above its upper end and the tolerance.
    """
    order, load, least = sums.order, sums.load, sums.least
    link_children(tree, sums.first_child, sums.next_sibling)
    placed = breadth_first(ROOT, sums.first_child, sums.next_sibling, order)
    for s in range(len(conditions.tolerance)):
        for k in range(placed):
            load[order[k], s] = 0
        for k in range(placed - 1, -1, -1):
            node = order[k]
            below, lower = load[node, s], conditions.lower[node, s]
            if below > conditions.upper[node, s] + conditions.tolerance[s]:
                return 0
            least[node, s] = lower if conditions.points else max(lower, below)
            if node != ROOT:
                load[tree[node], s] += least[node, s]
    return placed


@lean
def fits(conditions: Conditions, tree: Parents16, sums: TreeSums) -> bool:
    """Whether a whole tree meets every condition."""
    if sum_up(conditions, tree, sums) <= len(tree):
        return False
    for k in range(len(conditions.pairs)):
        one, other = conditions.pairs[k, 0], conditions.pairs[k, 1]
        if not (descends(tree, one, other) or descends(tree, other, one)):
            return False
    return conditions.polyclonal or sums.next_sibling[sums.first_child[ROOT]] < 0


def fitting(conditions: Conditions, trees: Parents16) -> Bools:
    """Which of these trees meet every condition."""
    sums = TreeSums.empty(conditions)
    return np.array([fits(conditions, tree, sums) for tree in trees], dtype=np.bool_)


def proportions(conditions: Conditions, observed: Floats, trees: Parents16) -> Floats:
    """Trees by nodes by samples: the mixture matrix U of Proposition 1.

    Within intervals, each frequency stays as near the observed one as its parent has room for.
    """
    usage = np.empty((len(trees), len(conditions.lower), observed.shape[1]))
    targets, frequency = (
        np.rint(observed * UNIT).astype(np.int64),
        np.empty(usage.shape[1], np.int64),
    )
    _fill_usage(conditions, targets, trees, TreeSums.empty(conditions), frequency, usage)
    return usage


@lean
def _fill_usage(
    conditions: Conditions,
    observed: Ints,
    trees: Parents16,
    sums: TreeSums,
    frequency: Ints,
    usage: Floats,
) -> None:
    """Going up, each node asks for its observed frequency, or its children's sum if that is more.

    Going down, children that ask too much give up equal shares of what they ask beyond their least.
    """
    load, least = sums.load, sums.least
    for t in range(len(trees)):
        sum_up(conditions, trees[t], sums)
        for s in range(observed.shape[1]):
            usage[t, :, s] = 0  # for now, what each node's children ask beyond their least
            for node in sums.order[:0:-1]:
                asked = max(observed[node, s], load[node, s] + int(usage[t, node, s]))
                frequency[node] = max(min(asked, conditions.upper[node, s]), least[node, s])
                usage[t, trees[t, node], s] += frequency[node] - least[node, s]
            frequency[ROOT], total = UNIT, 0.0
            for node in sums.order:
                spare = max(frequency[node] - load[node, s], 0)
                extra, child = usage[t, node, s], sums.first_child[node]
                granted = min(extra, float(spare))
                while child >= 0 and granted < extra:
                    beyond = frequency[child] - least[child, s]
                    frequency[child] = least[child, s] + int(beyond * granted / extra)
                    child = sums.next_sibling[child]
                usage[t, node, s] = spare - granted
                total += spare - granted
            for node in sums.order:  # even out what the tolerance let through
                usage[t, node, s] /= total
