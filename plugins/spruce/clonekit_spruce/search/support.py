"""Edge support: how many trees have each edge, and how well each tree is supported.

`support` is labels by labels, parent first; its last row is the normal cell's. The trees of one row
share its edges, and each ending then moves a few.
"""

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.bits import lowest_bit
from clonekit.toolkit.compiled import inlined, kernel
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit_spruce.search.buffer import Buffer, size_of
from clonekit_spruce.search.stack import Records


@kernel
def tally(buffer: Buffer, counted: NDArray[np.int8], labels: Ints, support: Ints) -> None:
    """Add the edges of the counted trees to `support`."""
    rows, endings = buffer
    label, t = np.empty(rows.shape[1], np.int64), 0
    while t < len(endings):
        r, times = endings[t].row, 0
        size = _label_nodes(rows[r], labels, label)
        while t < len(endings) and endings[t].row == r:
            times += int(counted[t] != 0)
            if counted[t] and endings[t].parent != ABSENT:
                parent, last, adopted = (
                    label[endings[t].parent],
                    label[size - 1],
                    endings[t].adopted,
                )
                support[parent, last] += 1
                while adopted:
                    child = label[lowest_bit(np.uint64(adopted))]
                    support[parent, child] -= 1
                    support[last, child] += 1
                    adopted &= adopted - 1
            t += 1
        for node in range(size):
            if rows[r, node].parent != ABSENT:
                support[label[rows[r, node].parent], label[node]] += times


@kernel
def score(buffer: Buffer, labels: Ints, support: Ints, scores: Ints) -> None:
    """Fill in each tree's score: the sum of the support of its edges."""
    rows, endings = buffer
    label, r, size, common = np.empty(rows.shape[1], np.int64), -1, 0, 0
    for t in range(len(endings)):
        if endings[t].row != r:
            r, common = endings[t].row, 0
            size = _label_nodes(rows[r], labels, label)
            for node in range(size):
                if rows[r, node].parent != ABSENT:
                    common += support[label[rows[r, node].parent], label[node]]
        scores[t] = common
        if endings[t].parent != ABSENT:
            parent, last, adopted = label[endings[t].parent], label[size - 1], endings[t].adopted
            scores[t] += support[parent, last]
            while adopted:
                child = label[lowest_bit(np.uint64(adopted))]
                scores[t] += support[last, child] - support[parent, child]
                adopted &= adopted - 1


@inlined
def _label_nodes(row: Records, labels: Ints, label: Ints) -> int:
    """Put each node's label in `label`, and give the row's size."""
    size = size_of(row)
    for node in range(size):
        label[node] = labels[row[node].vertex]
    label[ROOT] = ROOT
    return size
