"""Metropolis-Hastings moves on the noise, the purity, and each component in turn."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import inner, is_set, kernel
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.genotypes import CHANGED, LOST, MULTIPLE
from clonekit_likelihood.model.joint_prior import log_distinct, log_weights
from clonekit_likelihood.model.priors import CORRELATION, SCATTER_SPREAD, log_logistic, usage_base
from clonekit_likelihood.model.score import (
    add_up,
    evaluate,
    mark_near,
    refresh,
    set_rest,
    take_sample,
)
from clonekit_likelihood.model.state import FREE, GERMLINE, TINY, TRUNK, Model, State
from clonekit_likelihood.posterior.births import birth_or_death, share_or_part
from clonekit_likelihood.search.moves import accepted, normal, pick, seed, uniform

MOVES = 2  # of each variable, in a visit
MAX_SAMPLES = 3  # whose purity, and whose scatter, is tried in a sweep


@kernel
def sweep(
    model: Model,
    state: State,
    sweeps: int,
    births: int,
    is_purity_held: bool,
    random_seed: int,
    stop_flag: NDArray[np.uint8],
) -> None:
    """So many sweeps, each with so many tries at a birth or a death."""
    seed(random_seed)
    tumour = state.tumour[0]
    for left in range(sweeps, 0, -1):
        if is_set(stop_flag):
            return
        _move_tumour(model, state, is_purity_held)
        for k in range(tumour.count):
            if state.components[k].weight > 0:
                _visit(model, state, k, left % 2 == 1)
        for _ in range(births):
            birth_or_death(model, state)
            share_or_part(model, state)


@inner
def _step(least: float, most: float) -> float:
    """A symmetric step, at any scale between these."""
    return float(normal() * least * (most / least) ** uniform())


@inner
def _move_tumour(model: Model, state: State, is_purity_held: bool) -> None:
    """The variables that bear on all components. A refused move leaves their likelihoods stale."""
    current, samples = refresh(model, state, False), len(state.purity)
    for _ in range(0 if is_purity_held else min(samples + 1, MAX_SAMPLES)):
        current = _move_purity(model, state, pick(samples), current)
    for move in range(MOVES + min(samples - 1, MAX_SAMPLES)):
        current = _move_noise(model, state, move >= MOVES, current)
    refresh(model, state, False)


@inner
def _move_purity(model: Model, state: State, s: int, current: float) -> float:
    """Returns the score, which was `current`."""
    old, fraction = state.purity[s], model.alone[pick(len(model.alone)), s, 0] ** 2
    least = 2 / np.sqrt(_information(model, state, s) * fraction * len(model.alone) + 16)
    new = old * np.exp(_step(least / 2, 3.0 if uniform() < 0.15 else 6 * least))
    # Either the CCFs stay as they are, or the subclones' shares of all cells do.
    factor = old / new if uniform() < 0.5 else 1.0
    if new > 1 or factor * (1 - state.places[TRUNK, s].usage) > 1:
        return current
    ratio = np.log(new / old)
    for k in range(state.tumour[0].first, state.tumour[0].count):  # the Jacobian
        ratio += (1.5 - state.components[k].is_shared) * np.log(factor)
    state.purity[s] = new
    _rescale(state, s, factor)
    tried = refresh(model, state, False)
    if accepted(tried - current + ratio):
        return tried
    state.purity[s] = old
    _rescale(state, s, 1 / factor)
    return current


@inner
def _move_noise(model: Model, state: State, is_scatter: bool, current: float) -> float:
    """One kind of the tumour's noise, or one sample's scatter. Returns the score."""
    tumour, step = state.tumour[0], np.exp(_step(0.15, 3.0))
    s, n = pick(len(state.scatter)), CORRELATION if is_scatter else pick(len(tumour.noise))
    scatter, noise = state.scatter[s], tumour.noise[n]
    old, median, spread = noise, tumour.medians[n], tumour.spreads[n]
    if median == 0 or not 1e-7 < noise * step * (scatter if is_scatter else 1) < 0.3:
        return current
    if is_scatter:
        old, median, spread, state.scatter[s] = scatter, 1.0, SCATTER_SPREAD, scatter * step
    else:
        tumour.noise[n] *= step
    ratio = log_logistic(old * step, median, spread) - log_logistic(old, median, spread)
    tried = refresh(model, state, False)
    if accepted(tried - current + ratio):
        return tried
    state.scatter[s], tumour.noise[n] = scatter, noise
    return current


@inner
def _rescale(state: State, s: int, factor: float) -> None:
    trunk = state.places[TRUNK, s]
    trunk.usage = max(1 - factor * (1 - trunk.usage), 0.0)
    for k in range(state.tumour[0].first, state.tumour[0].count):
        place = state.places[k, s]
        place.root *= np.sqrt(factor)
        place.fraction *= factor
        place.usage *= factor


@inner
def _information(model: Model, state: State, s: int) -> float:
    """About what one mutation tells of the root of its cell fraction."""
    tumour, calls = state.tumour[0], len(model.alone)
    own = model.alone[pick(calls), s, 1] + model.alone[pick(calls), s, 1] + 1
    return float(tumour.power * own / (2 + own * tumour.noise[CORRELATION] * state.scatter[s] / 2))


@inner
def _fit(state: State, k: int, rows: Any, count: int, column: Any, weight: float) -> float:
    """The part of the log-likelihood that these mutations owe to a component."""
    product, total = 1.0, 0.0
    for j in range(count):
        mutation = state.mutations[rows[j]]
        if mutation.owner == FREE:
            product *= mutation.rest + weight * column[rows[j]]
        elif mutation.owner == k:
            product *= column[rows[j]] + TINY
        if not 1e-100 < product < 1e100:
            product, total = 1.0, total + np.log(product)
    return float(state.tumour[0].power * (total + np.log(product)))


@inner
def _refit(model: Model, state: State, k: int, terms: int, count: int, rows: int) -> float:
    """`_fit` of the near mutations, at one set of their genotypes' terms."""
    own, column, listed = state.components[k], model.values[2], model.listed[1]
    for j in range(rows):
        column[listed[j]] = 0.0
    add_up(model, state, own, model.terms[terms], count, column)
    return _fit(state, k, listed, rows, column, own.weight)


