"""The search: trees grow by inserting one state at a time, anywhere in the tree.

A new node picks a parent and adopts some of that parent's children. Deleting a character from a
valid tree leaves a valid tree, so each tree arises exactly once, in any order of the characters.
A character's state tree is chosen when its turn comes, so cliques share the work on what they have
in common. The search keeps its own stack, and so can pause and resume.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import inlined, is_set, lean
from clonekit_spruce.found import ADOPTED, MOST_COMPACT_NODES, ROW, UNDER, Found
from clonekit_spruce.stack import (
    ADOPTABLE,
    CANDIDATE,
    DEADLINE,
    DECIDED,
    DEPTH,
    EVER,
    LEAST,
    LEVEL,
    LOAD,
    LOWER,
    MOVABLE,
    NODE,
    NONE,
    PARENT,
    PARTIAL_TREES,
    ROOM,
    SPARE,
    START,
    STEPS,
    TRIED,
    TURN,
    UPPER,
    VERTEX,
    Bits,
    Ints,
    Longs,
    Stack,
    Vertices,
    as_long,
    covers_a_state,
    fits,
    insert,
    may_join,
    nearest_state,
    next_adoption,
    slack,
    swap_intervals,
)

OPTIONAL_STEPS = 20_000
"""The work after which an optional character is skipped."""


class Plan(NamedTuple):
    """What to search."""

    levels: Ints
    """Per character, in order of insertion: the range of its candidates."""
    required: int
    """Later levels are skipped where they do not fit, without a change to earlier ones."""
    one_founder: bool
    """Whether the first vertex placed is the normal cell's only child."""
    salt: int = 0
    varied: int = 0
    """The salt varies the order of choices from this level on."""
    split: int = NONE
    shard: int = 0
    shards: int = 1
    """Of the partial trees that complete level `split`, it follows one in every `shards`."""


@lean
def search(
    vertices: Vertices,
    compatible: Bits,
    plan: Plan,
    stack: Stack,
    found: Found,
    steps: int,
    stop: NDArray[np.uint8],
) -> tuple[int, bool]:
    """Go on until `found` is full or `steps` are spent. Give the trees found, and if that's all."""
    rows, endings = found
    first, above, slot, lower, upper, whole = vertices
    levels, required, one_founder, salt, varied, split, shard, shards = plan
    counters, frames, vectors, movable, adoptable, alive, dead_ends = stack
    d, step = counters[DEPTH], counters[STEPS]
    if d == NONE:
        frames[0, PARENT] = NONE
        for s in range(lower.shape[1]):
            vectors[0, UPPER, s], vectors[0, LOAD, s], vectors[0, LEAST, s] = whole, 0, 0
        d = 1
        _open_character(frames, counters, d, d - 1, step)
    row, trees, last_step = 0, 0, step + steps
    while d and row < len(rows) and trees < len(endings) and step < last_step and not is_set(stop):
        step += 1
        level, v, node = frames[d, LEVEL], frames[d, VERTEX], frames[d, NODE]
        if level == len(levels):
            _write(frames, d, rows, row)
            endings[trees, ROW], endings[trees, UNDER], endings[trees, ADOPTED] = row, NONE, 0
            row, trees, d = row + 1, trees + 1, d - 1
            continue
        if node == d:
            insert(frames, vectors, adoptable, d, as_long(-1))
        elif node != NONE:
            swap_intervals(frames, vectors, d, node)
        frames[d, NODE] = NONE
        tired = level >= required and step > counters[DEADLINE]
        twist = salt if level >= varied else 0

        if tired or (frames[d, TRIED] >= d and frames[d, DECIDED] == NONE):  # no place is left
            if frames[d, START] < d:
                d -= 1
            elif not tired and _next_candidate(
                frames, d, levels, required, compatible, alive, dead_ends, twist
            ):
                _open_vertex(frames, d, as_long(first[frames[d, CANDIDATE]]))
            elif level >= required:
                _open_character(frames, counters, d, level + 1, step)
            else:
                dead_ends[level] += not frames[d, EVER]
                d -= 1
            continue

        if frames[d, TRIED] == 0:
            _prepare(frames, vectors, movable, lower, upper, d)
            node = _holder(frames, slot, d)
            if node != NONE:
                frames[d, TRIED] = d
                if (
                    nearest_state(frames, d, frames[node, PARENT]) != above[v]
                    or covers_a_state(frames, d, node)
                    or not may_join(frames, vectors, d, node)
                ):
                    continue
                swap_intervals(frames, vectors, d, node)
                frames[d, NODE] = node
        last_vertex = v + 1 == first[frames[d, CANDIDATE] + 1]
        if frames[d, NODE] == NONE:
            # Most of the work is on the last vertex. Its places are written without being built.
            closing = last_vertex and level == len(levels) - 1
            closing &= len(endings) > len(rows) and d <= MOST_COMPACT_NODES
            placed, before = False, trees
            while not placed and trees < len(endings):
                ready = frames[d, DECIDED] != NONE
                while not ready and frames[d, TRIED] < d:
                    parent = _rotated(frames[d, TRIED], d, d, twist)
                    frames[d, TRIED] += 1
                    ready = (
                        (parent > 0 or d == 1 or not one_founder)
                        and frames[parent, NODE] == parent
                        and nearest_state(frames, d, parent) == above[v]  # Invariant 1
                        and _try_parent(frames, vectors, movable, adoptable, d, parent)
                    )
                if not ready:
                    break
                if frames[d, ADOPTABLE] and not next_adoption(frames, vectors, adoptable, d):
                    step += 1
                    if step < (last_step if level < required else counters[DEADLINE]):
                        continue
                    break
                placed = not closing
                if closing:
                    adopted = 0
                    for i in range(frames[d, ADOPTABLE]):
                        adopted |= 1 << -adoptable[d, i] if adoptable[d, i] < 0 else 0
                    endings[trees, ROW], endings[trees, ADOPTED] = row, adopted
                    endings[trees, UNDER] = frames[d, PARENT]
                    trees += 1
            if trees > before:
                _write(frames, d + 1, rows, row)
                row += 1
            if not placed:
                continue
            frames[d, NODE] = d
            insert(frames, vectors, adoptable, d, as_long(1))

        if not last_vertex:
            d += 1
            frames[d, LEVEL], frames[d, START] = level, frames[d - 1, START]
            frames[d, CANDIDATE] = frames[d - 1, CANDIDATE]
            _open_vertex(frames, d, v + 1)
            continue
        frames[frames[d, START], EVER] = 1
        counters[PARTIAL_TREES] += level == split
        if level != split or counters[PARTIAL_TREES] % shards == shard:
            d += 1
            _open_character(frames, counters, d, level + 1, step)
    counters[DEPTH], counters[STEPS] = d, step
    return trees, counters[DEPTH] == 0


