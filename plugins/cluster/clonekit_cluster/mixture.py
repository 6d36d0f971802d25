"""A mixture of clusters over a uniform background, and its fit by EM."""

from typing import NamedTuple

import numpy as np

from clonekit_cluster.counts import Counts, Floats

BACKGROUND = 0.005  # the prior share of mutations that belong to no cluster
SPREAD = 4.0  # the prior variance of a centre, in variances of one mutation's frequency
MOST_STEPS = 60
TOLERANCE = 0.02


class Mixture(NamedTuple):
    centres: Floats
    """Clusters by samples: cell fractions."""
    weights: Floats

    def log_joint(self, counts: Counts) -> Floats:
        """Mutations by clusters: the log chance of being in the cluster and showing these reads."""
        return np.asarray(counts.log_likelihoods(self.centres) + np.log(self.weights))


class Fit(NamedTuple):
    mixture: Mixture
    log_likelihood: float
    sizes: Floats


def log_background(counts: Counts) -> Floats:
    """The background's counterpart of `Mixture.log_joint`."""
    return np.asarray(counts.background + np.log(BACKGROUND))


def memberships(log_joint: Floats, rest: Floats) -> tuple[Floats, Floats]:
    """Each mutation's chance of each cluster, and its log-likelihood.

    `rest` is the log joint of whatever else could explain the mutation.
    """
    top = np.maximum(log_joint.max(axis=1, initial=-np.inf), rest)
    shares = np.exp(log_joint - top[:, None])
    total = shares.sum(axis=1) + np.exp(rest - top)
    return shares / total[:, None], top + np.log(total)


def fit(counts: Counts, start: Mixture, rest: Floats, steps: int = MOST_STEPS) -> Fit:
    """EM for these clusters, which keep their total weight, with the `rest` held fixed."""
    mixture, previous = start, -np.inf
    for step in range(steps + 1):
        membership, each = memberships(mixture.log_joint(counts), rest)
        sizes, total = membership.sum(axis=0), float(each.sum())
        if step == steps or total - previous < TOLERANCE:
            break
        previous = total
        weights = (sizes + 1e-3) / (sizes + 1e-3).sum() * start.weights.sum()
        mixture = Mixture(counts.centres(membership), weights)
    return Fit(mixture, total, sizes)


def penalty(sizes: Floats, samples: int, mutations: int) -> float:
    """What clusters of these sizes must add to the log-likelihood: BIC, cluster by cluster."""
    return float((samples * np.log1p(SPREAD * sizes) + np.log(mutations)).sum() / 2)
