"""The partial tree of a search, and the arithmetic of the multi-state sum condition (MSSC) on it.

Frame d of the stack places one vertex and makes node d; node 0 is the normal cell. Frequencies are
integers, so that undoing a step is exact.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import inlined

Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Bits = NDArray[np.uint64]

as_long: Any = np.int64
"""Widens an argument, so that numba compiles the callee for one signature only."""

NONE = -1

DEPTH, STEPS, PARTIAL_TREES, DEADLINE = range(4)
"""The counters."""
VERTEX, NODE, PARENT, LEVEL, CANDIDATE, START, TURN, TRIED = range(8)
"""A frame: its vertex; the node that holds it, if any; that node's parent; the character's level,
candidate and first frame; how many candidates and parents it has tried."""
MOVABLE, ADOPTABLE, DECIDED, EVER = range(8, 12)
"""How many nodes fit under the vertex, how many of them are the parent's children, and for how many
it is decided whether they move; whether the character has had a place."""
LOWER, UPPER, LOAD, LEAST, ROOM, SPARE = range(6)
"""A node's interval, its children's sum, and its least frequency (equation 5); then how much more
the frame may adopt, and how much more it may leave with the parent."""


class Vertices(NamedTuple):
    """The states that the search may place. Each candidate's come in a run, parents first."""

    first: Ints
    """Where each candidate's run starts, and where the last ends."""
    above: Ints
    """The parent in the state tree; NONE under the root."""
    slot: Ints
    """Vertices with the same slot must be one node; NONE for a node of its own."""
    lower: Ints
    """Vertices by samples: the least cumulative frequency."""
    upper: Ints
    whole: int
    """The most that the normal cell's children may sum to."""


class Stack(NamedTuple):
    """A search in progress."""

    counters: Longs
    frames: Longs
    vectors: Ints
    """Nodes by kinds by samples."""
    movable: Ints
    adoptable: Ints
    """Per frame, those of `movable` that are the parent's children; negated once adopted."""
    alive: Bits
    """Per level, the candidates that are compatible with all earlier choices."""
    dead_ends: Longs
    """Per level, how often the character had no place."""

    @property
    def depth(self) -> int:
        """The most vertices that it can hold."""
        return len(self.frames) - 2

    def is_past(self, levels: int) -> bool:
        """Whether the search has paused with this many characters in the tree."""
        return bool(self.frames[self.counters[DEPTH], LEVEL] >= levels)


def new_stack(vertices: Vertices, depth: int, levels: int, alive: Bits) -> Stack:
    """A search about to start, for at most `depth` vertices."""
    stack = Stack(
        np.array([NONE, 0, 0, 0], dtype=np.int64),
        np.zeros((depth + 2, EVER + 1), dtype=np.int64),
        np.zeros((depth + 2, SPARE + 1, vertices.lower.shape[1]), dtype=np.int32),
        np.empty((depth + 2, depth + 1), dtype=np.int32),
        np.empty((depth + 2, depth + 1), dtype=np.int32),
        np.empty((levels + 1, len(alive)), dtype=np.uint64),
        np.zeros(levels, dtype=np.int64),
    )
    stack.alive[0] = alive
    return stack


@inlined
def ones(word: np.uint64) -> int:
    """The bits that are set. The compiler knows this loop for one instruction."""
    count = 0
    while word:
        word &= word - np.uint64(1)
        count += 1
    return count


@inlined
def lowest_bit(word: np.uint64) -> int:
    return ones(~word & (word - np.uint64(1)))


@inlined
def slack(frames: Longs, vectors: Ints, node: int, s: int, enough: int) -> int:
    """How much the node's children may grow in a sample, up to `enough`, before MSSC fails."""
    absorbed = 0
    while node != NONE and absorbed < enough:
        enough = min(enough, absorbed + vectors[node, UPPER, s] - vectors[node, LOAD, s])
        absorbed += vectors[node, LEAST, s] - vectors[node, LOAD, s]
        node = frames[node, PARENT]
    return enough


@inlined
def shift(frames: Longs, vectors: Ints, node: int, s: int, change: int) -> None:
    """Add to the sum of the node's children in a sample, and carry the effect upwards."""
    while change and node != NONE:
        vectors[node, LOAD, s] += change
        least = max(vectors[node, LOWER, s], vectors[node, LOAD, s])
        change = least - vectors[node, LEAST, s]
        vectors[node, LEAST, s] = least
        node = frames[node, PARENT]


