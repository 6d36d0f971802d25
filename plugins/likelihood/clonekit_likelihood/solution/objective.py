"""A tree's objective: the log-likelihood of every mutation's own reads."""

from collections.abc import Sequence

import numpy as np

from clonekit_likelihood.model import priors
from clonekit_likelihood.model.sites import Sites
from clonekit_likelihood.solution.clones import Clones


def objectives(clones: Clones, fits: Sequence[Sites]) -> list[float]:
    reads, partition = clones.problem.reads, clones.partition
    if reads is None or pools_exactly(clones):
        return [clones.data.objective(fit["value"].sum()) for fit in fits]
    totals = np.zeros(len(fits))
    scale = clones.ceiling / partition.purity
    is_placed = clones.clone_of >= 0
    for s, factors in enumerate(clones.genotypes.vaf_per_ccf.T):
        at = np.flatnonzero(is_placed & (factors > 0) & (reads.total[partition.rows, s] > 0))
        variant, depth = reads.variant[partition.rows[at], s], reads.total[partition.rows[at], s]
        for t, fit in enumerate(fits):
            ccf = scale[s] * fit["fraction"][s, clones.clone_of[at]]
            vaf = np.clip(factors[at] * ccf, 1e-12, 1 - 1e-12)
            totals[t] += variant @ np.log(vaf) + (depth - variant) @ np.log1p(-vaf)
    return list(totals.tolist())


def pools_exactly(clones: Clones) -> bool:
    """Whether the pool's likelihood is the binomial likelihood of all its reads."""
    genotypes, pool, partition = clones.genotypes, clones.pool, clones.partition
    if clones.is_modelled or partition.noise[[priors.CORRELATION, priors.BIAS]].any():
        return False
    if genotypes.outlier.any() or genotypes.unstated.any() or not genotypes.copies_per_ccf.all():
        return False
    usual, reads = np.zeros(pool.depth.shape), clones.problem.reads
    is_read = True if reads is None else reads.total[partition.rows] > 0
    np.maximum.at(usual, partition.nearest, genotypes.vaf_per_ccf * is_read)
    exposure = usual * pool.depth * clones.ceiling / partition.purity
    return np.allclose(exposure, pool.exposure, rtol=1e-6)
