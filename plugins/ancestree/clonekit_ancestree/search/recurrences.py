"""Whether, and at what deviation, a forest can be completed to a tree of a given size.

The vertices under one root are numbered so that parents come after children, and the root last.
Each in turn is skipped, or taken with some subtrees of the forest F as its children. With n
vertices still to take, from vertex j on, the least deviation still to come is

    D(F, 0, j) = 0 if the root has just adopted all of F, else infinity
    D(F, n, j) = min(D(F, n, j + 1), min over A of cost(j, A) + D(F - A + {j over A}, n - 1, j + 1))

where A runs over the subsets of F that the arcs and the sum condition let j adopt. D depends only
on the tops of F's subtrees and their frequencies, so it is memoised. And D(F) >= D(F without its
oldest subtree), which many forests share: asking that first prunes the most. This is not in the
paper, which solves the same problem by `milp`.

A forest is an array of its subtrees, oldest first. A subtree is named by the n at which its top was
taken, and a subset of a forest is a word with one bit for each position.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.bits import mix
from clonekit.toolkit.compiled import inlined, is_set, lean
from clonekit_ancestree.model.deviation import MAX_SLOPE
from clonekit_ancestree.search.breakpoints import add_vertex

ROUNDING = 1e-12

HASH = np.dtype((np.record, [("high", "u8"), ("low", "u8")]))
"""128 bits, which stand for what was hashed."""
MEMO = np.dtype((np.record, [("high", "u8"), ("low", "u8"), ("bound", "f8"), ("attained", "f8")]))
"""The hash of a question, a proved bound on its answer, and a value that is reached (or inf)."""


class State(NamedTuple):
    """The vertices under one root, and the working memory for them.

    Invariant: for each subtree of a forest at hand, the arrays over subtrees describe it.
    """

    arcs: Bools
    lower: Floats
    upper: Floats
    own_breakpoints: Floats
    """`Deviation.breakpoints` of these vertices."""
    tolerance: float
    root: int
    """Its number in the whole graph, which keeps the roots apart in the memo."""

    top: Ints
    """Per subtree, its top vertex."""
    least: Floats
    """Subtrees by samples: the least frequency that the sum condition allows."""
    breakpoints: Floats
    """Subtrees by samples by slopes."""
    size_hash: NDArray[Any]
    """Per subtree, a HASH of `top` and `least`: all that matters to the size."""
    deviation_hash: NDArray[Any]
    """Per subtree, a HASH of those and `breakpoints`."""
    forests: Ints
    """Per subtree, the forest in which it is the newest."""

    load: Floats
    """Per sample, the sum of `least` over the subset last chosen, less the tolerance."""
    summed_breakpoints: Floats
    memo: NDArray[Any]
    """A MEMO per slot; their number is a power of 2. A new entry replaces the old."""
    steps_left: Ints
    stop: NDArray[np.uint8]


@lean
def last_start(state: State, forest: Ints, n: int, first: int) -> int:
    """The last j for which D(forest, n, j) is finite, if that is `first` or later; else less."""
    slot, high, low = _look_up(state, state.size_hash, forest, n, -1)
    entry, j, completes = state.memo[slot], len(state.arcs) - n, False
    if entry.high == high and entry.low == low:
        j, completes = int(entry.bound), entry.attained == entry.bound
    if completes or j < first:
        return j
    if _out_of_steps(state):
        return -1
    if len(forest):
        j = min(j, last_start(state, forest[1:], n, first))
    while j >= first and not completes:
        adopted = 1 << len(forest)
        while adopted and not completes:
            adopted = next_adoption(state, forest, j, adopted)
            if _is_dominated(state, forest, j, adopted):
                continue
            count = take(state, forest, n, j, adopted)
            grown = state.forests[n, :count]
            completes = count > 0 and (n == 1 or last_start(state, grown, n - 1, j + 1) > j)
        j -= not completes
    _store(state, slot, high, low, float(j), float(j) if completes else np.inf)
    return j


@lean
def deviation(state: State, forest: Ints, n: int, j: int, budget: float) -> float:
    """The cost of some completion within the budget; else a bound on D that is above the budget."""
    if n == 0:
        return 0.0
    if last_start(state, forest, n, j) < j:
        return np.inf
    slot, high, low = _look_up(state, state.deviation_hash, forest, n, j)
    entry = state.memo[slot]
    if entry.high == high and entry.low == low:
        bound, attained = entry.bound, entry.attained
    else:
        bound, attained = _root_bound(state, forest, n), np.inf
    if bound > budget or attained <= budget:
        return float(bound if bound > budget else attained)
    if _out_of_steps(state):
        return np.inf
    least = deviation(state, forest[1:], n, j, budget) if len(forest) else 0.0
    if least <= budget:
        least = deviation(state, forest, n, j + 1, budget)
        adopted = 1 << len(forest)
        while adopted and least > budget:
            adopted = next_adoption(state, forest, j, adopted)
            count = take(state, forest, n, j, adopted)
            grown = state.forests[n, :count]
            total = cost(state, forest, n, j, adopted) if count else np.inf
            if total <= budget:
                total += deviation(state, grown, n - 1, j + 1, budget - total)
            least = min(least, total)
    bound, attained = (least, attained) if least > budget else (bound, least)
    _store(state, slot, high, low, bound, attained)
    return least


@inlined
def next_adoption(state: State, forest: Ints, j: int, adopted: int) -> int:
    """The next smaller subset that fits under j, after `1 << len(forest)` and down to 0."""
    dropped, load = adopted & -adopted, state.load
    adopted -= dropped
    for p in range(len(load)):
        load[p] = -state.tolerance
    for i in range(len(forest) - 1, -1, -1):
        if adopted >> i & 1 or (1 << i < dropped and _fits(state, forest[i], j, state.upper)):
            adopted |= 1 << i
            for p in range(len(load)):
                load[p] += state.least[forest[i], p]
    return adopted


@inlined
def take(state: State, forest: Ints, n: int, j: int, adopted: int) -> int:
    """After `next_adoption`, make subtree n and its forest. Give its length; 0 at a dead end."""
    count = 0
    for i in range(len(forest)):
        if not adopted >> i & 1:
            state.forests[n, count] = forest[i]
            count += 1
    if n == 1 and (count or j < len(state.arcs) - 1):
        return 0
    high, low = _hashed(np.uint64(0), np.uint64(0), j)
    for p in range(len(state.load)):
        total = state.least[n, p] = max(state.lower[j, p], state.load[p])
        high, low = _hashed(high, low, int(total / ROUNDING))
        for i in range(count):
            total += state.least[state.forests[n, i], p]
        if total > state.upper[-1, p] + (n - 1) * state.tolerance + ROUNDING:
            return 0  # the forest no longer fits under the root
    state.forests[n, count], state.top[n] = n, j
    state.size_hash[n].high, state.size_hash[n].low = high, low
    return count + 1


@inlined
def cost(state: State, forest: Ints, n: int, j: int, adopted: int) -> float:
    """After `take`, fill in subtree n's breakpoints. Give a lower bound on the deviation added."""
    added, children = 0.0, state.summed_breakpoints
    high, low = state.size_hash[n].high, state.size_hash[n].low
    for p in range(len(state.load)):
        for t in range(MAX_SLOPE):
            children[t] = -state.tolerance
            for i in range(len(forest)):
                if adopted >> i & 1:
                    children[t] += state.breakpoints[forest[i], p, t]
        own, subtree = state.own_breakpoints[j, p], state.breakpoints[n, p]
        added += add_vertex(own, state.least[n, p], state.upper[j, p], children, subtree)
        for t in range(MAX_SLOPE):
            high, low = _hashed(high, low, int(subtree[t] / ROUNDING))
    state.deviation_hash[n].high, state.deviation_hash[n].low = high, low
    return added


