"""Cores from cliques: zeros that conflict with each other in pairs, so that only one can stay.

A 0 at (p, i) and one at (q, j) conflict if cell i has q, cell j has p, and p and q are on one
lineage. Each 1 that this rests on is in the core too: flipping it excuses one member of the clique.
So a clique of k zeros gives a core that needs k - 1 flips.
"""

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints, StopFlag
from clonekit.toolkit.compiled import is_set, kernel
from clonekit_phiscs.model.instance import Calls
from clonekit_phiscs.model.lineage_constraints import APART, Relations
from clonekit_phiscs.search.cores import Cores, allocate, first

MIN_WEIGHT = 1.05  # above 1, a clique's core is violated
MAX_CANDIDATES = 2000
ENTRIES_PER_ZERO = 64  # room for the cores


@kernel
def _witnesses(
    calls: Calls, relations: Relations, flips: Floats, first_cell: int
) -> tuple[Ints, Floats]:
    """For each pair that may be apart, the cell with both that is least flipped, and its flips."""
    size, cells = calls.shape
    witness, witness_flips = np.full((size, size), -1), np.zeros((size, size))
    for p in range(size):
        for q in range(p):
            if relations[p, q] & APART:
                least = 2.0
                for k in range(cells):
                    i = (first_cell + k) % cells
                    if calls[p, i] == 1 and calls[q, i] == 1 and flips[p, i] + flips[q, i] < least:
                        least = flips[p, i] + flips[q, i]
                        witness[p, q] = witness[q, p] = i
                        if least == 0:
                            break
                witness_flips[p, q] = witness_flips[q, p] = least
    return witness, witness_flips


@kernel
def cliques(
    calls: Calls, relations: Relations, flips: Floats, zeros: Ints, noise: Floats, stop: StopFlag
) -> Cores:
    """Cores that the fractional `flips` violate, by a greedy search for heavy cliques in `zeros`.

    A zero weighs 1 less its own flip, and less the flips of the 1s that join it to the members so
    far. The heaviest joins next, give or take `noise`, which holds a random number for each zero.
    """
    size, cells = calls.shape
    witness, witness_flips = _witnesses(calls, relations, flips, int(noise[0] * cells))
    mutation, cell = zeros // cells, zeros % cells
    found = allocate(len(zeros), ENTRIES_PER_ZERO * len(zeros))
    last_core = np.full(calls.size, -1)
    covered, weight = np.zeros(len(zeros), np.bool_), np.zeros(len(zeros))
    members, candidates = np.zeros(size, np.int64), np.zeros(len(zeros), np.int64)
    count = end = 0
    for seed in range(len(zeros)):
        if covered[seed] or is_set(stop):
            continue
        for k in range(len(zeros)):
            candidates[k], weight[k] = k, 1 - flips[mutation[k], cell[k]]
        left, length, total, chosen = len(zeros), 0, 0.0, seed
        while chosen >= 0:
            members[length] = chosen
            length += 1
            total += weight[chosen]
            p, i = mutation[chosen], cell[chosen]
            kept, chosen, best = 0, -1, 0.0
            for k in candidates[:left]:
                q, j = mutation[k], cell[k]
                if calls[q, i] == 1 and calls[p, j] == 1:
                    weight[k] -= flips[q, i] + flips[p, j] + witness_flips[p, q]
                    if weight[k] > 0:
                        candidates[kept] = k
                        kept += 1
                        if weight[k] * (3 + noise[k - seed]) > best:
                            chosen, best = k, weight[k] * (3 + noise[k - seed])
            left = kept
        if length < 3 or total < MIN_WEIGHT or end + 2 * length * length > len(found.entries):
            continue
        start = end
        for k in members[:length]:
            covered[k], p = True, mutation[k]
            for other in members[:length]:
                for i in (cell[other], witness[p, mutation[other]]):
                    if i >= 0 and last_core[p * cells + i] != count:
                        last_core[p * cells + i] = count
                        found.entries[end] = p * cells + i
                        end += 1
        found.sizes[count], found.min_flips[count] = end - start, length - 1
        count += 1
    return first(found, count, end)
