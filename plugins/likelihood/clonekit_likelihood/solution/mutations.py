"""What the fit says of each mutation, and of each sample's purity."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from clonekit import MISSING, MutationCalls, Outlier, Problem, Purity, Tree
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.trees import ancestry
from clonekit.toolkit.wording import listed
from clonekit_likelihood.clustering.assignment import blocks
from clonekit_likelihood.clustering.partition import Partition
from clonekit_likelihood.model.reads import Reads
from clonekit_likelihood.model.sites import CloneData
from clonekit_likelihood.model.tumour import Tumour

ABSENT, SUBCLONAL, CLONAL, LOST = map(
    MutationCalls.CLONALITY.index, ("absent", "subclonal", "clonal", "lost")
)
CLONAL_CCF = 0.9
LEAST_VAF = 0.002  # below this, a clone cannot be told from sequencing errors
LOST_SHARE = 0.1  # of its clone's cells, that may still carry a mutation which is called lost
LEAST_LOSS = 0.1  # in CCF
LEAST_TAIL, TAIL_FIT = 50, 0.98  # mutations, and R squared (Williams et al. 2016)


class Losses(NamedTuple):
    """The mutations that some of their clone's cells have lost."""

    names: list[str]
    clones: Ints
    shares: Floats
    """By sample, the share of the clone's cells that lost it."""

    @classmethod
    def of(cls, problem: Problem, partition: Partition, data: CloneData) -> Self:
        assignment, clone_of = partition.assignment, partition.clone_of(data)
        copies = np.where(assignment.unstated, 1, assignment.copies_per_ccf)
        rows = np.flatnonzero((copies < 1 - LEAST_LOSS).any(axis=1) & (clone_of >= 0))
        seen = {name for constraint in problem.constraints for name in constraint.mutations}
        rows = (
            rows[[problem.mutations[i] not in seen for i in rows]] if seen and len(rows) else rows
        )
        names = [problem.mutations[i] for i in rows]
        return cls(names, clone_of[rows], np.maximum(1 - copies[rows], 0))

    def by_clone(self, parents: Ints, ccf: Floats) -> list[list[str]]:
        """A loss goes to the descendant whose CCFs are nearest it, if that explains most of it."""
        lost: list[list[str]] = [[] for _ in parents]
        if not self.names:
            return lost
        missing = self.shares * ccf[self.clones]
        whole = (missing**2).sum(axis=1)
        left = whole[:, None] - 2 * missing @ ccf.T + (ccf**2).sum(axis=1)
        below = ancestry(parents) & ~np.eye(len(parents), dtype=bool)
        left[~below[self.clones]] = np.inf
        explained = (left.min(axis=1) < whole / 2) & (missing.max(axis=1) >= LEAST_LOSS)
        for i in np.flatnonzero(explained).tolist():
            lost[left[i].argmin()].append(self.names[i])
        return lost


class Fitted(NamedTuple):
    """The first tree."""

    parents: Ints
    ccf: Floats
    purity: Floats
    truncal: Floats
    """Each clone's probability."""


def calls(
    problem: Problem,
    partition: Partition,
    data: CloneData,
    fitted: Fitted,
    confidence: float,
) -> tuple[MutationCalls, tuple[Outlier, ...]]:
    """Each mutation's CCF is from its own reads; its clonality is its clone's, less any loss."""
    tumour, assignment = partition.tumour, partition.assignment
    parents, ccf, purity, _ = fitted
    scale, pool = tumour.purity / purity, assignment.pool
    by_cluster = np.minimum(pool.ccf * scale, 1)
    by_cluster[data.clusters] = np.minimum(ccf * scale, 1)
    error = np.sqrt(pool.variance) * scale
    is_seen = (pool.variant > LEAST_VAF * pool.depth) & (by_cluster > 0)
    is_seen |= by_cluster > np.maximum(2 * error, 0.02)
    founding = np.zeros(len(by_cluster))
    founding[data.clusters] = fitted.truncal
    if (parents == ROOT).sum() == 1:  # the tumour is the cells of its one founder
        sole = data.clusters[parents == ROOT]
        by_cluster[sole] = np.where(is_seen[sole], 1, 0)
    membership, cluster_of = assignment.membership, assignment.cluster_of
    truncal = founding[cluster_of] if membership is None else membership @ founding

    shape = assignment.outlier.shape
    estimates, clonality = np.empty((4, *shape)), np.empty(shape, dtype=np.int8)
    is_placed, outliers = partition.clone_of(data) >= 0, []
    for rows, reads in blocks(problem):
        copies, odd = assignment.copies_per_ccf[rows], assignment.outlier[rows]
        unstated = assignment.unstated[rows]
        multiplicity = np.where(unstated, np.maximum(copies, 1e-3), np.maximum(copies, 1))
        kept = copies / multiplicity
        per_ccf = reads.vaf_per_copy(tumour.purity) * multiplicity / scale
        ends = np.minimum(np.array(_vaf_intervals(reads, tumour, confidence)) / per_ccf, 1)
        estimates[:3, rows] = np.where(reads.depth > 0, ends, np.nan)
        clone_ccf, seen = by_cluster[cluster_of[rows]], is_seen[cluster_of[rows]]
        carriers = np.where(odd, ends[0], clone_ccf * kept)
        states = np.select(
            [
                reads.depth == 0,
                np.where(odd, reads.variant <= 1, ~seen),
                ~odd & (kept < LOST_SHARE),
                carriers >= CLONAL_CCF,
            ],
            [MISSING, ABSENT, LOST, CLONAL],
            SUBCLONAL,
        )
        clonality[rows], estimates[3, rows] = states, np.where(states == LOST, 0, multiplicity)
        for i in np.flatnonzero(assignment.flagged[rows] & is_placed[rows]).tolist():
            far = 1 + np.abs(ends[0, i] - clone_ccf[i])
            s = int(np.where(odd[i], far, unstated[i] * clone_ccf[i]).argmax())
            reason = f"its reads suit {copies[i, s]:.2g} copies, against its stated copy number"
            if odd[i, s]:
                expected = min(per_ccf[i, s] * clone_ccf[i, s] * kept[i, s], 1)
                reason = (
                    f"its VAF is {reads.vaf[i, s]:.2f} where its clone's would be {expected:.2f}"
                )
            name = problem.mutations[rows[i]]
            outliers.append(Outlier(mutation=name, sample=problem.samples[s], reason=reason))
    columns = dict(zip(("ccf", "lower", "upper", "multiplicity"), estimates, strict=True))
    truncal = np.minimum(truncal, 1)
    found = MutationCalls(
        mutations=problem.mutations, truncal=truncal, clonality=clonality, **columns
    )
    return found, tuple(outliers)


