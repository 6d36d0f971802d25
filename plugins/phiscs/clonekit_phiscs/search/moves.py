"""The moves of the annealer. Each prunes a mutation or a subtree, and tries every place for it.

One pass over the matrix scores all the places, with every cell free to move to its best node. Gains
are whole numbers, and cells come in blocks, so that the inner loops vectorise and stay in cache.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints, StopFlag
from clonekit.toolkit.compiled import is_set, kernel, lean
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit_phiscs.model.lineage_constraints import violation
from clonekit_phiscs.model.mutation_tree import subtree

Gains = NDArray[np.int32]

# The moves: of p alone, of p with its subtree, and the elimination of any one mutation.
REINSERT, REGRAFT, ELIMINATE = range(3)
# The edits that end a move at a node q: p becomes a child of q, the parent of q, or the only child
# of q and parent of its former children; or q leaves the tree.
AS_CHILD, AS_PARENT, AS_ONLY_CHILD, REMOVE = range(4)

MINUS_INFINITY = np.int32(-(2**30))  # with room to add a gain
MAX_DROP = 10  # temperatures below the present score; a worse place is not drawn
MAX_TRIES = 200  # places held against the bulk constraints in one move


class ScaledInstance(NamedTuple):
    """An Instance for the kernels. A score is a constant less the loss, scaled."""

    gains: Gains
    """Blocks by mutations by cells: what carrying the mutation adds to a cell's score."""
    elimination_gains: Floats
    """Per mutation, what eliminating it adds to the score of an empty column."""
    demand: Floats
    capacity: Floats
    general: bool
    kmax: int


class CellScores(NamedTuple):
    """Nodes by the cells of one block: each cell's score at the best of some nodes."""

    at: Gains
    """At the node itself."""
    inside: Gains
    """In the node's subtree."""
    outside: Gains
    """Not in the node's subtree."""
    running: Gains
    """Scratch: the best so far among the node's children."""
    pruned: Gains
    """One row: in the pruned part, were it attached to ROOT."""

    @classmethod
    def empty(cls, scaled: ScaledInstance) -> "CellScores":
        _, size, cells = scaled.gains.shape
        at, inside, outside, running = np.empty((4, size + 1, cells), np.int32)
        return cls(at, inside, outside, running, np.empty(cells, np.int32))


@lean
def _fill_inside(gains: Gains, parents: Ints, order: Ints, at: Gains, inside: Gains) -> None:
    """at[q] = at[parent] + gains[q], from a given at[order[0]]; inside[q] = its subtree's max."""
    cells, top = gains.shape[1], order[0]
    for i in range(cells):
        inside[top, i] = at[top, i]
    for q in order[1:]:
        parent = parents[q]
        for i in range(cells):
            inside[q, i] = at[parent, i] + gains[q, i]
        for i in range(cells):
            at[q, i] = inside[q, i]
    for q in order[:0:-1]:
        parent = parents[q]
        for i in range(cells):
            inside[parent, i] = max(inside[parent, i], inside[q, i])


@lean
def _fill_outside(parents: Ints, order: Ints, best: CellScores) -> None:
    """outside[q] = the max of outside[parent], at[parent], and inside[r] for q's siblings r."""
    at, inside, outside, running, _ = best
    cells = at.shape[1]
    for q in order:
        for i in range(cells):
            running[q, i] = MINUS_INFINITY
    for q in order[:0:-1]:  # the later siblings
        parent = parents[q]
        for i in range(cells):
            outside[q, i] = running[parent, i]
            running[parent, i] = max(running[parent, i], inside[q, i])
    for i in range(cells):
        outside[ROOT, i], running[ROOT, i] = MINUS_INFINITY, at[ROOT, i]
    for q in order[1:]:  # the earlier ones, the parent, and all that is outside the parent
        parent = parents[q]
        for i in range(cells):
            outside[q, i] = max(outside[q, i], running[parent, i])
            running[parent, i] = max(running[parent, i], inside[q, i])
        for i in range(cells):
            running[q, i] = max(outside[q, i], at[q, i])


