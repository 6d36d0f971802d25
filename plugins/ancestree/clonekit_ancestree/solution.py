"""From arborescences to clonal trees and the usage matrix U (lemma 4)."""

from collections.abc import Callable
from typing import Any

import numpy as np

from clonekit import Exclusion, Problem, Run, Solution, Tree
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.trees import rank_by_support, usage
from clonekit_ancestree.model.ancestry_graph import MAX_VAF, AncestryGraph
from clonekit_ancestree.model.arborescence import Arborescence, members
from clonekit_ancestree.model.conflicts import why_left_out
from clonekit_ancestree.search.optimum import Incumbent, OptimumSearch

MIN_USAGE = 1e-6  # a smaller usage is rounding


def solution_of(incumbent: Incumbent, graph: AncestryGraph, problem: Problem, run: Run) -> Solution:
    # Among equally supported trees the surest ancestry goes first; no order is left to the solver.
    ordered = sorted(incumbent.trees, key=lambda t: (-_confidence(t, graph), t.parents.tolist()))
    clonal_trees = [_clonal_tree(tree, graph) for tree in ordered]
    trees = rank_by_support(clonal_trees)
    edges = [(node.parent, node.mutations) for node in trees[0].nodes]
    first = next(
        arborescence
        for arborescence, tree in zip(ordered, clonal_trees, strict=True)
        if [(node.parent, node.mutations) for node in tree.nodes] == edges
    )
    excluded = [
        Exclusion(mutation=name, reason=reason)
        for k, reason in why_left_out(graph, first.parents, problem.samples, run).items()
        for name in graph.mutations[k]
    ]
    shares = np.array([node.proportions for node in trees[0].nodes[1:]])
    mixing = float((shares > MIN_USAGE).mean())
    return Solution(
        status="optimal" if incumbent.proved else "feasible",
        objective=incumbent.objective,
        bound=incumbent.bound,
        tree_count=len(trees),
        tree_count_exact=incumbent.complete,
        trees=trees,
        excluded=[*graph.excluded, *excluded],
        details={
            "usage": shares.T.tolist(),
            "purity": dict(zip(problem.samples, shares.sum(axis=0).tolist(), strict=True)),
            "mixing_proportion": mixing,
            "ancestry_graph": {"vertices": len(graph.arcs), "arcs": int(graph.arcs.sum())},
        },
    )


def with_forest(
    solution: Solution,
    graph: AncestryGraph,
    search: Callable[[AncestryGraph, int], OptimumSearch],
    run: Run,
) -> Solution:
    """Add the best tree on what is left, again and again (the paper's section 4)."""
    forest: list[Tree] = []
    reasons: dict[str, str] = {}
    tree = solution.trees[0]
    while not run.stopped:
        placed = set(tree.mutations)
        left = np.flatnonzero([names[0] not in placed for names in graph.mutations])
        if not len(left):
            break
        graph = graph.among(left)
        *_, incumbent = search(graph, 0).answers()
        tree = _clonal_tree(incumbent.trees[0], graph)
        tree = tree.replace(objective=incumbent.objective, details={"proved": incumbent.proved})
        spelled = [node.replace(mutations=run.spell_out(node.mutations)) for node in tree.nodes]
        forest.append(tree.replace(nodes=spelled))
        reasons |= dict.fromkeys(tree.mutations, f"in tree {len(forest) + 1} of the forest")
    excluded = [e.replace(reason=reasons.get(e.mutation, e.reason)) for e in solution.excluded]
    note = "The forest's trees overlap in cells: each has its own proportions, which do not add up."
    return solution.replace(
        excluded=excluded,
        forest=forest,
        details={**solution.details, "forest": [tree.model_dump(mode="json") for tree in forest]},
        notes=(note,) if forest else (),
    )


def _confidence(tree: Arborescence, graph: AncestryGraph) -> float:
    """The product of the edges' posterior probabilities."""
    if graph.posterior is None:
        return 1
    below = np.flatnonzero(tree.parents >= 0)
    return round(float(graph.posterior[tree.parents[below], below].prod()), 9)


def _clonal_tree(tree: Arborescence, graph: AncestryGraph) -> Tree:
    vertices = members(tree.parents)
    parents = [ROOT, *(vertices.index(tree.parents[k]) for k in vertices[1:])]
    details: list[dict[str, Any]] = [{"vaf": tree.frequencies[k].tolist()} for k in vertices]
    notes = [""] * len(vertices)
    for i, k in enumerate(vertices):
        if i and graph.posterior is not None:
            details[i]["posterior"] = posterior = min(float(graph.posterior[tree.parents[k], k]), 1)
            notes[i] = f"posterior {posterior:.2f}"
    return Tree.from_parents(
        parents,
        [graph.mutations[k] for k in vertices],
        usage=usage(parents, tree.frequencies[vertices] / MAX_VAF),
        details=details,
        note=notes,
    )
