"""The cell fractions of highest likelihood on a fixed tree, under the sum condition.

The problem is convex and splits by sample. Each clone's sum condition has a Lagrange multiplier,
its *price*, which is positive only where the children use up the clone's whole fraction. Under the
sites' second-order models a clone's fraction is

    target - give * (its parent's price - its own price),

so that, given which prices are positive, one pass up the tree and one down find them all. Repeating
the passes is Newton's method and an active-set method at once.

A price of zero insulates: what lies beyond it does not feel a change. So after a move only a
*region* is refitted, which grows for as long as its edge has a positive price.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import kernel
from clonekit_likelihood.compiling import inner
from clonekit_likelihood.sites import Floats, Ints, Sites, approximate, log_likelihood
from clonekit_likelihood.topology import (
    CHILD,
    FORMER,
    MOVED,
    NONE,
    ORDER,
    PARENT,
    SIBLING,
    Rules,
    changes,
    obeys,
    plant,
    put_in_order,
    size,
)

Scratch = NDArray[Any]
SCRATCH = np.dtype(
    [
        # By clone. Its children's fractions sum to `demand - yielding * price`; its own is
        # `base - slope * its parent's price`.
        ("demand", "f8"),
        ("yielding", "f8"),
        ("base", "f8"),
        ("slope", "f8"),
        ("shift", "f8"),
        ("state", "i8"),
        # By place in a list.
        ("region", "i8"),
        ("seed", "i8"),
    ]
)
OUTSIDE, INSIDE, SURROUNDED = 0, 1, 2

EXACT = 1e-13  # the squared Newton step, in standard deviations, at which a site has converged
ROUGH = 1e-3
SLACK = 1e-11  # an excess over the sum condition that is put down to rounding
EAGER_PASSES = 8  # after these, the models change only once the prices have settled
MOST_PASSES = 1000
SWEEPS = 2


def refitted(sites: Sites, parents: Ints) -> Sites:
    """A copy of the sites, fitted to the tree with these parents."""
    fitted = sites.copy()
    refit(fitted, plant(parents), new_scratch(len(parents)))
    return fitted


def new_scratch(n: int) -> Scratch:
    return np.zeros(n + 1, dtype=SCRATCH)


@kernel
def refit(sites: Sites, tree: Ints, scratch: Scratch) -> float:
    """Fit every site to the tree, and return the log-likelihood."""
    put_in_order(tree)
    count, total = size(tree) + 1, 0.0
    for place in range(count):
        scratch[place].seed = tree[ORDER, place]
    for s in range(len(sites)):
        refit_region(sites[s], tree, scratch, count, EXACT)
        for clone in range(count):
            total += sites[s, clone].value
    return total


def score_each(sites: Sites, trees: Ints, rules: Rules) -> Floats:
    """Each tree's log-likelihood, given its parents; -inf for one that breaks the rules."""
    values = np.full(len(trees), -np.inf)
    fitted, scratch = sites.copy(), new_scratch(trees.shape[1])
    for k, parents in enumerate(trees):
        if obeys(tree := plant(parents), rules):
            values[k] = refit(fitted, tree, scratch)
    return values


@inner
def list_seeds(tree: Ints, scratch: Scratch) -> int:
    """List the clones whose sum condition the latest move changed. Returns how many."""
    count = 0
    for change in range(changes(tree)):
        moved = tree[MOVED, change]
        for clone in (tree[PARENT, moved], moved, tree[FORMER, change]):
            if scratch[clone].state == OUTSIDE:
                scratch[clone].state = INSIDE
                scratch[count].seed = clone
                count += 1
    for place in range(count):
        scratch[scratch[place].seed].state = OUTSIDE
    return count


@inner
def foresee(row: Sites, tree: Ints, scratch: Scratch, seeds: int, enough: float) -> float:
    """About the most that the latest move can gain in this sample, without changing the fit.

    Any prices bound the gain from above, by duality. These are the old ones, adjusted at the seeds
    alone and only until the bound is below `enough`. It is exact for the second-order models.
    """
    gain = 0.0
    for place in range(seeds):
        clone = scratch[place].seed
        if tree[PARENT, clone] != NONE:
            site = row[clone]
            fraction = site.target - site.give * (row[tree[PARENT, clone]].price - site.price)
            gain += (fraction * fraction - site.fraction * site.fraction) / (2 * site.give)
    for _ in range(SWEEPS):
        before = gain
        for place in range(seeds):
            if gain < enough:
                break
            clone = scratch[place].seed
            price = row[clone].price + scratch[clone].shift
            parent = tree[PARENT, clone]
            above = 0.0 if parent == NONE else row[parent].price + scratch[parent].shift
            give = row[clone].give
            room = row[clone].target - give * (above - price)
            child = tree[CHILD, clone]
            while child != NONE:
                site = row[child]
                room -= site.target - site.give * (price - site.price - scratch[child].shift)
                give += site.give
                child = tree[SIBLING, child]
            step = max(-room / give, -price)
            scratch[clone].shift += step
            gain += step * (room + give * step / 2)
        if before - gain < 0.05:
            break
    for place in range(seeds):
        scratch[scratch[place].seed].shift = 0.0
    return gain


