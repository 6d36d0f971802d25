"""A large arborescence, quickly: the proof's cut-off, and the answer if time runs out.

It is simulated annealing over ruin-and-recreate moves. Each step removes a few vertices, and then
inserts in random order every vertex that fits. A tree scores its size less a share of its
deviation, and is accepted with probability exp((new score - old score) / temperature).
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled import inlined, is_set, kernel
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit_ancestree.model.ancestry_graph import AncestryGraph
from clonekit_ancestree.model.arborescence import Parents
from clonekit_ancestree.model.deviation import MAX_SLOPE
from clonekit_ancestree.search.breakpoints import add_vertex

TEMPERATURES = (0.22, 0.002)  # in vertices: the first explores sizes, the second deviations
EXCESS_WEIGHT = 0.1  # vertices per unit of summed VAF
MAX_STEPS = 30_000
MAX_REMOVED = 4
KEEP_CHILDREN = 0.7  # the probability that a removed vertex's children move up, and do not go too


class _Graph(NamedTuple):
    """The ancestry graph. Its first three arrays end in the normal cell, which ROOT indexes."""

    arcs: Bools
    lower: Floats
    upper: Floats
    tolerance: float
    breakpoints: Floats
    required: Ints


class _Sums(NamedTuple):
    """The sum condition on the tree last given to `_sum_up`, as vertices by samples."""

    least: Floats
    """The least frequency: max(lower, load)."""
    load: Floats
    """The sum of the children's `least`."""
    max_load: Floats
    """The most that `load` could be, with the rest of the tree as it is."""


def lone_root(graph: AncestryGraph) -> Parents:
    """A tree of one vertex: a required one if there is any, and with the most arcs."""
    parents = np.full(len(graph.arcs), ABSENT)
    parents[(graph.arcs.sum(axis=1) + len(parents) * graph.required).argmax()] = ROOT
    return parents


def anneal(graph: AncestryGraph, run: Run) -> Iterator[Parents]:
    """The best tree after each temperature."""
    padded = _Graph(
        arcs=_padded(graph.arcs, columns=1),
        lower=_padded(graph.lower),
        upper=_padded(graph.upper),
        tolerance=graph.tolerance,
        breakpoints=graph.deviation.breakpoints,
        required=np.flatnonzero(graph.required),
    )
    padded.arcs[ROOT, :-1], padded.upper[ROOT] = True, 1
    best, sums = lone_root(graph), _Sums(*np.zeros((3, *padded.lower.shape)))
    steps = min(4 * int(graph.arcs.sum()) + 100, MAX_STEPS)
    for temperature in TEMPERATURES:
        seed = int(run.rng.integers(2**31))
        _anneal(best, padded, sums, temperature, steps, seed, run.stop_flag)
        yield best.copy()


def _padded(values: NDArray[Any], columns: int = 0) -> NDArray[Any]:
    """With a row of zeros more; always in C order, so that the kernel is compiled once."""
    return np.ascontiguousarray(np.pad(values, ((0, 1), (0, columns))))


@kernel
def _anneal(
    best: Parents,
    graph: _Graph,
    sums: _Sums,
    temperature: float,
    steps: int,
    seed: int,
    stop: NDArray[np.uint8],
) -> None:
    np.random.seed(seed)
    n = len(best)
    current, trial, shuffled = best.copy(), best.copy(), np.arange(n)
    order, scratch, breakpoints = np.arange(n + 1), np.arange(n), np.empty((n + 2, MAX_SLOPE))
    score = best_score = -float(n * len(graph.required))
    for step in range(steps):
        if best_score == n or is_set(stop):
            return
        for k in range(n):
            trial[k] = current[k]
        for _ in range(np.random.randint(1, MAX_REMOVED + 1) if step else 0):
            _remove_one(trial, graph.arcs, order[: _prune(trial, order, scratch)])
        count = _sum_up(trial, graph, sums, order, scratch)
        for i in range(n):
            swap = np.random.randint(i, n)
            k, shuffled[swap] = shuffled[swap], shuffled[i]
            shuffled[i] = k
            if trial[k] == ABSENT and _insert(k, trial, graph, sums, order[:count], scratch):
                count = _sum_up(trial, graph, sums, order, scratch)
        if count < 2 or (count > 2 and trial[order[2]] == ROOT):  # not one founder
            continue
        excess = _excess_bound(trial, graph, sums, order[:count], breakpoints)
        trial_score = count - 1 - min(EXCESS_WEIGHT * excess, 0.99)
        for k in graph.required:
            trial_score -= n * (trial[k] == ABSENT)
        if np.random.random() < np.exp((trial_score - score) / temperature):
            current, trial, score = trial, current, trial_score
        if score > best_score:
            best_score = score
            for k in range(n):
                best[k] = current[k]


