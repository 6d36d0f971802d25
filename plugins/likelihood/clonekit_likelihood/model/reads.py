"""Each mutation's reads and copy number, and how far they scatter.

A mutation with x copies per tumour cell has the expected VAF p x / (p c + (1 - p) n), with purity p
and c and n copies of its site in a tumour cell and a normal one. Reads are scaled down until a
binomial has the overdispersed variance (quasi-likelihood: McCullagh and Nelder 1989, chapter 9).
"""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaln, xlogy

from clonekit import MISSING, Problem, UnsuitableInputError, derive
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.model.genotypes import ERROR_RATE, SITE, UNSTATED, possible

NOMINAL_DEPTH = 10_000  # of a frequency that comes with no standard deviation
BACKGROUND_VAF, BACKGROUND_SAMPLES = 0.015, 8
OUTLIER_RATE = 1e-3  # the prior share of sites whose VAF has nothing to do with their clone


class Dispersion(NamedTuple):
    """How far VAFs scatter beyond the binomial."""

    correlation: float = 0.0
    """Between two reads of a site, as in the beta-binomial."""
    bias: float = 0.0
    """The variance of a mutation's allelic bias, in log odds, which all its samples share."""

    def weights(self, depth: Floats) -> Floats:
        """What one read is worth."""
        return np.asarray(1 / (1 + np.maximum(depth - 1, 0) * self.correlation))


class Sites(NamedTuple):
    """Some mutations at one purity and dispersion, as the kernels take them."""

    table: NDArray[Any]
    """Mutations by samples, of SITE."""
    possible: Bools
    """Mutations by genotypes."""
    bias: float

    def take(self, rows: Ints) -> "Sites":
        return Sites(self.table[rows], self.possible[rows], self.bias)


@dataclass(frozen=True)
class Reads:
    """Mutations by samples. A site that says nothing has depth 0."""

    variant: Floats
    depth: Floats
    major: Floats
    minor: Floats
    """Each allele's mean copies in a tumour cell."""
    tumour_copies: Floats
    normal_copies: Floats
    possible: Bools
    """Mutations by genotypes."""

    @classmethod
    def of(cls, problem: Problem, rows: Ints) -> Self:
        """Of the mutations at these rows. Frequencies count as reads of equal variance."""
        sharing = _sharing(problem)[rows, None]
        problem = problem.take(rows)
        variant, depth = (counts / sharing for counts in _counts(problem))
        major, minor, tumour, normal = _copies(problem)
        genotypes = possible(major, minor)
        # A stated var_read_prob, or a frequency that is no VAF, has the genotype in it already.
        settled = np.full(len(rows), not has_vafs(problem))
        if problem.var_read_prob is not None:
            settled |= ~np.isnan(problem.var_read_prob).all(axis=1)
        if settled.any():
            stated = derive.var_read_prob(problem)[settled]
            genotypes[settled, 1:] = UNSTATED[1:]
            major[settled] = minor[settled] = 1
            tumour[settled] = normal[settled] = 1 / np.maximum(stated, 1e-9)
            variant[settled] *= stated > 0
            depth[settled] *= stated > 0
        return cls(variant, depth, major, minor, tumour, normal, genotypes)

    def __len__(self) -> int:
        return len(self.depth)

    def take(self, rows: Ints) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @cached_property
    def vaf(self) -> Floats:
        return np.asarray(self.variant / np.maximum(self.depth, 1e-9))

    @cached_property
    def error_rate(self) -> Floats:
        """Per mutation, the most that errors explain. Many samples without it show a noisy site."""
        absent = (self.vaf < BACKGROUND_VAF) & (self.depth > 0)
        rate = (self.variant * absent).sum(axis=1) / np.maximum(
            (self.depth * absent).sum(axis=1), 1
        )
        trust = np.clip(absent.sum(axis=1) / BACKGROUND_SAMPLES - 1, 0, 1)
        return np.asarray(np.maximum(3 * rate * trust, ERROR_RATE))

    def vaf_per_copy(self, purity: Floats) -> Floats:
        copies = purity * self.tumour_copies + (1 - purity) * self.normal_copies
        return np.asarray(purity / np.maximum(copies, 0.1))

    def sites(self, purity: Floats, dispersion: Dispersion) -> Sites:
        weight = dispersion.weights(self.depth)
        variant, reference = self.variant * weight, (self.depth - self.variant) * weight
        table = np.empty(self.depth.shape, dtype=SITE)
        table["variant"], table["reference"] = variant, reference
        table["major"], table["minor"] = self.major, self.minor
        table["vaf_per_copy"] = self.vaf_per_copy(purity)
        table["least_vaf"] = np.clip(self.vaf, 1e-9, self.error_rate[:, None])
        table["most_vaf"] = np.clip(self.vaf, 1 - ERROR_RATE, 1 - 1e-9)
        table["saturated"] = saturated(variant, reference)
        uniform = betaln(variant + 1, reference + 1) - table["saturated"]
        table["outlier"] = np.log(OUTLIER_RATE) + uniform
        return Sites(table, self.possible, dispersion.bias)


