"""A few special functions. Importing scipy's would take a quarter of a small run."""

from statistics import NormalDist
from typing import Any

import numpy as np

from clonekit.toolkit.arrays import Floats


def log_gamma(x: Any) -> Floats:
    """By Stirling's series at x + 3; good to 1e-7."""
    z = x + 3.0
    series = (1 / 12 - (1 / 360 - 1 / (1260 * z * z)) / (z * z)) / z + np.log(2 * np.pi) / 2
    return np.asarray((z - 0.5) * np.log(z) - z + series - np.log(x * (x + 1) * (x + 2)))


def log_beta(a: Any, b: Any) -> Floats:
    return log_gamma(a) + log_gamma(b) - log_gamma(a + b)


def log_binomial(variant: Any, reference: Any, vaf: Any = None) -> Floats:
    """The log-likelihood, without its coefficient; by default at the observed VAF."""
    vaf = variant / np.maximum(variant + reference, 1e-300) if vaf is None else vaf
    logs = np.log(np.maximum(vaf, 1e-300)), np.log(np.maximum(1 - vaf, 1e-300))
    return np.asarray(variant * logs[0] + reference * logs[1])


def logistic(x: Any) -> Floats:
    return np.asarray(1 / (1 + np.exp(np.minimum(-x, 500))))


def chi_squared_limit(freedom: Any, chance: float) -> Floats:
    """What is exceeded with this chance, by Wilson and Hilferty's approximation."""
    variance = 2 / (9 * freedom)
    return np.asarray(freedom * (1 - variance - NormalDist().inv_cdf(chance) * variance**0.5) ** 3)
