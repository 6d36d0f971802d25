"""Where several trees contradict each other."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, permutations, product
from typing import Literal

from clonekit import Tree
from clonekit_metrics.overlay import Preorder

Relation = Literal["before", "after", "together", "apart"]

MAX_GROUPS = 80


@dataclass(frozen=True)
class Dispute:
    """Two sets of mutations, and which methods relate the first to the second in which way."""

    first: list[str]
    second: list[str]
    sides: dict[Relation, list[str]]


def disputes(trees: Mapping[str, Tree]) -> list[Dispute]:
    """The most contested first. Each is as wide as it can be, and no two cover the same pair."""
    ordered = {method: Preorder(tree) for method, tree in trees.items()}
    kept_whole: dict[tuple[int | None, ...], list[str]] = defaultdict(list)
    for name in sorted({name for tree in ordered.values() for name in tree.node_of}):
        kept_whole[tuple(tree.node_of.get(name) for tree in ordered.values())].append(name)
    groups = sorted(kept_whole.values(), key=len, reverse=True)[:MAX_GROUPS]
    views = {
        (i, j): tuple(_relation(tree, groups[i][0], groups[j][0]) for tree in ordered.values())
        for i, j in permutations(range(len(groups)), 2)
    }
    found = []
    for i, j in combinations(range(len(groups)), 2):
        if not _contradictions(view := views.get((i, j), ())):
            continue
        left = [k for k in range(len(groups)) if views.get((k, j)) == view]
        right = [k for k in range(len(groups)) if all(views.get((m, k)) == view for m in left)]
        for m, k in product(left, right):
            del views[m, k], views[k, m]
        sides: dict[Relation, list[str]] = {}
        for method, relation in zip(trees, view, strict=True):
            if relation:
                sides.setdefault(relation, []).append(method)
        first, second = ([name for k in side for name in groups[k]] for side in (left, right))
        found.append(
            (_contradictions(view) * len(first) * len(second), Dispute(first, second, sides))
        )
    return [dispute for _, dispute in sorted(found, key=lambda pair: -pair[0])]


def _relation(tree: Preorder, x: str, y: str) -> Relation | None:
    a, b = tree.node_of.get(x), tree.node_of.get(y)
    if a is None or b is None:
        return None
    if a == b:
        return "together"
    return "before" if a < b < tree.end[a] else "after" if b < a < tree.end[b] else "apart"


def _contradictions(view: tuple[Relation | None, ...]) -> int:
    """How many pairs of methods contradict each other. One clone does not deny an order."""
    n = Counter(view)
    return n["before"] * n["after"] + n["apart"] * (n["before"] + n["after"] + n["together"])
