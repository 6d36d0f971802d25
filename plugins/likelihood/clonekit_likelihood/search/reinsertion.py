"""The sampler's main move: take a clone out and try it elsewhere, with every other fraction held.

A *place* is a parent, and some of that parent's children for the clone to adopt. There its fraction
lies between a floor, the sum of those children, and the floor plus the parent's usage. A place must
pass two tests (delayed acceptance): a cheap one on how much of the site's logistic lies in that
range, and then one on the exact weight of a fraction drawn from there.
"""

from typing import Any

import numpy as np

from clonekit.toolkit.compiled import inner
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_likelihood.model.topology import NONE, Rules, clone_count, regraft
from clonekit_likelihood.search.moves import accepted, as_node, lift_out, pick
from clonekit_likelihood.search.sampler_state import (
    SamplerState,
    commit_if_valid,
    log_likelihood,
    log_prior,
    log_total,
    prior_base,
)

PLACES_TRIED = 24
LEAST_MASS = 1e-12  # below this, rounding spoils the logistic

# The place held and the place tried each have a slot: a row of `lists` for the children, and these
# rows of `columns`.
FLOORS, FRACTIONS, MASSES = 0, 1, 2


@inner
def reinsert(state: SamplerState, rules: Rules, clone: int) -> None:
    tree, draws, lists, columns, _ = state
    n, parent, held, children = clone_count(tree), tree.parent[clone], 0, 0
    child = tree.first_child[clone]
    while child != NONE:
        lists[held, children] = child
        child, children = tree.next_sibling[child], children + 1
    sole = NONE if rules.polyclonal else ROOT  # the parent that may have one child only
    if parent == sole and children > 1:
        return
    lift_out(tree, clone)
    for s in range(draws.shape[1]):
        draws[parent, s].usage += draws[clone, s].usage

    mass = _mass(state, clone, parent, held, children, 0.0)
    mass *= 2.0 ** _choose_children(state, clone, parent, sole, 1 - held)[1]
    for s in range(draws.shape[1]):
        columns[held, FRACTIONS, s] = draws[clone, s].fraction
        columns[held, FLOORS, s] = draws[clone, s].fraction - draws[clone, s].usage
    weight = _weight(state, clone, parent, held)
    for _ in range(min(PLACES_TRIED, 2 * n) if mass > 0 else 0):
        candidate, tried = as_node(pick(n + 1), n), 1 - held
        if candidate == clone:
            continue
        count, choices = _choose_children(state, clone, candidate, sole, tried)
        least = mass * np.random.random() / 2.0**choices
        next_mass = _mass(state, clone, candidate, tried, count, least) * 2.0**choices
        if next_mass > 0:
            _draw_fractions(state, clone, candidate, tried)
            next_weight = _weight(state, clone, candidate, tried)
            if accepted(next_weight - weight):
                parent, held, children = candidate, tried, count
                mass, weight = next_mass, next_weight

    regraft(tree, clone, parent)
    for place in range(children):
        regraft(tree, lists[held, place], clone)
    kept = commit_if_valid(state, rules)
    for s in range(draws.shape[1]):
        draw, above = draws[clone, s], draws[tree.parent[clone], s]
        if kept:
            draw.fraction = columns[held, FRACTIONS, s]
            draw.usage = draw.fraction - columns[held, FLOORS, s]
            draw.value = log_likelihood(draws[clone, s], draw.fraction)
        above.usage = max(above.usage - draw.usage, 0.0)


@inner
def _choose_children(
    state: SamplerState, clone: int, parent: int, sole: int, slot: int
) -> tuple[int, int]:
    """List children to adopt. Returns how many, and how many coins were tossed."""
    count = tosses = 0
    child = state.tree.first_child[parent]
    while child != NONE:
        if child != clone:
            tosses += parent != sole
            if parent == sole or np.random.random() < 0.5:
                state.lists[slot, count] = child
                count += 1
        child = state.tree.next_sibling[child]
    return count, tosses


@inner
def _cumulative(draw: Any, fraction: float) -> float:
    return float(1 / (1 + np.exp((draw.centre - fraction) / draw.scale)))


@inner
def _mass(
    state: SamplerState, clone: int, parent: int, slot: int, children: int, least: float
) -> float:
    """The logistics' chance of fitting this place in every sample; 0 unless above `least`."""
    _, draws, lists, columns, _ = state
    product = 1.0
    for s in range(draws.shape[1]):
        floor = 0.0
        for place in range(children):
            floor += draws[lists[slot, place], s].fraction
        below = _cumulative(draws[clone, s], floor)
        mass = _cumulative(draws[clone, s], floor + draws[parent, s].usage) - below
        product *= mass
        if mass < LEAST_MASS or product <= least:
            return 0.0
        columns[slot, FLOORS, s], columns[slot, MASSES, s] = floor, mass
    return product


@inner
def _draw_fractions(state: SamplerState, clone: int, parent: int, slot: int) -> None:
    _, draws, _, columns, _ = state
    for s in range(draws.shape[1]):
        draw, floor = draws[clone, s], columns[slot, FLOORS, s]
        level = _cumulative(draw, floor) + columns[slot, MASSES, s] * np.random.random()
        fraction = draw.centre + draw.scale * np.log(level / max(1 - level, 1e-300))
        columns[slot, FRACTIONS, s] = min(max(fraction, floor), floor + draws[parent, s].usage)


@inner
def _weight(state: SamplerState, clone: int, parent: int, slot: int) -> float:
    """The log of the posterior density over the logistic's, up to a constant."""
    _, draws, _, columns, prior = state
    weight = 0.0
    for s in range(draws.shape[1]):
        draw, room, fraction = draws[clone, s], draws[parent, s].usage, columns[slot, FRACTIONS, s]
        usage = fraction - columns[slot, FLOORS, s]
        bases = prior_base(prior, usage) * prior_base(prior, room - usage)
        distance = abs(fraction - draw.centre) / draw.scale
        weight += log_likelihood(draws[clone, s], fraction)
        weight += log_prior(prior, bases / prior_base(prior, room))
        if parent == ROOT:
            weight += log_total(prior, room, -usage)
        weight += distance + 2 * np.log(1 + np.exp(-distance))
    return weight
