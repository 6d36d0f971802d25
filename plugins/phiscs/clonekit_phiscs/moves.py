"""The moves of the local search. Each lifts a mutation or a subtree, and tries every place for it.

One pass over the matrix scores all the places, with every cell free to move to its best node. Gains
are whole numbers, and cells come in blocks, so that the inner loops vectorise and stay in cache.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import is_set, kernel, lean
from clonekit_phiscs.lineage import ELIMINATED, ROOT, Parents, excess, preorder

Gains = NDArray[np.int32]
Floats = NDArray[np.float64]

# What can be done at a node: hang a leaf on it, insert above it, insert between it and all its
# children, or eliminate it.
LEAF, ABOVE, BELOW, DROP = range(4)
REINSERT, REGRAFT, ELIMINATE = range(3)

NOTHING = np.int32(-(2**30))
OUT_OF_REACH = 10  # temperatures below the present score
MOST_TRIES = 200  # places held against the bulk constraints in one move


class Landscape(NamedTuple):
    """An Instance for the kernels. A score is a constant less the loss, scaled."""

    gains: Gains
    """Blocks by mutations by cells."""
    dropped: Floats
    """Per mutation, what eliminating it adds to the score of an empty column."""
    needs: Floats
    room: Floats
    general: bool
    kmax: int


@lean
def _walk(gains: Gains, order: Parents, up: Parents, at: Gains, under: Gains) -> None:
    """Each cell's score at each node, and its best at or under it. `at[0]` is given."""
    cells = gains.shape[1]
    for i in range(cells):
        under[0, i] = at[0, i]
    for t in range(1, len(order)):
        p, u = order[t], up[t]
        for i in range(cells):
            under[t, i] = at[u, i] + gains[p, i]
        for i in range(cells):
            at[t, i] = under[t, i]
    for t in range(len(order) - 1, 0, -1):
        u = up[t]
        for i in range(cells):
            under[u, i] = max(under[u, i], under[t, i])


@lean
def _outside(up: Parents, at: Gains, under: Gains, outside: Gains, running: Gains) -> None:
    """Each cell's best score outside each subtree."""
    count, cells = len(up), at.shape[1]
    for t in range(count):
        for i in range(cells):
            running[t, i] = NOTHING
    for t in range(count - 1, 0, -1):  # the later siblings
        u = up[t]
        for i in range(cells):
            outside[t, i] = running[u, i]
            running[u, i] = max(running[u, i], under[t, i])
    for i in range(cells):
        outside[0, i] = NOTHING
    for t in range(count):  # the earlier ones, the parent, and all that is outside the parent
        u = up[t]
        if t:
            for i in range(cells):
                outside[t, i] = max(outside[t, i], running[u, i])
                running[u, i] = max(running[u, i], under[t, i])
        for i in range(cells):
            running[t, i] = max(outside[t, i], at[t, i])


@kernel
def scores(land: Landscape, parents: Parents, p: int, move: int, space: Gains) -> Floats:
    """The score after each kind of step at each node, with p (or its subtree) out of the tree."""
    order, up = preorder(parents, np.int64(ROOT))  # type: ignore[arg-type]
    branch, branch_up = preorder(parents, p)
    at, under, outside, running, own = space[0], space[1], space[2], space[3], space[4, 0]
    cells = land.gains.shape[2]
    total = np.zeros((4, len(order)), np.int64)
    children = np.zeros(len(order), np.int64)
    for t in range(1, len(order)):
        children[up[t]] += 1
    for block in range(len(land.gains)):
        gains = land.gains[block]
        for i in range(cells):
            at[0, i] = gains[p, i]
        _walk(gains, branch, branch_up, at, under)
        for i in range(cells):
            own[i], at[0, i] = under[0, i], 0
        _walk(gains, order, up, at, under)
        if move != REGRAFT:
            _outside(up, at, under, outside, running)
        for t in range(len(order)):
            q, u = order[t], up[t]
            leaf = above = below = drop = np.int64(0)
            if move != ELIMINATE:
                for i in range(cells):
                    leaf += max(under[0, i], np.int32(at[t, i] + own[i]))
            if move == REINSERT and t:
                for i in range(cells):
                    above += max(outside[t, i], np.int32(max(at[u, i], under[t, i]) + own[i]))
            if move == REINSERT and children[t] > 1:
                for i in range(cells):
                    below += max(max(outside[t, i], at[t, i]), np.int32(under[t, i] + own[i]))
            if move == ELIMINATE and t:
                for i in range(cells):
                    drop += max(outside[t, i], np.int32(under[t, i] - gains[q, i]))
            total[LEAF, t] += leaf
            total[ABOVE, t] += above
            total[BELOW, t] += below
            total[DROP, t] += drop
    saved = 0.0
    for q in range(len(parents)):
        if parents[q] == ELIMINATED and (q != p or move == ELIMINATE):
            saved += land.dropped[q]
    result = np.full((4, len(parents) + 1), -np.inf)
    for t in range(len(order)):
        q = order[t]
        if move != ELIMINATE:
            result[LEAF, q] = saved + total[LEAF, t]
        if move == REINSERT and t:
            result[ABOVE, q] = saved + total[ABOVE, t]
        if move == REINSERT and children[t] > 1:
            result[BELOW, q] = saved + total[BELOW, t]
        if move == ELIMINATE and t:
            result[DROP, q] = saved + total[DROP, t] + land.dropped[q]
    return result


