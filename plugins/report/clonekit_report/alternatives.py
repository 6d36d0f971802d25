"""A Solution's other trees: which are distinct, and what edges they offer."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import replace

from clonekit import Solution, Tree
from clonekit_report.clones import Clone
from clonekit_report.tumour import Tumour

MAX_READ = 200


class Alternatives:
    """The distinct trees among a Solution's first few hundred, in its order."""

    def __init__(self, solution: Solution, tumour: Tumour) -> None:
        self._tumour = tumour
        read = solution.trees[:MAX_READ]
        self._times: Counter[Hashable] = Counter()
        distinct: dict[Hashable, Tree] = {}
        for tree in read:
            edges = frozenset(_edges(tree).values())
            self._times.update(edges)
            distinct.setdefault(edges, tree)
        self.trees = list(distinct.values())
        self.counted_here = len(read) if len(read) > 1 and not _has_support(read[0]) else 0
        """Where the method gives no support, the number of trees that it is taken over."""
        self.parents: dict[int, dict[int, float]] = {}
        """By identity, each clone's parents with their support."""
        for clones in self:
            for clone in clones[1:]:
                offered = self.parents.setdefault(clone.identity, {})
                offered.setdefault(clones[clone.parent].identity, clone.support or 0)

    def __iter__(self) -> Iterator[list[Clone]]:
        for tree in self.trees:
            clones = self._tumour.clones(tree)
            if self.counted_here:
                edges = _edges(tree)
                clones[1:] = [
                    c
                    if c.node.given
                    else replace(c, support=self._times[edges[c.node.id]] / self.counted_here)
                    for c in clones[1:]
                ]
            yield clones


def _has_support(tree: Tree) -> bool:
    return any(node.support is not None for node in tree.nodes)


def _edges(tree: Tree) -> dict[str, Hashable]:
    """By node id, its edge in terms that do not depend on ids."""
    changes = {n.id: hash((frozenset(n.mutations), n.events, n.lost)) for n in tree.nodes}
    return {n.id: (changes[n.parent], changes[n.id]) for n in tree.nodes if n.parent is not None}
