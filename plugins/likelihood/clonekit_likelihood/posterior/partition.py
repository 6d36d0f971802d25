"""Every mutation's cluster and genotype, found a block at a time so that memory stays flat."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, Problem, Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.background import Tails
from clonekit_likelihood.model.observed import Draw, Observed
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.score import score
from clonekit_likelihood.model.state import FIRST_TAIL, FREE, GERMLINE, State
from clonekit_likelihood.posterior import estimate, fitting
from clonekit_likelihood.posterior.estimate import IS_FALSE, IS_GERMLINE, IS_TAIL, Estimate
from clonekit_likelihood.posterior.sampling import Posterior
from clonekit_likelihood.posterior.starts import median_roots

BLOCK = 20_000
MAX_DRAWS, MAX_STORED = 96, 120_000  # clusterings; and mutations over all of them
LIKELIEST = 3  # clusters that are stored for each mutation
FALSE_ALARM = 0.01  # the chance that a tumour without outliers has a mutation flagged
LEAST_GROUP = 3  # fewer mutations cannot show which of them is the odd one
TOLERANCE = 0.08  # by which a stated purity may be off, relative to itself, and still be used
NEGLIGIBLE = 0.15  # of the reads' worth, lost to scatter
PLAUSIBLE = 0.005  # the probability of a clone that a mutation's interval allows for


class Drawn(NamedTuple):
    """A draw, with each mutation's likeliest clones in it and their probabilities."""

    draw: int
    clones: NDArray[np.int16]
    chances: NDArray[np.float16]


