"""Shrinking an instance to what its good trees leave open, before a solver sees it."""

import copy
import math
from typing import Self

import numpy as np

from clonekit import Run
from clonekit_phiscs import cliques, cores, fixing
from clonekit_phiscs.cores import ABOVE, APART, BELOW
from clonekit_phiscs.instance import TOLERANCE, Fit, Floats, Instance, lineages
from clonekit_phiscs.lineage import ROOT

STEP = 2.0  # how far an overdrawn entry is pressed to flip, per flip's cost
PASSES = 4  # over the cores, between searches for new ones
FORBIDDEN = 30  # flips: the price of an error whose rate is 0, until it is ruled out
STALLED = 0.93  # a stage that leaves more than this share of the gap is the last
MOST_STAGES = 40


class Reduction:
    """What is still open to the trees that keep every mutation and lose at most `ceiling`.

    Matrices are mutations by cells. `calls` holds an entry's value once it is settled, and until
    then what was observed. `relations` holds the ways in which each pair may still stand. `bound`
    is a lower bound on the loss of those trees.
    """

    def __init__(self, instance: Instance, guide: Fit, ceiling: float, run: Run) -> None:
        self.ceiling, self.run = ceiling, run
        self.cores = cores.no_cores()
        self._flips = np.ravel((instance.calls.T == 1) != guide.corrected().T).astype(np.float64)
        self._rounds = 0
        self._begin(instance)

    def _begin(self, instance: Instance) -> None:
        self.instance = instance
        self.calls = self._observed = np.ascontiguousarray(instance.calls.T)
        self.open = np.ones(self.calls.shape, dtype=np.bool_)
        self.relations = possible_relations(instance)
        self.bound = 0.0
        self._prices = np.ascontiguousarray(
            np.nan_to_num(instance.flip_costs.T, posinf=FORBIDDEN * instance.unit)
        )
        self._account()
        left, packed = cores.slack(self.cores, self._costs)
        self._packing = (left, self._paid + packed)
        self.bound = max(self.bound, self._paid + packed)

    @property
    def empty(self) -> bool:
        """Whether no tree is that good."""
        return self.bound > self.ceiling

    @property
    def gap(self) -> float:
        return self.ceiling - self.bound

    def tighten(self, *, fix: bool = True, margin: float = 0, stages: int = MOST_STAGES) -> None:
        """Raise the bound, and rule out what it allows, until that stalls or passes the ceiling."""
        for _ in range(stages):
            gap, freedom = self.gap + margin, self._freedom
            for _ in range(3):
                if self.gap + margin < 0 or self.run.stopped:
                    return
                self._add_cliques()
                self._pack(3)
            if fix:
                self._fix()
            stalled = self.gap + margin > STALLED * gap or gap < 2 * TOLERANCE
            if stalled and self._freedom > STALLED * freedom:
                return

    def probe(self, guide: Fit, patience: int) -> None:
        """Assume in turn each relation that the guide lacks, to see if the bound refutes it."""
        below = lineages(guide.parents)[:ROOT]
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

    def most_contested(self) -> tuple[int, int] | None:
        """Of the pairs whose relation is open, the one that bears most of the cores' weight."""
        members = np.zeros((len(self.cores.sizes), self.instance.size))
        members[self._memberships()] = 1
        shared = (members.T * self.cores.weights) @ members
        is_open = np.tril(np.bitwise_count(self.relations) > 1, -1)
        p, q = divmod(int(np.where(is_open, shared, -1).argmax()), self.instance.size)
        return (p, q) if is_open.any() else None

    def savings(self) -> Floats:
        """Per mutation, the most by which eliminating it lowers the bound. Only before fixing."""
        core, mutation = self._memberships()
        lost = np.bincount(mutation, self.cores.weights[core], self.instance.size)
        return np.asarray(lost + self.instance.base_losses)

    def packed_bound(self) -> float:
        """The bound of the cores as they are weighted now, which `savings` refers to."""
        return self._paid + cores.slack(self.cores, self._costs)[1]

    def without(self, p: int) -> Self:
        """The reduction with p eliminated, starting from these cores. Only before fixing."""
        kept, cells = np.arange(self.instance.size) != p, self.calls.shape[1]
        smaller = copy.copy(self)
        smaller.cores = cores.without(self.cores, p * cells, (p + 1) * cells)
        smaller._flips = self._flips[np.repeat(kept, cells)]
        smaller._begin(self.instance.only(kept))
        return smaller

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.relations = self.relations.copy()  # all else is replaced, never changed in place
        return twin

    def _memberships(self) -> tuple[cores.Integers, cores.Integers]:
        size, cells = self.calls.shape
        core = np.repeat(np.arange(len(self.cores.sizes)), self.cores.sizes)
        return np.divmod(np.unique(core * size + self.cores.entries // cells), size)

    @property
    def _freedom(self) -> int:
        return int(self.open.sum() + (np.bitwise_count(self.relations) > 1).sum())

    def _pack(self, rounds: int) -> None:
        """Find conflicts, and share the costs out anew among all the cores."""
        best, stop = -math.inf, self.run.stop_flag
        left, _ = cores.slack(self.cores, self._costs)
        for _ in range(rounds):
            self._rounds += 1
            pressure = self._flips - self._steps * left
            found = cores.conflicts(
                self.calls, self.relations, self._steps, pressure, self._rounds, stop
            )
            pool = cores.joined(self.cores, found)
            cores.rebalance(pool, self._steps, pressure, PASSES)
            self.cores = cores.simplified(pool, self._settled, False)
            self._flips = pressure.clip(0, 1)
            left, packed = cores.slack(self.cores, self._costs)
            if packed > best:
                best, self._packing = packed, (left, self._paid + packed)
        self.bound = max(self.bound, self._paid + best)

    def _add_cliques(self) -> None:
        flips = np.where(self._costs > 0, self._flips, 0).reshape(self.calls.shape)
        undecided = np.flatnonzero((self.calls == 0) & (flips > 0.01) & (flips < 0.99))
        if len(undecided) > 2:
            zeros = self.run.rng.permutation(undecided)[: cliques.MOST_CANDIDATES]
            chance = self.run.rng.random(len(zeros))
            found = cliques.cliques(
                self.calls, self.relations, flips, zeros, chance, self.run.stop_flag
            )
            # A settled entry counted with the value that it has now, so it does not flip.
            self.cores = cores.joined(self.cores, cores.simplified(found, self._settled * 0, True))

    def _fix(self) -> None:
        """Rule out the relations and values that the last packing shows to be too dear."""
        left, bound = self._packing
        left, gap, stop = left.reshape(self.calls.shape), self.ceiling - bound, self.run.stop_flag
        left = np.where(np.isfinite(self.instance.flip_costs.T), left, math.inf)
        extra = np.array([np.where(self._observed == v, -left, left).clip(0) for v in (0, 1)])
        bulk, freedom = self.instance.bulk, math.inf
        while not self.empty and freedom > (freedom := self._freedom):
            for value in (0, 1):
                extra[value, ~self.open & (self.calls != value)] = math.inf
            fixing.fix_relations(self.relations, extra, gap, stop)
            fixing.close_relations(self.relations, fixing.COMPOSITIONS, bulk.needs, bulk.room, stop)
            ones = (self._observed == 1) & (self.calls == 1)
            dear = fixing.too_dear(self.relations, extra, ones, gap, stop) | np.isinf(extra)
            if dear.all(axis=0).any() or not self.relations.all():
                self.bound = math.inf
                return
            self.open = ~dear.any(axis=0)
            self.calls = np.where(self.open, self.calls, dear[0]).astype(np.int8)
        self._account()

    def _account(self) -> None:
        """Pay for the settled flips, and take the settled entries out of the cores."""
        flipped, unit = self.calls != self._observed, self.instance.unit
        self._paid = float(self.instance.base_losses.sum() + self._prices[flipped].sum())
        self._costs = costs = np.where(self.open, self._prices, 0).ravel()
        self._settled = np.where(self.open, np.nan, flipped).ravel()
        self._steps = np.zeros(costs.shape)
        np.divide(STEP, costs * np.sqrt(costs / unit), out=self._steps, where=costs > 0)
        self.cores = cores.simplified(self.cores, self._settled, True)
        self.bound = max(self.bound, self._paid)


def possible_relations(instance: Instance) -> fixing.Relations:
    """The relations that the bulk VAFs allow each pair."""
    above = instance.bulk.pairs()
    relations = ABOVE * above + BELOW * above.T + APART * instance.bulk.triples(ROOT)
    return np.ascontiguousarray(relations, dtype=np.uint8)
