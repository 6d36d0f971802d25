"""The birth and the death of a cluster, by reversible jump (Green 1995).

A birth picks an ill-fitting anchor, takes a share of the weight of a component that explains it,
and draws CCFs near the anchor's own. It tries one place under each clone, with some of that clone's
children to adopt, and takes a place by its room for those CCFs. No other clone's CCF changes. A
cluster leaves the tree to share a clone, and comes back, in the same way.
"""

import numpy as np

from clonekit.toolkit.compiled import inner
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.joint_prior import log_prior
from clonekit_likelihood.model.score import evaluate, log_likelihood, mark_near, set_rest
from clonekit_likelihood.model.single import rough_log
from clonekit_likelihood.model.state import FREE, TINY, TRUNK, Model, State
from clonekit_likelihood.search.moves import accepted, normal, pick, uniform

LOGISTIC_SCALE = 0.6  # per standard deviation
SHARED = 0.2  # of the births


@inner
def birth_or_death(model: Model, state: State) -> None:
    """Both are scored from the tree without the subclone, which waits after the last one."""
    tumour, components, mutations = state.tumour[0], state.components, state.mutations
    is_birth, subclones = uniform() < 0.5, tumour.count - tumour.first
    if is_birth and (subclones >= tumour.most or tumour.count + 1 == len(components)):
        return
    if not is_birth and subclones == 0:
        return
    before = log_likelihood(model, state) + log_prior(model, state)
    if is_birth:
        k, (anchor, chance) = tumour.count, _anchor(model, state, FREE)
        if anchor == FREE:
            return
        _draw_error(state, k)
        components[k].is_shared = uniform() < SHARED
        for kind in range(len(components[k].odds)):
            level, prior = uniform() * (1 - 2e-9) + 1e-9, model.odds[1, kind]
            components[k].odds[kind] = prior[0] * (level / (1 - level)) ** prior[1]
        subclones += 1
    else:
        k, anchor = tumour.count - 1, 0
        _exchange(state, tumour.first + pick(subclones), k)
        if _is_host(state, k):
            return
        while mutations[anchor].owner != k:
            anchor += 1
        _link(state, k, anchor, -1)
        chance = _anchor(model, state, anchor)[1]
    own = components[k]
    # The chance of picking the subclone for death, over that of picking its anchor.
    ratio = -np.log(chance * subclones * (SHARED if own.is_shared else 1 - SHARED))
    if own.is_shared:
        ratio += _share(model, state, k, anchor, is_birth)
    else:
        ratio += _place(model, state, k, anchor, is_birth)
    if ratio == -np.inf:
        if not is_birth:
            _link(state, k, anchor, 1)
        _forget(state)
        return

    # A death's heir is picked by its weight without the subclone's, and a birth's donor with it.
    total, donor = 0.0, TRUNK
    for other in range(k):
        odds = components[other].weight * (state.likelihoods[other, anchor] + TINY)
        total += odds
        if odds > 0 and uniform() * total <= odds:
            donor = other
    if total == 0:
        total = TINY
    whole = components[donor].weight + (0.0 if is_birth else own.weight)
    if is_birth:
        own.weight = whole * uniform() ** 2
    share, heard = own.weight / whole, state.likelihoods[donor, anchor] + TINY
    left = max(whole - own.weight, TINY) if is_birth else components[donor].weight
    rest = max(total - components[donor].weight * heard, 0.0)
    ratio += np.log(left / whole * (rest + whole * heard) / (rest + left * heard))
    ratio += np.log(2 * np.sqrt(share) * whole)

    components[donor].weight = left if is_birth else whole
    if is_birth:
        _link(state, k, anchor, 1)
        set_rest(model, state, k)
        mark_near(model, state, k, evaluate(model, state, k, True))
    gain = log_likelihood(model, state) + log_prior(model, state) - before
    if not accepted(gain + (ratio if is_birth else -ratio)):
        components[donor].weight = whole if is_birth else left
        _link(state, k, anchor, -1 if is_birth else 1)
    _forget(state)


