"""The CCFs of highest likelihood on a fixed tree, under the sum condition.

The problem is convex and splits by sample. It is solved by sequential quadratic programming with a
primal-dual active set (Nocedal and Wright, Numerical Optimization, chapters 16 and 18). Each site's
log-likelihood is replaced by a Gaussian of some centre c and variance v, and each clone's sum
condition has a Lagrange multiplier u >= 0, which is positive (active) only where the children fill
the clone. At the optimum, clone k with parent p has the fraction

    f[k] = c[k] - v[k] (u[p] - u[k]).

Given the active set this is linear, and one pass each way solves it, as in Gaussian belief
propagation. Upwards, f[k] = M[k] - V[k] u[p] is found. With C[k] and W[k] the sums of the
children's M and V,

    inactive:  M[k] = c[k]                                       V[k] = v[k]
    active:    M[k] = C[k] + (c[k] - C[k]) W[k] / (v[k] + W[k])  V[k] = v[k] W[k] / (v[k] + W[k])

Downwards, u[k] = max(0, C[k] - c[k] + v[k] u[p]) / (v[k] + W[k]), which gives the next active set.

Nothing passes an inactive condition. So after a move only a *region* is refitted: it starts from
the *seeds*, whose conditions the move changed, and grows across active ones.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inner, kernel
from clonekit_likelihood.model.records import record
from clonekit_likelihood.model.sites import Sites, approximate, log_likelihood
from clonekit_likelihood.model.topology import (
    NONE,
    Rules,
    Topology,
    clone_count,
    obeys,
    update_order,
)

Scratch = NDArray[Any]
SCRATCH = record(
    # By clone: C, W, M and V above, and a trial change of its multiplier.
    "children_mean",
    "children_variance",
    "subtree_mean",
    "subtree_variance",
    "shift",
    # A clone's place with respect to the region; then, by position, the two lists of clones.
    integers=("state", "region", "seed"),
)
OUTSIDE, INSIDE, EXPANDED = 0, 1, 2

EXACT = 1e-13  # the squared Newton step, in standard deviations, at which a site has converged
ROUGH = 1e-3
SLACK = 1e-11  # an excess over the sum condition that is put down to rounding
EAGER_PASSES = 8  # after these, the models change only once the multipliers have settled
MAX_PASSES = 1000
SWEEPS = 2


def refitted(sites: Sites, parents: Ints) -> Sites:
    """A copy of the sites, fitted to the tree with these parents."""
    fitted = sites.copy()
    refit(fitted, Topology.of(parents), new_scratch(len(parents)))
    return fitted


def new_scratch(n: int) -> Scratch:
    return np.zeros(n + 1, dtype=SCRATCH)


@kernel
def refit(sites: Sites, tree: Topology, scratch: Scratch) -> float:
    """Fit every site to the tree, and return the log-likelihood."""
    update_order(tree)
    count, total = clone_count(tree) + 1, 0.0
    for place in range(count):
        scratch[place].seed = tree.order[place]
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
        if obeys(tree := Topology.of(parents), rules):
            values[k] = refit(fitted, tree, scratch)
    return values


@inner
def list_seeds(tree: Topology, scratch: Scratch) -> int:
    """List the clones whose sum condition the latest move changed. Returns how many."""
    count = 0
    for change in range(tree.log_length[0]):
        moved = tree.log_clone[change]
        for clone in (tree.parent[moved], moved, tree.log_old_parent[change]):
            if scratch[clone].state == OUTSIDE:
                scratch[clone].state = INSIDE
                scratch[count].seed = clone
                count += 1
    for place in range(count):
        scratch[scratch[place].seed].state = OUTSIDE
    return count


@inner
def dual_bound(row: Sites, tree: Topology, scratch: Scratch, seeds: int, enough: float) -> float:
    """About the most that the latest move can gain in this sample, without changing the fit.

    By weak duality any multipliers bound the gain from above. These are the old ones, improved by
    coordinate descent at the seeds until the bound is below `enough`.
    """
    gain = 0.0
    for place in range(seeds):
        clone = scratch[place].seed
        if tree.parent[clone] != NONE:
            site = row[clone]
            fraction = site.centre - site.variance * (
                row[tree.parent[clone]].multiplier - site.multiplier
            )
            gain += (fraction * fraction - site.fraction * site.fraction) / (2 * site.variance)
    for _ in range(SWEEPS):
        before = gain
        for place in range(seeds):
            if gain < enough:
                break
            clone = scratch[place].seed
            multiplier = row[clone].multiplier + scratch[clone].shift
            parent = tree.parent[clone]
            above = 0.0 if parent == NONE else row[parent].multiplier + scratch[parent].shift
            variance = row[clone].variance
            room = row[clone].centre - variance * (above - multiplier)
            child = tree.first_child[clone]
            while child != NONE:
                site = row[child]
                room -= site.centre - site.variance * (
                    multiplier - site.multiplier - scratch[child].shift
                )
                variance += site.variance
                child = tree.next_sibling[child]
            step = max(-room / variance, -multiplier)
            scratch[clone].shift += step
            gain += step * (room + variance * step / 2)
        if before - gain < 0.05:
            break
    for place in range(seeds):
        scratch[scratch[place].seed].shift = 0.0
    return gain


@inner
def one_pass_bound(row: Sites, spare: Sites, tree: Topology, scratch: Scratch, seeds: int) -> float:
    """A tighter bound, from the multipliers of one pass. `spare` is a copy of `row`."""
    count = _grow_region(row, tree, scratch, _include_seeds(scratch, seeds), False)
    _pass_up(row, tree, scratch, count)
    _pass_down(row, tree, scratch, count)
    gain = 0.0
    for place in range(count):
        clone = scratch[place].region
        site, old = row[clone], spare[clone]
        if tree.parent[clone] == NONE:
            gain += site.multiplier - old.multiplier
        else:
            gain += (site.fraction**2 - old.fraction**2) / (2 * site.variance)
        child = tree.first_child[clone] if site.multiplier > 0 and old.multiplier == 0 else NONE
        while child != NONE:
            if scratch[child].state == OUTSIDE:
                gain += site.multiplier * (
                    row[child].variance * site.multiplier / 2 - row[child].fraction
                )
            child = tree.next_sibling[child]
        site.fraction, site.multiplier = old.fraction, old.multiplier
        scratch[clone].state = OUTSIDE  # its parent, which looks at this, came before it
    return gain


@inner
def refit_region(
    row: Sites, tree: Topology, scratch: Scratch, seeds: int, tolerance: float
) -> tuple[float, int]:
    """Refit one sample around the seeds. Returns the gain, and the size of the region changed."""
    count = _include_seeds(scratch, seeds)
    for passes in range(MAX_PASSES):
        count = _grow_region(row, tree, scratch, count, passes > 0)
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
        if abs(site.fraction - site.evaluated_at) > 1e-14:
            value = log_likelihood(site, site.fraction)
            gain += value - site.value
            site.value, site.evaluated_at = value, site.fraction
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
def _grow_region(row: Sites, tree: Topology, scratch: Scratch, count: int, is_sorted: bool) -> int:
    """Add the neighbours of each active clone, and put parents before children."""
    before, place = count, 0
    while place < count:
        clone = scratch[place].region
        if scratch[clone].state == INSIDE and row[clone].multiplier > 0:
            scratch[clone].state = EXPANDED
            count = _include(scratch, count, tree.parent[clone])
            child = tree.first_child[clone]
            while child != NONE:
                count = _include(scratch, count, child)
                child = tree.next_sibling[child]
        place += 1
    if count > before or not is_sorted:
        place = rank = 0
        while place < count:
            scratch[place].region = tree.order[rank]
            place += scratch[tree.order[rank]].state != OUTSIDE
            rank += 1
    return count


@inner
def _pass_up(row: Sites, tree: Topology, scratch: Scratch, count: int) -> None:
    for place in range(count - 1, -1, -1):
        clone = scratch[place].region
        children_mean = children_variance = 0.0
        child = tree.first_child[clone]
        while child != NONE:
            if scratch[child].state == OUTSIDE:
                children_mean += row[child].fraction
                children_variance += row[child].variance
            else:
                children_mean += scratch[child].subtree_mean
                children_variance += scratch[child].subtree_variance
            child = tree.next_sibling[child]
        site, own = row[clone], scratch[clone]
        own.children_mean, own.children_variance = children_mean, children_variance
        own.subtree_mean, own.subtree_variance = site.centre, site.variance
        if site.multiplier > 0 and tree.parent[clone] != NONE:
            share = children_variance / (site.variance + children_variance)
            own.subtree_mean = children_mean + (site.centre - children_mean) * share
            own.subtree_variance = site.variance * share


@inner
def _pass_down(row: Sites, tree: Topology, scratch: Scratch, count: int) -> bool:
    """Set multipliers and fractions. True if the active set is as before."""
    settled = True
    for place in range(count):
        clone = scratch[place].region
        site, own, parent = row[clone], scratch[clone], tree.parent[clone]
        above = 0.0 if parent == NONE else row[parent].multiplier
        alone = site.centre - site.variance * above
        excess = own.children_mean - alone
        was_active = site.multiplier > 0
        if excess > (0.0 if was_active else SLACK):
            site.multiplier = excess / (site.variance + own.children_variance)
            site.fraction = (
                1.0
                if parent == NONE
                else own.children_mean - own.children_variance * site.multiplier
            )
            settled &= was_active
        else:
            site.multiplier, site.fraction = 0.0, alone
            settled &= not was_active or excess > -SLACK
    return settled


@inner
def _reapproximate(row: Sites, scratch: Scratch, count: int, tolerance: float) -> bool:
    """Move each model to its site's new fraction. True if none had far to go."""
    converged = True
    for place in range(count):
        site = row[scratch[place].region]
        if (site.fraction - site.expansion_point) ** 2 > tolerance * site.variance:
            converged = False
            # A Newton step may overshoot a VAF of 0 or 1, where the likelihood ends.
            expansion_point = max(
                site.fraction, site.expansion_point / 4 if site.variant > 0 else 0.0
            )
            if site.reference > 0:
                expansion_point = min(
                    expansion_point, (3 / site.var_read_prob + site.expansion_point) / 4
                )
            approximate(site, expansion_point)
    return converged
