"""The posterior in brief: one set of clusters, with their CCFs, the purity and the noise."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, Problem, Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.observed import Draw
from clonekit_likelihood.posterior import estimate, fitting
from clonekit_likelihood.posterior.assignment import Drawn, assign
from clonekit_likelihood.posterior.estimate import Estimate
from clonekit_likelihood.posterior.sampling import Posterior
from clonekit_likelihood.posterior.starts import median_roots

TOLERANCE = 0.08  # by which a stated purity may be off, relative to itself, and still be used
NEGLIGIBLE = 0.15  # of the reads' worth, lost to scatter


@dataclass(frozen=True)
class Partition:
    """The posterior's summary. No cluster is empty."""

    posterior: Posterior
    rows: Ints
    """The mutations that were measured. Other arrays of mutations follow this one."""
    labels: Ints
    """Each one's cluster, or the `estimate`'s label of what else it is."""
    nearest: Ints
    """Its likeliest cluster, whatever else it is."""
    probability: Floats
    ccfs: Floats
    """Draws by clusters by samples; NaN where a draw has no such cluster."""
    odds: Floats
    """By cluster, of the kinds of genotype."""
    artefacts: Floats
    """By cluster, the share of the draws that take it for one; 1 where the clusters were given."""
    readings: list[Ints]
    model: Draw
    # Only where the clusters were found:
    drawn: tuple[Drawn, ...] = ()
    plausible: NDArray[np.float16] | None = None
    is_rough: bool = False
    """Whether time ran out before the clusters were settled."""

    @classmethod
    def found(
        cls, problem: Problem, rows: Ints, most: int | None, polyclonal: bool | None, run: Run
    ) -> Self:
        posterior = fitting.fit(problem, rows, most, polyclonal, run)
        readings = estimate.readings(posterior)
        summary = Estimate.of(posterior, readings[0])
        (labels, nearest, probability, plausible), drawn = assign(posterior, summary, rows)
        if run.stopped or not (labels >= 0).any():  # a hurried fit is no ground to drop a call
            labels = nearest
        used, model = np.unique(labels[labels >= 0]), posterior.draws[summary.model_draw]
        number = np.zeros(len(summary.clusters), dtype=np.int64)
        number[used] = np.arange(len(used))
        labels = np.where(labels >= 0, number[np.maximum(labels, 0)], labels)
        odds = model.state.components["odds"][model.state.clones[summary.clusters]]
        by_mutation = rows, labels, number[nearest], probability
        by_cluster = (
            summary.ccfs(posterior)[:, used],
            odds[used],
            summary.artefacts(posterior)[used],
        )
        return cls(
            posterior, *by_mutation, *by_cluster, readings, model, drawn, plausible, run.stopped
        )

    @classmethod
    def given(cls, problem: Problem, rows: Ints, run: Run) -> Self:
        """Without clusters, each mutation is one."""
        index = problem.clusters.index[rows] if problem.clusters else np.full(len(rows), MISSING)
        labels = fitting.numbered(split_by_constraints(problem, rows, fitting.numbered(index)))
        posterior, fitted = fitting.fit_given(problem, rows, labels, run)
        readings = estimate.readings(posterior)
        draws, count = [posterior.draws[d] for d in readings[0]], labels.max() + 1
        ccfs = np.zeros((len(draws), count, len(problem.samples)))
        if len(np.unique(fitted)) < count:
            shares = median_roots(posterior.observed.of_others(rows), labels) ** 2
            ccfs[:] = [shares / draw.state.purity for draw in draws]
        odds = np.tile(posterior.observed.model.odds[1, :, 0], (count, 1))
        for ccf, (state, *_) in zip(ccfs, draws, strict=True):
            ccf[fitted] = state.places["root"][state.mutations["owner"]] ** 2
            odds[fitted] = state.components["odds"][state.mutations["owner"]]
        by_mutation = rows, labels, labels, np.ones(len(rows))
        return cls(posterior, *by_mutation, ccfs, odds, np.ones(count), readings, draws[-1])

    def placing(self, is_kept: Bools) -> Self:
        """With these mutations in a cluster, and no cluster that makes constraints contradict."""
        labels = np.where(is_kept, self.nearest, self.labels)
        problem, is_placed = self.posterior.observed.problem, labels >= 0
        split = labels.copy()
        split[is_placed] = split_by_constraints(problem, self.rows[is_placed], labels[is_placed])
        origin = labels[is_placed][np.unique(split[is_placed], return_index=True)[1]]
        nearest = np.where(is_placed, split, np.searchsorted(origin, self.nearest))
        ccfs, odds, artefacts = self.ccfs[:, origin], self.odds[origin], self.artefacts[origin]
        return replace(
            self, labels=split, nearest=nearest, ccfs=ccfs, odds=odds, artefacts=artefacts
        )

    @cached_property
    def ccf(self) -> Floats:
        return np.asarray(np.nanmean(self.ccfs, axis=0))

    @cached_property
    def purities(self) -> Floats:
        """Draws of the main reading by samples."""
        return np.array([self.posterior.draws[d].state.purity for d in self.readings[0]])

    @cached_property
    def is_contradicted(self) -> Bools:
        """By sample, whether the stated purity is probably off by more than the tolerance."""
        stated = self.posterior.observed.model.stated
        return np.asarray(np.abs(np.median(self.purities, axis=0) - stated) > TOLERANCE * stated)

    @cached_property
    def purity(self) -> Floats:
        stated = self.posterior.observed.model.stated
        is_fitted = np.isnan(stated) | self.is_contradicted
        return np.where(is_fitted, np.median(self.purities, axis=0), stated)

    @cached_property
    def noise(self) -> Floats:
        """The posterior's medians. Scatter that matters to no site, or that nothing shows, is 0."""
        noise = np.median([draw.state.noise for draw in self.posterior.draws], axis=0)
        noise[priors.CORRELATION] *= self.scatter.max()
        observed, scatter = self.posterior.observed, [priors.CORRELATION, priors.BIAS]
        reads = np.median(observed.reads.depth), np.median(observed.reads.variant.sum(axis=1))
        is_hidden = len(self.odds) == len(self.rows) and observed.problem.reads is not None
        noise[scatter] *= (noise[scatter] * reads > NEGLIGIBLE) & (not is_hidden)
        return np.asarray(noise)

    @cached_property
    def scatter(self) -> Floats:
        return np.asarray(np.median([draw.state.scatter for draw in self.posterior.draws], axis=0))

    @cached_property
    def correlations(self) -> Floats:
        """By sample. `noise` has the greatest."""
        return np.asarray(self.noise[priors.CORRELATION] * self.scatter / self.scatter.max())


def split_by_constraints(problem: Problem, rows: Ints, labels: Ints) -> Ints:
    """Clusters, numbered without gaps, that make no constraints contradict each other."""
    labels = np.unique(labels, return_inverse=True)[1]
    # Long reads alone always allow a tree. With cells, a cluster could tie two lineages together.
    if any(constraint.kind == "cell" for constraint in problem.constraints):
        names = np.array(problem.mutations)[rows]
        for constraint in problem.constraints:
            is_outside = ~np.isin(names, constraint.mutations)
            labels = np.unique(2 * labels + is_outside, return_inverse=True)[1]
    return labels
