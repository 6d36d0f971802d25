"""The binary matrix M less its weak patterns, and its containment digraph (sections 2.1 to 2.5)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

import clonekit
from clonekit import MISSING, Exclusion, Problem, Run, derive
from clonekit.toolkit.arrays import Bools

THRESHOLDS = 0.005 * 2.0 ** np.arange(5)
MIN_READS = 1.5  # so that one stray read is never presence

Objective = Literal["rows", "distinct-rows"]
Supports = Bools
"""Vertices by samples: where each pattern is present."""
Branching = tuple[int, ...]
"""The head of the arc that leaves each vertex, which is its parent in the tree; -1 for none."""


@dataclass(frozen=True)
class Patterns:
    """The distinct columns of M: the vertices of the containment digraph, largest first."""

    supports: Supports
    mutations: list[list[str]]
    excluded: list[Exclusion]
    threshold: float | None


def find_patterns(
    problem: Problem, threshold: float | None, min_support: int, run: Run
) -> Patterns:
    pooled, members = clonekit.pool(problem, run)
    if pooled.presence is not None and not calls_presence(pooled, threshold):
        presence, threshold = pooled.presence, None
    else:
        if threshold is None:
            threshold = choose_threshold(pooled)
            run.derived(f"--threshold {threshold:g} was chosen because few VAFs lie near it.")
        presence = derive.presence(pooled, threshold, run)
    # A sample in which nothing was measured says nothing about any mutation.
    presence = np.where((presence == MISSING).all(axis=0), 0, presence)

    groups: dict[bytes, list[str]] = {}
    for row, cluster in zip(presence, members.values(), strict=True):
        groups.setdefault(row.tobytes(), []).extend(cluster)
    rows = {key: np.frombuffer(key, dtype=presence.dtype) for key in groups}
    kept = [k for k, row in rows.items() if row.min() >= 0 < row.max()]
    kept = [k for k in kept if len(groups[k]) >= min_support]
    kept.sort(key=lambda key: (rows[key].sum(), key), reverse=True)
    supports = np.array([rows[key] for key in kept], dtype=bool).reshape(-1, presence.shape[1])

    mutations = [groups.pop(key) for key in kept]
    excluded = []
    for key, names in groups.items():
        row = rows[key]
        if row.max() < 1:
            below = f": its VAF is below --threshold {threshold:g}" if threshold else ""
            reason = f"present in no sample{below}"
        elif row.min() >= 0:
            reason = f"fewer than {min_support} mutations share its pattern (--min-support)"
        elif len(fitting := np.flatnonzero(((supports == row) | (row < 0)).all(axis=1))) == 1:
            mutations[fitting[0]] += names
            run.derived("A mutation with unmeasured samples joins the one pattern that it fits.")
            continue
        else:
            sample = problem.samples[row.argmin()]
            reason = f"not measured in sample {sample}, so its pattern of presence is unknown"
        excluded += [Exclusion(mutation=name, reason=reason) for name in names]
    return Patterns(supports, mutations, excluded, threshold)


def choose_threshold(problem: Problem) -> float:
    """The candidate in the emptiest valley between noise and signal; the lowest among equals."""
    vaf = np.nan_to_num(derive.cell_fractions(problem)) / 2
    # Far enough below the clonal mutations to keep them; and if possible, above one read.
    candidates = THRESHOLDS[: max((np.quantile(vaf.max(axis=1), 0.75) / 4 >= THRESHOLDS).sum(), 1)]
    if problem.reads is not None and (depth := problem.reads.depth).any():
        enough = candidates * np.median(depth[depth > 0]) >= MIN_READS
        candidates = candidates[enough] if enough.any() else candidates[-1:]
    near = [((vaf >= t / np.sqrt(2)) & (vaf < t * np.sqrt(2))).sum() for t in candidates]
    return float(candidates[np.argmin(near)])


def calls_presence(problem: Problem, threshold: float | None) -> bool:
    """Whether presence is called from VAFs. A given matrix holds unless a threshold is set."""
    has_vafs = problem.reads is not None or problem.frequencies is not None
    return has_vafs and (problem.presence is None or threshold is not None)


def containment_digraph(supports: Supports) -> Bools:
    """Arc (u, v) where u's samples are a proper subset of v's."""
    outside = supports.astype(np.float32) @ ~supports.T
    return np.asarray((outside == 0) & ~np.eye(len(supports), dtype=bool))


def uncovered(supports: Supports, branching: Branching) -> Supports:
    """The pairs (v, r) in which no child of v has sample r. Each is a row of the split."""
    covered = np.zeros((len(supports) + 1, supports.shape[1]), dtype=bool)
    np.logical_or.at(covered, list(branching), supports)
    return np.asarray(supports & ~covered[:-1])


def cost_of(supports: Supports, branching: Branching, objective: Objective) -> int:
    pairs = uncovered(supports, branching)
    return int(pairs.sum() if objective == "rows" else pairs.any(axis=1).sum())
