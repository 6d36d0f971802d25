"""What the fit says of each mutation, and of each sample's purity."""

from statistics import NormalDist
from typing import NamedTuple, Self

import numpy as np

from clonekit import MISSING, MutationCalls, Outlier, Problem, Purity
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import ancestry
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.reads import Reads, has_copy_number
from clonekit_likelihood.model.special import log_binomial
from clonekit_likelihood.posterior.assignment import BLOCK
from clonekit_likelihood.posterior.genotyping import Genotypes
from clonekit_likelihood.posterior.partition import Partition

ABSENT, SUBCLONAL, CLONAL, LOST = map(
    MutationCalls.CLONALITY.index, ("absent", "subclonal", "clonal", "lost")
)
CLONAL_CCF = 0.9
LOST_SHARE = 0.1  # of its clone's cells, that may still carry a mutation which is called lost
LEAST_LOSS = 0.1  # in CCF
SHOWN = np.log(20)  # a log-likelihood ratio
DETECTED = 0.95  # the probability of a tumour, for it to count as detected


class Losses(NamedTuple):
    """The mutations that some of their clone's cells have lost."""

    names: list[str]
    clones: Ints
    shares: Floats
    """By sample, the share of the clone's cells that lost it."""

    @classmethod
    def of(cls, problem: Problem, rows: Ints, genotypes: Genotypes, clone_of: Ints) -> Self:
        copies = genotypes.copies_per_ccf
        seen = {name for constraint in problem.constraints for name in constraint.mutations}
        at = np.flatnonzero((copies < 1 - LEAST_LOSS).any(axis=1) & (clone_of >= 0)).tolist()
        at = [i for i in at if problem.mutations[rows[i]] not in seen]
        names = [problem.mutations[rows[i]] for i in at]
        return cls(names, clone_of[at], np.maximum(1 - copies[at], 0))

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


def calls(
    problem: Problem,
    partition: Partition,
    genotypes: Genotypes,
    purity: Floats,
    truncal: Floats,
    confidence: float,
) -> MutationCalls:
    """Each mutation's CCF and clonality by its own reads. The runner then calls it by its clone."""
    shape = (len(problem.mutations), len(problem.samples))
    z = NormalDist().inv_cdf((1 + confidence) / 2)
    estimates, clonality = np.full((4, *shape), np.nan), np.full(shape, MISSING, dtype=np.int8)
    scale = purity / partition.purity
    # The purity that is used may be off, by as much as the draws are.
    doubt = np.sqrt(np.mean((partition.purities / partition.purity - 1) ** 2, axis=0))
    doubt = np.exp(np.minimum(z * doubt, 3))
    for start in range(0, len(partition.rows), BLOCK):
        block = slice(start, start + BLOCK)
        rows, copies = partition.rows[block], genotypes.copies_per_ccf[block]
        reads, multiplicity = Reads.of(problem, rows), np.maximum(copies, 1)
        per_ccf = genotypes.vaf_per_ccf[block] * multiplicity / np.maximum(copies, 1e-9)
        per_ccf = scale * np.where(copies > 0, per_ccf, reads.vaf_per_copy(partition.purity))
        ccf, lower, upper = np.array(_vaf_intervals(reads, partition, z)) / per_ccf
        lower = ccf - np.hypot(ccf - lower, ccf * (1 - 1 / doubt))
        upper = ccf + np.hypot(upper - ccf, ccf * (doubt - 1))
        states = np.select(
            [reads.depth == 0, copies < LOST_SHARE, reads.variant <= 1, ccf >= CLONAL_CCF],
            [MISSING, LOST, ABSENT, CLONAL],
            SUBCLONAL,
        )
        # Its own reads may be biased, by its copy number or by having passed the caller's limit.
        own = partition.ccf[partition.nearest[block], None]
        clones = (own if partition.plausible is None else partition.plausible[block]) / scale
        is_carried = (partition.labels[block, None] >= 0) & (copies >= 1 - LEAST_LOSS)
        lower = np.where(is_carried, np.minimum(lower, clones.min(axis=1)), lower)
        upper = np.where(is_carried, np.maximum(upper, clones.max(axis=1)), upper)
        may_be_truncal = (truncal[rows, None] > (1 - confidence) / 2) & (states != LOST)
        ends = np.clip([ccf, lower, np.maximum(upper, may_be_truncal)], 0, 1)
        estimates[:3, rows] = np.where(reads.depth > 0, ends, np.nan)
        clonality[rows], estimates[3, rows] = states, np.where(states == LOST, 0, multiplicity)
    columns = dict(zip(("ccf", "lower", "upper", "multiplicity"), estimates, strict=True))
    return MutationCalls(
        mutations=problem.mutations, truncal=truncal, clonality=clonality, **columns
    )


