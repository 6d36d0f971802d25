"""The other ways to read the data, counted from the draws."""

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model.state import FIRST_TAIL
from clonekit_likelihood.posterior.estimate import founder
from clonekit_likelihood.posterior.partition import Partition
from clonekit_likelihood.search.drawing import Sample
from clonekit_likelihood.solution.clones import Clones
from clonekit_likelihood.solution.findings import Reading, Readings

REAL_WEIGHT = 0.15  # of a reading or a doubt that is told
LEAST_TAIL = 0.05  # of the calls


def readings(clones: Clones, sample: Sample, purity: Floats, local: list[int]) -> Readings:
    partition, posterior = clones.partition, clones.partition.posterior
    first = partition.model.state.first
    groups = partition.readings[1:] if partition.drawn else []
    least = REAL_WEIGHT * len(posterior.draws)
    tails = np.array([each[FIRST_TAIL:first].sum(axis=0).mean() for each in posterior.memberships])
    is_doubtful = np.zeros(len(clones.placed), dtype=bool)
    for own, drawn in filter(None, [(clones, sample), clones.before]):
        is_often = drawn.artefacts.sum(axis=0) > REAL_WEIGHT * len(drawn.trees)
        is_doubtful |= np.isin(clones.placed, own.placed[is_often])
    return Readings(
        others=[_reading(partition, group, purity) for group in groups if len(group) >= least],
        tail=np.mean(tails > LEAST_TAIL),
        doubtful=[str(k + 1) for k in np.flatnonzero(is_doubtful)],
        local=[str(k + 1) for k in local],
    )


def _reading(partition: Partition, group: Ints, purity: Floats) -> Reading:
    posterior, sizes, ccfs, purities = partition.posterior, [], [], []
    for d in group:
        state = posterior.draws[d].state
        purities.append(state.purity.max())
        if (k := founder(state)) is not None:
            sizes.append(state.by_clone(posterior.memberships[d])[k].mean() * len(partition.rows))
            ccfs.append(state.places["fraction"][state.clones[k]].max())
    return Reading(
        probability=len(group) / len(posterior.draws),
        purity_ratio=np.median(purities) / purity.max(),
        truncal=round(np.median(sizes or [0])),
        founder_ccf=np.median(ccfs or [1]),
    )
