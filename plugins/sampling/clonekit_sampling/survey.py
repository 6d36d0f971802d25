"""Choosing how to learn about a Space: by table, by search or by estimate.

Choices go by work foreseen, not by the clock, so the same command makes the same ones.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from clonekit import Run
from clonekit_sampling import search
from clonekit_sampling.ancestry_graph import narrowed
from clonekit_sampling.census import Census
from clonekit_sampling.options import SpaceOptions
from clonekit_sampling.search import Search
from clonekit_sampling.space import Bools, Parents, Space
from clonekit_sampling.sweep import Estimate, Sweep, probe
from clonekit_sampling.table import Table, build_table

# Work, in each routine's own units: a tenth of a second or so, and a few seconds.
QUICK_TABLE, QUICK_PROBE, QUICK_ESTIMATE = 400_000, 10_000_000, 3_000_000
PATIENT_TABLE, PATIENT_ESTIMATE = 20_000_000, 60_000_000
PROBE_A_SECOND = 20_000_000  # of the time limit; this takes about a tenth of it
QUICK_MEGABYTES = 100
# Nodes handled a second on one core, in one sample; set low.
SEARCH_PACE = 20_000_000
PROPOSAL_PACE = 40_000_000
NO_LIMIT = 24 * 3600  # seconds that still count as feasible without a time limit
TABLE_SHARE = 0.35  # of the time left: the sums over a table take as long again
SEARCH_SHARE = 0.55  # a second pass follows


class Verdict(NamedTuple):
    """A tree that fits, if one was found; if not, whether it is proved that there is none."""

    tree: Parents | None
    refuted: bool = False


def decide(space: Space, run: Run) -> Verdict:
    """A quick look for a tree. A Survey finds one wherever this does."""
    edges = narrowed(space)
    if not _spans(edges):
        return Verdict(None, refuted=True)
    last = probe(space, edges, QUICK_PROBE, run)
    if len(last.trees):
        return Verdict(last.trees[0])
    if space.rules.points and not last.refutes:
        table = build_table(space, edges, run, QUICK_MEGABYTES, QUICK_TABLE)
        if isinstance(table, Table):
            return Verdict(next(table.blocks())[0]) if table.count else Verdict(None, refuted=True)
    return Verdict(None, last.refutes)


def _spans(edges: Bools) -> bool:
    return bool(edges[-1].any() and edges.any(axis=0).all())


@dataclass
class Survey:
    """The best Census so far. Without one, no tree was found."""

    space: Space
    options: SpaceOptions
    run: Run
    census: Census | None = field(init=False, default=None)
    refuted: bool = field(init=False, default=False)
    obstacle: str = field(init=False, default="the time limit")
    """What an exact count would outgrow."""

    def __post_init__(self) -> None:
        """Take a first look, which is enough for a small table, a refutation or an Estimate."""
        self._edges = narrowed(self.space)
        self._probe: Sweep | None = None
        self.refuted = not _spans(self._edges)
        if self.refuted or self._tabulate(self.run, QUICK_TABLE):
            return
        self.run.progress("looking for a tree")
        work = max(QUICK_PROBE, PROBE_A_SECOND * (self.options.time_limit or 3600))
        self._probe = probe(self.space, self._edges, work, self.run)
        self.refuted = self._probe.refutes
        if len(self._probe.trees):
            self._estimate(QUICK_ESTIMATE)
        elif not self.refuted:
            self._tabulate(self.run.part(TABLE_SHARE), PATIENT_TABLE)

    @property
    def exact(self) -> bool:
        return self.refuted or isinstance(self.census, Table | Search)

    def count_exactly(self) -> None:
        """Replace an Estimate by a Table or a Search, if the limits allow."""
        if not isinstance(self.census, Estimate) or self._probe is None:
            return
        tabulated = self._tabulate(self.run.part(TABLE_SHARE))
        if not tabulated and self.affords(self.search_seconds()):
            found = Search(self.space, self._edges, self._probe.order)
            self.census = found.counted(self.run.part(SEARCH_SHARE)) or self.census

    def sharpened(self) -> Census | None:
        """The Census to report: if it is still an Estimate, one made with more care."""
        if not self.exact and not self.run.stopped:
            self._estimate(PATIENT_ESTIMATE)
        return self.census

    def blocks(self) -> Iterator[Parents]:
        """Every tree, lazily. Only a table that is quick to build is waited for."""
        if self._probe and isinstance(self.census, Estimate):
            self._tabulate(self.run, PATIENT_TABLE)
        if isinstance(self.census, Table | Search):
            return self.census.blocks()
        if self.refuted or self._probe is None:
            return iter(())
        return search.stream(self.space, self._edges, self._probe.order)

    def search_seconds(self) -> float:
        return self._seconds(self._likely_count(), SEARCH_PACE)

    def rejection_seconds(self, spanning_trees: int, draws: int) -> float:
        return self._seconds(draws * spanning_trees // self._likely_count(), PROPOSAL_PACE)

    def affords(self, seconds: float) -> bool:
        return seconds <= (self.options.time_limit or NO_LIMIT)

    def _likely_count(self) -> int:
        if isinstance(self.census, Estimate):
            return self.census.estimate
        return self.census.count if self.census else 1

    def _seconds(self, trees: int, pace: int) -> float:
        columns = int(self.space.lower.shape[1])
        return min(trees * self.space.size, 10**280) * (columns + 3) / 4 / pace

    def _estimate(self, work: int) -> None:
        if self._probe and len(self._probe.trees):
            self.run.progress("estimating the count")
            self.census = Estimate(self.space, self._edges, self._probe, work, self.run.part(0.5))

    def _tabulate(self, run: Run, work: float = float("inf")) -> bool:
        """Whether a table could be built."""
        if not self.space.rules.points:
            return False
        table = build_table(self.space, self._edges, run, self.options.max_memory, work)
        if not isinstance(table, Table):
            memory = f"--max-memory {self.options.max_memory:g}"
            self.obstacle = memory if table == "memory" else "the time limit"
            return False
        self.census, self.refuted = (table, False) if table.count else (None, True)
        return True