@inlined
def _fits(state: State, subtree: int, j: int, limits: Floats) -> bool:
    """Whether j may add this subtree to its load without the load rising past its limit."""
    if not state.arcs[j, state.top[subtree]]:
        return False
    for p in range(len(state.load)):
        if state.load[p] + state.least[subtree, p] > max(limits[j, p] + ROUNDING, state.load[p]):
            return False
    return True


@inlined
def _is_dominated(state: State, forest: Ints, j: int, adopted: int) -> bool:
    """Whether j could adopt one more without raising its frequency, and so make room elsewhere."""
    for i in range(len(forest)):
        if not adopted >> i & 1 and _fits(state, forest[i], j, state.lower):
            return True
    return False


@inlined
def _root_bound(state: State, forest: Ints, n: int) -> float:
    """A lower bound on D: by how much the subtrees' best frequencies exceed the root's."""
    bound = 0.0
    for p in range(len(state.load)):
        total = -n * state.tolerance
        for subtree in forest:
            total += state.breakpoints[subtree, p, 0]
        bound += max(total - state.own_breakpoints[-1, p, MAX_SLOPE], 0.0)
    return bound


@inlined
def _out_of_steps(state: State) -> bool:
    """From then on every answer is no, and none may be trusted or stored."""
    state.steps_left[0] = 0 if is_set(state.stop) else state.steps_left[0] - 1
    return bool(state.steps_left[0] <= 0)


@inlined
def _hashed(high: np.uint64, low: np.uint64, word: int) -> tuple[np.uint64, np.uint64]:
    high = mix(high, word)
    return high, mix(low, high)


@inlined
def _look_up(
    state: State, hashes: NDArray[Any], forest: Ints, n: int, j: int
) -> tuple[int, np.uint64, np.uint64]:
    """A question's slot in the memo, and its hash. Questions of size alone have j = -1."""
    high, low = _hashed(np.uint64(0), np.uint64(0), (j << 16 | n) << 16 | state.root)
    for subtree in forest:
        high, low = mix(high, hashes[subtree].high), mix(low, hashes[subtree].low)
    return int(high >> np.uint64(32)) & len(state.memo) - 1, high, low


@inlined
def _store(
    state: State, slot: int, high: np.uint64, low: np.uint64, bound: float, attained: float
) -> None:
    if state.steps_left[0] > 0:
        entry = state.memo[slot]
        entry.high, entry.low, entry.bound, entry.attained = high, low, bound, attained
