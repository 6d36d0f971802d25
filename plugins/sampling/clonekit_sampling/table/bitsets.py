"""Sets of nodes as runs of 64-bit words, and a hash table of rows."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from clonekit.toolkit.compiled import inlined, lean
from clonekit_sampling.space import Bools, Ints

Indices = NDArray[np.int32]


def packed(members: Bools) -> Ints:
    """Each row of a table of truth values as a set."""
    padded = np.zeros((len(members), -(-members.shape[1] // 64) * 64), dtype=np.bool_)
    padded[:, : members.shape[1]] = members
    return np.packbits(padded, axis=1, bitorder="little").view("<i8").astype(np.int64)


@lean
def lowest(word: int) -> int:
    """The place of the lowest bit that is set."""
    return int(trailing_zeros(word))


@lean
def bit(node: int) -> int:
    """A node's bit within its word, `node >> 6`."""
    return 1 << (node & 63)


@inlined
def intern(rows: Ints, slots: Indices, used: int, row: Ints) -> int:
    """The number of `row` among the first `used` of `rows`; if it is new, it is put at `used`."""
    mixed = 0
    for word in row:
        mixed = (mixed ^ word) * 0x2545F4914F6CDD1D
        mixed ^= (mixed >> 32) & 0xFFFFFFFF
    slot = ((mixed * 0x2545F4914F6CDD1D) >> 32) & (len(slots) - 1)
    while slots[slot] >= 0:
        differs = 0
        for k in range(len(row)):
            differs |= rows[slots[slot], k] ^ row[k]
        if not differs:
            return int(slots[slot])
        slot = (slot + 1) & (len(slots) - 1)
    slots[slot] = used
    for k in range(len(row)):
        rows[used, k] = row[k]
    return used


@lean
def rehash(rows: Ints, slots: Indices, used: int) -> None:
    """Enter the rows in empty slots."""
    for k in range(used):
        intern(rows, slots, k, rows[k])
