"""The likelihood of a mutation's reads in one cluster, given that it was called.

A site's variant reads are beta-binomial about the expected VAF, or now and then an outlier, as
where one sample's copy number is wrong. A mutation's reads may favour one allele in every sample
alike: that bias, in the log odds, is a mixture of two normals, integrated out by Laplace's method.
A mutation is called if some sample's reads reach the caller's limit, whose chance is by Freeman and
Tukey's (1950) normal approximation.

Likelihoods are relative to the binomial's at the observed VAF. Most of a run is spent here, so the
sites pass in blocks through loops that vectorise.
"""

from typing import Any

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inlined, inner
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.genotypes import SITE
from clonekit_likelihood.model.priors import (
    BIAS,
    CORRELATION,
    ERROR_RATE,
    FEWER_COPIES,
    OUTLIER_RATE,
)
from clonekit_likelihood.model.reads import LEAST_COPIES
from clonekit_likelihood.model.records import Records, columns, record
from clonekit_likelihood.model.single import HALF, ONE, TWO, ZERO, Single, exp, log, log_ratio

TERMS = record("fit", "score", "information", "missed", kind=Single)
"""Of one genotype, summed over some samples: its log-likelihood, the slope and curvature of that in
the bias, and the log chance that there is no call."""

WIDTH, LANES = 64, 8
BLOCK = columns(WIDTH, SITE, TERMS, record("share", kind=Single))
"""Some sites and their terms, with a column for each field."""


@inner
def add_sample(
    sites: Records,
    listed: Ints,
    at: tuple[float, float, float],
    tumour: Any,
    block: Any,
    before: Records,
    after: Records,
    sign: float,
) -> None:
    """Take one sample's sites into the terms of the listed genotypes; with `sign` -1, out.

    `at` is the cluster's apparent CCF, and the sample's purity and scatter.
    """
    noise, ccf, purity, weight = tumour.noise, Single(at[0]), Single(at[1]), Single(sign)
    correlation, error = Single(noise[CORRELATION] * at[2]), Single(noise[ERROR_RATE])
    outliers, fewer = Single(noise[OUTLIER_RATE]), Single(noise[FEWER_COPIES])
    nearby = Single(priors.NEARBY * (noise[BIAS] > 0))
    least_count, least_vaf = Single(tumour.least_count), Single(tumour.least_vaf)
    for start in range(0, len(listed), WIDTH):
        some, old, new = listed[start : start + WIDTH], before[start:], after[start:]
        padded = (len(some) + LANES - 1) & -LANES
        for j in range(padded):
            site = sites[np.uint64(some[min(j, len(some) - 1)])]
            block.variant[j], block.reference[j] = site.variant, site.reference
            block.slope[j], block.offset[j] = site.slope, site.offset
            block.copies[j], block.normal[j] = site.copies, site.normal
            block.inherited[j], block.uniform[j] = site.inherited, site.uniform
        for j in range(padded):
            x = block.slope[j] * ccf + min(block.offset[j], np.ceil(block.offset[j]) * ccf)
            mutated = purity * max(x, ZERO) + (ONE - purity) * block.inherited[j]
            copies = purity * block.copies[j] + (ONE - purity) * block.normal[j]
            block.share[j] = share = min(mutated / max(copies, Single(LEAST_COPIES)), ONE)
            vaf, rest = _with_errors(share, error), _with_errors(ONE - share, error)
            a, b = vaf / correlation, rest / correlation
            block.fit[j] = _log_shifted(block.variant[j], block.reference[j], a + ONE, b + ONE)
        for j in range(padded):
            variant, reference, share = block.variant[j], block.reference[j], block.share[j]
            vaf, rest = _with_errors(share, error), _with_errors(ONE - share, error)
            is_multiple = (block.slope[j] > ONE + HALF) & (block.inherited[j] == ZERO)
            depth, halved = variant + reference, fewer if is_multiple else ZERO
            own = exp(block.fit[j]) * _unshift(variant, reference, vaf, rest, correlation)
            own *= ONE - outliers - halved
            near, half = _log_logistics(variant, depth, vaf)
            # A density stands poorly for the chance of no variant read, which is at most 1.
            other = outliers * (ONE + nearby * (near - ONE)) * block.uniform[j]
            other += halved * min(half * block.uniform[j], ONE)
            block.fit[j] = either = own + (other if depth > ZERO else outliers + halved)
            worth = own / (either * (ONE + depth * correlation))
            block.score[j] = worth * (variant - depth * vaf)
            block.information[j] = worth * (depth * vaf + variant) * rest * HALF
        for j in range(padded):
            block.fit[j], block.missed[j] = log(block.fit[j]), ZERO
        for j in range(padded if least_count + least_vaf > 0 else 0):
            depth = block.variant[j] + block.reference[j]
            limit = max(least_vaf * depth + HALF, least_count)
            missed = _missed(limit, depth, _with_errors(block.share[j], error), correlation)
            # An outlier counts as called, or a clone below the limit would thrive on its outliers.
            block.missed[j] = missed * (ONE - outliers) if depth >= limit else ONE
        for j in range(padded if least_count + least_vaf > 0 else 0):
            block.missed[j] = log(block.missed[j])
        for j in range(len(some)):
            new[j].fit = old[j].fit + weight * block.fit[j]
            new[j].score = old[j].score + weight * block.score[j]
            new[j].information = old[j].information + weight * block.information[j]
            new[j].missed = old[j].missed + weight * block.missed[j]


