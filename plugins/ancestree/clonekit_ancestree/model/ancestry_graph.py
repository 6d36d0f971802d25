"""The ancestry graph: exact for given frequencies (definition 4), approximate for reads (2.3.1).

Frequencies here are VAFs as they would be at a diploid site, so at most 0.5.
"""

from collections.abc import Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from clonekit import Exclusion, Problem, Reads, Run, UnsuitableInputError, derive
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_ancestree.model.deviation import Deviation
from clonekit_ancestree.model.posterior import precedence

MAX_VAF = 0.5
TOLERANCE = 5e-5  # given frequencies are rounded: 1e-4 of all cells
MAX_MUTATIONS = 15_000  # 1.8 GB of pairs


@dataclass(frozen=True)
class AncestryGraph:
    """Its vertices are clusters of mutations. Arrays are vertices by samples."""

    mutations: list[list[str]]
    observed: list[Floats]
    """Per vertex, its mutations' VAFs; NaN where not measured."""
    lower: Floats
    upper: Floats
    arcs: Bools
    """Whether the row's vertex may be the column's parent."""
    posterior: Floats | None
    """The highest Pr[j precedes k] between two vertices' mutations; None without reads."""
    tolerance: float
    """By how much the sum condition may be missed."""
    excluded: list[Exclusion]
    """The mutations that are in no vertex."""
    required: Bools
    """Per vertex, whether every tree must hold it."""

    @cached_property
    def deviation(self) -> Deviation:
        return Deviation(self.observed, self.lower, self.upper)

    @cached_property
    def components(self) -> NDArray[np.int32]:
        """Each vertex's strongly connected component."""
        return _strong_components(self.arcs)

    def possible_roots(self) -> Ints:
        """All but those above which any tree could gain a vertex."""
        above = self.arcs & (self.components[:, None] != self.components)
        for upper in self.upper.T:
            above &= upper[:, None] >= upper
        return np.flatnonzero(~above.any(axis=0))

    def among(self, vertices: Ints) -> Self:
        pairs = np.ix_(vertices, vertices)
        return replace(
            self,
            mutations=[self.mutations[k] for k in vertices],
            observed=[self.observed[k] for k in vertices],
            lower=self.lower[vertices],
            upper=self.upper[vertices],
            arcs=self.arcs[pairs],
            required=self.required[vertices],
            posterior=None if self.posterior is None else self.posterior[pairs],
        )


def ancestry_graph(
    problem: Problem,
    alpha: float,
    beta: float,
    gamma: float,
    run: Run,
    required: Set[str] = frozenset(),
) -> AncestryGraph | None:
    """None if time ran out."""
    if len(problem.mutations) > MAX_MUTATIONS:
        raise UnsuitableInputError(
            f"ancestree compares every pair of mutations, and {len(problem.mutations):,} are more "
            f"than its limit of {MAX_MUTATIONS:,}. Cluster or filter them first."
        )
    vaf = derive.cell_fractions(problem, run) * MAX_VAF
    if problem.reads:
        variant, depth = _as_diploid(problem.reads, derive.var_read_prob(problem))
        lower, upper = derive.beta_intervals(variant, depth, 1 - gamma)
        above = lower > MAX_VAF
    else:
        lower, upper = (end * MAX_VAF for end in derive.cell_fraction_intervals(problem, 1 - gamma))
        above = (lower >= MAX_VAF) & (vaf > MAX_VAF + TOLERANCE)
    reasons = dict.fromkeys(np.flatnonzero(np.isnan(vaf).all(axis=1)), "not measured in any sample")
    for i in np.flatnonzero(above.any(axis=1)):
        sample = problem.samples[above[i].argmax()]
        reasons[i] = f"VAF above 0.5 in sample {sample}: copy-number change?"
    kept = np.setdiff1d(np.arange(len(vaf)), list(reasons))

    posterior = None
    if problem.reads and len(kept):
        run.progress("comparing mutations")
        if (before := precedence(variant[kept], depth[kept], run)) is None:
            return None
        groups = _groups(_strong_components((before >= 0.5 - alpha) & (before <= 0.5 + alpha)))
        posterior = np.array([before[group].max(axis=0) for group in groups])
        posterior = np.array([posterior[:, group].max(axis=1) for group in groups]).T
        arcs = posterior >= beta
        variant, depth = (np.array([x[kept[g]].sum(0) for g in groups]) for x in (variant, depth))
        lower, upper = np.minimum(derive.beta_intervals(variant, depth, 1 - gamma), MAX_VAF)
        run.derived(f"Read counts became {(1 - gamma) * 100:g}% Beta intervals.")
    else:
        groups = _groups(np.unique(np.hstack([lower, upper])[kept], axis=0, return_inverse=True)[1])
        lower, upper = (end[kept[[group[0] for group in groups]]] for end in (lower, upper))
        arcs = np.ones((len(groups), len(groups)), dtype=bool)

    # The ancestry condition. With reads, it only drops arcs that the sum condition would.
    tolerance = 0.0 if problem.reads else TOLERANCE
    for low, high in zip(lower.T, upper.T, strict=True):
        arcs &= low <= high[:, None] + tolerance
    np.fill_diagonal(arcs, False)
    mutations = [[problem.mutations[i] for i in kept[group]] for group in groups]
    return AncestryGraph(
        mutations=mutations,
        required=np.array([not required.isdisjoint(names) for names in mutations], dtype=bool),
        observed=[np.minimum(vaf[kept[group]], MAX_VAF) for group in groups],
        lower=lower,
        upper=upper,
        arcs=arcs,
        posterior=posterior,
        tolerance=tolerance,
        excluded=[Exclusion(mutation=problem.mutations[i], reason=r) for i, r in reasons.items()],
    )


def _as_diploid(reads: Reads, var_read_prob: Floats) -> tuple[Floats, Floats]:
    """The depth at which a diploid site would show as many variant reads."""
    depth = reads.depth * var_read_prob / MAX_VAF
    return np.minimum(reads.variant, depth), depth


def _strong_components(arcs: Bools) -> NDArray[np.int32]:
    return connected_components(coo_array(arcs), connection="strong")[1]


def _groups(labels: NDArray[np.integer]) -> list[list[int]]:
    groups: dict[int, list[int]] = {}
    for i, label in enumerate(labels.tolist()):
        groups.setdefault(label, []).append(i)
    return list(groups.values())
