"""Cores, which are sets of entries of which some must flip, and the bound that they give.

With x[e] = 1 for a flip of entry e at cost c[e], core K says that the sum of x over K is at least
r[K]. By Lagrangian duality, any multipliers y >= 0 bound the cost of the flips from below:

    bound = sum of r[K] y[K] + sum of min(0, reduced[e])
    reduced[e] = c[e] - the sum of y[K] over the cores K that hold e

The multipliers come from dual ascent, smoothed as in the proximal point method. Around the
fractional flips x' of the last round, and with a step size t[e] for each entry, they imply

    x[e] = unclipped[e] clipped to [0, 1],  where unclipped[e] = x'[e] - t[e] reduced[e]

Entries are numbered through a matrix of mutations by cells.
"""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints, StopFlag
from clonekit.toolkit.compiled import inlined, is_set, kernel, lean
from clonekit_phiscs.model.instance import Calls
from clonekit_phiscs.model.lineage_constraints import Relations

# A cell with these calls of (p, q) rules out the relation with bit 1 << k.
GAMETES = ((0, 1), (1, 0), (1, 1))

OVER_RELAXATION = 1.5  # it speeds convergence
MAX_FLIPS = 0.98  # fractional flips in a conflict that is still worth a core

# An entry's priority is its fractional flip in fixed point, plus two smaller terms that break ties.
WHOLE_FLIP, SLACK_TERM, JITTER_TERM = 1 << 20, 1 << 12, 1 << 10
NEVER = 1 << 28


class Cores(NamedTuple):
    """Core k holds the next `sizes[k]` of `entries`, of which `min_flips[k]` or more must flip."""

    sizes: Ints
    min_flips: Ints
    multipliers: Floats
    entries: Ints

    def core_of_entry(self) -> Ints:
        return np.repeat(np.arange(len(self.sizes)), self.sizes)


@kernel
def allocate(count: int, entries: int) -> Cores:
    sizes, min_flips = np.zeros(count, np.int64), np.zeros(count, np.int64)
    return Cores(sizes, min_flips, np.zeros(count), np.zeros(entries, np.int64))


@kernel
def first(cores: Cores, count: int, entries: int) -> Cores:
    """The part of allocated cores that has been filled."""
    sizes, min_flips = cores.sizes[:count], cores.min_flips[:count]
    return Cores(sizes, min_flips, cores.multipliers[:count], cores.entries[:entries])


def joined(*pools: Cores) -> Cores:
    return Cores(*map(np.concatenate, zip(*pools, strict=True)))


def without(cores: Cores, start: int, end: int) -> Cores:
    """What holds once the mutation with these entries is eliminated: one flip less where it was."""
    gone = (start <= cores.entries) & (cores.entries < end)
    lost = np.bincount(cores.core_of_entry()[gone], minlength=len(cores.sizes))
    entries = cores.entries[~gone]
    renumbered = np.where(entries < start, entries, entries - (end - start))
    return Cores(cores.sizes - lost, cores.min_flips - (lost > 0), cores.multipliers, renumbered)


@kernel
def simplified(cores: Cores, fixed_flips: Floats, keep_inactive: bool) -> Cores:
    """Less the entries whose flip is fixed (not NaN). An inactive core has a multiplier of 0."""
    left = allocate(len(cores.sizes), len(cores.entries))
    count = end = start = 0
    for k in range(len(cores.sizes)):
        size, needed = 0, cores.min_flips[k]
        for j in range(start, start + cores.sizes[k]):
            flip = fixed_flips[cores.entries[j]]
            if np.isnan(flip):
                left.entries[end + size] = cores.entries[j]
                size += 1
            else:
                needed -= int(flip)
        start += cores.sizes[k]
        if size and needed > 0 and (keep_inactive or cores.multipliers[k] > 0):
            left.sizes[count], left.min_flips[count] = size, needed
            left.multipliers[count] = cores.multipliers[k]
            count, end = count + 1, end + size
    return first(left, count, end)


@kernel
def evaluate_dual(cores: Cores, costs: Floats) -> tuple[Floats, float]:
    """The reduced costs, and the bound."""
    reduced = costs.copy()
    bound, start = 0.0, 0
    for k in range(len(cores.sizes)):
        bound += cores.multipliers[k] * cores.min_flips[k]
        for j in range(start, start + cores.sizes[k]):
            reduced[cores.entries[j]] -= cores.multipliers[k]
        start += cores.sizes[k]
    for e in range(len(reduced)):
        bound += min(reduced[e], 0.0)
    return reduced, bound


