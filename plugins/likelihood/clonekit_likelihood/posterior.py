"""Trees drawn in proportion to their likelihood, averaged over proportions (Metropolis-Hastings).

The most likely tree owes much of its lead to proportions that fit the noise. Here the proportions
are drawn too. All trees are equally likely beforehand, and a clone's share u of a sample has the
density (u + FLOOR) ^ (concentration - 1): a Dirichlet's, made finite at 0.
"""

from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import is_set, kernel
from clonekit_likelihood.moves import lift_out, pick, seed, similar, swap
from clonekit_likelihood.refit import refitted
from clonekit_likelihood.sites import Floats, Ints, Sites, log_likelihood
from clonekit_likelihood.topology import (
    CHILD,
    NONE,
    PARENT,
    SIBLING,
    Rules,
    descends,
    hang,
    keep,
    obeys,
    plant,
    size,
    undo,
)

DRAW = np.dtype(
    [
        ("fraction", "f8"),
        ("usage", "f8"),
        ("value", "f8"),
        ("next_value", "f8"),
        # A logistic distribution that resembles the site's likelihood.
        ("centre", "f8"),
        ("scale", "f8"),
    ]
)
FLOOR = 1e-3
PLACES_TRIED = 24
LEAST_MASS = 1e-12


class Walker(NamedTuple):
    tree: Ints
    sites: Sites
    draws: NDArray[Any]
    """Clones by samples, of DRAW."""
    lists: Ints
    columns: Floats

    @classmethod
    def at(cls, sites: Sites, parents: Ints) -> Self:
        fitted = refitted(sites, parents)
        draws = np.zeros(sites.T.shape, dtype=DRAW)
        draws["fraction"], draws["value"] = fitted["fraction"].T, fitted["value"].T
        draws["usage"] = draws["fraction"]
        np.subtract.at(draws["usage"], parents, draws["fraction"][:-1])
        draws["usage"] = np.maximum(draws["usage"], 0)
        depth, chance = sites["variant"] + sites["reference"], np.maximum(sites["chance"], 1e-3)
        vaf = (sites["variant"] + 0.5) / (depth + 1)
        precision = np.where(depth > 0, (depth + 1) * chance**2 / (vaf * (1 - vaf)), 0.1)
        draws["centre"] = np.minimum(np.where(depth > 0, vaf / chance, sites["observed"]), 1).T
        draws["scale"] = 0.6 / np.sqrt(precision + sites["precision"]).T
        lists = np.zeros((3, len(parents) + 1), dtype=np.int64)
        return cls(plant(parents), sites, draws, lists, np.zeros((5, len(sites))))


@kernel
def walk(
    walker: Walker,
    rules: Rules,
    concentration: float,
    steps: int,
    drawn: Ints,
    random_seed: int,
    stop_flag: NDArray[np.uint8],
) -> None:
    """Fill each row of `drawn` with a tree's parents, after this many steps."""
    seed(random_seed)
    n, power = size(walker.tree), concentration - 1
    for parents in drawn:
        for _ in range(steps):
            if is_set(stop_flag):
                break
            clone = pick(n)
            _trade(walker, power, clone, similar(clone, n + 1))
            _trade(walker, power, clone, NONE)
            _reinsert(walker, rules, power, clone)
            _swap(walker, rules, clone, similar(clone, n))
            _swap(walker, rules, clone, NONE)
            _regraft(walker, rules, power, clone)
        for clone in range(n):
            parents[clone] = walker.tree[PARENT, clone]


@kernel
def _prior(usage: float, clone: int, n: int) -> float:
    """The prior density, before it is raised to its power. The normal cell's is flat."""
    return 1.0 if clone == n else usage + FLOOR


@kernel
def _list_path(tree: Ints, lists: Ints, gainer: int, loser: int) -> int:
    """List the clones whose fractions change when cells pass between two, with the signs."""
    path, signs, marks = lists[0], lists[1], lists[2]
    clone = loser
    while clone != NONE:
        marks[clone] = 1
        clone = tree[PARENT, clone]
    count = 0
    while not marks[gainer]:
        path[count], signs[count] = gainer, 1
        gainer, count = tree[PARENT, gainer], count + 1
    below = True
    while loser != NONE:
        below &= loser != gainer
        if below:
            path[count], signs[count] = loser, -1
            count += 1
        marks[loser] = 0
        loser = tree[PARENT, loser]
    return count


