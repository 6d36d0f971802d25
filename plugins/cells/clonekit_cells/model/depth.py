"""The likelihood of a region's depth in a cell: negative binomial, with mean

    the cell's size x the region's baseline x its copies / a normal cell's copies.

Real depth has longer tails than that, so no region counts as more even than COMPASS assumes. Three
more artefacts would pass for copy changes: tumour cells amplify a region a little better or worse
than normal cells do, some cells favour one set of amplicons over another, and a region drops out of
some cells, above all where there is one copy of it.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import gammaln

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_cells.model.states import COPY_CHANGE, States

MAX_SHAPE = 6.0
DRIFT = 0.55  # in standard deviations of one cell's log depth
SHOWN_ERRORS = 2.0
POOLED_ERRORS = 2.5  # a clone within so many standard errors of the baseline refines it
FAILED_DEPTH, MAX_FAILED = 0.1, 0.1  # of the depth expected; of the cells
DROPOUT_DEPTH = 0.2  # of the depth expected
DROPOUT_RATES = (0.003, 0.01, 0.03, 0.1, 0.2)
_CHANGES = np.array([0, -1, 1, -0.5, 0.5])


@dataclass(frozen=True)
class Depth:
    """Reads per region, as regions by cells, and their fitted distribution."""

    reads: Floats
    measured: Bools
    normal_copies: Floats
    """Per region, as a column."""
    mean: Floats | None = None
    """Without a copy change. None until a tree says which cells give the baseline."""
    shape: Floats | float = MAX_SHAPE
    """Per region, as a column."""
    artefact_gain: Floats | float = 0.0
    """For a loss and a gain of each region: the log-likelihood that the artefacts gain there,
    and so what the change must beat. It is 0 if a clone that its alleles define shows it."""

    @property
    def layer_of(self) -> Ints:
        """Per state, its place in `log_likelihoods`."""
        return np.asarray((COPY_CHANGE[:, None] == _CHANGES).argmax(axis=1))

    def log_likelihoods(self) -> Floats:
        """Layers by regions by cells."""
        if self.mean is None:
            return np.zeros((len(_CHANGES), *self.reads.shape))
        ratios = np.maximum(1 + _CHANGES[:, None, None] / self.normal_copies, 0.01)
        return self._log_pmf(self.mean * ratios)

    def refitted(
        self, states: States, posterior: Floats, by_alleles: Floats, earliest: Floats
    ) -> Self:
        """By moments. `states` is clones by regions, and `posterior` clones by cells; `by_alleles`
        is the posterior without the depth.

        The baseline is anchored on the `earliest` clones, so weighted: one taken from all cells
        would hide a change that most of them share.
        """
        reads = self.reads
        exposure = (1 + COPY_CHANGE[states].T @ posterior / self.normal_copies) * self.measured
        baseline = _ratio(reads.sum(axis=1), exposure.sum(axis=1))[:, None]
        for _ in range(3):
            size = _ratio(reads.sum(axis=0), (baseline * exposure).sum(axis=0))
            by_clone = (reads / size) @ by_alleles.T, exposure @ by_alleles.T
            baseline = _baseline(*by_clone, earliest)
        mean = baseline * size

        expected = mean * exposure
        evenness = _evenness(reads, expected, by_alleles)
        shape = np.minimum(evenness, MAX_SHAPE)

        fitted = replace(self, mean=mean, shape=shape)
        residuals = np.log((reads + 0.1 * expected + 1) / (1.1 * expected + 1)) * self.measured
        biased = expected * np.exp(_common_part(residuals, earliest @ posterior))
        plain = fitted._log_pmf(expected + 1e-9)
        bias = (fitted._log_pmf(biased + 1e-9) - plain).sum(axis=1)
        drift, shown = fitted._drift(mean, by_alleles, DRIFT / np.sqrt(evenness))
        gain = drift + bias.clip(0) + fitted._dropout(expected + 1e-9, plain)
        return replace(fitted, artefact_gain=np.where(shown, 0, gain))

    def rebased(self, states: States) -> Self:
        """With the depth of a clone in these states, per region, as the baseline."""
        if self.mean is None:
            return self
        ratios = 1 + COPY_CHANGE[states, None] / self.normal_copies
        return replace(self, mean=self.mean * ratios, artefact_gain=0.0)

    def _drift(self, mean: Floats, by_alleles: Floats, most: Floats) -> tuple[Floats, Bools]:
        """For a fall and a rise in each region: what it gains to scale all tumour cells by up to
        `most`, in logs, and whether some clone's depth departs by more than that."""
        depth, cells = (self.reads / mean) @ by_alleles.T, self.measured @ by_alleles.T
        by_clone = np.log(_ratio(depth, cells))
        beyond = most + SHOWN_ERRORS / np.sqrt(self.shape * (cells + 1e-9))
        shown = np.array([by_clone < -beyond, by_clone > beyond]).any(axis=2)
        shift = np.log(_ratio(depth[:, 1:].sum(axis=1), cells[:, 1:].sum(axis=1)))[:, None]
        scales = np.exp([0 * shift, shift.clip(-most, 0), shift.clip(0, most)])
        values = self._log_pmf(mean * scales) @ by_alleles[1:].sum(axis=0)
        return np.maximum(values[1:] - values[0], 0), np.asarray(shown)

    def _dropout(self, mean: Floats, plain: Floats) -> Floats:
        """Per region, what it gains to give some cells a geometric depth far below the mean.

        `plain` is the log-likelihood at that mean.
        """
        left = DROPOUT_DEPTH * mean
        dropped = -self.reads * np.log1p(1 / left) - np.log1p(left)
        odds = np.exp(np.minimum(dropped * self.measured - plain, 100))
        gains = [np.log1p(rate * (odds - 1)).sum(axis=1) for rate in DROPOUT_RATES]
        return np.asarray(np.max(gains, axis=0, initial=0))

    def _log_pmf(self, mean: Floats) -> Floats:
        """`mean` may have further axes in front."""
        reads, shape = self.reads, self.shape
        constant = gammaln(reads + shape) - gammaln(shape) - gammaln(reads + 1)
        varying = reads * np.log(mean) - (reads + shape) * np.log(shape + mean)
        return np.asarray((constant + shape * np.log(shape) + varying) * self.measured)


