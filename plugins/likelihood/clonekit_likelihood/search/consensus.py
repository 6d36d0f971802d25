"""The tree expected to be most accurate: the one that agrees best with all the plausible trees.

Accuracy is the F1 of ancestor-descendant pairs of mutations. Its expectation is taken as
2 hits / (the tree's pairs + the true pairs), with the hits and the true pairs averaged over trees.
"""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inner, is_set, kernel
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model.topology import NONE, Rules, Topology, clone_count, obeys, rollback
from clonekit_likelihood.search.chain import Chain, attempt
from clonekit_likelihood.search.moves import propose, seed


class Support(NamedTuple):
    ancestry: Floats
    """Clones by clones: the share of the trees in which the second is the first's ancestor."""
    sizes: Floats
    """The mutations in each clone."""
    true_pairs: float

    @classmethod
    def among(cls, trees: Ints, sizes: Floats) -> Self:
        n = len(sizes)
        counts = np.zeros(n * n)
        for _, clones, ancestors in _lineages(trees):
            counts += np.bincount(clones * n + ancestors, minlength=n * n)
        ancestry = counts.reshape(n, n) / len(trees)
        return cls(ancestry, sizes, float(sizes @ ancestry @ sizes))

    def agreement(self, trees: Ints) -> Floats:
        """Each tree's expected F1. Where the draws mostly have no pairs, having none agrees."""
        hits, pairs = np.zeros((2, len(trees)))
        for tree, clones, ancestors in _lineages(trees):
            weights = self.sizes[clones] * self.sizes[ancestors]
            hits += np.bincount(tree, weights * self.ancestry[clones, ancestors], len(trees))
            pairs += np.bincount(tree, weights, len(trees))
        unrelated = max(1 - (self.ancestry + self.ancestry.T).max(), 0)
        return np.where(pairs > 0, 2 * hits / (pairs + self.true_pairs + 1e-9), unrelated)


def _lineages(trees: Ints) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Trees, clones and their parents; then those that have grandparents, with these; and so on."""
    tree, clones = np.nonzero(trees != ROOT)
    ancestors = trees[tree, clones]
    while len(tree):
        yield tree, clones, ancestors
        ancestors = trees[tree, ancestors]
        tree, clones, ancestors = (each[ancestors != ROOT] for each in (tree, clones, ancestors))


@kernel
def improve(
    chain: Chain,
    allowance: float,
    rules: Rules,
    support: Support,
    steps: int,
    random_seed: int,
    stop_flag: NDArray[np.uint8],
) -> None:
    """Climb in expected F1, giving up no more than `allowance` of the log-likelihood."""
    seed(random_seed)
    tree, n = chain.tree, clone_count(chain.tree)
    parents = tree.parent
    ancestry, sizes, true_pairs = support
    scores, next_scores = np.zeros((n, 2)), np.zeros((n, 2))
    listed, seen = np.zeros(n, dtype=np.int64), np.zeros(n, dtype=np.int64)
    hits = pairs = 0.0
    for clone in range(n):
        scores[clone, 0], scores[clone, 1] = _score(parents, ancestry, sizes, clone)
        hits, pairs = hits + scores[clone, 0], pairs + scores[clone, 1]
    for step in range(1, steps + 1):
        if is_set(stop_flag):
            return
        propose(tree)
        count = _list_shifted(tree, listed, seen, step) if obeys(tree, rules) else 0
        next_hits, next_pairs = hits, pairs
        for place in range(count):
            clone = listed[place]
            next_scores[clone, 0], next_scores[clone, 1] = _score(parents, ancestry, sizes, clone)
            next_hits += next_scores[clone, 0] - scores[clone, 0]
            next_pairs += next_scores[clone, 1] - scores[clone, 1]
        if _f1(next_hits, next_pairs, true_pairs) <= _f1(hits, pairs, true_pairs) + 1e-12:
            rollback(tree)
            continue
        gain = attempt(chain, -allowance)
        if gain > -np.inf:
            allowance, hits, pairs = allowance + gain, next_hits, next_pairs
            for place in range(count):
                clone = listed[place]
                scores[clone, 0], scores[clone, 1] = next_scores[clone, 0], next_scores[clone, 1]


@inner
def _f1(hits: float, pairs: float, true_pairs: float) -> float:
    return (2 * hits + 1e-9) / (pairs + true_pairs + 1e-9)  # no pairs in either is agreement


@inner
def _score(parents: Ints, ancestry: Floats, sizes: Floats, clone: int) -> tuple[float, float]:
    """The expected hits, and the pairs, between a clone's mutations and its ancestors'."""
    hits = pairs = 0.0
    ancestor = parents[clone]
    while ancestor != ROOT:
        hits += sizes[ancestor] * ancestry[clone, ancestor]
        pairs += sizes[ancestor]
        ancestor = parents[ancestor]
    return hits * sizes[clone], pairs * sizes[clone]


@inner
def _list_shifted(tree: Topology, listed: Ints, seen: Ints, stamp: int) -> int:
    """List the clones whose ancestors the latest move may have changed. Returns how many."""
    count = 0
    for change in range(tree.log_length[0]):
        if seen[tree.log_clone[change]] != stamp:
            seen[tree.log_clone[change]], listed[count] = stamp, tree.log_clone[change]
            count += 1
    place = 0
    while place < count:
        child = tree.first_child[listed[place]]
        while child != NONE:
            if seen[child] != stamp:
                seen[child], listed[count] = stamp, child
                count += 1
            child = tree.next_sibling[child]
        place += 1
    return count
