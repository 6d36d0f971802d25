"""A large arborescence, quickly: the proof's cut-off, and the answer if time runs out.

Each step removes a few vertices, then inserts in random order every vertex that fits.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clonekit import Run
from clonekit.toolkit.compiled import is_set, kernel
from clonekit_ancestree.ancestry_graph import AncestryGraph, Floats
from clonekit_ancestree.deviation import LEVELS
from clonekit_ancestree.wishes import settle

Parents = NDArray[np.int64]
"""Each vertex's parent: ROOT for the founding clone, ABSENT for a vertex outside the tree."""

ROOT, ABSENT = -1, -2
TEMPERATURES = (0.22, 0.002)  # in vertices: the first explores sizes, the second deviations
EXCESS_WEIGHT = 0.1  # vertices per unit of summed VAF
MOST_STEPS = 30_000
MOST_REMOVED = 4


def lone_root(graph: AncestryGraph) -> Parents:
    parents = np.full(len(graph.arcs), ABSENT)
    parents[(graph.arcs.sum(axis=1) + len(parents) * graph.required).argmax()] = ROOT
    return parents


def anneal(graph: AncestryGraph, run: Run) -> Iterator[Parents]:
    """The best tree after each temperature."""
    # A last row and column stand for the artificial root, so that ROOT indexes them.
    arcs = np.pad(graph.arcs, (0, 1))
    arcs[ROOT, :-1] = True
    lower = np.pad(graph.lower, ((0, 1), (0, 0)))
    upper = np.pad(graph.upper, ((0, 1), (0, 0)), constant_values=1)
    best = lone_root(graph)
    knots = graph.deviation.knots
    steps = min(4 * int(graph.arcs.sum()) + 100, MOST_STEPS)
    for temperature in TEMPERATURES:
        seed = int(run.rng.integers(2**31))
        _anneal(
            best,
            arcs,
            lower,
            upper,
            graph.tolerance,
            knots,
            np.flatnonzero(graph.required),
            temperature,
            steps,
            seed,
            run.stop_flag,
        )
        yield best.copy()


@kernel
def _anneal(
    best: Parents,
    arcs: NDArray[np.bool_],
    lower: Floats,
    upper: Floats,
    tolerance: float,
    knots: Floats,
    required: NDArray[np.int64],
    temperature: float,
    steps: int,
    seed: int,
    stop: NDArray[np.uint8],
) -> None:
    np.random.seed(seed)
    n = len(best)
    current, trial, shuffled = best.copy(), best.copy(), np.arange(n)
    need, load, room = lower.copy(), lower.copy(), lower.copy()
    order, adopted = np.arange(n + 1), np.arange(n)
    score = best_score = -float(n * len(required))
    for step in range(steps):
        if best_score == n or is_set(stop):
            return
        for k in range(n):
            trial[k] = current[k]
        for _ in range(np.random.randint(1, MOST_REMOVED + 1) if step else 0):
            _remove_one(trial, arcs, order)
        count = _measure(trial, lower, upper, tolerance, order, need, load, room)
        for i in range(n):
            swap = np.random.randint(i, n)
            k, shuffled[swap] = shuffled[swap], shuffled[i]
            shuffled[i] = k
            if trial[k] == ABSENT and _insert(
                k, trial, arcs, lower, upper, tolerance, order[:count], need, load, room, adopted
            ):
                count = _measure(trial, lower, upper, tolerance, order, need, load, room)
        if count < 2 or (count > 2 and trial[order[2]] == ROOT):  # not one founder
            continue
        excess = _rough_excess(trial, order[:count], upper, tolerance, knots, need)
        worth = count - 1 - min(EXCESS_WEIGHT * excess, 0.99)
        for k in required:
            worth -= n * (trial[k] == ABSENT)
        if np.random.random() < np.exp((worth - score) / temperature):
            current, trial, score = trial, current, worth
        if score > best_score:
            best_score = score
            for k in range(n):
                best[k] = current[k]


