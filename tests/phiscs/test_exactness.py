"""The methods against brute force and the paper's encodings."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import clonekit
from clonekit import Run
from clonekit_phiscs import method as phiscs
from clonekit_phiscs.model.instance import TOLERANCE
from clonekit_phiscs.model.lineage_constraints import ABOVE, APART, BELOW
from clonekit_phiscs.search import ilp, maxsat, proof
from clonekit_phiscs.search.annealing import Annealer, linear_tree
from clonekit_phiscs.search.reduction import Reduction
from tests.phiscs.literal import literal_ilp, literal_maxsat
from tests.phiscs.oracle import Case, all_trees, brute_force, likelihood_of, random_case

EXACT = ("phiscs-i", "phiscs-b")
close = partial(pytest.approx, abs=1e-5)


def slow_after(quick, total):
    return [*range(quick), *(pytest.param(k, marks=pytest.mark.slow) for k in range(quick, total))]


def instance_of(case):
    return phiscs.instance_of(case.problem, phiscs.ModelOptions(**case.options), Run())[1]


def check(case, best, method, **options):
    solution = clonekit.solve(case.problem, method, **case.options, **options)
    if best == -math.inf:
        assert solution.status == "infeasible"
    else:
        assert solution.status == "optimal"
        assert solution.objective == solution.bound == close(best)
        assert likelihood_of(case, solution) == close(best)


@pytest.mark.parametrize("seed", slow_after(30, 100))
def test_every_method_agrees_with_brute_force(seed):
    case = random_case(seed)
    best = brute_force(case)
    for method in EXACT:
        check(case, best, method)
        check(case, best, method, presolve=False)
    found = clonekit.solve(case.problem, "cells-ml", **case.options)
    assert bool(found.trees) == (best > -math.inf)
    if found.trees:
        assert found.objective == close(likelihood_of(case, found))
        assert found.objective - 1e-5 <= best <= found.bound + 1e-5


@pytest.mark.parametrize("seed", slow_after(10, 30))
def test_the_literal_encodings_agree(seed):
    case = replace(random_case(seed + 1000, (2, 5), (2, 6)), vaf_sum="triples")
    best = literal_ilp(case)
    assert literal_maxsat(case) == close(best)
    assert brute_force(case) == close(best)
    for method in EXACT:
        check(case, best, method)


@pytest.fixture
def without_annealing(monkeypatch):
    """The annealer solves small inputs alone, which would hide a bound that cuts off the best."""
    monkeypatch.setattr(Annealer, "anneal", lambda self, sweeps, chains, start: start)
    monkeypatch.setattr(proof, "MAX_EASY_ENTRIES", 0)


@pytest.mark.parametrize("solver", [ilp.solve, maxsat.solve], ids=EXACT)
@pytest.mark.parametrize("seed", slow_after(20, 80))
def test_a_proof_finds_the_best_from_a_bad_start(seed, solver, without_annealing):
    case = random_case(seed + 2000, (3, 4))
    instance = instance_of(case)
    start = instance.fit(linear_tree(instance))
    attempt = proof.Proof(instance, start, solver, Run(), lambda fit: None)
    bound = attempt.by_cases()
    assert attempt.best.loss == close(-brute_force(case))
    assert min(bound, attempt.best.loss) == close(attempt.best.loss)


@pytest.mark.parametrize("seed", slow_after(4, 20))
def test_presolving_keeps_the_optimum_of_larger_inputs(seed, monkeypatch):
    monkeypatch.setattr(proof, "MAX_EASY_ENTRIES", 0)
    case = random_case(seed + 3000, (7, 8), (12, 16), plain=seed % 2)
    alone = clonekit.solve(case.problem, "phiscs-b", presolve=False, **case.options)
    for method in EXACT:
        check(case, alone.objective if alone.trees else -math.inf, method)


@pytest.mark.parametrize("seed", slow_after(6, 24))
def test_a_reduction_keeps_every_tree_under_its_ceiling(seed):
    case = replace(random_case(seed + 4000, (5, 5), (15, 30), plain=seed % 2), kmax=0)
    case = replace(case, fp=case.fp or 0.01, delta=0.5)
    instance = instance_of(case)
    trees = all_trees(tuple(range(5)))
    fits = [
        instance.fit(np.array([max(above[p], key=lambda q: len(above[q])) for p in range(5)]))
        for above in trees
    ]
    guide = min(fits, key=lambda fit: fit.loss)
    reduction = Reduction(instance, guide, guide.loss + seed % 3 + TOLERANCE, Run())
    reduction.tighten()
    reduction.probe(guide, 3)
    assert reduction.bound <= guide.loss + TOLERANCE
    assert seed % 3 or not reduction.open.all()
    for above, fit in zip(trees, fits, strict=True):
        if fit.valid and fit.loss <= reduction.ceiling:
            assert (reduction.calls == fit.corrected().T)[~reduction.open].all()
            for p, q in np.argwhere(np.tri(5, k=-1)):
                held = ABOVE if p in above[q] else BELOW if q in above[p] else APART
                assert reduction.relations[p, q] & held


@pytest.mark.parametrize("solver", ["gurobi", "cbc"])
def test_the_other_ilp_solvers(solver):
    for seed in (2, 5, 9):
        case = random_case(seed)
        for presolve in (True, False):
            check(case, brute_force(case), "phiscs-i", solver=solver, presolve=presolve)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize("presolve", [True, False])
def test_three_children_can_break_only_the_general_sum(method, presolve):
    #          m1 (0.6)
    #   m2 (0.3)  m3 (0.3)  m4 (0.3)
    calls = np.array([[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]])
    case = Case(calls, 0.01, 0.1, vaf=np.array([[0.6], [0.3], [0.3], [0.3]]), delta=0)
    clean = 6 * math.log(0.9) + 6 * math.log(0.99)
    check(case, clean, method, presolve=presolve)
    one_dropout = clean + math.log(0.1 / 0.99)
    check(replace(case, vaf_sum="children"), one_dropout, method, presolve=presolve)
