"""From branchings to trees and the conflict-free row split (definition 2.4)."""

from collections import Counter
from functools import cache
from itertools import compress
from typing import Any

import numpy as np

from clonekit import NORMAL, Node, Problem, Provenance, Solution, Tree, derive
from clonekit.toolkit.wording import listed
from clonekit_mipup.model import Branching, Patterns, uncovered
from clonekit_mipup.search import Ties

MAX_SAMPLES_IN_NOTE = 12


def solution_of(ties: Ties, patterns: Patterns, problem: Problem) -> Solution:
    trees = _trees(ties.branchings, patterns, problem)
    composition = _composition(trees[0], problem)
    mixed = [f"{sample} ({' + '.join(ids)})" for sample, ids in composition.items() if len(ids) > 1]
    note = f"Samples that mix clones: {listed(mixed, MAX_SAMPLES_IN_NOTE)}."
    return Solution(
        status="optimal" if ties.bound >= ties.cost else "feasible",
        objective=ties.cost,
        bound=ties.bound,
        tree_count=len(trees),
        tree_count_exact=ties.complete,
        trees=trees,
        excluded=patterns.excluded,
        notes=(note if mixed else "No sample needs to be split.",),
        details={
            "threshold": patterns.threshold,
            "rows": sum(map(len, composition.values())),
            "distinct_rows": len({clone for ids in composition.values() for clone in ids}),
            "composition": composition,
            "split_matrix": _split_matrix(trees[0], composition),
        },
        provenance=Provenance(options={"threshold": patterns.threshold}),
    )


def _trees(branchings: list[Branching], patterns: Patterns, problem: Problem) -> list[Tree]:
    """The best supported first. Tied trees differ in few clones, and share the rest."""
    labels = _edge_labels(patterns, problem)
    times = Counter(arc for branching in branchings for arc in enumerate(branching))

    @cache
    def clone(v: int, parent: int, holders: bytes) -> Node:
        samples = list(compress(problem.samples, holders))
        details = {**labels[v], "samples": samples}
        return Node(
            id=str(v + 1),
            parent=NORMAL if parent < 0 else str(parent + 1),
            mutations=patterns.mutations[v],
            support=times[v, parent] / len(branchings),
            samples=tuple(samples),
            note=_note(details),
            details=details,
        )

    def rank(branching: Branching) -> tuple[int, int, Branching]:
        # Among equally supported trees, fewer founders first; and no order is left to the solver.
        return -sum(times[arc] for arc in enumerate(branching)), branching.count(-1), branching

    def tree(branching: Branching) -> Tree:
        holders = map(bytes, uncovered(patterns.supports, branching))
        clones = map(clone, range(len(branching)), branching, holders)
        # A branching is a tree already, and checking one costs a pass over every mutation.
        return Tree.model_construct(nodes=(Node(id=NORMAL, parent=None), *clones))

    return [tree(branching) for branching in sorted(branchings, key=rank)]


def _note(clone: dict[str, Any]) -> str:
    parts = [f"VAF {clone['vaf_mean']:.2f} ± {clone['vaf_sd']:.2f}"] if "vaf_mean" in clone else []
    return "; ".join([*parts, *(["in " + ", ".join(clone["samples"])] if clone["samples"] else [])])


def _edge_labels(patterns: Patterns, problem: Problem) -> list[dict[str, Any]]:
    """Each edge's size, and its VAFs over all samples (the paper's) and where it is present."""
    labels: list[dict[str, Any]] = [{"size": len(names)} for names in patterns.mutations]
    if problem.reads is None and problem.frequencies is None:
        return labels
    vaf, row = derive.vaf(problem), {name: i for i, name in enumerate(problem.mutations)}
    for label, names, support in zip(labels, patterns.mutations, patterns.supports, strict=True):
        values = vaf[[row[name] for name in names]]
        for key, part in (("vaf", values), ("present_vaf", values[:, support])):
            if (measured := part[~np.isnan(part)]).size:
                label[f"{key}_mean"], label[f"{key}_sd"] = measured.mean(), measured.std()
    return labels


def _composition(tree: Tree, problem: Problem) -> dict[str, list[str]]:
    """The clones that make up each sample."""
    clones: dict[str, list[str]] = {sample: [] for sample in problem.samples}
    for node in tree.nodes[1:]:
        for sample in node.samples or ():
            clones[sample].append(node.id)
    return clones


def _split_matrix(tree: Tree, composition: dict[str, list[str]]) -> dict[str, Any]:
    """The B-split. A column stands for the mutations that a clone gains; a row lists its ones."""
    path = {NORMAL: list[str]()}
    for node, _ in tree.walk()[1:]:
        path[node.id] = [*path[node.parent or NORMAL], node.id]
    rows = [
        {"sample": sample, "clone": clone, "ones": path[clone]}
        for sample, clones in composition.items()
        for clone in clones
    ]
    return {"columns": [node.id for node in tree.nodes[1:]], "rows": rows}
