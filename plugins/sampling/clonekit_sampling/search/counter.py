"""Choosing how to count the trees: by table, by backtracking or by sequential Monte Carlo.

Choices go by work foreseen, not by the clock, so the same command makes the same ones.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from clonekit import Run
from clonekit.toolkit.arrays import Bools
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_sampling.model.ancestry_graph import ancestry_graph, pruned_graph, spanning_trees
from clonekit_sampling.model.instance import Instance, Parents16
from clonekit_sampling.search.backtracking import Backtracking
from clonekit_sampling.search.monte_carlo import Estimate, Population, find_trees
from clonekit_sampling.search.rejection import Accepted, rejection_sample
from clonekit_sampling.search.table.building import build_table
from clonekit_sampling.search.table.queries import Table
from clonekit_sampling.search.tree_set import TreeSet

# Work, in each routine's own units: a tenth of a second or so, and a few seconds.
QUICK_TABLE, QUICK_FIND, QUICK_ESTIMATE = 400_000, 10_000_000, 3_000_000
LONG_TABLE, LONG_ESTIMATE = 20_000_000, 60_000_000
FIND_PER_SECOND = 20_000_000  # of the time limit; this takes about a tenth of it
QUICK_MEGABYTES = 100
# Nodes handled a second on one core, in one sample; set low.
SEARCH_RATE = 20_000_000
PROPOSAL_RATE = 40_000_000
NO_LIMIT = 24 * 3600  # seconds that still count as feasible without a time limit
TABLE_SHARE = 0.35  # of the time left: the sums over a table take as long again
DETERMINANT_SHARE = 0.1
SEARCH_SHARE = 0.55  # a second pass follows


class Verdict(NamedTuple):
    """A tree that fits, if one was found; if not, whether it is proved that there is none."""

    tree: Parents16 | None
    refuted: bool = False


def decide(instance: Instance, run: Run) -> Verdict:
    """A quick look for a tree. A TreeCounter finds one wherever this does."""
    edges = pruned_graph(instance)
    if not _spans(edges):
        return Verdict(None, refuted=True)
    last = find_trees(instance, edges, QUICK_FIND, run)
    if len(last.trees):
        return Verdict(last.trees[0])
    if instance.conditions.points and not last.refutes:
        table = build_table(instance, edges, run, QUICK_MEGABYTES, QUICK_TABLE)
        if isinstance(table, Table):
            return Verdict(next(table.blocks())[0]) if table.count else Verdict(None, refuted=True)
    return Verdict(None, last.refutes)


def _spans(edges: Bools) -> bool:
    return bool(edges[ROOT].any() and edges.any(axis=0).all())


@dataclass
class TreeCounter:
    """Holds the best TreeSet so far in `trees`. Without one, no tree was found."""

    instance: Instance
    max_memory: float
    time_limit: float
    run: Run
    trees: TreeSet | None = field(init=False, default=None)
    refuted: bool = field(init=False, default=False)
    obstacle: str = field(init=False, default="the time limit")
    """What an exact count would outgrow."""

    def __post_init__(self) -> None:
        """Take a first look, which is enough for a small table, a refutation or an Estimate."""
        self._edges = pruned_graph(self.instance)
        self._first: Population | None = None
        self.refuted = not _spans(self._edges)
        if self.refuted or self._tabulate(self.run, QUICK_TABLE):
            return
        self.run.progress("looking for a tree")
        work = max(QUICK_FIND, FIND_PER_SECOND * (self.time_limit or 3600))
        self._first = find_trees(self.instance, self._edges, work, self.run)
        self.refuted = self._first.refutes
        if len(self._first.trees):
            self._estimate(QUICK_ESTIMATE)
        elif not self.refuted:
            self._tabulate(self.run.part(TABLE_SHARE), LONG_TABLE)

    @property
    def exact(self) -> bool:
        return self.refuted or isinstance(self.trees, Table | Backtracking)

    def count_exactly(self) -> None:
        """Replace an Estimate by a Table or Backtracking, if the limits allow."""
        if not isinstance(self.trees, Estimate) or self._first is None:
            return
        tabulated = self._tabulate(self.run.part(TABLE_SHARE))
        if not tabulated and self.affords(self.search_seconds()):
            found = Backtracking(self.instance, self._edges, self._first.order)
            self.trees = found.counted(self.run.part(SEARCH_SHARE)) or self.trees

    def refined(self) -> TreeSet | None:
        """The TreeSet to report: if it is still an Estimate, one made with more care."""
        if not self.exact and not self.run.stopped:
            self._estimate(LONG_ESTIMATE)
        return self.trees

    def blocks(self) -> Iterator[Parents16]:
        """Every tree, lazily. Only a table that is quick to build is waited for."""
        if self._first and isinstance(self.trees, Estimate):
            self._tabulate(self.run, LONG_TABLE)
        if self.trees and self.exact:
            return self.trees.blocks()
        if self.refuted or self._first is None:
            return iter(())
        return Backtracking(self.instance, self._edges, self._first.order).blocks()

    def search_seconds(self) -> float:
        return self._seconds(self._likely_count(), SEARCH_RATE)

    @cached_property
    def graph(self) -> Bools:
        """The paper's ancestry graph, which knows nothing of the constraints."""
        return ancestry_graph(self.instance.unconstrained())

    @cached_property
    def spanning_trees(self) -> int | None:
        phase = self.run.part(DETERMINANT_SHARE)
        return spanning_trees(self.graph, self.instance.polyclonal, phase)

    def by_rejection(self, draws: int, run: Run, max_proposals: float = math.inf) -> Accepted:
        return rejection_sample(self.instance, self.graph, draws, run, max_proposals)

    def rejection_seconds(self, draws: int) -> float:
        # Where the determinant is out of reach, the bound of Theorem 2 is near enough.
        spanning = self.spanning_trees or math.prod(self.graph.sum(axis=0).tolist())
        return self._seconds(draws * spanning // self._likely_count(), PROPOSAL_RATE)

    def affords(self, seconds: float) -> bool:
        return seconds <= (self.time_limit or NO_LIMIT)

    def _likely_count(self) -> int:
        if isinstance(self.trees, Estimate):
            return self.trees.estimate
        return self.trees.count if self.trees else 1

    def _seconds(self, trees: int, rate: int) -> float:
        columns = int(self.instance.lower.shape[1])
        return min(trees * self.instance.size, 10**280) * (columns + 3) / 4 / rate

    def _estimate(self, work: int) -> None:
        if self._first and len(self._first.trees):
            self.run.progress("estimating the count")
            self.trees = Estimate(self.instance, self._edges, self._first, work, self.run.part(0.5))

    def _tabulate(self, run: Run, work: float = math.inf) -> bool:
        """Whether a table could be built."""
        if not self.instance.conditions.points:
            return False
        table = build_table(self.instance, self._edges, run, self.max_memory, work)
        if not isinstance(table, Table):
            memory = f"--max-memory {self.max_memory:g}"
            self.obstacle = memory if table == "memory" else "the time limit"
            return False
        self.trees, self.refuted = (table, False) if table.count else (None, True)
        return True
