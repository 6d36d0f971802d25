"""From a Problem to its clusters: chosen on a sample of the mutations, and then given to all."""

from typing import NamedTuple, Self

import numpy as np

from clonekit import MISSING, Clusters, Problem, Run, derive
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.clustering import selection
from clonekit_likelihood.clustering.assignment import (
    Assignment,
    assign,
    split_by_constraints,
)
from clonekit_likelihood.clustering.given import by_name, fit_given, numbered
from clonekit_likelihood.clustering.moves import Neighbourhood
from clonekit_likelihood.model.purity import PurityModel
from clonekit_likelihood.model.reads import Dispersion, Reads, has_depths
from clonekit_likelihood.model.sites import CloneData
from clonekit_likelihood.model.tumour import Tumour

MAX_FITTED = 2500  # mutations that choose the clusters; the others are only assigned
MAX_SCREENED, MAX_STRAYS = 40_000, 500


class Sample(NamedTuple):
    """The model as fitted to some of the mutations."""

    rows: Ints
    reads: Reads
    tumour: Tumour
    is_clone_each: bool


class Partition(NamedTuple):
    """The model, with every mutation in a cluster. No cluster is empty."""

    tumour: Tumour
    assignment: Assignment
    same: Floats | None = None
    """Clusters by clusters: the probability that the first is a part of the second."""
    is_rough: bool = False
    """Whether time ran out before the clusters were settled."""

    @classmethod
    def given(cls, problem: Problem, clusters: Clusters | None) -> Self:
        """Without clusters, each mutation is one."""
        index = np.full(len(problem.mutations), MISSING) if clusters is None else clusters.index
        cluster_of = split_by_constraints(problem, numbered(problem, index))
        tumour = fit_given(problem, cluster_of)
        return cls(tumour, assign(problem, tumour, cluster_of))

    def clone_of(self, data: CloneData) -> Ints:
        """Each mutation's clone; -1 if its cluster is not among them."""
        place = np.full(len(self.assignment.pool.sizes), -1)
        place[data.clusters] = np.arange(len(data.clusters))
        return place[self.assignment.cluster_of]

    def as_clusters(self, problem: Problem) -> Clusters:
        """Named 1, 2, ... in falling order of frequency."""
        rank = np.argsort(np.argsort(-self.tumour.mixture.centres.sum(axis=1), kind="stable"))
        outliers = np.flatnonzero(self.assignment.flagged)
        factors = self.assignment.vaf_per_ccf.astype(np.float64).round(7) / self.tumour.purity
        return Clusters(
            names=tuple(str(k + 1) for k in range(len(rank))),
            index=rank[self.assignment.cluster_of],
            probability=self.assignment.probability,
            outliers=tuple(problem.mutations[i] for i in outliers),
            var_read_prob=np.minimum(factors, 1 / derive.purity(problem)),
        )


def fit_sample(problem: Problem, most: int, run: Run) -> Sample:
    """Choose at most so many clusters."""
    rows, others = np.split(run.rng.permutation(by_name(problem)), [MAX_FITTED])
    reads = Reads.of(problem, rows)
    # A first guess, which frequencies of unknown precision need to be larger.
    scatter = Dispersion(0.002 if has_depths(problem) else 0.006, 0.01)
    tumour = selection.select(reads, PurityModel.of(problem, reads), scatter, most, run)
    are_few = len(problem.mutations) <= min(most, len(rows))
    if are_few and selection.is_clone_each(reads, tumour, has_depths=has_depths(problem)):
        return Sample(rows, reads, tumour, is_clone_each=True)
    if len(others) and not run.stopped:
        # A cluster too rare to be drawn shows as outliers, so these get a hearing.
        others = others[:MAX_SCREENED]
        strays = others[np.any(assign(problem.take(others), tumour).outlier, axis=1)][:MAX_STRAYS]
        if len(strays):
            rows = np.append(rows, strays)
            reads = Reads.of(problem, rows)
            mixture = selection.refine(tumour.sites(reads), tumour.mixture, most, run)
            tumour = tumour._replace(mixture=mixture)
    return Sample(rows, reads, tumour, is_clone_each=False)


def complete(problem: Problem, sample: Sample) -> Partition:
    """Assign every mutation."""
    if sample.is_clone_each:
        return Partition.given(problem, None)
    tumour = sample.tumour
    same = Neighbourhood(tumour.sites(sample.reads), tumour.mixture).same()
    scale = len(problem.mutations) / len(sample.rows)
    tumour = tumour._replace(mixture=tumour.mixture._replace(sizes=tumour.mixture.sizes * scale))
    found = assign(problem, tumour)
    cluster_of = split_by_constraints(problem, found.cluster_of)
    origin = found.cluster_of[np.unique(cluster_of, return_index=True)[1]]
    if not np.array_equal(origin, np.arange(len(tumour.mixture.sizes))):
        assert found.membership is not None
        tumour = tumour._replace(mixture=tumour.mixture.take(origin))
        share = np.bincount(cluster_of) / found.pool.sizes[origin]
        membership = (found.membership[:, origin] * share).astype(np.float32)
        split = assign(problem, tumour, cluster_of)
        found = split._replace(probability=found.probability, membership=membership)
    return Partition(tumour, found, same[np.ix_(origin, origin)])
