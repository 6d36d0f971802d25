"""Errors in cancer cell fractions (CCF) and in purity."""

import numpy as np

from clonekit import Solution
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.trees import subtree_sums
from clonekit_metrics.overlay import Overlay, Preorder
from clonekit_metrics.proportions import on_shared_samples

ROUNDING = 1e-3  # truths and intervals are written to a few digits


def purity_error(estimate: Solution, truth: Solution) -> float | None:
    """The mean absolute difference over the samples."""
    ours, theirs = _purity(estimate), _purity(truth)
    if ours is None or theirs is None:
        return None
    both = on_shared_samples(ours, theirs, estimate.samples, truth.samples)
    return None if both is None else float(np.abs(both[0] - both[1]).mean())


def ccf_error(
    overlay: Overlay, estimate: Solution, truth: Solution
) -> tuple[float | None, float | None]:
    """Over the shared mutations and samples: the mean absolute error of their clones' CCFs, and
    the share of the mutations' own intervals that hold the true CCF."""
    ours, theirs = _ccf(overlay.estimate, estimate), _ccf(overlay.truth, truth)
    if ours is None or theirs is None:
        return None, None
    samples = estimate.samples, truth.samples
    if not (both := on_shared_samples(ours[overlay.rows], theirs[overlay.columns], *samples)):
        return None, None
    errors = np.abs(both[0] - both[1])
    entries = (overlay.weights @ ~np.isnan(errors)).sum()
    error = float((overlay.weights @ np.nan_to_num(errors)).sum() / entries) if entries else None
    return error, _coverage(overlay, estimate, truth, theirs)


def _coverage(overlay: Overlay, estimate: Solution, truth: Solution, ccf: Floats) -> float | None:
    if (calls := estimate.calls) is None:
        return None
    nodes = np.array([overlay.truth.node_of.get(name, -1) for name in calls.mutations], dtype=int)
    ends = np.array([calls.lower, calls.upper], dtype=np.float64)[:, nodes >= 0]
    both = on_shared_samples(ends, ccf[nodes[nodes >= 0]], estimate.samples, truth.samples)
    if both is None:
        return None
    (lower, upper), true = both
    is_inside = (lower - ROUNDING <= true) & (true <= upper + ROUNDING)
    is_known = ~np.isnan(lower + upper + true)
    return float(is_inside[is_known].mean()) if is_known.any() else None


def _purity(solution: Solution) -> Floats | None:
    """As the Solution states it, or else what its normal cell leaves of each sample."""
    used = {each.sample: each.used for each in solution.purity}
    if used and used.keys() >= set(solution.samples):
        return np.array([used[sample] for sample in solution.samples or used])
    normal = solution.trees[0].nodes[0].proportions if solution.trees else None
    return 1 - np.array(normal) if normal else None


def _ccf(tree: Preorder, solution: Solution) -> Floats | None:
    """Nodes by samples; NaN is unknown. A tree table gives a CCF as an interval of no width."""
    shares, purity = [node.proportions for node in tree.nodes], _purity(solution)
    if all(shares) and purity is not None:
        prevalence = subtree_sums(tree.parents, np.array(shares, dtype=np.float64))
        return np.asarray(np.minimum(prevalence / np.where(purity > ROUNDING, purity, np.nan), 1))
    known = [node.ccf_lower if node.ccf_lower == node.ccf_upper else None for node in tree.nodes]
    if not (first := next(filter(None, known), None)):
        return None
    return np.array([ccf or [np.nan] * len(first) for ccf in known], dtype=np.float64)
