"""The complete search: every tree, depth first."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Self, TypeVar

import numpy as np

from clonekit import Run, UnsuitableInputError
from clonekit.toolkit.compiled import lean
from clonekit.toolkit.threads import in_order
from clonekit_sampling.census import BLOCK, Support, total_support
from clonekit_sampling.insertion import MOST_WAYS
from clonekit_sampling.space import Bools, Floats, Ints, Parents, Rules, Space
from clonekit_sampling.steps import next_steps, seedlings, take_step
from clonekit_sampling.sum_condition import Loads
from clonekit_sampling.sweep import sweep

JOBS = 32
TURN = 1 << 22  # nodes visited before compiled code hands back

T = TypeVar("T")


class TooWideError(UnsuitableInputError):
    """A search met more ways to insert one mutation than it can hold."""


class _Stack(NamedTuple):
    trees: Parents
    """The partial tree at each depth."""
    ways: Ints
    spans: Ints
    """Per depth, the next of its `ways` to try and their end; -1 until they are listed."""
    depth: Ints


def stream(space: Space, edges: Bools, order: Ints) -> Iterator[Parents]:
    """Blocks of all the trees, with no table and no counting first."""
    for seedling in seedlings(space, edges):
        yield from filter(len, _descend(space, seedling, order))


def _descend(space: Space, tree: Parents, order: Ints) -> Iterator[Parents]:
    stack = _Stack(
        trees=np.tile(tree, (len(order), 1)),
        ways=np.empty((4 * MOST_WAYS + space.size**2, 2), dtype=np.int64),
        spans=np.full((len(order), 2), -1),
        depth=np.zeros(1, dtype=np.int64),
    )
    loads = Loads.empty(space.rules)
    while stack.depth[0] >= 0:
        trees = np.empty((BLOCK, space.size), dtype=np.int16)
        found = _walk(space.rules, order, stack, loads, trees)
        if found < 0:
            raise TooWideError(
                "The trees cannot all be listed: one mutation could take the children of another "
                "in too many ways. Cluster the mutations, or leave out the least measured."
            )
        yield trees[:found]


@lean
def _walk(rules: Rules, order: Ints, stack: _Stack, loads: Loads, found: Parents) -> int:
    """Go on for a while. Returns the number of trees found, or -1 if the ways overflow."""
    trees, ways, spans, depth = stack.trees, stack.ways, stack.spans, stack.depth[0]
    count = work = 0
    while depth >= 0 and count < len(found) and work < TURN:
        if spans[depth, 0] < 0:
            start = spans[depth - 1, 1] if depth else 0
            listed = next_steps(rules, trees[depth], order[depth], loads, ways[start:])
            if listed < 0:
                return -1
            spans[depth, 0], spans[depth, 1] = start, start + listed
            work += rules.lower.size
        way = spans[depth, 0]
        if way == spans[depth, 1]:
            spans[depth, 0] = -1
            depth -= 1
            continue
        spans[depth, 0] += 1
        last = depth == len(order) - 1
        grown = found[count] if last else trees[depth + 1]
        take_step(trees[depth], order[depth], ways[way, 0], ways[way, 1], grown)
        count, depth = count + last, depth + (not last)
    stack.depth[0] = depth
    return count


class Search:
    """A Census that keeps no trees, and goes through them again for each question."""

    source = "complete search"
    count: int

    def __init__(self, space: Space, edges: Bools, order: Ints) -> None:
        self._space, self._order = space, order
        self._starts = seedlings(space, edges)
        while len(self._starts) < JOBS and len(self._order) > 1:
            rng = np.random.default_rng(0)  # unused unless the step overflows
            step = sweep(space, self._starts, self._order[:1], JOBS**2, rng)
            if not step.complete:
                break
            self._starts, self._order = step.trees, self._order[1:]

    def counted(self, run: Run) -> Self | None:
        """Count the trees and their supports, which comes first; None if that is cut short."""

        def tally(_: int, blocks: Iterator[Parents]) -> tuple[int, Floats]:
            count, sums = 0, np.zeros((2, self._space.size + 1, self._space.size))
            for trees in blocks:
                count += len(trees)
                sums += np.array(Support.among(trees)) * len(trees)
            return count, np.rint(sums)

        self._sizes: list[int] = []
        total = np.zeros(1)
        try:
            for count, sums in self._each(tally, run):
                self._sizes.append(count)
                total = total + sums
                run.progress(f"searching: {sum(self._sizes):,} trees")
        except TooWideError:
            return None
        self.count = sum(self._sizes)
        if run.stopped:
            return None
        self._support = Support(*(total / max(self.count, 1)))
        return self

    def edge_support(self) -> Floats:
        return self._support.edges

    def ancestor_support(self, run: Run) -> Floats | None:
        return self._support.ancestors

    def best(self, run: Run) -> Parents:
        def best_of(trees: Parents) -> Parents:
            return trees[[total_support(trees, self._support.edges).argmax()]]

        bests = self._each(lambda _, blocks: list(map(best_of, blocks)), run)
        candidates = [next(self.blocks())[:1], *(tree for job in bests for tree in job)]
        return np.asarray(best_of(np.concatenate(candidates))[0])

    def blocks(self) -> Iterator[Parents]:
        for job in range(len(self._starts)):
            yield from self._blocks(job, None)

    def draw(self, draws: int, run: Run) -> Iterator[Parents]:
        ranks = run.rng.integers(self.count, size=draws)
        rising = np.argsort(ranks)
        sorted_ranks, firsts = ranks[rising], np.cumsum([0, *self._sizes])
        drawn = np.empty((draws, self._space.size), dtype=np.int16)

        def pick(job: int, blocks: Iterator[Parents]) -> bool:
            first = firsts[job]
            for trees in blocks:
                low, high = np.searchsorted(sorted_ranks, [first, first + len(trees)])
                drawn[rising[low:high]] = trees[sorted_ranks[low:high] - first]
                first += len(trees)
            return bool(first == firsts[job + 1])

        if all(list(self._each(pick, run))):  # part of a pass would favour the early trees
            yield drawn

    def _each(self, work: Callable[[int, Iterator[Parents]], T], run: Run) -> Iterator[T]:
        jobs = range(len(self._starts))
        return in_order(lambda job: work(job, self._blocks(job, run)), jobs, run.threads)

    def _blocks(self, job: int, run: Run | None) -> Iterator[Parents]:
        if run and run.stopped:
            return
        for trees in _descend(self._space, self._starts[job], self._order):
            if len(trees):
                yield trees
            if run and run.stopped:
                return