@kernel
def stepped(parents: Parents, p: int, step: int, q: int) -> Parents:
    """The tree after one step at node q."""
    tree = parents.copy()
    if step in (BELOW, DROP):
        for r in range(len(tree)):
            if tree[r] == q:
                tree[r] = p if step == BELOW else parents[q]
    if step == DROP:
        tree[q] = ELIMINATED
    elif step == ABOVE:
        tree[p], tree[q] = parents[q], p
    else:
        tree[p] = q
    return tree


@kernel
def _move(
    land: Landscape,
    parents: Parents,
    score: float,
    p: int,
    move: int,
    temperature: float,
    penalty: float,
    space: Gains,
) -> tuple[Parents, float]:
    """Draw a place by its Boltzmann weight: the best, once Gumbel noise is added to each."""
    rest = parents.copy()
    value = score - penalty * excess(parents, land.needs, land.room, land.general)
    if move == REGRAFT:
        rest[p] = ELIMINATED
    elif move == REINSERT and parents[p] == ELIMINATED:
        value = -np.inf
    elif move == REINSERT:
        rest = stepped(parents, p, np.int64(DROP), p)  # type: ignore[arg-type]
    exact = scores(land, rest, p, move, space)
    nodes = exact.shape[1]
    noisy = np.full(4 * nodes, -np.inf)
    for k in range(4 * nodes):
        if exact[k // nodes, k % nodes] > value - OUT_OF_REACH * temperature:
            noise = -np.log(-np.log(np.random.random()))
            noisy[k] = exact[k // nodes, k % nodes] + temperature * noise
    for _ in range(MOST_TRIES):
        k = 0
        for other in range(4 * nodes):
            if noisy[other] > noisy[k]:
                k = other
        if noisy[k] <= value:
            break
        step, q = k // nodes, k % nodes
        tree = stepped(rest, p, step, q if q < nodes - 1 else ROOT)
        reached = noisy[k] - penalty * excess(tree, land.needs, land.room, land.general)
        if reached > value:
            parents, score, value = tree, exact[step, q], reached
        noisy[k] = -np.inf
    return parents, score


@kernel
def anneal(
    land: Landscape,
    parents: Parents,
    visits: Parents,
    temperatures: Floats,
    penalties: Floats,
    seed: int,
    stop: NDArray[np.uint8],
) -> Parents:
    """Move each mutation in `visits`; give the best tree seen, the least excess coming first.

    Mutations that start out eliminated are inserted as they are visited. If it is stopped before
    that is done, the tree is unfinished.
    """
    np.random.seed(seed)
    space = np.empty((5, len(parents) + 1, land.gains.shape[2]), np.int32)
    missing = 0
    for p in range(len(parents)):
        missing += parents[p] == ELIMINATED
    best, best_score, least_excess = parents, -np.inf, np.inf
    score = -np.inf
    for k in range(len(visits)):
        p = visits[k]
        for move in range(3):
            if is_set(stop):
                return best if least_excess < np.inf else parents
            if move == REINSERT:
                missing -= parents[p] == ELIMINATED
            elif missing > land.kmax or (move == ELIMINATE and missing == land.kmax):
                continue
            before = parents
            parents, score = _move(
                land, parents, score, p, move, temperatures[k], penalties[k], space
            )
            if move == ELIMINATE and parents is not before:
                missing += 1
            if missing <= land.kmax and (score > best_score or least_excess > 0):
                over = excess(parents, land.needs, land.room, land.general)
                if over < least_excess or (over == least_excess and score > best_score):
                    best, best_score, least_excess = parents, score, over
    return best if least_excess < np.inf else parents
