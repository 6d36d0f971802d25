"""The search: trees grow by inserting one vertex at a time, anywhere in the tree.

It is depth-first backtracking, with forward checking on the compatibility graph:

    grow(level):
        if every level is done: write the tree
        for each candidate of the level's character that leaves the later ones a candidate:
            for each place of its first vertex, each place of its second, and so on:
                grow(level + 1)

Deleting a character from a valid tree leaves a valid tree, so each tree arises exactly once, in any
order of the characters. This replaces the paper's Algorithm 2, which starts anew for each clique:
here cliques share the work on what they have in common. The recursion runs on a `Stack`, so that it
can pause and resume. `placement` lists the places of one vertex.
"""

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Words
from clonekit.toolkit.bits import has_bit
from clonekit.toolkit.compiled import inlined, is_set, lean
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit_spruce.model.instance import Vertices
from clonekit_spruce.search.buffer import MAX_COMPACT_NODES, Buffer, write_ending, write_row
from clonekit_spruce.search.placement import (
    adopted_nodes,
    insert,
    next_adoption,
    prepare,
    remove,
    shared_node,
    try_parent,
    try_sharing,
)
from clonekit_spruce.search.stack import Plan, Stack

OPTIONAL_STEPS = 20_000
"""The work after which an optional character is skipped."""


@lean
def search(
    vertices: Vertices,
    compatible: Words,
    plan: Plan,
    stack: Stack,
    buffer: Buffer,
    steps: int,
    stop: NDArray[np.uint8],
) -> tuple[int, bool]:
    """Go on until the buffer is full or `steps` are spent. Give the trees found, and if that's all.

    Each step moves the top frame on to its vertex's next place, or gives the frame up.
    """
    cursor = stack.cursor[0]
    if cursor.steps == 0:
        _begin(vertices, stack)
    cursor.rows, cursor.trees, cursor.pause_at = 0, 0, cursor.steps + steps
    while cursor.depth >= 0 and cursor.steps < cursor.pause_at and not is_set(stop):
        if cursor.rows == len(buffer.rows) or cursor.trees == len(buffer.endings):
            break
        cursor.steps += 1
        d = cursor.depth
        frame = stack.frames[d]
        if frame.level == len(plan.levels):
            write_ending(stack, buffer, ABSENT, 0)
            write_row(stack, d, buffer)
            cursor.depth -= 1
            continue
        remove(stack, d)
        if _is_skipped(plan, stack, d) or (frame.parents_tried > d and not frame.decided):
            _backtrack(vertices, compatible, plan, stack, d)
        elif _place(vertices, plan, stack, d, buffer):
            _descend(vertices, plan, stack, d)
    return cursor.trees, cursor.depth < 0


@inlined
def _place(vertices: Vertices, plan: Plan, stack: Stack, d: int, buffer: Buffer) -> bool:
    """Put the vertex in its next place; False if this step found none to build on."""
    cursor, frame = stack.cursor[0], stack.frames[d]
    if frame.parents_tried == 0:
        prepare(vertices, stack, d)
        node = shared_node(vertices, stack, d)
        if node != ABSENT:
            frame.parents_tried = d + 1  # it has this one place
            return try_sharing(vertices, stack, d, node)

    # Most of the work is on a tree's last vertex. Its places are written without being built.
    compact = (
        frame.level == len(plan.levels) - 1
        and _ends_character(vertices, stack, d)
        and len(buffer.endings) > len(buffer.rows)
        and d < MAX_COMPACT_NODES
    )
    written = cursor.trees
    while cursor.trees < len(buffer.endings) and _next_place(vertices, plan, stack, d):
        if not compact:
            insert(stack, d)
            return True
        write_ending(stack, buffer, stack.parents[d], adopted_nodes(stack, d))
    if cursor.trees > written:
        write_row(stack, d + 1, buffer)
    return False


@inlined
def _descend(vertices: Vertices, plan: Plan, stack: Stack, d: int) -> None:
    """Push a frame for the character's next vertex, or else for the next character."""
    cursor, frame, pushed = stack.cursor[0], stack.frames[d], stack.frames[d + 1]
    if not _ends_character(vertices, stack, d):
        pushed.level, pushed.first, pushed.candidate = frame.level, frame.first, frame.candidate
        _open_vertex(stack, d + 1, frame.vertex + 1)
    else:
        stack.frames[frame.first].has_fitted = True
        if frame.level == plan.split_level:
            cursor.splits += 1
            if cursor.splits % plan.shards != plan.shard:
                return
        _open_character(stack, d + 1, frame.level + 1)
    cursor.depth += 1


