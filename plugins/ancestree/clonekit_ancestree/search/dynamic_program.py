"""The trees of a given size and small deviation, root by root, without a solver.

It traces back through the `recurrences`, along every branch that they find to be within the budget.
"""

from collections.abc import Iterator

import networkx as nx
import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit_ancestree.model.ancestry_graph import AncestryGraph
from clonekit_ancestree.model.arborescence import Parents
from clonekit_ancestree.model.deviation import MAX_SLOPE
from clonekit_ancestree.search.recurrences import (
    HASH,
    MEMO,
    ROUNDING,
    State,
    cost,
    deviation,
    next_adoption,
    take,
)

MAX_VERTICES = 300  # the depth of recursion
MAX_SIZE = 62  # sets of subtrees are bits of a word
BRANCH_STEPS = 30  # what a branch followed in Python counts for
MAX_SLOTS = 2**24  # of 32 bytes
ANY_EXCESS = 1e9


class Unfinished(Exception):
    """The dynamic program does not suit the graph, or ran out of steps or time."""


class DynamicProgram:
    """`budget` is the most excess deviation wanted. It may be lowered while trees are listed."""

    def __init__(self, graph: AncestryGraph, run: Run) -> None:
        if len(graph.arcs) > MAX_VERTICES:
            raise Unfinished
        upwards: nx.DiGraph[int] = nx.DiGraph(graph.arcs.T)
        if not nx.is_directed_acyclic_graph(upwards):
            raise Unfinished
        height = (graph.lower + graph.upper).sum(axis=1)
        order = list(nx.lexicographical_topological_sort(upwards, key=height.item))
        self._graph, self._run = graph, run
        self._uppers = {
            root: _uppers(graph, order, root) for root in graph.possible_roots().tolist()
        }
        self._reachable = {
            root: np.array([k for k in order if uppers[k, 0] >= 0])
            for root, uppers in self._uppers.items()
        }
        self.largest = max(_size_bound(graph, vertices) for vertices in self._reachable.values())
        """No tree has more vertices."""
        widest = max(map(len, self._reachable.values()))
        self._memo = np.zeros(min(2 ** (8 + widest // 3), MAX_SLOTS), dtype=MEMO)
        self._steps_left = np.zeros(1, dtype=np.int64)
        self.budget = ANY_EXCESS

    def allow(self, steps: int) -> None:
        """Start afresh with this many steps, keeping what has been learnt."""
        self._steps_left[0], self.budget = steps, ANY_EXCESS

    def trees(self, size: int) -> Iterator[Parents]:
        """Every tree of this size within the budget, and some beyond it: costs are lower bounds."""
        for root, vertices in sorted(self._reachable.items(), key=lambda item: -len(item[1])):
            if len(vertices) < size:
                return
            if size > MAX_SIZE:
                raise Unfinished
            state, empty = self._state(root, size), np.empty(0, dtype=np.int64)
            for edges in self._completions(state, empty, size, 0, 0.0):
                parents = np.full(len(self._graph.arcs), ABSENT)
                parents[root] = ROOT
                for j, k in edges:
                    parents[vertices[k]] = vertices[j]
                yield parents

    def _completions(
        self, state: State, forest: Ints, n: int, first: int, spent: float
    ) -> Iterator[list[tuple[int, int]]]:
        """The edges, as (parent, child), of each way to take n more vertices from `first` on."""
        if not n:
            yield []
            return
        for j in range(first, len(state.arcs)):
            least = deviation(state, forest, n, j, self.budget - spent)
            self._steps_left -= BRANCH_STEPS
            if self._steps_left[0] <= 0 or self._run.stopped:
                raise Unfinished
            if least > self.budget - spent:
                return
            adopted = 1 << len(forest)
            while adopted:
                adopted = next_adoption(state, forest, j, adopted)
                count = take(state, forest, n, j, adopted)
                total = spent + cost(state, forest, n, j, adopted) if count else np.inf
                if total <= self.budget:
                    grown = state.forests[n, :count]
                    for edges in self._completions(state, grown, n - 1, j + 1, total):
                        tops = enumerate(state.top[forest])
                        yield edges + [(j, k) for i, k in tops if adopted >> i & 1]

    def _state(self, root: int, size: int) -> State:
        graph, vertices = self._graph, self._reachable[root]
        samples = graph.lower.shape[1]
        return State(
            arcs=np.ascontiguousarray(graph.arcs[np.ix_(vertices, vertices)]),
            lower=_rows(graph.lower, vertices),
            upper=_rows(self._uppers[root], vertices),
            own_breakpoints=_rows(graph.deviation.breakpoints, vertices),
            tolerance=graph.tolerance,
            root=root,
            top=np.zeros(size + 1, dtype=np.int64),
            least=np.zeros((size + 1, samples)),
            breakpoints=np.zeros((size + 1, samples, MAX_SLOPE)),
            size_hash=np.zeros(size + 1, dtype=HASH),
            deviation_hash=np.zeros(size + 1, dtype=HASH),
            forests=np.zeros((size + 1, size), dtype=np.int64),
            load=np.zeros(samples),
            summed_breakpoints=np.zeros(MAX_SLOPE),
            memo=self._memo,
            steps_left=self._steps_left,
            stop=self._run.stop_flag,
        )


def _rows(values: Floats, vertices: Ints) -> Floats:
    return np.ascontiguousarray(values[vertices], dtype=np.float64)


def _size_bound(graph: AncestryGraph, vertices: Ints) -> int:
    """Vertices of one depth lie on separate branches, so they must fit in the root side by side."""
    arcs, depth = graph.arcs[np.ix_(vertices, vertices)], np.zeros(len(vertices), dtype=int)
    for k in reversed(range(len(vertices))):
        depth[k] = depth[arcs[:, k]].max(initial=-1) + 1
    room = graph.upper[vertices[-1]] + len(vertices) * (graph.tolerance + ROUNDING)
    levels = (graph.lower[vertices[depth == d]] for d in range(depth.max() + 1))
    return sum(int((np.sort(v, axis=0).cumsum(axis=0) <= room).all(axis=1).sum()) for v in levels)


def _uppers(graph: AncestryGraph, order: list[int], root: int) -> Floats:
    """Each vertex's highest frequency under this root; negative if it cannot be there."""
    uppers = np.full(graph.upper.shape, -1.0)
    uppers[root] = graph.upper[root]
    for k in reversed(order):
        limits = uppers[graph.arcs[:, k]] + graph.tolerance
        limits = limits[(limits + ROUNDING >= graph.lower[k]).all(axis=1)]
        if len(limits):
            uppers[k] = np.minimum(graph.upper[k], limits.max(axis=0))
    return uppers
