"""Probabilities read from a Solution's draws, in the same way for every method.

Each function takes a Solution or its Draws. A Solution without draws stands for itself: its trees
count by their probabilities, or else those as good as the first count equally. A parent that is
unknown may be any clone.
"""

from collections.abc import Iterator, Sequence
from itertools import count, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit import Clustering, Draws, InputError, Solution, Tree
from clonekit.toolkit.trees import ancestry, top_down

__all__ = ["Relations", "expected_f1", "of", "relations", "support", "truncal"]

_Floats = NDArray[np.float64]
_PLACEMENTS = 200  # of the clones whose parents are unknown


class Relations(NamedTuple):
    """Mutations by mutations. What the four lack of 1 is the chance that one is in no clone."""

    ancestor: _Floats
    """The row's mutation is gained strictly above the column's."""
    descendant: _Floats
    same: _Floats
    """They are gained by one clone."""
    separate: _Floats
    """They lie on separate branches."""


def of(result: Solution | Draws) -> Draws:
    """A Solution's draws, or what its trees amount to.

    Raises
    ------
    InputError
        If there is no tree.
    """
    if draws := result if isinstance(result, Draws) else result.draws:
        return draws
    assert isinstance(result, Solution)
    if not (trees := result.trees):
        raise InputError("This Solution has no tree. Its notes say why; solve again.")
    weights = [tree.probability or 0.0 for tree in trees]
    if not any(weights):
        weights = [float(tree.objective == trees[0].objective) for tree in trees]
    drawn: dict[tuple[tuple[str, ...], ...], list[tuple[list[int], float]]] = {}
    for tree, weight in zip(trees, weights, strict=True):
        if weight:
            groups, placements = _clones(tree)
            share = weight / len(placements)
            drawn.setdefault(groups, []).extend((parents, share) for parents in placements)
    mutations = tuple(dict.fromkeys(m for groups in drawn for group in groups for m in group))
    clusterings = []
    for groups, own in drawn.items():
        cluster = {name: k for k, group in enumerate(groups) for name in group}
        index, (above, shares) = [cluster.get(m, -1) for m in mutations], zip(*own, strict=True)
        clusterings.append(Clustering(clusters=index, parents=above, weights=shares))
    return Draws(mutations=mutations, clusterings=clusterings)


def relations(result: Solution | Draws, mutations: Sequence[str]) -> Relations:
    """The probabilities of the four relations between each two of these mutations.

    Parameters
    ----------
    mutations : sequence of str
        Any of the input's. One that was left out has no relation.

    Raises
    ------
    InputError
        If a name is not one of a Solution's mutations.

    Examples
    --------
    >>> chain, fork = (Tree.from_parents([-1, 0, p], ["a", "b", "c"]) for p in (1, 0))
    >>> found = relations(Solution(trees=[chain, fork]), ["b", "c"])
    >>> float(found.ancestor[0, 1]), float(found.separate[0, 1])
    (0.5, 0.5)
    """
    draws, size = of(result), len(mutations)
    rows = _rows(result, draws, mutations)
    ancestor, same, placed = np.zeros((3, size, size))
    for clustering, weights in _weighted(draws):
        member = _totals(clustering, np.arange(size), rows, size)
        used = np.flatnonzero(member.any(axis=0))
        member, above = member[:, used], np.zeros((len(used), len(used)))
        for parents, weight in zip(clustering.parents, weights, strict=True):
            above += weight * _strictly_above(parents)[np.ix_(used, used)]
        anywhere = member.sum(axis=1)
        itself = np.equal.outer(rows, rows)  # a mutation is not independent of itself
        ancestor += np.where(itself, 0, member @ above @ member.T)
        same += weights.sum() * np.where(itself, anywhere, member @ member.T)
        placed += weights.sum() * np.where(itself, anywhere, np.outer(anywhere, anywhere))
    separate = np.maximum(placed - same - ancestor - ancestor.T, 0)
    return Relations(ancestor, ancestor.T, same, separate)


def truncal(result: Solution | Draws, mutations: Sequence[str] | None = None) -> _Floats:
    """Each mutation's probability of being in the only founding clone.

    Parameters
    ----------
    mutations : sequence of str, optional
        By default, those of the draws.
    """
    draws = of(result)
    total = np.zeros(len(draws.mutations) + 1)  # the last is for a mutation that was left out
    for clustering, weights in _weighted(draws):
        founders = clustering.parents == -1
        sole = np.append(weights @ (founders & (founders.sum(axis=1, keepdims=True) == 1)), 0)
        clusters, chances = _entries(clustering, slice(None))
        total[:-1] += (sole[clusters] * chances).sum(axis=1)
    return np.minimum(
        total[:-1] if mutations is None else total[_rows(result, draws, mutations)], 1
    )


def support(result: Solution | Draws, tree: Tree) -> _Floats:
    """For each node of a tree, the probability that it is a clone, and has that parent.

    In a draw, a node stands for the cluster that holds most of its mutations, unless another node
    puts more there. Its edge holds if the nearest cluster above that stands for a node is the one
    that holds most of its parent's. A node without mutations is passed over, and gets NaN.
    """
    draws, parent = of(result), tree.parents()
    has_mutations = np.array([bool(node.mutations) for node in tree.nodes])
    for node in top_down(parent):
        if parent[node] > 0 and not has_mutations[parent[node]]:
            parent[node] = parent[parent[node]]
    total = np.zeros(len(parent))
    for clustering, weights, shared in _overlaps(draws, tree):
        outside = [len(node.mutations) for node in tree.nodes] - shared.sum(axis=1)
        home = np.column_stack([outside, shared]).argmax(axis=1) - 1
        rivals = np.where(home[:, None] == np.arange(shared.shape[1]), shared, 0)
        is_own = np.append(rivals.argmax(axis=0), -1)[home] == np.arange(len(home))
        is_named = np.append(rivals.any(axis=0), True)
        above = np.pad(clustering.parents, ((0, 0), (0, 1)), constant_values=-1)
        while not is_named[above].all():
            above = np.where(is_named[above], above, np.take_along_axis(above, above, axis=1))
        has_parent = (parent == 0) | (home[parent] >= 0)
        total += is_own * has_parent * (weights @ (above[:, home] == home[parent]))
    return np.where(has_mutations, np.minimum(total, 1), np.nan)


