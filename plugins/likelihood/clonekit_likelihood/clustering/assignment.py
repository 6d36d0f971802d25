"""Giving every mutation its cluster and genotype, a block at a time so that memory stays flat."""

from collections.abc import Iterator
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtri, xlogy

from clonekit import Problem
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.model.mixture import fit
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.reads import Reads, Sites
from clonekit_likelihood.model.tumour import Genotyped, Tumour

BLOCK = 20_000
FALSE_ALARM = 0.01  # the chance that a tumour without outliers has a mutation flagged
LEAST_GROUP = 3  # fewer mutations cannot show which of them is the odd one


class Assignment(NamedTuple):
    """The first eight fields have a row per mutation; the others, a row per cluster."""

    cluster_of: Ints
    probability: Floats
    copies_per_ccf: NDArray[np.float32]
    """By sample; 0 where the mutation is lost."""
    vaf_per_ccf: NDArray[np.float32]
    """By sample."""
    outlier: Bools
    """By sample, whether its reads have nothing to do with its cluster."""
    unstated: Bools
    """By sample, whether its genotype goes against the stated copy number."""
    flagged: Bools
    """Whether the user should hear of either."""
    membership: NDArray[np.float32] | None
    """By cluster, its probability; None where the clusters were given."""
    pool: Pool
    is_exact: bool
    """Whether the pool's likelihood is the binomial likelihood of all its reads."""


def blocks(problem: Problem) -> Iterator[tuple[Ints, Reads]]:
    count = len(problem.mutations)
    for start in range(0, count, BLOCK):
        rows = np.arange(start, min(start + BLOCK, count))
        yield rows, Reads.of(problem, rows)


def assign(problem: Problem, tumour: Tumour, given: Ints | None = None) -> Assignment:
    """Each mutation in its likeliest cluster, or in the one given."""
    shape, clusters = (len(problem.mutations), len(problem.samples)), len(tumour.mixture.sizes)
    cluster_of = np.zeros(shape[0], dtype=np.int64) if given is None else given
    membership = np.zeros((shape[0], clusters), dtype=np.float32) if given is None else None
    copies, vaf_per_ccf = np.zeros((2, *shape), dtype=np.float32)
    flagged = np.zeros(shape[0], dtype=bool)
    outlier, unstated = np.zeros((2, *shape), dtype=bool)
    probability, pools = np.ones(shape[0]), []
    limit = chdtri(1, FALSE_ALARM / outlier.size) / 2
    is_exact, usual = not any(tumour.dispersion), np.full((clusters, shape[1]), np.nan)
    for rows, reads in blocks(problem):
        sites = tumour.sites(reads)
        if membership is not None:
            membership[rows] = chances = fit(sites, tumour.mixture, 0).membership
            cluster_of[rows], probability[rows] = chances.argmax(axis=1), chances.max(axis=1)
        genotyped = tumour.genotyped(sites, cluster_of[rows])
        copies[rows] = genotyped.copies_per_ccf
        outlier[rows] = odd_sites(genotyped, tumour) & (_misfit(sites, genotyped.vaf) > limit)
        unstated[rows] = genotyped.unstated & (reads.depth > 0)
        flagged[rows] = outlier[rows].any(axis=1) | (_gain(sites, genotyped) > limit)
        pools.append(Pool.of(reads, tumour, genotyped, outlier[rows]))
        vaf_per_ccf[rows] = np.minimum(copies[rows] * sites.table["vaf_per_copy"], 1)
        if is_exact:
            per_ccf = np.where(reads.depth > 0, vaf_per_ccf[rows], np.nan)
            np.fmax.at(usual, cluster_of[rows], per_ccf)
    pool = reduce(Pool.plus, pools)
    is_exact &= not (outlier.any() or unstated.any()) and bool(copies.all())
    is_exact &= np.allclose(np.nan_to_num(usual) * pool.depth, pool.exposure, rtol=1e-6)
    genotypes = copies, vaf_per_ccf, outlier, unstated, flagged
    return Assignment(cluster_of, probability, *genotypes, membership, pool, is_exact)


def odd_sites(genotyped: Genotyped, tumour: Tumour) -> Bools:
    """The outlying sites, in clusters large enough to have any."""
    large = tumour.mixture.sizes[genotyped.clone_of] > LEAST_GROUP - 0.5
    return np.asarray(genotyped.outlier & large[:, None])


def split_by_constraints(problem: Problem, cluster_of: Ints) -> Ints:
    """Clusters, numbered without gaps, that make no constraints contradict each other."""
    _, cluster_of = np.unique(cluster_of, return_inverse=True)
    # Long reads alone always allow a tree. With cells, a cluster could tie two lineages together.
    if any(constraint.kind == "cell" for constraint in problem.constraints):
        row = {name: i for i, name in enumerate(problem.mutations)}
        for constraint in problem.constraints:
            key = 2 * cluster_of + 1
            key[[row[name] for name in constraint.mutations]] -= 1
            _, cluster_of = np.unique(key, return_inverse=True)
    return cluster_of


def _gain(sites: Sites, genotyped: Genotyped) -> Floats:
    """Per mutation, the log-likelihood that it gains by going against the stated copy number."""
    rows = np.flatnonzero(genotyped.unstated.any(axis=1))
    some, vaf, slope = sites.take(rows), genotyped.vaf[rows], genotyped.slope[rows]
    stated = np.clip(slope, 1, np.maximum(some.table["major"], 1)) / np.maximum(slope, 1e-9)
    gains = np.zeros(len(genotyped.vaf))
    each = _misfit(some, np.clip(vaf * stated, 1e-9, 1 - 1e-9)) - _misfit(some, vaf)
    gains[rows] = (each * genotyped.unstated[rows]).sum(axis=1)
    return gains


def _misfit(sites: Sites, vaf: Floats) -> Floats:
    """Half of each site's deviance."""
    table = sites.table
    fitted = xlogy(table["variant"], vaf) + xlogy(table["reference"], 1 - vaf)
    return np.asarray(table["saturated"] - fitted)
