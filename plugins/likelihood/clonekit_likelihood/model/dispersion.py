"""How much more than a binomial's the reads scatter about their clones."""

from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, xlogy

from clonekit.toolkit.arrays import Floats
from clonekit_likelihood.model.genotypes import ERROR_RATE
from clonekit_likelihood.model.reads import Dispersion, Reads, saturated
from clonekit_likelihood.model.tumour import Genotyped

MAX_SITES = 4000
TYPICAL = np.array([0.004, 0.02])  # the means of the two parameters' exponential priors
COST = 3.0  # in log-likelihood, of each that is not 0
LOG_RANGE = (-9.0, 3.0)  # about TYPICAL


def estimate(reads: Reads, genotyped: Genotyped) -> Dispersion:
    """The likeliest, by restricted maximum likelihood of the beta-binomial."""
    rows = np.arange(0, len(reads), reads.depth.size // MAX_SITES + 1)
    vaf = genotyped.vaf[rows]
    telling = (
        (vaf > reads.error_rate[rows, None]) & (vaf < 1 - ERROR_RATE) & ~genotyped.outlier[rows]
    )
    mutation = np.nonzero(telling)[0]
    variant, depth, vaf = reads.variant[rows][telling], reads.depth[rows][telling], vaf[telling]
    leverage = 1 / np.bincount(genotyped.clone_of)[genotyped.clone_of[rows]]

    def cost(dispersion: Dispersion) -> float:
        weight = dispersion.weights(depth)
        score = np.bincount(mutation, weight * (variant - depth * vaf), len(rows))
        spread = dispersion.bias * np.bincount(
            mutation, weight * depth * vaf * (1 - vaf), len(rows)
        )
        fit = _beta_binomial(variant, depth, vaf, dispersion.correlation).sum()
        fit += (dispersion.bias * score**2 / (1 + spread) - np.log1p(spread)).sum() / 2
        fit += (leverage @ np.log1p(spread) - leverage[mutation] @ np.log(weight)) / 2
        return float(-fit - log_prior(dispersion))

    def at(logs: Floats) -> Dispersion:
        return Dispersion(*(TYPICAL * np.exp(logs)).tolist())

    def cost_at(logs: Floats) -> float:
        return cost(at(logs))

    simplex = np.array([[-1, -1], [0.5, -3], [-3, 0.5]])
    options: Any = {"xatol": 0.2, "fatol": 0.2, "initial_simplex": simplex}
    best = minimize(cost_at, [0, 0], method="Nelder-Mead", bounds=[LOG_RANGE] * 2, options=options)
    correlation, bias = at(best.x)
    return min((Dispersion(c, b) for c in (0.0, correlation) for b in (0.0, bias)), key=cost)


def log_prior(dispersion: Dispersion) -> float:
    return float(-COST * np.count_nonzero(dispersion) - (dispersion / TYPICAL).sum())


def normaliser(reads: Reads, genotyped: Genotyped, dispersion: Dispersion) -> float:
    """What turns the quasi-likelihood into the beta-binomial's, so that dispersions compare."""
    variant, depth, vaf = reads.variant, reads.depth, genotyped.vaf
    weight, best = dispersion.weights(depth), saturated(variant, depth - variant)
    binomial = _beta_binomial(variant, depth, vaf, 0.0)
    gain = (
        _beta_binomial(variant, depth, vaf, dispersion.correlation)
        - best
        - weight * (binomial - best)
    )
    return float(np.where(genotyped.outlier, np.log(weight) / 2, gain).sum())


def _beta_binomial(variant: Floats, depth: Floats, vaf: Floats, correlation: float) -> Floats:
    """Log-likelihoods, without the binomial coefficient."""
    if correlation == 0:
        return np.asarray(xlogy(variant, vaf) + xlogy(depth - variant, 1 - vaf))
    precision = 1 / correlation - 1
    a, b = vaf * precision, (1 - vaf) * precision
    return np.asarray(betaln(variant + a, depth - variant + b) - betaln(a, b))
