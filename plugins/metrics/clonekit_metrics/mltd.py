"""The multi-labelled tree dissimilarity (Karpov et al. 2019)."""

from collections import defaultdict
from heapq import heapify, heappop, heappush

from clonekit_metrics.matching import Edge, heaviest_matching
from clonekit_metrics.overlay import Overlay


def common_tree_size(overlay: Overlay) -> int:
    """The most labels that a common tree can keep: W(root, root).

    W(a, b) is the labels that a and b share, plus the best of W(a', b) for a child a', W(a, b') for
    a child b', and a matching of a's children with b's. Only its positive entries are kept.
    """
    own: dict[int, dict[int, int]] = defaultdict(dict)
    for a, b, weight in overlay.blocks():
        own[a][b] = weight
    child_rows: dict[int, list[dict[int, int]]] = defaultdict(list)
    for a in reversed(range(len(overlay.estimate))):
        row = _row(own[a], child_rows.pop(a, []), overlay.truth.parents)
        child_rows[overlay.estimate.parents[a]].append(row)
    return row.get(0, 0)


def _row(own: dict[int, int], children: list[dict[int, int]], parents: list[int]) -> dict[int, int]:
    """W(a, b) for one node a, from its own labels and its children's rows."""
    best = dict.fromkeys(own, 0)
    edges: dict[int, list[Edge]] = defaultdict(list)
    for child, row in enumerate(children):
        for b, weight in row.items():
            if weight > best.get(b, 0):
                best[b] = weight
            if len(children) > 1:
                edges[parents[b]].append((child, b, weight))
    waiting = [-b for b in best]  # deepest first: a child's number is above its parent's
    heapify(waiting)
    while waiting:
        b = -heappop(waiting)
        if len(edges.get(b, ())) > 1:
            best[b] = max(best[b], sum(edge[2] for edge in heaviest_matching(edges[b])))
        best[b] += own.get(b, 0)
        if b:
            if parents[b] not in best:
                heappush(waiting, -parents[b])
            best[parents[b]] = max(best.get(parents[b], 0), best[b])
    return best