def saturated(variant: Floats, reference: Floats) -> Floats:
    """The binomial log-likelihood at the observed VAF."""
    vaf = variant / np.maximum(variant + reference, 1e-9)
    return np.asarray(xlogy(variant, vaf) + xlogy(reference, 1 - vaf))


def has_vafs(problem: Problem) -> bool:
    """Whether the data are shares of reads, and not already shares of cells."""
    given = problem.frequencies
    return problem.reads is not None or (given is not None and given.unit == "vaf")


def has_depths(problem: Problem) -> bool:
    """Whether the data say how precise they are."""
    return problem.reads is not None or bool(
        problem.frequencies and problem.frequencies.sd is not None
    )


def _sharing(problem: Problem) -> Ints:
    """How many mutations share each one's standard deviation: files repeat a cluster's on all."""
    sharing = np.ones(len(problem.mutations), dtype=np.int64)
    if problem.reads is None and has_depths(problem) and problem.clusters:
        clustered = (index := problem.clusters.index) != MISSING
        sharing[clustered] = np.bincount(index[clustered])[index[clustered]]
    return sharing


def _counts(problem: Problem) -> tuple[Floats, Floats]:
    if problem.reads is not None:
        return problem.reads.variant.astype(np.float64), problem.reads.depth.astype(np.float64)
    if (given := problem.frequencies) is None:
        raise UnsuitableInputError(
            "Clustering needs read counts or frequencies, and the input has neither. "
            "Add a file that has them."
        )
    vaf = derive.vaf(problem)
    depth = np.full(vaf.shape, float(NOMINAL_DEPTH))
    if given.sd is not None:
        sd = derive.vaf(problem.replace(frequencies=type(given)(unit=given.unit, value=given.sd)))
        sd = np.minimum(sd, 0.5)
        inside = np.clip(vaf, sd, 1 - sd)
        implied = np.fmin(inside * (1 - inside) / np.maximum(sd, 1e-9) ** 2, depth)
        if (stated := ~np.isnan(sd)).any():
            depth = np.where(stated, implied, np.median(implied[stated]))
    depth[np.isnan(vaf)] = 0
    return np.nan_to_num(vaf) * depth, depth


def _copies(problem: Problem) -> tuple[Floats, Floats, Floats, Floats]:
    """The copies of the major allele, the minor, both, and both in a normal cell."""
    shape = len(problem.mutations), len(problem.samples)
    given, normal = problem.copy_number, np.full(shape, 2.0)
    if given is None or len(given.mixtures) == 0:
        return np.ones(shape), np.ones(shape), normal.copy(), normal
    if given.normal_copies is not None:
        normal[:] = given.normal_copies[:, None]
    healthy = np.stack([np.ceil(normal / 2), np.floor(normal / 2)])
    alleles = (given.mixtures @ given.states).T.take(given.index, axis=1)
    if given.unit == "cell_fraction":
        purity = derive.purity(problem)
        alleles = np.maximum(alleles - (1 - purity) * healthy, 0) / purity
    one, other = np.where(given.index == MISSING, healthy, alleles)
    return np.maximum(one, other), np.minimum(one, other), one + other, normal
