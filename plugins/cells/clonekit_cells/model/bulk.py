"""The likelihood of bulk reads, given the clones' genotypes and their proportions in each sample.

It is a binomial quasi-likelihood: overdispersion lowers each site's effective depth. A site's term
has a floor, so that one unnoticed copy change cannot overrule the cells.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.optimize import nnls
from scipy.special import xlogy

from clonekit.toolkit.arrays import Bools, Floats, Ints

OUTLIER = -8.0  # the floor, in log-likelihood below a perfect fit
LEAST_VAF = 1e-4
MAX_DISPERSION = 0.02
MEDIAN_CHI_SQUARE = 0.455
MEDIAN_ERROR = 2.3  # the relative standard error of that median, times the root of the count


@dataclass(frozen=True)
class Bulk:
    """Arrays are sites by samples, and depth is 0 where nothing was measured."""

    vaf: Floats
    depth: Floats
    var_read_prob: Floats
    purity: Floats
    """Per sample, the most that the tumour's clones may fill."""
    dispersion: float = MAX_DISPERSION
    """It starts high: a bulk that was trusted too early would tear the first tree apart."""

    @cached_property
    def effective_depth(self) -> Floats:
        return self.depth / (1 + self.depth * self.dispersion)

    @cached_property
    def fractions(self) -> Floats:
        """The cell fractions observed."""
        return self.vaf / self.var_read_prob

    @cached_property
    def precision(self) -> Floats:
        """Of the cell fractions observed."""
        return self._precision_at(self.vaf)

    def at(self, rows: Ints, heeded: Bools, sites: int) -> Self:
        """Some rows, of which only those heeded count, and then blank ones up to so many sites."""

        def taken(values: Floats, blank: float) -> Floats:
            result = np.full((sites, len(self.purity)), blank)
            result[np.flatnonzero(heeded)] = values[rows[heeded]]
            return result

        vaf, depth = taken(self.vaf, 0.0), taken(self.depth, 0.0)
        return replace(self, vaf=vaf, depth=depth, var_read_prob=taken(self.var_read_prob, 0.5))

    def log_likelihoods(self, fractions: Floats) -> Floats:
        """Each entry's term at these cell fractions, which may have further axes in front."""
        return np.asarray(np.logaddexp(self._binomial(fractions), OUTLIER))

    def proportions(self, carried: Bools) -> Floats:
        """Clones by samples, from clones by sites; clone 0 is the normal cell.

        Iteratively reweighted least squares: the second pass weighs by the variance at the first
        pass's fit, and by the chance that an entry is no outlier.
        """
        design = carried.T.astype(np.float64)
        fitted = design @ self._least_squares(design, self.precision)
        inlier = 1 / (1 + np.exp(np.minimum(OUTLIER - self._binomial(fitted), 5)))
        return self._least_squares(design, inlier * self._precision_at(fitted * self.var_read_prob))

    def refitted(self, carried: Bools, proportions: Floats) -> Self:
        """With the dispersion that the median residual shows, which outliers do not move."""
        measured = (self.depth > 0) & (self.vaf > 0)
        free = measured.sum() - (proportions[1:] > 0).sum()
        if free <= 0:
            return self
        expected = self._expected_vaf(carried.T @ proportions)
        squares = ((self.vaf - expected) ** 2 / (expected * (1 - expected)))[measured]
        scaled = squares * measured.sum() / free / MEDIAN_CHI_SQUARE
        scaled /= 1 + MEDIAN_ERROR / np.sqrt(free)  # or chance would often halve the depth
        dispersion = np.median(scaled - 1 / self.depth[measured])
        return replace(self, dispersion=float(np.clip(dispersion, 0, MAX_DISPERSION)))

    @cached_property
    def _saturated(self) -> Floats:
        return np.asarray(xlogy(self.vaf, self.vaf) + xlogy(1 - self.vaf, 1 - self.vaf))

    def _expected_vaf(self, fractions: Floats) -> Floats:
        return np.minimum(np.maximum(fractions * self.var_read_prob, LEAST_VAF), 1 - LEAST_VAF)

    def _binomial(self, fractions: Floats) -> Floats:
        expected = self._expected_vaf(fractions)
        per_read = self.vaf * np.log(expected) + (1 - self.vaf) * np.log1p(-expected)
        return np.asarray(self.effective_depth * (per_read - self._saturated))

    def _precision_at(self, vaf: Floats) -> Floats:
        depth = self.effective_depth
        variance = np.maximum(vaf * (1 - vaf), 0) + 0.5 / (depth + 1)
        return np.asarray(depth * self.var_read_prob**2 / variance)

    def _least_squares(self, design: Floats, precision: Floats) -> Floats:
        """Non-negative proportions. A last, heavy equation makes them sum to the purity."""
        shares = np.empty((design.shape[1], len(self.purity)))
        matrix, target = np.empty((len(design) + 1, design.shape[1])), np.empty(len(design) + 1)
        for s, root in enumerate(np.sqrt(precision.T)):
            heavy = 1e3 * (1 + root.max())
            matrix[:-1], matrix[-1] = design * root[:, None], heavy
            target[:-1], target[-1] = self.fractions[:, s] * root, heavy * self.purity[s]
            shares[:, s] = nnls(matrix, target, maxiter=50 * len(shares))[0]
        shares *= self.purity / np.maximum(shares.sum(axis=0), 1e-300)
        shares[0] += 1 - self.purity
        return shares
