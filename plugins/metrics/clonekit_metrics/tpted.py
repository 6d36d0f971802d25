"""The tumour phylogeny tree edit distance (Malikic et al. 2019), exactly.

It keeps the heaviest set of blocks of which no two conflict, which is NP-hard. Such a set is a
forest, so it is built from the leaves up: under each block goes the heaviest choice of blocks on
different lineages in both trees, a small integer program. A set of blocks is an integer's bits.
"""

from collections.abc import Iterator

import numpy as np

from clonekit import Run, UnsuitableInputError
from clonekit.toolkit.arrays import Bools, Ints
from clonekit_metrics.overlay import Overlay

MAX_BLOCKS = 20_000

_Subtrees = tuple[Ints, Ints]
"""Where each block's subtree starts and ends in one tree."""


def largest_compatible_set(overlay: Overlay, run: Run) -> int | None:
    """The most shared mutations of which every two are compatible; None if time runs out."""
    if len(overlay.weights) > MAX_BLOCKS:
        raise UnsuitableInputError(
            f"the trees cut each other into {len(overlay.weights):,} groups of mutations, and it "
            f"can search {MAX_BLOCKS:,}. Use mltd, which bounds it from above."
        )
    order = np.argsort(-overlay.weights, kind="stable")
    rows, columns = overlay.rows[order], overlay.columns[order]
    weights: list[int] = overlay.weights[order].tolist()
    trees = (rows, overlay.estimate.end[rows]), (columns, overlay.truth.end[columns])
    conflicts, related, below = [], [], []
    for k in range(len(weights)):
        (down, up), (true_down, true_up) = (_lineage(tree, k) for tree in trees)
        related.append((down | up | true_down | true_up) ^ 1 << k)
        conflicts.append(related[k] & ~(down & true_down | up & true_up))
        below.append(down & true_down ^ 1 << k)
    kept, open_blocks = _take_dominant((1 << len(weights)) - 1, weights, conflicts)

    def heaviest_apart(blocks: int) -> int:
        dominant, rest = _take_dominant(blocks & open_blocks, weights, related)
        return dominant + (_solve(list(_members(rest)), weights, trees, run) if rest else 0)

    # From here on, a block's weight includes the best forest under it.
    for k in sorted(_members(open_blocks), key=lambda k: -(rows[k] + columns[k])):
        weights[k] += heaviest_apart(below[k])
        if run.stopped:
            return None
    kept += heaviest_apart(open_blocks)
    return None if run.stopped else kept


def _lineage(tree: _Subtrees, k: int) -> tuple[int, int]:
    """The blocks at or below block k, and those at or above it."""
    start, end = tree
    down, up = (start[k] <= start) & (start < end[k]), (start <= start[k]) & (start[k] < end)
    return _bits(down), _bits(up)


def _bits(mask: Bools) -> int:
    return int.from_bytes(np.packbits(mask, bitorder="little").tobytes(), "little")


def _members(blocks: int) -> Iterator[int]:
    while blocks:
        lowest = blocks & -blocks
        yield lowest.bit_length() - 1
        blocks ^= lowest


def _take_dominant(blocks: int, weights: list[int], conflicts: list[int]) -> tuple[int, int]:
    """Take each block that outweighs whatever could replace it: their weight, and what is left."""
    taken, before = 0, 0
    while blocks != before:
        before = blocks
        for k in _members(before):
            rivals = conflicts[k] & blocks
            if blocks >> k & 1 and _within(weights[k], rivals, weights, conflicts):
                taken += weights[k]
                blocks &= ~(rivals | 1 << k)
    return taken, blocks


def _within(limit: int, blocks: int, weights: list[int], conflicts: list[int]) -> bool:
    """Whether a cover by cliques of conflicts proves that no set of these weighs over `limit`."""
    while blocks and limit >= 0:
        heaviest, candidates = 0, blocks
        while candidates and heaviest <= limit:
            k = (candidates & -candidates).bit_length() - 1
            heaviest = max(heaviest, weights[k])
            candidates &= conflicts[k]
            blocks ^= 1 << k
        limit -= heaviest
    return limit >= 0


def _solve(blocks: list[int], weights: list[int], trees: tuple[_Subtrees, ...], run: Run) -> int:
    """The heaviest choice of blocks with at most one on each path from root to leaf of a tree."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    paths = []
    for start, end in ((start[blocks], end[blocks]) for start, end in trees):
        nodes, first = np.unique(start, return_index=True)
        leaves = nodes[np.append(nodes[1:] >= end[first][:-1], True), None]
        paths.append((start <= leaves) & (leaves < end))
    gains = np.array([weights[k] for k in blocks], dtype=np.float64)
    one_a_path = LinearConstraint(csr_array(np.vstack(paths), dtype=np.float64), ub=1)
    for integrality in (0, 1):  # the relaxation is much quicker, and most often whole
        result = milp(
            -gains,
            constraints=one_a_path,
            integrality=np.full(len(blocks), integrality),
            bounds=Bounds(0, 1),
            options={"mip_rel_gap": 0, "time_limit": run.remaining + 0.01, "presolve": False},
        )
        if result.x is None or not result.success:
            if run.stopped:
                return 0
            raise RuntimeError(result.message)
        if np.abs(result.x - result.x.round()).max() < 1e-6:
            break
    return round(-float(result.fun or 0))
