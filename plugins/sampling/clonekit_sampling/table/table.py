"""A finished table, and the questions that it answers."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from clonekit import Run
from clonekit.toolkit.threads import in_order
from clonekit_sampling import residues
from clonekit_sampling.census import BLOCK, block_sizes
from clonekit_sampling.space import Floats, Parents
from clonekit_sampling.table import sums, walks
from clonekit_sampling.table.layout import Layout
from clonekit_sampling.table.states import MOVES, STATES, Store

MOST_PASSES = 3  # for ancestors at a time; they share the memory that the table left


class Table:
    """A Census of point frequencies."""

    source = "counting table"

    def __init__(self, layout: Layout, store: Store, spare_megabytes: float) -> None:
        self._spare_megabytes = spare_megabytes
        states, moves = store.used[STATES], store.used[MOVES]
        self._size = len(layout.mutation) - 1
        self._graph = sums.Graph(
            orphans=store.keys[:states, : layout.parents.shape[1]].copy(),
            adopter=store.adopter[:states],
            first_move=store.first_move[: states + 1],
            moves=store.moves[:moves],
            reached=np.empty(moves),
            mutation=layout.mutation,
            first_twin=layout.first_twin,
        )
        self._longest_walk = (self._size + 1) * (len(layout.group_sets) + 1)
        self._order = sums.bottom_up(self._graph)
        runs = np.bincount(layout.first_twin).tolist()
        self._twins = [(first, first + length) for first, length in enumerate(runs) if length > 1]
        self._logs = sums.weigh(self._graph, self._order, bool(self._twins))
        self._flow = np.zeros(states)

    @cached_property
    def count(self) -> int:
        if self._logs[0] == -math.inf:
            return 0
        orderings = math.prod(math.factorial(end - start) for start, end in self._twins)
        primes = residues.primes_for(self._logs[0] + math.log(orderings))
        weights = (
            sums.weight_modulo(self._graph, self._order, bool(self._twins), prime)
            for prime in primes
        )
        return residues.combine([weight * orderings for weight in weights], primes)

    @cached_property
    def _edges(self) -> Floats:
        return self._over_twins(sums.edge_support(self._graph, self._order, self._flow))

    def edge_support(self) -> Floats:
        return self._by_mutation(self._edges)

    def ancestor_support(self, run: Run) -> Floats | None:
        nodes, flag = len(self._edges), run.stop_flag
        threads = min(run.threads, MOST_PASSES)
        spare = int(self._spare_megabytes * 2**20) // MOST_PASSES // (8 * sums.LANES + 2)
        rows = min(max(spare, nodes**2), (len(self._flow) + 1) * nodes, 2**27)

        def lanes(first: int) -> Floats:
            above = np.zeros((nodes, sums.LANES))
            done = sums.ancestor_support(
                self._graph, self._order, self._flow, first, rows, above, flag
            )
            return above if done else above + np.nan

        above = np.hstack(list(in_order(lanes, range(0, nodes, sums.LANES), threads)))[:, :nodes]
        above[0] = 1
        return None if np.isnan(above).any() else self._by_mutation(self._over_twins(above))

    def best(self, run: Run) -> Parents:
        tree = np.empty(self._size, dtype=np.int16)
        walks.best(self._graph, self._order, self._flow, self._edges.round(12), tree)
        return tree

    def blocks(self) -> Iterator[Parents]:
        cursor = walks.Cursor(
            choices=np.zeros((self._longest_walk, 4), dtype=np.int64),
            pending=np.zeros((2 * self._longest_walk, 2), dtype=np.int64),
            parents=np.zeros(self._size + 1, dtype=np.int64),
            brood=np.zeros(self._size + 1, dtype=np.int64),
            depth=np.array([0 if self.count else -1]),
        )
        rows = 128  # most callers want only the first few
        while cursor.depth[0] >= 0:
            trees = np.empty((rows, self._size), dtype=np.int16)
            if found := walks.listing(self._graph, self._logs, cursor, trees):
                yield trees[:found]
            rows = min(2 * rows, BLOCK)

    def draw(self, draws: int, run: Run) -> Iterator[Parents]:
        def block(job: tuple[int, np.random.Generator]) -> Parents:
            trees = np.empty((job[0], self._size), dtype=np.int16)
            walks.draw(self._graph, job[1], trees)
            return trees

        return in_order(block, block_sizes(draws, run), run.threads)

    def _over_twins(self, support: Floats) -> Floats:
        """Share out what the first of some twins got on behalf of them all."""
        for start, end in self._twins:
            twins, pairs = slice(start, end), (end - start) * (end - start - 1)
            within = support[twins, twins].sum() / pairs
            support[twins] = support[twins].mean(axis=0)
            support[:, twins] = support[:, twins].mean(axis=1, keepdims=True)
            support[twins, twins] = within
        np.fill_diagonal(support, 0)
        return support

    def _by_mutation(self, support: Floats) -> Floats:
        node = np.roll(np.argsort(self._graph.mutation), -1)
        return np.ascontiguousarray(support[np.ix_(node, node[:-1])])
