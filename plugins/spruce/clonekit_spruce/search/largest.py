"""The largest sets of characters that one tree holds, by logic-based Benders decomposition.

The master problem proposes a clique of the compatibility graph that is larger than the best tree.
The search either builds a tree on it or names a conflict within it, which no later proposal
contains. When nothing is left to propose, the best tree is proved largest.
"""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools
from clonekit.toolkit.bits import pack, unpack
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_spruce.model.instance import TRUNK, UNSHARED, Instance
from clonekit_spruce.search.compatibility import under_founders
from clonekit_spruce.search.feasibility import Subproblem, TreeFinder, Witness
from clonekit_spruce.search.master_problem import MasterProblem
from clonekit_spruce.search.stack import Records

MAX_SETS = 1000
"""The sets of the largest size that are listed for counting."""
GREEDY_ROUNDS = 3
GREEDY_STEPS = 100_000
FIRST_CHARACTERS = 64
"""The first tree, which no time limit stops, tries this many founders and characters."""


def subproblems(instance: Instance, required: list[int], polyclonal: bool) -> list[Subproblem]:
    """One for each candidate that could found the tumour: the truncal ones, if any are."""
    # A required SNV must appear in the tree, and not only its locus.
    usable = instance.usable & [
        c.character not in required or bool(c.state_tree.mutation) for c in instance.candidates
    ]
    if polyclonal:
        return [Subproblem(None, pack(usable))]
    vertices = instance.vertices
    group = vertices.group[vertices.first[:-1]]
    founders = usable & (np.bincount(instance.owners, vertices.parent == ROOT) == 1)
    if (truncal := founders & (group == TRUNK)).any():
        founders = truncal
    result = []
    for k in np.flatnonzero(founders).tolist():
        domain = usable.copy()
        if group[k] != UNSHARED:
            # A shared founder is credited to its first member, so that no tree is met twice.
            domain[:k] &= ~(founders & (group == group[k]))[:k]
        result.append(Subproblem(k, pack(domain)))
    return result