@kernel
def _try_path(
    sites: Sites, draws: NDArray[Any], lists: Ints, count: int, s: int, amount: float
) -> float:
    gain = 0.0
    for place in range(count):
        draw = draws[lists[0, place], s]
        fraction = draw.fraction + lists[1, place] * amount
        draw.next_value = log_likelihood(sites[s, lists[0, place]], fraction)
        gain += draw.next_value - draw.value
    return gain


@kernel
def _take_path(draws: NDArray[Any], lists: Ints, count: int, s: int, amount: float) -> None:
    for place in range(count):
        draw = draws[lists[0, place], s]
        draw.fraction += lists[1, place] * amount
        draw.value = draw.next_value


@kernel
def _trade(walker: Walker, power: float, clone: int, other: int) -> None:
    """In each sample, pass some cells between a clone and another: its parent, if NONE."""
    tree, sites, draws, lists, _ = walker
    n = size(tree)
    other = tree[PARENT, clone] if other == NONE else other
    if other == clone:
        return
    count = _list_path(tree, lists, clone, other)
    for s in range(len(sites)):
        one, two = draws[clone, s], draws[other, s]
        reach = min(one.usage + two.usage, 5 * one.scale)
        amount = reach * (2 * np.random.random() - 1)
        if -one.usage < amount < two.usage:
            odds = _prior(one.usage + amount, clone, n) * _prior(two.usage - amount, other, n)
            odds /= _prior(one.usage, clone, n) * _prior(two.usage, other, n)
            gain = _try_path(sites, draws, lists, count, s, amount) + power * np.log(odds)
            if gain > 0 or np.random.random() < np.exp(gain):
                _take_path(draws, lists, count, s, amount)
                one.usage += amount
                two.usage -= amount


@kernel
def _swap(walker: Walker, rules: Rules, clone: int, other: int) -> None:
    """Exchange a clone with another, or its parent if NONE, leaving the fractions in place."""
    tree, sites, draws, _, _ = walker
    other = tree[PARENT, clone] if other == NONE else other
    if other == clone or other == size(tree):
        return
    gain = 0.0
    for s in range(len(sites)):
        one, two = draws[clone, s], draws[other, s]
        one.next_value = log_likelihood(sites[s, clone], two.fraction)
        two.next_value = log_likelihood(sites[s, other], one.fraction)
        gain += one.next_value + two.next_value - one.value - two.value
    if np.random.random() >= np.exp(gain):
        return
    swap(tree, clone, other)
    if not _kept(tree, rules):
        return
    for s in range(len(sites)):
        one, two = draws[clone, s], draws[other, s]
        one.fraction, two.fraction = two.fraction, one.fraction
        one.usage, two.usage = two.usage, one.usage
        one.value, two.value = one.next_value, two.next_value


@kernel
def _regraft(walker: Walker, rules: Rules, power: float, clone: int) -> None:
    """Move a subtree. Its cells go with it, or else its new parent gives way to them."""
    tree, sites, draws, lists, _ = walker
    n, old = size(tree), tree[PARENT, clone]
    new = similar(old, n + 1)
    if new == old or descends(tree, new, clone):
        return
    carried = np.random.random() < 0.5
    count = _list_path(tree, lists, new, old) if carried else 0
    gain = 0.0
    for s in range(len(sites)):
        amount, gives, gets = draws[clone, s].fraction, draws[new, s].usage, draws[old, s].usage
        if carried:
            gain += _try_path(sites, draws, lists, count, s, amount)
        elif amount > gives:
            return
        else:
            odds = _prior(gives - amount, new, n) * _prior(gets + amount, old, n)
            gain += power * np.log(odds / (_prior(gives, new, n) * _prior(gets, old, n)))
    if np.random.random() >= np.exp(gain):
        return
    hang(tree, clone, new)
    if not _kept(tree, rules):
        return
    for s in range(len(sites)):
        amount = draws[clone, s].fraction
        _take_path(draws, lists, count, s, amount)
        if not carried:
            draws[new, s].usage -= amount
            draws[old, s].usage += amount


@kernel
def _cumulative(draw: Any, fraction: float) -> float:
    return float(1 / (1 + np.exp((draw.centre - fraction) / draw.scale)))


