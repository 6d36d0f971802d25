"""Giving every mutation its nearest cluster, a block at a time so that memory stays flat."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri

from clonekit import Clusters, Problem
from clonekit_cluster.counts import Counts, Floats, Rows
from clonekit_cluster.mixture import Mixture, memberships

BLOCK = 20_000
FALSE_ALARM = 0.01  # the chance that a tumour without outliers has a mutation flagged


class Assignment(NamedTuple):
    nearest: Rows
    probability: Floats
    outlier: NDArray[np.bool_]
    weights: Floats
    """Each cluster's share of all the mutations."""


def assign(counts: Counts, mixture: Mixture) -> Assignment:
    """Each mutation's likeliest cluster. An outlier's deviance is too great for every cluster."""
    samples = counts.depth.shape[1]
    limits = np.append(np.inf, chdtri(np.arange(1, samples + 1), FALSE_ALARM / len(counts)))
    blocks, sizes = [], np.full(len(mixture.weights), 1e-3)
    for start in range(0, len(counts), BLOCK):
        block = counts.take(slice(start, start + BLOCK))
        fits = block.log_likelihoods(mixture.centres)
        chances, _ = memberships(fits + np.log(mixture.weights), np.full(len(block), -np.inf))
        deviance = 2 * (block.saturated - fits.max(axis=1))
        outlier = deviance > limits[(block.depth > 0).sum(axis=1)]
        blocks.append((chances.argmax(axis=1), chances.max(axis=1), outlier))
        sizes += chances.sum(axis=0)
    nearest, probability, outlier = map(np.concatenate, zip(*blocks, strict=True))
    return Assignment(nearest, probability, outlier, sizes / sizes.sum())


def as_clusters(problem: Problem, mixture: Mixture, found: Assignment) -> Clusters:
    """Clusters named 1, 2, ... in falling order of frequency, that contradict no constraint."""
    rank = np.argsort(np.argsort(-mixture.centres.sum(axis=1), kind="stable"))
    _, index = np.unique(rank[found.nearest], return_inverse=True)
    # Long reads alone always allow a tree. With cells, a cluster could tie two lineages together.
    if any(constraint.kind == "cell" for constraint in problem.constraints):
        row = {name: i for i, name in enumerate(problem.mutations)}
        for constraint in problem.constraints:
            key = 2 * index + 1
            key[[row[name] for name in constraint.mutations]] -= 1
            _, index = np.unique(key, return_inverse=True)
    return Clusters(
        names=tuple(str(k + 1) for k in range(index.max() + 1)),
        index=index,
        probability=found.probability,
        outliers=tuple(problem.mutations[i] for i in np.flatnonzero(found.outlier)),
    )
