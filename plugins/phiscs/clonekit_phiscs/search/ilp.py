"""PhISCS-I: the formula as an integer program, whose rows are added as they are violated."""

import math
from collections.abc import Iterable

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.ilp import Model, Solver
from clonekit_phiscs.model.instance import Fit
from clonekit_phiscs.search.formula import CHUNK, FALSE, NO_TREE, TRUE, Answer, Formula

FEW_ROWS = 1500  # so many are added at once
LP_ROUNDS = 50
VIOLATED = 1e-4


class Program:
    """A Formula's variables in a Model, under the same numbers."""

    def __init__(self, formula: Formula) -> None:
        self.formula, self.model = formula, Model()
        self.model.binaries(formula.costs)
        self.model.restrict(0, 0, 0)
        self.model.restrict(TRUE, 1, 1)
        if formula.instance.kmax:  # equation 11
            terms = dict.fromkeys(formula.eliminated.tolist(), 1)
            self.model.add(terms, upper=formula.instance.kmax)

    def require(self, clauses: Iterable[list[int]], least: int = 1) -> None:
        """At least so many of each clause's literals are true."""
        for clause in clauses:
            literals = [literal for literal in clause if literal != FALSE]
            negated = sum(literal < 0 for literal in literals)
            terms = ((abs(literal), math.copysign(1, literal)) for literal in literals)
            self.model.add(terms, lower=least - negated)

    def require_cores(self) -> None:
        cores = self.formula.cores
        members = np.split(self.formula.flipped.ravel()[cores.entries], cores.sizes.cumsum())
        for literals, least in zip(members, cores.min_flips.tolist(), strict=False):
            self.require([literals.tolist()], least)

    def require_general_sums(self) -> None:
        """The general VAF constraint in full, for a model that is solved elsewhere."""
        formula, bulk = self.formula, self.formula.instance.bulk
        under = np.vstack([formula.ancestor, -formula.eliminated]).tolist()
        for s, vaf in enumerate(bulk.vaf.T):
            measured = np.flatnonzero(~np.isnan(vaf)).tolist()
            # A mutation's parent is the ancestor that is under all its others.
            child = {
                (p, q): self.model.binary()
                for p in (*measured, ROOT)
                for q in measured
                if under[p][q] != FALSE
            }
            for q in measured:
                hosts = [p for p in (*measured, ROOT) if (p, q) in child]
                self.require([[-under[ROOT][q], *(child[p, q] for p in hosts)]])
                for p in hosts:
                    self.require([[-child[p, q], under[p][q]]])
                    self.require([-child[p, q], -under[p][r], -under[r][q]] for r in measured)
            for p in (*measured, ROOT):
                family = {child[p, q]: vaf[q] for q in measured if (p, q) in child}
                self.model.add(family, upper=bulk.capacity[p, s])

    def require_violated(self, values: Floats, run: Run) -> bool:
        """Add the clauses that these values violate most; whether there were any."""
        # A negative literal indexes from the end.
        truth = np.concatenate([values, 1 - values[:0:-1]])
        chunks = range(0, len(self.formula.clauses), CHUNK)
        sums = np.concatenate(
            [[], *(truth[self.formula.clauses[k : k + CHUNK]].sum(axis=1) for k in chunks)]
        )
        violated = run.rng.permutation(np.flatnonzero(sums < 1 - VIOLATED))
        worst = violated[np.argsort(sums[violated].round(2), kind="stable")[: 2 * FEW_ROWS]]
        self.require(self.formula.clauses[worst].tolist())
        return bool(len(worst))


def solve(
    formula: Formula, known: Fit | None, ceiling: float, run: Run, solver: Solver = "highs"
) -> Answer:
    program = Program(formula)
    program.require_cores()
    start = None if known is None else formula.values(known)
    relaxations = LP_ROUNDS
    if len(formula.clauses) <= FEW_ROWS:
        program.require(formula.clauses.tolist())
        relaxations = 1
    bound = -math.inf
    while not run.stopped:
        relax, relaxations = relaxations > 0, relaxations - 1
        outcome = program.model.solve(run, solver, start=None if relax else start, relax=relax)
        bound = max(bound, outcome.bound)
        if outcome.status == "infeasible":
            return NO_TREE
        if bound >= ceiling or not outcome.found:
            break
        if program.require_violated(outcome.values if relax else outcome.values.round(), run):
            continue
        if relax:
            relaxations = 0
        elif violated := formula.violated_sums(outcome.values > 0.5):
            program.require(violated)
        else:
            values = outcome.values > 0.5
            # The solver's own figure carries its tolerance on each variable.
            exact = float(formula.costs @ values) if outcome.status == "optimal" else bound
            return Answer(exact, formula.tree(values))
    return Answer(bound)
