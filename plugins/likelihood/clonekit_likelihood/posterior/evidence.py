"""About the log marginal likelihood of the mode that a chain is in, by which starts are weighed.

It is the mean log posterior density of the mode's draws plus their entropy, which is taken as if
the variables were independent.
"""

import math

import numpy as np

from clonekit.toolkit.arrays import Floats
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.state import TRUNK
from clonekit_likelihood.posterior.chain import Chain

NORMAL_WIDTH = np.sqrt(2 * np.pi * math.e)  # per standard deviation; its log is the entropy


def log_evidence(chain: Chain) -> float:
    """One draw's estimate."""
    total, state = chain.refresh(), chain.state
    tumour, clones, own = state.tumour[0], state.clones, state.components[: state.end]
    pool = chain.pool()
    variances = pool.roots(state.noise)[1][: state.end] / tumour.power
    places, sizes = state.places[: state.end], pool.sizes[: state.end] * tumour.power

    # The weights are gamma variables, and any member of a cluster may be its anchor.
    is_used = own["weight"] > 0
    shapes = (sizes + own["alpha"])[is_used]
    widths = NORMAL_WIDTH * np.sqrt((1 + math.e / (2 * np.pi * shapes)) / shapes)
    total += np.log(widths * own["weight"][is_used]).sum()
    total += np.log(pool.sizes[np.union1d(clones, state.clusters)]).sum()

    # A cluster's roots are held by its reads, and by its error.
    errors = np.where(own["is_shared"], priors.OFFSETS[:, 0] @ priors.OFFSETS[:, 1], own["error"])
    precisions = 1 / variances[state.clusters] + 1 / errors[state.clusters, None] ** 2
    total += np.log(NORMAL_WIDTH / np.sqrt(precisions)).sum()

    # A clone's usage lies in a range, whose prior mass takes the place of its density. The
    # trunk's range stands for the purity's; with no mutation to hold it, it is that of the prior.
    nodes = np.append(TRUNK, state.subclones)
    deviations = np.sqrt(variances + errors[:, None] ** 2)[nodes]
    widths = NORMAL_WIDTH * deviations * (2 * np.sqrt(places["fraction"][nodes]) + deviations)
    if not state.has_trunk:
        log_density = priors.log_purity(state.purity, chain.observed.model.stated)
        widths[0] = np.exp(-log_density / len(state.purity)) / state.purity
    usage, widths, a = places["usage"][nodes], np.minimum(widths, 1), tumour.concentration
    low, high = np.maximum(usage - widths / 2, 0), usage + widths / 2
    bases = np.where(usage > priors.LEAST_USAGE, usage, priors.usage_base(0, a))
    total += (np.log((high**a - low**a) / a) - (a - 1) * np.log(bases)).sum()
    if not chain.is_purity_fixed:
        total += np.log(state.purity).sum()

    # The priors that the score leaves out.
    is_loose = own["error"][state.subclones] > 2 * tumour.usual_error
    total += np.log(priors.LOOSE) * is_loose.sum() + log_rarity(chain)
    return float(total + chain.log_wrong[chain.wrong].sum())


def start_odds(starts: list[tuple[Chain, float]]) -> Floats:
    """From their log evidence, whose error grows as the root of the number of CCFs.

    So it is tempered by that, all but the prior of the trunk's share of the calls, which is exact.
    """
    states, evidence = [chain.state for chain, _ in starts], np.array([each[1] for each in starts])
    doubt = np.sqrt(np.mean([state.places[state.clusters].size for state in states]) / 2 + 2)
    shares = np.array([state.weights[TRUNK] / state.weights.sum() for state in states])
    prior = np.log(np.maximum(shares ** priors.TRUNK_SHARE[0], states[0].tumour[0].no_trunk))
    tempered = prior + (evidence - prior) / doubt
    return np.asarray(np.exp(tempered - tempered.max()))


def log_rarity(chain: Chain) -> float:
    """What the prior charges for noise, and odds of genotypes, that are far from their medians."""
    state, tumour = chain.state, chain.state.tumour[0]
    median, spread, _ = chain.observed.model.odds[np.minimum(state.clones, 1)].transpose(2, 0, 1)
    is_free = tumour.medians > 0
    distances = (
        np.log(state.components["odds"][state.clones] / median) / spread,
        np.log(state.noise[is_free] / tumour.medians[is_free]) / tumour.spreads[is_free],
    )
    return float(-sum(np.maximum(np.abs(each) - 2, 0).sum() for each in distances))
