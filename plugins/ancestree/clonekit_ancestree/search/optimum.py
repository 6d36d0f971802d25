"""The best arborescences under equation 10.

Its deviation term is below 1, so the size is settled first and the deviation second.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from clonekit import MethodError, Run
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit.toolkit.ilp import Outcome, Solver
from clonekit.toolkit.trees import subtree_ranges
from clonekit_ancestree.model.ancestry_graph import AncestryGraph
from clonekit_ancestree.model.arborescence import Arborescence, Parents, fit
from clonekit_ancestree.search.annealing import anneal, lone_root
from clonekit_ancestree.search.dynamic_program import DynamicProgram, Unfinished
from clonekit_ancestree.search.milp import Milp

TIE = 1e-6  # in summed VAF
FEW_ARCS = 60  # up to here the MILP is quick, and no kernel need be compiled
PROGRAM_STEPS = (5_000_000, 100_000_000)  # before the LP is asked for a bound, and after
RESTARTS = 4  # of annealing, where a proof is slow and the best tree found may be the answer


@dataclass(frozen=True)
class Incumbent:
    """The best arborescences so far, all equally good."""

    trees: list[Arborescence]
    objective: float
    bound: float
    proved: bool = False
    complete: bool = False
    """Whether these are all of the optimal ones."""


class OptimumSearch:
    """Annealing, then the dynamic program, then the MILP for whatever is still unproved.

    It lists up to `max_trees` optimal arborescences; 0 seeks no ties.
    """

    def __init__(
        self, graph: AncestryGraph, max_trees: int, *, solver: Solver, milp_only: bool, run: Run
    ) -> None:
        self._graph, self._max_trees, self._run = graph, max_trees, run
        self._solver: Solver = solver
        self._milp_only = milp_only
        self._trees: list[Arborescence] = []
        """The best so far, then its ties."""
        self._size_bound, self._excess_bound = len(graph.arcs), 0.0
        self._complete = False

    def answers(self) -> Iterator[Incumbent]:
        """Ever better answers; none if no tree is found that holds the required vertices."""
        self._run.progress("searching")
        small = self._graph.arcs.sum() <= FEW_ARCS
        yield from self._try([lone_root(self._graph)] if small else anneal(self._graph, self._run))
        if not (small or self._milp_only or self._graph.required.any()):
            with suppress(Unfinished):
                yield from self._by_dynamic_program()
                return
        if not self._run.stopped:
            yield from self._by_milp()
        if self._trees:
            yield self._incumbent()

    @property
    def infeasible(self) -> bool:
        """Whether it is proved that no tree holds the required vertices."""
        return self._size_bound == 0

    def _try(self, candidates: Iterable[Parents]) -> Iterator[Incumbent]:
        for parents in candidates:
            self._consider(_checked(self._graph, parents))
            if self._trees:
                yield self._incumbent()

    def _by_dynamic_program(self) -> Iterator[Incumbent]:
        program = DynamicProgram(self._graph, self._run)
        self._size_bound = program.largest
        try:
            yield from self._run_program(program, PROGRAM_STEPS[0])
        except Unfinished:
            self._run.progress("searching")
            for _ in range(RESTARTS):
                yield from self._try(anneal(self._graph, self._run))
            if self._size < self._size_bound and not self._run.stopped:
                self._run.progress("bounding the size")
                outcome = self._larger().model.solve(self._run, self._solver, relax=True)
                self._bound_size(outcome)
                yield self._incumbent()
            yield from self._run_program(program, PROGRAM_STEPS[1])

    def _run_program(self, program: DynamicProgram, steps: int) -> Iterator[Incumbent]:
        self._run.progress("proving the size")
        program.allow(steps)
        while self._size < self._size_bound:
            if (parents := next(program.trees(self._size + 1), None)) is None:
                break
            self._consider(_checked(self._graph, parents))
            yield self._incumbent()
        self._size_bound = self._size
        yield self._incumbent()

        self._run.progress("proving the least deviation")
        program.budget = self._budget
        for parents in program.trees(self._size):
            self._consider(_checked(self._graph, parents))
            program.budget = self._budget
        self._excess_bound, self._complete = self._best.excess, self._wants_ties
        yield self._incumbent()

    def _by_milp(self) -> Iterator[Incumbent]:
        graph, run = self._graph, self._run
        if self._size < self._size_bound:
            run.progress("proving the size")
            self._bound_size(self._solve(self._larger()))
            if self._size < self._size_bound or self.infeasible:
                return
            yield self._incumbent()

        run.progress("proving the least deviation")
        milp = Milp(graph, run, deviation=True)
        milp.model.add(dict.fromkeys(milp.y, 1), lower=self._size, upper=self._size)
        if self._best.excess > TIE and (outcome := self._solve(milp)).status != "optimal":
            self._excess_bound = min(max(outcome.bound, 0), self._best.excess)
            return
        self._excess_bound = self._best.excess
        yield self._incumbent()
        self._list_ties(milp)

    def _list_ties(self, milp: Milp) -> None:
        """Most ties are one step from another; the MILP is asked only for those that are not."""
        self._run.progress("listing optimal trees")
        milp.model.add(dict.fromkeys(milp.excess, 1), upper=self._best.excess + TIE)
        expanded = 0
        while self._wants_ties and not self._run.stopped:
            if expanded < len(self._trees):
                milp.forbid(parents := self._trees[expanded].parents)
                expanded += 1
                for near in _neighbours(self._graph, parents):
                    if not self._wants_ties or self._run.stopped:
                        return
                    if tree := fit(self._graph, near):
                        self._consider(tree)
            elif (outcome := self._solve(milp)).found:
                milp.forbid(milp.parents(outcome.values))
            else:
                self._complete = outcome.status == "infeasible"
                return

    def _larger(self) -> Milp:
        milp = Milp(self._graph, self._run, deviation=False)
        milp.model.add(dict.fromkeys(milp.y, 1), lower=self._size + 1)
        return milp

    def _bound_size(self, outcome: Outcome) -> None:
        largest = 0 if outcome.status == "infeasible" else min(-outcome.bound, self._size_bound)
        self._size_bound = math.floor(max(largest, self._size) + 1e-4)

    def _solve(self, milp: Milp) -> Outcome:
        outcome = milp.model.solve(self._run, self._solver)
        if outcome.found:
            self._consider(_checked(self._graph, milp.parents(outcome.values)))
        return outcome

    def _consider(self, tree: Arborescence) -> None:
        if (tree.parents[self._graph.required] == ABSENT).any():
            return
        if not self._trees or (tree.size, -tree.excess - TIE) > (self._size, -self._best.excess):
            self._trees = [tree]
        elif (
            tree.size == self._size
            and tree.excess <= self._best.excess + TIE
            and not any(np.array_equal(tree.parents, known.parents) for known in self._trees)
        ):
            self._trees.append(tree)

    @property
    def _best(self) -> Arborescence:
        return self._trees[0]

    @property
    def _size(self) -> int:
        return self._best.size if self._trees else 0

    @property
    def _wants_ties(self) -> bool:
        """One more than is shown tells whether the list is complete."""
        return len(self._trees) <= self._max_trees

    @property
    def _budget(self) -> float:
        return self._best.excess + (TIE if self._wants_ties else -TIE)

    def _incumbent(self) -> Incumbent:
        best, deviation = self._best, self._graph.deviation
        objective = best.size - (deviation.least + best.excess) / deviation.terms
        if best.size == self._size_bound and best.excess <= self._excess_bound + TIE:
            trees = self._trees[: max(self._max_trees, 1)]
            return Incumbent(trees, objective, objective, proved=True, complete=self._complete)
        bound = self._size_bound - (deviation.least + self._excess_bound) / deviation.terms
        return Incumbent([best], objective, bound)


def _checked(graph: AncestryGraph, parents: Parents) -> Arborescence:
    if (tree := fit(graph, parents)) is None:
        raise MethodError("The search returned a tree that breaks the sum condition.")
    return tree


def _neighbours(graph: AncestryGraph, parents: Parents) -> Iterator[Parents]:
    """One subtree moved to another parent, or one vertex exchanged for an absent one."""
    inside = parents != ABSENT
    start, end = subtree_ranges(np.maximum(parents, ROOT))
    for k in np.flatnonzero(inside):
        for j in np.flatnonzero(graph.arcs[:, k] & inside):
            if not start[k] <= start[j] < end[k]:
                moved = parents.copy()
                moved[k] = j
                yield moved
        fits = ~inside & graph.arcs[:, parents == k].all(axis=1)
        for other in np.flatnonzero(fits & graph.arcs[parents[k]] if parents[k] >= 0 else fits):
            exchanged = np.where(parents == k, other, parents)
            exchanged[[other, k]] = parents[k], ABSENT
            yield exchanged
