"""Branch and bound: on what to eliminate, then on the relations of pairs, then by a solver."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Ints
from clonekit.toolkit.compiled_trees import ABSENT
from clonekit_phiscs.model.instance import TOLERANCE, Fit, Instance
from clonekit_phiscs.model.mutation_tree import extended, restricted
from clonekit_phiscs.search.annealing import Annealer
from clonekit_phiscs.search.formula import (
    Formula,
    Solver,
    TooLargeError,
    reduced_model,
    whole_model,
)
from clonekit_phiscs.search.reduction import Reduction

MAX_WORK = 1e9  # cells x mutations x mutations, beyond which not even a bound is tried
MAX_MUTATIONS = 600
MAX_EASY_ENTRIES = 60  # open entries that a solver makes short work of
MIN_HARD_GAP = 0.05  # flips: what so small a gap leaves open is ties, which no probe removes
PATIENCE = (2, 4)  # stages per probe, in each round of probing
MAX_SPLITS, MAX_SPLIT_ENTRIES = 40, 100_000  # each split on the way down keeps its matrices


def within_reach(instance: Instance) -> bool:
    return instance.size <= MAX_MUTATIONS and instance.calls.size * instance.size <= MAX_WORK


def quick_bound(instance: Instance, best: Fit, run: Run) -> float:
    """A lower bound on the loss, for about as much work as a short search."""
    if not within_reach(instance) or not best.valid or run.stopped:
        return 0.0
    whole = _whole(instance, best, run)
    if instance.kmax:
        for _ in range(3):
            whole.tighten(fix=False, margin=instance.worst_loss)
        return whole.dual_bound() - float(np.sort(whole.savings())[-instance.kmax :].sum())
    whole.tighten(stages=int(np.clip(3e7 / (instance.calls.size * instance.size), 3, 20)))
    return min(whole.bound, best.loss)


def _whole(instance: Instance, best: Fit, run: Run) -> Reduction:
    """The reduction with nothing eliminated."""
    whole = replace(instance, kmax=0)
    incumbent = Annealer(whole, run).polish(best.parents, 0) if best.eliminated else best
    return Reduction(whole, incumbent, best.loss + TOLERANCE, run)


class Proof:
    """Improves on `best` until no tree can beat it. Each step returns a lower bound on the loss."""

    def __init__(
        self, instance: Instance, best: Fit, solver: Solver, run: Run, report: Callable[[Fit], None]
    ) -> None:
        self.instance, self.best, self.solver, self.run = instance, best, solver, run
        self.too_large = False
        self._report = report
        self._solved: set[tuple[int, ...]] = set()

    def by_solver_alone(self) -> float:
        everything = np.ones(self.instance.size, dtype=np.bool_)
        return self._solve(lambda: whole_model(self.instance, self.run), everything, self.best)

    def by_cases(self) -> float:
        instance = self.instance
        if not self.best.valid:
            if self._feasibility() == math.inf:
                return math.inf
            if not self.best.valid:
                return 0.0
        # The best tree's own case comes first: it is the likeliest to hold a better one.
        kept = self.best.parents != ABSENT
        incumbent = instance.only(kept).fit(restricted(self.best.parents, kept))
        own = Reduction(instance.only(kept), incumbent, self.best.loss + TOLERANCE, self.run)
        bound = self._case(own, kept)
        if not instance.kmax:
            return bound
        whole, kept = _whole(instance, self.best, self.run), ~instance.bulk.too_high()
        for p in np.flatnonzero(~kept)[::-1].tolist():
            whole = whole.without(p)
        return min(bound, self._branch(whole, kept, np.flatnonzero(kept)))

    @property
    def _ceiling(self) -> float:
        """The loss to beat."""
        return self.best.loss - TOLERANCE

    def _feasibility(self) -> float:
        """Ask the solver for any valid tree, on just the calls that may not flip."""
        instance = self.instance
        binding = np.where(np.isinf(instance.flip_costs), instance.calls, -1).astype(np.int8)
        rows = np.unique(binding, axis=0)
        bare = replace(instance, calls=rows, counts=np.zeros(len(rows), np.int64) + 1)
        everything = np.ones(instance.size, dtype=np.bool_)
        self.run.progress("looking for a tree that fits")
        bound = self._solve(lambda: whole_model(bare, self.run), everything, None)
        if self.best.valid:
            self._consider(Annealer(instance, self.run).anneal(20, 8, self.best))
        return bound

    def _branch(self, node: Reduction, kept: Bools, candidates: Ints) -> float:
        """The cases that eliminate what `kept` lacks, and perhaps some of the candidates."""
        spare = min(self.instance.kmax - int((~kept).sum()), len(candidates))
        node.ceiling = self._ceiling
        if not spare:
            return self._case(node, kept)
        columns = np.searchsorted(np.flatnonzero(kept), candidates)
        margin = np.sort(node.savings()[columns])[-spare:].sum()
        node.tighten(fix=False, margin=margin, stages=4)
        savings, dual = node.savings()[columns], node.dual_bound()
        order = np.argsort(-savings, kind="stable")
        # Eliminating one more never hurts, except that it can crowd the general VAF constraint.
        general = self.instance.bulk.general
        bound = self._case(node.copy(), kept) if general else math.inf
        for rank, k in enumerate(order if general else order[: len(order) - spare + 1]):
            least = dual - savings[order[rank : rank + spare]].sum()
            if least >= self._ceiling or self.run.stopped or self.too_large:
                return min(bound, least)
            fewer = kept & (np.arange(len(kept)) != candidates[k])
            below = self._branch(node.without(columns[k]), fewer, candidates[order[rank + 1 :]])
            bound = min(bound, max(below, least))
        return bound

    def _case(self, reduction: Reduction, kept: Bools) -> float:
        """The trees on exactly these mutations."""
        gone = tuple(np.flatnonzero(~kept).tolist())
        if gone in self._solved:
            return math.inf
        self._solved.add(gone)
        self.run.progress(f"bounding case {len(self._solved):,}" if gone else "bounding")
        reduction.tighten()
        if reduction.empty or self.run.stopped:
            return min(reduction.bound, reduction.ceiling)
        annealer = Annealer(reduction.instance, self.run)
        incumbent = annealer.polish(restricted(self.best.parents, kept), 1)
        for patience in PATIENCE:
            if not self._is_hard(reduction):
                break
            # A wide gap is as often the fault of the tree as of the bound.
            incumbent = annealer.anneal(15 * patience, 4, incumbent)
            if self._consider(self.instance.fit(extended(incumbent.parents, kept))):
                reduction.ceiling = min(reduction.ceiling, self.best.loss + TOLERANCE)
                reduction.tighten()
            if self._is_hard(reduction):
                self.run.progress("probing pairs of mutations")
                reduction.probe(incumbent, patience)
                reduction.tighten()
        depth = MAX_SPLITS if reduction.calls.size <= MAX_SPLIT_ENTRIES else 0
        return self._split(reduction, kept, incumbent, depth)

    def _split(self, reduction: Reduction, kept: Bools, incumbent: Fit, depth: int) -> float:
        """While the gap is too wide for a solver, take one pair's relations one at a time."""
        if reduction.empty or self.run.stopped or self.too_large:
            return min(reduction.bound, reduction.ceiling)
        if depth and self._is_hard(reduction) and (pair := reduction.branching_pair()):
            parts = [reduction.assuming(*pair, r, 2) for r in reduction.open_relations(*pair)]
            bound = math.inf
            for part in sorted(parts, key=lambda part: part.bound):
                part.ceiling = min(part.ceiling, self.best.loss + TOLERANCE)
                bound = min(bound, self._split(part, kept, incumbent, depth - 1))
            return bound
        solved = self._solve(lambda: reduced_model(reduction), kept, incumbent)
        if self.run.stopped or self.too_large:
            solved = max(solved, reduction.bound)
        return min(solved, reduction.ceiling)

    def _is_hard(self, reduction: Reduction) -> bool:
        wide = reduction.gap > MIN_HARD_GAP * self.instance.unit and not self.run.stopped
        return wide and int(reduction.open.sum()) > MAX_EASY_ENTRIES

    def _solve(self, model: Callable[[], Formula], kept: Bools, known: Fit | None) -> float:
        try:
            formula = model()
        except TooLargeError:
            self.too_large = not self.run.stopped
            return 0.0
        self.run.progress(f"solving {len(formula.clauses):,} clauses")
        answer = self.solver(formula, known, self._ceiling, self.run)
        if answer.parents is not None:
            self._consider(self.instance.fit(extended(answer.parents, kept)))
        return answer.bound

    def _consider(self, fit: Fit) -> bool:
        better = fit.beats(self.best)
        if better:
            self.best = fit
            self._report(fit)
        return better