@kernel
def _reinsert(walker: Walker, rules: Rules, power: float, clone: int) -> None:
    """Take a clone out and try it in other places, with every other fraction held.

    Under a parent, and over some of that parent's children, its fraction lies between those
    children's sum and that plus the parent's usage. A place must pass two tests: on how much of the
    site's logistic lies in that range, and on the exact weight of a fraction drawn from there.
    """
    tree, sites, draws, lists, columns = walker
    n, samples = size(tree), len(sites)
    fractions, floors = columns[0], columns[1]
    next_fractions, next_floors, masses = columns[2], columns[3], columns[4]
    home = parent = tree[PARENT, clone]
    for s in range(samples):
        draws[home, s].usage += draws[clone, s].usage
    children = 0
    child = tree[CHILD, clone]
    while child != NONE:
        lists[1, children] = child
        child, children = tree[SIBLING, child], children + 1
    lift_out(tree, clone)
    forest = not rules.polyclonal and home == n and children > 1

    mass = weight = 0.0
    for trial in range(1 if forest else 1 + min(PLACES_TRIED, 2 * n)):
        # The first trial only weighs the place that the clone came from.
        candidate = pick(n + 1) if trial else home
        if candidate == clone:
            continue
        count, next_mass = 0, 0.0
        child = tree[CHILD, candidate]
        while child != NONE:
            if child != clone and (rules.polyclonal or candidate != n):
                next_mass += np.log(2.0)  # for the chance of choosing this set of children
                if np.random.random() < 0.5:
                    lists[0, count], count = child, count + 1
            elif child != clone:
                lists[0, count], count = child, count + 1
            child = tree[SIBLING, child]
        chosen = 0 if trial else 1
        count = count if trial else children
        least = mass + np.log(1 - np.random.random()) if trial else -np.inf
        bar, product = np.exp(least - next_mass), 1.0
        for s in range(samples):
            floor = 0.0
            for place in range(count):
                floor += draws[lists[chosen, place], s].fraction
            draw = draws[clone, s]
            next_floors[s], next_fractions[s] = floor, _cumulative(draw, floor)
            masses[s] = _cumulative(draw, floor + draws[candidate, s].usage) - next_fractions[s]
            product *= masses[s] if masses[s] > LEAST_MASS else 0.0
            if product <= bar:
                break
        if product <= bar:
            if trial:
                continue
            for s in range(samples):
                fractions[s] = draws[clone, s].fraction
                floors[s] = fractions[s] - draws[clone, s].usage
            break
        next_weight = 0.0
        for s in range(samples):
            draw, room = draws[clone, s], draws[candidate, s].usage
            fraction = draw.fraction
            if trial:
                level = next_fractions[s] + masses[s] * np.random.random()
                fraction = draw.centre + draw.scale * np.log(level / (1 - level))
            usage = min(max(fraction - next_floors[s], 0.0), room)
            next_fractions[s] = fraction = next_floors[s] + usage
            prior = (usage + FLOOR) * _prior(room - usage, candidate, n)
            distance = abs(fraction - draw.centre) / draw.scale
            next_weight += log_likelihood(sites[s, clone], fraction)
            next_weight += distance + 2 * np.log(1 + np.exp(-distance))
            next_weight += power * np.log(prior / _prior(room, candidate, n))
        if trial == 0 or np.random.random() < np.exp(next_weight - weight):
            parent, children = candidate, count
            mass, weight = next_mass + np.log(product), next_weight
            for place in range(count):
                lists[1, place] = lists[chosen, place]
            for s in range(samples):
                fractions[s], floors[s] = next_fractions[s], next_floors[s]

    hang(tree, clone, parent)
    for place in range(children):
        hang(tree, lists[1, place], clone)
    kept = _kept(tree, rules)
    for s in range(samples):
        draw = draws[clone, s]
        if kept:
            draw.fraction, draw.usage = fractions[s], fractions[s] - floors[s]
            draw.value = log_likelihood(sites[s, clone], fractions[s])
        above = draws[tree[PARENT, clone], s]
        above.usage = max(above.usage - draw.usage, 0.0)


@kernel
def _kept(tree: Ints, rules: Rules) -> bool:
    """Keep the latest move if it obeys the rules; otherwise undo it."""
    if obeys(tree, rules):
        keep(tree)
        return True
    undo(tree)
    return False