def outliers(
    problem: Problem, partition: Partition, genotypes: Genotypes, clone_of: Ints
) -> tuple[Outlier, ...]:
    at = np.flatnonzero((genotypes.outlier.any(axis=1) | genotypes.unstated) & (clone_of >= 0))
    if not len(at):
        return ()
    at = at[np.argsort(partition.rows[at])]
    reads = Reads.of(problem, partition.rows[at])
    ccf = partition.ccf[partition.labels[at]]
    found = []
    vafs = np.array([genotypes.vaf_per_ccf[at], reads.vaf_per_copy(partition.purity)]) * ccf
    expected, plain = np.clip(vafs, 0, 1)
    # A mutation may owe its genotype to its segment. It is listed only if its own reads show it.
    fits = [log_binomial(reads.variant, reads.depth - reads.variant, v) for v in (expected, plain)]
    is_shown = genotypes.outlier[at].any(axis=1) | ((fits[0] - fits[1]).sum(axis=1) > SHOWN)
    at, observed, expected = at[is_shown], reads.vaf[is_shown], expected[is_shown]
    usual = "its stated copy number" if has_copy_number(problem) else "one mutated copy of two"
    for i, vaf, mean, odd in zip(
        at.tolist(), observed, expected, genotypes.outlier[at], strict=True
    ):
        s = int(np.where(odd, 1 + np.abs(vaf - mean), mean).argmax())
        reason = f"its VAF is {vaf[s]:.2f} where its clone's would be {mean[s]:.2f}"
        if not odd[s]:
            copies = genotypes.copies_per_ccf[i, s]
            change = f"{copies:.2g} mutated copies" if copies > 1 else "a copy lost or gained"
            reason = f"its reads suit {change}, and not {usual}"
        name = problem.mutations[partition.rows[i]]
        found.append(Outlier(mutation=name, sample=problem.samples[s], reason=reason))
    return tuple(found)


def purities(
    problem: Problem, partition: Partition, used: Floats, confidence: float
) -> tuple[Purity, ...]:
    given = problem.frequencies
    if problem.purity is None and problem.reads is None and given and given.unit == "ccf":
        return ()
    drawn = np.array([draw.state.purity for draw in partition.posterior.draws])
    # There are too few draws for far quantiles, so the nearer ones are stretched.
    low, middle, high = np.quantile(np.sqrt(drawn), [0.05, 0.5, 0.95], axis=0)
    stretch = NormalDist().inv_cdf((1 + confidence) / 2) / NormalDist().inv_cdf(0.95)
    lower, upper = np.clip(middle + stretch * (np.array([low, high]) - middle), 0, 1) ** 2
    detected = (drawn > priors.DETECTABLE).mean(axis=0) >= DETECTED
    is_read = partition.posterior.observed.reads.depth.sum(axis=0) > 0
    sources = np.where(partition.is_contradicted, "contradicted", "stated")
    return tuple(
        Purity(
            sample=sample,
            used=min(used[s], 1),
            stated=None if problem.purity is None else problem.purity[s],
            source="estimated" if problem.purity is None else sources[s],
            lower=min(lower[s], used[s]) * detected[s] if is_read[s] else None,
            upper=min(max(upper[s], used[s]), 1) if is_read[s] else None,
            detected=detected[s] or not is_read[s],
        )
        for s, sample in enumerate(problem.samples)
    )


def _vaf_intervals(reads: Reads, partition: Partition, z: float) -> tuple[Floats, Floats, Floats]:
    """The VAF, and Wilson's interval at the depth that the scatter leaves."""
    vaf, depth = reads.vaf, reads.depth * reads.worth(partition.correlations)
    z2 = z**2 * (1 / np.maximum(depth, 1e-9) + partition.noise[priors.BIAS] * vaf * (1 - vaf))
    centre, reach = (vaf + z2 / 2) / (1 + z2), np.sqrt(z2 * (vaf * (1 - vaf) + z2 / 4)) / (1 + z2)
    return vaf, np.clip(centre - reach, 0, vaf), np.maximum(centre + reach, vaf)
