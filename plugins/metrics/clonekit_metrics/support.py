"""Calibration: whether what a method is sure of is right."""

from collections import Counter
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

import numpy as np

from clonekit import Solution, draws
from clonekit_metrics.overlay import Overlay, ratio

CONFIDENT = 0.95
_NOISE = -1
"""The true node of an artefact, or of a mutation in a neutral tail."""


class _Edge(NamedTuple):
    """An edge of the estimate, by the commonest true clone at each end."""

    node: int
    above: int | None
    """None for the normal cell."""
    below: int
    shared: int
    """How many mutations of `below` the node has."""


def calibration(overlay: Overlay) -> dict[str, float | None]:
    """How many edges lead from an ancestor, and how well their support tells which."""
    edges = [
        (overlay.estimate.nodes[edge.node].support, _descends(overlay, edge.above, edge.below))
        for edge in _edges(overlay)
        if edge.above is not None
    ]
    right = sum(is_right for _, is_right in edges)
    scores = {"right_edges": right, "edges_right": ratio(right, len(edges))}
    if supported := [(support, is_right) for support, is_right in edges if support is not None]:
        confident = [is_right for support, is_right in supported if support >= CONFIDENT]
        scores |= {
            "confident_edges": len(confident),
            "confident_edges_right": sum(confident),
            "confident_edge_precision": ratio(sum(confident), len(confident)),
            "confident_edge_recall": ratio(sum(confident), right),
            "support_brier": fmean((support - is_right) ** 2 for support, is_right in supported),
        }
    return scores


def sure_edges(overlay: Overlay, estimate: Solution) -> tuple[int, int]:
    """The edges of high support, and how many hold in the truth as `draws.support` means it.

    A true clone is matched by the node that has most of it, so another part of it is no clone.
    """
    truth, nodes, edges = overlay.truth, overlay.estimate.nodes, list(_edges(overlay))
    ranked = sorted(edges, key=lambda edge: (edge.shared, min(nodes[edge.node].mutations)))
    matched = {edge.below: edge.node for edge in ranked if edge.below != _NOISE}
    support, sure, right = _support(estimate), 0, 0
    for node, above, below, _ in edges:
        if above is None or not support[nodes[node].id] >= CONFIDENT:
            continue
        sure += 1
        if matched.get(below) != node or above == _NOISE:
            continue
        parent = below
        while parent == below or (parent > 0 and parent not in matched):
            is_open, parent = truth.nodes[parent].parent_unknown, truth.parents[parent]
            if is_open:  # any clone may be its parent, but for its own descendants
                parent = above if not below <= above < truth.end[below] else -1
        right += parent == above
    return sure, right


def truncal(overlay: Overlay, estimate: Solution, truth: Solution) -> tuple[float | None, ...]:
    """The Brier score of "truncal"; the sure calls; those right; and their precision and recall."""
    names = [*overlay.truth.node_of, *sorted(overlay.noise)]
    chances = _truncal(estimate)
    trunk = _truncal(Solution.model_construct(trees=truth.trees[:1]))
    chance = np.nan_to_num([chances.get(name, 0.0) for name in names])
    is_truncal = np.array([bool(trunk.get(name)) for name in names], dtype=bool)
    sure, right = int((chance >= CONFIDENT).sum()), int((chance[is_truncal] >= CONFIDENT).sum())
    brier = ratio(float(((chance - is_truncal) ** 2).sum()), len(names))
    return brier, sure, right, ratio(right, sure), ratio(right, int(is_truncal.sum()))


def _truncal(solution: Solution) -> dict[str, float]:
    if calls := solution.calls:
        return dict(zip(calls.mutations, calls.truncal.tolist(), strict=True))
    if not (solution.trees and solution.trees[0].mutations):
        return {}
    drawn = draws.of(solution)
    return dict(zip(drawn.mutations, draws.truncal(drawn).tolist(), strict=True))


def _support(solution: Solution) -> dict[str, float]:
    """By node: as the method states it, or else as its draws have it. A given edge has none."""
    tree = solution.trees[0]
    shares = [np.nan if node.support is None else node.support for node in tree.nodes]
    if np.isnan(shares).all():
        is_alone = solution.draws is None and len(solution.trees) == 1
        shares = [1.0] * len(shares) if is_alone else draws.support(solution, tree).tolist()
    return {n.id: np.nan if n.given else share for n, share in zip(tree.nodes, shares, strict=True)}


def _edges(overlay: Overlay) -> Iterator[_Edge]:
    """A node with no mutation that the truth knows, as the normal cell, passes for its parent."""
    tree = overlay.estimate
    true_node = overlay.truth.node_of | dict.fromkeys(overlay.noise, _NOISE)
    commonest: dict[int, int | None] = {}
    for k, node in enumerate(tree.nodes):
        above = commonest[k] = commonest.get(tree.parents[k])
        # In order of name, so that no tie depends on how a tree is written down.
        if votes := Counter(true_node[m] for m in sorted(node.mutations) if m in true_node):
            ((below, shared),) = votes.most_common(1)
            commonest[k] = below
            yield _Edge(k, above, below, shared)


def _descends(overlay: Overlay, above: int, below: int) -> bool:
    return above != _NOISE and bool(above < below < overlay.truth.end[above])
