"""A hash set of rows, which numbers them in the order in which they are added."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.bits import mix
from clonekit.toolkit.compiled import inlined, lean

Indices = NDArray[np.int32]


class RowSet(NamedTuple):
    """Open addressing with linear probing. The slots are a power of 2, and at most half full."""

    rows: Ints
    slots: Indices
    """The number of a row, or -1."""
    size: Ints
    """One number: how many of `rows` are in use."""

    @classmethod
    def of(cls, rows: Ints, capacity: int) -> Self:
        slots = np.full(2 << (capacity - 1).bit_length(), -1, dtype=np.int32)
        made = cls(np.zeros((capacity, rows.shape[1]), np.int64), slots, np.zeros(1, np.int64))
        _add_all(made, rows)
        return made

    def doubled(self) -> Self:
        return self.of(self.rows[: self.size[0]], 2 * len(self.rows))


@inlined
def intern(known: RowSet, row: Ints) -> int:
    """The number of a row, which is added if it is new. The caller sees that there is room."""
    rows, slots, size = known
    hashed = np.uint64(0)
    for word in row:
        hashed = mix(hashed, word)
    slot = np.int64(mix(hashed, 0) & np.uint64(len(slots) - 1))
    while slots[slot] >= 0:
        differs = 0
        for k in range(len(row)):
            differs |= rows[slots[slot], k] ^ row[k]
        if not differs:
            return int(slots[slot])
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = size[0]
    copy_row(row, rows[size[0]])
    size[0] += 1
    return int(slots[slot])


@inlined
def copy_row(source: Ints, target: Ints) -> None:
    for k in range(len(source)):  # assigning a slice may allocate
        target[k] = source[k]


@lean
def _add_all(known: RowSet, rows: Ints) -> None:
    for k in range(len(rows)):
        intern(known, rows[k])
