"""Support and expected accuracy, with the doubt about the clusters counted in.

A cluster that we made may hold mutations of other clusters, be one clone with its neighbour, be an
artefact that happens to fit the tree, or hide several clones. Given clusters are taken as true,
unless they lie on one chromosome.
"""

from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, logit, logsumexp

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.trees import ancestry
from clonekit_likelihood.clustering.assignment import LEAST_GROUP
from clonekit_likelihood.clustering.partition import Partition
from clonekit_likelihood.model import prior
from clonekit_likelihood.model.mixture import Mixture
from clonekit_likelihood.model.sites import CloneData
from clonekit_likelihood.search.consensus import Support

ARTEFACT_RATE = 0.02  # of clusters, beforehand
LEAST_GENUINE = 0.93  # however odd its CCFs, an artefact would seldom have fitted the tree
SEPARATION = 3.0  # standard deviations of one mutation: nearer clones make one cluster
NESTED = 0.3  # the chance that two clones with room for both are ancestor and descendant


class Doubt(NamedTuple):
    """Each field has a row per clone."""

    confusion: Floats
    """By clone, how many of its mutations are expected to be that one's."""
    same: Floats
    """By clone, the probability that it is merely a part of that one."""
    genuine: Floats
    """The probability that it is no artefact."""
    hidden: Floats
    """How many further clones of its own size it is expected to hide."""
    nested: Floats
    """The probability that those lie on one lineage with it."""

    @classmethod
    def of(cls, partition: Partition, data: CloneData, local: Floats) -> Self:
        """`local` is each clone's probability of coming from one chromosome's copy number."""
        membership, n = partition.assignment.membership, len(data.sizes)
        if membership is None or partition.same is None:
            return cls(np.diag(data.sizes), np.zeros((n, n)), 1 - local, np.zeros(n), np.ones(n))
        cluster_of, placed = partition.assignment.cluster_of, np.ix_(data.clusters, data.clusters)
        counts = np.array([np.bincount(cluster_of, column) for column in membership.T], float).T
        mixture = partition.tumour.mixture.take(data.clusters)
        # Two clones that each fill over half of a sample must share cells.
        nested = np.where(mixture.centres.max(axis=1) > 0.5, 1, NESTED)
        genuine, hidden = _from_prior(mixture)
        return cls(counts[placed], partition.same[placed], genuine * (1 - local), hidden, nested)

    def edge_support(self, parents: Ints, support: Support | None) -> list[float | None]:
        """The probability that both ends are clones, two and not one, and parent and child."""
        if support is None:
            return [None] * len(parents)
        clones, below = np.arange(len(parents)), parents != ROOT
        genuine = np.where(below, self.genuine, 1)
        distinct = 1 - self.same.sum(axis=1) - below * self.same[parents, clones]
        chance = support.edge[clones, parents] * genuine * np.where(below, genuine[parents], 1)
        return list((chance * np.maximum(distinct, 0)).tolist())

    def truncal(self, founding: Floats) -> Floats:
        """From each clone's probability of being a founder, that of being a part of one."""
        return np.asarray(founding * (1 - self.same.sum(axis=1)) + self.same @ founding)

    def expected_f1(self, parents: Ints, support: Support | None) -> float | None:
        if support is None or (parents == ROOT).all():  # founders alone make no pairs
            return None
        own = ancestry(parents) & ~np.eye(len(parents), dtype=bool)
        share = 1 / (1 + self.hidden)  # of a cluster's mutations, in any one of its clones
        true = support.ancestry[:, :-1].T * (share + (1 - share) * self.nested)[:, None]
        true += np.diag((1 - share) * self.nested / 2)
        confusion = self.confusion @ (np.diag(1 - self.same.sum(axis=1)) + self.same)
        sizes, true_sizes = support.sizes, confusion.sum(axis=0)
        hits = (own * (confusion @ true @ confusion.T)).sum()
        pairs = sizes @ own @ sizes + true_sizes @ true @ true_sizes
        return float((2 * hits + 1e-9) / (pairs + 1e-9))


def _from_prior(mixture: Mixture) -> tuple[Floats, Floats]:
    """Each cluster's probability of being genuine, and the clones that it is expected to hide.

    An artefact's CCFs are uniform, where a clone's follow the prior. A cluster hides each other
    clone that the prior puts within its reach.
    """
    weights = prior.clone_terms(mixture).sum(axis=0)
    weights -= logsumexp(weights)

    def log_mass(information: Floats) -> Floats:
        by_level = np.log(prior.masses(mixture.centres, information)).sum(axis=1)
        return np.asarray(logsumexp(prior.over_levels(by_level) + weights, axis=1))

    lower, upper = prior.open_range(mixture.centres, mixture.information)
    odds = log_mass(mixture.information) - np.log(upper - lower).sum(axis=1) - logit(ARTEFACT_RATE)
    genuine = np.where(mixture.sizes > LEAST_GROUP - 0.5, np.maximum(expit(odds), LEAST_GENUINE), 1)
    each = mixture.information / mixture.sizes[:, None] * (prior.RESOLUTION / SEPARATION) ** 2
    reach = np.exp(log_mass(each))
    clones = np.sum(1 / np.maximum(1 - reach, 0.2))
    # A hidden clone is of the usual size, and so takes little from a large cluster.
    hidden = clones * reach * np.minimum(np.median(mixture.sizes) / mixture.sizes, 1)
    return genuine, np.minimum(hidden, np.maximum(mixture.sizes - 1, 0))
