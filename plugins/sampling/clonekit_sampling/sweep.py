"""Growing a population of partial trees, thinned at random where it gets too large.

Every partial tree has the same chance to be kept, so the thinning factors multiply to an unbiased
estimate of the count (Knuth 1975; sequential Monte Carlo). Unthinned, a sweep is a proof.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from clonekit import Run
from clonekit.toolkit.compiled import is_set, lean
from clonekit.toolkit.threads import in_order
from clonekit_sampling.census import Support, block_sizes, total_support
from clonekit_sampling.insertion import MOST_WAYS
from clonekit_sampling.space import Bools, Flag, Floats, Ints, Parents, Rules, Space
from clonekit_sampling.steps import next_steps, seedlings, take_step
from clonekit_sampling.sum_condition import Loads

REPLICATES = 16
STUDENT_T = 2.131  # 95%, for that many
WIDEST = 1 << 16
STEP_WORK = 4_000  # what Python's part of a step costs


@dataclass(frozen=True)
class Sweep:
    """How a sweep ended. Work is in visits to one node in one sample."""

    trees: Parents
    order: Ints
    width: int
    placed: int
    """How many of `order` were tried; without trees, the last of them found no place."""
    seen: int
    """The distinct trees of the last step, before thinning."""
    log_count: float
    complete: bool
    work: int

    @property
    def refutes(self) -> bool:
        """Whether it proves that no tree fits."""
        return self.complete and not len(self.trees)


def sweep(
    space: Space,
    trees: Parents,
    order: Ints,
    width: int,
    rng: np.random.Generator,
    run: Run | None = None,
) -> Sweep:
    """Place the mutations of `order`, keeping `width` trees. A stopped run keeps none."""
    rules, trees = space.rules, trees.copy()  # steps are tried in place
    stop = run.stop_flag if run else np.zeros(1, dtype=np.uint8)
    loads, ways = Loads.empty(rules), np.empty((MOST_WAYS, 2), dtype=np.int64)
    placed, seen, log_share, complete, work = 0, len(trees), 0.0, True, 0
    while len(trees) and placed < len(order):
        node, ends = order[placed], np.empty(len(trees), dtype=np.int64)
        complete &= _count_ways(rules, trees, node, loads, ways, ends, stop)
        if stop[0]:
            trees, complete = trees[:0], False
            break
        placed, seen = placed + 1, int(ends[-1])
        work += STEP_WORK + len(trees) * rules.lower.size + seen * (rules.lower.shape[1] + 1)
        if seen > width:
            picks = np.sort(rng.choice(seen, width, replace=False, shuffle=False))
            log_share, complete = log_share + math.log(width / seen), False
        else:
            picks = np.arange(seen)
        grown = np.empty((len(picks), space.size), dtype=np.int16)
        _grow(rules, trees, node, loads, ways, ends, picks, grown)
        trees = grown
    log_count = math.log(len(trees)) - log_share if len(trees) else -math.inf
    return Sweep(trees, order, width, placed, seen, log_count, complete, work)


@lean
def _count_ways(
    rules: Rules, trees: Parents, node: int, loads: Loads, ways: Ints, ends: Ints, stop: Flag
) -> bool:
    total, complete = 0, True
    for k in range(len(trees)):
        if is_set(stop):
            return False
        count = next_steps(rules, trees[k], node, loads, ways)
        complete &= count >= 0
        total += max(count, ~count)
        ends[k] = total
    return complete


@lean
def _grow(
    rules: Rules,
    trees: Parents,
    node: int,
    loads: Loads,
    ways: Ints,
    ends: Ints,
    picks: Ints,
    grown: Parents,
) -> None:
    k = -1
    for row, pick in enumerate(picks):
        if k < 0 or ends[k] <= pick:
            k += 1
            while ends[k] <= pick:
                k += 1
            next_steps(rules, trees[k], node, loads, ways)
        way = pick - (ends[k - 1] if k else 0)
        take_step(trees[k], node, ways[way, 0], ways[way, 1], grown[row])


def probe(space: Space, edges: Bools, work: float, run: Run) -> Sweep:
    """Sweep until there is a tree, a proof that there is none, or no work left to spend.

    A mutation that finds no place moves up the order, so those in conflict gather at the front.
    More work only adds sweeps, and the seed has no say, so a tree found once is found again.
    """
    rng, start = np.random.default_rng(0), seedlings(space, edges)
    rarity, freedom = -space.lower[:-1].sum(axis=1), edges.sum(axis=0) - 1.0
    width, first = 8.0, True
    while True:
        order = np.lexsort((rarity, freedom))
        # The first sweep is quick, so even a stopped run gets it.
        last = sweep(space, start, order, int(width), rng, None if first else run)
        work -= last.work
        if len(last.trees) or last.complete or work <= 0 or run.stopped:
            return last
        freedom[order[last.placed - 1]] /= 2
        width, first = min(width * 1.25, WIDEST), False


class Estimate:
    """A Census from independent sweeps. Its draws and supports are only nearly uniform."""

    source = "sequential Monte Carlo"

    def __init__(self, space: Space, edges: Bools, first: Sweep, work: int, run: Run) -> None:
        """`first` is a sweep that found trees. It stands in if the others find none."""
        a_tree = space.size * (space.size + space.lower.size)
        width = max(min(work // REPLICATES // a_tree, 4096), first.width)
        start = seedlings(space, edges)

        def replicate(rng: np.random.Generator) -> Sweep:
            return sweep(space, start, first.order, width, rng, run)

        sweeps = list(in_order(replicate, run.rng.spawn(REPLICATES), run.threads))
        cut = run.stopped
        sweeps = [s for s in sweeps if len(s.trees) or not cut]
        if not any(len(s.trees) for s in sweeps):
            sweeps = [first]
        logs = np.array([s.log_count for s in sweeps])
        shares, scale = np.exp(logs - logs.max()), Decimal(logs.max()).exp()
        self._trees = np.concatenate([s.trees for s in sweeps])
        rows = self._trees.view(f"V{self._trees[0].nbytes}")[:, 0]
        self._distinct = np.sort(np.unique(rows, return_index=True)[1])
        self.count = max(len(self._distinct), *(s.seen for s in sweeps if len(s.trees)))

        def scaled(share: float) -> int:
            return max(int(Decimal(f"{scale * Decimal(share):.2e}")), self.count)

        self.estimate = scaled(shares.mean())
        self.interval: tuple[int, int] | None = None
        if len(sweeps) == REPLICATES:
            factor = math.exp(STUDENT_T * shares.std(ddof=1) / shares.mean() / REPLICATES**0.5)
            self.interval = scaled(shares.mean() / factor), scaled(shares.mean() * factor)
        sizes = [len(s.trees) for s in sweeps]
        self._weights = np.repeat(shares / np.maximum(sizes, 1) / shares.sum(), sizes)
        self._support = Support.among(self._trees, self._weights)

    def edge_support(self) -> Floats:
        return self._support.edges

    def ancestor_support(self, run: Run) -> Floats | None:
        return self._support.ancestors

    def best(self, run: Run) -> Parents:
        return np.asarray(self._trees[total_support(self._trees, self._support.edges).argmax()])

    def blocks(self) -> Iterator[Parents]:
        yield self._trees[self._distinct]

    def draw(self, draws: int, run: Run) -> Iterator[Parents]:
        for size, rng in block_sizes(draws, run):
            yield self._trees[rng.choice(len(self._trees), size, p=self._weights)]
