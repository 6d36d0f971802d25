"""A first set of clusters for the chains, by greedy splits and merges (Ueda et al. 2000).

It has no tree yet, so a cluster's prior is only roughly that of the model. The chains correct that.
"""

import numpy as np

from clonekit.toolkit.arrays import Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.genotypes import LOST
from clonekit_likelihood.model.state import FIRST_FALSE, GERMLINE, TINY, TRUNK
from clonekit_likelihood.posterior.chain import Chain
from clonekit_likelihood.posterior.evidence import log_rarity
from clonekit_likelihood.posterior.split_merge import cost, merge, price, split, untie

MAX_ROUNDS, PATIENCE = 20, 3
SHAKE, MAX_SHAKES = 4.0, 3
FIRST_CORRELATION = np.array([0.02, 0.002])  # in one sample, and in many
FIRST_NOISE = (0.01, 1e-3, 1e-3, 0.3)  # the most of each other kind


def grow(chain: Chain) -> None:
    """From one cluster.

    At first nothing but clusters may explain the reads, since whatever else does would hide them.
    Scatter can hide clusters too, and false clusters can hide scatter. So the search is repeated
    under more of it than was found, and under less.
    """
    state, values, unchanged = chain.state, list[float](), 0
    many = FIRST_CORRELATION / [len(state.purity) ** 2, 1]
    ceiling = max(*many, state.tumour["medians"][0, priors.CORRELATION]), *FIRST_NOISE
    state.components["odds"][:, LOST] = TINY
    while len(values) < MAX_ROUNDS and not chain.run.stopped:
        count = len(chain.state.clones)
        _step(chain, ceiling)
        values.append(_value(chain))
        unchanged = (unchanged + 1) * (len(chain.state.clones) == count)
        if len(values) - np.argmax(values) > PATIENCE or unchanged > 1:
            break
    chain.state.components["odds"][:, LOST] = chain.observed.model.odds[1, LOST, 0]
    others = chain.state.weights[FIRST_FALSE : chain.state.first]
    np.maximum(others, 1e-4, out=others)
    best = settle(chain)
    # In one sample, any clones pass for scatter, and the chains would not part them again.
    for factor in (SHAKE, 1 / SHAKE)[len(state.purity) == 1 :]:
        for _ in range(0 if chain.run.stopped else MAX_SHAKES):
            before, count = chain.state.copy(), len(chain.state.clones)
            scatter = chain.state.noise[: priors.ERROR_RATE]
            np.minimum(scatter * factor, 0.1, out=scatter)
            chain.refresh()
            if factor < 1:
                split(chain, recentre(chain), is_new=True)
            while factor > 1 and not chain.run.stopped and merge(chain):
                recentre(chain)
            if len(chain.state.clones) == count or (value := settle(chain)) < best + 1:
                chain.state = before
                break
            best = value


def settle(chain: Chain) -> float:
    """Split and merge until neither pays. Returns a rough log of the marginal likelihood."""
    untie(chain.state)
    counts = [len(chain.state.clones)]
    while len(counts) < MAX_ROUNDS and not chain.run.stopped:
        _step(chain, None)
        merge(chain)
        if len(chain.state.clones) in counts[len(counts) == 1 :]:
            break
        counts.append(len(chain.state.clones))
    recentre(chain)
    chain.sweep(1)
    return _value(chain)


def _step(chain: Chain, ceiling: tuple[float, ...] | None) -> None:
    chain.run.progress(f"clustering: {len(chain.state.clones)} clusters")
    chain.sweep(2)
    chain.move_tail()
    if ceiling:
        np.minimum(chain.state.noise, ceiling, out=chain.state.noise)
        np.minimum(chain.state.scatter, 1, out=chain.state.scatter)
    split(chain, recentre(chain), is_new=ceiling is not None)


def _value(chain: Chain) -> float:
    """About the log marginal likelihood of clusters that have no tree yet."""
    state, pool = chain.state, chain.pool()
    total = chain.log_likelihoods().sum() + log_rarity(chain)
    for k in state.subclones:
        others = state.places["root"][np.setdiff1d(state.clones, k)]
        total += len(state.purity) / 2 - cost(state, pool, k, others)
    for k in range(GERMLINE, state.first):
        total -= state.weights[k] / state.components[k].scale / state.weights[state.clones].sum()
        total -= price(state, k, pool.sizes[k])
    return float(total)


def recentre(chain: Chain, *, with_purity: bool = False) -> Ints:
    """Move each clone to the pooled reads of mutations that are drawn for it. Returns those."""
    state, labels = chain.state, chain.labels()
    (genotyped, pool), own = chain.observed.pooled(state, labels), state.subclones
    roots, variances = pool.roots(state.noise)
    # A cluster whose mutations have mostly lost an allele is rather one of twice the CCF.
    is_doubled = genotyped.unstated & (genotyped.copies_per_ccf.min(axis=1) > 1.5)
    roots[own[np.bincount(labels, is_doubled, len(roots))[own] > pool.sizes[own] / 2]] *= np.sqrt(2)
    is_far = (roots - np.abs(state.places["root"])) ** 2 > variances
    state.places["root"][own] = np.where(is_far, roots, state.places["root"])[own]
    if with_purity and not chain.is_purity_fixed:
        factor = np.where(is_far[TRUNK], roots[TRUNK] ** 2, 1)
        purity = np.clip(state.purity * factor, 10 * priors.LEAST_PURITY, 1)
        state.places["root"][own] *= np.sqrt(state.purity / purity)
        state.places["root"][own] = np.minimum(state.places["root"][own], 2)
        state.purity[:] = purity
    weights, sizes = state.components["weight"], pool.sizes
    scale = (len(state.clones) + 1) / len(labels)
    weights[:] = np.where((weights > 0) & (sizes > 0), sizes * scale, weights)
    chain.refresh()
    return labels