def expected_f1(result: Solution | Draws, tree: Tree) -> float:
    """A tree's ancestor-descendant F1 against a draw, on average. Without such pairs it is 1."""
    sizes, ours = np.array([len(n.mutations) for n in tree.nodes]), _strictly_above(tree.parents())
    claimed, total = sizes @ ours @ sizes, 0.0
    for clustering, weights, shared in _overlaps(of(result), tree):
        agreed, members = shared.T @ ours @ shared, shared.sum(axis=0)
        for parents, weight in zip(clustering.parents, weights, strict=True):
            theirs = _strictly_above(parents)
            pairs = claimed + members @ theirs @ members
            total += weight * (2 * agreed[theirs].sum() / pairs if pairs > 1e-9 else 1)
    return min(float(total), 1.0)


def _clones(tree: Tree) -> tuple[tuple[tuple[str, ...], ...], list[list[int]]]:
    """The nodes that differ from their parents, in a fixed order: mutations, and parents."""
    distinct = (node for node in tree.nodes[1:] if node.is_changed or node.parent_unknown)
    clones = sorted(distinct, key=lambda node: node.mutations)
    number: dict[str | None, int] = {None: -1} | {node.id: k for k, node in enumerate(clones)}
    for node, _ in tree.walk():
        number.setdefault(node.id, number[node.parent])
    groups, parents = tuple(n.mutations for n in clones), [number[n.parent] for n in clones]
    if not (unknown := [k for k, node in enumerate(clones) if node.parent_unknown]):
        return groups, [parents]
    rng = np.random.default_rng(0)
    return groups, [_placed(parents, unknown, rng) for _ in range(_PLACEMENTS)]


def _placed(parents: list[int], unknown: list[int], rng: np.random.Generator) -> list[int]:
    """Each unknown clone in turn moves to any parent outside its own subtree.

    Only one that hangs from the normal cell may be a founder.
    """
    moved = parents.copy()
    for clone in rng.permutation(unknown):
        subtree = {clone}
        for other in top_down(moved):
            if moved[other] in subtree:
                subtree.add(other)
        options = [k for k in range(-(parents[clone] < 0), len(moved)) if k not in subtree]
        moved[clone] = options[rng.integers(len(options))]
    return moved


def _weighted(draws: Draws) -> Iterator[tuple[Clustering, _Floats]]:
    total = sum(each.weights.sum() for each in draws.clusterings)
    return ((each, each.weights / total) for each in draws.clusterings)


def _rows(result: Solution | Draws, draws: Draws, names: Sequence[str]) -> NDArray[np.int64]:
    """Each mutation's row in the draws; -1 if it has none."""
    if tuple(names) == draws.mutations:
        return np.arange(len(names))
    row = dict(zip(draws.mutations, count()))
    if isinstance(result, Solution) and (absent := set(names) - row.keys()):
        absent.difference_update((e.mutation for e in result.excluded), result.trees[0].mutations)
        if absent:
            raise InputError(f"{min(absent)!r} is not a mutation of this Solution. Check its name.")
    return np.fromiter(map(row.get, names, repeat(-1)), np.int64, len(names))


def _entries(
    clustering: Clustering, rows: NDArray[np.int64] | slice
) -> tuple[NDArray[np.int32], _Floats]:
    """For these rows, the likeliest few clusters and their probabilities."""
    clusters, chances = clustering.clusters[rows], clustering.probability
    shares = np.ones(clusters.shape) if chances is None else chances[rows].astype(np.float64)
    if clusters.ndim == 1:
        return clusters[:, None], shares[:, None]
    return clusters, shares / np.maximum(shares.sum(axis=1, keepdims=True), 1)  # they are rounded


def _totals(
    clustering: Clustering, groups: NDArray[np.int64], rows: NDArray[np.int64], size: int
) -> _Floats:
    """Groups by clusters: how many of the rows are expected in each."""
    width = clustering.parents.shape[1] + 1
    clusters, chances = _entries(clustering, rows[rows >= 0])
    places = groups[rows >= 0, None] * width + clusters + 1
    totals = np.bincount(places.ravel(), chances.ravel(), size * width).astype(np.float64)
    return totals.reshape(size, width)[:, 1:]


def _overlaps(draws: Draws, tree: Tree) -> Iterator[tuple[Clustering, _Floats, _Floats]]:
    """Each clustering, its weights, and the mutations that each node shares with each cluster."""
    rows = _rows(draws, draws, tree.mutations)
    nodes = np.repeat(np.arange(len(tree.nodes)), [len(node.mutations) for node in tree.nodes])
    for clustering, weights in _weighted(draws):
        yield clustering, weights, _totals(clustering, nodes, rows, len(tree.nodes))


def _strictly_above(parents: NDArray[np.integer]) -> NDArray[np.bool_]:
    if not len(parents):
        return np.zeros((0, 0), dtype=bool)
    return ancestry(parents) & ~np.eye(len(parents), dtype=bool)
