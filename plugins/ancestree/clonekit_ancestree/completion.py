"""Whether, and at what deviation, a forest can be completed to a tree of a given size.

Vertices are numbered so that parents come after children, and the root last. Each in turn is
skipped, or taken with some of the open subtrees as its children. The future depends only on those
subtrees' tops, so answers are remembered. A forest is also no easier to complete than the same
forest without its oldest subtree, which many forests share: asking that first prunes the most.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import inlined, is_set, lean
from clonekit_ancestree.deviation import LEVELS, Floats
from clonekit_ancestree.wishes import settle

Forest = NDArray[np.int64]
"""The open subtrees, oldest first, each named by how many vertices were left to take at its top."""

ROUNDING = 1e-12


class Board(NamedTuple):
    """The vertices under one root, and the search's working memory."""

    arcs: NDArray[np.bool_]
    lower: Floats
    upper: Floats
    knots: Floats
    tolerance: float
    root: int

    top: NDArray[np.int64]
    """Per subtree, its top vertex."""
    need: Floats
    """Per subtree and sample, the least frequency that the sum condition allows."""
    wishes: Floats
    marks: NDArray[np.int64]
    """Per subtree, two words that stand for its top and need, and two that add its wishes."""
    forests: NDArray[np.int64]
    load: Floats
    wished: Floats

    keys: NDArray[np.int64]
    answers: Floats
    """These two share their memory: a slot is two words of key, then two numbers."""
    steps_left: NDArray[np.int64]
    stop: NDArray[np.uint8]


@lean
def latest(board: Board, forest: Forest, left: int, first: int) -> int:
    """The last vertex with which `left` more can begin; below `first` if none from there on can."""
    slot, high, low = _address(board, forest, left, -1)
    j, settled = len(board.arcs) - left, False
    if board.keys[slot, 0] == high and board.keys[slot, 1] == low:
        j, settled = int(board.answers[slot, 2]), board.answers[slot, 3] > 0
    if settled or j < first:
        return j
    if _out_of_steps(board):
        return -1
    if len(forest):
        j = min(j, latest(board, forest[1:], left, first))
    while j >= first and not settled:
        adopted = 1 << len(forest)
        while adopted and not settled:
            adopted = next_adoption(board, forest, j, adopted)
            if _could_adopt_for_free(board, forest, j, adopted):
                continue
            count = take(board, forest, left, j, adopted)
            grown = board.forests[left, :count]
            settled = count > 0 and (left == 1 or latest(board, grown, left - 1, j + 1) > j)
        j -= not settled
    _remember(board, slot, high, low, j, settled)
    return j


@lean
def excess(board: Board, forest: Forest, left: int, j: int, budget: float) -> float:
    """The cost of some completion from vertex j on within the budget, or else a bound above it."""
    if left == 0:
        return 0.0
    if latest(board, forest, left, j) < j:
        return np.inf
    slot, high, low = _address(board, forest, left, j)
    if board.keys[slot, 0] == high and board.keys[slot, 1] == low:
        bound, found = board.answers[slot, 2], board.answers[slot, 3]
    else:
        bound, found = _overflow(board, forest, left), np.inf
    if bound > budget or found <= budget:
        return float(bound if bound > budget else found)
    if _out_of_steps(board):
        return np.inf
    least = excess(board, forest[1:], left, j, budget) if len(forest) else 0.0
    if least <= budget:
        least = excess(board, forest, left, j + 1, budget)
        adopted = 1 << len(forest)
        while adopted and least > budget:
            adopted = next_adoption(board, forest, j, adopted)
            count = take(board, forest, left, j, adopted)
            grown = board.forests[left, :count]
            cost = price(board, forest, left, j, adopted) if count else np.inf
            if cost <= budget:
                cost += excess(board, grown, left - 1, j + 1, budget - cost)
            least = min(least, cost)
    bound, found = (least, found) if least > budget else (bound, least)
    _remember(board, slot, high, low, bound, found)
    return least


@inlined
def next_adoption(board: Board, forest: Forest, j: int, adopted: int) -> int:
    """The next smaller bit set of subtrees that fit under j. Their need is left in `load`."""
    dropped, load = adopted & -adopted, board.load
    adopted -= dropped
    for p in range(len(load)):
        load[p] = -board.tolerance
    for i in range(len(forest) - 1, -1, -1):
        if adopted >> i & 1 or (1 << i < dropped and _fits(board, forest[i], j, board.upper)):
            adopted |= 1 << i
            for p in range(len(load)):
                load[p] += board.need[forest[i], p]
    return adopted


