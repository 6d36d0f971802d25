"""Arborescences of the ancestry graph, with the frequencies of least deviation on them.

Bottom up, the least deviation of a subtree is a convex, piecewise linear function of the frequency
that it is allowed. Children share their parent's allowance by taking the steepest pieces first.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit.toolkit.trees import top_down
from clonekit_ancestree.model.ancestry_graph import AncestryGraph

Parents = Ints
"""Each vertex's parent: ROOT for the founding clone, ABSENT for a vertex outside the tree."""

FEASIBILITY_TOLERANCE = 1e-7  # the solvers' own


@dataclass(frozen=True)
class Arborescence:
    """A tree that meets the sum condition."""

    parents: Parents
    frequencies: Floats
    """Vertices by samples; the lowest among those of least deviation."""
    excess: float
    """Its deviation above the least that the intervals allow."""

    @property
    def size(self) -> int:
        return int((self.parents != ABSENT).sum())


class _Piece(NamedTuple):
    slope: int
    length: float
    vertex: int


def fit(graph: AncestryGraph, parents: Parents) -> Arborescence | None:
    """The tree with its best frequencies; None if the sum condition cannot hold."""
    children: dict[int, list[int]] = {k: [] for k in members(parents)}
    for k in list(children)[1:]:
        children[parents[k]].append(k)
    fitted = graph.deviation.best.copy()
    for p in range(fitted.shape[1]):
        least: dict[int, float] = {}
        falling: dict[int, list[_Piece]] = {}
        shared: dict[int, list[_Piece]] = {}
        for k in reversed(children):
            load = sum(least[child] for child in children[k]) - graph.tolerance
            if load > graph.upper[k, p] + FEASIBILITY_TOLERANCE:
                return None
            least[k] = min(max(graph.lower[k, p], load), graph.upper[k, p])
            shared[k] = sorted(piece for child in children[k] for piece in falling[child])
            falling[k] = _falling(graph, k, p, least[k], load, shared[k])
        root = next(iter(children))
        allowed = {**least, root: least[root] + sum(piece.length for piece in falling[root])}
        for k, below in children.items():
            spare = allowed[k] + graph.tolerance - sum(least[child] for child in below)
            for _, length, child in shared[k]:
                allowed[child] += max(min(length, spare), 0)
                spare -= length
            fitted[k, p] = allowed[k]
    excess = graph.deviation.excess(np.flatnonzero(parents != ABSENT), fitted)
    return Arborescence(parents, fitted, excess)


def members(parents: Parents) -> list[int]:
    """The tree's vertices, top down."""
    inside = np.flatnonzero(parents != ABSENT)
    local = np.where(parents[inside] == ROOT, ROOT, inside.searchsorted(parents[inside]))
    return [int(inside[k]) for k in top_down(local)]


def _falling(
    graph: AncestryGraph, k: int, p: int, start: float, load: float, shared: list[_Piece]
) -> list[_Piece]:
    """From `start` upwards, the pieces on which k's and its children's deviation still falls."""
    pieces: list[_Piece] = []
    at, upper = start, graph.upper[k, p]
    for slope, length, _ in [*shared, _Piece(0, math.inf, k)]:
        load += length
        while at < min(load, upper):
            own, point = graph.deviation.slope_after(k, p, at)
            if slope + own >= 0:
                return pieces
            end = min(load, upper, point)
            pieces.append(_Piece(slope + own, end - at, k))
            at = end
    return pieces