@kernel
def _rough_excess(
    parents: Parents,
    tree: NDArray[np.int64],
    upper: Floats,
    tolerance: float,
    knots: Floats,
    need: Floats,
) -> float:
    """A close lower bound on the tree's excess deviation."""
    excess, wished, wishes = 0.0, np.empty((len(need), LEVELS)), np.empty(LEVELS)
    for p in range(need.shape[1]):
        for k in tree:
            for t in range(LEVELS):
                wished[k, t] = -tolerance
        for i in range(len(tree) - 1, 0, -1):
            k = tree[i]
            excess += settle(knots[k, p], need[k, p], upper[k, p], wished[k], wishes)
            for t in range(LEVELS):
                wished[parents[k], t] += wishes[t]
    return excess


@kernel
def _top_down(parents: Parents, order: NDArray[np.int64]) -> int:
    """List ROOT and its descendants breadth first, drop all others, and return the length."""
    n, members = len(parents), 0
    pending = np.empty(n, np.int64)
    for k in range(n):
        if parents[k] != ABSENT:
            pending[members] = k
            members += 1
    order[0], count, at = ROOT, 1, 0
    while at < count:
        for i in range(members - 1, -1, -1):
            if parents[pending[i]] == order[at]:
                order[count] = pending[i]
                count, members = count + 1, members - 1
                pending[i] = pending[members]
        at += 1
    for i in range(members):
        parents[pending[i]] = ABSENT
    return count


@kernel
def _remove_one(parents: Parents, arcs: NDArray[np.bool_], order: NDArray[np.int64]) -> None:
    """Mostly its children move up; sometimes they go with it."""
    count = _top_down(parents, order)
    if count > 1:
        k = order[np.random.randint(1, count)]
        above, parents[k] = parents[k], ABSENT
        if np.random.random() < 0.7:
            for child in order[1:count]:
                if parents[child] == k and arcs[above, child]:
                    parents[child] = above


@kernel
def _measure(
    parents: Parents,
    lower: Floats,
    upper: Floats,
    tolerance: float,
    order: NDArray[np.int64],
    need: Floats,
    load: Floats,
    room: Floats,
) -> int:
    """Each vertex's least frequency, its children's sum, and the most that sum may be."""
    count = _top_down(parents, order)
    for p in range(lower.shape[1]):
        for k in order[:count]:
            load[k, p] = 0
        for i in range(count - 1, 0, -1):
            k = order[i]
            need[k, p] = max(lower[k, p], load[k, p] - tolerance)
            load[parents[k], p] += need[k, p]
            if need[k, p] > upper[k, p] + 1e-12:  # tolerances of removed vertices added up
                return 0
        room[ROOT, p] = upper[ROOT, p]
        for k in order[1:count]:
            spare = room[parents[k], p] - load[parents[k], p]
            room[k, p] = min(upper[k, p], need[k, p] + spare) + tolerance
    return count


@kernel
def _insert(
    k: int,
    parents: Parents,
    arcs: NDArray[np.bool_],
    lower: Floats,
    upper: Floats,
    tolerance: float,
    tree: NDArray[np.int64],
    need: Floats,
    load: Floats,
    room: Floats,
    adopted: NDArray[np.int64],
) -> bool:
    """Put k under the first parent where it fits, adopting what it can of that one's children."""
    count, samples = len(tree), lower.shape[1]
    if count == 0:
        return False
    first = np.random.randint(count)
    taken = load[k]
    for a in range(first - count, first):
        j = tree[a]
        if not arcs[j, k]:
            continue
        for p in range(samples):
            taken[p] = 0
        children = adopting = 0
        for b in range(first - count, first):
            child = tree[b]
            if child == ROOT or parents[child] != j:
                continue
            children += 1
            fits = arcs[k, child]
            for p in range(samples if fits else 0):
                fits &= taken[p] + need[child, p] <= upper[k, p] + tolerance
            if fits:
                for p in range(samples):
                    taken[p] += need[child, p]
                adopted[adopting] = child
                adopting += 1
        fits = j != ROOT or adopting == children
        for p in range(samples):
            fits &= load[j, p] - taken[p] + max(taken[p] - tolerance, lower[k, p]) <= room[j, p]
        if fits:
            parents[k] = j
            for child in adopted[:adopting]:
                parents[child] = k
            return True
    return False
