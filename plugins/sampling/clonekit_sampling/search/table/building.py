"""Growing the table within its limits."""

import math
from collections import deque
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from clonekit import Run
from clonekit.toolkit.arrays import Bools
from clonekit_sampling.model.instance import Instance
from clonekit_sampling.search.table import states
from clonekit_sampling.search.table.layout import Layout, layouts, node_sets
from clonekit_sampling.search.table.queries import Table
from clonekit_sampling.search.table.row_set import RowSet
from clonekit_sampling.search.table.states import State, Store

TURN = 200_000  # work for one layout before the other has its turn
MAX_ROWS = 2**29  # rows are numbered in 32 bits, and double

Limit = Literal["memory", "time"]


def build_table(
    instance: Instance, edges: Bools, run: Run, megabytes: float, work: float = math.inf
) -> Table | Limit:
    """The table of an Instance of points, or the limit that it would outgrow.

    Which layout is the smaller is hard to tell beforehand, so they take turns until one is done.
    """
    racing = deque((layout, _new_store(layout)) for layout in layouts(instance, edges))
    flag = run.stop_flag
    while racing:
        layout, store = racing.popleft()
        if store.counts.work >= work or run.stopped:
            return "time"
        scratch = State.empty(layout), State.empty(layout), State.empty(layout)
        full = states.expand(layout, store, scratch, store.counts.work + TURN, flag)
        if store.counts.expanded == store.states.size[0]:
            racing.clear()
            return Table(layout, store, megabytes - _megabytes(store))
        run.progress(f"counting: {store.states.size[0]:,} states")
        if _megabytes(store) + sum(_megabytes(other) for _, other in racing) > megabytes:
            continue
        if full:
            racing.appendleft((layout, _grown(store, full)))
        else:
            racing.append((layout, store))
    return "memory"


def _megabytes(store: Store) -> float:
    """What the rows in use will cost at the peak, with their sums and a copy made in growing."""
    rows, residuals = store.states.size[0], store.residuals.size[0]
    if max(rows, residuals) >= MAX_ROWS:
        return math.inf
    per_state = 16 * store.states.rows.shape[1] + 100
    return float(rows * per_state + store.counts.transitions * 14 + residuals * 80) / 2**20


def _new_store(layout: Layout) -> Store:
    """With the first state, in which only ROOT is placed."""
    nodes, words = layout.parents.shape
    start, rows, is_root = State.empty(layout), 2048 * words, np.arange(nodes) == nodes - 1
    start.unplaced[:], start.frontier[:] = node_sets(np.array([~is_root, is_root]))
    start.possible_ancestors[:] = start.frontier
    return Store(
        states=RowSet.of(start.row[None], rows),
        parent=np.zeros(rows, dtype=np.int32),
        first=np.zeros(rows, dtype=np.int64),
        targets=np.zeros(8 * rows, dtype=np.int32),
        residuals=RowSet.of(np.zeros((1, 3), dtype=np.int64), rows),
        counts=np.zeros(1, states.COUNTS)[0],
    )


def _grown(store: Store, full: int) -> Store:
    """The store with twice the room for one kind of row."""
    if full == states.TRANSITIONS:
        return store._replace(targets=_doubled(store.targets))
    if full == states.RESIDUALS:
        return store._replace(residuals=store.residuals.doubled())
    parent, first = _doubled(store.parent), _doubled(store.first)
    return store._replace(states=store.states.doubled(), parent=parent, first=first)


def _doubled(values: NDArray[Any]) -> NDArray[Any]:
    longer = np.zeros(2 * len(values), dtype=values.dtype)  # its pages cost nothing until used
    longer[: len(values)] = values
    return longer
