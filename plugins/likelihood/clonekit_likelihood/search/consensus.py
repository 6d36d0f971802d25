"""The tree expected to be most accurate: the one that agrees best with all the plausible trees.

Accuracy is the F1 of ancestor-descendant pairs of mutations. Its expectation is taken as
2 hits / (the tree's pairs + the true pairs), with the hits and the true pairs averaged over trees.
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inner, is_set, kernel
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model.topology import (
    NONE,
    Rules,
    Topology,
    clone_count,
    obeys,
    rollback,
)
from clonekit_likelihood.search.chain import Chain, attempt
from clonekit_likelihood.search.moves import propose, seed


class Support(NamedTuple):
    """Clones by clones and the normal cell: the weight of the trees in which..."""

    edge: Floats
    """...the second is the first's parent."""
    ancestry: Floats
    """...the second is the first's ancestor."""
    sizes: Floats
    """The mutations in each clone."""
    true_pairs: float

    @classmethod
    def among(cls, trees: Ints, weights: Floats, sizes: Floats) -> Self:
        n = len(sizes)
        edge, ancestry = np.zeros((n, n + 1)), np.zeros((n, n + 1))
        _tally(trees, weights / weights.sum(), edge, ancestry)
        return cls(np.minimum(edge, 1), ancestry, sizes, float(sizes @ ancestry[:, :n] @ sizes))


@kernel
def expected_f1(parents: Ints, support: Support) -> float:
    hits = pairs = 0.0
    for clone in range(len(parents)):
        own_hits, own_pairs = _score(parents, support.ancestry, support.sizes, clone)
        hits, pairs = hits + own_hits, pairs + own_pairs
    return _f1(hits, pairs, support.true_pairs)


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
    _, ancestry, sizes, true_pairs = support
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


@kernel
def _tally(trees: Ints, weights: Floats, edge: Floats, ancestry: Floats) -> None:
    n = len(edge)
    for t in range(len(trees)):
        for clone in range(n):
            ancestor = trees[t, clone]
            edge[clone, ancestor] += weights[t]
            while ancestor != ROOT:
                ancestry[clone, ancestor] += weights[t]
                ancestor = trees[t, ancestor]
