"""From VAFs to the binary matrix M, less its weak patterns (sections 2.1 and 2.5)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import clonekit
from clonekit import MISSING, Exclusion, Problem, Run, derive

THRESHOLDS = 0.005 * 2.0 ** np.arange(5)
FEWEST_READS = 1.5  # so that one stray read is never presence


@dataclass(frozen=True)
class Patterns:
    """The distinct columns of M: the vertices of the containment digraph, largest first."""

    supports: NDArray[np.bool_]
    """Patterns by samples."""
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
        enough = candidates * np.median(depth[depth > 0]) >= FEWEST_READS
        candidates = candidates[enough] if enough.any() else candidates[-1:]
    near = [((vaf >= t / np.sqrt(2)) & (vaf < t * np.sqrt(2))).sum() for t in candidates]
    return float(candidates[np.argmin(near)])


def calls_presence(problem: Problem, threshold: float | None) -> bool:
    """Whether presence is called from VAFs. A given matrix holds unless a threshold is set."""
    has_vafs = problem.reads is not None or problem.frequencies is not None
    return has_vafs and (problem.presence is None or threshold is not None)
