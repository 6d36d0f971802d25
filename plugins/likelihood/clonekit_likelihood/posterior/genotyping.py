"""Each mutation's likeliest genotype in its nearest cluster, and each cluster's reads."""

from functools import reduce
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Bools, Ints
from clonekit_likelihood.model.observed import Observed
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.score import score
from clonekit_likelihood.model.state import GERMLINE, State
from clonekit_likelihood.posterior.assignment import BLOCK, blocks
from clonekit_likelihood.posterior.fitting import MAX_CLUSTERS
from clonekit_likelihood.posterior.partition import Partition

FALSE_ALARM = 0.01  # the chance that a tumour which fits has a mutation, or a clone, flagged
LEAST_GROUP = 3  # fewer mutations cannot show which of them is the odd one


class Genotypes(NamedTuple):
    """Each field has a row per mutation, and the first three a column per sample."""

    copies_per_ccf: NDArray[np.float32]
    """0 where the mutation is lost."""
    vaf_per_ccf: NDArray[np.float32]
    outlier: Bools
    """Whether its reads have nothing to do with its cluster."""
    unstated: Bools
    """Whether its genotype goes against the stated copy number."""


def genotyped(partition: Partition) -> tuple[Genotypes, Pool]:
    count, sizes = len(partition.odds), np.bincount(partition.nearest)
    sites = len(partition.rows) * len(partition.purity)
    limit = NormalDist().inv_cdf(FALSE_ALARM / sites / 2) ** 2 / 2
    size, parts, pools, start = BLOCK if count <= MAX_CLUSTERS else MAX_CLUSTERS, [], [], 0
    for observed in blocks(partition.posterior, partition.rows, size):
        block = slice(start, start := start + len(observed.rows))
        nearest, is_placed = partition.nearest[block], partition.labels[block] >= 0
        clusters, own = np.unique(nearest, return_inverse=True)
        state = _state(partition, observed, clusters, sizes[clusters], own)
        each = observed.pooled(state, state.subclones[own])[0]
        outlier = each.outlier & (each.misfit > limit) & (sizes[nearest, None] >= LEAST_GROUP)
        worth = observed.reads.worth(partition.correlations) * ~outlier * is_placed[:, None]
        pool = Pool.of(observed.reads, each.vaf_per_ccf, worth, nearest, count)
        pools.append(pool._replace(sizes=np.bincount(nearest, is_placed, count).astype(float)))
        parts.append((*np.array(each[:2], dtype=np.float32), outlier, each.unstated))
    return Genotypes(*map(np.concatenate, zip(*parts, strict=True))), reduce(Pool.plus, pools)


def _state(
    partition: Partition, observed: Observed, clusters: Ints, sizes: Ints, own: Ints
) -> State:
    """With these clusters as its only components. `own` is each mutation's place among them."""
    state = observed.first_state(partition.purity).with_clusters(np.full(len(clusters), GERMLINE))
    state.noise[:] = np.median([draw.state.noise for draw in partition.posterior.draws], axis=0)
    state.scatter[:] = partition.scatter
    state.components["weight"] = np.append(np.zeros(state.first), sizes / sizes.sum())
    state.components["odds"][state.subclones] = partition.odds[clusters]
    state.places["root"][state.subclones] = np.sqrt(partition.ccf[clusters])
    observed.set_segments(state, partition.model.wrong)
    if not partition.drawn:
        state.tumour["is_given"], state.mutations["owner"] = 1, state.subclones[own]
    score(observed.model, state, True)
    return state
