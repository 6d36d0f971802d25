"""Read counts, laid out so that a step of EM is two sparse matrix products."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.special import betaln, xlogy

from clonekit import Problem, Run, UnsuitableInputError, derive

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

CHANCE_STEPS = 1000  # var_read_prob is rounded to one part in this many
PSEUDO_READS = 0.25  # of each allele, so that one stray read rules out no cluster
EDGE = 1e-9
DEEPEST = 10_000  # the nominal depth of frequencies that do not scatter


@dataclass(frozen=True)
class Counts:
    """Mutations by samples. Sites of one sample with one var_read_prob share a *level*."""

    variant: NDArray[Any]
    depth: NDArray[Any]
    level: NDArray[np.int32]
    level_chance: Floats
    level_sample: Rows
    dispersion: float = 0.0
    """The beta-binomial's correlation between two reads of a site; 0 is the binomial."""

    @classmethod
    def of(cls, problem: Problem, run: Run, nominal_depth: float = DEEPEST) -> Self:
        """The counts of a Problem, or its frequencies as if read at the nominal depth.

        A site that says nothing gets depth 0.
        """
        variant, depth = _reads(problem, run, nominal_depth)
        chance = derive.var_read_prob(problem, run) * derive.purity(problem)
        level = np.empty(chance.shape, dtype=np.int32)
        chances: list[float] = []
        samples: list[int] = []
        for s, column in enumerate(chance.T):
            steps = np.rint(np.log(np.maximum(column, EDGE)) * CHANCE_STEPS)
            _, first, inverse = np.unique(steps, return_index=True, return_inverse=True)
            level[:, s] = len(chances) + inverse
            chances.extend(np.maximum(column[first], EDGE))
            samples.extend([s] * len(first))
        if not (telling := chance > 0).all():
            variant, depth = variant * telling, depth * telling
        return cls(variant, depth, level, np.array(chances), np.array(samples, dtype=np.intp))

    def __len__(self) -> int:
        return len(self.depth)

    def take(self, rows: Rows | slice) -> Self:
        return replace(
            self, variant=self.variant[rows], depth=self.depth[rows], level=self.level[rows]
        )

    def dispersed(self, dispersion: float) -> Self:
        return replace(self, dispersion=dispersion)

    def log_likelihoods(self, centres: Floats) -> Floats:
        """Mutations by clusters, given clusters by samples of cell fractions."""
        vaf = self._vaf(centres)
        return np.asarray(self._matrix @ np.vstack([np.log(vaf), np.log1p(-vaf)]))

    def centres(self, membership: Floats) -> Floats:
        """Clusters by samples: the cell fractions that best fit members with these weights."""
        variant, reference = np.split(self._transposed @ membership, 2)
        expected = (variant + reference) * self.level_chance[:, None]
        weight: Floats | float = 1.0
        # Fisher scoring, which is exact at once where a sample has one level.
        for _ in range(1 if len(self.level_chance) == self.depth.shape[1] else 3):
            seen = np.add.reduceat(variant * weight, self._first_levels) + PSEUDO_READS
            clonal = np.add.reduceat(expected * weight, self._first_levels) + 2 * PSEUDO_READS
            centres: Floats = np.minimum(seen / clonal, 1).T
            weight = 1 / np.maximum(1 - self._vaf(centres), 0.05)
        return centres

    def expected_vaf(self, centres: Floats) -> Floats:
        """Mutations by samples, given one centre for all or one for each."""
        return np.asarray(np.clip(self.level_chance[self.level] * centres, EDGE, 1 - EDGE))

    @cached_property
    def background(self) -> Floats:
        """Each mutation's log-likelihood if its VAFs were drawn uniformly."""
        variant, reference = self._effective
        return np.asarray(betaln(variant + 1, reference + 1).sum(axis=1))

    @cached_property
    def saturated(self) -> Floats:
        """Each mutation's log-likelihood at its own VAFs."""
        variant, reference = self._effective
        depth = variant + reference
        terms = xlogy(variant, variant) + xlogy(reference, reference) - xlogy(depth, depth)
        return np.asarray(terms.sum(axis=1))

    @cached_property
    def _effective(self) -> tuple[Floats, Floats]:
        """Variant and reference reads, scaled so that a binomial has the beta-binomial's spread."""
        worth = 1 / (1 + np.maximum(self.depth - 1, 0) * self.dispersion)
        return self.variant * worth, (self.depth - self.variant) * worth

    @cached_property
    def _matrix(self) -> Any:
        levels, width = len(self.level_chance), 2 * self.depth.shape[1]
        columns = np.hstack([self.level, self.level + levels]).ravel()
        starts = np.arange(len(self) + 1, dtype=np.int32) * width
        values = np.hstack(self._effective).ravel()
        return sparse.csr_array((values, columns, starts), shape=(len(self), 2 * levels))

    @cached_property
    def _transposed(self) -> Any:
        return self._matrix.T

    @cached_property
    def _first_levels(self) -> Rows:
        return np.searchsorted(self.level_sample, np.arange(self.depth.shape[1]))

    def _vaf(self, centres: Floats) -> Floats:
        vaf = self.level_chance[:, None] * centres.T[self.level_sample]
        return np.asarray(np.minimum(vaf, 1 - EDGE))


def _reads(problem: Problem, run: Run, nominal_depth: float) -> tuple[NDArray[Any], NDArray[Any]]:
    if problem.reads is not None:
        return problem.reads.variant, problem.reads.depth
    if problem.frequencies is None:
        raise UnsuitableInputError(
            "Clustering needs read counts or frequencies, and the input has neither. "
            "Add a file that has them."
        )
    vaf = derive.vaf(problem, run)
    depth = np.where(np.isnan(vaf), 0, nominal_depth)
    return np.nan_to_num(vaf) * depth, depth
