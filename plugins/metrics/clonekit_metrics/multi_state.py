"""SPRUCE's recall of edges between (character, state) pairs."""

from collections import Counter, defaultdict
from itertools import product

from clonekit_metrics.overlay import Preorder, ratio

_Nodes = tuple[tuple[int, ...], ...]
"""The nodes at which a (character, state) arises, in the estimate and in the truth."""


def edge_recall(estimate: Preorder, truth: Preorder) -> float | None:
    """The share of true edges found. Between nodes of several events, every pair is an edge."""
    arises: dict[object, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, tree in enumerate((estimate, truth)):
        for k, node in enumerate(tree.nodes):
            for event in node.events:
                arises[event.mutation, event.state][side].append(k)
    if len(estimate) > 1 and not any(ours for ours, _ in arises.values()):
        return None  # a tree without states makes no claim about them
    groups: Counter[_Nodes] = Counter(tuple(map(tuple, nodes)) for nodes in arises.values())
    groups[(0,), (0,)] = 1  # the root's state
    members: dict[int, list[_Nodes]] = defaultdict(list)
    for group in groups:
        for k in group[1]:
            members[k].append(group)
    edges = {
        e for k in range(1, len(truth)) for e in product(members[truth.parents[k]], members[k])
    }
    found = sum(
        groups[above] * groups[below]
        for above, below in edges
        if any(estimate.parents[k] in above[0] for k in below[0])
    )
    return ratio(found, sum(groups[above] * groups[below] for above, below in edges))
