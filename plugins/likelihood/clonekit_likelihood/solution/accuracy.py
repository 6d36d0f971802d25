"""Support and expected accuracy, with the doubt about the clusters counted in."""

from typing import NamedTuple, Self

import numpy as np

from clonekit import Problem
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import ancestry
from clonekit_likelihood.clustering.partition import Partition
from clonekit_likelihood.model.sites import CloneData
from clonekit_likelihood.search.consensus import Support


class Doubt(NamedTuple):
    confusion: Floats
    """Clones by clones: how many of the first's mutations are expected to be the second's."""

    @classmethod
    def of(cls, problem: Problem, partition: Partition, data: CloneData) -> Self:
        membership, cluster_of = partition.assignment.membership, partition.assignment.cluster_of
        if membership is None:
            return cls(np.diag(data.sizes))
        confusion = np.array([np.bincount(cluster_of, column) for column in membership.T], float).T
        return cls(confusion[np.ix_(data.clusters, data.clusters)])

    def edge_support(self, parents: Ints, support: Support | None) -> list[float | None]:
        if support is None:
            return [None] * len(parents)
        return list(support.edge[np.arange(len(parents)), parents].tolist())

    def expected_f1(self, parents: Ints, support: Support | None) -> float | None:
        if support is None:
            return None
        true = support.ancestry[:, :-1].T
        own = ancestry(parents) & ~np.eye(len(parents), dtype=bool)
        sizes, true_sizes = support.sizes, self.confusion.sum(axis=0)
        hits = (own * (self.confusion @ true @ self.confusion.T)).sum()
        pairs = sizes @ own @ sizes + true_sizes @ true @ true_sizes
        return float((2 * hits + 1e-9) / (pairs + 1e-9))