@inner
def _visit(model: Model, state: State, k: int, is_whole: bool) -> None:
    """If `is_whole`, the component's near genotypes are found anew."""
    tumour, own = state.tumour[0], state.components[k]
    others, is_clone = set_rest(model, state, k), k == TRUNK or k >= tumour.first
    size = len(state.mutations) * own.weight / (own.weight + others)
    if is_clone:
        _move_clone(model, state, k, size + 1)
    count = evaluate(model, state, k, is_whole) if is_clone or k == GERMLINE else 0
    if not tumour.is_given:
        _move_weight(model, state, k, others)
    if is_whole and (is_clone or k == GERMLINE):
        mark_near(model, state, k, count)
    if is_clone and not tumour.is_given:
        _draw_anchor(state, k)


@inner
def _log_root(state: State, k: int, s: int, fraction: float) -> float:
    """The terms of the log prior in which a cluster's apparent root in a sample stands."""
    tumour, own, root = state.tumour[0], state.components[k], state.places[k, s].root
    if own.is_shared:
        return priors.log_offset(state.places[k], state.places[own.parent])
    total = log_distinct(state, k, tumour.count) + priors.log_error(root, fraction, own.error)
    for other in range(tumour.first, tumour.count):
        if state.components[other].is_shared and state.components[other].parent == k:
            total += priors.log_offset(state.places[other], state.places[k])
    return total


