"""The largest sets of characters that one tree holds.

A SAT solver proposes a clique of the compatibility graph that is larger than the best tree. The
search either builds a tree on it or names a conflict within it, which no later proposal contains.
When nothing is left to propose, the best tree is proved largest.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field

import numpy as np

from clonekit import Run
from clonekit_spruce.compatibility import beneath
from clonekit_spruce.fitting import Fit, Fitter, Start
from clonekit_spruce.instance import TRUNK_SLOT, packed, unpacked
from clonekit_spruce.stack import NONE, VERTEX, Bits, Ints

MOST_SETS = 1000
"""The sets of the largest size that are listed for counting."""
SAT_CONFLICTS = 2000  # between looks at the clock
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
    conflicts: dict[Start, list[list[int]]] = field(default_factory=dict)
    options: dict[Start, dict[int, list[int]]] = field(default_factory=dict)
    """Per start that is still in the running, each character's candidates that fit it."""

    @property
    def size(self) -> int:
        return len(self.best.characters) if self.best else 0

    @property
    def bound(self) -> int:
        """The most characters that any tree could have, as far as is proved."""
        return max([self.size, *map(len, self.options.values())])

    @property
    def has_founders(self) -> bool:
        return not self.starts or self.starts[0].founder is not None

    def first_tree(self) -> None:
        """A tree at once, whatever the time limit: greedy insertion of the frequent characters."""
        fitter = self.fitter
        hasty = copy(fitter)
        hasty.run = Run()
        starts = sorted(
            self.starts, key=lambda s: -sum(fitter.priority[c] for c in fitter.founding(s))
        )
        for start in starts[:HASTY_CHARACTERS]:
            order = fitter.ordered(start, range(len(fitter.priority)))
            fit = hasty.fit(start, self.required, order[:HASTY_CHARACTERS], GREEDY_STEPS)
            if isinstance(fit, Fit):
                self._keep(fit)
                if len(order) > HASTY_CHARACTERS:
                    self._guess(start, order, 1)
                return

    def fit_of(self, tree: Ints) -> Fit:
        """A tree from the count, with the start that it grew from."""
        founder = self.fitter.instance.owners[tree[0, VERTEX]]
        start = next(start for start in self.starts if start.founder in (None, founder))
        return Fit(start, self.fitter.characters_of(tree), tree)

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

    def _narrow(self) -> None:
        """Find what fits each start, and put the most promising first."""
        fitter, instance = self.fitter, self.fitter.instance
        heads = [start.founder for start in self.starts if start.founder is not None]
        rows = beneath(instance, fitter.graph, np.array(heads, dtype=np.int32), fitter.run)
        for place, start in enumerate(self.starts):
            alive = start.alive & rows[place] if heads else start.alive
            fitting = np.flatnonzero(unpacked(alive, len(instance.candidates))).tolist()
            options: dict[int, list[int]] = {}
            for k in heads[place : place + 1] + fitting:
                options.setdefault(instance.candidates[k].character, []).append(k)
            if options.keys() >= set(self.required):
                self.options[start] = options
        self.options = dict(sorted(self.options.items(), key=lambda item: -len(item[1])))

    def prove(self) -> bool:
        """Improve on the best tree until none is larger; False if time ran out first."""
        self._narrow()
        for start, options in self.options.items():
            self._guess(start, self.fitter.ordered(start, options), GREEDY_ROUNDS)
        for start in self.options:
            for fit in self._trees(start, 1):
                self._keep(fit)
        return self.bound == self.size or not self.fitter.run.stopped

    def ties(self) -> tuple[list[Fit], bool]:
        """A tree for each start and set of the largest size, and whether that is all of them."""
        fits: list[Fit] = []
        for start in self.options:
            for fit in self._trees(start, 0):
                if len(fits) == MOST_SETS:
                    return fits, False
                fits.append(fit)
        return fits, not self.fitter.run.stopped

    def _keep(self, fit: Fit) -> None:
        if len(fit.characters) > self.size:
            self.best = fit
            self.improved(fit)

    def _trees(self, start: Start, lead: int) -> Iterator[Fit]:
        """Trees on distinct sets that have at least `lead` characters more than the best."""
        fitter, options = self.fitter, self.options[start]
        best = self.best
        if len(options) < self.size + lead or fitter.run.stopped:
            return
        if best and best.start is start and len(options) == self.size:
            yield best
            return
        conflicts = self.conflicts.setdefault(start, [])
        by_priority = fitter.ordered(start, options)
        listed: list[list[int]] = []
        for chosen in self._proposals(start, lead, conflicts, listed):
            outcome = fitter.fit(start, chosen, by_priority if lead else ())
            if isinstance(outcome, Fit):
                listed.append(outcome.characters)
                yield outcome
            elif outcome is not None:
                conflicts.append(fitter.blame(start, outcome))

    def _proposals(
        self, start: Start, lead: int, *forbidden: list[list[int]]
    ) -> Iterator[list[int]]:
        """Cliques that are large enough and contain no forbidden set. Those lists may grow."""
        fitter, options = self.fitter, self.options[start]
        if not any(forbidden):
            yield list(options)
        if len(options) <= self.size + lead or fitter.run.stopped:
            return
        from pysat.solvers import Minicard

        # Character c is variable c + 1; its candidates follow those of all characters.
        offset = len(fitter.instance.ranges) + 1
        members = np.array([k for candidates in options.values() for k in candidates])
        owners = np.repeat(list(options), list(map(len, options.values())))
        with Minicard() as solver:
            for c, candidates in options.items():
                solver.add_clause([-c - 1, *(offset + k for k in candidates)])
            for c in {*self.required, *fitter.founding(start)}:
                solver.add_clause([c + 1])
            for k, c in zip(members.tolist(), owners, strict=True):
                apart = ~unpacked(fitter.graph[k], len(fitter.graph))[members] & (owners > c)
                solver.append_formula([-offset - k, -offset - j] for j in members[apart].tolist())
                if fitter.run.stopped:
                    return
            known, least = [0] * len(forbidden), 0
            while len(options) >= self.size + lead and not fitter.run.stopped:
                for i, sets in enumerate(forbidden):
                    solver.append_formula([-c - 1 for c in s] for s in sets[known[i] :])
                    known[i] = len(sets)
                if least < self.size + lead:
                    least = self.size + lead
                    solver.add_atmost([-c - 1 for c in options], len(options) - least)
                solver.conf_budget(SAT_CONFLICTS)
                verdict = solver.solve_limited(expect_interrupt=True)  # which frees the GIL
                if verdict:
                    model = solver.get_model()
                    yield [c for c in options if model[c] > 0]
                elif verdict is not None:
                    return
