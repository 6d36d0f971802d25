"""The purity that the reads call for: the one at which the trunk is in every tumour cell."""

from typing import NamedTuple, Self

import numpy as np

from clonekit import Problem
from clonekit.toolkit.arrays import Bools, Floats
from clonekit_likelihood.model.mixture import Mixture
from clonekit_likelihood.model.reads import Reads, has_vafs
from clonekit_likelihood.model.tumour import Genotyped, Tumour

TOLERANCE = 0.08  # by which a stated purity may be off, relative to itself, and still be used
SIGNIFICANT = 3.5  # standard errors
LEAST_PURITY = 0.01
SUBSTANTIAL = 0.02  # a smaller share of the mutations may owe its CCF to wrong copy number
LEAST_TRUNK = 10  # mutations, for an estimate that nothing else depends on
LEAST_ABOVE = {True: 2, False: 3}  # mutations that refute a purity, with copy number and without


class PurityModel(NamedTuple):
    stated: Floats | None
    has_copy_number: bool
    fixed: bool
    """Whether there is nothing to learn: frequencies are then shares of all cells, or as stated."""
    is_refuted: bool
    """Whether the reads are too many for the stated purity, whatever the clones."""

    @classmethod
    def of(cls, problem: Problem, reads: Reads) -> Self:
        copies = problem.copy_number
        relative = copies is not None and copies.unit == "ccf"
        corrected = problem.var_read_prob is not None or (copies is not None and not relative)
        fixed = not has_vafs(problem) or (problem.purity is None and corrected)
        is_refuted = problem.purity is not None and _refutes(reads, problem.purity, relative)
        return cls(problem.purity, relative, fixed, is_refuted and not fixed)

    def default(self, samples: int) -> Floats:
        return np.ones(samples) if self.stated is None else self.stated

    def first_guess(self, reads: Reads) -> Floats:
        """The stated purity, unless the highest VAFs are far from what it allows."""
        guess = self.default(reads.depth.shape[1]).copy()
        if self.fixed or (self.stated is None and not self.has_copy_number):
            return guess
        error = np.sqrt(reads.variant) / np.maximum(reads.depth, 1)
        central, least = _if_clonal(reads, reads.vaf), _if_clonal(reads, reads.vaf - 2 * error)
        above = _above(reads, guess) & self.is_refuted
        for s in np.flatnonzero((reads.variant > 1).sum(axis=0) >= LEAST_TRUNK):
            seen = reads.variant[:, s] > 1
            high, highest = np.quantile(central[seen, s], [0.9, 0.98])
            too_low = np.quantile(least[seen, s], 0.9) > (1 + TOLERANCE) * guess[s]
            if too_low or highest < (1 - TOLERANCE) * guess[s] or self.stated is None:
                guess[s] = np.clip(high, LEAST_PURITY, 1)
        for s in np.flatnonzero(above.any(axis=0)):  # a small trunk lies beyond those quantiles
            guess[s] = np.clip(np.median(central[above[:, s], s]), guess[s], 1)
        return guess

    def refitted(self, reads: Reads, tumour: Tumour, genotyped: Genotyped) -> Tumour:
        """The tumour at the purity to use, with its CCFs rescaled to match."""
        purity = self.default(len(tumour.purity))
        trunk = None if self.fixed else _trunk(tumour.mixture)
        members = np.flatnonzero(genotyped.clone_of == trunk)
        is_needed = self.is_refuted or (self.has_copy_number and self.stated is None)
        if len(members) >= (1 if is_needed else LEAST_TRUNK):
            copies = (genotyped.copies + genotyped.slope * (1 - genotyped.ccf))[members]
            weight = tumour.dispersion.weights(reads.depth) * ~(
                genotyped.outlier | genotyped.unstated
            )
            best, error = _likeliest(reads.take(members), copies, weight[members], tumour.purity)
            contradicted = np.abs(best - purity) > np.maximum(
                TOLERANCE * purity, SIGNIFICANT * error
            )
            purity = np.where(contradicted | (self.stated is None), best, purity)
        centres = np.minimum(tumour.mixture.centres * tumour.purity / purity, 1)
        return tumour._replace(mixture=tumour.mixture._replace(centres=centres), purity=purity)


def _refutes(reads: Reads, purity: Floats, has_copy_number: bool) -> bool:
    """Whether far more mutations pass the purity in some sample than could be truncal at it.

    A few that pass it, beside a trunk that meets it, have a wrong copy number.
    """
    above, most = _above(reads, purity).any(axis=1), reads.vaf + SIGNIFICANT * _error(reads)
    truncal = ~above & (most > (1 - TOLERANCE) * reads.vaf_per_copy(purity)).all(axis=1)
    return bool(above.sum() >= LEAST_ABOVE[has_copy_number] and above.sum() > 3 * truncal.sum())


def _above(reads: Reads, purity: Floats) -> Bools:
    """The sites with more variant reads than any multiplicity gives at this purity."""
    most = (1 + TOLERANCE) * reads.vaf_per_copy(purity) * reads.major
    return np.asarray(reads.vaf - 2 * _error(reads) > most)


def _error(reads: Reads) -> Floats:
    """The standard error of each VAF."""
    return np.asarray(np.sqrt(reads.variant * (1 - reads.vaf) + 1) / np.maximum(reads.depth, 1e-9))


def _if_clonal(reads: Reads, vaf: Floats) -> Floats:
    """The purity that gives this VAF to a mutation on every copy of the major allele."""
    spare = reads.major - vaf * (reads.tumour_copies - reads.normal_copies)
    return np.asarray(vaf * reads.normal_copies / np.maximum(spare, 1e-9))


def _trunk(mixture: Mixture) -> int | None:
    """The largest clone that no substantial one exceeds in any sample, if there is one."""
    large = np.flatnonzero(mixture.sizes >= SUBSTANTIAL * mixture.sizes.sum())
    centres, variance = mixture.centres[large], 1 / np.maximum(mixture.information[large], 1e-9)
    allowance = TOLERANCE * centres + SIGNIFICANT * np.sqrt(variance + variance[:, None])
    highest = large[(centres - centres[:, None] <= allowance).all(axis=(1, 2))]
    return int(highest[mixture.sizes[highest].argmax()]) if len(highest) else None


def _likeliest(
    reads: Reads, copies: Floats, weight: Floats, start: Floats
) -> tuple[Floats, Floats]:
    """The purity of mutations with so many copies, and its standard error, by Fisher scoring."""
    purity = start
    for _ in range(4):
        per_copy = reads.vaf_per_copy(purity)
        vaf = np.clip(per_copy * copies, 1e-3, 1 - 1e-3)
        slope = copies * reads.normal_copies * (per_copy / purity) ** 2
        scale = weight * reads.depth * slope / np.maximum(vaf * (1 - vaf), 0.01)
        information = (scale * slope).sum(axis=0) + 1e-9
        step = (scale * (reads.vaf - vaf)).sum(axis=0) / information
        purity = np.clip(purity + step, LEAST_PURITY, 1)
    return purity, 1 / np.sqrt(information)
