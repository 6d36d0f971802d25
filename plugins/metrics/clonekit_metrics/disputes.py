"""Where several trees contradict each other."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations, permutations, product

from clonekit import Tree
from clonekit_metrics.relations import Relation, blocks, nodes_of, relations

MAX_GROUPS = 80


@dataclass(frozen=True)
class Dispute:
    """Two sets of mutations, and which methods relate the first to the second in which way."""

    first: list[str]
    second: list[str]
    sides: dict[Relation, list[str]]


def disputes(trees: Mapping[str, Tree]) -> list[Dispute]:
    """The most contested first. Each is as wide as it can be, and no two cover the same pair."""
    groups = blocks(list(trees.values()))[:MAX_GROUPS]
    said = [relations(tree.parents(), nodes_of(tree, groups)).tolist() for tree in trees.values()]
    views = {
        (i, j): tuple(Relation(own[i][j]) for own in said)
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
            if relation != Relation.UNPLACED:
                sides.setdefault(relation, []).append(method)
        first, second = ([name for k in side for name in groups[k]] for side in (left, right))
        found.append(
            (_contradictions(view) * len(first) * len(second), Dispute(first, second, sides))
        )
    return [dispute for _, dispute in sorted(found, key=lambda pair: -pair[0])]


def _contradictions(view: tuple[Relation, ...]) -> int:
    """The pairs of methods that disagree, but for those where one only refines the other."""
    n = Counter(view)
    ordered = n[Relation.BEFORE] + n[Relation.AFTER]
    reversals = n[Relation.BEFORE] * n[Relation.AFTER]
    return reversals + n[Relation.APART] * (ordered + n[Relation.TOGETHER])
