"""Whether the reads speak for a few clones of many mutations, or for a clone per mutation."""

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, Clusters, Problem, derive

FEWEST_MEMBERS = 3  # on average; smaller clusters are not worth the order that they hide
SOME_RARE, MANY_RARE = 0.2, 0.4
SCATTERED = 2.0  # standard deviations


def share_clones(problem: Problem, clusters: Clusters) -> bool:
    """Whether these clusters are clones, and not slices of a tree with a clone per mutation.

    Such a tree leaves two traces: many rare mutations, at and near its leaves, and clusters whose
    members differ by more than chance. Real clones scatter too, so that alone decides nothing.
    """
    index = np.where(clusters.index == MISSING, -1 - np.arange(len(clusters.index)), clusters.index)
    _, index = np.unique(index, return_inverse=True)
    if len(index) < FEWEST_MEMBERS * (index.max() + 1):
        return False
    rare = _rare_share(problem)
    if rare < SOME_RARE:
        return True
    return problem.reads is not None and rare < MANY_RARE and _scatter(problem, index) < SCATTERED


def _rare_share(problem: Problem) -> float:
    """The share of mutations that are seen, but in no more cells than a few of n equal clones."""
    fractions = np.minimum(derive.cell_fractions(problem), 1)
    mean = np.nansum(fractions, axis=1) / np.maximum((~np.isnan(fractions)).sum(axis=1), 1)
    one_clone = mean.max() / len(mean)
    return float(np.mean((mean > one_clone / 4) & (mean < min(4 * one_clone, mean.max() / 20))))


def _scatter(problem: Problem, index: NDArray[np.intp]) -> float:
    """Pearson's chi-squared of the reads about their clusters, as a z-score."""
    assert problem.reads is not None
    variant, depth = problem.reads.variant, problem.reads.depth
    chance = derive.var_read_prob(problem)
    member = np.eye(index.max() + 1)[index]
    fraction = (member.T @ variant) / np.maximum(member.T @ (depth * chance), 1e-9)
    vaf = np.minimum(chance * fraction[index], 1)
    variance = depth * vaf * (1 - vaf)
    telling = variance > 0
    squares = ((variant - depth * vaf)[telling] ** 2 / variance[telling]).sum()
    freedom = max(telling.sum() - (member.T @ telling > 0).sum(), 1)
    return float((squares - freedom) / np.sqrt(2 * freedom))