@dataclass
class LargestTreeSearch:
    """The search for the largest tree, and then for every other set of its size."""

    finder: TreeFinder
    subproblems: list[Subproblem]
    required: list[int]
    on_improvement: Callable[[Witness], None]
    best: Witness | None = None
    _conflicts: dict[Subproblem, list[list[int]]] = field(default_factory=dict)
    _candidates: dict[Subproblem, Bools] = field(default_factory=dict)
    """Per subproblem, the candidates that fit under its founder."""
    _bounds: dict[Subproblem, int] = field(default_factory=dict)
    """Per subproblem, how many characters those belong to; the highest first."""

    @property
    def size(self) -> int:
        return len(self.best.characters) if self.best else 0

    @property
    def one_founder(self) -> bool:
        return not self.subproblems or self.subproblems[0].founder is not None

    def first_tree(self) -> None:
        """A tree at once, whatever the time limit; then the same greedy insertion on more."""
        finder, untimed = self.finder, copy(self.finder)
        untimed.run = Run()

        def frequency(subproblem: Subproblem) -> float:
            return sum(finder.priority[c] for c in finder.founding(subproblem))

        for subproblem in sorted(self.subproblems, key=frequency, reverse=True)[:FIRST_CHARACTERS]:
            order, count = finder.ordered(subproblem, range(len(finder.priority))), FIRST_CHARACTERS
            result = untimed.find(subproblem, self.required, order[:count], GREEDY_STEPS)
            if isinstance(result, Witness):
                self._keep(result)
                while count < len(order):
                    count *= 2
                    self._greedy(subproblem, order[:count], 1)
                return

    def prove(self) -> int:
        """Improve on the best tree until none is larger or time ends. Give a bound on the size."""
        finder = self.finder
        if not self._bound_subproblems():
            return len(finder.priority)
        for subproblem, bound in self._bounds.items():
            if bound > self.size and not finder.run.stopped:
                order = finder.ordered(subproblem, self._choices(subproblem))
                self._greedy(subproblem, order, GREEDY_ROUNDS)
        for subproblem, bound in self._bounds.items():
            for witness in self._trees(subproblem, lead=1):
                self._keep(witness)
            if bound > self.size and finder.run.stopped:
                return bound
        return self.size

    def ties(self) -> tuple[list[Witness], bool]:
        """A tree for each subproblem and set of the largest size, and whether that is all."""
        trees = (tree for subproblem in self._bounds for tree in self._trees(subproblem, lead=0))
        ties = list(islice(trees, MAX_SETS + 1))
        return ties[:MAX_SETS], len(ties) <= MAX_SETS and not self.finder.run.stopped

    def sets_to_count(
        self, ties: list[Witness], relaxed: bool
    ) -> list[tuple[Subproblem, list[int]]]:
        """The paper's `relaxed` test may pass trees under founders that no witness has."""
        if not (relaxed and self.one_founder):
            return [(tie.subproblem, tie.characters) for tie in ties]
        return [
            (subproblem, list(characters))
            for characters in dict.fromkeys(frozenset(tie.characters) for tie in ties)
            for subproblem in self.subproblems
            if characters.issuperset(self.finder.founding(subproblem))
        ]

    def witness(self, tree: Records) -> Witness:
        """A tree from the count, with the subproblem that it came from."""
        founder = self.finder.instance.owners[tree[0].vertex]
        subproblem = next(one for one in self.subproblems if one.founder in (None, founder))
        return self.finder.witness(subproblem, tree)

    def _keep(self, witness: Witness) -> None:
        if len(witness.characters) > self.size:
            self.best = witness
            self.on_improvement(witness)

    def _greedy(self, subproblem: Subproblem, order: list[int], rounds: int) -> None:
        """Insert the characters that fit: in this order, and then in random ones."""
        for _ in range(rounds):
            if len(order) <= self.size or self.finder.run.stopped:
                return
            result = self.finder.find(subproblem, self.required, order, GREEDY_STEPS)
            if not isinstance(result, Witness):
                return
            self._keep(result)
            order = self.finder.run.rng.permutation(order).tolist()

    def _bound_subproblems(self) -> bool:
        """Fill in `_candidates` and `_bounds`; False if time ends first."""
        finder, instance = self.finder, self.finder.instance
        founders = [one.founder for one in self.subproblems if one.founder is not None]
        rows = under_founders(instance, finder.graph, founders, finder.run)
        bounds = {}
        for i, subproblem in enumerate(self.subproblems):
            if finder.run.stopped:
                return False
            domain = subproblem.domain & rows[i] if founders else subproblem.domain
            fitting = self._candidates[subproblem] = unpack(domain, len(instance.candidates))
            possible = np.logical_or.reduceat(fitting, instance.ranges[:, 0])
            possible[finder.founding(subproblem)] = True
            if possible[self.required].all():
                bounds[subproblem] = int(possible.sum())
        self._bounds = dict(sorted(bounds.items(), key=lambda item: -item[1]))
        return True

    def _choices(self, subproblem: Subproblem) -> dict[int, list[int]]:
        """Each character's candidates that fit a subproblem."""
        fitting = np.flatnonzero(self._candidates[subproblem]).tolist()
        choices: dict[int, list[int]] = {}
        for k in fitting if subproblem.founder is None else [subproblem.founder, *fitting]:
            choices.setdefault(self.finder.instance.candidates[k].character, []).append(k)
        return choices

    def _trees(self, subproblem: Subproblem, lead: int) -> Iterator[Witness]:
        """Trees on distinct sets that have at least `lead` characters more than the best."""
        finder, best = self.finder, self.best
        if self._bounds[subproblem] < self.size + lead or finder.run.stopped:
            return
        if best and best.subproblem is subproblem and self._bounds[subproblem] == self.size:
            yield best
            return
        choices, conflicts = self._choices(subproblem), self._conflicts.setdefault(subproblem, [])
        optional = finder.ordered(subproblem, choices) if lead else []
        required = [*self.required, *finder.founding(subproblem)]
        master = MasterProblem(finder, choices, required, conflicts)
        while proposal := master.propose(self.size + lead):
            result = finder.find(subproblem, proposal, optional)
            if isinstance(result, Witness):
                master.forbid(result.characters)
                yield result
            elif result is not None:
                conflicts.append(finder.minimal_conflict(subproblem, result))
                master.forbid(conflicts[-1])