@inlined
def _backtrack(vertices: Vertices, compatible: Words, plan: Plan, stack: Stack, d: int) -> None:
    """The vertex has no place left: pop its frame, change its state tree, or skip its character."""
    cursor, frame = stack.cursor[0], stack.frames[d]
    if frame.first < d:
        cursor.depth -= 1
    elif not _is_skipped(plan, stack, d) and _next_candidate(compatible, plan, stack, d):
        _open_vertex(stack, d, vertices.first[frame.candidate])
    elif frame.level >= plan.required:
        _open_character(stack, d, frame.level + 1)
    else:
        stack.failures[frame.level] += not frame.has_fitted
        cursor.depth -= 1


@inlined
def _next_place(vertices: Vertices, plan: Plan, stack: Stack, d: int) -> bool:
    """Move on to the next parent and adoption; False if there is none, or the steps run out."""
    cursor, frame = stack.cursor[0], stack.frames[d]
    while frame.decided or _next_parent(vertices, plan, stack, d):
        if next_adoption(stack, d):
            return True
        cursor.steps += 1
        if cursor.steps >= (cursor.pause_at if frame.level < plan.required else cursor.skip_at):
            break
    return False


@inlined
def _next_parent(vertices: Vertices, plan: Plan, stack: Stack, d: int) -> bool:
    """Move on to a parent, among the normal cell and the earlier nodes, that may have room."""
    frame = stack.frames[d]
    while frame.parents_tried <= d:
        parent = _rotated(plan, frame.level, d, frame.parents_tried, d + 1) - 1
        frame.parents_tried += 1
        if parent == ROOT:
            allowed = d == 0 or not plan.one_founder
        else:
            allowed = stack.frames[parent].node == parent
        if allowed and try_parent(vertices, stack, d, parent):
            return True
    return False


@inlined
def _next_candidate(compatible: Words, plan: Plan, stack: Stack, d: int) -> bool:
    """Move on to a state tree that leaves each required character a compatible one."""
    frame, domains = stack.frames[d], stack.domains
    level = frame.level
    start, choices = plan.levels[level, 0], plan.levels[level, 1] - plan.levels[level, 0]
    while frame.candidates_tried < choices:
        k = frame.candidate = start + _rotated(plan, level, d, frame.candidates_tried, choices)
        frame.candidates_tried += 1
        if has_bit(domains[level], k):
            for word in range(domains.shape[1]):
                domains[level + 1, word] = domains[level, word] & compatible[k, word]
            if _forward_check(plan, stack, level + 1):
                return True
    return False


@inlined
def _forward_check(plan: Plan, stack: Stack, level: int) -> bool:
    """Whether each required character from this level on has a candidate in the level's domain."""
    for later in range(level, plan.required):
        for k in range(plan.levels[later, 0], plan.levels[later, 1]):
            if has_bit(stack.domains[level], k):
                break
        else:
            stack.failures[later] += 1
            return False
    return True


@inlined
def _begin(vertices: Vertices, stack: Stack) -> None:
    """The tree is the normal cell alone."""
    for s in range(stack.sums.shape[1]):
        normal = stack.sums[ROOT, s]
        normal.upper, normal.load, normal.least = vertices.all_cells, 0, 0
    stack.cursor[0].depth = 0
    _open_character(stack, 0, 0)


@inlined
def _open_character(stack: Stack, d: int, level: int) -> None:
    """It has no vertex yet, and so no place to try: its first step picks a state tree."""
    cursor, frame = stack.cursor[0], stack.frames[d]
    frame.level, frame.first, frame.candidates_tried, frame.has_fitted = level, d, 0, False
    frame.node, frame.parents_tried, frame.decided = ABSENT, d + 1, 0
    cursor.skip_at = cursor.steps + OPTIONAL_STEPS


@inlined
def _open_vertex(stack: Stack, d: int, vertex: int) -> None:
    frame = stack.frames[d]
    frame.vertex, frame.node, frame.parents_tried, frame.decided = vertex, ABSENT, 0, 0
    stack.parents[d] = ABSENT


@inlined
def _ends_character(vertices: Vertices, stack: Stack, d: int) -> bool:
    return bool(stack.frames[d].vertex + 1 == vertices.first[stack.frames[d].candidate + 1])


@inlined
def _is_skipped(plan: Plan, stack: Stack, d: int) -> bool:
    """Whether the character is optional, and has used up its steps."""
    cursor = stack.cursor[0]
    return bool(stack.frames[d].level >= plan.required and cursor.steps > cursor.skip_at)


@inlined
def _rotated(plan: Plan, level: int, d: int, tried: int, choices: int) -> int:
    """The next choice, counting round from a start that Knuth's multiplicative hash picks."""
    seed = plan.seed if plan.shards == 1 or level > plan.split_level else 0
    choice = tried + ((seed * (d + 40504) * 2654435761 >> 12 & 65535) * choices >> 16)
    return choice - choices if choice >= choices else choice