@inner
def probe(row: Sites, spare: Sites, tree: Ints, scratch: Scratch, seeds: int) -> float:
    """A tighter bound than `foresee`'s, from the prices of one pass. `spare` is a copy of `row`."""
    count = _surround(row, tree, scratch, _include_seeds(scratch, seeds), False)
    _pass_up(row, tree, scratch, count)
    _pass_down(row, tree, scratch, count)
    gain = 0.0
    for place in range(count):
        clone = scratch[place].region
        site, old = row[clone], spare[clone]
        if tree[PARENT, clone] == NONE:
            gain += site.price - old.price
        else:
            gain += (site.fraction**2 - old.fraction**2) / (2 * site.give)
        child = tree[CHILD, clone] if site.price > 0 and old.price == 0 else NONE
        while child != NONE:
            if scratch[child].state == OUTSIDE:
                gain += site.price * (row[child].give * site.price / 2 - row[child].fraction)
            child = tree[SIBLING, child]
        site.fraction, site.price = old.fraction, old.price
        scratch[clone].state = OUTSIDE  # its parent, which looks at this, came before it
    return gain


@inner
def refit_region(
    row: Sites, tree: Ints, scratch: Scratch, seeds: int, tolerance: float
) -> tuple[float, int]:
    """Refit one sample around the seeds. Returns the gain, and the size of the region changed."""
    count = _include_seeds(scratch, seeds)
    for passes in range(MOST_PASSES):
        count = _surround(row, tree, scratch, count, passes > 0)
        _pass_up(row, tree, scratch, count)
        settled = _pass_down(row, tree, scratch, count)
        if settled or passes < EAGER_PASSES:
            settled &= _reapproximate(row, scratch, count, tolerance)
        if settled:
            break
    gain = 0.0 if settled else -np.inf
    for place in range(count):
        clone = scratch[place].region
        scratch[clone].state = OUTSIDE
        site = row[clone]
        if abs(site.fraction - site.valued) > 1e-14:
            value = log_likelihood(site, site.fraction)
            gain += value - site.value
            site.value, site.valued = value, site.fraction
    return gain, count


@inner
def _include_seeds(scratch: Scratch, seeds: int) -> int:
    for place in range(seeds):
        _include(scratch, place, scratch[place].seed)
    return seeds


@inner
def _include(scratch: Scratch, count: int, clone: int) -> int:
    if clone == NONE or scratch[clone].state != OUTSIDE:
        return count
    scratch[clone].state = INSIDE
    scratch[count].region = clone
    return count + 1


@inner
def _surround(row: Sites, tree: Ints, scratch: Scratch, count: int, is_sorted: bool) -> int:
    """Add the neighbours of each clone that has a price, and put parents before children."""
    before, place = count, 0
    while place < count:
        clone = scratch[place].region
        if scratch[clone].state == INSIDE and row[clone].price > 0:
            scratch[clone].state = SURROUNDED
            count = _include(scratch, count, tree[PARENT, clone])
            child = tree[CHILD, clone]
            while child != NONE:
                count = _include(scratch, count, child)
                child = tree[SIBLING, child]
        place += 1
    if count > before or not is_sorted:
        place = rank = 0
        while place < count:
            scratch[place].region = tree[ORDER, rank]
            place += scratch[tree[ORDER, rank]].state != OUTSIDE
            rank += 1
    return count


@inner
def _pass_up(row: Sites, tree: Ints, scratch: Scratch, count: int) -> None:
    for place in range(count - 1, -1, -1):
        clone = scratch[place].region
        demand = yielding = 0.0
        child = tree[CHILD, clone]
        while child != NONE:
            if scratch[child].state == OUTSIDE:
                demand += row[child].fraction
                yielding += row[child].give
            else:
                demand += scratch[child].base
                yielding += scratch[child].slope
            child = tree[SIBLING, child]
        site, own = row[clone], scratch[clone]
        own.demand, own.yielding = demand, yielding
        own.base, own.slope = site.target, site.give
        if site.price > 0 and tree[PARENT, clone] != NONE:
            share = yielding / (site.give + yielding)
            own.base, own.slope = demand + (site.target - demand) * share, site.give * share


@inner
def _pass_down(row: Sites, tree: Ints, scratch: Scratch, count: int) -> bool:
    """Set prices and fractions. True if the same prices are positive as before."""
    settled = True
    for place in range(count):
        clone = scratch[place].region
        site, own, parent = row[clone], scratch[clone], tree[PARENT, clone]
        above = 0.0 if parent == NONE else row[parent].price
        alone = site.target - site.give * above
        excess = own.demand - alone
        was_priced = site.price > 0
        if excess > (0.0 if was_priced else SLACK):
            site.price = excess / (site.give + own.yielding)
            site.fraction = 1.0 if parent == NONE else own.demand - own.yielding * site.price
            settled &= was_priced
        else:
            site.price, site.fraction = 0.0, alone
            settled &= not was_priced or excess > -SLACK
    return settled


@inner
def _reapproximate(row: Sites, scratch: Scratch, count: int, tolerance: float) -> bool:
    """Move each model to its site's new fraction. True if none had far to go."""
    converged = True
    for place in range(count):
        site = row[scratch[place].region]
        if (site.fraction - site.anchor) ** 2 > tolerance * site.give:
            converged = False
            # A Newton step may overshoot a VAF of 0 or 1, where the likelihood ends.
            anchor = max(site.fraction, site.anchor / 4 if site.variant > 0 else 0.0)
            if site.reference > 0:
                anchor = min(anchor, (3 / site.chance + site.anchor) / 4)
            approximate(site, anchor)
    return converged
