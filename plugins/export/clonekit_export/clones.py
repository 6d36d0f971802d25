"""What several formats need of a Solution's first tree."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from clonekit import InputError, Node, Problem, Solution, Tree
from clonekit.summary import Summary
from clonekit.toolkit.arrays import Bools, Floats
from clonekit.toolkit.trees import subtree_sums
from clonekit.toolkit.wording import listed

TRACE = 1e-6
"""A smaller share of a sample is a solver's rounding, and counts as none."""


def first_tree(solution: Solution) -> Tree:
    if not solution.trees:
        raise InputError("This Solution has no tree to export. Its notes say why; solve again.")
    return solution.trees[0]


def warn_of_unknown_parents(tree: Tree, format: str) -> None:
    if unknown := [node.id for node in tree.nodes if node.parent_unknown]:
        warnings.warn(
            f"The parent of clone {listed(unknown, last=' and ')} is unknown, but {format} draws "
            "an edge all the same. Do not read an order from it.",
            stacklevel=2,
        )


def _where_present(tree: Tree, usage: Floats, present: Bools) -> Floats:
    """What a clone was fitted where it is called absent goes to its parent, whose CCF so stays."""
    row = {node.id: k for k, node in enumerate(tree.nodes)}
    for node, _ in reversed(tree.walk()):
        if node.parent is not None:
            noise = np.where(present[row[node.id]], 0, usage[row[node.id]])
            usage[row[node.id]] -= noise
            usage[row[node.parent]] += noise
    return usage


@dataclass(frozen=True)
class Clones:
    """The tumour's clones, depth first and numbered from 1. The normal cell is 0."""

    nodes: list[Node]
    parents: list[int]
    usage: Floats
    """Clones by samples: the bulk samples, or else those of the single cells."""
    samples: tuple[str, ...]
    root: str
    """The normal cell's id."""

    @classmethod
    def of(
        cls,
        solution: Solution,
        problem: Problem | None,
        format: str,
        *,
        mutated_only: bool = False,
        as_fitted: bool = False,
    ) -> Self:
        """With `mutated_only`, a clone that gains no mutation counts as part of its parent.

        Unless `as_fitted`, a clone has no share of a sample in which it is called absent.
        """
        tree, samples = first_tree(solution), solution.samples
        proportions: list[Any] = [node.proportions for node in tree.nodes]
        summary = Summary(solution, problem)
        if not samples or None in proportions:
            counted = summary.cell_shares
            samples, proportions = tuple(counted), list(zip(*counted.values(), strict=True))
        elif not as_fitted and summary.present is not None:
            proportions = list(_where_present(tree, np.array(proportions), summary.present))
        if not samples:
            raise InputError(
                f"{format} needs each clone's share of the samples, which this Solution lacks. "
                "Solve with a method that estimates them, such as `auto`."
            )
        own = {node.id: shares for node, shares in zip(tree.nodes, proportions, strict=True)}
        number: dict[str | None, int] = {tree.nodes[0].id: 0}
        nodes, parents, usage = [], [], [np.zeros(len(samples))]
        for node, _ in tree.walk()[1:]:
            number[node.id] = number[node.parent]
            if node.mutations or not mutated_only:
                nodes.append(node)
                parents.append(number[node.parent])
                usage.append(np.zeros(len(samples)))
                number[node.id] = len(nodes)
            usage[number[node.id]] += np.array(own[node.id])
        if not nodes:
            raise InputError(f"{format} needs a tumour clone, and this tree has none. Solve again.")
        warn_of_unknown_parents(tree, format)
        shares = np.array(usage[1:])
        return cls(nodes, parents, np.where(shares < TRACE, 0.0, shares), samples, tree.nodes[0].id)

    @property
    def ids(self) -> list[str]:
        return [node.id for node in self.nodes]

    def with_descendants(self, own: Floats) -> Floats:
        """Each clone's row of `own`, added to those of all the clones below it."""
        return subtree_sums(np.subtract(self.parents, 1), own)

    def number_of(self) -> dict[str, int]:
        """Each mutation's clone."""
        return {m: k for k, node in enumerate(self.nodes, start=1) for m in node.mutations}
