"""Which clones a sample holds. Arrays are the first tree's nodes by samples."""

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, Problem, Solution
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.trees import subtree_sums

PRESENT = 0.02
"""The least CCF that counts as present, where the method gives no interval."""
OBSERVED = 0.1
"""The least share of the tumour cells that shows a clone's own cells to have settled in a sample.

An ancestor's share is a difference of CCFs, so noise alone leaves a few percent. So do misplaced
mutations and cross-contamination, of a clone that abounds in another sample.
"""


def present(solution: Solution, problem: Problem, purity: Floats | None) -> NDArray[np.int8] | None:
    """1 where a clone or a descendant is detected, 0 where not, MISSING where nothing was read."""
    tree, samples = solution.trees[0], solution.samples
    if (shares := tumour_shares(solution, purity)) is not None:
        seen = subtree_sums(tree.parents(), shares) >= PRESENT
        for k, node in enumerate(tree.nodes):
            if node.ccf_lower is not None:
                seen[k] = np.greater(node.ccf_lower, 0)
    elif any(node.samples for node in tree.nodes):
        seen = np.array([[s in (node.samples or ()) for s in samples] for node in tree.nodes])
    else:
        return None
    held = subtree_sums(tree.parents(), seen.astype(np.int64)) > 0
    held[0] = False
    held[:, np.isin(samples, [each.sample for each in solution.purity if not each.detected])] = (
        False
    )
    return np.where(_unread(solution, problem), MISSING, held).astype(np.int8)


def observed(
    solution: Solution, purity: Floats | None, held: NDArray[np.bool_], cut: float | None
) -> NDArray[np.bool_]:
    """Where a clone's own cells are: it counts, and no child does or they leave it `cut`.

    A clone that is present counts where its CCF reaches the cut. However faint, it also counts
    where it is largest, since its mutations were found somewhere.
    """
    tree = solution.trees[0]
    parents, shares = tree.parents(), tumour_shares(solution, purity)
    if shares is None:
        own = [[s in (node.samples or ()) for s in solution.samples] for node in tree.nodes]
        return np.asarray(held & np.array(own, dtype=bool))
    if purity is None:  # the tumour cells are then those of the tree
        shares = shares / np.maximum(shares[1:].sum(axis=0), 1e-12)
    ccf, cut = subtree_sums(parents, shares) * held, OBSERVED if cut is None else cut
    counts = held & (ccf >= np.minimum(cut, ccf.max(axis=1, keepdims=True)) - 1e-9)
    held = held & (subtree_sums(parents, counts.astype(np.int64)) > 0)
    has_child, left = np.zeros_like(held), ccf.copy()
    np.logical_or.at(has_child, parents[1:], held[1:])
    np.subtract.at(left, parents[1:], (ccf * held)[1:])
    return np.asarray(held & (~has_child | (left >= max(cut - 1e-9, 1e-9))))


def tumour_shares(solution: Solution, purity: Floats | None) -> Floats | None:
    """Each clone's own share of the tumour cells; without a purity, of all cells."""
    rows, count = [node.proportions for node in solution.trees[0].nodes], len(solution.samples)
    if not count or any(row is None or len(row) != count for row in rows):
        return None
    return np.array(rows, dtype=np.float64) / (1 if purity is None else np.maximum(purity, 1e-12))


def _unread(solution: Solution, problem: Problem) -> NDArray[np.bool_]:
    if problem.reads and problem.samples == solution.samples:
        return np.asarray(~(problem.reads.total > 0).any(axis=0))
    if (calls := solution.calls) and calls.mutations:
        return np.asarray((calls.clonality == MISSING).all(axis=0))
    return np.zeros(len(solution.samples), dtype=bool)
