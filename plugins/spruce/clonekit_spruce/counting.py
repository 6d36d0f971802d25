"""Step 4: count the trees on the largest sets, tally their edges, and keep the best supported.

The trees are met in batches and then forgotten. Each batch remembers where it began and which edges
it had, so that once all support is known, only the batches that could hold a best tree are redone.
Batches do not depend on the number of threads.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit import Run
from clonekit_spruce.fitting import Fitter, Start
from clonekit_spruce.found import Found, new_found, whole_trees
from clonekit_spruce.insertion import Plan, search
from clonekit_spruce.ordering import tuned_order
from clonekit_spruce.stack import NONE, Ints, Longs, Stack
from clonekit_spruce.support import score, tally
from clonekit_spruce.validity import KEPT, Relaxation, verdicts

FILL_TREES = 2**14
FILL_VERTICES = 2**17
FILL_STEPS = 200_000
"""A fill is one call of the search. It ends after this many trees, vertices or steps."""
PROBE_FILLS = 8
"""A search that needs more is cut into shards, which take turns and share the threads."""
SHARDS = 32
PARTIAL_TREES_PER_SHARD = 8
HOPELESS, SAMPLE = 1000, 1_000_000
"""Where the trees seem to number HOPELESS times the limit, only a SAMPLE of them is counted."""
REDOING_SHARE = 0.3  # of the time left


class Count(NamedTuple):
    """The trees counted."""

    trees: int
    with_usages: int
    support: Longs
    """Labels by labels: the trees that have this edge."""
    best: Ints
    """The best supported of those with usages, in falling order."""
    complete: bool
    capped: bool
    """Whether the limit on trees, and not the clock, left it incomplete."""


class _Batch(NamedTuple):
    plan: Plan
    stack: Stack
    """As it was before the batch."""
    fills: int
    edges: NDArray[np.intp]
    times: Longs
    with_usages: int
    trees: int
    held: list[Found] | None
    """The trees with usages themselves, while they are few."""


@dataclass
class _Task:
    start: Start
    order: list[int]
    """Its characters; none once it is a shard."""
    plan: Plan
    stack: Stack
    batches: list[_Batch] = field(default_factory=list)
    over: bool = False


@dataclass
class TreeCounter:
    """Counts the trees on sets of characters, each given with its start."""

    fitter: Fitter
    relaxation: Relaxation
    run: Run

    def count(self, sets: Sequence[tuple[Start, list[int]]], most: int, keep: int) -> Count:
        """Count until about `most` trees, if that is not 0, and keep the best `keep`."""
        fitter, run = self.fitter, self.run
        reserve = min(run.remaining, 1e9) * REDOING_SHARE
        waiting, shards = deque(sets), max(SHARDS // len(sets), 1)
        tasks: list[_Task] = []
        queue: deque[_Task] = deque()
        trees, hopeless, capped = 0, False, False
        with ThreadPoolExecutor(run.threads) as pool:
            while queue or waiting:
                if capped := 0 < min(most, SAMPLE if hopeless else most) <= trees:
                    break
                if run.remaining <= reserve:
                    run.cut_short()
                    break
                while waiting and len(queue) < SHARDS:
                    start, characters = waiting.popleft()
                    order = fitter.ordered(start, characters)
                    tasks.append(_Task(start, order, *fitter.begin(start, order)))
                    queue.append(tasks[-1])
                turn = [queue.popleft() for _ in range(min(len(queue), SHARDS))]
                spread = pool.map if run.threads > 1 and len(turn) > 1 else map
                trees += sum(spread(lambda task: self._advance(task, reserve, len(sets)), turn))
                for task in (task for task in turn if not task.over):
                    lasting = task.order and len(task.batches) >= PROBE_FILLS
                    if not lasting or hopeless or run.remaining <= reserve:
                        queue.append(task)
                        continue
                    parts, guess = self._sharded(task, shards)
                    trees -= sum(batch.trees for batch in task.batches)
                    task.batches.clear()
                    tasks += parts
                    queue += parts
                    hopeless = 0 < HOPELESS * most < guess
                run.progress(f"counting: {trees:,} trees")

        batches = [batch for task in tasks for batch in task.batches]
        support = self._no_support()
        for batch in batches:
            support.ravel()[batch.edges] += batch.times
        with_usages = sum(batch.with_usages for batch in batches)
        best = self._best(batches, support, keep)
        return Count(trees, with_usages, support, best, not (queue or waiting), capped)

    def _advance(self, task: _Task, reserve: float, peers: int) -> int:
        """Add a batch to the task; they grow with their number. Give the trees in it."""
        before = Stack(*(array.copy() for array in task.stack))  # type: ignore[arg-type]
        support, names = self._no_support(), np.empty(before.depth + 1, dtype=np.int64)
        wanted = 1 if task.order else 1 + len(task.batches) // 8
        fills = trees = with_usages = 0
        held = None
        while fills < wanted and not task.over and self.run.remaining > reserve:
            found, task.over = self._search(task.plan, task.stack, FILL_TREES)
            judged = verdicts(found, self.fitter.instance.vertices, self.relaxation)
            tally(*found, judged, self.fitter.instance.labels, support, names)
            fills += 1
            trees += int(np.count_nonzero(judged))
            with_usages += int(np.count_nonzero(judged == KEPT))
            if task.order and peers < SHARDS:
                held = [Found(found.rows, found.endings.compress(judged == KEPT, axis=0))]
        edges = np.flatnonzero(support)
        times = support.ravel()[edges]
        task.batches.append(
            _Batch(task.plan, before, fills, edges, times, with_usages, trees, held)
        )
        return trees

    def _search(
        self, plan: Plan, stack: Stack, most: int, steps: int = FILL_STEPS
    ) -> tuple[Found, bool]:
        # The graph rests on the exact test, so it would hide trees that only the paper's passes.
        fitter, (vertices, roles) = self.fitter, self.relaxation
        graph = fitter.instance.compatible if roles.any() else fitter.graph
        found = new_found(stack.depth, min(FILL_VERTICES // (stack.depth + 4) + 1, most), most)
        trees, over = search(vertices, graph, plan, stack, found, steps, self.run.stop_flag)
        return Found(found.rows, found.endings[:trees]), over

    def _sharded(self, task: _Task, shards: int) -> tuple[list[_Task], float]:
        """The task begun anew in a better order and cut in shards; and a guess at its trees."""

        def trial(plan: Plan, stack: Stack, steps: int, most: int = FILL_TREES) -> int:
            return len(self._search(plan, stack, most, steps)[0].endings)

        order, guess = tuned_order(self.fitter, task.start, task.order, trial)
        enough, split = shards * PARTIAL_TREES_PER_SHARD, NONE
        for level in range(len(order) - 1):
            plan, stack = self.fitter.begin(task.start, order[: level + 1])
            if trial(plan, stack, FILL_STEPS, enough) == enough:
                split = level
                break
        shards = 1 if split == NONE else shards
        parts = []
        for shard in range(shards):
            plan, stack = self.fitter.begin(task.start, order)
            plan = plan._replace(salt=shard, varied=split + 1, split=split)
            parts.append(_Task(task.start, [], plan._replace(shard=shard, shards=shards), stack))
        return parts, guess

    def _best(self, batches: list[_Batch], support: Longs, keep: int) -> Ints:
        """The `keep` trees of most support; ties fall the same way in every run."""
        instance = self.fitter.instance
        batches = [batch for batch in batches if batch.with_usages]
        bounds = [self._bound(batch, support) if len(batches) > 1 else 0 for batch in batches]
        width = max((batch.stack.depth for batch in batches), default=0) + 1
        best: list[tuple[int, Ints]] = []
        for b in sorted(range(len(batches)), key=lambda b: -bounds[b]):
            if len(best) == keep and bounds[b] <= best[-1][0]:
                break
            for found in batches[b].held or self._redone(batches[b]):
                scores, names = np.empty(len(found.endings), np.int64), np.empty(width, np.int64)
                score(*found, instance.labels, support, scores, names)
                floor = best[-1][0] if len(best) == keep else 0
                better = np.flatnonzero(scores > floor)
                if not batches[b].held:
                    contenders = Found(found.rows, found.endings[better])
                    judged = verdicts(contenders, instance.vertices, self.relaxation)
                    better = better[judged == KEPT]
                if len(better) > keep:
                    better = better[scores[better] >= np.partition(scores[better], -keep)[-keep]]
                better = better[np.argsort(-scores[better], kind="stable")[:keep]]
                best += zip(scores[better].tolist(), whole_trees(found, better), strict=True)
                best = sorted(best, key=lambda scored: -scored[0])[:keep]
        trees = np.zeros((len(best), width, 3), dtype=np.int32)
        for row, (_, tree) in zip(trees, best, strict=True):
            row[: len(tree)] = tree
        return trees

    def _bound(self, batch: _Batch, support: Longs) -> int:
        """A score that no tree of the batch exceeds: each node takes its best edge in the batch."""
        best = np.zeros(len(support), dtype=np.int64)
        np.maximum.at(best, batch.edges % len(support), support.ravel()[batch.edges])
        instance = self.fitter.instance
        gains, runs = best[instance.labels], instance.vertices.first[:-1]
        # A candidate occurs in the batch only if each of its vertices does.
        totals = np.add.reduceat(gains, runs) * (np.minimum.reduceat(gains, runs) > 0)
        by_character = np.maximum.reduceat(totals, instance.ranges[:, 0]).sum()
        return int(min(by_character, np.sort(best)[-batch.stack.depth :].sum()))

    def _redone(self, batch: _Batch) -> Iterator[Found]:
        for _ in range(batch.fills):
            if not self.run.stopped:
                yield self._search(batch.plan, batch.stack, FILL_TREES)[0]

    def _no_support(self) -> Longs:
        return np.zeros((self.fitter.instance.label_count,) * 2, dtype=np.int64)