@inner
def _move_clone(model: Model, state: State, k: int, size: float) -> None:
    """Its CCF in each sample, and its odds of each kind of genotype."""
    tumour, own, listed, terms = state.tumour[0], state.components[k], model.listed[0], model.terms
    count, rows = evaluate(model, state, k, False), 0
    for j in range(count):
        row = model.genotypes[listed[j]].row
        if rows == 0 or model.listed[1, rows - 1] != row:
            model.listed[1, rows] = row
            rows += 1
    held, tried, without, a = 0, 1, terms[2], tumour.concentration
    current = _refit(model, state, k, held, count, rows)
    for s in range(0 if k == TRUNK else len(state.purity)):
        place, above = state.places[k, s], state.places[own.parent, s]
        take_sample(model, state, k, s, count, terms[held], without, -1.0)
        for _ in range(MOVES):
            scale = min(1 / np.sqrt(_information(model, state, s) * state.purity[s] * size), 0.2)
            old, step, shift, gain = place.root, _step(scale, 5 * scale), 0.0, 0.0
            base = np.sqrt(place.fraction)
            if not own.is_shared and uniform() > own.error / (
                own.error + scale
            ):  # the CCF moves too
                shift = (base + step) ** 2 - place.fraction
                if base + step <= 0 or not -place.usage < shift < above.usage:
                    continue
                bases = usage_base(place.usage + shift, a) * usage_base(above.usage - shift, a)
                bases /= usage_base(place.usage, a) * usage_base(above.usage, a)
                gain = (a - 1) * np.log(bases) + np.log((base + step) / max(base, 1e-12))
            gain -= _log_root(state, k, s, place.fraction)
            place.root = old + step
            take_sample(model, state, k, s, count, without, terms[tried], 1.0)
            value = _refit(model, state, k, tried, count, rows)
            if accepted(gain + _log_root(state, k, s, place.fraction + shift) + value - current):
                current, held, tried = value, tried, held
                place.fraction += shift
                place.usage += shift
                above.usage -= shift
            else:
                place.root = old
    for kind in (MULTIPLE, CHANGED, LOST):
        old, prior = own.odds[kind], model.odds[int(k != TRUNK), kind]
        own.odds[kind] = new = old * np.exp(_step(0.2, 3.0))
        value = _refit(model, state, k, held, count, rows)
        gain = log_logistic(new, prior[0], prior[1]) - log_logistic(old, prior[0], prior[1])
        gain -= (new - old) / prior[2]
        if accepted(gain + value - current):
            current = value
        else:
            own.odds[kind] = old


@inner
def _move_weight(model: Model, state: State, k: int, others: float) -> None:
    own, rows, free = state.components[k], model.listed[1], 0
    for i in range(len(state.mutations)):
        rows[free] = i
        free += state.mutations[i].owner == FREE
    power, current = state.tumour[0].power, -np.inf
    for move in range(MOVES + 2):  # the first only scores the weight as it is
        old, ratio = own.weight, 0.0
        new = old * np.exp(_step(1 / np.sqrt(free + 1.0), 3.0)) if move else old
        if move == 1 and own.alpha < 0.5:  # much of such a prior lies many powers of ten down
            new = others * uniform() ** (1 / own.alpha)
            ratio = own.alpha * np.log(old / new) if old < others else -np.inf
        if new < 1e-100:
            continue
        own.weight = new
        value = _fit(state, k, rows, free, state.likelihoods[k], new) + log_weights(state, k)
        value -= power * free * np.log(others + new)
        if accepted(value - current + ratio):
            current = value
        else:
            own.weight = old


@inner
def _draw_anchor(state: State, k: int) -> None:
    total, chosen, weight, power = 0.0, FREE, state.components[k].weight, state.tumour[0].power
    for i in range(len(state.mutations)):
        mutation, own = state.mutations[i], weight * state.likelihoods[k, i]
        if mutation.owner == k or (mutation.owner == FREE and own > 1e-3 * mutation.rest):
            odds = (own / (own + mutation.rest)) ** power + TINY
            mutation.owner, total = FREE, total + odds
            if uniform() * total <= odds:
                chosen = i
    state.mutations[chosen].owner = k
