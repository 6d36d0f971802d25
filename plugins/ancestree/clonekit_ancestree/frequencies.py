"""The frequencies of least deviation on a given arborescence, under the sum condition.

Bottom up, the least deviation of a subtree is a convex, piecewise linear function of the frequency
that it is allowed. Children share their parent's allowance by taking the steepest pieces first.
"""

import math
from typing import NamedTuple

import numpy as np

from clonekit.toolkit.trees import top_down
from clonekit_ancestree.ancestry_graph import AncestryGraph, Floats
from clonekit_ancestree.annealing import Parents

SLACK = 1e-7  # the solvers' own feasibility tolerance


class _Piece(NamedTuple):
    slope: int
    length: float
    vertex: int


def fit_frequencies(graph: AncestryGraph, parents: Parents) -> Floats | None:
    """Vertices by samples, the lowest among equals; None if the sum condition cannot hold."""
    children: dict[int, list[int]] = {k: [] for k in _members(parents)}
    for k in list(children)[1:]:
        children[parents[k]].append(k)
    fitted = graph.deviation.start.copy()
    for p in range(fitted.shape[1]):
        need: dict[int, float] = {}
        falling: dict[int, list[_Piece]] = {}
        shared: dict[int, list[_Piece]] = {}
        for k in reversed(children):
            load = sum(need[child] for child in children[k]) - graph.tolerance
            if load > graph.upper[k, p] + SLACK:
                return None
            need[k] = min(max(graph.lower[k, p], load), graph.upper[k, p])
            shared[k] = sorted(piece for child in children[k] for piece in falling[child])
            falling[k] = _falling(graph, k, p, need[k], load, shared[k])
        root = next(iter(children))
        allowed = {**need, root: need[root] + sum(piece.length for piece in falling[root])}
        for k, below in children.items():
            spare = allowed[k] + graph.tolerance - sum(need[child] for child in below)
            for _, length, child in shared[k]:
                allowed[child] += max(min(length, spare), 0)
                spare -= length
            fitted[k, p] = allowed[k]
    return fitted


def _members(parents: Parents) -> list[int]:
    """The tree's vertices, top down."""
    inside = np.flatnonzero(parents >= -1)
    local = np.where(parents[inside] < 0, -1, inside.searchsorted(parents[inside]))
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
            own, knot = graph.deviation.slope_after(k, p, at)
            if slope + own >= 0:
                return pieces
            end = min(load, upper, knot)
            pieces.append(_Piece(slope + own, end - at, k))
            at = end
    return pieces