class Genotypes(NamedTuple):
    """Each field has a row per mutation, and the first three a column per sample."""

    copies_per_ccf: NDArray[np.float32]
    """0 where the mutation is lost."""
    vaf_per_ccf: NDArray[np.float32]
    outlier: Bools
    """Whether its reads have nothing to do with its cluster."""
    unstated: Bools
    """Whether its genotype goes against the stated copy number."""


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
    plausible: NDArray[np.float16] | None
    """Its least and greatest CCF in each sample, over the clusters that it may well be in."""
    ccfs: Floats
    """Draws by clusters by samples; NaN where a draw has no such cluster."""
    purities: Floats
    """Draws by samples."""
    readings: list[Ints]
    drawn: list[Drawn]
    """Empty where the clusters were given."""
    model: Draw
    odds: Floats
    """By cluster, of the kinds of genotype."""
    artefacts: Floats
    """By cluster, the share of the draws that take it for one; 1 where the clusters were given."""
    is_rough: bool
    """Whether time ran out before the clusters were settled."""

    @classmethod
    def found(
        cls, problem: Problem, rows: Ints, most: int | None, polyclonal: bool | None, run: Run
    ) -> Self:
        posterior = fitting.fit(problem, rows, most, polyclonal, run)
        readings = estimate.readings(posterior)
        summary = Estimate.of(posterior, readings[0])
        count = min(MAX_DRAWS, len(posterior.draws), MAX_STORED // len(rows) + 1)
        stored = ((np.arange(count) + 0.5) * len(posterior.draws) / count).astype(int).tolist()
        stored = stored if count > 1 else [summary.model_draw]
        parts = [
            _assign(posterior, summary, stored, block) for block in _blocks(posterior, rows, BLOCK)
        ]
        labels, nearest, probability, plausible, clones, chances = map(
            np.concatenate, zip(*parts, strict=True)
        )
        if (labels == IS_TAIL).sum() < priors.TAIL_CALLS / 4:  # the prior's "no tail" has a few
            labels[labels == IS_TAIL] = IS_FALSE
        if run.stopped or not (labels >= 0).any():  # a hurried fit is no ground to drop a call
            labels = nearest
        used = np.unique(labels[labels >= 0])
        number = np.zeros(len(summary.clusters), dtype=np.int64)
        number[used] = np.arange(len(used))
        model, ccfs = posterior.draws[summary.model_draw], summary.ccfs(posterior)[:, used]
        return cls(
            posterior,
            rows,
            np.where(labels >= 0, number[np.maximum(labels, 0)], labels),
            number[nearest],
            probability,
            plausible,
            ccfs,
            np.array([posterior.draws[d].state.purity for d in readings[0]]),
            readings,
            [Drawn(d, clones[:, k], chances[:, k]) for k, d in enumerate(stored)],
            model,
            model.state.components["odds"][model.state.clones[summary.clusters[used]]],
            summary.artefacts(posterior)[used],
            run.stopped,
        )

    @classmethod
    def given(cls, problem: Problem, rows: Ints, run: Run) -> Self:
        """Without clusters, each mutation is one."""
        index = (
            np.full(len(rows), MISSING)
            if problem.clusters is None
            else problem.clusters.index[rows]
        )
        labels = fitting.numbered(split_by_constraints(problem, rows, fitting.numbered(index)))
        posterior, fitted = fitting.fit_given(problem, rows, labels, run)
        readings = estimate.readings(posterior)
        draws = [posterior.draws[d] for d in readings[0]]
        purities, count = np.array([draw.state.purity for draw in draws]), labels.max() + 1
        ccfs = np.zeros((len(draws), count, len(problem.samples)))
        if len(np.unique(fitted)) < count:
            ccfs[:] = (
                median_roots(posterior.observed.of_others(rows), labels) ** 2 / purities[:, None]
            )
        for ccf, draw in zip(ccfs, draws, strict=True):
            ccf[fitted] = draw.state.places["root"][draw.state.mutations["owner"]] ** 2
        state = draws[-1].state
        odds = np.tile(posterior.observed.model.odds[1, :, 0], (count, 1))
        odds[fitted] = state.components["odds"][state.mutations["owner"]]
        sure = np.ones(len(rows))
        return cls(
            posterior,
            rows,
            labels,
            labels,
            sure,
            None,
            ccfs,
            purities,
            readings,
            [],
            draws[-1],
            odds,
            np.ones(count),
            False,
        )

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
    def is_contradicted(self) -> Bools:
        """By sample, whether the stated purity is probably off by more than the tolerance."""
        stated = self.posterior.observed.model.stated
        return np.asarray(np.abs(np.median(self.purities, axis=0) - stated) > TOLERANCE * stated)

    @cached_property
    def purity(self) -> Floats:
        stated = self.posterior.observed.model.stated
        return np.where(
            np.isnan(stated) | self.is_contradicted, np.median(self.purities, axis=0), stated
        )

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

    def genotyped(self) -> tuple[Genotypes, Pool]:
        """Each mutation's likeliest genotype in its nearest cluster; and each cluster's reads."""
        count, sizes = len(self.odds), np.bincount(self.nearest)
        size = BLOCK if count <= fitting.MAX_CLUSTERS else fitting.MAX_CLUSTERS
        sites = len(self.rows) * self.ccfs.shape[2]
        limit, parts, pools, start = (
            NormalDist().inv_cdf(FALSE_ALARM / sites / 2) ** 2 / 2,
            [],
            [],
            0,
        )
        for observed in _blocks(self.posterior, self.rows, size):
            block = slice(start, start + len(observed.rows))
            nearest, labels, start = self.nearest[block], self.labels[block], block.stop
            clusters, own = np.unique(nearest, return_inverse=True)
            state = self._state(observed, clusters, sizes[clusters], own)
            genotyped = observed.pooled(state, state.subclones[own])[0]
            outlier = (
                genotyped.outlier
                & (genotyped.misfit > limit)
                & (sizes[nearest, None] >= LEAST_GROUP)
            )
            worth = observed.reads.worth(self.correlations) * ~outlier * (labels >= 0)[:, None]
            pool = Pool.of(observed.reads, genotyped.vaf_per_ccf, worth, nearest, count)
            pools.append(
                pool._replace(sizes=np.bincount(labels[labels >= 0], minlength=count).astype(float))
            )
            per_ccf = (each.astype(np.float32) for each in genotyped[:2])
            parts.append((*per_ccf, outlier, genotyped.unstated))
        return Genotypes(*map(np.concatenate, zip(*parts, strict=True))), reduce(Pool.plus, pools)

    def _state(self, observed: Observed, clusters: Ints, sizes: Ints, own: Ints) -> State:
        """With these clusters as its only components."""
        state = observed.first_state(self.purity).with_clusters(np.full(len(clusters), GERMLINE))
        state.noise[:] = np.median([draw.state.noise for draw in self.posterior.draws], axis=0)
        state.scatter[:] = self.scatter
        state.components["weight"] = np.append(np.zeros(state.first), sizes / sizes.sum())
        state.components["odds"][state.subclones] = self.odds[clusters]
        state.places["root"][state.subclones] = np.sqrt(self.ccf[clusters])
        observed.set_segments(state, self.model.wrong)
        if not self.drawn:
            state.tumour["is_given"], state.mutations["owner"] = 1, state.subclones[own]
        score(observed.model, state, True)
        return state


def split_by_constraints(problem: Problem, rows: Ints, labels: Ints) -> Ints:
    """Clusters, numbered without gaps, that make no constraints contradict each other."""
    labels = np.unique(labels, return_inverse=True)[1]
    # Long reads alone always allow a tree. With cells, a cluster could tie two lineages together.
    if any(constraint.kind == "cell" for constraint in problem.constraints):
        names = np.array(problem.mutations)[rows]
        for constraint in problem.constraints:
            labels = np.unique(
                2 * labels + ~np.isin(names, constraint.mutations), return_inverse=True
            )[1]
    return labels


def _blocks(posterior: Posterior, rows: Ints, size: int) -> Iterator[Observed]:
    fitted = posterior.observed
    if len(rows) <= size and np.array_equal(fitted.rows, rows):
        yield fitted
        return
    for start in range(0, len(rows), size):
        yield fitted.of_others(rows[start : start + size])


def _assign(
    posterior: Posterior, summary: Estimate, stored: list[int], observed: Observed
) -> tuple[NDArray[np.generic], ...]:
    """A block's labels, nearest clusters and so on, as in a Partition."""
    tails: dict[bytes, Tails] = {}

    def memberships(d: int) -> Floats:
        draw = posterior.draws[d]
        if observed is posterior.observed:
            return estimate.grouped(draw.state, posterior.memberships[d])
        if (key := draw.tail_purity.tobytes()) not in tails:
            sizes = np.max(
                [
                    each[FIRST_TAIL : draw.state.first].sum(axis=1)
                    for each in (posterior.memberships[k] for k in stored)
                ],
                axis=0,
            )
            tails[key] = observed.tails(draw.tail_purity, sizes > 0.5)
        state = observed.restored(draw, tails[key])
        score(observed.model, state, True)
        if len(observed.rows) > 2 * len(posterior.observed.rows):  # the fit had too many strays
            state.weights[:] = (state.memberships().sum(axis=1) + 0.01) * (state.weights > 0)
        return estimate.grouped(state, state.memberships())

    model = memberships(summary.model_draw)
    total, count = summary.shared_out(summary.model_draw, model, model), 1
    clones = np.full((len(observed.rows), len(stored), LIKELIEST), FREE, dtype=np.int16)
    chances = np.zeros(clones.shape, dtype=np.float16)
    for k, d in enumerate(stored):
        own = model if d == summary.model_draw else memberships(d)
        best = np.argsort(-own[:IS_GERMLINE], axis=0, kind="stable")[:LIKELIEST]
        values = np.take_along_axis(own, best, axis=0).round(2).T
        chances[:, k, : len(best)], clones[:, k, : len(best)] = (
            values,
            np.where(values > 0, best.T, FREE),
        )
        if d in summary.homes and d != summary.model_draw:
            total, count = total + summary.shared_out(d, own, model), count + 1
    nearest, rest = total[:IS_GERMLINE].argmax(axis=0), total[IS_GERMLINE:]
    labels = np.where(rest.sum(axis=0) > count / 2, rest.argmax(axis=0) + IS_GERMLINE, nearest)
    best = np.argsort(-total[:IS_GERMLINE], axis=0)[:LIKELIEST]
    best = np.where(np.take_along_axis(total, best, axis=0) > PLAUSIBLE * count, best, nearest)
    ccfs = np.nanmean(summary.ccfs(posterior), axis=0)[best]
    plausible = np.stack([ccfs.min(axis=0), ccfs.max(axis=0)], axis=1).astype(np.float16)
    probability = total[labels, np.arange(len(labels))] / count
    return labels, nearest, probability, plausible, clones, chances
