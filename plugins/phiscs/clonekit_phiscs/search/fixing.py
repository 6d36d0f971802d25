"""Reduced-cost fixing: ruling out whatever would add more to the bound than its gap to a tree.

`penalty[v, p, i]` is the least that giving cell i the value v for mutation p adds to the bound.
"""

from itertools import permutations

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats, StopFlag
from clonekit.toolkit.compiled import is_set, kernel, lean
from clonekit_phiscs.model.lineage_constraints import ABOVE, APART, BELOW, Relations


def _compositions() -> Relations:
    """From the sets of relations open to (p, q) and (q, r), the set that is open to (p, r)."""
    anything = ABOVE | BELOW | APART
    follows = dict.fromkeys(permutations((ABOVE, BELOW, APART), 2), anything) | {
        (ABOVE, ABOVE): ABOVE,
        (ABOVE, BELOW): ABOVE | BELOW,
        (ABOVE, APART): ABOVE | APART,
        (BELOW, BELOW): BELOW,
        (BELOW, APART): APART,
        (APART, ABOVE): APART,
        (APART, BELOW): BELOW | APART,
        (APART, APART): anything,
    }
    table = np.zeros((8, 8), dtype=np.uint8)
    for left, right in np.ndindex(8, 8):
        for (first, second), third in follows.items():
            if left & first and right & second:
                table[left, right] |= third
    return table


COMPOSITIONS = _compositions()


@lean
def forbid(relations: Relations, p: int, q: int, ruled_out: int) -> None:
    left = int(relations[p, q]) & ~int(ruled_out)
    relations[p, q] = left
    relations[q, p] = left & APART | (left & ABOVE) << 1 | (left & BELOW) >> 1


@kernel
def fix_relations(relations: Relations, penalty: Floats, gap: float, stop: StopFlag) -> None:
    """Each relation forbids one gamete, and costs the sum over cells of the cheapest other one."""
    for p in range(len(relations)):
        for q in range(0 if is_set(stop) else p):
            above = below = apart = 0.0
            for i in range(penalty.shape[2]):
                neither, both = (
                    penalty[0, p, i] + penalty[0, q, i],
                    penalty[1, p, i] + penalty[1, q, i],
                )
                only_p, only_q = (
                    penalty[1, p, i] + penalty[0, q, i],
                    penalty[0, p, i] + penalty[1, q, i],
                )
                above += min(min(neither, both), only_p)
                below += min(min(neither, both), only_q)
                apart += min(min(only_p, only_q), neither)
            excluded = ABOVE * (above > gap) | BELOW * (below > gap) | APART * (apart > gap)
            forbid(relations, p, q, excluded)


@kernel
def close_relations(relations: Relations, demand: Floats, capacity: Floats, stop: StopFlag) -> None:
    """Path consistency: keep only what some tree on each three mutations allows.

        relations[p, r] &= COMPOSITIONS[relations[p, q], relations[q, r]]  for each q

    Then equation 20: if p and r do not fit under q together, they are not both under it and apart.
    """
    size = len(relations)
    for p in range(size):
        for r in range(0 if is_set(stop) else p):
            left = relations[p, r]
            for q in range(size):
                if q != p and q != r:
                    left &= COMPOSITIONS[relations[p, q], relations[q, r]]
            forbid(relations, p, r, ~np.int64(left))  # type: ignore[arg-type]
            for q in range(size):
                for s in range(demand.shape[1]):
                    if q != p and q != r and demand[p, s] + demand[r, s] > capacity[q, s]:
                        over_p, over_r = relations[q, p] == ABOVE, relations[q, r] == ABOVE
                        if over_p and over_r:
                            forbid(relations, p, r, np.int64(APART))  # type: ignore[arg-type]
                        elif relations[p, r] == APART and (over_p or over_r):
                            other = r if over_p else p
                            forbid(relations, q, other, np.int64(ABOVE))  # type: ignore[arg-type]


@kernel
def excluded_values(
    relations: Relations, penalty: Floats, ones: Bools, gap: float, stop: StopFlag
) -> Bools:
    """Which values no entry can take, given all that they imply for the rest of the cell.

    A cell also never needs a mutation unless it has an observed 1 at or under it.
    """
    _, size, cells = penalty.shape
    excluded = np.zeros((2, size, cells), np.bool_)
    for p in range(size):
        if is_set(stop):
            break
        absent, present = penalty[0, p].copy(), penalty[1, p].copy()
        supported = ones[p].copy()
        for q in range(size):
            relation = relations[p, q] if q != p else 0
            if relation == ABOVE:
                for i in range(cells):
                    absent[i] += penalty[0, q, i]
            elif relation in (BELOW, APART):
                value = 1 if relation == BELOW else 0
                for i in range(cells):
                    present[i] += penalty[value, q, i]
            if relation & ABOVE:
                for i in range(cells):
                    supported[i] |= ones[q, i]
        for i in range(cells):
            excluded[0, p, i] = absent[i] > gap
            excluded[1, p, i] = present[i] > gap or not supported[i]
    return excluded