@inlined
def _open_vertex(frames: Longs, d: int, vertex: int) -> None:
    frames[d, VERTEX], frames[d, TRIED] = vertex, 0
    frames[d, NODE] = frames[d, PARENT] = frames[d, DECIDED] = NONE


@inlined
def _open_character(frames: Longs, counters: Longs, d: int, level: int, step: int) -> None:
    frames[d, LEVEL], frames[d, START], frames[d, TRIED] = level, d, d
    frames[d, TURN] = frames[d, EVER] = 0
    frames[d, NODE] = frames[d, DECIDED] = NONE
    counters[DEADLINE] = step + OPTIONAL_STEPS


@inlined
def _rotated(turn: int, choices: int, d: int, salt: int) -> int:
    """The turn, counted round from a place that a multiplicative hash of the salt picks."""
    turn += (salt * (d + 40503) * 2654435761 >> 12 & 65535) * choices >> 16
    return turn - choices if turn >= choices else turn


@inlined
def has_bit(bits: Bits, row: int, k: int) -> bool:
    return bool(bits[row, k >> 6] >> np.uint64(k & 63) & np.uint64(1))


@inlined
def _next_candidate(
    frames: Longs,
    d: int,
    levels: Ints,
    required: int,
    compatible: Bits,
    alive: Bits,
    dead_ends: Longs,
    salt: int,
) -> bool:
    """Move on to a state tree that leaves each required character a compatible one."""
    level = frames[d, LEVEL]
    choices = levels[level, 1] - levels[level, 0]
    found = False
    while not found and frames[d, TURN] < choices:
        k = frames[d, CANDIDATE] = levels[level, 0] + _rotated(frames[d, TURN], choices, d, salt)
        frames[d, TURN] += 1
        found = has_bit(alive, level, k)
        for word in range(alive.shape[1] if found else 0):
            alive[level + 1, word] = alive[level, word] & compatible[k, word]
        later = level + 1
        while found and later < required:
            j = as_long(levels[later, 0])
            while j < levels[later, 1] and not has_bit(alive, level + 1, j):
                j += 1
            found = j < levels[later, 1]
            dead_ends[later] += not found
            later += 1
    return found


@inlined
def _prepare(frames: Longs, vectors: Ints, movable: Ints, lower: Ints, upper: Ints, d: int) -> None:
    """Take up the frame's vertex, and list the nodes that could lie under it (MSAC)."""
    v = frames[d, VERTEX]
    for s in range(vectors.shape[2]):
        vectors[d, LOWER, s], vectors[d, UPPER, s] = lower[v, s], upper[v, s]
    listed = 0
    for node in range(1, d):
        if (
            frames[node, NODE] == node
            and fits(vectors, node, d, as_long(UPPER))
            and not covers_a_state(frames, d, node)
        ):
            movable[d, listed] = node
            listed += 1
    frames[d, MOVABLE] = listed


@inlined
def _holder(frames: Longs, slot: Ints, d: int) -> int:
    """The node that already has the slot of frame d's vertex; or NONE."""
    wanted = slot[frames[d, VERTEX]]
    for e in range(1, d if wanted != NONE else 0):
        if slot[frames[e, VERTEX]] == wanted:
            return e
    return NONE


@inlined
def _try_parent(
    frames: Longs, vectors: Ints, movable: Ints, adoptable: Ints, d: int, parent: int
) -> bool:
    """List what the vertex could adopt here; say whether adopting it all would make room."""
    listed = 0
    for i in range(frames[d, MOVABLE]):
        adoptable[d, listed] = movable[d, i]
        listed += frames[movable[d, i], PARENT] == parent
    frames[d, PARENT], frames[d, ADOPTABLE] = parent, listed
    for s in range(vectors.shape[2]):
        least = as_long(vectors[d, LOWER, s])
        spare = slack(frames, vectors, parent, s, least) - least
        for i in range(listed):
            spare += vectors[adoptable[d, i], LEAST, s]
        if spare < 0:
            return False
        vectors[d, ROOM, s], vectors[d, SPARE, s] = vectors[d, UPPER, s], spare
    return True


@inlined
def _write(frames: Longs, end: int, rows: Ints, row: int) -> None:
    for d in range(1, end):
        for field in range(PARENT + 1):
            rows[row, d - 1, field] = frames[d, field]
    rows[row, end - 1, VERTEX] = NONE
