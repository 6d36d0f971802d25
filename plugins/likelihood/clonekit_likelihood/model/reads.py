"""Each mutation's reads and copy number, whatever form the input gave them in."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from clonekit import MISSING, Problem, UnsuitableInputError, derive
from clonekit.toolkit.arrays import Bools, Floats, Ints

NOMINAL_DEPTH = 10_000  # of a frequency with no standard deviation; its scatter is then learned
LEAST_COPIES = 0.1  # of a site, per cell of a sample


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

    @classmethod
    def of(cls, problem: Problem, rows: Ints) -> Self:
        """Of the mutations at these rows. Frequencies count as reads of equal variance."""
        sharing = _sharing(problem)[rows, None]
        problem = problem.take(rows)
        variant, depth = (counts / sharing for counts in _counts(problem))
        major, minor, tumour, normal = _copies(problem)
        # A stated var_read_prob, or a frequency that is no VAF, has the genotype in it already.
        settled = np.full(len(rows), not has_vafs(problem))
        if problem.var_read_prob is not None:
            settled |= ~np.isnan(problem.var_read_prob).all(axis=1)
        if settled.any():
            stated = derive.var_read_prob(problem)[settled]
            major[settled] = minor[settled] = 1
            tumour[settled] = normal[settled] = 1 / np.maximum(stated, 1e-9)
            variant[settled] *= stated > 0
            depth[settled] *= stated > 0
        return cls(variant, depth, major, minor, tumour, normal)

    def __len__(self) -> int:
        return len(self.depth)

    def take(self, rows: Ints | Bools) -> Self:
        return type(self)(*(getattr(self, field.name)[rows] for field in fields(self)))

    @property
    def vaf(self) -> Floats:
        return np.asarray(self.variant / np.maximum(self.depth, 1e-9))

    def vaf_per_copy(self, purity: Floats) -> Floats:
        copies = purity * self.tumour_copies + (1 - purity) * self.normal_copies
        return np.asarray(purity / np.maximum(copies, LEAST_COPIES))

    def worth(self, correlation: Floats | float) -> Floats:
        """What one read is worth, if any two of a site's are so correlated."""
        return np.asarray(1 / (1 + np.maximum(self.depth - 1, 0) * correlation))


def has_copy_number(problem: Problem) -> bool:
    """Whether the input has allowed for copy number, in any way."""
    is_stated = problem.copy_number is not None or problem.var_read_prob is not None
    return is_stated or not has_vafs(problem)


def has_vafs(problem: Problem) -> bool:
    """Whether the data are shares of reads, and not already shares of cells."""
    given = problem.frequencies
    return problem.reads is not None or (given is not None and given.unit == "vaf")


def has_depths(problem: Problem) -> bool:
    """Whether the data say how precise they are."""
    given = problem.frequencies
    return problem.reads is not None or (given is not None and given.sd is not None)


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
    if given.unit == "cell_fraction" and problem.purity is None:
        normal = one + other  # the shares are of all cells, and so hold at any purity
    return np.maximum(one, other), np.minimum(one, other), one + other, normal
