"""A Solution's other trees: which have a real chance, how they differ, what edges they offer."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from clonekit import Solution, Tree
from clonekit.cli import percent
from clonekit.toolkit.wording import counted
from clonekit_report.clones import Clone
from clonekit_report.tumour import Tumour

MAX_READ = 200
MAX_DIFFERENCES = 3
LEAST_ODDS = 0.01
"""Against the first tree. A less likely tree is not shown."""


class Alternatives:
    """The distinct trees with a real chance among a Solution's first few hundred, in its order."""

    def __init__(self, solution: Solution, tumour: Tumour) -> None:
        self._tumour = tumour
        self._is_ranked = is_ranked(solution)
        read = solution.trees[:MAX_READ]
        self._times: Counter[Hashable] = Counter()
        distinct: dict[Hashable, Tree] = {}
        for tree in read:
            edges = frozenset(_edges(tree).values())
            self._times.update(edges)
            first = distinct.setdefault(edges, tree)
            if first is not tree and first.probability is not None:
                total = min(first.probability + (tree.probability or 0), 1)
                distinct[edges] = first.model_copy(update={"probability": total})
        self.trees = list(distinct.values())
        if self._is_ranked and (chance := _most_chance(self.trees[0])) is not None:
            least = LEAST_ODDS * chance
            self.trees[1:] = [t for t in self.trees[1:] if (_most_chance(t) or 0) >= least]
        self.counted_here = len(read) if len(read) > 1 and not _has_support(read[0]) else 0
        """Where the method gives no support, the number of trees that it is taken over."""
        self.parents: dict[int, dict[int, float]] = {}
        """By identity, each clone's parents with their support."""
        self._clones = [self._with_support(tree) for tree in self.trees]
        for clones in self:
            for clone in clones[1:]:
                offered = self.parents.setdefault(clone.identity, {})
                offered.setdefault(clones[clone.parent].identity, clone.support or 0)

    def __iter__(self) -> Iterator[list[Clone]]:
        return iter(self._clones)

    def describe(self, k: int) -> str:
        """A tree's chance, and how it differs from the first."""
        difference = self._difference(self._clones[k], self._clones[0]) if k else ""
        return f"{self._chance(k)} {difference}".strip()

    def _chance(self, k: int) -> str:
        tree, first = self.trees[k], self.trees[0]
        if tree.probability is not None:
            if outruns_support(tree):
                return (
                    f"Probability {percent(tree.probability)} among the method's trees, but its "
                    f"weakest edge has {percent(weakest_support(tree) or 0)} support."
                )
            return f"Probability {percent(tree.probability)}."
        if k == 0:
            return "No tree found fits better." if self._is_ranked else ""
        if not self._is_ranked:
            return "The method ranks it equal to tree 1."
        if (most := _most_chance(tree)) is not None:
            return f"Its weakest edge has {percent(most)} support."
        gap = abs((tree.objective or 0) - (first.objective or 0))
        return f"Its score is {gap:.3g} from tree 1's; the method gives no probability."

    def _difference(self, clones: Sequence[Clone], first: Sequence[Clone]) -> str:
        before = {clone.identity: first[clone.parent].identity for clone in first[1:]}
        names = {clone.identity: f"tree 1's clone {clone.node.id}" for clone in first}
        names |= {clone.identity: f"clone {clone.node.id}" for clone in clones}
        names[0] = "the normal cell"
        said = []
        for clone in clones[1:]:
            name, parent = names[clone.identity], clones[clone.parent].identity
            if clone.identity not in before:
                said.append(f"{name} is new")
            elif parent != (was := before[clone.identity]):
                said.append(f"{name} is under {names[parent]}, not {names[was]}")
        if rest := len(said[MAX_DIFFERENCES:]):
            said[MAX_DIFFERENCES:] = [f"{counted(rest, 'more clone')} differ{'s' * (rest == 1)}"]
        homes = [
            np.array([*(clone.identity for clone in each), -1])[self._tumour.owners(each)]
            for each in (clones, first)
        ]
        if moved := int(np.not_equal(*homes).sum()):
            said.append(f"{counted(moved, 'mutation')} {'is' if moved == 1 else 'are'} elsewhere")
        return f"Unlike in tree 1, {'; '.join(said) or 'losses or copy changes lie elsewhere'}."

    def _with_support(self, tree: Tree) -> list[Clone]:
        clones = self._tumour.clones(tree)
        edges = _edges(tree) if self.counted_here else {}
        return [
            replace(clone, support=self._times[edges[clone.node.id]] / self.counted_here)
            if clone.node.id in edges and not clone.node.given
            else clone
            for clone in clones
        ]


def is_ranked(solution: Solution) -> bool:
    """Whether it keeps trees that fit less well than the best."""
    scores = [tree.objective for tree in solution.trees if tree.objective is not None]
    weighed = any(tree.probability is not None for tree in solution.trees)
    return weighed or (bool(scores) and max(scores) - min(scores) > 1e-6)


def outruns_support(tree: Tree) -> bool:
    """Whether its probability leaves out some doubt that support allows for, as of the clusters."""
    weakest = weakest_support(tree)
    return weakest is not None and round(tree.probability or 0, 2) > round(weakest, 2)


def _most_chance(tree: Tree) -> float | None:
    """Its probability, or else a bound on that: no tree is likelier than its weakest edge."""
    return weakest_support(tree) if tree.probability is None else tree.probability


def weakest_support(tree: Tree) -> float | None:
    return min((node.support for node in tree.nodes if node.support is not None), default=None)


def _has_support(tree: Tree) -> bool:
    return any(node.support is not None for node in tree.nodes)


def _edges(tree: Tree) -> dict[str, Hashable]:
    """By node id, its edge in terms that do not depend on ids."""
    changes = {
        node.id: hash(
            (
                frozenset(node.mutations),
                node.events,
                node.lost,
                frozenset((change.region, change.kind) for change in node.copy_changes),
            )
        )
        for node in tree.nodes
    }
    return {n.id: (changes[n.parent], changes[n.id]) for n in tree.nodes if n.parent is not None}
