"""Where several trees contradict each other."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

from clonekit import Tree
from clonekit_metrics.overlay import Layout

Relation = Literal["before", "after", "together", "apart"]

MOST_GROUPS = 60


@dataclass(frozen=True)
class Dispute:
    """Two groups of mutations, and which methods relate the first to the second in which way."""

    first: list[str]
    second: list[str]
    sides: dict[Relation, list[str]]


def disputes(trees: Mapping[str, Tree]) -> list[Dispute]:
    """The most contested pairs of groups that every tree keeps whole, each group once at most."""
    layouts = {method: Layout(tree) for method, tree in trees.items()}
    groups: dict[tuple[int | None, ...], list[str]] = defaultdict(list)
    for name in dict.fromkeys(name for tree in layouts.values() for name in tree.node_of):
        groups[tuple(tree.node_of.get(name) for tree in layouts.values())].append(name)
    found = []
    for first, second in combinations(
        sorted(groups.values(), key=len, reverse=True)[:MOST_GROUPS], 2
    ):
        sides: dict[Relation, list[str]] = defaultdict(list)
        for method, tree in layouts.items():
            if first[0] in tree.node_of and second[0] in tree.node_of:
                sides[_relation(tree, first[0], second[0])].append(method)
        found.append(Dispute(first, second, dict(sides)))
    chosen: list[Dispute] = []
    seen: set[str] = set()
    for dispute in sorted(filter(_heat, found), key=_heat, reverse=True):
        if seen.isdisjoint(names := (dispute.first[0], dispute.second[0])):
            chosen.append(dispute)
            seen.update(names)
    return chosen


def _relation(tree: Layout, x: str, y: str) -> Relation:
    a, b = tree.node_of[x], tree.node_of[y]
    if a == b:
        return "together"
    return "before" if a < b < tree.end[a] else "after" if b < a < tree.end[b] else "apart"


def _heat(dispute: Dispute) -> int:
    """Pairs of mutations times pairs of methods at odds. One clone does not deny an order."""
    n = Counter({relation: len(methods) for relation, methods in dispute.sides.items()})
    at_odds = n["before"] * n["after"] + n["apart"] * (n.total() - n["apart"])
    return at_odds * len(dispute.first) * len(dispute.second)
