"""Cores from cliques: zeros that conflict with each other in pairs, so that only one can stay.

A 0 at (p, i) and one at (q, j) conflict if cell i has q, cell j has p, and p and q are on one
lineage. Each 1 that this rests on is in the core too: flipping it excuses one member of the clique.
"""

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import is_set, kernel
from clonekit_phiscs.cores import APART, Calls, Cores, Floats, Integers

VIOLATED = 1.05
MOST_CANDIDATES = 2000


@kernel
def _shared_cells(
    calls: Calls, relations: NDArray[np.uint8], flips: Floats, chance: Floats
) -> tuple[Integers, Floats]:
    """For each pair that may be apart, the cell that most firmly has both, and the doubt in it."""
    size, cells = calls.shape
    witness, doubt = np.full((size, size), -1), np.zeros((size, size))
    first = int(chance[0] * cells)
    for p in range(size):
        for q in range(p):
            if relations[p, q] & APART:
                least = 2.0
                for k in range(cells):
                    i = (first + k) % cells
                    if calls[p, i] == 1 and calls[q, i] == 1 and flips[p, i] + flips[q, i] < least:
                        least = flips[p, i] + flips[q, i]
                        witness[p, q] = witness[q, p] = i
                        if least == 0:
                            break
                doubt[p, q] = doubt[q, p] = least
    return witness, doubt


@kernel
def cliques(
    calls: Calls,
    relations: NDArray[np.uint8],
    flips: Floats,
    zeros: Integers,
    chance: Floats,
    stop: NDArray[np.uint8],
) -> Cores:
    """Violated cliques, grown greedily among `zeros`. `chance` holds a random number for each."""
    size, cells = calls.shape
    witness, doubt = _shared_cells(calls, relations, flips, chance)
    mutation, cell = zeros // cells, zeros % cells
    room = 64 * len(zeros)
    sizes, least = np.zeros(len(zeros), np.int64), np.zeros(len(zeros), np.int64)
    entries = np.zeros(room, np.int64)
    last_core = np.full(calls.size, -1)
    covered = np.zeros(len(zeros), np.bool_)
    worth = np.zeros(len(zeros))
    members, candidates = np.zeros(size, np.int64), np.zeros(len(zeros), np.int64)
    count = end = 0
    for seed in range(len(zeros)):
        if covered[seed] or is_set(stop):
            continue
        for k in range(len(zeros)):
            candidates[k], worth[k] = k, 1 - flips[mutation[k], cell[k]]
        left, length, staying, chosen = len(zeros), 0, 0.0, seed
        while chosen >= 0:
            members[length] = chosen
            length += 1
            staying += worth[chosen]
            p, i = mutation[chosen], cell[chosen]
            kept, chosen, best = 0, -1, 0.0
            for k in candidates[:left]:
                q, j = mutation[k], cell[k]
                if calls[q, i] == 1 and calls[p, j] == 1:
                    worth[k] -= flips[q, i] + flips[p, j] + doubt[p, q]
                    if worth[k] > 0:
                        candidates[kept] = k
                        kept += 1
                        if worth[k] * (3 + chance[k - seed]) > best:
                            chosen, best = k, worth[k] * (3 + chance[k - seed])
            left = kept
        if length < 3 or staying < VIOLATED or end + 2 * length * length > room:
            continue
        first = end
        for k in members[:length]:
            covered[k] = True
            for other in members[:length]:
                p = mutation[k]
                for i in (cell[other], witness[p, mutation[other]]):
                    if i >= 0 and last_core[p * cells + i] != count:
                        last_core[p * cells + i] = count
                        entries[end] = p * cells + i
                        end += 1
        sizes[count], least[count] = end - first, length - 1
        count += 1
    return Cores(sizes[:count], least[:count], np.zeros(count), entries[:end])
