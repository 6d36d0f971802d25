"""The lineage constraints that bulk VAFs put on a mutation tree (equations 17 and 20)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import kernel

Parents = NDArray[np.int64]

ROOT = -1
"""The null mutation. Arrays over mutations keep it last, so that it can index them."""
ELIMINATED = -2

ROUNDING = 1e-9  # a VAF exactly at its limit fits
BREACH = 0.05  # what any broken constraint adds to the excess, so that near misses count


@dataclass(frozen=True)
class Bulk:
    """The paper's vaf, which is a fraction of cells: mutations by samples, NaN if not measured."""

    vaf: NDArray[np.float64]
    delta: float = 0.0
    general: bool = False
    """Whether all the children of a mutation must fit under it together."""

    @property
    def present(self) -> bool:
        return bool(self.vaf.shape[1])

    @cached_property
    def needs(self) -> NDArray[np.float64]:
        """What each mutation takes up under its ancestors: nothing where it was not measured."""
        return np.ascontiguousarray(np.nan_to_num(self._with_root()))

    @cached_property
    def room(self) -> NDArray[np.float64]:
        """What fits under each mutation: anything where it was not measured."""
        room = self._with_root() * (1 + self.delta) + ROUNDING
        return np.ascontiguousarray(np.nan_to_num(room, nan=np.inf))

    def _with_root(self) -> NDArray[np.float64]:
        return np.vstack([self.vaf, np.ones((1, self.vaf.shape[1]))])

    def only(self, kept: NDArray[np.bool_]) -> Self:
        return replace(self, vaf=self.vaf[kept])

    def too_high(self) -> NDArray[np.bool_]:
        """The mutations that do not fit under the null mutation, and so in no tree."""
        return np.asarray((self.needs[:ROOT] > self.room[ROOT]).any(axis=1))

    def pairs(self) -> NDArray[np.bool_]:
        """Pvaf(p, q) of equation 31: whether p may be an ancestor of q."""
        return np.asarray((self.needs[None, :ROOT] <= self.room[:ROOT, None]).all(axis=2))

    def triples(self, p: int) -> NDArray[np.bool_]:
        """Tvaf(p, q, r) of equation 34: whether q and r may be on different lineages under p."""
        needs = self.needs[:ROOT]
        return np.asarray((needs[:, None] + needs[None] <= self.room[p]).all(axis=2))

    def excess(self, parents: Parents) -> float:
        """How badly a tree breaks the constraints; 0 if it meets them."""
        return excess(parents, self.needs, self.room, self.general)

    def demands(self, parents: Parents) -> NDArray[np.float64]:
        """Like `room`: the most that any one constraint asks each mutation to hold."""
        return demands(parents, self.needs, self.room, self.general)


@kernel
def preorder(parents: Parents, top: int) -> tuple[Parents, Parents]:
    """`top` and its descendants, depth first, and the place of each one's parent in that order."""
    size = len(parents) + 1
    work = np.empty((5, size), np.int64)
    child, sibling, stack, order, up = work[0], work[1], work[2], work[3], work[4]
    for p in range(size):
        child[p] = -1
    for p in range(size - 1):
        if parents[p] != ELIMINATED:
            sibling[p] = child[parents[p]]
            child[parents[p]] = p
    order[0], up[0], stack[0] = top, 0, 0
    count, depth = 1, 0
    while depth >= 0:
        above = order[stack[depth]]
        p = child[above]
        if p < 0:
            depth -= 1
            continue
        child[above] = sibling[p]
        order[count], up[count] = p, stack[depth]
        depth += 1
        stack[depth] = count
        count += 1
    return order[:count], up[:count]


@kernel
def demands(
    parents: Parents, needs: NDArray[np.float64], room: NDArray[np.float64], general: bool
) -> NDArray[np.float64]:
    """Only the largest descendant, and the largest two on different lineages, can be too large."""
    order, up = preorder(parents, np.int64(ROOT))  # type: ignore[arg-type]
    asked = np.zeros(needs.shape)
    for s in range(needs.shape[1]):
        below = np.zeros((len(order), 3))  # the largest one, the largest two, all the children
        for t in range(len(order) - 1, -1, -1):
            p, u = order[t], up[t]
            one, two, children = below[t, 0], below[t, 1], below[t, 2]
            asked[p, s] = max(two, children) if general else two
            one = max(one, needs[p, s])
            below[u, 1] = max(max(below[u, 1], two), below[u, 0] + one)
            below[u, 0] = max(below[u, 0], one)
            below[u, 2] += needs[p, s] if room[p, s] < np.inf else children
    return asked


@kernel
def excess(
    parents: Parents, needs: NDArray[np.float64], room: NDArray[np.float64], general: bool
) -> float:
    total = 0.0
    if needs.shape[1]:
        asked = demands(parents, needs, room, general)
        for p in range(needs.shape[0]):
            for s in range(needs.shape[1]):
                if asked[p, s] > room[p, s]:
                    total += BREACH + asked[p, s] - room[p, s]
    return total
