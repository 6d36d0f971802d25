"""The likelihood of a mutation's reads in one cluster, given that it was called.

A site's variant reads are beta-binomial about the expected VAF, or now and then an outlier, as
where one sample's copy number is wrong. A mutation's reads may favour one allele in every sample
alike: that bias, in the log odds, is a mixture of two normals, integrated out by Laplace's method.
A mutation is called if some sample's reads reach the caller's limit, whose chance is by Freeman and
Tukey's (1950) normal approximation.

Nearly all of a run is spent here, so the sites pass in blocks through loops that vectorise.
"""

from typing import Any

import numpy as np

from clonekit.toolkit.compiled import inlined, inner
from clonekit_likelihood.model.priors import (
    BIAS,
    CORRELATION,
    ERROR_RATE,
    FAR_BIAS,
    FAR_BIASED,
    FEWER_COPIES,
    LEAST_CALLED,
    NEARBY,
    OUTLIER_RATE,
)
from clonekit_likelihood.model.records import Records, record

TERMS = record("product", "score", "information", "missed")
"""Of one genotype, over some samples: its likelihood, the slope and curvature of that in the bias,
and the chance that none of them gives a call."""

WIDTH = 64
_COLUMNS = "variant reference vaf uniform product score information missed"
BLOCK = record(**dict.fromkeys(_COLUMNS.split(), WIDTH))  # type: ignore[arg-type]

_LN2 = float(np.log(2))
_INTEGERS = 2.0**52  # from here up, a float's last bits count whole numbers
_ROOT_HALF, _EXPONENT = 0x3FE6A09E667F3BCD, 0x4330000000000000


@inlined
def log(value: float) -> float:
    """To 1e-12. Unlike the C library's, it vectorises."""
    bits = np.float64(value).view(np.int64)
    power = ((bits - _ROOT_HALF + (1023 << 52)) >> 52) & 0x7FF
    mantissa = np.int64(bits - ((power - 1023) << 52)).view(np.float64)
    u = (mantissa - 1) / (mantissa + 1)
    w = u * u
    w2 = w * w
    series = (
        1 + w * (1 / 3) + w2 * (1 / 5 + w * (1 / 7) + w2 * (1 / 9 + w * (1 / 11) + w2 * (1 / 13)))
    )
    exponent = np.int64(power | _EXPONENT).view(np.float64) - (_INTEGERS + 1023)
    return exponent * _LN2 + 2 * u * series


@inlined
def exp(value: float) -> float:
    """To 1e-6, within +-300; it vectorises too."""
    value = -300.0 if value < -300 else 300.0 if value > 300 else value
    shifted = value * (1 / _LN2) + (_INTEGERS + 1023)
    r = value - (shifted - (_INTEGERS + 1023)) * _LN2
    series = (
        1 + r + r * r * (1 / 2 + r * (1 / 6) + r * r * (1 / 24 + r * (1 / 120 + r * (1 / 720))))
    )
    bits = (np.float64(shifted).view(np.int64) & 0x7FF) << 52
    return series * np.int64(bits).view(np.float64)


@inlined
def _log_rising(start: float, steps: float) -> float:
    """ln Γ(start + steps + 1) - ln Γ(start + 1) + steps, by Stirling's series."""
    low, high = start + 1, start + steps + 1
    low_term, high_term = 12 * low * low + 0.33, 12 * high * high + 0.33
    correction = (high * low_term - low * high_term) / (low_term * high_term)
    return (high - 0.5) * log(high) - (low - 0.5) * log(low) + correction


