"""Shrinking an instance to what its good trees leave open, before a solver sees it."""

import copy
import math
from typing import Self

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_phiscs.model.instance import TOLERANCE, Fit, Instance
from clonekit_phiscs.model.lineage_constraints import ABOVE, APART, BELOW
from clonekit_phiscs.model.mutation_tree import genotypes
from clonekit_phiscs.search import cliques, cores, fixing

STEP_SIZE = 2.0  # of the dual ascent, for an entry that costs one flip
PASSES = 4  # over the cores, between searches for new ones
FORBIDDEN = 30  # flips: the price of an error whose rate is 0, until it is ruled out
STALLED = 0.93  # a stage that leaves more than this share of the gap is the last
MAX_STAGES = 40


class Reduction:
    """What is still open to the trees that keep every mutation and lose at most `ceiling`.

    Matrices are mutations by cells. `calls` holds an entry's value once it is fixed, and until
    then what was observed. `relations` holds the ways in which each pair may still stand. `bound`
    is a lower bound on the loss of those trees. `cores` hold open entries only, and `_flips` are
    the fractional flips of their dual ascent, which start as the incumbent's.
    """

    def __init__(self, instance: Instance, incumbent: Fit, ceiling: float, run: Run) -> None:
        self.ceiling, self.run = ceiling, run
        self.cores = cores.allocate(0, 0)
        self._flips = np.ravel((instance.calls.T == 1) != incumbent.corrected().T).astype(
            np.float64
        )
        self._rounds = 0
        self._begin(instance)

    def _begin(self, instance: Instance) -> None:
        self.instance = instance
        self.calls = self._observed = np.ascontiguousarray(instance.calls.T)
        self.open = np.ones(self.calls.shape, dtype=np.bool_)
        self.relations = instance.bulk.relations()
        self.bound = 0.0
        self._prices = np.ascontiguousarray(
            np.nan_to_num(instance.flip_costs.T, posinf=FORBIDDEN * instance.unit)
        )
        self._update_costs()
        reduced, dual = cores.evaluate_dual(self.cores, self._costs)
        self._best_dual = (reduced, self._fixed_loss + dual)
        self.bound = max(self.bound, self._fixed_loss + dual)

    @property
    def empty(self) -> bool:
        """Whether no tree is that good."""
        return self.bound > self.ceiling

    @property
    def gap(self) -> float:
        return self.ceiling - self.bound

    def tighten(self, *, fix: bool = True, margin: float = 0, stages: int = MAX_STAGES) -> None:
        """Raise the bound, and rule out what it allows, until that stalls or passes the ceiling."""
        for _ in range(stages):
            gap, undecided = self.gap + margin, self._undecided
            for _ in range(3):
                if self.gap + margin < 0 or self.run.stopped:
                    return
                self._add_cliques()
                self._ascend(3)
            if fix:
                self._fix()
            stalled = self.gap + margin > STALLED * gap or gap < 2 * TOLERANCE
            if stalled and self._undecided > STALLED * undecided:
                return

    def probe(self, incumbent: Fit, patience: int) -> None:
        """Assume in turn each relation that the incumbent lacks, to see if the bound refutes it."""
        below = genotypes(incumbent.parents)[:ROOT]
        held = np.where(below.T, ABOVE, np.where(below, BELOW, APART))
        order = np.argsort(-(self.calls == 1).sum(axis=1), kind="stable").tolist()
        for rank, p in enumerate(order):
            for q in order[:rank]:
                for relation in self.open_relations(p, q):
                    if self.empty or self.run.stopped:
                        return
                    if relation != held[p, q] and self.assuming(p, q, relation, patience).empty:
                        fixing.forbid(self.relations, p, q, relation)
            self.tighten(stages=1)

    def open_relations(self, p: int, q: int) -> list[int]:
        return [relation for relation in (ABOVE, BELOW, APART) if self.relations[p, q] & relation]

    def assuming(self, p: int, q: int, relation: int, stages: int) -> Self:
        """The reduction of the trees in which p stands to q in this way."""
        part = self.copy()
        fixing.forbid(part.relations, p, q, ~relation)
        part._fix()
        part.tighten(stages=stages)
        return part

    def branching_pair(self) -> tuple[int, int] | None:
        """Of the pairs with an open relation, the one whose cores have the largest multipliers."""
        members = np.zeros((len(self.cores.sizes), self.instance.size))
        members[self._memberships()] = 1
        shared = (members.T * self.cores.multipliers) @ members
        is_open = np.tril(np.bitwise_count(self.relations) > 1, -1)
        p, q = divmod(int(np.where(is_open, shared, -1).argmax()), self.instance.size)
        return (p, q) if is_open.any() else None

    def savings(self) -> Floats:
        """Per mutation, the most by which eliminating it lowers the bound. Only before fixing."""
        core, mutation = self._memberships()
        lost = np.bincount(mutation, self.cores.multipliers[core], self.instance.size)
        return np.asarray(lost + self.instance.base_losses)

    def dual_bound(self) -> float:
        """The bound of the present multipliers, which `savings` refers to."""
        return self._fixed_loss + cores.evaluate_dual(self.cores, self._costs)[1]

    def without(self, p: int) -> Self:
        """The reduction with p eliminated, starting from these cores. Only before fixing."""
        kept, cells = np.arange(self.instance.size) != p, self.calls.shape[1]
        smaller = copy.copy(self)
        smaller.cores = cores.without(self.cores, p * cells, (p + 1) * cells)
        smaller._flips = self._flips[np.repeat(kept, cells)]
        smaller._begin(self.instance.only(kept))
        return smaller

    def copy(self) -> Self:
        duplicate = copy.copy(self)
        duplicate.relations = self.relations.copy()  # all else is replaced, never changed in place
        return duplicate

    def _memberships(self) -> tuple[Ints, Ints]:
        """Each pair of a core and a mutation with an entry in it."""
        size, cells = self.calls.shape
        core = self.cores.core_of_entry()
        return np.divmod(np.unique(core * size + self.cores.entries // cells), size)

    @property
    def _undecided(self) -> int:
        return int(self.open.sum() + (np.bitwise_count(self.relations) > 1).sum())

    def _ascend(self, rounds: int) -> None:
        """Rounds of dual ascent, each with the conflicts that the fractional flips leave."""
        best, stop = -math.inf, self.run.stop_flag
        reduced, _ = cores.evaluate_dual(self.cores, self._costs)
        for _ in range(rounds):
            self._rounds += 1
            unclipped = self._flips - self._step_sizes * reduced
            found = cores.conflicts(
                self.calls, self.relations, self._step_sizes, unclipped, self._rounds, stop
            )
            pool = cores.joined(self.cores, found)
            cores.ascend(pool, self._step_sizes, unclipped, PASSES)
            self.cores = cores.simplified(pool, self._fixed_flips, False)
            self._flips = unclipped.clip(0, 1)
            reduced, dual = cores.evaluate_dual(self.cores, self._costs)
            if dual > best:
                best, self._best_dual = dual, (reduced, self._fixed_loss + dual)
        self.bound = max(self.bound, self._fixed_loss + best)

    def _add_cliques(self) -> None:
        flips = np.where(self._costs > 0, self._flips, 0).reshape(self.calls.shape)
        fractional = np.flatnonzero((self.calls == 0) & (flips > 0.01) & (flips < 0.99))
        if len(fractional) > 2:
            zeros = self.run.rng.permutation(fractional)[: cliques.MAX_CANDIDATES]
            noise = self.run.rng.random(len(zeros))
            found = cliques.cliques(
                self.calls, self.relations, flips, zeros, noise, self.run.stop_flag
            )
            # A fixed entry counted with the value that it has now, so it does not flip.
            self.cores = cores.joined(
                self.cores, cores.simplified(found, self._fixed_flips * 0, True)
            )

    def _fix(self) -> None:
        """Rule out the relations and values that the best multipliers show to cost too much."""
        reduced, bound = self._best_dual
        gap, stop, costs = self.ceiling - bound, self.run.stop_flag, self.instance.flip_costs.T
        reduced = np.where(np.isfinite(costs), reduced.reshape(costs.shape), math.inf)
        penalty = np.array(
            [np.where(self._observed == v, -reduced, reduced).clip(0) for v in (0, 1)]
        )
        bulk, undecided = self.instance.bulk, math.inf
        while not self.empty and undecided > (undecided := self._undecided):
            for value in (0, 1):
                penalty[value, ~self.open & (self.calls != value)] = math.inf
            fixing.fix_relations(self.relations, penalty, gap, stop)
            fixing.close_relations(self.relations, bulk.demand, bulk.capacity, stop)
            ones = (self._observed == 1) & (self.calls == 1)
            excluded = fixing.excluded_values(self.relations, penalty, ones, gap, stop)
            excluded[np.isinf(penalty)] = True
            if excluded.all(axis=0).any() or not self.relations.all():
                self.bound = math.inf
                return
            self.open = np.asarray(~excluded.any(axis=0))
            self.calls = np.where(self.open, self.calls, excluded[0]).astype(np.int8)
        self._update_costs()

    def _update_costs(self) -> None:
        """Pay for the fixed flips, and take the fixed entries out of the cores."""
        flipped, unit = self.calls != self._observed, self.instance.unit
        self._fixed_loss = float(self.instance.base_losses.sum() + self._prices[flipped].sum())
        self._costs = costs = np.where(self.open, self._prices, 0).ravel()
        self._fixed_flips = np.where(self.open, np.nan, flipped).ravel()
        self._step_sizes = np.zeros(costs.shape)
        np.divide(STEP_SIZE, costs * np.sqrt(costs / unit), out=self._step_sizes, where=costs > 0)
        self.cores = cores.simplified(self.cores, self._fixed_flips, True)
        self.bound = max(self.bound, self._fixed_loss)
