"""Clusters that lie on one chromosome, as those do that wrong copy number makes."""

from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit, logsumexp

from clonekit import Problem, derive
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.clustering.assignment import LEAST_GROUP

LOCAL_RATE = 0.02  # of clusters, beforehand
LOCAL_SHARE = 0.8  # of such a cluster's mutations, that are on its chromosome
MAX_LOCATED = 20_000


class Locations(NamedTuple):
    """Each field has an entry per clone."""

    chromosome: list[str]
    local: Floats
    """The probability that it owes its existence to that chromosome."""


def locate(problem: Problem, clone_of: Ints, clones: int) -> Locations:
    """By the Bayes factor against mutations that fall as the tumour's do."""
    rows = np.flatnonzero(clone_of >= 0)
    rows = rows[:: len(rows) // MAX_LOCATED + 1]
    chromosomes = np.array(derive.loci(problem.take(rows)).chromosome)
    names, index = np.unique(chromosomes[chromosomes != ""], return_inverse=True)
    if len(names) < 2:
        return Locations([""] * clones, np.zeros(clones))
    counts = np.zeros((clones, len(names)))
    np.add.at(counts, (clone_of[rows][chromosomes != ""], index), 1)
    share, sizes = counts.sum(axis=0) / counts.sum(), counts.sum(axis=1)
    elsewhere = 1 - LOCAL_SHARE
    factors = counts * np.log(LOCAL_SHARE / share + elsewhere)
    factors += (sizes[:, None] - counts) * np.log(elsewhere)
    local = expit(logsumexp(factors, axis=1, b=share) + logit(LOCAL_RATE))
    return Locations(names[factors.argmax(axis=1)].tolist(), local * (sizes >= LEAST_GROUP))
