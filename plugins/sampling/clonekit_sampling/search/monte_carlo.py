"""Sequential Monte Carlo, in which the particles are partial trees.

Each step extends every particle by one mutation in every way that fits. If that makes m trees, and
more than the n allowed, n of them are kept, uniformly at random. So all weigh the same, and

    (the particles at the end) x (the product of m / n over those steps)

is an unbiased estimate of the count. With n = 1 it is Knuth's estimator of the size of a search
tree. A run that never resamples has every tree, and so is a proof.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Ints, StopFlag
from clonekit.toolkit.compiled import is_set, lean
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.threads import in_order
from clonekit_sampling.model.instance import Conditions, Instance, Parents16
from clonekit_sampling.model.sum_condition import TreeSums
from clonekit_sampling.search import placements
from clonekit_sampling.search.tree_set import Support, TreeSet, block_sizes, total_support

REPLICATES = 16
STUDENT_T = 2.131  # 95%, for that many
MAX_PARTICLES = 1 << 16
STEP_WORK = 4_000  # what Python's part of a step costs


@dataclass(frozen=True)
class Population:
    """The particles at the end of a run. Work is in visits to one node in one sample."""

    trees: Parents16
    order: Ints
    particles: int
    placed: int
    """How many of `order` were tried; without trees, the last of them found no place."""
    extensions: int
    """The distinct trees of the last step, before resampling."""
    log_count: float
    complete: bool
    work: int

    @property
    def refutes(self) -> bool:
        """Whether it proves that no tree fits."""
        return self.complete and not len(self.trees)


def propagate(
    instance: Instance,
    trees: Parents16,
    order: Ints,
    particles: int,
    rng: np.random.Generator,
    run: Run | None = None,
) -> Population:
    """Place the mutations of `order`, keeping `particles` trees. A stopped run keeps none."""
    conditions, trees = instance.conditions, trees.copy()  # placements are tried in place
    stop = run.stop_flag if run else np.zeros(1, dtype=np.uint8)
    sums, ways = TreeSums.empty(conditions), placements.allocate()
    placed, extensions, log_share, complete, work = 0, len(trees), 0.0, True, 0
    while len(trees) and placed < len(order):
        node, ends = order[placed], np.empty(len(trees), dtype=np.int64)
        complete &= _count_placements(conditions, trees, node, sums, ways, ends, stop)
        if stop[0]:
            trees, complete = trees[:0], False
            break
        placed, extensions = placed + 1, int(ends[-1])
        nodes, columns = conditions.lower.shape
        work += STEP_WORK + len(trees) * nodes * columns + extensions * (columns + 1)
        if extensions > particles:
            picks = np.sort(rng.choice(extensions, particles, replace=False, shuffle=False))
            log_share, complete = log_share + math.log(particles / extensions), False
        else:
            picks = np.arange(extensions)
        grown = np.empty((len(picks), instance.size), dtype=np.int16)
        _extend(conditions, trees, node, sums, ways, ends, picks, grown)
        trees = grown
    log_count = math.log(len(trees)) - log_share if len(trees) else -math.inf
    return Population(trees, order, particles, placed, extensions, log_count, complete, work)


@lean
def _count_placements(
    conditions: Conditions,
    trees: Parents16,
    node: int,
    sums: TreeSums,
    ways: placements.Placements,
    ends: Ints,
    stop: StopFlag,
) -> bool:
    """Fill `ends` with the running total of placements. Returns whether all were listed."""
    total, complete = 0, True
    for k in range(len(trees)):
        if is_set(stop):
            return False
        count, all_listed = placements.list_all(conditions, trees[k], node, sums, ways)
        total, complete = total + count, complete and all_listed
        ends[k] = total
    return complete


@lean
def _extend(
    conditions: Conditions,
    trees: Parents16,
    node: int,
    sums: TreeSums,
    ways: placements.Placements,
    ends: Ints,
    picks: Ints,
    grown: Parents16,
) -> None:
    """Make the trees with these rising numbers, among all that `ends` counts."""
    k = -1
    for row, pick in enumerate(picks):
        if k < 0 or ends[k] <= pick:
            k += 1
            while ends[k] <= pick:
                k += 1
            placements.list_all(conditions, trees[k], node, sums, ways)
        placements.place(trees[k], node, ways[pick - (ends[k - 1] if k else 0)], grown[row])


def find_trees(instance: Instance, edges: Bools, work: float, run: Run) -> Population:
    """Repeat until there is a tree, a proof that there is none, or no work left to spend.

    A mutation that finds no place moves up the order, so those in conflict gather at the front.
    More work only adds tries, and the seed has no say, so a tree found once is found again.
    """
    rng, start = np.random.default_rng(0), placements.initial_trees(instance, edges)
    rarity, freedom = -instance.lower[:ROOT].sum(axis=1), edges.sum(axis=0) - 1.0
    particles, first = 8.0, True
    while True:
        order = np.lexsort((rarity, freedom))  # the fewest possible parents first
        # The first try is quick, so even a stopped run gets it.
        last = propagate(instance, start, order, int(particles), rng, None if first else run)
        work -= last.work
        if len(last.trees) or last.complete or work <= 0 or run.stopped:
            return last
        freedom[order[last.placed - 1]] /= 2
        particles, first = min(particles * 1.25, MAX_PARTICLES), False


class Estimate(TreeSet):
    """From independent populations. Its draws and supports are only nearly uniform."""

    source = "sequential Monte Carlo"

    def __init__(
        self, instance: Instance, edges: Bools, first: Population, work: int, run: Run
    ) -> None:
        """`first` is a population that is not empty. It stands in if the others find none."""
        tree_work = instance.size * (instance.size + instance.lower.size)
        particles = max(min(work // REPLICATES // tree_work, 4096), first.particles)
        start = placements.initial_trees(instance, edges)

        def replicate(rng: np.random.Generator) -> Population:
            return propagate(instance, start, first.order, particles, rng, run)

        replicates = list(in_order(replicate, run.rng.spawn(REPLICATES), run.threads))
        cut = run.stopped
        replicates = [s for s in replicates if len(s.trees) or not cut]
        if not any(len(s.trees) for s in replicates):
            replicates = [first]
        logs = np.array([s.log_count for s in replicates])
        shares, scale = np.exp(logs - logs.max()), Decimal(logs.max()).exp()
        self._trees = np.concatenate([s.trees for s in replicates])
        rows = self._trees.view(f"V{self._trees[0].nbytes}")[:, 0]
        self._distinct = np.sort(np.unique(rows, return_index=True)[1])
        self.count = max(len(self._distinct), *(s.extensions for s in replicates if len(s.trees)))

        def scaled(share: float) -> int:
            return max(int(Decimal(f"{scale * Decimal(share):.2e}")), self.count)

        self.estimate = scaled(shares.mean())
        self.interval: tuple[int, int] | None = None
        if len(replicates) == REPLICATES:
            factor = math.exp(STUDENT_T * shares.std(ddof=1) / shares.mean() / REPLICATES**0.5)
            self.interval = scaled(shares.mean() / factor), scaled(shares.mean() * factor)
        sizes = [len(s.trees) for s in replicates]
        self._weights = np.repeat(shares / np.maximum(sizes, 1) / shares.sum(), sizes)
        self._support = Support.among(self._trees, self._weights)

    def best(self, run: Run) -> Parents16:
        return np.asarray(self._trees[total_support(self._trees, self._support.edges).argmax()])

    def blocks(self) -> Iterator[Parents16]:
        yield self._trees[self._distinct]

    def draw(self, draws: int, run: Run) -> Iterator[Parents16]:
        for size, rng in block_sizes(draws, run):
            yield self._trees[rng.choice(len(self._trees), size, p=self._weights)]
