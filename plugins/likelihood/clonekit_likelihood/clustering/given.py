"""The model's fit to clusters that are given."""

import numpy as np

from clonekit import MISSING, Problem
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.clustering.assignment import odd_sites
from clonekit_likelihood.model import dispersion
from clonekit_likelihood.model.mixture import Mixture, ccf_alone
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.purity import PurityModel
from clonekit_likelihood.model.reads import Dispersion, Reads
from clonekit_likelihood.model.tumour import Tumour

MAX_MEMBERS = 1000  # of each cluster, that the fit looks at
STEPS = 5
FIRST_DISPERSION = Dispersion(0.01)


def by_name(problem: Problem) -> Ints:
    """The rows in the order of their names, which is the same whatever the input's order."""
    return np.array(sorted(range(len(problem.mutations)), key=problem.mutations.__getitem__))


def numbered(problem: Problem, index: Ints) -> Ints:
    """Clusters numbered by their first names. A mutation whose index is MISSING gets its own."""
    order = by_name(problem)
    alone = -2 - np.arange(len(index))
    keys = np.where(index == MISSING, alone, index)
    _, first, inverse = np.unique(keys[order], return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse][np.argsort(order)]


def fit_given(problem: Problem, cluster_of: Ints) -> Tumour:
    """The CCFs, purity and dispersion, by EM with each mutation at its likeliest genotype."""
    sizes = np.bincount(cluster_of)
    order = by_name(problem)
    order = order[np.argsort(cluster_of[order], kind="stable")]
    members = [m[:: len(m) // MAX_MEMBERS + 1] for m in np.split(order, np.cumsum(sizes)[:-1])]
    rows, counts = np.concatenate(members), [len(each) for each in members]
    reads, labels = Reads.of(problem, rows), cluster_of[rows]
    purities = PurityModel.of(problem, reads)
    purity, has_groups = purities.first_guess(reads), sizes.max() > 1
    scatter = FIRST_DISPERSION if has_groups else Dispersion()
    alone = ccf_alone(reads.sites(purity, scatter), np.nan)[0]
    medians = np.array([_median(part) for part in np.split(alone, np.cumsum(counts)[:-1])])
    tumour = Tumour(Mixture.at(medians, sizes.astype(np.float64)), purity, scatter)
    for _ in range(STEPS):
        genotyped = tumour.genotyped(tumour.sites(reads), labels)
        pool = Pool.of(reads, tumour, genotyped, odd_sites(genotyped, tumour))
        fitted = {"centres": np.minimum(pool.ccf, 1), "information": 1 / pool.variance}
        tumour = tumour._replace(mixture=tumour.mixture._replace(**fitted))
        genotyped = tumour.genotyped(tumour.sites(reads), labels)
        tumour = purities.refitted(reads, tumour, genotyped)
        if has_groups:
            tumour = tumour._replace(dispersion=dispersion.estimate(reads, genotyped))
    return tumour


def _median(ccfs: Floats) -> Floats:
    """By sample, of those that were measured; 0 if none was."""
    middle = np.maximum((~np.isnan(ccfs)).sum(axis=0, keepdims=True) - 1, 0) // 2
    return np.nan_to_num(np.take_along_axis(np.sort(ccfs, axis=0), middle, axis=0).ravel())
