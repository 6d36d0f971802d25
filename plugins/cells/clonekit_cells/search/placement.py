"""The M step: with the cells held in their clones, the best edges for mutations and changes.

Let T[k, state] be a column's log-likelihood in that state, summed over the cells of clone k's
subtree. A mutation is worth T[origin, heterozygous]. A change at k is worth what it adds to T over
the locus and its sites, less its price, and as at most one change lies on any path,

    best[k] = max(the worth of the best change at k, the sum of best over k's children).

Each site in turn tries every origin that could win, with the changes that are best for it.
"""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled import inlined, kernel, lean
from clonekit_cells.model import parameters as p
from clonekit_cells.model.states import (
    ABSENT,
    CLONE_STATES,
    GAIN,
    HETEROZYGOUS,
    HOMOZYGOUS,
    LOSS,
    NEUTRAL_LOH,
    ONE_OF_THREE,
    TWO_OF_THREE,
    UNCHANGED,
    States,
)


class Task(NamedTuple):
    """A tree in preorder, and what each placement on it is worth."""

    parents: Ints
    ends: Ints
    """Clone k's subtree is the clones from k to just before `ends[k]`."""
    totals: Floats
    """The table's rows by clones: T."""
    rows: Ints
    bonus: Floats
    """Sites by clones: what else an origin is worth; -inf if it is ruled out."""
    may_lose: Bools
    """Clones by sites."""
    prices: Floats
    """States by loci, of the changes; inf for one that cannot be."""
    edge_prices: Floats
    """Per clone, what any change costs besides."""


@kernel
def place(task: Task, members: Ints, starts: Ints, origins: Ints) -> tuple[States, float]:
    """Update `origins`. Returns the clones' states, and their expected log-likelihood and bonus."""
    clones, sites = len(task.parents), len(origins)
    states = np.zeros((clones, task.rows.shape[1]), dtype=np.int8)
    changes, scratch = np.zeros(clones, dtype=np.int8), np.zeros(clones)
    worth, sizes = np.zeros(clones), np.zeros(clones)
    for site in range(sites):
        sizes[origins[site]] += 1
    value = 0.0
    for locus in range(len(starts) - 1):
        own = members[starts[locus] : starts[locus + 1]]
        for site in own:
            sizes[origins[site]] -= 1
            _choose_origin(task, locus, own, site, origins, sizes, changes, scratch, worth)
            sizes[origins[site]] += 1
        value += _choose_changes(task, locus, own, origins, changes, scratch)
        for site in own:
            origin = origins[site]
            value += task.totals[task.rows[HETEROZYGOUS, site], origin] + task.bonus[site, origin]
            for k in range(origin, task.ends[origin]):
                states[k, site] = HETEROZYGOUS
        k = 1
        while k < clones:
            if changes[k] != UNCHANGED:
                for below in range(k, task.ends[k]):
                    states[below, sites + locus] = changes[k]
                for site in own:
                    state, top, _ = _effect(task, changes[k], k, site, origins[site])
                    if state != HETEROZYGOUS:
                        for below in range(top, task.ends[top]):
                            states[below, site] = state
                k = task.ends[k]
            else:
                k += 1
    return states, value


@lean
def _choose_origin(
    task: Task,
    locus: int,
    own: Ints,
    site: int,
    origins: Ints,
    sizes: Floats,
    changes: States,
    scratch: Floats,
    bound: Floats,
) -> None:
    """Set `origins[site]`. `sizes` counts the other mutations of each clone."""
    clones, former = len(task.parents), origins[site]
    totals, rows = task.totals, task.rows
    # No placement below k is worth more than each clone there in the state that it likes best.
    for k in range(clones):
        bound[k] = 0.0
    has_depth = rows[GAIN, len(origins) + locus] > 0
    last = CLONE_STATES if has_depth else ONE_OF_THREE
    for state in range(HETEROZYGOUS, last):
        if state > HETEROZYGOUS and rows[state, site] == rows[HETEROZYGOUS, site]:
            continue
        row = totals[rows[state, site]]
        for k in range(clones):
            scratch[k] = row[k]
        for k in range(1, clones):
            scratch[task.parents[k]] -= row[k]
        for k in range(clones):
            bound[k] = max(bound[k], scratch[k])
    for k in range(clones - 1, 0, -1):
        bound[task.parents[k]] += bound[k]

    plain, best = former, -np.inf
    for k in range(clones):
        scratch[k] = _origin_prior(task, site, k, sizes)
        bound[k] += scratch[k]
        value = totals[rows[HETEROZYGOUS, site], k] + scratch[k]
        if value > best:
            plain, best = k, value
    # Where other sites or depth may pay for a change, this site need not.
    is_alone = len(own) == 1 and not has_depth
    needed = best + (task.prices[NEUTRAL_LOH, locus] if is_alone else 0.0)
    chosen, best = plain, best if is_alone else -np.inf
    for k in range(clones):
        if bound[k] >= needed or (not is_alone and k in (former, plain)):
            origins[site] = k
            value = totals[rows[HETEROZYGOUS, site], k] + _origin_prior(task, site, k, sizes)
            value += _choose_changes(task, locus, own, origins, changes, scratch)
            if value > best:
                chosen, best = k, value
    origins[site] = chosen


@inlined
def _origin_prior(task: Task, site: int, clone: int, sizes: Floats) -> float:
    """The bonus, and the Dirichlet-multinomial's pull towards clones with many mutations."""
    if task.bonus[site, clone] == -np.inf:
        return -np.inf
    size = sizes[clone] if clone else len(task.bonus)
    return float(task.bonus[site, clone] + np.log(size + p.CONCENTRATIONS[1]))


@lean
def _choose_changes(
    task: Task, locus: int, own: Ints, origins: Ints, changes: States, best: Floats
) -> float:
    """Fill in the changes, of which the highest on each path holds. Returns their worth."""
    for k in range(len(best)):
        best[k], changes[k] = 0.0, UNCHANGED
    column = len(origins) + locus
    for k in range(len(best) - 1, 0, -1):
        for kind in range(LOSS, NEUTRAL_LOH + 1):
            if task.prices[kind, locus] < np.inf:
                value = task.totals[task.rows[kind, column], k] - task.prices[kind, locus]
                value -= task.edge_prices[k]
                for site in own:
                    value += _effect(task, kind, k, site, origins[site])[2]
                if value > best[k]:
                    best[k], changes[k] = value, kind
        best[task.parents[k]] += best[k]
    return float(best[0])


@inlined
def _effect(task: Task, kind: int, clone: int, site: int, origin: int) -> tuple[int, int, float]:
    """What a change does to a site: its new state, the top clone in that state, and the worth.

    The change takes whichever allele suits the cells. A later mutation hits one copy.
    """
    if origin <= clone < task.ends[origin]:
        top, state = clone, ONE_OF_THREE if kind == GAIN else HOMOZYGOUS
        other = TWO_OF_THREE if kind == GAIN else ABSENT
        if kind != GAIN and (origin == clone or not task.may_lose[clone, site]):
            other = HETEROZYGOUS if origin == clone and kind == NEUTRAL_LOH else state
        if task.totals[task.rows[other, site], top] > task.totals[task.rows[state, site], top]:
            state = other
    elif clone < origin < task.ends[clone] and kind != NEUTRAL_LOH:
        top, state = origin, ONE_OF_THREE if kind == GAIN else HOMOZYGOUS
    else:
        return HETEROZYGOUS, clone, 0.0
    before = task.totals[task.rows[HETEROZYGOUS, site], top]
    return state, top, task.totals[task.rows[state, site], top] - before