@inlined
def take(board: Board, forest: Forest, left: int, j: int, adopted: int) -> int:
    """Write the forest after j adopts to `forests[left]`. Return its length, or 0 at a dead end."""
    count = 0
    for i in range(len(forest)):
        if not adopted >> i & 1:
            board.forests[left, count] = forest[i]
            count += 1
    if left == 1 and (count or j < len(board.arcs) - 1):
        return 0
    high, low = _mix(j, j << 32, j << 16)
    for p in range(len(board.load)):
        total = board.need[left, p] = max(board.lower[j, p], board.load[p])
        high, low = _mix(high, low, int(total / ROUNDING))
        for i in range(count):
            total += board.need[board.forests[left, i], p]
        if total > board.upper[-1, p] + (left - 1) * board.tolerance + ROUNDING:
            return 0
    board.forests[left, count], board.top[left] = left, j
    board.marks[left, 0], board.marks[left, 1] = high, low
    return count + 1


@inlined
def price(board: Board, forest: Forest, left: int, j: int, adopted: int) -> float:
    """After `take`, a lower bound on the deviation that j's adoption adds."""
    cost, wished = 0.0, board.wished
    high, low = board.marks[left, 0], board.marks[left, 1]
    for p in range(len(board.load)):
        for t in range(LEVELS):
            wished[t] = -board.tolerance
            for i in range(len(forest)):
                if adopted >> i & 1:
                    wished[t] += board.wishes[forest[i], p, t]
        wishes = board.wishes[left, p]
        cost += settle(board.knots[j, p], board.need[left, p], board.upper[j, p], wished, wishes)
        for t in range(LEVELS):
            high, low = _mix(high, low, int(wishes[t] / ROUNDING))
    board.marks[left, 2], board.marks[left, 3] = high, low
    return cost


@inlined
def _fits(board: Board, subtree: int, j: int, limits: Floats) -> bool:
    """Whether j may add this subtree to its load without the load rising past its limit."""
    if not board.arcs[j, board.top[subtree]]:
        return False
    for p in range(len(board.load)):
        if board.load[p] + board.need[subtree, p] > max(limits[j, p] + ROUNDING, board.load[p]):
            return False
    return True


@inlined
def _could_adopt_for_free(board: Board, forest: Forest, j: int, adopted: int) -> bool:
    """A further child that does not raise j's need can only make room elsewhere."""
    for i in range(len(forest)):
        if not adopted >> i & 1 and _fits(board, forest[i], j, board.lower):
            return True
    return False


@inlined
def _overflow(board: Board, forest: Forest, left: int) -> float:
    """What the open subtrees wish beyond the root's best frequency."""
    overflow = 0.0
    for p in range(len(board.load)):
        wished = -left * board.tolerance
        for subtree in forest:
            wished += board.wishes[subtree, p, 0]
        overflow += max(wished - board.knots[-1, p, LEVELS], 0.0)
    return overflow


@inlined
def _out_of_steps(board: Board) -> bool:
    """From then on every answer is no, and none may be trusted or remembered."""
    board.steps_left[0] = 0 if is_set(board.stop) else board.steps_left[0] - 1
    return bool(board.steps_left[0] <= 0)


@inlined
def _mix(high: int, low: int, word: int) -> tuple[int, int]:
    """Stir a word into a 128-bit fingerprint."""
    high = (high + word + 1) * 6364136223846793005
    low = (low ^ high ^ (high >> 32 & 0xFFFFFFFF)) * 2685821657736338717
    return high ^ low ^ (low >> 32 & 0xFFFFFFFF), low


@inlined
def _address(board: Board, forest: Forest, left: int, j: int) -> tuple[int, int, int]:
    """A question's slot and fingerprint. Questions of size alone have j = -1."""
    high, low = _mix(board.root, left, j << 32)
    column = 2 * (j >= 0)
    for i in range(len(forest)):
        marks = board.marks[forest[i]]
        high, low = _mix(high, low ^ marks[column + 1], marks[column])
    return high >> 32 & len(board.keys) - 1, high, low


@inlined
def _remember(board: Board, slot: int, high: int, low: int, first: float, second: float) -> None:
    """Whatever held the slot is forgotten, so memory is bounded."""
    if board.steps_left[0] > 0:
        board.keys[slot, 0], board.keys[slot, 1] = high, low
        board.answers[slot, 2], board.answers[slot, 3] = first, second
