"""Growing the table within its limits."""

import math
from collections import deque
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from clonekit import Run
from clonekit_sampling.space import Bools, Ints, Space
from clonekit_sampling.table.bitsets import Indices, packed, rehash
from clonekit_sampling.table.layout import Layout, layouts
from clonekit_sampling.table.states import EXPANDED, MOVES, STATES, VACANCIES, WORK, Store, expand
from clonekit_sampling.table.table import Table

TURN = 200_000  # work for one layout before the other has its turn
MOST_ROWS = 2**29  # rows are numbered in 32 bits, and double

Limit = Literal["memory", "time"]


def build_table(
    space: Space, edges: Bools, run: Run, megabytes: float, work: float = math.inf
) -> Table | Limit:
    """The table of a Space of points, or the limit that it would outgrow.

    Which layout is the smaller is hard to tell beforehand, so they take turns until one is done.
    """
    racing = deque((layout, _first_state(layout)) for layout in layouts(space, edges))
    flag = run.stop_flag
    while racing:
        layout, store = racing.popleft()
        if store.used[WORK] >= work or run.stopped:
            return "time"
        full = expand(layout, store, store.used[WORK] + TURN, flag)
        if store.used[EXPANDED] == store.used[STATES]:
            racing.clear()
            return Table(layout, store, megabytes - _megabytes(store))
        run.progress(f"counting: {store.used[STATES]:,} states")
        if _megabytes(store) + sum(_megabytes(other) for _, other in racing) > megabytes:
            continue
        if full >= 0:
            racing.appendleft((layout, _grown(store, full)))
        else:
            racing.append((layout, store))
    return "memory"


def _megabytes(store: Store) -> float:
    """What the rows in use will cost at the peak, with their sums and a copy made in growing."""
    states, moves, vacancies = store.used[[STATES, MOVES, VACANCIES]].tolist()
    if max(states, vacancies) >= MOST_ROWS:
        return math.inf
    return float(states * (16 * store.keys.shape[1] + 100) + moves * 14 + vacancies * 80) / 2**20


def _first_state(layout: Layout) -> Store:
    nodes, words = layout.parents.shape
    root, orphans = packed(np.array([np.arange(nodes) == 0, np.arange(nodes) > 0]))
    lists = np.zeros(len(layout.group_sets), dtype=np.int64)
    key = np.concatenate([orphans, root, lists, np.tile(root, len(layout.followed))])
    rows = 2048 * words
    keys, vacancies = _longer(key[None], rows), np.zeros((rows, 3), dtype=np.int64)
    return Store(
        keys=keys,
        slots=_slots(keys, 1),
        adopter=np.zeros(rows, dtype=np.int32),
        first_move=np.zeros(rows, dtype=np.int64),
        moves=np.zeros(8 * rows, dtype=np.int32),
        vacancies=vacancies,
        vacancy_slots=_slots(vacancies, 1),
        used=np.array([1, 0, 1, 0, 0], dtype=np.int64),
    )


def _grown(store: Store, kind: int) -> Store:
    """The store with twice the rows of one kind."""
    if kind == MOVES:
        return store._replace(moves=_longer(store.moves, 2 * len(store.moves)))
    if kind == VACANCIES:
        vacancies = _longer(store.vacancies, 2 * len(store.vacancies))
        return store._replace(
            vacancies=vacancies, vacancy_slots=_slots(vacancies, store.used[kind])
        )
    keys, adopter, first_move = (
        _longer(rows, 2 * len(rows)) for rows in (store.keys, store.adopter, store.first_move)
    )
    slots = _slots(keys, store.used[kind])
    return store._replace(keys=keys, slots=slots, adopter=adopter, first_move=first_move)


def _longer(rows: NDArray[Any], length: int) -> NDArray[Any]:
    longer = np.zeros((length, *rows.shape[1:]), dtype=rows.dtype)
    longer[: len(rows)] = rows
    return longer


def _slots(rows: Ints, used: int) -> Indices:
    slots = np.full(2 << (len(rows) - 1).bit_length(), -1, dtype=np.int32)
    rehash(rows, slots, used)
    return slots
