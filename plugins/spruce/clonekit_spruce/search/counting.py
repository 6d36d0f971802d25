"""Step 4: count the trees on the largest sets, tally their edges, and keep the best supported.

The trees are met in batches and then forgotten. Each batch remembers where it began and which edges
it had, so that once all support is known, only the batches that could hold a best tree are
replayed. Batches do not depend on the number of threads.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Ints
from clonekit_spruce.search.buffer import ENTRY, Buffer, new_buffer, whole_trees
from clonekit_spruce.search.feasibility import Subproblem, TreeFinder
from clonekit_spruce.search.insertion import search
from clonekit_spruce.search.interval_test import KEPT, Relaxation, verdicts
from clonekit_spruce.search.ordering import tuned_order
from clonekit_spruce.search.stack import Plan, Records, Stack
from clonekit_spruce.search.support import score, tally

CALL_TREES = 2**14
CALL_VERTICES = 2**17
CALL_STEPS = 200_000
"""One call of the search ends after this many trees, vertices or steps."""
UNSHARDED_CALLS = 8
"""A search that needs more is cut into shards, which take turns and share the threads."""
SHARDS = 32
PARTIAL_TREES_PER_SHARD = 8
FAR_TOO_MANY, SAMPLE = 1000, 1_000_000
"""Where the trees seem to number FAR_TOO_MANY times the limit, only a SAMPLE of them is counted."""
REPLAY_SHARE = 0.3  # of the time left
DRAWN_BATCHES, DRAWS_PER_BATCH = 8, 25  # each batch must be replayed


class Count(NamedTuple):
    """The trees counted."""

    trees: int
    with_usages: int
    support: Ints
    """Labels by labels: the trees that have this edge."""
    best: Records
    """The best supported of those with usages, in falling order."""
    complete: bool
    capped: bool
    """Whether the limit on trees, and not the clock, left it incomplete."""
    drawn: Records | None = None
    """Uniform draws from those with usages, where `best` does not hold them all."""


class _Batch(NamedTuple):
    plan: Plan
    stack: Stack
    """As it was before the batch."""
    calls: int
    """Of the search."""
    edges: Ints
    """Flat indices into `Count.support`: the edges that its trees have."""
    times: Ints
    """How many of its trees have each."""
    with_usages: int
    trees: int
    stored: list[Buffer] | None
    """The trees with usages themselves, while they are few."""


@dataclass
class _Task:
    subproblem: Subproblem
    order: list[int]
    """Its characters; none once it is a shard."""
    plan: Plan
    stack: Stack
    batches: list[_Batch] = field(default_factory=list)
    over: bool = False


@dataclass
class TreeCounter:
    """Counts the trees on sets of characters, each given with its subproblem."""

    finder: TreeFinder
    relaxation: Relaxation
    run: Run

    def count(self, sets: Sequence[tuple[Subproblem, list[int]]], limit: int, keep: int) -> Count:
        """Count until about `limit` trees, if that is not 0, and keep the best `keep`."""
        finder, run = self.finder, self.run
        reserve = min(run.remaining, 1e9) * REPLAY_SHARE
        waiting, shards = deque(sets), max(SHARDS // len(sets), 1)
        tasks: list[_Task] = []
        queue: deque[_Task] = deque()
        trees, far_too_many, capped = 0, False, False
        with ThreadPoolExecutor(run.threads) as pool:
            while queue or waiting:
                if capped := 0 < min(limit, SAMPLE if far_too_many else limit) <= trees:
                    break
                if run.remaining <= reserve:
                    run.cut_short()
                    break
                while waiting and len(queue) < SHARDS:
                    subproblem, characters = waiting.popleft()
                    order = finder.ordered(subproblem, characters)
                    tasks.append(_Task(subproblem, order, *finder.begin(subproblem, order)))
                    queue.append(tasks[-1])
                turn = [queue.popleft() for _ in range(min(len(queue), SHARDS))]
                spread = pool.map if run.threads > 1 and len(turn) > 1 else map
                trees += sum(spread(lambda task: self._advance(task, reserve, len(sets)), turn))
                for task in (task for task in turn if not task.over):
                    long = task.order and len(task.batches) >= UNSHARDED_CALLS
                    if not long or far_too_many or run.remaining <= reserve:
                        queue.append(task)
                        continue
                    parts, estimate = self._sharded(task, shards)
                    trees -= sum(batch.trees for batch in task.batches)
                    task.batches.clear()
                    tasks += parts
                    queue += parts
                    far_too_many = 0 < FAR_TOO_MANY * limit < estimate
                run.progress(f"counting: {trees:,} trees")

        batches = [batch for task in tasks for batch in task.batches]
        support = self._zero_support()
        for batch in batches:
            support.ravel()[batch.edges] += batch.times
        with_usages = sum(batch.with_usages for batch in batches)
        best = self._best(batches, support, keep)
        drawn = self._drawn(batches) if with_usages > keep else None
        return Count(trees, with_usages, support, best, not (queue or waiting), capped, drawn)

    def _advance(self, task: _Task, reserve: float, sets: int) -> int:
        """Add a batch to the task; they grow with their number. Give the trees in it."""
        before = _copied(task.stack)
        support = self._zero_support()
        wanted = 1 if task.order else 1 + len(task.batches) // 8
        calls = trees = with_usages = 0
        stored = None
        while calls < wanted and not task.over and self.run.remaining > reserve:
            buffer, task.over = self._search(task.plan, task.stack, CALL_TREES)
            judged = verdicts(buffer, self.relaxation)
            tally(buffer, judged, self.finder.instance.labels, support)
            calls += 1
            trees += int(np.count_nonzero(judged))
            with_usages += int(np.count_nonzero(judged == KEPT))
            if task.order and sets < SHARDS:
                stored = [Buffer(buffer.rows, buffer.endings.compress(judged == KEPT))]
        edges = np.flatnonzero(support)
        times = support.ravel()[edges]
        batch = _Batch(task.plan, before, calls, edges, times, with_usages, trees, stored)
        task.batches.append(batch)
        return trees

    def _search(
        self, plan: Plan, stack: Stack, limit: int, steps: int = CALL_STEPS
    ) -> tuple[Buffer, bool]:
        # The graph rests on the exact test, so it would hide trees that only the paper's passes.
        finder, (_, vertices, roles) = self.finder, self.relaxation
        graph = finder.instance.compatible if roles.any() else finder.graph
        rows = min(CALL_VERTICES // (stack.capacity + 4) + 1, limit)
        buffer = new_buffer(stack.capacity, rows, limit)
        trees, over = search(vertices, graph, plan, stack, buffer, steps, self.run.stop_flag)
        return Buffer(buffer.rows, buffer.endings[:trees]), over

    def _sharded(self, task: _Task, shards: int) -> tuple[list[_Task], float]:
        """The task begun anew in a better order and cut in shards; and an estimate of its trees."""

        def trial(plan: Plan, stack: Stack, steps: int, limit: int = CALL_TREES) -> int:
            return len(self._search(plan, stack, limit, steps)[0].endings)

        order, estimate = tuned_order(self.finder, task.subproblem, task.order, trial)
        enough, split_level = shards * PARTIAL_TREES_PER_SHARD, -1
        for level in range(len(order) - 1):
            plan, stack = self.finder.begin(task.subproblem, order[: level + 1])
            if trial(plan, stack, CALL_STEPS, enough) == enough:
                split_level = level
                break
        shards = 1 if split_level < 0 else shards
        parts = []
        for shard in range(shards):
            plan, stack = self.finder.begin(task.subproblem, order)
            plan = plan._replace(split_level=split_level, shard=shard, shards=shards, seed=shard)
            parts.append(_Task(task.subproblem, [], plan, stack))
        return parts, estimate

    def _best(self, batches: list[_Batch], support: Ints, keep: int) -> Records:
        """The `keep` trees of most support; ties fall the same way in every run."""
        instance = self.finder.instance
        batches = [batch for batch in batches if batch.with_usages]
        bounds = [self._bound(batch, support) if len(batches) > 1 else 0 for batch in batches]
        best: list[tuple[int, Records]] = []
        for b in sorted(range(len(batches)), key=lambda b: -bounds[b]):
            if len(best) == keep and bounds[b] <= best[-1][0]:
                break
            for buffer in batches[b].stored or self._replay(batches[b]):
                scores = np.empty(len(buffer.endings), np.int64)
                score(buffer, instance.labels, support, scores)
                floor = best[-1][0] if len(best) == keep else 0
                better = np.flatnonzero(scores > floor)
                if not batches[b].stored:
                    contenders = Buffer(buffer.rows, buffer.endings.take(better))
                    better = better[verdicts(contenders, self.relaxation) == KEPT]
                if len(better) > keep:
                    better = better[scores[better] >= np.partition(scores[better], -keep)[-keep]]
                better = better[np.argsort(-scores[better], kind="stable")[:keep]]
                best += zip(scores[better].tolist(), whole_trees(buffer, better), strict=True)
                best = sorted(best, key=lambda scored: -scored[0])[:keep]
        return _padded([tree for _, tree in best], batches)

    def _drawn(self, batches: list[_Batch]) -> Records:
        """Batches in proportion to their trees, then trees within each: every draw is uniform."""
        rng, sizes = self.run.rng, np.array([batch.with_usages for batch in batches])
        times = rng.multinomial(DRAWN_BATCHES, sizes / sizes.sum())
        drawn: list[Records] = []
        for b in np.flatnonzero(times):
            wanted = rng.integers(sizes[b], size=times[b] * DRAWS_PER_BATCH)
            for buffer in batches[b].stored or self._replay(batches[b]):
                kept = np.arange(len(buffer.endings))
                if not batches[b].stored:
                    kept = kept[verdicts(buffer, self.relaxation) == KEPT]
                drawn += list(whole_trees(buffer, kept[wanted[wanted < len(kept)]]))
                wanted = wanted[wanted >= len(kept)] - len(kept)
        return _padded(drawn, batches)

    def _bound(self, batch: _Batch, support: Ints) -> int:
        """A score that no tree of the batch exceeds: each node takes its best edge in the batch."""
        best = np.zeros(len(support), dtype=np.int64)
        np.maximum.at(best, batch.edges % len(support), support.ravel()[batch.edges])
        instance = self.finder.instance
        gains, runs = best[instance.labels], instance.vertices.first[:-1]
        # A candidate occurs in the batch only if each of its vertices does.
        totals = np.add.reduceat(gains, runs) * (np.minimum.reduceat(gains, runs) > 0)
        by_character = np.maximum.reduceat(totals, instance.ranges[:, 0]).sum()
        return int(min(by_character, np.sort(best)[-batch.stack.capacity :].sum()))

    def _replay(self, batch: _Batch) -> Iterator[Buffer]:
        stack = _copied(batch.stack)
        for _ in range(batch.calls):
            if not self.run.stopped:
                yield self._search(batch.plan, stack, CALL_TREES)[0]

    def _zero_support(self) -> Ints:
        labels = self.finder.instance.labels.max() + 2  # with the normal cell's
        return np.zeros((labels, labels), dtype=np.int64)


def _copied(stack: Stack) -> Stack:
    return Stack(*(array.copy() for array in stack))  # type: ignore[arg-type]


def _padded(trees: list[Records], batches: list[_Batch]) -> Records:
    width = max((batch.stack.capacity for batch in batches), default=0) + 1
    rows = np.zeros((len(trees), width), dtype=ENTRY)
    for row, tree in zip(rows, trees, strict=True):
        row[: len(tree)] = tree
    return rows