@inlined
def _excess_bound(
    parents: Parents, graph: _Graph, sums: _Sums, order: Ints, breakpoints: Floats
) -> float:
    """A close lower bound on the tree's excess deviation."""
    excess, subtree, children = 0.0, breakpoints[0], breakpoints[1:]
    for p in range(sums.least.shape[1]):
        for k in order:
            for t in range(MAX_SLOPE):
                children[k, t] = -graph.tolerance
        for k in order[:0:-1]:
            own = graph.breakpoints[k, p]
            excess += add_vertex(own, sums.least[k, p], graph.upper[k, p], children[k], subtree)
            for t in range(MAX_SLOPE):
                children[parents[k], t] += subtree[t]
    return excess


@inlined
def _prune(parents: Parents, order: Ints, pending: Ints) -> int:
    """Drop the vertices that are cut off from ROOT. List the rest breadth first, and count them.

    The random moves index this order, so another traversal would change what a seed gives.
    """
    members = 0
    for k in range(len(parents)):
        if parents[k] != ABSENT:
            pending[members] = k
            members += 1
    order[0], count, done = ROOT, 1, 0
    while done < count:
        for i in range(members - 1, -1, -1):
            if parents[pending[i]] == order[done]:
                order[count] = pending[i]
                count, members = count + 1, members - 1
                pending[i] = pending[members]
        done += 1
    for i in range(members):
        parents[pending[i]] = ABSENT
    return count


@inlined
def _remove_one(parents: Parents, arcs: Bools, order: Ints) -> None:
    if len(order) > 1:
        k = order[np.random.randint(1, len(order))]
        above, parents[k] = parents[k], ABSENT
        if np.random.random() < KEEP_CHILDREN:
            for child in order[1:]:
                if parents[child] == k and arcs[above, child]:
                    parents[child] = above


@inlined
def _sum_up(parents: Parents, graph: _Graph, sums: _Sums, order: Ints, scratch: Ints) -> int:
    """Prune the tree and fill in `sums`. Give the length of `order`; 0 if the condition fails."""
    count, (least, load, max_load) = _prune(parents, order, scratch), sums
    for p in range(least.shape[1]):
        for k in order[:count]:
            load[k, p] = 0
        for i in range(count - 1, 0, -1):
            k = order[i]
            least[k, p] = max(graph.lower[k, p], load[k, p] - graph.tolerance)
            load[parents[k], p] += least[k, p]
            if least[k, p] > graph.upper[k, p] + 1e-12:  # tolerances of removed vertices added up
                return 0
        max_load[ROOT, p] = graph.upper[ROOT, p]
        for k in order[1:count]:
            spare = max_load[parents[k], p] - load[parents[k], p]
            max_load[k, p] = min(graph.upper[k, p], least[k, p] + spare) + graph.tolerance
    return count


@inlined
def _insert(
    k: int, parents: Parents, graph: _Graph, sums: _Sums, order: Ints, adopted: Ints
) -> bool:
    """Put k under the first parent where it fits, adopting what it can of that one's children."""
    count, samples, taken = len(order), sums.least.shape[1], sums.load[k]
    if count == 0:
        return False
    first = np.random.randint(count)
    for a in range(first - count, first):
        j = order[a]
        if not graph.arcs[j, k]:
            continue
        for p in range(samples):
            taken[p] = 0
        children = adopting = 0
        for b in range(first - count, first):
            child = order[b]
            if child == ROOT or parents[child] != j:
                continue
            children += 1
            fits = graph.arcs[k, child]
            for p in range(samples if fits else 0):
                fits &= taken[p] + sums.least[child, p] <= graph.upper[k, p] + graph.tolerance
            if fits:
                for p in range(samples):
                    taken[p] += sums.least[child, p]
                adopted[adopting] = child
                adopting += 1
        fits = j != ROOT or adopting == children
        for p in range(samples):
            least = max(taken[p] - graph.tolerance, graph.lower[k, p])
            fits &= sums.load[j, p] - taken[p] + least <= sums.max_load[j, p]
        if fits:
            parents[k] = j
            for child in adopted[:adopting]:
                parents[child] = k
            return True
    return False
