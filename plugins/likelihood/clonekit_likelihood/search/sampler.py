"""Trees drawn in proportion to their likelihood, averaged over proportions (Metropolis-Hastings).

The most likely tree owes much of its lead to proportions that fit the noise. Here the proportions
are drawn too.
"""

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inner, is_set, kernel
from clonekit.toolkit.compiled_trees import ROOT, descends
from clonekit_likelihood.model.topology import NONE, Rules, Topology, clone_count, regraft
from clonekit_likelihood.search.moves import accepted, as_node, pick, seed, similar, swap
from clonekit_likelihood.search.reinsertion import reinsert
from clonekit_likelihood.search.sampler_state import (
    Draws,
    SamplerState,
    commit_if_valid,
    log_likelihood,
    log_prior,
    log_total,
    prior_base,
)

REACH = 5  # of a trade, in scales of the site's logistic


@kernel
def sample_trees(
    state: SamplerState,
    rules: Rules,
    steps: int,
    drawn: Ints,
    random_seed: int,
    stop_flag: NDArray[np.uint8],
) -> None:
    """Fill each row of `drawn` with a tree's parents, after this many steps."""
    seed(random_seed)
    n = clone_count(state.tree)
    for row in range(len(drawn)):
        for _ in range(steps):
            if is_set(stop_flag):
                break
            clone = pick(n)
            _transfer_usage(state, clone, as_node(similar(clone, n + 1), n))
            _transfer_usage(state, clone, NONE)
            reinsert(state, rules, clone)
            _swap(state, rules, clone, similar(clone, n))
            _swap(state, rules, clone, NONE)
            _move_subtree(state, rules, clone)
        for clone in range(n):
            drawn[row, clone] = state.tree.parent[clone]


@inner
def _prior_gain(
    prior: Floats, draws: Draws, s: int, gainer: int, loser: int, amount: float
) -> float:
    """The change in the log prior when so much usage passes from one clone to another."""
    one, two = draws[gainer, s].usage, draws[loser, s].usage
    after = prior_base(prior, one + amount) * prior_base(prior, two - amount)
    gain = log_prior(prior, after / (prior_base(prior, one) * prior_base(prior, two)))
    if ROOT in (gainer, loser):
        gain += log_total(prior, draws[ROOT, s].usage, amount if gainer == ROOT else -amount)
    return gain


@inner
def _list_path(tree: Topology, lists: Ints, gainer: int, loser: int) -> int:
    """List the clones whose fractions change when cells pass between two, with the signs."""
    path, signs, marks = lists[0], lists[1], lists[2]
    clone = loser
    while clone != NONE:
        marks[clone] = 1
        clone = tree.parent[clone]
    count = 0
    while not marks[gainer]:
        path[count], signs[count] = gainer, 1
        gainer, count = tree.parent[gainer], count + 1
    below = True
    while loser != NONE:
        below &= loser != gainer
        if below:
            path[count], signs[count] = loser, -1
            count += 1
        marks[loser] = 0
        loser = tree.parent[loser]
    return count


@inner
def _try_path(draws: Draws, lists: Ints, count: int, s: int, amount: float) -> float:
    """The gain in this sample if so many cells pass along the listed path."""
    gain = 0.0
    for place in range(count):
        draw = draws[lists[0, place], s]
        fraction = draw.fraction + lists[1, place] * amount
        draw.next_value = log_likelihood(draws[lists[0, place], s], fraction)
        gain += draw.next_value - draw.value
    return gain


@inner
def _take_path(draws: Draws, lists: Ints, count: int, s: int, amount: float) -> None:
    for place in range(count):
        draw = draws[lists[0, place], s]
        draw.fraction += lists[1, place] * amount
        draw.value = draw.next_value


@inner
def _transfer_usage(state: SamplerState, clone: int, other: int) -> None:
    """In each sample, pass some cells between a clone and another: its parent, if NONE."""
    tree, draws, lists, _, _ = state
    other = tree.parent[clone] if other == NONE else other
    if other == clone:
        return
    count = _list_path(tree, lists, clone, other)
    for s in range(draws.shape[1]):
        one, two = draws[clone, s], draws[other, s]
        reach = min(one.usage + two.usage, REACH * one.scale)
        amount = reach * (2 * np.random.random() - 1)
        if -one.usage < amount < two.usage:
            gain = _try_path(draws, lists, count, s, amount)
            gain += _prior_gain(state.prior, draws, s, clone, other, amount)
            if accepted(gain):
                _take_path(draws, lists, count, s, amount)
                one.usage += amount
                two.usage -= amount


@inner
def _swap(state: SamplerState, rules: Rules, clone: int, other: int) -> None:
    """Exchange a clone with another, or its parent if NONE, leaving the fractions in place."""
    tree, draws, _, _, _ = state
    other = tree.parent[clone] if other == NONE else other
    if other in (clone, ROOT):
        return
    gain = 0.0
    for s in range(draws.shape[1]):
        one, two = draws[clone, s], draws[other, s]
        one.next_value = log_likelihood(draws[clone, s], two.fraction)
        two.next_value = log_likelihood(draws[other, s], one.fraction)
        gain += one.next_value + two.next_value - one.value - two.value
    if not accepted(gain):
        return
    swap(tree, clone, other)
    if not commit_if_valid(state, rules):
        return
    for s in range(draws.shape[1]):
        one, two = draws[clone, s], draws[other, s]
        one.fraction, two.fraction = two.fraction, one.fraction
        one.usage, two.usage = two.usage, one.usage
        one.value, two.value = one.next_value, two.next_value


@inner
def _move_subtree(state: SamplerState, rules: Rules, clone: int) -> None:
    """Move a subtree. Its cells go with it, or else its new parent gives way to them."""
    tree, draws, lists, _, _ = state
    n, old = clone_count(tree), tree.parent[clone]
    new = as_node(similar(old, n + 1), n)
    if new == old or descends(tree.parent, new, clone):
        return
    carried = np.random.random() < 0.5
    count = _list_path(tree, lists, new, old) if carried else 0
    gain = 0.0
    for s in range(draws.shape[1]):
        amount = draws[clone, s].fraction
        if carried:
            gain += _try_path(draws, lists, count, s, amount)
        elif amount > draws[new, s].usage:
            return
        else:
            gain += _prior_gain(state.prior, draws, s, old, new, amount)
    if not accepted(gain):
        return
    regraft(tree, clone, new)
    if not commit_if_valid(state, rules):
        return
    for s in range(draws.shape[1]):
        amount = draws[clone, s].fraction
        _take_path(draws, lists, count, s, amount)
        if not carried:
            draws[new, s].usage -= amount
            draws[old, s].usage += amount
