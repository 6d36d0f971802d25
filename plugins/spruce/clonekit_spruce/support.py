"""Edge support: how many trees have each edge, and how well each tree is supported."""

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import inlined, lean
from clonekit_spruce.found import ADOPTED, ROW, UNDER, size_of
from clonekit_spruce.instance import ROOT_LABEL
from clonekit_spruce.stack import NODE, NONE, PARENT, VERTEX, Ints, Longs, lowest_bit


@inlined
def _label_nodes(rows: Ints, row: int, labels: Ints, names: Longs) -> int:
    """Put each node's label in `names`, and give the row's size."""
    size = size_of(rows, row)
    names[0] = ROOT_LABEL
    for e in range(size):
        names[e + 1] = labels[rows[row, e, VERTEX]]
    return size


@lean
def tally(
    rows: Ints,
    endings: Longs,
    counted: NDArray[np.int8],
    labels: Ints,
    support: Longs,
    names: Longs,
) -> None:
    """Add the edges of the counted trees to `support`. A row's own edges are added once for all."""
    t = 0
    while t < len(endings):
        row, times = endings[t, ROW], 0
        size = _label_nodes(rows, row, labels, names)
        while t < len(endings) and endings[t, ROW] == row:
            times += counted[t] != 0
            if counted[t] and endings[t, UNDER] != NONE:
                parent, last = names[endings[t, UNDER]], names[size]
                support[parent, last] += 1
                adopted = endings[t, ADOPTED]
                while adopted:
                    child = names[lowest_bit(np.uint64(adopted))]
                    support[parent, child] -= 1
                    support[last, child] += 1
                    adopted &= adopted - 1
            t += 1
        for e in range(size):
            if rows[row, e, NODE] == e + 1:
                support[names[rows[row, e, PARENT]], names[e + 1]] += times


@lean
def score(
    rows: Ints, endings: Longs, labels: Ints, support: Longs, scores: Longs, names: Longs
) -> None:
    """Each tree's score: the sum of the support of its edges."""
    row = size = shared = NONE
    for t in range(len(endings)):
        if endings[t, ROW] != row:
            row, shared = endings[t, ROW], 0
            size = _label_nodes(rows, row, labels, names)
            for e in range(size):
                if rows[row, e, NODE] == e + 1:
                    shared += support[names[rows[row, e, PARENT]], names[e + 1]]
        scores[t] = shared
        if endings[t, UNDER] != NONE:
            parent, last = names[endings[t, UNDER]], names[size]
            scores[t] += support[parent, last]
            adopted = endings[t, ADOPTED]
            while adopted:
                child = names[lowest_bit(np.uint64(adopted))]
                scores[t] += support[last, child] - support[parent, child]
                adopted &= adopted - 1
