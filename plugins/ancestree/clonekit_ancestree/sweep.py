"""The trees of a given size and small deviation, root by root, without a solver."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from clonekit import Run
from clonekit_ancestree.ancestry_graph import AncestryGraph, Floats
from clonekit_ancestree.annealing import ABSENT, ROOT, Parents
from clonekit_ancestree.completion import (
    ROUNDING,
    Board,
    Forest,
    excess,
    next_adoption,
    price,
    take,
)
from clonekit_ancestree.deviation import LEVELS

MOST_VERTICES = 300  # the depth of recursion
LARGEST_TREE = 62  # sets of subtrees are bits of a word
BRANCH_STEPS = 30  # what a branch followed in Python counts for
MOST_SLOTS = 2**24  # of 32 bytes
ANY_EXCESS = 1e9


class Unfinished(Exception):
    """The sweep does not suit the graph, or ran out of steps or time."""


class Sweep:
    """`budget` is the most excess deviation wanted. It may be lowered while trees are listed."""

    def __init__(self, graph: AncestryGraph, run: Run) -> None:
        n = len(graph.arcs)
        if n > MOST_VERTICES:
            raise Unfinished
        upwards: nx.DiGraph[int] = nx.DiGraph(graph.arcs.T)
        if not nx.is_directed_acyclic_graph(upwards):
            raise Unfinished
        height = (graph.lower + graph.upper).sum(axis=1)
        order = list(nx.lexicographical_topological_sort(upwards, key=height.item))
        self._graph, self._run = graph, run
        self._caps = {root: _caps(graph, order, root) for root in graph.possible_roots().tolist()}
        self._reach = {
            root: np.array([k for k in order if caps[k, 0] >= 0])
            for root, caps in self._caps.items()
        }
        self.largest = max(_size_bound(graph, vertices) for vertices in self._reach.values())
        """No tree has more vertices."""
        widest = max(map(len, self._reach.values()))
        self._memory = np.zeros((min(2 ** (8 + widest // 3), MOST_SLOTS), 4), dtype=np.int64)
        self._steps_left = np.zeros(1, dtype=np.int64)
        self.budget = ANY_EXCESS

    def allow(self, steps: int) -> None:
        """Start afresh with this many steps, keeping what has been learnt."""
        self._steps_left[0], self.budget = steps, ANY_EXCESS

    def trees(self, size: int) -> Iterator[Parents]:
        """Every tree of this size within the budget, and some beyond it: costs are lower bounds."""
        for root, vertices in sorted(self._reach.items(), key=lambda item: -len(item[1])):
            if len(vertices) < size:
                return
            if size > LARGEST_TREE:
                raise Unfinished
            board, nothing = self._board(root, size), np.empty(0, dtype=np.int64)
            for edges in self._completions(board, nothing, size, 0, 0.0):
                parents = np.full(len(self._graph.arcs), ABSENT)
                parents[root] = ROOT
                for j, k in edges:
                    parents[vertices[k]] = vertices[j]
                yield parents

    def _completions(
        self, board: Board, forest: Forest, left: int, first: int, spent: float
    ) -> Iterator[list[tuple[int, int]]]:
        if not left:
            yield []
            return
        for j in range(first, len(board.arcs)):
            least = excess(board, forest, left, j, self.budget - spent)
            self._steps_left -= BRANCH_STEPS
            if self._steps_left[0] <= 0 or self._run.stopped:
                raise Unfinished
            if least > self.budget - spent:
                return
            adopted = 1 << len(forest)
            while adopted:
                adopted = next_adoption(board, forest, j, adopted)
                count = take(board, forest, left, j, adopted)
                if (
                    count
                    and spent + (cost := price(board, forest, left, j, adopted)) <= self.budget
                ):
                    grown = board.forests[left, :count]
                    for edges in self._completions(board, grown, left - 1, j + 1, spent + cost):
                        tops = enumerate(board.top[forest])
                        yield edges + [(j, k) for i, k in tops if adopted >> i & 1]

    def _board(self, root: int, size: int) -> Board:
        graph, vertices = self._graph, self._reach[root]
        samples = graph.lower.shape[1]
        return Board(
            arcs=np.ascontiguousarray(graph.arcs[np.ix_(vertices, vertices)]),
            lower=_rows(graph.lower, vertices),
            upper=_rows(self._caps[root], vertices),
            knots=_rows(graph.deviation.knots, vertices),
            tolerance=graph.tolerance,
            root=root,
            top=np.zeros(size + 1, dtype=np.int64),
            need=np.zeros((size + 1, samples)),
            wishes=np.zeros((size + 1, samples, LEVELS)),
            marks=np.zeros((size + 1, 4), dtype=np.int64),
            forests=np.zeros((size + 1, size), dtype=np.int64),
            load=np.zeros(samples),
            wished=np.zeros(LEVELS),
            keys=self._memory,
            answers=self._memory.view(np.float64),
            steps_left=self._steps_left,
            stop=self._run.stop_flag,
        )


def _rows(values: Floats, vertices: NDArray[np.intp]) -> Floats:
    return np.ascontiguousarray(values[vertices], dtype=np.float64)


def _size_bound(graph: AncestryGraph, vertices: NDArray[np.intp]) -> int:
    """Vertices of one depth lie on separate branches, so they must fit in the root side by side."""
    arcs, depth = graph.arcs[np.ix_(vertices, vertices)], np.zeros(len(vertices), dtype=int)
    for k in reversed(range(len(vertices))):
        depth[k] = depth[arcs[:, k]].max(initial=-1) + 1
    room = graph.upper[vertices[-1]] + len(vertices) * (graph.tolerance + ROUNDING)
    levels = (graph.lower[vertices[depth == d]] for d in range(depth.max() + 1))
    return sum(int((np.sort(v, axis=0).cumsum(axis=0) <= room).all(axis=1).sum()) for v in levels)


def _caps(graph: AncestryGraph, order: list[int], root: int) -> Floats:
    """Each vertex's highest frequency under this root; negative if it cannot be there."""
    caps = np.full(graph.upper.shape, -1.0)
    caps[root] = graph.upper[root]
    for k in reversed(order):
        rooms = caps[graph.arcs[:, k]] + graph.tolerance
        rooms = rooms[(rooms + ROUNDING >= graph.lower[k]).all(axis=1)]
        if len(rooms):
            caps[k] = np.minimum(graph.upper[k], rooms.max(axis=0))
    return caps
