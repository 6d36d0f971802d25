"""The largest sets of characters that one tree holds.

A SAT solver proposes a clique of the compatibility graph that is larger than the best tree. The
search either builds a tree on it or names a conflict within it, which no later proposal contains.
When nothing is left to propose, the best tree is proved largest.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from clonekit import Run
from clonekit_spruce.compatibility import beneath
from clonekit_spruce.fitting import Fit, Fitter, Start
from clonekit_spruce.instance import TRUNK_SLOT, packed, unpacked
from clonekit_spruce.proposals import Proposals
from clonekit_spruce.stack import NONE, VERTEX, Bits, Ints

MOST_SETS = 1000
"""The sets of the largest size that are listed for counting."""
GREEDY_ROUNDS = 3
GREEDY_STEPS = 100_000
HASTY_CHARACTERS = 64


def founders(fitter: Fitter, alive: Bits) -> list[Start]:
    """A start for each candidate that could found the tumour: the truncal ones, if any are."""
    instance = fitter.instance
    first, above, slot = instance.vertices[:3]
    usable = unpacked(alive, len(instance.candidates))
    single_top = np.bincount(instance.owners, above == NONE) == 1
    able = np.flatnonzero(usable & single_top)
    truncal = able[slot[first[able]] == TRUNK_SLOT]
    able = truncal if len(truncal) else able
    starts = []
    for k in able.tolist():
        allowed = usable.copy()
        if (shared := slot[first[k]]) != NONE:
            # A shared founder is credited to its first member, so that no tree is met twice.
            allowed[able[(able < k) & (slot[first[able]] == shared)]] = False
        starts.append(Start(k, packed(allowed)))
    return starts


@dataclass
class Largest:
    """The search for the largest tree, and then for every other set of its size."""

    fitter: Fitter
    starts: list[Start]
    required: list[int]
    improved: Callable[[Fit], None]
    best: Fit | None = None
    _conflicts: dict[Start, list[list[int]]] = field(default_factory=dict)
    _fitting: dict[Start, Bits] = field(default_factory=dict)
    """Per start, the candidates that fit it."""
    _reach: dict[Start, int] = field(default_factory=dict)
    """Per start, the characters that those belong to. The most promising start comes first."""

    @property
    def size(self) -> int:
        return len(self.best.characters) if self.best else 0

    @property
    def has_founders(self) -> bool:
        return not self.starts or self.starts[0].founder is not None

    def first_tree(self) -> None:
        """A tree at once, whatever the time limit; then the same greedy insertion on more."""
        fitter, hasty = self.fitter, copy(self.fitter)
        hasty.run = Run()

        def frequency(start: Start) -> float:
            return sum(fitter.priority[c] for c in fitter.founding(start))

        for start in sorted(self.starts, key=frequency, reverse=True)[:HASTY_CHARACTERS]:
            order, most = fitter.ordered(start, range(len(fitter.priority))), HASTY_CHARACTERS
            if isinstance(fit := hasty.fit(start, self.required, order[:most], GREEDY_STEPS), Fit):
                self._keep(fit)
                while most < len(order):
                    most *= 2
                    self._guess(start, order[:most], 1)
                return

    def prove(self) -> int:
        """Improve on the best tree until none is larger or time ends. Give a bound on the size."""
        fitter = self.fitter
        if not self._narrow():
            return len(fitter.priority)
        for start, reach in self._reach.items():
            if reach > self.size and not fitter.run.stopped:
                self._guess(start, fitter.ordered(start, self._options(start)), GREEDY_ROUNDS)
        for start, reach in self._reach.items():
            for fit in self._trees(start, 1):
                self._keep(fit)
            if reach > self.size and fitter.run.stopped:
                return reach
        return self.size

    def ties(self) -> tuple[list[Fit], bool]:
        """A tree for each start and set of the largest size, and whether that is all of them."""
        trees = (fit for start in self._reach for fit in self._trees(start, 0))
        fits = list(islice(trees, MOST_SETS + 1))
        return fits[:MOST_SETS], len(fits) <= MOST_SETS and not self.fitter.run.stopped

    def fit_of(self, tree: Ints) -> Fit:
        """A tree from the count, with the start that it grew from."""
        founder = self.fitter.instance.owners[tree[0, VERTEX]]
        start = next(start for start in self.starts if start.founder in (None, founder))
        return Fit(start, self.fitter.characters_of(tree), tree)

    def _keep(self, fit: Fit) -> None:
        if len(fit.characters) > self.size:
            self.best = fit
            self.improved(fit)

    def _guess(self, start: Start, order: list[int], rounds: int) -> None:
        """Insert characters greedily: in this order, and then in random ones."""
        for _ in range(rounds):
            if len(order) <= self.size or self.fitter.run.stopped:
                return
            fit = self.fitter.fit(start, self.required, order, GREEDY_STEPS)
            if not isinstance(fit, Fit):
                return
            self._keep(fit)
            order = self.fitter.run.rng.permutation(order).tolist()

    def _narrow(self) -> bool:
        """Find what fits each start; False if time ends first."""
        fitter, instance = self.fitter, self.fitter.instance
        heads = [start.founder for start in self.starts if start.founder is not None]
        rows = beneath(instance, fitter.graph, np.array(heads, dtype=np.int32), fitter.run)
        reach = {}
        for place, start in enumerate(self.starts):
            if fitter.run.stopped:
                return False
            self._fitting[start] = start.alive & rows[place] if heads else start.alive
            fitting = unpacked(self._fitting[start], len(instance.candidates))
            reached = np.logical_or.reduceat(fitting, instance.ranges[:, 0])
            reached[fitter.founding(start)] = True
            if reached[self.required].all():
                reach[start] = int(reached.sum())
        self._reach = dict(sorted(reach.items(), key=lambda item: -item[1]))
        return True

    def _options(self, start: Start) -> dict[int, list[int]]:
        """Each character's candidates that fit a start."""
        candidates = self.fitter.instance.candidates
        fitting = np.flatnonzero(unpacked(self._fitting[start], len(candidates))).tolist()
        options: dict[int, list[int]] = {}
        for k in fitting if start.founder is None else [start.founder, *fitting]:
            options.setdefault(candidates[k].character, []).append(k)
        return options

    def _trees(self, start: Start, lead: int) -> Iterator[Fit]:
        """Trees on distinct sets that have at least `lead` characters more than the best."""
        fitter, best = self.fitter, self.best
        if self._reach[start] < self.size + lead or fitter.run.stopped:
            return
        if best and best.start is start and self._reach[start] == self.size:
            yield best
            return
        options, conflicts = self._options(start), self._conflicts.setdefault(start, [])
        optional = fitter.ordered(start, options) if lead else []
        proposals = Proposals(fitter, options, [*self.required, *fitter.founding(start)], conflicts)
        while chosen := proposals.next(self.size + lead):
            outcome = fitter.fit(start, chosen, optional)
            if isinstance(outcome, Fit):
                proposals.forbid(outcome.characters)
                yield outcome
            elif outcome is not None:
                conflicts.append(fitter.blame(start, outcome))
                proposals.forbid(conflicts[-1])
