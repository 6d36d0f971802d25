"""Clones that lie on one chromosome, as those do that wrong copy number makes."""

import numpy as np

from clonekit import Problem, derive
from clonekit.toolkit.arrays import Ints
from clonekit_likelihood.posterior.assignment import BLOCK

LOCAL_ODDS = 0.02  # of such a clone, beforehand
LOCAL_SHARE = 0.8  # of its mutations, that are on its chromosome


def local_clones(problem: Problem, rows: Ints, clone_of: Ints) -> dict[int, str]:
    """With their chromosomes, by the Bayes factor against falling as all mutations do."""
    some = np.flatnonzero(clone_of >= 0)[:: len(rows) // BLOCK + 1]
    chromosomes = np.array(derive.loci(problem.take(rows[some])).chromosome)
    names, index = np.unique(chromosomes[chromosomes != ""], return_inverse=True)
    if len(names) < 2:
        return {}
    counts = np.zeros((clone_of.max() + 1, len(names)))
    np.add.at(counts, (clone_of[some][chromosomes != ""], index), 1)
    share = counts.sum(axis=0) / counts.sum()
    factors = counts * np.log(LOCAL_SHARE / share + 1 - LOCAL_SHARE)
    factors += (counts.sum(axis=1, keepdims=True) - counts) * np.log(1 - LOCAL_SHARE)
    is_local = np.logaddexp.reduce(factors + np.log(share), axis=1) + np.log(LOCAL_ODDS) > 0
    return {
        int(k): str(names[factors[k].argmax()]).removeprefix("chr")
        for k in np.flatnonzero(is_local)
    }
