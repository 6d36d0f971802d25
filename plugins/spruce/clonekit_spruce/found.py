"""How the search writes its trees down.

A tree is a row with one (vertex, node, parent) per frame, up to a vertex of NONE. Most trees differ
from the one before only in where the last vertex lies. A compact search writes such a row once,
with that vertex unplaced, and then one ending for each of its places.
"""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.compiled import inlined
from clonekit_spruce.stack import NODE, NONE, PARENT, VERTEX, Ints, Longs

ROW, UNDER, ADOPTED = range(3)
"""An ending: its row; the last vertex's parent, or NONE if the row is whole; and a bit for each
node that the last vertex adopts."""
MOST_COMPACT_NODES = 62


class Found(NamedTuple):
    """Room for trees: one ending each, and the rows that they complete."""

    rows: Ints
    endings: Longs


def new_found(depth: int, rows: int = 1, trees: int = 0) -> Found:
    """Room for trees of at most `depth` vertices; without `trees`, a row for each."""
    return Found(
        np.empty((rows, depth + 1, 3), dtype=np.int32), np.empty((trees or rows, 3), dtype=np.int64)
    )


@inlined
def size_of(rows: Ints, row: int) -> int:
    """The vertices in a row."""
    size = 0
    while rows[row, size, VERTEX] != NONE:
        size += 1
    return size


def whole_trees(found: Found, chosen: Longs) -> Ints:
    """A full row for each of these trees."""
    row, under, adopted = found.endings[chosen].T
    trees: Ints = found.rows[row]
    size = (trees[:, :, VERTEX] == NONE).argmax(axis=1)
    t, e = np.nonzero(adopted[:, None] >> np.arange(1, MOST_COMPACT_NODES) & 1)
    trees[t, e, PARENT] = size[t]
    t = np.flatnonzero(under != NONE)
    trees[t, size[t] - 1, NODE], trees[t, size[t] - 1, PARENT] = size[t], under[t]
    return trees
