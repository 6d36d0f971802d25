"""The criterion for the number of clones: a marginal likelihood, by Laplace's method.

Mutations fall into clones as in the Chinese restaurant process. A clone's CCFs have the prior that
a tree with Dirichlet proportions gives each of its clones alone: Beta(c m, c (1 - m)) in every
sample, where m is the share of clones that descend from it. The process's concentration, c, and
the power law of m are all learned.
"""

from functools import cache

import numpy as np
from scipy.special import betainc, gammaln, logsumexp

from clonekit.toolkit.arrays import Floats
from clonekit_likelihood.model.mixture import Mixture

LEVELS = np.array([*np.geomspace(0.003, 0.5, 13), 0.7, 0.9, 0.99])  # m
CONCENTRATIONS = np.array([1.0, 3, 10, 30, 100, 300])  # c
POWERS = np.array([0.0, 0.5, 1.0])
UNIFORM = 0.02  # the share of CCFs that follow no level
GRID = 400
PROCESS_CONCENTRATIONS = np.geomspace(0.01, 1.5, 12)  # per square root of the mutations
RESOLUTION = np.sqrt(np.pi / 2)  # standard deviations: a box this wide has a Gaussian's area


def clone_terms(mixture: Mixture) -> Floats:
    """Clones by hyperparameters: what each clone adds to the log-likelihood at its best fit."""
    sizes = np.maximum(mixture.sizes, 1)
    partition = gammaln(sizes) - sizes * np.log(sizes) + sizes
    own = partition - mixture.genotype_cost
    return np.asarray(occam_factors(mixture.centres, mixture.information) + own[:, None])


def log_prior(terms: Floats, clones: int, mutations: int) -> float:
    """From the sum of the clones' terms."""
    return mean_over_hyperparameters(terms) + _process(clones, mutations)


def mean_over_hyperparameters(terms: Floats) -> float:
    return float(terms.max() + np.log(np.exp(terms - terms.max()).mean()))


def occam_factors(centres: Floats, information: Floats) -> Floats:
    """Clones by hyperparameters: the log prior mass of the CCFs that the reads leave open."""
    reach = RESOLUTION / np.sqrt(np.maximum(information, 1e-9))
    cumulative, level_weights = _tables()
    ends = np.sqrt(np.clip([centres - reach, centres + reach], 0, 1)) * (GRID - 1e-6)
    cell = ends.astype(np.intp)
    beyond = (ends - cell)[..., None, None]
    lower, upper = cumulative[cell] * (1 - beyond) + cumulative[cell + 1] * beyond
    by_level = np.log(upper - lower).sum(axis=1)
    top = by_level.max(axis=2, keepdims=True)
    return np.asarray(np.log(np.exp(by_level - top) @ level_weights) + top).reshape(len(top), -1)


@cache
def _process(clones: int, mutations: int) -> float:
    alpha, n = PROCESS_CONCENTRATIONS * np.sqrt(mutations), mutations
    values = clones * np.log(alpha) + gammaln(alpha) - gammaln(alpha + n)
    return float(logsumexp(values) - np.log(len(alpha)))


@cache
def _tables() -> tuple[Floats, Floats]:
    """The distribution function by the CCF's square root, c and m; and m's weights by power."""
    ccf = np.linspace(0, 1, GRID + 1)[:, None, None] ** 2
    c = CONCENTRATIONS[:, None]
    cumulative = (1 - UNIFORM) * betainc(c * LEVELS, c * (1 - LEVELS), ccf) + UNIFORM * ccf
    weights = LEVELS[:, None] ** -POWERS
    return cumulative, weights / weights.sum(axis=0)