@kernel
def scores(scaled: ScaledInstance, parents: Ints, p: int, move: int, best: CellScores) -> Floats:
    """Edits by nodes: the score after each edit of a tree from which p has been pruned.

    A cell takes the best of the nodes that an edit leaves as they were, and those that it changes.
    With g the cell's score in the pruned part, its score after an edit at q is

        AS_CHILD       max(inside[ROOT], at[q] + g)
        AS_PARENT      max(outside[q], at[parent] + g, inside[q] + g)
        AS_ONLY_CHILD  max(outside[q], at[q], inside[q] + g)
        REMOVE         max(outside[q], inside[q] - gains[q])

    An edit that is no part of this move scores -inf.
    """
    order, branch = subtree(parents, np.int64(ROOT)), subtree(parents, p)  # type: ignore[arg-type]
    at, inside, outside, _, pruned = best
    cells = len(pruned)
    children = np.zeros(len(at), np.int64)
    allowed = np.zeros((4, len(at)), np.bool_)
    for q in order[::-1]:
        allowed[AS_CHILD, q] = move != ELIMINATE
        allowed[AS_ONLY_CHILD, q] = move == REINSERT and children[q] > 1
        if q != ROOT:
            allowed[AS_PARENT, q], allowed[REMOVE, q] = move == REINSERT, move == ELIMINATE
            children[parents[q]] += 1

    total = np.zeros(allowed.shape, np.int64)
    for block in range(len(scaled.gains)):
        gains = scaled.gains[block]
        for i in range(cells):
            at[p, i] = gains[p, i]
        _fill_inside(gains, parents, branch, at, inside)
        for i in range(cells):
            pruned[i], at[ROOT, i] = inside[p, i], 0
        _fill_inside(gains, parents, order, at, inside)
        if move != REGRAFT:
            _fill_outside(parents, order, best)
        for q in order:
            child = above = below = removed = np.int64(0)
            if allowed[AS_CHILD, q]:
                for i in range(cells):
                    child += max(inside[ROOT, i], np.int32(at[q, i] + pruned[i]))
            if allowed[AS_PARENT, q]:
                up = parents[q]
                for i in range(cells):
                    above += max(outside[q, i], np.int32(max(at[up, i], inside[q, i]) + pruned[i]))
            if allowed[AS_ONLY_CHILD, q]:
                for i in range(cells):
                    below += max(max(outside[q, i], at[q, i]), np.int32(inside[q, i] + pruned[i]))
            if allowed[REMOVE, q]:
                for i in range(cells):
                    removed += max(outside[q, i], np.int32(inside[q, i] - gains[q, i]))
            total[AS_CHILD, q] += child
            total[AS_PARENT, q] += above
            total[AS_ONLY_CHILD, q] += below
            total[REMOVE, q] += removed

    saved = 0.0
    for q in range(len(parents)):
        if parents[q] == ABSENT and (q != p or move == ELIMINATE):
            saved += scaled.elimination_gains[q]
    result = np.full(total.shape, -np.inf)
    for edit in range(4):
        for q in order:
            if allowed[edit, q]:
                result[edit, q] = saved + total[edit, q]
                result[edit, q] += scaled.elimination_gains[q] if edit == REMOVE else 0.0
    return result


@kernel
def edited(parents: Ints, p: int, edit: int, q: int) -> Ints:
    """The tree after one edit at node q."""
    tree = parents.copy()
    if edit in (AS_ONLY_CHILD, REMOVE):
        for r in range(len(tree)):
            if tree[r] == q:
                tree[r] = p if edit == AS_ONLY_CHILD else parents[q]
    if edit == REMOVE:
        tree[q] = ABSENT
    elif edit == AS_PARENT:
        tree[p], tree[q] = parents[q], p
    else:
        tree[p] = q
    return tree


@kernel
def _move(
    scaled: ScaledInstance,
    parents: Ints,
    score: float,
    p: int,
    move: int,
    temperature: float,
    penalty: float,
    workspace: CellScores,
) -> tuple[Ints, float]:
    """Draw an edit with odds exp(value / temperature), where value = score - penalty * violation.

    By the Gumbel-max trick, that is the best once Gumbel noise is added to each. So edits are held
    against the bulk constraints best first, and only until none of the rest can win.
    """
    demand, capacity, general = scaled.demand, scaled.capacity, scaled.general
    rest = parents.copy()
    value = score - penalty * violation(parents, demand, capacity, general)
    if move == REGRAFT:
        rest[p] = ABSENT
    elif move == REINSERT and parents[p] == ABSENT:
        value = -np.inf
    elif move == REINSERT:
        rest = edited(parents, p, np.int64(REMOVE), p)  # type: ignore[arg-type]
    exact = scores(scaled, rest, p, move, workspace)
    nodes = exact.shape[1]
    noisy = np.full(exact.size, -np.inf)
    for k in range(len(noisy)):
        if exact[k // nodes, k % nodes] > value - MAX_DROP * temperature:
            gumbel = -np.log(-np.log(np.random.random()))
            noisy[k] = exact[k // nodes, k % nodes] + temperature * gumbel
    for _ in range(MAX_TRIES):
        k = 0
        for other in range(len(noisy)):
            if noisy[other] > noisy[k]:
                k = other
        if noisy[k] <= value:
            break
        edit, q = k // nodes, k % nodes
        tree = edited(rest, p, edit, q if q < len(parents) else ROOT)
        reached = noisy[k] - penalty * violation(tree, demand, capacity, general)
        if reached > value:
            parents, score, value = tree, exact[edit, q], reached
        noisy[k] = -np.inf
    return parents, score


@kernel
def anneal(
    scaled: ScaledInstance,
    parents: Ints,
    visits: Ints,
    temperatures: Floats,
    penalties: Floats,
    seed: int,
    workspace: CellScores,
    stop: StopFlag,
) -> Ints:
    """Move each mutation in `visits`; give the best tree seen, the least violation coming first.

    Mutations that start out absent are inserted as they are visited. If it is stopped before that
    is done, the tree is unfinished.
    """
    np.random.seed(seed)
    absent = 0
    for p in range(len(parents)):
        absent += parents[p] == ABSENT
    best, best_score, least_violation = parents, -np.inf, np.inf
    score = -np.inf
    for k in range(len(visits)):
        p = visits[k]
        for move in range(3):
            if is_set(stop):
                return best if least_violation < np.inf else parents
            if move == REINSERT:
                absent -= parents[p] == ABSENT
            elif absent > scaled.kmax or (move == ELIMINATE and absent == scaled.kmax):
                continue
            before = parents
            parents, score = _move(
                scaled, parents, score, p, move, temperatures[k], penalties[k], workspace
            )
            if move == ELIMINATE and parents is not before:
                absent += 1
            if absent <= scaled.kmax and (score > best_score or least_violation > 0):
                over = violation(parents, scaled.demand, scaled.capacity, scaled.general)
                if over < least_violation or (over == least_violation and score > best_score):
                    best, best_score, least_violation = parents, score, over
    return best if least_violation < np.inf else parents
