"""From a good tree to a proof: branch on what to eliminate, reduce each case, and solve it."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from clonekit import Run
from clonekit_phiscs.formula import Formula, Solver, TooLargeError, reduced_model, whole_model
from clonekit_phiscs.instance import TOLERANCE, Fit, Flags, Instance, narrowed, widened
from clonekit_phiscs.lineage import ELIMINATED
from clonekit_phiscs.reduction import Reduction
from clonekit_phiscs.search import Search

MOST_WORK = 1e9  # cells x mutations x mutations, beyond which not even a bound is tried
MOST_MUTATIONS = 600
EASY = 60  # open entries that a solver makes short work of
NARROW = 0.05  # flips: what so small a gap leaves open is ties, which no probe removes
PATIENCE = (2, 4)  # stages per probe, in each round of probing
MOST_SPLITS, SPLIT_ENTRIES = 40, 100_000  # each split on the way down keeps its matrices


def within_reach(instance: Instance) -> bool:
    return instance.size <= MOST_MUTATIONS and instance.calls.size * instance.size <= MOST_WORK


def quick_bound(instance: Instance, best: Fit, run: Run) -> float:
    """A lower bound on the loss, for about as much work as a short search."""
    if not within_reach(instance) or not best.valid or run.stopped:
        return 0.0
    whole = _whole(instance, best, run)
    if instance.kmax:
        for _ in range(3):
            whole.tighten(fix=False, margin=instance.worst_loss)
        return whole.packed_bound() - float(np.sort(whole.savings())[-instance.kmax :].sum())
    whole.tighten(stages=int(np.clip(3e7 / (instance.calls.size * instance.size), 3, 20)))
    return min(whole.bound, best.loss)


def _whole(instance: Instance, best: Fit, run: Run) -> Reduction:
    """The reduction with nothing eliminated."""
    whole = replace(instance, kmax=0)
    guide = Search(whole, run).polish(best.parents, 0) if best.eliminated else best
    return Reduction(whole, guide, best.loss + TOLERANCE, run)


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
        kept = self.best.parents != ELIMINATED
        guide = instance.only(kept).fit(narrowed(self.best.parents, kept))
        own = Reduction(instance.only(kept), guide, self.best.loss + TOLERANCE, self.run)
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
            self._consider(Search(instance, self.run).anneal(20, 8, self.best))
        return bound

    def _branch(self, node: Reduction, kept: Flags, candidates: np.ndarray) -> float:
        """The cases that eliminate what `kept` lacks, and perhaps some of the candidates."""
        spare = min(self.instance.kmax - int((~kept).sum()), len(candidates))
        node.ceiling = self._ceiling
        if not spare:
            return self._case(node, kept)
        places = np.searchsorted(np.flatnonzero(kept), candidates)
        margin = np.sort(node.savings()[places])[-spare:].sum()
        node.tighten(fix=False, margin=margin, stages=4)
        savings, packed = node.savings()[places], node.packed_bound()
        order = np.argsort(-savings, kind="stable")
        # Eliminating one more never hurts, except that it can crowd the general VAF constraint.
        general = self.instance.bulk.general
        bound = self._case(node.copy(), kept) if general else math.inf
        for rank, k in enumerate(order if general else order[: len(order) - spare + 1]):
            least = packed - savings[order[rank : rank + spare]].sum()
            if least >= self._ceiling or self.run.stopped or self.too_large:
                return min(bound, least)
            fewer = kept & (np.arange(len(kept)) != candidates[k])
            below = self._branch(node.without(places[k]), fewer, candidates[order[rank + 1 :]])
            bound = min(bound, max(below, least))
        return bound

    def _case(self, reduction: Reduction, kept: Flags) -> float:
        """The trees on exactly these mutations."""
        gone = tuple(np.flatnonzero(~kept).tolist())
        if gone in self._solved:
            return math.inf
        self._solved.add(gone)
        self.run.progress(f"bounding case {len(self._solved):,}" if gone else "bounding")
        reduction.tighten()
        if reduction.empty or self.run.stopped:
            return min(reduction.bound, reduction.ceiling)
        search = Search(reduction.instance, self.run)
        guide = search.polish(narrowed(self.best.parents, kept), 1)
        for patience in PATIENCE:
            if not self._is_hard(reduction):
                break
            # A wide gap is as often the fault of the tree as of the bound.
            guide = search.anneal(15 * patience, 4, guide)
            if self._consider(self.instance.fit(widened(guide.parents, kept))):
                reduction.ceiling = min(reduction.ceiling, self.best.loss + TOLERANCE)
                reduction.tighten()
            if self._is_hard(reduction):
                self.run.progress("probing pairs of mutations")
                reduction.probe(guide, patience)
                reduction.tighten()
        depth = MOST_SPLITS if reduction.calls.size <= SPLIT_ENTRIES else 0
        return self._split(reduction, kept, guide, depth)

    def _split(self, reduction: Reduction, kept: Flags, guide: Fit, depth: int) -> float:
        """While the gap is too wide for a solver, take one pair's relations one at a time."""
        if reduction.empty or self.run.stopped or self.too_large:
            return min(reduction.bound, reduction.ceiling)
        if depth and self._is_hard(reduction) and (pair := reduction.most_contested()):
            parts = [reduction.assuming(*pair, r, 2) for r in reduction.open_relations(*pair)]
            bound = math.inf
            for part in sorted(parts, key=lambda part: part.bound):
                part.ceiling = min(part.ceiling, self.best.loss + TOLERANCE)
                bound = min(bound, self._split(part, kept, guide, depth - 1))
            return bound
        solved = self._solve(lambda: reduced_model(reduction), kept, guide)
        if self.run.stopped or self.too_large:
            solved = max(solved, reduction.bound)
        return min(solved, reduction.ceiling)

    def _is_hard(self, reduction: Reduction) -> bool:
        wide = reduction.gap > NARROW * self.instance.unit and not self.run.stopped
        return wide and int(reduction.open.sum()) > EASY

    def _solve(self, model: Callable[[], Formula], kept: Flags, known: Fit | None) -> float:
        try:
            formula = model()
        except TooLargeError:
            self.too_large = not self.run.stopped
            return 0.0
        self.run.progress(f"solving {len(formula.clauses):,} clauses")
        answer = self.solver(formula, known, self._ceiling, self.run)
        if answer.parents is not None:
            self._consider(self.instance.fit(widened(answer.parents, kept)))
        return answer.bound

    def _consider(self, fit: Fit) -> bool:
        better = fit.beats(self.best)
        if better:
            self.best = fit
            self._report(fit)
        return better
