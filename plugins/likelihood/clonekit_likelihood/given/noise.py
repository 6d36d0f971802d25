"""Each site's own error rate and the scatter of the reads, fitted in turn with the clones' shares.

A clone's sites are pooled with the weights of quasi-likelihood (Wedderburn 1974), so that a site
counts for less the noisier it is.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.given.detection import Counts, log_logistic
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.reads import Reads

FACTORS = np.geomspace(0.02, 5e4, 45)  # a site's error rate over the typical site's
SITE_SPREADS, USUAL_SPREAD = np.geomspace(0.1, 0.6, 5), (0.3, 0.5)
MEDIANS = np.geomspace(0.5, 8, 17)  # of the factors, as the samples' rates may be off
CLEAR = np.log(100)
HOT = 0.005  # this share of sites has any of FACTORS, as where blood cells carry the variant
ERROR_SCATTER = 0.5  # the relative deviation of a site's errors from sample to sample
SCATTERS, MAX_SITES = np.geomspace(1e-6, 0.3, 20), 3000
OUTLYING = -np.log(priors.NOISE[priors.OUTLIER_RATE, 0])  # half a deviance


@dataclass
class Noise:
    """Matrices are mutations by samples."""

    reads: Reads
    multiplicity: Floats
    has_depths: bool
    purity: Floats
    rates: Floats
    """Each sample's error rate."""
    factor: Floats
    factor_variance: Floats
    """Of each site's error rate over the sample's, as a column."""
    correlation: float
    bias: float

    @classmethod
    def of(cls, reads: Reads, multiplicity: Floats, *, has_depths: bool) -> Self:
        (calls, samples), usual = reads.depth.shape, priors.NOISE[:, 0]
        rates, ones = np.full(samples, usual[priors.ERROR_RATE]), np.ones((calls, 1))
        vaf = (reads.variant.sum(axis=0) + 1) / ((reads.depth * multiplicity).sum(axis=0) + 1)
        purity = np.minimum(2 * vaf, 1)
        scatter = usual[priors.CORRELATION], usual[priors.BIAS]
        return cls(reads, multiplicity, has_depths, purity, rates, ones, ones, *scatter)

    @property
    def exposure(self) -> Floats:
        """The variant reads to expect if every cell carries the mutation."""
        purity = np.maximum(self.purity, priors.LEAST_PURITY)
        return self.reads.depth * self.multiplicity * self.reads.vaf_per_copy(purity) / purity

    @property
    def errors(self) -> Floats:
        return np.asarray(self.reads.depth * np.minimum(self.rates * self.factor, 0.5) + 1e-12)

    def variance(self, signal: Floats) -> Floats:
        """Of the variant reads, where the tumour gives `signal` of them."""
        return np.tensordot([1, self.correlation, self.bias], self._variances(signal), 1)

    def _variances(self, signal: Floats) -> Floats:
        """That of sampling and errors; and those of a unit of correlation, and of bias."""
        depth, mean = self.reads.depth, signal + self.errors
        rest = np.maximum(1 - mean / (depth + 1e-9), 0.05)
        plain = mean * rest + (depth * self.rates) ** 2 * self.factor_variance
        plain += (ERROR_SCATTER * self.errors) ** 2
        return np.array([plain, depth * (signal if self.has_depths else mean) * rest, signal**2])

    def misfit(self, signal: Floats) -> Floats:
        """Half the deviance."""
        variant, mean = self.reads.variant, signal + self.errors
        poisson = variant * np.log(np.maximum(variant, 1e-12) / mean) - variant + mean
        return np.asarray(poisson * mean / self.variance(signal))

    def learn_scatter(self, signal: Floats, sizes: Ints) -> None:
        """By the residuals' normal likelihood. `sizes` are of the mutations' clones, or 0."""
        squares = (self.reads.variant - signal - self.errors) ** 2
        squares *= (sizes / np.maximum(sizes - 1, 1))[:, None]  # fitting a clone takes up one
        at = np.flatnonzero((signal > 1) & (sizes > 1)[:, None])
        at = at[:: len(at) // MAX_SITES + 1]
        plain, loose, biased = self._variances(signal).reshape(3, -1)[:, at]
        variance = plain + SCATTERS[:, None, None] * loose + SCATTERS[:, None] * biased
        costs = np.minimum(squares.ravel()[at] / variance, 2 * OUTLYING) + np.log(variance)
        usual = priors.NOISE[priors.CORRELATION] if self.has_depths else priors.UNKNOWN_DEPTH[True]
        logs = log_logistic(SCATTERS, *usual)[:, None] - costs.sum(axis=2) / 2
        logs += log_logistic(SCATTERS, *priors.NOISE[priors.BIAS])
        self.correlation, self.bias = SCATTERS[list(np.unravel_index(logs.argmax(), logs.shape))]

    def learn_factors(self, signal: Floats, steady: Floats, is_counted: Bools) -> None:
        """Empirical Bayes. `steady` is the part of the signal that every sample has.

        Sites that happen to be noisy give such a part too. It is put down to them, unless the
        likelihood with their factors summed out is clearly against that.
        """
        doubted, taken = (self._factors(each, is_counted) for each in (signal - steady, signal))
        _, self.factor, self.factor_variance = taken if taken[0] - doubted[0] > CLEAR else doubted

    def _factors(self, signal: Floats, is_counted: Bools) -> tuple[float, Floats, Floats]:
        """The log evidence under the best prior; and each factor's mean and variance."""
        variant, errors = self.reads.variant, self.reads.depth * self.rates
        # As many reads as the tumour could give may be its own, whatever the site's clone.
        worth = 1 / (1 + (self.exposure * self.purity) ** 2)
        means = (signal + errors * factor + 1e-12 for factor in FACTORS)
        logs = np.array([(worth * (variant * np.log(mean) - mean)).sum(axis=1) for mean in means]).T
        most = logs.max(axis=1, keepdims=True)
        fits = np.exp(logs - most)
        usual = np.exp(log_logistic(FACTORS, MEDIANS[:, None, None], SITE_SPREADS[:, None]))
        plain, hot = (1 - HOT) * usual @ fits.T, HOT * fits.mean(axis=1)
        evidence = (np.log(plain + hot) + most.T) @ is_counted
        evidence += log_logistic(SITE_SPREADS, *USUAL_SPREAD) + log_logistic(MEDIANS, 1, 1)[:, None]
        best = np.unravel_index(evidence.argmax(), evidence.shape)
        fits *= np.where((plain[best] > hot)[:, None], usual[best], 1)
        fits /= fits.sum(axis=1, keepdims=True)
        factors = FACTORS[:, None] / MEDIANS[best[0]]
        return evidence[best], fits @ factors, fits @ factors**2 - (fits @ factors) ** 2

    def pooled(self, signal: Floats, labels: Ints, count: int, clone_error: float) -> Counts:
        """By label; -1 does not count. No clone is known beyond a relative `clone_error`."""

        def total(values: Floats) -> Floats:
            return summed(values, labels, count)

        variance, mean = self.variance(signal), signal + self.errors
        weight = self.exposure / variance
        # Where a clone's sites disagree, as if only some were in the sample, that is its variance.
        seen = total((weight * (self.reads.variant - mean)) ** 2) * (total(np.sign(weight)) > 1)
        scale = total(weight * mean) / (np.maximum(total(weight**2 * variance), seen) + 1e-300)
        scale /= 1 + clone_error**2 * scale * total(weight * signal)
        columns = self.reads.variant, self.exposure, self.errors / self.rates
        return Counts(*(scale * total(weight * each) for each in columns))


def summed(values: Floats, labels: Ints, count: int) -> Floats:
    """The rows by label, without those of -1."""
    return np.column_stack([np.bincount(labels + 1, each, count + 1)[1:] for each in values.T])