@inner
def share_or_part(model: Model, state: State) -> None:
    """A subclone's cluster becomes a further one of another clone, or the reverse."""
    tumour, components, places = state.tumour[0], state.components, state.places
    k, samples = tumour.count - 1, len(state.purity)
    if k < tumour.first or tumour.repulsion == 0:
        return
    _exchange(state, tumour.first + pick(k + 1 - tumour.first), k)
    if _is_host(state, k):
        return
    # A host is picked in proportion to its term of the prior, which so cancels.
    own, total, host, log_host = components[k], 0.0, TRUNK, 0.0
    for turn in range(tumour.first - 1, k):
        other = TRUNK if turn < tumour.first else turn
        if components[other].weight > 0 and not components[other].is_shared:
            value = np.log(components[other].weight) + priors.log_offset(places[k], places[other])
            total += np.exp(value)
            if other == own.parent if own.is_shared else uniform() * total <= np.exp(value):
                host, log_host = other, value
    if total == 0:
        return
    is_parting, before, anchor = own.is_shared == 1, log_prior(model, state), 0
    while state.mutations[anchor].owner != k:
        anchor += 1
    if is_parting:
        _draw_error(state, k)
        tumour.count -= 1
    else:
        _link(state, k, anchor, -1)
    ratio = _place(model, state, k, FREE, is_parting) + log_host - np.log(total)
    is_shared = is_parting
    if ratio > -np.inf and is_parting:
        _link(state, k, anchor, 1)
        is_shared = not accepted(log_prior(model, state) - before + ratio)
        if is_shared:
            _link(state, k, anchor, -1)
    elif ratio > -np.inf:
        parent, own.parent, own.is_shared = own.parent, host, 1
        tumour.count += 1
        is_shared = accepted(log_prior(model, state) - before - ratio)
        own.parent, own.is_shared = parent, 0
        tumour.count -= 1
    if is_shared:
        own.parent, own.is_shared, own.error = host, 1, tumour.usual_error
        state.mutations[anchor].owner = k
        tumour.count += 1
        for s in range(samples):
            places[k, s].fraction = places[k, s].usage = 0.0
    elif not is_parting:
        _link(state, k, anchor, 1)
    _forget(state)


@inner
def _anchor(model: Model, state: State, anchor: int) -> tuple[int, float]:
    """This mutation, or a free one by how badly every cluster fits it; and the chance of that."""
    best, total, is_drawn, own = model.values[2], 0.0, anchor == FREE, 0.0
    for i in range(len(state.mutations)):
        best[i] = TINY
    for k in range(state.tumour[0].count):
        for i in range(len(state.mutations) if state.components[k].weight > 0 else 0):
            best[i] = max(best[i], state.likelihoods[k, i])
    for i in range(len(state.mutations)):
        if state.mutations[i].owner == FREE:
            misfit = min(-float(rough_log(best[i])) / (len(state.purity) + 2), 5.0)
            odds = 1 + misfit**4
            total += odds
            if uniform() * total <= odds if is_drawn else i == anchor:
                anchor, own = i, odds
    return anchor, own / total


@inner
def _is_host(state: State, k: int) -> bool:
    for other in range(state.tumour[0].first, state.tumour[0].count):
        if state.components[other].is_shared and state.components[other].parent == k:
            return True
    return False


@inner
def _draw_error(state: State, k: int) -> None:
    own = state.components[k]
    own.is_shared, own.error = 0, state.tumour[0].usual_error
    if uniform() < priors.LOOSE:
        loose = priors.ERRORS[priors.FIRST_LOOSE :]
        own.error = loose[pick(len(loose))]


@inner
def _exchange(state: State, one: int, other: int) -> None:
    """Let two subclones take each other's number."""
    for k in range(state.tumour[0].first, state.tumour[0].count):
        parent = state.components[k].parent
        state.components[k].parent = other if parent == one else one if parent == other else parent
    for i in range(len(state.mutations)):
        owner = state.mutations[i].owner
        state.mutations[i].owner = other if owner == one else one if owner == other else owner
    spare = len(state.components) - 1
    for source, target in ((one, spare), (other, one), (spare, other)):
        state.components[target] = state.components[source]
        for s in range(len(state.purity)):
            state.places[target, s] = state.places[source, s]
        for i in range(len(state.mutations)):
            state.likelihoods[target, i] = state.likelihoods[source, i]
        for g in range(state.near.shape[1]):
            state.near[target, g] = state.near[source, g]


@inner
def _link(state: State, k: int, anchor: int, sign: int) -> None:
    """Put the subclone into the tree, or with `sign` -1 take it out and mark its children."""
    tumour, own = state.tumour[0], state.components[k]
    tumour.count += sign
    state.mutations[anchor].owner = k if sign > 0 else FREE
    for s in range(len(state.purity)):
        above = state.places[own.parent, s]
        above.usage = max(above.usage - sign * state.places[k, s].usage, 0.0)
    for child in range(tumour.first, k):
        other = state.components[child]
        if sign < 0 and other.parent == k:
            other.parent, other.is_adopted = own.parent, 1
        elif sign > 0 and other.parent == own.parent and other.is_adopted:
            other.parent = k


