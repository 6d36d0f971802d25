"""Clusters in, mutations out: a method sees one row per cluster, the user never does."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit import derive
from clonekit._model.evidence import MISSING, Clusters, Exclusion, Frequencies, Loci, Reads
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._model.tree import Node, Tree
from clonekit._plugins.run import Run

Members = dict[str, tuple[str, ...]]


def pool(problem: Problem, run: Run | None = None) -> tuple[Problem, Members]:
    """A Problem with one row per cluster, and the mutations behind each row's name.

    Reads are summed, frequencies averaged, presence and cells' calls go by majority. A cluster of
    one keeps its mutation's name. Copy number stays where a cluster's members agree on it. A
    cluster is split where a `cell` constraint holds only some of its members.
    """
    if problem.clusters is None:
        return problem, {name: (name,) for name in problem.mutations}
    row, first = _rows(problem, problem.clusters, run)
    members = _members(problem, problem.clusters, row, first)
    name_of = {m: name for name, names in members.items() for m in names}

    def total(values: NDArray[Any]) -> NDArray[np.float64]:
        sums = np.zeros((len(first), values.shape[1]))
        for s, column in enumerate(values.T):
            sums[:, s] = np.bincount(row, column, len(first))
        return sums

    def mean(values: NDArray[np.float64], weights: NDArray[Any] | None = None) -> NDArray[Any]:
        weights = ~np.isnan(values) if weights is None else weights
        with np.errstate(invalid="ignore"):
            return total(np.nan_to_num(values) * weights) / total(weights)

    def majority(calls: NDArray[np.int8]) -> NDArray[Any]:
        share = mean(np.where(calls == MISSING, np.nan, calls))
        return np.where(np.isnan(share), MISSING, share >= 0.5)

    def rename(names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name_of[name] for name in names))

    changes: dict[str, Any] = {}
    is_uniform = True
    if copies := problem.copy_number:
        agreed = total(copies.index != copies.index[first][row]) == 0
        changes["copy_number"] = copies.replace(
            index=np.where(agreed, copies.index[first], MISSING),
            normal_copies=None if copies.normal_copies is None else copies.normal_copies[first],
        )
        # Members that only repeat their cluster's row leave the correction to the method.
        is_uniform = bool(agreed.all()) and _repeat_one_row(problem, first[row])
    if problem.var_read_prob is not None or not is_uniform:
        chance = derive.var_read_prob(problem, run)
        # Weighted as the VAFs are, it keeps the expected VAF: unmeasured members count for nothing.
        measured = ~np.isnan(problem.frequencies.value) if problem.frequencies else None
        weighted = mean(chance, problem.reads.depth if problem.reads else measured)
        changes["var_read_prob"] = np.where(np.isnan(weighted), mean(chance), weighted)
    if reads := problem.reads:
        depth = np.where(total(reads.total != MISSING) > 0, total(reads.depth), MISSING)
        changes["reads"] = Reads(variant=total(reads.variant), total=depth)
    if given := problem.frequencies:
        ends = {k: mean(v) for k, v in given if isinstance(v, np.ndarray)}
        changes["frequencies"] = Frequencies(unit=given.unit, **ends)
    if problem.presence is not None:
        changes["presence"] = majority(problem.presence)
    if cells := problem.cells:
        changes["cells"] = cells.replace(genotypes=majority(cells.genotypes.T).T)
    if genes := problem.genes():
        gene = [genes.get(name, "") for name in members]  # a cluster of several has none
        changes["loci"] = Loci(gene=gene)
    pooled = Problem(
        mutations=tuple(members),
        samples=problem.samples,
        purity=problem.purity,
        constraints=[c.replace(mutations=rename(c.mutations)) for c in problem.constraints],
        linked_events=problem.linked_events
        and [[rename(group) for group in sample] for sample in problem.linked_events],
        **changes,
    )
    return pooled, members


def _repeat_one_row(problem: Problem, leaders: NDArray[np.intp]) -> bool:
    if problem.reads or problem.frequencies is None:
        return False
    values = problem.frequencies.value
    return np.array_equal(values, values[leaders], equal_nan=True)


def _rows(
    problem: Problem, clusters: Clusters, run: Run | None
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Each mutation's row, and each row's first mutation. Rows keep the input's order."""
    alone = len(clusters.names) + np.arange(len(clusters.index))
    group = np.where(clusters.index == MISSING, alone, clusters.index)
    whole = group
    for constraint in problem.constraints:
        if constraint.kind == "cell":  # it has these mutations and no others
            held = set(constraint.mutations)
            is_held = [name in held for name in problem.mutations]
            group = np.unique(2 * group + is_held, return_inverse=True)[1]
    _, first, inverse = np.unique(group, return_index=True, return_inverse=True)
    if run is not None and (split := np.flatnonzero(np.bincount(whole[first]) > 1)).size:
        run.derived(
            "Clusters were split where a cell constraint holds only some of their mutations: "
            f"{', '.join(clusters.names[k] for k in split)}."
        )
    return np.argsort(np.argsort(first))[inverse], np.sort(first)


def _members(
    problem: Problem, clusters: Clusters, row: NDArray[np.intp], first: NDArray[np.intp]
) -> Members:
    groups: list[list[str]] = [[] for _ in first]
    for name, k in zip(problem.mutations, row.tolist(), strict=True):
        groups[k].append(name)
    taken = set(problem.mutations)
    members = {}
    for names, cluster in zip(groups, clusters.index[first], strict=True):
        name = names[0]
        if len(names) > 1:
            name = clusters.names[cluster]
            while name in taken or name.isdigit():
                name = f"cluster {name}"
            taken.add(name)
        members[name] = tuple(names)
    return members


def spell_out(solution: Solution, members: Members) -> Solution:
    """The Solution of a pooled Problem, in the input's own mutation names."""
    # Trees share nodes and draws share trees; so do their copies, which saves time and memory.
    nodes: dict[int, Node] = {}
    trees: dict[int, Tree] = {}

    @cache
    def names(rows: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(m for row in rows for m in members[row])

    def spell_node(node: Node) -> Node:
        if id(node) not in nodes:
            events = tuple(e.replace(mutation=m) for e in node.events for m in members[e.mutation])
            changes = {"mutations": names(node.mutations), "lost": names(node.lost)}
            nodes[id(node)] = node.model_copy(update={**changes, "events": events})
        return nodes[id(node)]

    for tree in solution.trees:
        if id(tree) not in trees:
            trees[id(tree)] = tree.model_copy(update={"nodes": tuple(map(spell_node, tree.nodes))})
    excluded = tuple(
        Exclusion(mutation=m, reason=gone.reason)
        for gone in solution.excluded
        for m in members[gone.mutation]
    )
    spelled = tuple(trees[id(tree)] for tree in solution.trees)
    return solution.model_copy(update={"trees": spelled, "excluded": excluded})
