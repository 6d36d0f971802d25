"""How the search writes its trees down.

A tree is a row of entries, one for each frame, and ends at a vertex of ABSENT. Most trees differ
from the one before only in where the last vertex lies. If the buffer has more endings than rows,
such a row is written once, with that vertex unplaced, and then one ending for each of its places.
"""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.compiled import inlined
from clonekit.toolkit.compiled_trees import ABSENT
from clonekit_spruce.search.stack import Records, Stack, record

ENTRY = record(
    np.int32,
    "vertex",
    "node",  # its own index, or the earlier node that it shares; ABSENT if unplaced
    "parent",  # ABSENT unless it has a node of its own
)
ENDING = record(
    np.int64,
    "row",
    "parent",  # of the row's last vertex; ABSENT if the row is a whole tree
    "adopted",  # a bit for each node that the last vertex adopts
)
MAX_COMPACT_NODES = 62


class Buffer(NamedTuple):
    """Room for trees: one ending each, and the rows that they complete."""

    rows: Records
    endings: Records


def new_buffer(capacity: int, rows: int = 1, trees: int = 0) -> Buffer:
    """Room for trees of at most `capacity` vertices; without `trees`, a row for each."""
    return Buffer(np.empty((rows, capacity + 1), ENTRY), np.empty(trees or rows, ENDING))


@inlined
def write_row(stack: Stack, size: int, buffer: Buffer) -> None:
    """Append the first `size` frames."""
    cursor = stack.cursor[0]
    for d in range(size):
        entry, frame = buffer.rows[cursor.rows, d], stack.frames[d]
        entry.vertex, entry.node = frame.vertex, frame.node
        entry.parent = stack.parents[d] if frame.node == d else ABSENT
    buffer.rows[cursor.rows, size].vertex = ABSENT
    cursor.rows += 1


@inlined
def write_ending(stack: Stack, buffer: Buffer, parent: int, adopted: int) -> None:
    """Append a tree that completes the next row to be written."""
    cursor = stack.cursor[0]
    ending = buffer.endings[cursor.trees]
    ending.row, ending.parent, ending.adopted = cursor.rows, parent, adopted
    cursor.trees += 1


@inlined
def size_of(row: Records) -> int:
    """The vertices in a row."""
    size = 0
    while row[size].vertex != ABSENT:
        size += 1
    return size


def vertices_of(row: Records) -> list[int]:
    """A row's vertices, in their order of insertion."""
    vertices: list[int] = row["vertex"].tolist()
    return vertices[: vertices.index(ABSENT)]


def whole_trees(buffer: Buffer, chosen: Ints) -> Records:
    """A full row for each of these trees."""
    endings = buffer.endings.take(chosen)
    trees = buffer.rows.take(endings["row"], axis=0)
    last = (trees["vertex"] == ABSENT).argmax(axis=1) - 1
    t, child = np.nonzero(endings["adopted"][:, None] >> np.arange(MAX_COMPACT_NODES) & 1)
    trees["parent"][t, child] = last[t]
    t = np.flatnonzero(endings["parent"] != ABSENT)
    trees["node"][t, last[t]], trees["parent"][t, last[t]] = last[t], endings["parent"][t]
    return trees