def purities(problem: Problem, fitted: Floats, tree: Tree) -> tuple[Purity, ...]:
    """The purity used. Without a stated one, it is the share of cells that the tree fills."""
    if problem.purity is not None:
        return tuple(
            Purity(
                sample=s,
                used=used,
                stated=given,
                source="stated" if used == given else "contradicted",
            )
            for s, used, given in zip(problem.samples, fitted, problem.purity, strict=True)
        )
    given = problem.frequencies
    if problem.reads is None and given is not None and given.unit == "ccf":
        return ()
    filled = 1 - np.array(tree.nodes[0].proportions)
    return tuple(
        Purity(sample=s, used=max(used, 1e-3), source="estimated")
        for s, used in zip(problem.samples, filled, strict=True)
    )


def purity_notes(purities: Sequence[Purity]) -> list[str]:
    if estimated := [f"{p.used:.2f} in {p.sample}" for p in purities if p.source == "estimated"]:
        return [f"No purity was given, so it was estimated: {listed(estimated, 4)}."]
    wrong = [p for p in purities if p.source == "contradicted"]
    used = [f"{p.used:.2f} in {p.sample} (stated {p.stated:.2f})" for p in wrong]
    text = f"The reads contradict the stated purity. The value used is {listed(used, len(used))}."
    return [text] if wrong else []


def neutral_tail(found: MutationCalls, samples: Sequence[str]) -> list[str]:
    """A note where the rare mutations' number grows as 1 / CCF, as it does without selection."""
    neutral = []
    for sample, ccf, clonality in zip(samples, found.ccf.T, found.clonality.T, strict=True):
        rare = ccf[(clonality == SUBCLONAL) & (found.truncal < 0.5) & (ccf > 0)]
        # The rarest are often missed, and the commonest mix with the trunk.
        rare = np.sort(rare[(rare > np.median(rare)) & (rare < 0.5)])[::-1] if len(rare) else rare
        is_long = len(rare) >= LEAST_TAIL and rare[0] > 2.5 * rare[-1]
        if is_long and np.corrcoef(1 / rare, np.arange(len(rare)))[0, 1] ** 2 >= TAIL_FIT:
            neutral.append(sample)
    text = (
        f"The rare clones may be a neutral tail and not selected subclones: in {listed(neutral)} "
        "their mutations' frequencies follow the 1/f law of neutral growth."
    )
    return [text] if neutral else []


def _vaf_intervals(
    reads: Reads, tumour: Tumour, confidence: float
) -> tuple[Floats, Floats, Floats]:
    """The VAF, and Wilson's interval at the depth that the dispersion leaves."""
    vaf, depth = reads.vaf, reads.depth * tumour.dispersion.weights(reads.depth)
    inverse = 1 / np.maximum(depth, 1e-9) + tumour.dispersion.bias * vaf * (1 - vaf)
    z2 = ndtri((1 + confidence) / 2) ** 2 * inverse
    centre, reach = (vaf + z2 / 2) / (1 + z2), np.sqrt(z2 * (vaf * (1 - vaf) + z2 / 4)) / (1 + z2)
    return vaf, np.clip(centre - reach, 0, vaf), np.maximum(centre + reach, vaf)
