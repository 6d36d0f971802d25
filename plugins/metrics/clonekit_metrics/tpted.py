"""The tumour phylogeny tree edit distance (Malikic et al. 2019).

It keeps the heaviest set of blocks of which no two conflict. That is NP-hard, so this is a branch
and bound; a set of blocks is the bits of an integer.
"""

from collections.abc import Iterator

import numpy as np

from clonekit import UnsuitableInputError
from clonekit_metrics.overlay import Overlay

MOST_BLOCKS = 20_000


def largest_compatible_set(overlay: Overlay) -> int:
    """The most shared mutations of which every two are related compatibly in the two trees."""
    if len(overlay.weights) > MOST_BLOCKS:
        raise UnsuitableInputError(
            f"the trees cut each other into {len(overlay.weights):,} groups of mutations, and it "
            f"can search {MOST_BLOCKS:,}. Use mltd, which bounds it from above."
        )
    order = np.argsort(-overlay.weights, kind="stable")
    rows, columns = overlay.rows[order], overlay.columns[order]
    row_ends, column_ends = overlay.estimate.end[rows], overlay.truth.end[columns]
    conflicts = []
    for row, row_end, column, column_end in zip(rows, row_ends, columns, column_ends, strict=True):
        down, up = (row <= rows) & (rows < row_end), (rows <= row) & (row < row_ends)
        true_down = (column <= columns) & (columns < column_end)
        true_up = (columns <= column) & (column < column_ends)
        clash = (down | up | true_down | true_up) & ~(down & true_down | up & true_up)
        conflicts.append(int.from_bytes(np.packbits(clash, bitorder="little").tobytes(), "little"))
    return _Search(overlay.weights[order].tolist(), conflicts).best((1 << len(order)) - 1, 0)


def _members(blocks: int) -> Iterator[int]:
    """The blocks of a set, heaviest first."""
    while blocks:
        lowest = blocks & -blocks
        yield lowest.bit_length() - 1
        blocks ^= lowest


class _Search:
    def __init__(self, weights: list[int], conflicts: list[int]) -> None:
        self._weights, self._conflicts = weights, conflicts

    def best(self, blocks: int, floor: int) -> int:
        """The weight of the best set among `blocks`, or `floor` if none is heavier."""
        taken = 0
        while True:
            certain, blocks = self._reduce(blocks)
            taken += certain
            *small, blocks = sorted(self._components(blocks), key=int.bit_count) or [0]
            taken += sum(self.best(component, 0) for component in small)
            floor = max(floor, taken + self._greedy(blocks))
            if taken + self._bound(blocks) <= floor:
                return floor
            hub = max(
                _members(blocks),
                key=lambda k: (self._conflicts[k] & blocks).bit_count() * self._weights[k],
            )
            blocks ^= 1 << hub
            with_hub = taken + self._weights[hub]
            floor = with_hub + self.best(blocks & ~self._conflicts[hub], floor - with_hub)

    def _reduce(self, blocks: int) -> tuple[int, int]:
        """Take each block that outweighs whatever could replace it: their weight, and the rest."""
        taken, before = 0, 0
        while blocks != before:
            before = blocks
            for k in _members(before):
                rivals, weight = self._conflicts[k] & blocks, self._weights[k]
                if blocks >> k & 1 and self._bound(rivals, weight) <= weight:
                    taken += weight
                    blocks &= ~(rivals | 1 << k)
        return taken, blocks

    def _components(self, blocks: int) -> Iterator[int]:
        while blocks:
            component = frontier = blocks & -blocks
            while frontier:
                reached = 0
                for k in _members(frontier):
                    reached |= self._conflicts[k]
                frontier = reached & blocks & ~component
                component |= frontier
            yield component
            blocks ^= component

    def _greedy(self, blocks: int) -> int:
        total = 0
        by_conflicts = sorted(
            _members(blocks),
            key=lambda k: ((self._conflicts[k] & blocks).bit_count() + 1) / self._weights[k],
        )
        for k in by_conflicts:
            if blocks >> k & 1:
                total += self._weights[k]
                blocks &= ~self._conflicts[k]
        return total

    def _bound(self, blocks: int, enough: float = float("inf")) -> int:
        """Cover the weights by cliques of conflicts, of each of which a set has one at most.

        The count stops once it is past `enough`.
        """
        total = 0
        left: dict[int, int] = {}
        while blocks and total <= enough:
            clique, candidates = [], blocks
            while candidates:
                k = (
                    candidates.bit_length() - 1
                    if not clique
                    else (candidates & -candidates).bit_length() - 1
                )
                clique.append(k)
                candidates &= self._conflicts[k]
            share = min(left.setdefault(k, self._weights[k]) for k in clique)
            total += share
            for k in clique:
                left[k] -= share
                if not left[k]:
                    blocks ^= 1 << k
        return total
