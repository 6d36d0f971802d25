"""The criterion for the number of clones: a marginal likelihood, by Laplace's method.

Mutations fall into clones as in the Chinese restaurant process. A clone's CCFs have the prior that
a tree with Dirichlet proportions gives each of its clones alone: Beta(c m, c (1 - m)) in every
sample, where m is the share of clones that descend from it. The process's concentration, c, and
the power law of m are all learned. Where a parent has no cells of its own, its child has the same
CCF. So a clone may instead share the CCFs of the nearest larger clone in some of the samples.
"""

from functools import cache

import numpy as np
from scipy.special import betainc, gammaln, logsumexp

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model.mixture import Mixture

LEVELS = np.array([*np.geomspace(0.003, 0.5, 13), 0.7, 0.9, 0.99])  # m
CONCENTRATIONS = np.array([1.0, 3, 10, 30, 100, 300])  # c
POWERS = np.array([0.0, 0.5, 1.0])
UNIFORM = 0.02  # the share of CCFs that follow no level
GRID = 400
PROCESS_CONCENTRATIONS = np.geomspace(0.01, 1.5, 12)  # per square root of the mutations
SHARED = (0.5, 0.85)  # the shares of samples in which a clone may equal its nearest
UNRELATED = 0.5  # the chance that it does in none
RESOLUTION = np.sqrt(np.pi / 2)  # standard deviations: a box this wide has a Gaussian's area


def clone_terms(mixture: Mixture, first: int = 0) -> Floats:
    """Clones from `first` on, by hyperparameters: what each adds to the best log-likelihood."""
    sizes = np.maximum(mixture.sizes[first:], 1)
    partition = gammaln(sizes) - sizes * np.log(sizes) + sizes
    own = partition - mixture.genotype_cost[first:]
    return np.asarray(occam_factors(mixture, first) + own[:, None])


def log_prior(terms: Floats, clones: int, mutations: int) -> float:
    """From the sum of the clones' terms."""
    return mean_over_hyperparameters(terms) + _process(clones, mutations)


def mean_over_hyperparameters(terms: Floats) -> float:
    return float(terms.max() + np.log(np.exp(terms - terms.max()).mean()))


def occam_factors(mixture: Mixture, first: int = 0) -> Floats:
    """Clones from `first` on, by hyperparameters: the log prior mass of the CCFs left open."""
    alone = masses(mixture.centres[first:], mixture.information[first:])
    same, larger = _likeness(mixture, first)
    related = np.log((1 - UNRELATED) / len(SHARED) / np.maximum(larger, 1))[:, None, None]
    by_level = np.log(alone).sum(axis=1) + np.log(UNRELATED)
    for share in SHARED:
        either = share * same[:, :, None, None] + (1 - share) * alone
        by_level = np.logaddexp(by_level, related + np.log(either).sum(axis=1))
    return over_levels(by_level)


def masses(centres: Floats, information: Floats) -> Floats:
    """Clones by samples, c and m: the prior mass of the CCFs that the reads leave open."""
    cumulative = _tables()[0]
    ends = np.sqrt(open_range(centres, information)) * (GRID - 1e-6)
    cell = ends.astype(np.intp)
    beyond = (ends - cell)[..., None, None]
    lower, upper = cumulative[cell] * (1 - beyond) + cumulative[cell + 1] * beyond
    return np.asarray(upper - lower)


def open_range(centres: Floats, information: Floats) -> Floats:
    reach = RESOLUTION / np.sqrt(np.maximum(information, 1e-9))
    return np.asarray(np.clip([centres - reach, centres + reach], 0, 1))


def over_levels(by_level: Floats) -> Floats:
    """From clones by c and m to clones by hyperparameters, in logs."""
    top = by_level.max(axis=2, keepdims=True)
    return np.asarray(np.log(np.exp(by_level - top) @ _tables()[1]) + top).reshape(len(top), -1)


def _likeness(mixture: Mixture, first: int) -> tuple[Floats, Ints]:
    """By sample, a clone's likelihood at the nearest larger one's CCF; and how many are larger."""
    centres, variance = mixture.centres, 1 / np.maximum(mixture.information, 1e-9)
    order = np.argsort(-mixture.sizes.round(1), kind="stable")
    rank, same = np.argsort(order)[first:], np.zeros(centres[first:].shape)
    for row in np.flatnonzero(rank):
        k, larger = first + row, order[: rank[row]]
        joint = variance[k] + variance[larger]
        each = np.sqrt(variance[k] / joint) * np.exp(
            -((centres[k] - centres[larger]) ** 2) / (2 * joint)
        )
        same[row] = each[np.log(each + 0.02).sum(axis=1).argmax()]
    return same, rank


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
