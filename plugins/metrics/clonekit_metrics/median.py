"""The median tree: the one whose relations between blocks gain the most votes.

Finding it is NP-hard, as Kemeny's ranking is, so only a few blocks are solved exactly. Gains are
counted from what two blocks would get on separate branches.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.trees import subtree_ranges
from clonekit_metrics.relations import Relation, relations

MAX_EXACT = 12  # blocks; the work grows as 3 to that power
MAX_RESTARTED = 150  # blocks; with more, only the best start is improved
TOLERANCE = 1e-6


class Gains(NamedTuple):
    """Blocks by blocks, with 0 on the diagonal."""

    above: Floats
    """For putting the row's block above the column's."""
    together: Floats
    """For putting both in one clone."""

    def of(self, shape: "Shape") -> float:
        found = relations(*shape)
        together = self.together[found == Relation.TOGETHER].sum() / 2
        return float(self.above[found == Relation.BEFORE].sum() + together)


class Shape(NamedTuple):
    """A tree of blocks. Node 0 is the normal cell, and holds the blocks that are not placed."""

    parents: Ints
    nodes: Ints
    """Each block's."""


def median(gains: Gains, starts: Sequence[Shape]) -> tuple[Shape, bool]:
    """The best tree found, and whether every tree was covered. A tie goes to the earlier start."""
    searches = [_Search(gains, start) for start in starts]
    searches.sort(key=lambda search: -round(gains.of(search.shape), 6))
    size = len(gains.above)
    found = [search.improved() for search in searches[: None if size <= MAX_RESTARTED else 1]]
    if size <= MAX_EXACT:
        found.append(exact(gains))
    return max(found, key=lambda shape: round(gains.of(shape), 6)), size <= MAX_EXACT


def exact(gains: Gains) -> Shape:
    """By dynamic programming over the sets S of blocks:

    tree(S) = max over its root's R of together(R) + above(R, S - R) + forest(S - R)
    forest(S) = max over its first tree's T of tree(T) + forest(S - T)
    """
    size = len(gains.above)
    sets = np.arange(1 << size)
    member = (sets[:, None] >> np.arange(size) & 1).astype(np.float64)
    above, together = member @ gains.above, (member @ gains.together * member).sum(axis=1) / 2
    tree, forest = np.zeros((2, len(sets)))
    root, first = np.zeros((2, len(sets)), dtype=np.int64)
    for whole in range(1, len(sets)):
        parts = sets[1 : whole + 1][sets[1 : whole + 1] & ~whole == 0]
        rest = whole - parts
        values = together[parts] + (above[parts] * member[rest]).sum(axis=1) + forest[rest]
        tree[whole], root[whole] = values.max(), parts[values.argmax()]
        values = tree[parts] + forest[rest]
        forest[whole], first[whole] = values.max(), parts[values.argmax()]

    parents, nodes = [-1], np.zeros(size, dtype=np.int64)
    for whole, parent in (due := [(len(sets) - 1, 0)]):
        if whole:
            own = root[first[whole]]
            nodes[member[own] > 0] = len(parents)
            due += [(first[whole] - own, len(parents)), (whole - first[whole], parent)]
            parents.append(parent)
    return Shape(np.array(parents), nodes)


class _Search:
    """Local search. A node without blocks is a spare leaf of the normal cell."""

    def __init__(self, gains: Gains, start: Shape) -> None:
        self._gains, self._nodes = gains, start.nodes.copy()
        self._parents = np.append(start.parents, np.zeros(len(start.nodes), dtype=np.int64))
        self._slack = TOLERANCE + 1e-11 * np.abs(gains).max()  # or rounding could move forever
        for node in np.flatnonzero(~self._is_used())[: len(start.parents)]:
            self._contract(node)
        self._start, self._end = subtree_ranges(self._parents)
        for block in np.flatnonzero(self._nodes == 0):
            self._place(np.array([block]))

    @property
    def shape(self) -> Shape:
        return Shape(self._parents, self._nodes)

    def improved(self) -> Shape:
        while sum(self._moves()):
            pass
        return self.shape

    def _moves(self) -> Iterator[bool]:
        """Try each block, clone and subtree in every place, and yield whether it moved."""
        for block in range(len(self._nodes)):
            yield self._place(np.array([block]))
        for node in np.unique(self._nodes):
            if len(blocks := np.flatnonzero(self._nodes == node)) > 1:
                yield self._place(blocks)
            if (self._parents == node).any():
                yield self._regraft(node)

    def _place(self, blocks: Ints) -> bool:
        """Move blocks of one node into a clone, or to a new one that may adopt its siblings."""
        old, parents = self._nodes[blocks[0]], self._parents
        is_other = self._nodes > 0
        is_other[blocks] = False
        up = self._by_node(self._gains.above[:, blocks].sum(axis=1), is_other)
        down = self._by_node(self._gains.above[blocks].sum(axis=0), is_other)
        same = self._by_node(self._gains.together[blocks].sum(axis=0), is_other)
        path, below = self._path_sums(up), self._subtree_sums(down)
        joining = path - up + same + below - down
        now = joining[old] if old else -np.inf

        # A node that they would leave empty goes, and then its children are its parent's.
        is_left_empty = old > 0 and not is_other[self._nodes == old].any()
        after = np.where(is_left_empty & (parents == old), parents[old], parents)
        is_open = self._is_used()
        is_open[old] &= not is_left_empty
        is_adopted = is_open & (below > self._slack) & (after >= 0)
        founding = path + np.bincount(after[is_adopted], below[is_adopted], len(parents))
        joining[0] = -np.inf
        options = np.where(is_open, [joining, founding], -np.inf)
        is_new, target = np.unravel_index(options.argmax(), options.shape)
        if options.max() <= now + self._slack:
            return False

        self._nodes[blocks] = 0
        if is_left_empty:
            self._contract(old)
        if is_new:
            spare = self._is_used().argmin()
            parents[is_adopted & (parents == target)] = spare
            parents[spare], target = target, spare
        self._nodes[blocks] = target
        self._start, self._end = subtree_ranges(parents)
        return True

    def _regraft(self, node: int) -> bool:
        """Move a subtree under the clone where it gains the most."""
        is_inside = (self._start[node] <= self._start) & (self._start < self._end[node])
        is_moved = is_inside[self._nodes]
        up = self._by_node(self._gains.above @ is_moved.astype(np.float64), ~is_moved)
        path = np.where(self._is_used() & ~is_inside, self._path_sums(up), -np.inf)
        if path.max() <= path[self._parents[node]] + self._slack:
            return False
        self._parents[node] = path.argmax()
        self._start, self._end = subtree_ranges(self._parents)
        return True

    def _contract(self, node: int) -> None:
        self._parents[self._parents == node] = self._parents[node]
        self._parents[node] = 0

    def _path_sums(self, values: Floats) -> Floats:
        """In preorder a subtree is a range, over which its root's value is added."""
        steps = -np.bincount(self._end, values, len(values) + 1).astype(np.float64)
        steps[self._start] += values
        return np.cumsum(steps, dtype=np.float64)[self._start]

    def _subtree_sums(self, values: Floats) -> Floats:
        running = np.cumsum(np.bincount(self._start + 1, values), dtype=np.float64)
        return running[self._end] - running[self._start]

    def _is_used(self) -> Bools:
        return np.bincount(np.append(self._nodes, 0), minlength=len(self._parents)) > 0

    def _by_node(self, values: Floats, is_counted: Bools) -> Floats:
        sums = np.bincount(self._nodes[is_counted], values[is_counted], len(self._parents))
        return sums.astype(np.float64)
