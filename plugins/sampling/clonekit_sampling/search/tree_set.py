"""What is known about an Instance's trees, whichever way it was learned."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.compiled import kernel
from clonekit_sampling.model.instance import Parents16

BLOCK = 1 << 14  # trees handled at a time


class Support(NamedTuple):
    """Shares of all trees, with a row for the node above and a column for the node below."""

    edges: Floats
    ancestors: Floats

    @classmethod
    def among(cls, trees: Parents16, weights: Floats | None = None) -> "Support":
        size = trees.shape[1]
        weights = np.ones(len(trees)) if weights is None else weights
        edges, ancestors = np.zeros((2, size + 1, size))
        _tally(trees, weights, edges, ancestors)
        return cls(edges / weights.sum(), ancestors / weights.sum())


def total_support(trees: Parents16, edges: Floats) -> Floats:
    """Each tree's sum of edge supports, rounded so that noise breaks no tie."""
    totals = np.zeros(len(trees))
    _add_up(np.ascontiguousarray(trees), edges, totals)
    return totals.round(9)


class TreeSet(ABC):
    """A Table or Backtracking, which know every tree, or an Estimate."""

    source: str
    count: int
    """Exact, except in an Estimate, where it is a lower bound."""
    _support: Support

    def edge_support(self) -> Floats:
        return self._support.edges

    def ancestor_support(self, run: Run) -> Floats | None:
        """None if time or memory runs out."""
        return self._support.ancestors

    @abstractmethod
    def best(self, run: Run) -> Parents16:
        """The tree whose edges have most support."""

    @abstractmethod
    def blocks(self) -> Iterator[Parents16]:
        """Every tree known, once."""

    @abstractmethod
    def draw(self, draws: int, run: Run) -> Iterator[Parents16]:
        """Blocks of trees drawn with replacement; fewer in all than asked if the run stops."""

    def best_first(self, max_trees: int, run: Run) -> Parents16:
        """The best-supported tree of all, then the first others, by their support."""
        best, wanted = self.best(run), max_trees - 1
        others = [best[None][:0]]
        for block in self.blocks() if wanted else ():
            others.append(block[(block != best).any(axis=1)][:wanted])
            wanted -= len(others[-1])
            if not wanted or run.stopped:
                break
        rest = np.concatenate(others)
        ranks = np.argsort(-total_support(rest, self.edge_support()), kind="stable")
        return np.vstack([best, rest[ranks]])


def block_sizes(draws: int, run: Run) -> Iterator[tuple[int, np.random.Generator]]:
    """Draws cut into blocks, each with its own generator, so that threads change nothing."""
    for start in range(0, draws, BLOCK):
        if start and run.stopped:
            return
        yield min(BLOCK, draws - start), run.rng.spawn(1)[0]


@kernel
def _add_up(trees: Parents16, edges: Floats, totals: Floats) -> None:
    for k in range(len(trees)):
        for node in range(trees.shape[1]):
            totals[k] += edges[trees[k, node], node]


@kernel
def _tally(trees: Parents16, weights: Floats, edges: Floats, ancestors: Floats) -> None:
    for k in range(len(trees)):
        for node in range(trees.shape[1]):
            above = trees[k, node]
            edges[above, node] += weights[k]
            while above >= 0:
                ancestors[above, node] += weights[k]
                above = trees[k, above]
            ancestors[above, node] += weights[k]