@inlined
def _with_errors(share: Single, error: Single) -> Single:
    return error + share * (ONE - TWO * error)


@inlined
def _log_shifted(variant: Single, reference: Single, a: Single, b: Single) -> Single:
    """The leading terms of Stirling's series for the beta-binomial, whose a and b are 1 or more.

    They are the G statistic of the table [[variant, reference], [a, b]], which does not cancel.
    """
    depth, prior = variant + reference, a + b
    scale = ONE / (depth + prior)
    vaf, rest = (variant + a) * scale, (reference + b) * scale
    excess = (variant * b - reference * a) * scale
    value = variant * log_ratio(depth * vaf, variant, -excess)
    value += reference * log_ratio(depth * rest, reference, excess)
    value += (a - HALF) * log_ratio(prior * vaf, a, excess)
    value += (b - HALF) * log_ratio(prior * rest, b, -excess)
    return value + _stirling(a, variant) + _stirling(b, reference) - _stirling(prior, depth)


@inlined
def _stirling(start: Single, steps: Single) -> Single:
    """The change in the series' next term, 1 / 12x, which is bent to be right at 1."""
    low, high = start + Single(0.028), start + steps + Single(0.028)
    return -steps / (Single(12) * low * high)


@inlined
def _unshift(variant: Single, reference: Single, vaf: Single, rest: Single, rho: Single) -> Single:
    """The factor that `_log_shifted` lacks, and that takes its a and b down by 1."""
    wider = ONE + (variant + reference) * rho
    top, bottom = vaf * rest * wider * (wider + rho), (vaf + variant * rho) * (ONE + rho)
    shrink = np.sqrt((ONE + TWO * rho) / (wider + TWO * rho))
    return Single(top * shrink / (bottom * (rest + reference * rho)))


@inlined
def _log_logistics(variant: Single, depth: Single, vaf: Single) -> tuple[Single, Single]:
    """The density of the observed VAF about the expected one, and more tightly about half of it."""
    step = ONE / (depth + ONE)
    seen = (variant + HALF) * step
    square = seen * seen / ((vaf + step) * (vaf + step))
    fourth = Single(16) * square * square
    wide, tight = (ONE + square) * (ONE + square), (ONE + fourth) * (ONE + fourth)
    return TWO * square / (seen * wide), TWO * TWO * fourth / (seen * tight)


@inlined
def _missed(limit: Single, depth: Single, vaf: Single, correlation: Single) -> Single:
    """The chance of fewer variant reads than the limit."""
    below = limit - Single(0.3)
    needed, had = np.sqrt(below * (ONE - vaf)), np.sqrt(abs(depth - below + Single(0.4)) * vaf)
    z = TWO * (had - needed) / np.sqrt(ONE + depth * correlation)
    z -= Single(0.12) * z * min(z, ZERO) / (needed + Single(0.1))  # for the skew of low counts
    return ONE / (ONE + exp(z * (Single(1.5976) + Single(0.070566) * z * z))) + Single(1e-6)


@inlined
def _biased(terms: Any, variance: Single) -> tuple[Single, Single]:
    """What a normal bias gains in log-likelihood at its best, and Occam's factor for it."""
    shrink = ONE / (ONE + variance * abs(terms.information))
    return variance * shrink * terms.score * terms.score * HALF, np.sqrt(shrink)


@inlined
def most_fit(terms: Any, tumour: Any) -> Single:
    """A bound on the log-likelihood, from the terms of some samples."""
    bias = tumour.noise[BIAS]
    return Single(terms.fit + _biased(terms, Single((bias + priors.FAR_BIAS) * (bias > 0)))[0])


@inner
def likelihoods(terms: Records, tumour: Any, values: Floats) -> None:
    """Fill `values`, from the terms of all samples."""
    bias, has_limit = tumour.noise[BIAS], tumour.least_count + tumour.least_vaf > 0
    usual, far = Single(bias), Single((bias + priors.FAR_BIAS) * (bias > 0))
    share, least = Single(priors.FAR_BIASED), Single(priors.LEAST_CALLED)
    for j in range(len(values)):
        (gain, occam), (far_gain, far_occam) = _biased(terms[j], usual), _biased(terms[j], far)
        factor = share * far_occam + (ONE - share) * occam * exp(gain - far_gain)
        called = ONE - exp(terms[j].missed)
        factor /= np.sqrt(called * called + least * least) if has_limit else ONE
        # The likelihood itself may be beyond the range of a single, and its eighth root is not.
        values[j] = factor * np.float64(exp((terms[j].fit + far_gain) * Single(1 / 8))) ** 8