@inner
def _forget(state: State) -> None:
    for k in range(len(state.components)):
        state.components[k].is_adopted = 0


@inner
def _target(model: Model, state: State, k: int, anchor: int, s: int) -> tuple[float, float]:
    """The mean and the variance of the root of the anchor's own CCF; with FREE, the cluster's."""
    if anchor == FREE:
        return abs(state.places[k, s].root), 0.0
    root, precision = model.alone[anchor, s, 0], model.alone[anchor, s, 1]
    correlation = state.tumour[0].noise[priors.CORRELATION] * state.scatter[s]
    variance = 1 / (precision + 1e-9) + correlation / 2
    return root / np.sqrt(state.purity[s]), min(variance / state.purity[s], 1.0)


@inner
def _share(model: Model, state: State, k: int, anchor: int, is_birth: bool) -> float:
    """As `_place`, for a further cluster of any clone."""
    tumour, own, hosts = state.tumour[0], state.components[k], 0
    for turn in range(tumour.first - 1, k):
        other = TRUNK if turn < tumour.first else turn
        if state.components[other].weight > 0 and not state.components[other].is_shared:
            hosts += 1
            if is_birth and pick(hosts) == 0:
                own.parent, own.error = other, tumour.usual_error
    ratio = np.log(hosts) if hosts else -np.inf
    for s in range(len(state.purity)):
        place, (mean, variance) = state.places[k, s], _target(model, state, k, anchor, s)
        if is_birth:
            place.root, place.fraction, place.usage = mean + normal() * np.sqrt(variance), 0.0, 0.0
        ratio += ((place.root - mean) ** 2 / variance + np.log(2 * np.pi * variance)) / 2
    return float(ratio)


@inner
def _place(model: Model, state: State, k: int, anchor: int, is_birth: bool) -> float:
    """Draw the subclone's place and CCFs, if it is new. Returns -ln of the density of doing so."""
    tumour, components, places = state.tumour[0], state.components, state.places
    own, total, ratio = components[k], 0.0, 0.0
    # After the clones, the place that was taken comes up again, to draw or score the CCFs there.
    for turn in range(tumour.first - 1, k + 1):
        is_last = turn == k
        parent = own.parent if is_last else TRUNK if turn < tumour.first else turn
        if is_last and total == 0:
            return -np.inf
        if components[parent].is_shared:
            continue
        is_settled = is_last or (not is_birth and parent == own.parent)
        is_leaf, children, adopted = uniform() < 0.5, 0, 0
        for child in range(tumour.first, k):
            other = components[child]
            if other.parent == parent and not other.is_shared:
                if not is_settled:
                    other.is_adopted = not is_leaf and uniform() < 0.5
                children += 1
                if other.is_adopted:
                    model.listed[1, adopted] = child
                    adopted += 1
        odds = 2 / ((adopted == 0) + 0.5**children)
        for s in range(len(state.purity)):
            floor, room, place = 0.0, places[parent, s].usage, places[k, s]
            for j in range(adopted):
                floor += places[model.listed[1, j], s].fraction
            mean, variance = _target(model, state, k, anchor, s)
            mean, scale = min(mean, 1.0), LOGISTIC_SCALE * np.sqrt(variance + own.error**2)
            below = 1 / (1 + np.exp((mean - np.sqrt(floor)) / scale))
            mass = 1 / (1 + np.exp((mean - np.sqrt(floor + room)) / scale)) - below
            odds *= mass if mass > 1e-12 else 0.0
            if odds == 0:
                break
            if not is_last:
                continue
            if is_birth:
                level = below + mass * uniform()
                fraction = (mean + scale * np.log(level / max(1 - level, 1e-300))) ** 2
                place.fraction = min(max(fraction, floor), floor + room)
                place.usage = place.fraction - floor
            base = np.sqrt(place.fraction)
            distance = abs(base - mean) / scale
            ratio += distance + np.log((1 + np.exp(-distance)) ** 2 * scale * 2 * (base + 1e-12))
            if anchor == FREE:
                continue
            precision = 1 / variance + 1 / own.error**2
            centre = (mean / variance + base / own.error**2) / precision
            if is_birth:
                place.root = centre + normal() / np.sqrt(precision)
            ratio += (precision * (place.root - centre) ** 2 + np.log(2 * np.pi / precision)) / 2
        if is_last:
            return float(ratio + np.log(total)) if odds > 0 else -np.inf
        total += odds
        if is_birth and odds > 0 and uniform() * total <= odds:
            own.parent = parent
    return -np.inf
