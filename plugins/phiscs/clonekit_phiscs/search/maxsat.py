"""PhISCS-B: the formula as weighted MaxSAT, solved by core-guided search (OLL).

The SAT solver is asked to make every soft literal true. If it cannot, it gives a core: literals of
which one must be false. The core's least weight w moves from each of them into the bound, and "at
most one of them is false" becomes a soft literal of weight w. The first model is optimal.

python-sat's own RC2 cannot stop at a known tree's loss, and holds the GIL for as long as one of its
inner SAT calls takes. So the search is here, on python-sat's SAT solver and totalizers.
"""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from pysat.card import CardEnc, EncType, ITotalizer
from pysat.solvers import Glucose4

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Ints
from clonekit_phiscs.model.instance import Fit
from clonekit_phiscs.search.formula import CHUNK, FALSE, GRAIN, NO_TREE, TRUE, Answer, Formula

SLICE = 2000  # conflicts between looks at the clock
SHRINK = 300  # conflicts to spend on dropping one literal from a core


def hard_clauses(formula: Formula) -> Iterator[list[list[int]]]:
    """The hard clauses, a chunk at a time. Those for kmax may bring variables of their own."""
    yield [[TRUE]]
    for start in range(0, len(formula.clauses), CHUNK):
        rows = formula.clauses[start : start + CHUNK].tolist()
        yield [[literal for literal in row if literal != FALSE] or [FALSE] for row in rows]
    if 0 < (kmax := formula.instance.kmax) < formula.instance.size:
        # Equation 23 takes a clause for each set of kmax + 1 mutations; a counter says the same.
        top = len(formula.costs) - 1
        yield CardEnc.atmost(
            formula.eliminated.tolist(), kmax, top, None, EncType.seqcounter
        ).clauses


def soft_clauses(formula: Formula) -> tuple[dict[int, int], float]:
    """Literals with the positive weights lost if they are false, and the loss if all are true."""
    costs = formula.costs[TRUE + 1 :]
    weights = enumerate(np.rint(costs / GRAIN).tolist(), TRUE + 1)
    soft = {-v if weight > 0 else v: abs(int(weight)) for v, weight in weights if weight}
    return soft, float(formula.costs[TRUE] + costs[costs < 0].sum())


def solve(formula: Formula, known: Fit | None, ceiling: float, run: Run) -> Answer:
    with Glucose4() as oracle:
        search = _CoreGuidedSearch(formula, oracle, run)
        try:
            return search.minimise(ceiling)
        except _StoppedError:
            return Answer(search.bound, search.tree)


class _StoppedError(Exception):
    pass


class _CoreGuidedSearch:
    def __init__(self, formula: Formula, oracle: Any, run: Run) -> None:
        self.formula, self.oracle, self.run = formula, oracle, run
        soft, self.bound = soft_clauses(formula)
        self.weights = Counter(soft)
        self.tree: Ints | None = None
        self._loss = np.inf
        self._sums: dict[int, tuple[Any, int]] = {}  # "at most k of this totalizer" by its literal
        self._top = len(formula.costs) - 1

    def minimise(self, ceiling: float) -> Answer:
        for clauses in hard_clauses(self.formula):
            self._check_time()
            self.oracle.append_formula(clauses)
        self._top = max(self._top, self.oracle.nof_vars())
        self.oracle.set_phases([*range(-self._top, -TRUE), *self.weights])
        heavy = max(self.weights.values(), default=0) // 2  # stratification: lighter ones wait
        found: list[tuple[list[int], int]] = []
        while True:
            if not self._satisfiable([x for x, weight in self.weights.items() if weight > heavy]):
                core = self._shrunk(self.oracle.get_core() or [])
                if not core:
                    return NO_TREE
                weight = min(self.weights[literal] for literal in core)
                self.weights.subtract(dict.fromkeys(core, weight))
                self.bound += weight * GRAIN
                found.append((core, weight))
                if self.bound >= ceiling:
                    return Answer(self.bound, self.tree)
            elif found:  # relaxing waits until no more disjoint cores come
                while found:
                    self._relax(*found.pop())
            elif violated := self.formula.violated_sums(values := self._values()):
                self.oracle.append_formula([clause or [FALSE] for clause in violated])
            else:
                if (loss := float(self.formula.costs @ values)) < self._loss:
                    self.tree, self._loss = self.formula.tree(values), loss
                lighter = [weight for weight in self.weights.values() if 0 < weight <= heavy]
                if not lighter:
                    return Answer(self.bound, self.tree)
                heavy = max(lighter) // 2

    def _check_time(self) -> None:
        if self.run.stopped:
            raise _StoppedError

    def _try(self, assumptions: list[int], conflicts: int) -> bool | None:
        self._check_time()
        self.oracle.conf_budget(conflicts)
        # Only a call that expects an interrupt lets go of the GIL.
        answer: bool | None = self.oracle.solve_limited(assumptions, expect_interrupt=True)
        return answer

    def _satisfiable(self, assumptions: list[int]) -> bool:
        while (answer := self._try(assumptions, SLICE)) is None:
            pass
        return answer

    def _values(self) -> Bools:
        values = np.zeros(len(self.formula.costs), dtype=np.bool_)
        model = np.array(self.oracle.get_model()[: len(values) - 1])
        values[model[model > 0]] = True
        return values

    def _shrunk(self, core: list[int]) -> list[int]:
        """A core less the literals that it is quickly shown not to need, the lightest first."""
        core = sorted(core, key=self.weights.__getitem__)
        for literal in core.copy():
            rest = [other for other in core if other != literal]
            if 0 < len(rest) < len(core) and self._try(rest, SHRINK) is False:
                needed = set(self.oracle.get_core() or [])
                core = [other for other in rest if other in needed]
        return core

    def _relax(self, core: list[int], weight: int) -> None:
        """One literal of the core is paid for; each further false one costs as much again."""
        for literal in core:
            if literal in self._sums:
                totalizer, most = self._sums[literal]
                self._allow(totalizer, most + 1, weight)
        negated = [-literal for literal in core]
        self.oracle.add_clause(negated)
        if len(core) > 1:
            totalizer = ITotalizer(negated, ubound=1, top_id=self._top)
            self.oracle.append_formula(totalizer.cnf.clauses)
            self._top = totalizer.top_id
            self._allow(totalizer, 1, weight)

    def _allow(self, totalizer: Any, most: int, weight: int) -> None:
        if most >= len(totalizer.lits):
            return
        if most >= len(totalizer.rhs):
            totalizer.increase(ubound=most, top_id=self._top)
            self.oracle.append_formula(totalizer.cnf.clauses[-totalizer.nof_new :])
            self._top = totalizer.top_id
        literal = -totalizer.rhs[most]
        self._sums[literal] = (totalizer, most)
        self.weights[literal] += weight
