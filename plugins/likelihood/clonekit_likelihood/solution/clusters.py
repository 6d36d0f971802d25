"""The clusters alone, for other methods."""

import numpy as np

from clonekit import MISSING, Clusters, Problem, Run, derive
from clonekit_likelihood.posterior.estimate import IS_GERMLINE, NAMES
from clonekit_likelihood.posterior.fitting import measured_rows
from clonekit_likelihood.posterior.genotyping import genotyped
from clonekit_likelihood.posterior.partition import Partition
from clonekit_likelihood.solution.conflicts import protected


def clusters_of(problem: Problem, most: int | None, run: Run) -> Clusters:
    """Named 1, 2, ... in falling order of frequency; and then each kind of call in no clone."""
    problem = derive.with_sex(problem)
    rows, count = measured_rows(problem), len(problem.mutations)
    partition = Partition.found(problem, rows, most, None, run)
    is_kept = protected(problem)[rows] | (len(np.unique(partition.labels)) > (most or count))
    partition = partition.placing(is_kept)
    genotypes, kinds = genotyped(partition)[0], np.unique(partition.labels[partition.labels < 0])
    rank = np.argsort(np.argsort(-(partition.ccf @ partition.purity), kind="stable"))
    number = np.append(rank, len(rank) + np.searchsorted(kinds, np.arange(IS_GERMLINE, 0)))
    index, probability = np.full(count, MISSING), np.ones(count)
    index[rows], probability[rows] = number[partition.labels], np.minimum(partition.probability, 1)
    factors = np.full((count, len(problem.samples)), 0.5)
    factors[rows] = genotypes.vaf_per_ccf.astype(np.float64).round(7) / partition.purity
    is_odd = (genotypes.outlier.any(axis=1) | genotypes.unstated) & (partition.labels >= 0)
    return Clusters(
        names=(*(str(k + 1) for k in range(len(rank))), *(NAMES[kind] for kind in kinds)),
        index=index,
        probability=probability,
        outliers=tuple(problem.mutations[i] for i in np.sort(rows[is_odd])),
        var_read_prob=np.minimum(factors, 1 / derive.purity(problem)),
    )