@inlined
def nearest_state(frames: Longs, d: int, node: int) -> int:
    """The vertex of frame d's character that lies nearest at or above the node; or NONE."""
    while frames[d, START] < d and node > 0:
        for e in range(frames[d, START], d):
            if frames[e, NODE] == node:
                return int(frames[e, VERTEX])
        node = frames[node, PARENT]
    return NONE


@inlined
def covers_a_state(frames: Longs, d: int, top: int) -> bool:
    """Whether a vertex of frame d's character lies at or under `top`."""
    for e in range(frames[d, START], d):
        node = frames[e, NODE]
        while node > 0 and node != top:
            node = frames[node, PARENT]
        if node == top:
            return True
    return False


@inlined
def fits(vectors: Ints, node: int, d: int, kind: int) -> bool:
    """Whether the node's least frequency is within one of frame d's vectors, in every sample."""
    s = 0
    while s < vectors.shape[2] and vectors[node, LEAST, s] <= vectors[d, kind, s]:
        s += 1
    return bool(s == vectors.shape[2])


@inlined
def next_adoption(frames: Longs, vectors: Ints, adoptable: Ints, d: int) -> bool:
    """One descent through the subsets of the parent's children; False at a dead end.

    Each child in turn stays, at the cost of SPARE, or is adopted, at the cost of ROOM. DECIDED
    is NONE before the first subset and after the last.
    """
    i = frames[d, DECIDED]
    may_stay = descending = i == NONE
    i = max(i, 0)
    while i < frames[d, ADOPTABLE] if descending else i > 0:
        if descending:
            child = as_long(adoptable[d, i])
            kind = SPARE if may_stay else ROOM
            while kind >= ROOM and not fits(vectors, child, d, kind):
                kind -= 1
            if kind < ROOM:
                if may_stay:
                    frames[d, DECIDED] = i if i else NONE
                    return False
                descending = False
                continue
            adoptable[d, i] = child if kind == SPARE else -child
            i, sign, may_stay = i + 1, -1, True
        else:
            i, sign, may_stay = i - 1, 1, False
            descending = adoptable[d, i] > 0
            kind = SPARE if descending else ROOM
            child = adoptable[d, i] = abs(as_long(adoptable[d, i]))
        for s in range(vectors.shape[2]):
            vectors[d, kind, s] += sign * vectors[child, LEAST, s]
    frames[d, DECIDED] = i if i else NONE
    return bool(descending)


@inlined
def insert(frames: Longs, vectors: Ints, adoptable: Ints, d: int, sign: int) -> None:
    """Put node d between its parent and the adopted children; undo that with a sign of -1."""
    parent = frames[d, PARENT]
    for i in range(frames[d, ADOPTABLE]):
        if adoptable[d, i] < 0:
            frames[-adoptable[d, i], PARENT] = d if sign > 0 else parent
    for s in range(vectors.shape[2]):
        load = vectors[d, UPPER, s] - vectors[d, ROOM, s]
        vectors[d, LOAD, s], vectors[d, LEAST, s] = load, max(load, vectors[d, LOWER, s])
        shift(frames, vectors, parent, s, sign * (vectors[d, LEAST, s] - load))


@inlined
def may_join(frames: Longs, vectors: Ints, d: int, node: int) -> bool:
    """Narrow frame d's interval by the node's; say whether MSSC would hold with it in the node."""
    joins = True
    for s in range(vectors.shape[2]):
        vectors[d, LOWER, s] = max(vectors[d, LOWER, s], vectors[node, LOWER, s])
        vectors[d, UPPER, s] = min(vectors[d, UPPER, s], vectors[node, UPPER, s])
        least = max(vectors[d, LOWER, s], vectors[node, LOAD, s])
        growth = least - vectors[node, LEAST, s]
        joins &= least <= vectors[d, UPPER, s]
        joins &= slack(frames, vectors, frames[node, PARENT], s, growth) == growth
    return joins


@inlined
def swap_intervals(frames: Longs, vectors: Ints, d: int, node: int) -> None:
    """Give the node frame d's interval; a second call undoes it."""
    for s in range(vectors.shape[2]):
        for end in range(LOWER, UPPER + 1):
            vectors[d, end, s], vectors[node, end, s] = vectors[node, end, s], vectors[d, end, s]
        before = vectors[node, LEAST, s]
        vectors[node, LEAST, s] = max(vectors[node, LOWER, s], vectors[node, LOAD, s])
        shift(frames, vectors, frames[node, PARENT], s, vectors[node, LEAST, s] - before)
