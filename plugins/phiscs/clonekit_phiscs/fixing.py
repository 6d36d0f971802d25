"""Ruling out whatever would cost more than the gap between a bound and a known tree.

`extra[v, p, i]` is the least that giving cell i the value v for mutation p adds to the bound.
"""

from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import is_set, kernel, lean
from clonekit_phiscs.cores import ABOVE, APART, BELOW, Floats

Relations = NDArray[np.uint8]
Flag = NDArray[np.uint8]


def _compositions() -> NDArray[np.uint8]:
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
    left = relations[p, q] & ~ruled_out
    relations[p, q] = left
    relations[q, p] = left & APART | (left & ABOVE) << 1 | (left & BELOW) >> 1


@kernel
def fix_relations(relations: Relations, extra: Floats, gap: float, stop: Flag) -> None:
    """Each relation forbids one gamete, which every cell must then pay to avoid."""
    for p in range(len(relations)):
        for q in range(0 if is_set(stop) else p):
            above = below = apart = 0.0
            for i in range(extra.shape[2]):
                neither, both = extra[0, p, i] + extra[0, q, i], extra[1, p, i] + extra[1, q, i]
                only_p, only_q = extra[1, p, i] + extra[0, q, i], extra[0, p, i] + extra[1, q, i]
                above += min(min(neither, both), only_p)
                below += min(min(neither, both), only_q)
                apart += min(min(only_p, only_q), neither)
            dear = ABOVE * (above > gap) | BELOW * (below > gap) | APART * (apart > gap)
            forbid(relations, p, q, dear)


@kernel
def close_relations(
    relations: Relations, compositions: Relations, needs: Floats, room: Floats, stop: Flag
) -> None:
    """Keep only what some tree on each three mutations allows, the triple constraint included."""
    size = len(relations)
    for p in range(size):
        for r in range(0 if is_set(stop) else p):
            left = relations[p, r]
            for q in range(size):
                if q != p and q != r:
                    left &= compositions[relations[p, q], relations[q, r]]
            forbid(relations, p, r, ~np.int64(left))  # type: ignore[arg-type]
            for q in range(size):
                for s in range(needs.shape[1]):
                    if q != p and q != r and needs[p, s] + needs[r, s] > room[q, s]:
                        over_p, over_r = relations[q, p] == ABOVE, relations[q, r] == ABOVE
                        if over_p and over_r:
                            forbid(relations, p, r, np.int64(APART))  # type: ignore[arg-type]
                        elif relations[p, r] == APART and (over_p or over_r):
                            other = r if over_p else p
                            forbid(relations, q, other, np.int64(ABOVE))  # type: ignore[arg-type]


@kernel
def too_dear(
    relations: Relations, extra: Floats, ones: NDArray[np.bool_], gap: float, stop: Flag
) -> NDArray[np.bool_]:
    """Which values no entry can take, given all that they imply for the rest of the cell.

    A cell also never needs a mutation unless it has an observed 1 at or under it.
    """
    _, size, cells = extra.shape
    dear = np.zeros((2, size, cells), np.bool_)
    for p in range(size):
        if is_set(stop):
            break
        absent, present = extra[0, p].copy(), extra[1, p].copy()
        called_for = ones[p].copy()
        for q in range(size):
            relation = relations[p, q] if q != p else 0
            if relation == ABOVE:
                for i in range(cells):
                    absent[i] += extra[0, q, i]
            elif relation in (BELOW, APART):
                value = 1 if relation == BELOW else 0
                for i in range(cells):
                    present[i] += extra[value, q, i]
            if relation & ABOVE:
                for i in range(cells):
                    called_for[i] |= ones[q, i]
        for i in range(cells):
            dear[0, p, i] = absent[i] > gap
            dear[1, p, i] = present[i] > gap or not called_for[i]
    return dear