@inner
def multiply(
    sites: Records,
    listed: Any,
    count: int,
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
    noise, (ccf, purity, scatter) = tumour.noise, at
    error, outliers = noise[ERROR_RATE], noise[OUTLIER_RATE]
    correlation = noise[CORRELATION] * scatter
    least_count, least_vaf = tumour.least_count, tumour.least_vaf
    fewer = noise[FEWER_COPIES]
    precision, nearby = 1 / correlation, NEARBY * (noise[BIAS] > 0)
    for start in range(0, count, WIDTH):
        width = min(WIDTH, count - start)
        padded = (width + 3) & ~3  # whole vectors
        for j in range(padded):
            site = sites[listed[start + min(j, width - 1)]]
            x = max(site.slope * ccf + min(site.offset, np.ceil(site.offset) * ccf), 0.0)
            copies = max(purity * site.copies + (1 - purity) * site.normal, 0.1)
            block.vaf[j], block.score[j] = purity * x + (1 - purity) * site.inherited, copies
            block.variant[j], block.reference[j] = site.variant, site.reference
            block.product[j], block.uniform[j] = site.scale, site.uniform
            block.information[j] = fewer if site.slope > 1.5 and site.inherited == 0 else 0.0
        for j in range(padded):
            vaf = block.vaf[j] / block.score[j]
            block.vaf[j] = vaf = error + (vaf if vaf < 1 else 1.0) * (1 - 2 * error)
            block.product[j] += _log_rising(precision * vaf, block.variant[j])
        for j in range(padded):
            b = precision * (1 - block.vaf[j])
            block.product[j] += _log_rising(b, block.reference[j])
        for j in range(padded):
            block.product[j] -= _log_rising(precision, block.variant[j] + block.reference[j])
        for j in range(padded):
            variant, reference, vaf = block.variant[j], block.reference[j], block.vaf[j]
            a, b, depth = precision * vaf, precision * (1 - vaf), variant + reference
            shift = a * b * (precision + depth) / ((a + variant) * (b + reference) * precision)
            own = (1 - outliers - block.information[j]) * exp(block.product[j]) * shift
            seen, centre = (variant + 0.5) / (depth + 1), vaf + 1 / (depth + 1)
            density = 2 * centre * centre * seen / (centre * centre + seen * seen) ** 2
            ratio = (2 * seen / centre) ** 4
            halved = 4 * ratio / (seen * (1 + ratio) ** 2)
            # A density stands poorly for the chance of no variant read, which is at most 1.
            halved = block.information[j] * min(halved, 1 / block.uniform[j])
            density = outliers * (1 + nearby * (density - 1)) + halved
            density = density if depth > 0 else outliers + block.information[j]
            block.product[j] = either = own + density * block.uniform[j]
            worth = own / (either * (1 + depth * correlation))
            block.score[j] = worth * (variant - depth * vaf)
            block.information[j] = worth * (depth * vaf + variant) * (1 - vaf) / 2
        for j in range(padded if least_count + least_vaf > 0 else 0):
            depth, vaf = block.variant[j] + block.reference[j], block.vaf[j]
            limit = least_vaf * depth + 0.5
            limit = least_count if least_count > limit else limit
            room = abs(depth - limit + 0.7)
            needed = np.sqrt((limit - 0.3) * (1 - vaf))
            z = 2 * (np.sqrt(room * vaf) - needed) / np.sqrt(1 + depth * correlation)
            z -= 0.12 * z * (z if z < 0 else 0.0) / (needed + 0.1)  # for the skew of low counts
            missed = 1 / (1 + exp(z * (1.5976 + 0.070566 * z * z))) + 1e-6
            # An outlier counts as called, or a clone below the limit would thrive on its outliers.
            block.missed[j] = missed * (1 - outliers) if depth >= limit else 1.0
        for j in range(width):
            old, new = before[start + j], after[start + j]
            if sign > 0:
                new.product = old.product * block.product[j]
                new.missed = old.missed * block.missed[j]
            else:
                new.product = old.product / block.product[j]
                new.missed = old.missed / (block.missed[j] + 1e-300)
            new.score = old.score + sign * block.score[j]
            new.information = old.information + sign * block.information[j]


@inlined
def _biased(terms: Any, variance: float) -> float:
    shrink = 1 / (1 + variance * abs(terms.information))
    return exp(variance * shrink * terms.score**2 / 2) * np.sqrt(shrink)  # type: ignore[no-any-return]


@inlined
def may_reach(terms: Any, tumour: Any, least: float) -> bool:
    """From the terms of some samples. The others can only lower the likelihood."""
    if terms.product >= least:
        return True
    return terms.product * _biased(terms, tumour.noise[BIAS] + FAR_BIAS) >= least  # type: ignore[no-any-return]


@inlined
def likelihood(terms: Any, tumour: Any) -> float:
    """From the terms of all samples."""
    value: float = terms.product
    if tumour.least_count + tumour.least_vaf > 0:
        value /= np.sqrt((1 - terms.missed) ** 2 + LEAST_CALLED**2)
    bias = tumour.noise[BIAS]
    if bias > 0:
        value *= (
            _biased(terms, bias) * (1 - FAR_BIASED) + _biased(terms, bias + FAR_BIAS) * FAR_BIASED
        )
    return value
