"""Calibration: whether the edges with high support are the right ones."""

from collections import Counter
from collections.abc import Collection, Iterator
from statistics import fmean

from clonekit_metrics.overlay import Overlay, ratio

CONFIDENT = 0.95
_ARTEFACT = -1
"""The true node of an artefact."""


def calibration(overlay: Overlay, artefacts: Collection[str]) -> dict[str, float | None]:
    """How many edges are right, and how well their support tells which."""
    edges = list(_judged_edges(overlay, artefacts))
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


def _judged_edges(
    overlay: Overlay, artefacts: Collection[str]
) -> Iterator[tuple[float | None, bool]]:
    """Each edge's support, and whether its clones' commonest true clones are in that order.

    A node with no mutation that the truth knows, as the normal cell, passes for its parent.
    """
    tree, truth = overlay.estimate, overlay.truth
    true_node = truth.node_of | dict.fromkeys(artefacts, _ARTEFACT)
    commonest: dict[int, int | None] = {}
    for k, node in enumerate(tree.nodes):
        above = commonest[k] = commonest.get(tree.parents[k])
        # In order of name, so that no tie depends on how a tree is written down.
        if votes := Counter(true_node[m] for m in sorted(node.mutations) if m in true_node):
            below = commonest[k] = votes.most_common(1)[0][0]
            if above is not None:
                yield node.support, above != _ARTEFACT and bool(above < below < truth.end[above])