@inlined
def _ascend_one(cores: Cores, k: int, start: int, step_sizes: Floats, unclipped: Floats) -> None:
    """One step of coordinate ascent, as in Hildreth's method. With the sums over core K:

    y[K] <- max(0, y[K] + OVER_RELAXATION (r[K] - sum of x[e]) / sum of t[e])
    """
    gradient, curvature = float(cores.min_flips[k]), 0.0
    for j in range(start, start + cores.sizes[k]):
        e = np.uint64(cores.entries[j])  # an unsigned index is spared the test for a negative one
        gradient -= min(max(unclipped[e], 0.0), 1.0)
        curvature += step_sizes[e]
    change = max(OVER_RELAXATION * gradient / curvature, -cores.multipliers[k])
    if change != 0:
        cores.multipliers[k] += change
        for j in range(start, start + cores.sizes[k]):
            e = np.uint64(cores.entries[j])
            unclipped[e] += change * step_sizes[e]


@lean
def ascend(cores: Cores, step_sizes: Floats, unclipped: Floats, passes: int) -> None:
    """Update each multiplier in turn, and `unclipped` with them."""
    for _ in range(passes):
        start = 0
        for k in range(len(cores.sizes)):
            _ascend_one(cores, k, start, step_sizes, unclipped)
            start += cores.sizes[k]


@kernel
def conflicts(
    calls: Calls,
    relations: Relations,
    step_sizes: Floats,
    unclipped: Floats,
    salt: int,
    stop: StopFlag,
) -> Cores:
    """New cores: for two mutations, one cell against each relation that they may still have.

    With all three open, that is the three-gametes rule (equations 5 to 8). Each cell is the one
    with its gamete whose two entries are least flipped so far. A fixed entry has a step size of 0.
    """
    size, cells = calls.shape
    priority = np.full((2, size, cells), NEVER, np.int32)  # by call, mutation and cell
    for p in range(size):
        for i in range(cells):
            e = p * cells + i
            if calls[p, i] >= 0:
                # A hash of the entry spreads the cores over equal cells.
                jitter = ((e + salt) * 2654435761 >> 7) % JITTER_TERM
                priority[calls[p, i], p, i] = (
                    _priority(unclipped[e]) + jitter if step_sizes[e] else 0
                )
    pairs = size * (size - 1) // 2
    found = allocate(pairs, 2 * len(GAMETES) * pairs)
    count = end = 0
    lowest = np.zeros(len(GAMETES), np.int32)
    for p in range(size):
        for q in range(0 if is_set(stop) else p):
            total = 0
            for k in range(len(GAMETES)):
                if relations[p, q] >> k & 1 and total < MAX_FLIPS * WHOLE_FLIP:
                    a, b = GAMETES[k]
                    low = np.int32(NEVER)
                    for i in range(cells):
                        low = min(low, np.int32(priority[a, p, i] + priority[b, q, i]))
                    lowest[k] = low
                    total += int(low)
            if total >= MAX_FLIPS * WHOLE_FLIP:
                continue
            start = end
            for k in range(len(GAMETES)):
                if relations[p, q] >> k & 1:
                    a, b = GAMETES[k]
                    i = 0
                    while priority[a, p, i] + priority[b, q, i] != lowest[k]:
                        i += 1
                    for e in (p * cells + i, q * cells + i):
                        if step_sizes[e]:
                            found.entries[end] = e
                            end += 1
            if end > start:
                found.sizes[count], found.min_flips[count] = end - start, 1
                _ascend_one(found, count, start, step_sizes, unclipped)
                count += 1
                for e in found.entries[start:end]:
                    r, i = e // cells, e % cells
                    priority[calls[r, i], r, i] = _priority(unclipped[e]) + JITTER_TERM
    return first(found, count, end)


@kernel
def _priority(unclipped: float) -> int:
    """Lowest for the least flipped entry; among unflipped ones, for the highest reduced cost."""
    flip = min(max(unclipped, 0.0), 1.0)
    return int(WHOLE_FLIP * flip + SLACK_TERM / (1 - min(unclipped, 0.0)))
