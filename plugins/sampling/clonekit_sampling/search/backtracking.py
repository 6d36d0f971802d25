"""The complete search: every tree, depth first."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self, TypeVar

import numpy as np

from clonekit import Run, UnsuitableInputError
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled import lean
from clonekit.toolkit.threads import in_order
from clonekit_sampling.model.instance import Conditions, Instance, Parents16
from clonekit_sampling.model.sum_condition import TreeSums
from clonekit_sampling.search import placements
from clonekit_sampling.search.monte_carlo import propagate
from clonekit_sampling.search.tree_set import BLOCK, Support, TreeSet, total_support

JOBS = 32  # parts of the search, for threads to share
MAX_WORK = 1 << 22  # nodes visited before compiled code hands back

T = TypeVar("T")


class TooWideError(UnsuitableInputError):
    """A search met more ways to insert one mutation than it can hold."""


class _Stack(NamedTuple):
    """At depth d, `ways[next[d] : end[d]]` are still to be tried in `trees[d]`."""

    trees: Parents16
    ways: placements.Placements
    next: Ints
    """-1 until the placements are listed."""
    end: Ints
    depth: Ints
    """One number; -1 once the search is over."""


@lean
def _resume(
    conditions: Conditions, order: Ints, stack: _Stack, sums: TreeSums, found: Parents16
) -> int:
    """Search for a while. Returns the number of trees found, or -1 if placements overflow."""
    trees, ways, depth = stack.trees, stack.ways, stack.depth[0]
    count = work = 0
    while depth >= 0 and count < len(found) and work < MAX_WORK:
        tree, node = trees[depth], order[depth]
        if stack.next[depth] < 0:
            start = stack.end[depth - 1] if depth else 0
            listed, complete = placements.list_all(conditions, tree, node, sums, ways[start:])
            if not complete:
                return -1
            stack.next[depth], stack.end[depth] = start, start + listed
            work += conditions.lower.size
        if stack.next[depth] == stack.end[depth]:
            stack.next[depth] = -1
            depth -= 1
            continue
        last, way = depth == len(order) - 1, ways[stack.next[depth]]
        placements.place(tree, node, way, found[count] if last else trees[depth + 1])
        stack.next[depth] += 1
        count, depth = count + last, depth + (not last)
    stack.depth[0] = depth
    return count


class Backtracking(TreeSet):
    """It keeps no trees, and goes through them again for each question."""

    source = "complete search"

    def __init__(self, instance: Instance, edges: Bools, order: Ints) -> None:
        self._instance, self._order = instance, order
        self._starts = placements.initial_trees(instance, edges)
        while len(self._starts) < JOBS and len(self._order) > 1:
            rng = np.random.default_rng(0)  # unused unless the step overflows
            step = propagate(instance, self._starts, self._order[:1], JOBS**2, rng)
            if not step.complete:
                break
            self._starts, self._order = step.trees, self._order[1:]

    def counted(self, run: Run) -> Self | None:
        """Count the trees and their supports, which comes first; None if that is cut short."""

        def tally(_: int, blocks: Iterator[Parents16]) -> tuple[int, Floats]:
            count, tallies = 0, np.zeros((2, self._instance.size + 1, self._instance.size))
            for trees in blocks:
                count += len(trees)
                tallies += np.array(Support.among(trees)) * len(trees)
            return count, np.rint(tallies)

        self._sizes: list[int] = []
        total = np.zeros(1)
        try:
            for count, tallies in self._each(tally, run):
                self._sizes.append(count)
                total = total + tallies
                run.progress(f"searching: {sum(self._sizes):,} trees")
        except TooWideError:
            return None
        self.count = sum(self._sizes)
        if run.stopped:
            return None
        self._support = Support(*(total / max(self.count, 1)))
        return self

    def best(self, run: Run) -> Parents16:
        def best_of(trees: Parents16) -> Parents16:
            return trees[[total_support(trees, self._support.edges).argmax()]]

        bests = self._each(lambda _, blocks: list(map(best_of, blocks)), run)
        candidates = [next(self.blocks())[:1], *(tree for job in bests for tree in job)]
        return np.asarray(best_of(np.concatenate(candidates))[0])

    def blocks(self) -> Iterator[Parents16]:
        for job in range(len(self._starts)):
            yield from self._blocks(job, None)

    def draw(self, draws: int, run: Run) -> Iterator[Parents16]:
        ranks = run.rng.integers(self.count, size=draws)
        rising = np.argsort(ranks)
        sorted_ranks, firsts = ranks[rising], np.cumsum([0, *self._sizes])
        drawn = np.empty((draws, self._instance.size), dtype=np.int16)

        def pick(job: int, blocks: Iterator[Parents16]) -> bool:
            first = firsts[job]
            for trees in blocks:
                low, high = np.searchsorted(sorted_ranks, [first, first + len(trees)])
                drawn[rising[low:high]] = trees[sorted_ranks[low:high] - first]
                first += len(trees)
            return bool(first == firsts[job + 1])

        if all(list(self._each(pick, run))):  # part of a pass would favour the early trees
            yield drawn

    def _each(self, work: Callable[[int, Iterator[Parents16]], T], run: Run) -> Iterator[T]:
        jobs = range(len(self._starts))
        return in_order(lambda job: work(job, self._blocks(job, run)), jobs, run.threads)

    def _blocks(self, job: int, run: Run | None) -> Iterator[Parents16]:
        size, depths, conditions = self._instance.size, len(self._order), self._instance.conditions
        stack = _Stack(
            trees=np.tile(self._starts[job], (depths, 1)),
            ways=placements.allocate(4 * placements.MAX_PLACEMENTS + size**2),
            next=np.full(depths, -1),
            end=np.zeros(depths, dtype=np.int64),
            depth=np.zeros(1, dtype=np.int64),
        )
        sums = TreeSums.empty(conditions)
        while stack.depth[0] >= 0 and not (run and run.stopped):
            trees = np.empty((BLOCK, size), dtype=np.int16)
            found = _resume(conditions, self._order, stack, sums, trees)
            if found < 0:
                raise TooWideError(
                    "The trees cannot all be listed: one mutation could take the children of "
                    "another in too many ways. Cluster the mutations, or drop the least measured."
                )
            if found:
                yield trees[:found]
