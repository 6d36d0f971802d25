"""The log prior of a state."""

import math

import numpy as np

from clonekit.toolkit.compiled import inner
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.state import FIRST_TAIL, FREE, TINY, TRUNK, Model, State


@inner
def log_distinct(state: State, k: int, end: int) -> float:
    """Two clones that are alike in every sample are one (a non-local prior).

    This is a subclone's term, against the trunk and the subclones before `end`.
    """
    tumour, product, samples = state.tumour[0], 1.0, len(state.purity)
    for turn in range(tumour.first - 1, end if tumour.repulsion > 0 else 0):
        other, gap = TRUNK if turn < tumour.first else turn, 0.01
        if other == k or state.components[other].is_shared or state.components[k].is_shared:
            continue
        for s in range(samples):
            roots = abs(state.places[k, s].root), abs(state.places[other, s].root)
            gap = max(gap, abs(min(roots[0], 1.0) - min(roots[1], 1.0)) / priors.DISTINCT)
            if gap > 6:
                break
        product *= 1 + 1 / gap**4
    # Each further sample is another chance to fit noise with a needless clone.
    return float(-np.log(product) * (samples + 1) / 2)


@inner
def _log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


@inner
def log_weights(state: State, k: int) -> float:
    """The log density of the weights' logarithms, as it depends on one, or with FREE on all."""
    tumour, components, total = state.tumour[0], state.components, 0.0
    trunk, others, subclones = components[TRUNK].weight, TINY, 0
    for other in range(tumour.first, tumour.count):
        if not components[other].is_shared:
            others, subclones = others + components[other].weight, subclones + 1
    clones, is_any = trunk + others, k <= TRUNK or k >= tumour.first
    if trunk > 0 and subclones:
        # However many subclones there are, the trunk's share of the calls is as if there were one.
        first, one = priors.TRUNK_SHARE[0], priors.SUBCLONE_SHARE[0]
        total += one * (1 - subclones) * np.log(others / clones)
        total += _log_beta(first, one * subclones) - _log_beta(first, one)
    for other in range(tumour.count):
        own, is_clone = components[other], other == TRUNK or other >= tumour.first
        if own.weight == 0 or not (
            k in (FREE, other) or (is_any and (own.is_shared or not is_clone))
        ):
            continue
        scale = own.scale * (1.0 if is_clone else clones)
        if own.is_shared:  # a clone has further clusters in proportion to its mutations
            host = components[own.parent].weight + TINY
            scale, total = priors.FURTHER_SHARE * host, total + np.log(host / clones)
        total += own.alpha * np.log(own.weight / scale) - own.weight / scale
        if other >= FIRST_TAIL and not is_clone:
            calls = len(state.mutations) * own.weight / (clones + own.weight)
            total += np.log(np.exp(-20 * calls) + 1 / (1 + (priors.TAIL_CALLS / calls) ** 4))
    return float(total)


@inner
def log_prior(model: Model, state: State) -> float:
    """Of the purity, the clusters, their anchors, tree and CCFs, and the weights."""
    tumour, components, places = state.tumour[0], state.components, state.places
    a, calls, samples = tumour.concentration, len(state.mutations), len(state.purity)
    total = priors.log_purity(state.purity, model.stated) + log_weights(state, FREE)
    if components[TRUNK].weight > 0:
        total += np.log(1 - tumour.no_trunk) - tumour.power * np.log(calls)
        calls -= 1
    else:
        total += np.log(tumour.no_trunk)
    if tumour.count - tumour.first > calls:  # some cluster could have no anchor
        return -np.inf
    subclones = shared = 0
    for k in range(tumour.count):
        own = components[k]
        if own.weight > 0:
            total -= math.lgamma(own.alpha) + np.log(own.weight)
            for kind in range(len(own.odds)):
                total -= own.odds[kind] / model.odds[int(k != TRUNK), kind, 2]
        if own.is_shared:
            shared += 1
            total += priors.log_offset(places[k], places[own.parent])
        elif k == TRUNK or k >= tumour.first:
            bases = 1.0
            for s in range(samples):
                bases *= priors.usage_base(places[k, s].usage, a)
                if bases < 1e-200:
                    bases, total = 1.0, total + (a - 1) * np.log(bases)
                if k != TRUNK:
                    total += priors.log_error(places[k, s].root, places[k, s].fraction, own.error)
            total += (a - 1) * np.log(bases)
            if k != TRUNK:
                subclones += 1
                total += log_distinct(state, k, k)
    total -= priors.COUNT_POWER * np.log(subclones + 2.0)
    if shared:
        total += np.log(tumour.sharing / shared**2)
    # The anchors of each kind are any so many of the calls.
    total += math.lgamma(subclones + 1.0) + math.lgamma(shared + 1.0)
    total += math.lgamma(calls - subclones - shared + 1.0) - math.lgamma(calls + 1.0)
    total -= (subclones - 1) * np.log(subclones + 1.0)  # Cayley's count of the trees
    total += samples * (math.lgamma((subclones + 1) * a) - (subclones + 1) * math.lgamma(a))
    return float(total)
