"""A finished table, and the questions that it answers."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.threads import in_order
from clonekit_sampling.model import modular
from clonekit_sampling.model.instance import Parents16
from clonekit_sampling.search.table import sums, walks
from clonekit_sampling.search.table.layout import Layout
from clonekit_sampling.search.table.states import Store
from clonekit_sampling.search.tree_set import BLOCK, TreeSet, block_sizes

MAX_PASSES = 3  # for ancestors at a time; they share the memory that the table left


class Table(TreeSet):
    """The trees of point frequencies."""

    source = "counting table"

    def __init__(self, layout: Layout, store: Store, spare_megabytes: float) -> None:
        self._spare_megabytes = spare_megabytes
        states, transitions = store.counts.expanded, store.counts.transitions
        self._size = len(layout.mutation) - 1
        self._graph = sums.StateGraph(
            unplaced=store.states.rows[:states, : layout.parents.shape[1]].astype(np.uint64),
            parent=store.parent[:states],
            first=store.first[: states + 1],
            targets=store.targets[:transitions],
            cumulative=np.empty(transitions),
            mutation=layout.mutation,
            first_twin=layout.first_twin,
        )
        self._longest_walk = (self._size + 1) * (len(layout.group_members) + 1)
        self._order = sums.bottom_up(self._graph)
        runs = np.bincount(layout.first_twin).tolist()
        self._twins = [(first, first + length) for first, length in enumerate(runs) if length > 1]
        self._logs = sums.log_inside(self._graph, self._order, bool(self._twins))
        self._marginal, self.count = np.zeros(states), self._exact_count()

    def _exact_count(self) -> int:
        if self._logs[0] == -math.inf:
            return 0
        orderings = math.prod(math.factorial(end - start) for start, end in self._twins)
        primes = modular.primes_for(self._logs[0] + math.log(orderings))
        weights = (sums.inside_modulo(self._graph, self._order, orderings > 1, p) for p in primes)
        return modular.combine([weight * orderings for weight in weights], primes)

    @cached_property
    def _edges(self) -> Floats:
        return self._over_twins(sums.edge_support(self._graph, self._order, self._marginal))

    def edge_support(self) -> Floats:
        return self._by_mutation(self._edges)

    def ancestor_support(self, run: Run) -> Floats | None:
        nodes, flag = len(self._edges), run.stop_flag
        threads = min(run.threads, MAX_PASSES)
        spare = int(self._spare_megabytes * 2**20) // MAX_PASSES // (8 * sums.LANES + 2)
        rows = min(max(spare, nodes**2), (len(self._marginal) + 1) * nodes, 2**27)

        def lanes(offset: int) -> Floats:
            above = np.zeros((nodes, sums.LANES))
            done = sums.ancestor_support(
                self._graph, self._order, self._marginal, offset, rows, above, flag
            )
            return above if done else above + np.nan

        passes = in_order(lanes, range(0, self._size, sums.LANES), threads)
        above = np.hstack(list(passes))[:, : self._size]
        above[ROOT] = 1
        return None if np.isnan(above).any() else self._by_mutation(self._over_twins(above))

    def best(self, run: Run) -> Parents16:
        graph, trees = self._graph, np.empty((1, self._size), dtype=np.int16)
        best = walks.best_transitions(graph, self._order, self._marginal, self._edges.round(12))
        walks.walk(graph, best, np.random.default_rng(0), trees)
        return np.asarray(trees[0])

    def blocks(self) -> Iterator[Parents16]:
        cursor = walks.Cursor(
            choices=np.zeros(self._longest_walk, walks.CHOICE),
            pending=np.zeros(2 * self._longest_walk, walks.PENDING),
            parents=np.zeros(self._size, dtype=np.int64),
            sibling_set=np.zeros(self._size, dtype=np.int64),
            depth=np.array([0 if self.count else -1]),
        )
        rows = 128  # most callers want only the first few
        while cursor.depth[0] >= 0:
            trees = np.empty((rows, self._size), dtype=np.int16)
            if found := walks.list_trees(self._graph, self._logs, cursor, trees):
                yield trees[:found]
            rows = min(2 * rows, BLOCK)

    def draw(self, draws: int, run: Run) -> Iterator[Parents16]:
        def block(job: tuple[int, np.random.Generator]) -> Parents16:
            trees = np.empty((job[0], self._size), dtype=np.int16)
            walks.walk(self._graph, np.zeros(0, dtype=np.int64), job[1], trees)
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
        node = np.argsort(self._graph.mutation[:ROOT])
        return np.ascontiguousarray(support[np.ix_(np.append(node, ROOT), node)])
