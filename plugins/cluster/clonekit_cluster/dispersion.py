"""How much more the reads scatter than a binomial's would: the beta-binomial itself."""

import math

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import betaln, xlog1py, xlogy

from clonekit_cluster.counts import Counts, Floats
from clonekit_cluster.mixture import BACKGROUND, Mixture, memberships

LOG_BOUNDS = (math.log(1e-7), math.log(0.1))
NEGLIGIBLE = 1e-3


def estimate(counts: Counts, mixture: Mixture) -> float:
    """The dispersion of highest likelihood; 0 unless it earns its parameter under BIC."""

    def cost(log_dispersion: float) -> float:
        return -likelihood(float(np.exp(log_dispersion)))

    likelihood = _Likelihood(counts, mixture)
    best = minimize_scalar(cost, bounds=LOG_BOUNDS, method="bounded", options={"xatol": 0.05})
    gain = -best.fun - likelihood(0.0)
    return float(np.exp(best.x)) if gain > np.log(counts.depth.size) / 2 else 0.0


def log_likelihood(counts: Counts, mixture: Mixture) -> float:
    """The mixture's beta-binomial log-likelihood, without the binomial coefficients."""
    return _Likelihood(counts, mixture)(counts.dispersion)


class _Likelihood:
    """The log-likelihood by dispersion, over the clusters that each mutation might be in."""

    def __init__(self, counts: Counts, mixture: Mixture) -> None:
        plausible, _ = memberships(mixture.log_joint(counts), np.full(len(counts), -np.inf))
        self.rows, clusters = np.nonzero(plausible >= NEGLIGIBLE / len(mixture.weights))
        pairs = counts.take(self.rows)
        self.variant, self.reference = pairs.variant, pairs.depth - pairs.variant
        self.vaf = pairs.expected_vaf(mixture.centres[clusters])
        self.log_weight = np.log(mixture.weights[clusters])
        self.background = counts.dispersed(0).background + np.log(BACKGROUND)

    def __call__(self, dispersion: float) -> float:
        total = self.background.copy()
        np.logaddexp.at(total, self.rows, self._sites(dispersion).sum(axis=1) + self.log_weight)
        return float(total.sum())

    def _sites(self, dispersion: float) -> Floats:
        if dispersion == 0:
            return np.asarray(xlogy(self.variant, self.vaf) + xlog1py(self.reference, -self.vaf))
        precision = 1 / dispersion - 1
        a, b = self.vaf * precision, (1 - self.vaf) * precision
        return np.asarray(betaln(self.variant + a, self.reference + b) - betaln(a, b))
