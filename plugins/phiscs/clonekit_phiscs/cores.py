"""Cores: sets of entries of which some must flip, and how the flip costs are shared among them.

If each core takes a weight, and no entry gives more than its cost, the weights add up to a lower
bound on the loss. Entries are numbered through a matrix of mutations by cells.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import inlined, is_set, kernel, lean

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]
Calls = NDArray[np.int8]

# The three ways in which p can stand to q, as bits.
ABOVE, BELOW, APART = 1, 2, 4
# A cell with these calls of (p, q) rules out the relation with bit 1 << k.
WITNESSES = ((0, 1), (1, 0), (1, 1))

_ONE = 1 << 20  # a whole flip, in the keys by which witnesses are chosen
_NEVER = 1 << 28
_VIOLATED = 0.98
_OVERSHOOT = 1.5  # of each change of weight; it speeds convergence


class Cores(NamedTuple):
    """Core k holds the next `sizes[k]` of `entries`, of which `least[k]` or more must flip."""

    sizes: Integers
    least: Integers
    weights: Floats
    entries: Integers


def no_cores() -> Cores:
    nothing = np.zeros(0, np.int64)
    return Cores(nothing, nothing, np.zeros(0), nothing)


def joined(*pools: Cores) -> Cores:
    return Cores(*map(np.concatenate, zip(*pools, strict=True)))


def without(cores: Cores, start: int, end: int) -> Cores:
    """What holds once the mutation with these entries is eliminated: one flip less where it was."""
    gone = (start <= cores.entries) & (cores.entries < end)
    core = np.repeat(np.arange(len(cores.sizes)), cores.sizes)
    lost, entries = np.bincount(core[gone], minlength=len(cores.sizes)), cores.entries[~gone]
    renumbered = np.where(entries < start, entries, entries - (end - start))
    return Cores(cores.sizes - lost, cores.least - (lost > 0), cores.weights, renumbered)


@kernel
def simplified(cores: Cores, settled: Floats, idle: bool) -> Cores:
    """Less the entries whose flip is `settled` (not NaN) and, unless `idle`, weightless cores."""
    sizes, least, weights = cores.sizes.copy(), cores.least.copy(), cores.weights.copy()
    entries = cores.entries.copy()
    count = end = start = 0
    for k in range(len(sizes)):
        size, need = 0, cores.least[k]
        for j in range(start, start + cores.sizes[k]):
            flip = settled[cores.entries[j]]
            if np.isnan(flip):
                entries[end + size] = cores.entries[j]
                size += 1
            else:
                need -= int(flip)
        start += cores.sizes[k]
        if size and need > 0 and (idle or cores.weights[k] > 0):
            sizes[count], least[count], weights[count] = size, need, cores.weights[k]
            count += 1
            end += size
    return Cores(sizes[:count], least[:count], weights[:count], entries[:end])


@kernel
def slack(cores: Cores, costs: Floats) -> tuple[Floats, float]:
    """What the cores leave of each entry's cost, and the bound, less whatever they overdraw."""
    left = costs.copy()
    bound, start = 0.0, 0
    for k in range(len(cores.sizes)):
        bound += cores.weights[k] * cores.least[k]
        for j in range(start, start + cores.sizes[k]):
            left[cores.entries[j]] -= cores.weights[k]
        start += cores.sizes[k]
    for e in range(len(left)):
        bound += min(left[e], 0.0)
    return left, bound


@inlined
def _reweigh(cores: Cores, k: int, start: int, steps: Floats, pressure: Floats) -> None:
    """Raise a core's weight if too few of its entries are pressed to flip, and the reverse."""
    short, stiffness = float(cores.least[k]), 0.0
    for j in range(start, start + cores.sizes[k]):
        e = np.uint64(cores.entries[j])
        short -= min(max(pressure[e], 0.0), 1.0)
        stiffness += steps[e]
    change = max(_OVERSHOOT * short / stiffness, -cores.weights[k])
    if change != 0:
        cores.weights[k] += change
        for j in range(start, start + cores.sizes[k]):
            e = np.uint64(cores.entries[j])
            pressure[e] += change * steps[e]


@lean
def rebalance(cores: Cores, steps: Floats, pressure: Floats, passes: int) -> None:
    """Shift weight between the cores, one at a time. Any weights at all give a sound bound."""
    for _ in range(passes):
        start = 0
        for k in range(len(cores.sizes)):
            _reweigh(cores, k, start, steps, pressure)
            start += cores.sizes[k]


@kernel
def conflicts(
    calls: Calls,
    relations: NDArray[np.uint8],
    steps: Floats,
    pressure: Floats,
    salt: int,
    stop: NDArray[np.uint8],
) -> Cores:
    """New cores: for two mutations, one cell against each relation that they may still have.

    With all three open, that is the three-gametes rule. A settled entry has no step.
    """
    size, cells = calls.shape
    keys = np.full((2, size, cells), _NEVER, np.int32)
    for p in range(size):
        for i in range(cells):
            e = p * cells + i
            if calls[p, i] >= 0:
                jitter = ((e + salt) * 2654435761 >> 7) % 1024  # spreads the cores over equal cells
                keys[calls[p, i], p, i] = _key(pressure[e]) + jitter if steps[e] else 0
    most = size * (size - 1) // 2
    found = Cores(
        np.zeros(most, np.int64),
        np.zeros(most, np.int64),
        np.zeros(most),
        np.zeros(6 * most, np.int64),
    )
    count = end = 0
    lowest = np.zeros(3, np.int32)
    for p in range(size):
        for q in range(0 if is_set(stop) else p):
            total = 0
            for k in range(3):
                if relations[p, q] >> k & 1 and total < _VIOLATED * _ONE:
                    a, b = WITNESSES[k]
                    low = np.int32(_NEVER)
                    for i in range(cells):
                        low = min(low, np.int32(keys[a, p, i] + keys[b, q, i]))
                    lowest[k] = low
                    total += int(low)
            if total >= _VIOLATED * _ONE:
                continue
            first = end
            for k in range(3):
                if relations[p, q] >> k & 1:
                    a, b = WITNESSES[k]
                    i = 0
                    while keys[a, p, i] + keys[b, q, i] != lowest[k]:
                        i += 1
                    for e in (p * cells + i, q * cells + i):
                        if steps[e]:
                            found.entries[end] = e
                            end += 1
            if end > first:
                found.sizes[count], found.least[count] = end - first, 1
                _reweigh(found, count, first, steps, pressure)
                count += 1
                for e in found.entries[first:end]:
                    r, i = e // cells, e % cells
                    keys[calls[r, i], r, i] = _key(pressure[e]) + 1024
    return Cores(
        found.sizes[:count],
        found.least[:count],
        found.weights[:count],
        found.entries[:end],
    )


@kernel
def _key(pressure: float) -> int:
    """The flip that this pressure makes; among entries at rest, those with most slack are first."""
    return int(_ONE * min(max(pressure, 0.0), 1.0) + 4096 / (1 - min(pressure, 0.0)))
