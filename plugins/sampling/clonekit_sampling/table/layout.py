"""A Space in the table's own terms: node 0 is the normal cell, the rest fall in frequency."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit_sampling.space import Bools, Ints, Space
from clonekit_sampling.table.bitsets import packed

SHARED = -1
MOST_SUMMED = 16  # private nodes whose subset sums are worth listing


class Layout(NamedTuple):
    mutation: NDArray[np.int16]
    """Each node's place in the Space; -1 for the normal cell."""
    need: Ints
    room: Ints
    parents: Ints
    """Per node, the set of those it may hang from."""
    children: Ints
    linked: Ints
    """Per node, the set that it cannot be counted apart from."""
    first_twin: Ints
    """Twins have the same frequencies and constraints. They are numbered in a run from this one."""
    pairs: Ints
    """Per pair on a read: its two nodes, then their places in `followed`."""
    followed: Ints
    group: Ints
    """Per node, the group of nodes private to one sample that it is in; or SHARED."""
    group_sets: Ints
    group_column: Ints
    group_sums: Ints
    """Per group, the loads that it can put on a parent, rising; all 0 if there are too many."""
    polyclonal: bool


def layouts(space: Space, edges: Bools) -> list[Layout]:
    """The ways to count: all samples together and, where that differs, each on its own."""
    n = space.size
    on_read = np.where(np.isin(np.arange(n), space.pairs), np.arange(n), -1)
    signature = np.column_stack([space.lower[:-1], on_read])
    order = np.lexsort((*-signature.T[::-1], -space.lower[:-1].sum(axis=1)))
    mutation = np.concatenate([[-1], order])
    starts = np.concatenate([[True, True], np.diff(signature[order], axis=0).any(axis=1)])
    first_twin = np.maximum.accumulate(np.where(starts, np.arange(n + 1), 0))

    need = space.lower[mutation]
    graph = np.zeros((n + 1, n + 1), dtype=np.bool_)
    graph[:, 1:] = edges[np.ix_(mutation, order)]
    pairs = np.argsort(order)[space.pairs] + 1
    followed = np.unique(pairs)

    def layout(column: Ints) -> Layout:
        columns = np.unique(column[column != SHARED])
        members = column == columns[:, None]
        linked = graph.T | np.eye(n + 1, dtype=np.bool_) | (members.T @ members)
        linked[pairs, pairs[:, ::-1]] = True
        return Layout(
            mutation=mutation.astype(np.int16),
            need=need,
            room=need + space.rules.tolerance,
            parents=packed(graph.T),
            children=packed(graph),
            linked=packed(linked),
            first_twin=first_twin,
            pairs=np.column_stack([pairs, np.searchsorted(followed, pairs)]),
            followed=followed,
            group=np.where(column == SHARED, SHARED, np.searchsorted(columns, column)),
            group_sets=packed(members),
            group_column=columns,
            group_sums=_subset_sums([need[column == c, c] for c in columns]),
            polyclonal=space.polyclonal,
        )

    private = _private_columns(need, graph, pairs)
    together = layout(np.full(n + 1, SHARED))
    return [layout(private), together] if len(set(private) - {SHARED}) > 1 else [together]


def _private_columns(need: Ints, graph: Bools, pairs: Ints) -> Ints:
    """Per node, the one sample that holds it and all that may descend from it; or SHARED."""
    column = np.where((need > 0).sum(axis=1) == 1, need.argmax(axis=1), SHARED)
    column[0] = column[pairs] = SHARED
    while (mixed := (graph & (column[:, None] != column)).any(axis=1) & (column != SHARED)).any():
        column[mixed] = SHARED
    return column


def _subset_sums(groups: list[Ints]) -> Ints:
    widest = max((len(needs) for needs in groups if len(needs) <= MOST_SUMMED), default=0)
    sums = np.zeros((len(groups), 2**widest), dtype=np.int64)
    for row, needs in zip(sums, groups, strict=True):
        for k, need in enumerate(needs if len(needs) <= MOST_SUMMED else ()):
            row[2**k : 2 ** (k + 1)] = row[: 2**k] + need
    return np.sort(sums, axis=1)