def amplifies_evenly(reads: Floats, measured: Bools) -> Bools:
    """Per region, whether it fails in few enough cells for its depth to show copy number."""
    share = _ratio(reads.sum(axis=1), measured @ reads.sum(axis=0))
    failed = measured & (reads <= FAILED_DEPTH * np.outer(share, reads.sum(axis=0)))
    return np.asarray(failed.sum(axis=1) < MAX_FAILED * measured.sum(axis=1))


def _evenness(reads: Floats, expected: Floats, clones: Floats) -> Floats:
    """Per region, as a column, the negative binomial's shape within clones, by moments."""
    singlet = clones.sum(axis=0)
    expected = expected * _ratio(_ratio(reads @ clones.T, expected @ clones.T) @ clones, singlet)
    weight = singlet / (1 + expected) ** 2  # or deep cells would decide it alone
    excess = (weight * ((reads - expected) ** 2 - expected)).sum(axis=1)
    return _ratio((weight * expected**2).sum(axis=1), excess.clip(0)).clip(1, 100)[:, None]


def _common_part(residuals: Floats, weights: Floats) -> Floats:
    """What the principal components of the cells so weighted explain of every cell's residuals.

    Only components well beyond the Marchenko-Pastur edge count: noise alone gives the others.
    """
    weights = weights / weights.sum()
    centred = residuals - (residuals @ weights)[:, None]
    sd = np.sqrt(centred**2 @ weights)[:, None] + 1e-6
    scores = centred / sd
    variances, axes = np.linalg.eigh((scores * weights) @ scores.T)
    edge = (1 + np.sqrt(len(scores) * (weights @ weights))) ** 2
    loadings = axes[:, variances > 1.3 * edge]
    return np.asarray(sd * loadings @ (loadings.T @ scores))


def _baseline(depth: Floats, cells: Floats, earliest: Floats) -> Floats:
    """Per region, as a column, from the summed depth and the cells of each clone there."""
    anchor = _ratio(depth @ earliest, cells @ earliest)[:, None]
    error = 1 / np.sqrt(MAX_SHAPE * (cells @ earliest + 1))[:, None]
    agrees = abs(np.log(_ratio(depth, cells) / anchor)) < POOLED_ERRORS * error
    weights = np.maximum(agrees, earliest)
    return _ratio((weights * depth).sum(axis=1), (weights * cells).sum(axis=1))[:, None]


def _ratio(top: Floats, bottom: Floats) -> Floats:
    """Positive and finite, even where nothing was measured."""
    return (top + 1e-6) / (bottom + 1e-6)
