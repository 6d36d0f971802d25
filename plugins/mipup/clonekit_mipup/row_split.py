"""From branchings to trees and the conflict-free row split (definition 2.4)."""

from typing import Any

import numpy as np

from clonekit import Problem, Provenance, Solution, Tree, derive
from clonekit.toolkit.trees import rank_by_support
from clonekit_mipup.branching import Branching, Found, uncovered
from clonekit_mipup.patterns import Patterns

MOST_SAMPLES_IN_NOTE = 12


def describe(found: Found, patterns: Patterns, problem: Problem) -> Solution:
    edges = _edge_labels(patterns, problem)
    # Among equally supported trees, fewer founders first; and no order is left to the solver.
    branchings = sorted(found.branchings, key=lambda branching: (branching.count(-1), branching))
    trees = rank_by_support([_tree(b, patterns, edges, problem) for b in branchings])
    composition = _composition(trees[0], problem)
    mixed = [f"{sample} ({' + '.join(ids)})" for sample, ids in composition.items() if len(ids) > 1]
    more = len(mixed) - MOST_SAMPLES_IN_NOTE
    note = (
        f"Samples that mix clones: {', '.join(mixed[:MOST_SAMPLES_IN_NOTE])}"
        f"{f' and {more} more' if more > 0 else ''}."
    )
    return Solution(
        status="optimal" if found.bound >= found.cost else "feasible",
        objective=found.cost,
        bound=found.bound,
        tree_count=len(trees),
        tree_count_exact=found.complete,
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


def _tree(
    branching: Branching, patterns: Patterns, edges: list[dict[str, Any]], problem: Problem
) -> Tree:
    details = [
        {**edge, "samples": [problem.samples[r] for r in np.flatnonzero(row)]}
        for edge, row in zip(edges, uncovered(patterns.supports, branching), strict=True)
    ]
    return Tree.from_parents(
        branching, patterns.mutations, details=details, note=map(_note, details)
    )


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
        samples: Any = node.details["samples"]
        for sample in samples:
            clones[sample].append(node.id)
    return clones


def _split_matrix(tree: Tree, composition: dict[str, list[str]]) -> dict[str, Any]:
    """The B-split, with one column for all the mutations that a clone gains."""
    columns = [node.id for node in tree.nodes[1:]]
    path: dict[str | None, set[str]] = {None: set()}
    for node, _ in tree.walk():
        path[node.id] = path[node.parent] | {node.id}
    rows = [
        {"sample": sample, "clone": clone, "values": [int(c in path[clone]) for c in columns]}
        for sample, clones in composition.items()
        for clone in clones
    ]
    return {"columns": columns, "rows": rows}
